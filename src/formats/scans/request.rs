//! What every reader is given, and the limits that it holds a header to.

use std::ops::Range;

use glam::UVec3;

use crate::progress::Progress;
use crate::text::excerpt;
use crate::volume::{ReadOptions, SeriesInfo, Voxels};

pub const MAX_SIDE: u64 = 1 << 20;
const MAX_VOXELS: u64 = 1 << 34;
const MAX_STREAMED_VOXELS: u64 = 1 << 44;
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
    /// If there is one, a reader may hand it the voxels as they come, and return a volume that has none.
    pub sink: Option<&'a dyn Sink>,
}

/// What a reader is about to hand to a sink: one channel of some frames, one after another.
#[derive(Clone, Debug, PartialEq)]
pub struct Delivery {
    pub dims: UVec3,
    pub frames: u32,
    pub channels: u32,
    pub sent: Range<u32>,
}

pub trait Sink: Sync {
    /// Returns how many of the first voxels it has no need of. They are whole planes.
    fn begin(&self, delivery: Delivery) -> Outcome<u64>;

    /// `first` counts from the start of the delivery. `rescale` is a slope and an intercept.
    fn take(&self, first: u64, voxels: &Voxels, rescale: (f64, f64)) -> Outcome<()>;
}

pub const TRY_CONVERT: &str = "`deepglass convert FILE -o NAME.ome.zarr` makes an image of it that opens at any size";

/// Sizes from a header, of something that is never in memory as a whole.
pub fn checked_sides(sizes: [u64; 3]) -> Outcome<UVec3> {
    let [x, y, z] = sizes;
    if sizes.contains(&0) {
        return Err(format!("it says that it has {x} x {y} x {z} voxels, which is none").into());
    }
    if sizes.iter().any(|&side| side > MAX_SIDE) || x * y * z > MAX_STREAMED_VOXELS {
        return Err(format!(
            "the header promises {x} x {y} x {z} voxels, but the limit is {MAX_SIDE} a side and \
             {MAX_STREAMED_VOXELS} in all"
        )
        .into());
    }
    Ok(UVec3::from(sizes.map(|side| side as u32)))
}

/// Sizes from a header, of something that is to be in memory.
pub fn checked_dims(sizes @ [x, y, z]: [u64; 3]) -> Outcome<UVec3> {
    let dims = checked_sides(sizes)?;
    if x * y * z > MAX_VOXELS {
        let remedy = if z > 1 { format!(". {TRY_CONVERT}") } else { String::new() };
        return Err(format!(
            "the header promises {x} x {y} x {z} voxels, but the limit is {MAX_VOXELS} in all{remedy}"
        )
        .into());
    }
    Ok(dims)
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

    /// The limits on a volume's sizes, which are wider if it goes to a sink.
    pub fn checked_dims(&self, sizes: [u64; 3]) -> Outcome<UVec3> {
        if self.sink.is_some() { checked_sides(sizes) } else { checked_dims(sizes) }
    }

    /// Of a file's `count` frames, those to decode.
    pub fn frames_to_decode(&self, count: u32) -> Range<u32> {
        if self.needs_statistics || self.sink.is_some() { 0..count } else { self.options.frame..self.options.frame + 1 }
    }

    /// Of those, whether this one's voxels are wanted.
    pub fn keeps(&self, frame: u32) -> bool {
        self.sink.is_some() || frame == self.options.frame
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
