//! One reader per format. Each yields a [`Volume`], and an [`Info`] on the data as it is stored.

mod data_files;
mod dicom;
mod guard;
mod header;
mod info;
mod metaimage;
mod nifti;
mod npy;
mod nrrd;
mod samples;
mod slices;
mod stream;
#[cfg(test)]
mod tests;
mod tiff;

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use glam::{DVec3, UVec3};

pub use self::guard::quieten_decoder_panics;
pub use self::info::{Info, Tally};
pub use self::samples::SampleType;
use super::Volume;
use crate::error::{Error, InFile, Result};
use crate::progress::Progress;
use crate::text;

pub const MAX_SIDE: u64 = 1 << 20;
pub const MAX_VOXELS: u64 = 1 << 34;

/// Why a file cannot be read. [`read`] adds its name.
type Fault = Box<dyn std::error::Error + Send + Sync>;
type Outcome<T> = std::result::Result<T, Fault>;
type Reader = fn(&Path, &Request) -> Outcome<(Volume, Info)>;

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

struct Request<'a> {
    options: &'a ReadOptions,
    progress: &'a Progress,
}

/// Whether `path` is a folder, or a file in one of our volume formats.
pub fn is_volume(path: &Path) -> bool {
    path.is_dir() || identify(path).is_some()
}

pub fn read(path: &Path, options: &ReadOptions, progress: &Progress) -> Result<(Volume, Info)> {
    let reader = match (fs::metadata(path).in_file(path)?.is_dir(), options.raw) {
        (true, _) => read_folder,
        (false, Some(_)) => stream::read_headerless,
        (false, None) => identify(path).ok_or_else(|| Error::file(path, "this is no volume format that we know"))?,
    };
    let checked = reader(path, &Request { options, progress }).and_then(|(mut volume, mut info)| {
        if options.series.is_some() && info.series.is_empty() {
            return Err("--series is for DICOM, which this is not".into());
        }
        if let Some(spacing) = options.spacing {
            info.respace(&mut volume, spacing);
        }
        if !volume.has_sound_geometry() {
            return Err("its spacing or its axes are zero, not finite or out of all proportion. Try --spacing".into());
        }
        Ok((volume, info))
    });
    checked.map_err(|fault| match fault.downcast_ref() {
        Some(Error::Cancelled) => Error::Cancelled,
        _ => Error::file(path, fault),
    })
}

fn identify(path: &Path) -> Option<Reader> {
    let start = first_bytes(path, 4096).ok()?;
    let text = text::decode(&start);
    Some(if start.starts_with(npy::MAGIC) {
        npy::read
    } else if dicom::is_dicom(&start) {
        dicom::read
    } else if tiff::is_tiff(&start) {
        tiff::read
    } else if nrrd::is_nrrd(&text) {
        nrrd::read
    } else if metaimage::is_metaimage(&text) {
        metaimage::read
    } else if nifti::header_of(path).is_some() {
        nifti::read
    } else {
        return None;
    })
}

fn read_folder(folder: &Path, request: &Request) -> Outcome<(Volume, Info)> {
    let files = dicom::files_under(folder)?;
    if files.is_empty() { slices::read(folder, request) } else { dicom::read_files(&files, request) }
}

/// Opens a regular file. A pipe or a device might never end.
fn open(path: &Path) -> Outcome<(File, u64)> {
    let metadata = fs::metadata(path)?;
    if !metadata.is_file() {
        return Err("it is not a regular file".into());
    }
    Ok((File::open(path)?, metadata.len()))
}

fn first_bytes(path: &Path, count: u64) -> Outcome<Vec<u8>> {
    let mut bytes = Vec::new();
    open(path)?.0.take(count).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// What a folder holds, but for hidden entries, in natural order: 2 before 10.
fn entries(folder: &Path) -> Outcome<Vec<PathBuf>> {
    let mut paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<Outcome<Vec<_>>>()?;
    paths.retain(|path| !name_of(path).starts_with('.'));
    paths.sort_by_cached_key(|path| (natural_key(&name_of(path)), path.clone()));
    Ok(paths)
}

/// Runs of digits are padded, so that they sort by value.
fn natural_key(name: &str) -> String {
    let name = name.to_lowercase();
    let runs = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).map(String::from_utf8_lossy);
    runs.map(|run| if run.starts_with(char::is_numeric) { format!("{run:0>64}") } else { run.into() }).collect()
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

/// Blames one file of several.
fn in_part(path: &Path) -> impl Fn(Fault) -> Fault {
    move |fault| format!("{}: {fault}", name_of(path)).into()
}

/// The file called `name` beside `header`, in whatever letter case.
fn sibling(header: &Path, name: &str) -> PathBuf {
    let exact = header.with_file_name(name);
    if exact.exists() {
        return exact;
    }
    let folder = exact.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    let neighbours = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    neighbours.filter(|path| name_of(path).eq_ignore_ascii_case(&name_of(&exact))).min().unwrap_or(exact)
}

/// Sizes from a header, checked against our limits.
fn checked_dims(sizes: [u64; 3]) -> Outcome<UVec3> {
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
    fn check_choice(&self, frames: u32, channels: u32) -> Outcome<()> {
        let choices = [("frame", self.options.frame, frames), ("channel", self.options.channel.unwrap_or(0), channels)];
        match choices.into_iter().find(|(_, chosen, count)| chosen >= count) {
            Some((name, chosen, count)) => {
                Err(format!("there is no {name} {chosen}: it has {count}, counted from 0").into())
            }
            None => Ok(()),
        }
    }
}
