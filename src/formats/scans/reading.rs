//! Tells a scan's format by its content, and checks what that format's reader gives.

use std::fs;
use std::path::Path;

use super::files::first_bytes;
use super::request::{Outcome, Request};
use super::{afni, dicom, metaimage, mgh, mrc, nifti, npy, nrrd, slices, sources, stream, tiff, vtk, xml, zarr};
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
    read_scan(path, &Request { options, progress, needs_statistics: true, sink: None })
}

/// Quicker for one frame of many, since the statistics in its `info` may leave the others out.
pub fn read_part(path: &Path, options: &ReadOptions, progress: &Progress) -> Result<Scan> {
    read_scan(path, &Request { options, progress, needs_statistics: false, sink: None })
}

fn read_scan(path: &Path, request: &Request) -> Result<Scan> {
    let (volume, info) = read_volume(path, request)?;
    let source = Source::File(std::path::absolute(path).in_file(path)?, request.options.clone());
    Ok(Scan::new(source, volume).described_by(info))
}

pub fn read_volume(path: &Path, request: &Request) -> Result<(Volume, Info)> {
    let options = request.options;
    let reader = match (fs::metadata(path).in_file(path)?.is_dir(), options.raw) {
        (true, _) => read_folder,
        (false, Some(_)) => stream::read_headerless,
        (false, None) => identify(path).ok_or_else(|| Error::file(path, "this is no volume format that we know"))?,
    };
    let checked = reader(path, request).and_then(|(mut volume, mut info)| {
        if options.series.is_some() && info.series.is_empty() {
            return Err("--series is for DICOM, OME-TIFF and OME-Zarr, which this is not".into());
        }
        if let Some(spacing) = options.spacing {
            info.respace(&mut volume, spacing);
        }
        if !volume.has_sound_geometry() {
            return Err("its spacing or its axes are zero, not finite or out of all proportion. Try --spacing".into());
        }
        // So far out, doubles could no longer tell its voxels apart.
        if !(..1e12 * volume.spacing().min_element()).contains(&volume.to_patient.translation.length()) {
            volume.to_patient.translation = Default::default();
            volume.notes.push("its origin is not finite or out of all proportion, and is taken as zero".into());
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
    let (text, unzipped) = (text::decode(&start), sources::unzipped_start(path, 1024));
    let xml_root = xml::root_of(&text).map(|root| root.name);
    Some(if start.starts_with(npy::MAGIC) {
        npy::read
    } else if mrc::is_mrc(&unzipped) {
        // Its first size may look like the start of a DICOM data set, or of a NIfTI header.
        mrc::read
    } else if dicom::is_dicom(&start) {
        dicom::read
    } else if tiff::is_tiff(&start) {
        tiff::read
    } else if zarr::is_metadata(path) {
        zarr::read
    } else if xml_root.as_deref() == Some("VTKFile") {
        vtk::image_data::read
    } else if xml_root.as_deref() == Some("OME") {
        tiff::read_companion
    } else if vtk::legacy::is_legacy(&text) {
        vtk::legacy::read
    } else if afni::is_header(&text) || afni::header_of(path).is_some() {
        afni::read
    } else if nrrd::is_nrrd(&text) {
        nrrd::read
    } else if metaimage::is_metaimage(&text) {
        metaimage::read
    } else if nifti::header_of(path).is_some() {
        nifti::read
    } else if mgh::is_mgh(&unzipped) {
        mgh::read
    } else {
        return None;
    })
}

/// Why a file that none of the readers takes is no scene either, if its start tells.
pub fn foreign_format(start: &[u8]) -> Option<String> {
    const SIGNATURES: [(&[u8], &str); 6] = [
        (b"\x89HDF", "HDF5, as Imaris and MINC 2 use"),
        (b"CDF\x01", "NetCDF, as MINC 1 uses"),
        (b"ZISRAWFILE", "Zeiss CZI"),
        (b"\xda\xce\xbe\x0a", "Nikon ND2"),
        (b"PK\x03\x04", "a ZIP archive"),
        (b"\x1f\x8b", "packed by gzip, and no NIfTI, MGH or MRC"),
    ];
    let text = text::decode(start);
    let kind = match xml::root_of(&text) {
        Some(root) => format!("XML of the kind {}", text::excerpt(&root.name)),
        None if xml::is_xml(&text) => "XML".into(),
        None => SIGNATURES.iter().find(|(signature, _)| start.starts_with(signature))?.1.into(),
    };
    Some(format!("this is {kind}, which is no format that we know"))
}

fn read_folder(folder: &Path, request: &Request) -> Outcome<(Volume, Info)> {
    if zarr::is_store(folder) {
        return zarr::read(folder, request);
    }
    let files = dicom::files_under(folder)?;
    if files.is_empty() { slices::read(folder, request) } else { dicom::read_files(&files, request) }
}
