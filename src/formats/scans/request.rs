//! What every reader is given, and the limits that it holds a header to.

use std::ops::Range;

use glam::UVec3;

use crate::progress::Progress;
use crate::text::excerpt;
use crate::volume::{ReadOptions, SeriesInfo};

pub const MAX_SIDE: u64 = 1 << 20;
pub const MAX_VOXELS: u64 = 1 << 34;
/// Absent chunks and tiles cost no disk, so a small file can promise any size. Past this many bytes,
pub const ALWAYS_PLAUSIBLE_BYTES: u64 = 256 << 20;
/// voxels may take at most this many times the size of their files.
pub const MAX_EXPANSION: u64 = 8192;

/// Why a file cannot be read. Its name is added later.
pub type Fault = Box<dyn std::error::Error + Send + Sync>;
pub type Outcome<T> = std::result::Result<T, Fault>;

pub struct Request<'a> {
    pub options: &'a ReadOptions,
    pub progress: &'a Progress,
    /// Whether `Info` must cover all frames. If not, the others need not be decoded.
    pub needs_statistics: bool,
}

/// Sizes from a header, checked against our limits.
pub fn checked_dims(sizes: [u64; 3]) -> Outcome<UVec3> {
    let [x, y, z] = sizes;
    if sizes.contains(&0) {
        return Err(format!("it says that it has {x} x {y} x {z} voxels, which is none").into());
    }
    if sizes.iter().any(|&side| side > MAX_SIDE) || x * y * z > MAX_VOXELS {
        return Err(format!(
            "the header promises {x} x {y} x {z} voxels, but the limit is {MAX_SIDE} a side and {MAX_VOXELS} in all"
        )
        .into());
    }
    Ok(UVec3::from(sizes.map(|side| side as u32)))
}

pub fn require_plausible(promised_bytes: u64, file_bytes: u64) -> Outcome<()> {
    if promised_bytes <= ALWAYS_PLAUSIBLE_BYTES || promised_bytes / MAX_EXPANSION <= file_bytes {
        return Ok(());
    }
    Err(format!("it promises {} MiB of voxels, out of all proportion to its {file_bytes} bytes", promised_bytes >> 20)
        .into())
}

impl Request<'_> {
    /// Checks the choice of frame and channel against what there is.
    pub fn check_choice(&self, frames: u32, channels: u32) -> Outcome<()> {
        let choices = [("frame", self.options.frame, frames), ("channel", self.options.channel.unwrap_or(0), channels)];
        match choices.into_iter().find(|(_, chosen, count)| chosen >= count) {
            Some((name, chosen, count)) => {
                Err(format!("there is no {name} {chosen}: it has {count}, counted from 0").into())
            }
            None => Ok(()),
        }
    }

    /// Of a file's `count` frames, those to decode.
    pub fn frames_to_decode(&self, count: u32) -> Range<u32> {
        if self.needs_statistics { 0..count } else { self.options.frame..self.options.frame + 1 }
    }

    /// Which of a file's images `--series` asks for, or else `usual`, and the list of them all.
    pub fn choose_image(
        &self,
        sizes: &[[u32; 3]],
        usual: usize,
        notes: &mut Vec<String>,
    ) -> Outcome<(usize, Vec<SeriesInfo>)> {
        let (count, wanted) = (sizes.len(), self.options.series.as_deref());
        let chosen = wanted.map_or(Some(usual), |key| key.parse().ok()).filter(|&index| index < count);
        let chosen = chosen.ok_or_else(|| {
            format!("there is no series {}: it has {count}, counted from 0", excerpt(wanted.unwrap_or("0")))
        })?;
        if count == 1 && wanted.is_none() {
            return Ok((chosen, Vec::new()));
        }
        if wanted.is_none() {
            notes.push(format!("opened image {chosen} of {count}, counted from 0. --series picks another"));
        }
        let describe = |(index, &dims): (usize, &[u32; 3])| SeriesInfo {
            key: index.to_string(),
            modality: String::new(),
            dims,
            chosen: index == chosen,
        };
        Ok((chosen, sizes.iter().enumerate().map(describe).collect()))
    }
}
