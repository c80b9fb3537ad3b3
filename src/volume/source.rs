//! Where a volume came from, which is all that a saved scene needs to read it again.

use std::path::{Path, PathBuf};

use glam::{DVec3, UVec3};

use super::generated::Generated;
use super::sample::SampleType;

#[derive(Clone, Debug, PartialEq)]
pub enum Source {
    Generated(Generated),
    /// The path is absolute.
    File(PathBuf, ReadOptions),
}

impl Source {
    pub fn path(&self) -> Option<&Path> {
        if let Self::File(path, _) = self { Some(path) } else { None }
    }

    pub fn options(&self) -> ReadOptions {
        if let Self::File(_, options) = self { options.clone() } else { ReadOptions::default() }
    }

    /// For the user.
    pub fn name(&self) -> String {
        match self {
            Self::Generated(kind) => format!("{kind:?}").to_lowercase(),
            Self::File(path, _) => path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into(),
        }
    }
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
    /// In bytes. A larger volume stays in its file, if that can be read piece by piece.
    pub memory: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RawLayout {
    pub dims: UVec3,
    pub sample: SampleType,
    pub big_endian: bool,
    /// Bytes before the first voxel.
    pub offset: u64,
}
