//! What every reader is given, and the limits that it holds a header to.

use glam::UVec3;

use crate::progress::Progress;
use crate::volume::ReadOptions;

pub const MAX_SIDE: u64 = 1 << 20;
pub const MAX_VOXELS: u64 = 1 << 34;

/// Why a file cannot be read. Its name is added later.
pub type Fault = Box<dyn std::error::Error + Send + Sync>;
pub type Outcome<T> = std::result::Result<T, Fault>;

pub struct Request<'a> {
    pub options: &'a ReadOptions,
    pub progress: &'a Progress,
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
}
