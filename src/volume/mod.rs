//! Voxels and their place in space, and the plain mathematics of looking at them.

mod blocks;
mod camera;
mod generated;
mod grid;
mod read;
mod reduce;
mod scan;
mod transfer;

pub use blocks::Blocks;
pub use camera::{Camera, Rays, Side};
pub use generated::Generated;
pub use grid::{Modality, Volume, Voxels};
pub use read::{RawLayout, ReadOptions, SampleType, is_volume, quieten_decoder_panics};
pub use scan::{Scan, Source};
pub use transfer::{TRANSFER_PRESETS, Transfer, TransferPreset};
