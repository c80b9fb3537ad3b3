//! One reader per format. Each yields a [`Volume`], and an [`Info`] on the data as it is stored.

mod data_files;
mod dicom;
mod files;
mod guard;
mod header;
mod metaimage;
mod nifti;
mod npy;
mod nrrd;
mod request;
mod samples;
mod slices;
mod stream;
#[cfg(test)]
mod tests;
mod tiff;

use std::fs;
use std::path::Path;

use self::files::first_bytes;
pub use self::guard::quieten_decoder_panics;
use self::request::{Outcome, Request};
use crate::error::{Error, InFile, Result};
use crate::progress::Progress;
use crate::text;
use crate::volume::{Info, ReadOptions, Scan, Source, Volume};

type Reader = fn(&Path, &Request) -> Outcome<(Volume, Info)>;

/// Whether `path` is a folder, or a file in one of our volume formats.
pub fn is_volume(path: &Path) -> bool {
    path.is_dir() || identify(path).is_some()
}

pub fn read(path: &Path, options: &ReadOptions, progress: &Progress) -> Result<Scan> {
    let (volume, info) = read_volume(path, options, progress)?;
    let source = Source::File(std::path::absolute(path).in_file(path)?, options.clone());
    Ok(Scan { info, ..Scan::new(source, volume) })
}

fn read_volume(path: &Path, options: &ReadOptions, progress: &Progress) -> Result<(Volume, Info)> {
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
