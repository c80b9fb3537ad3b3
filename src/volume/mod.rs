//! Voxels and their place in space, and the plain mathematics of looking at them.

mod blocks;
mod camera;
mod generated;
mod grid;
mod hints;
mod info;
mod labels;
mod placement;
mod reduce;
mod sample;
mod scan;
mod slicing;
mod source;
mod transfer;

pub use blocks::Blocks;
pub use camera::{Camera, Rays, Side};
pub use generated::Generated;
pub(crate) use grid::each_type;
pub use grid::{Modality, Stored, Volume, Voxels, are_sound_axes};
pub use hints::{ChannelHints, Hints, Label, Segment, window_between};
pub use info::{Info, SeriesInfo, Tally, orientation_code};
pub use labels::{LabelMap, paint_segments};
pub use placement::Placement;
pub use sample::SampleType;
pub use scan::Scan;
pub use slicing::Slicing;
pub use source::{RawLayout, ReadOptions, Source};
pub use transfer::{TRANSFER_PRESETS, Transfer, TransferPreset};
