//! Where a volume came from, which is all that a saved scene needs to read it again.

use std::path::PathBuf;

use glam::{DVec3, UVec3};

use super::generated::Generated;
use super::sample::SampleType;

#[derive(Clone, Debug, PartialEq)]
pub enum Source {
    Generated(Generated),
    /// The path is absolute.
    File(PathBuf, ReadOptions),
}

/// Which part of a file to read, and what the file does not say.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ReadOptions {
    pub frame: u32,
    /// `None` takes the first channel, or the brightness of a colour.
    pub channel: Option<u32>,
    pub series: Option<String>,
    /// Millimetres.
    pub spacing: Option<DVec3>,
    /// For a file with no header.
    pub raw: Option<RawLayout>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RawLayout {
    pub dims: UVec3,
    pub sample: SampleType,
    pub big_endian: bool,
    /// Bytes before the first voxel.
    pub offset: u64,
}
