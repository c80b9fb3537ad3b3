//! DICOM: one file, or a folder of them. Only the elements that place, decode and colour pixels are ever read into
//! memory, so nothing that identifies a patient can reach the screen or a file.

mod codecs;
mod csa;
mod data_set;
mod display;
mod elements;
mod frames;
mod geometry;
mod image;
mod lookup;
mod pixels;
mod resample;
mod segments;
mod series;
mod slice;
mod source;
mod tiles;
mod wanted;

use std::path::{Path, PathBuf};

use rayon::prelude::*;

use self::geometry::Arrangement;
use self::image::Image;
use self::resample::Resampling;
use self::slice::Slice;
pub use self::source::is_dicom;
use super::collector::Collector;
use super::files::{entries, first_bytes, in_part, name_of};
use super::request::{Delivery, Outcome, Request};
use super::samples::decode_planes;
use crate::volume::{Info, Tally, Volume};

const MAX_FOLDER_DEPTH: usize = 16;

/// The DICOM files in a folder and its subfolders.
pub fn files_under(folder: &Path) -> Outcome<Vec<PathBuf>> {
    let (mut files, mut folders) = (Vec::new(), vec![(folder.to_owned(), 0)]);
    let mut visited = std::collections::HashSet::new();
    while let Some((folder, depth)) = folders.pop() {
        // Links may lead in a circle, and a subfolder that we may not read holds none of our files.
        if depth > MAX_FOLDER_DEPTH || !visited.insert(folder.canonicalize()?) {
            continue;
        }
        let listed = entries(&folder).or_else(|fault| if depth == 0 { Err(fault) } else { Ok(Vec::new()) })?;
        let (subfolders, own): (Vec<_>, Vec<_>) = listed.into_iter().partition(|path| path.is_dir());
        folders.extend(subfolders.into_iter().rev().map(|subfolder| (subfolder, depth + 1)));
        files.extend(own);
    }
    Ok(files.into_par_iter().filter(|path| first_bytes(path, 132).is_ok_and(|start| is_dicom(&start))).collect())
}

pub fn read(path: &Path, request: &Request) -> Outcome<(Volume, Info)> {
    if name_of(path).eq_ignore_ascii_case("DICOMDIR") {
        return read_files(&files_under(&std::path::absolute(path)?.with_file_name(""))?, request);
    }
    read_files(&[path.to_owned()], request)
}

pub fn read_files(files: &[PathBuf], request: &Request) -> Outcome<(Volume, Info)> {
    request.progress.begin(files.len() as u64);
    let scanned: Vec<Outcome<Option<Image>>> =
        files.par_iter().map(|path| request.progress.add(1).map(|()| Image::scan(path))).collect::<Result<_, _>>()?;
    let (mut images, mut faults) = (Vec::new(), Vec::new());
    for (path, image) in files.iter().zip(scanned) {
        match image {
            Ok(image) => images.extend(image),
            Err(fault) => faults.push(in_part(path)(fault)),
        }
    }
    if images.is_empty() {
        return Err(faults.into_iter().next().unwrap_or_else(|| "there is no image in this DICOM data".into()));
    }
    let mut notes: Vec<String> = faults.iter().take(5).map(|fault| format!("left out {fault}")).collect();
    let (slices, series) = series::choose(&images, request.options.series.as_deref(), &mut notes)?;
    for slice in slices.iter().filter(|slice| slice.is_first_of_image()) {
        slice.image.frame_parts().map_err(in_part(&slice.image.path))?;
        let own = slice.image.notes().into_iter().chain(tiles::note(slice.image));
        notes.extend(own.filter(|note| !notes.contains(note)).collect::<Vec<_>>());
    }
    let arrangement = Arrangement::of(slices, &mut notes)?;
    let (mut volume, info) = load(&arrangement, request)?;
    volume.notes = notes;
    Ok((volume, Info { series, ..info }))
}

fn load(arrangement: &Arrangement, request: &Request) -> Outcome<(Volume, Info)> {
    let Arrangement { frames, .. } = arrangement;
    let (first, size) = (frames[0][0].image, frames[0][0].size);
    let channels = first.channels();
    request.check_choice(frames.len() as u32, channels)?;
    let dims = request.checked_dims([size.x.into(), size.y.into(), frames[0].len() as u64])?;

    // The tiles of a mosaic are decoded together.
    let (chosen, slices) = (request.options.frame, &frames[request.options.frame as usize]);
    let to_resample = arrangement.uneven.as_deref().filter(|_| request.sink.is_some());
    let sent = if to_resample.is_some() { chosen..chosen + 1 } else { request.frames_to_decode(frames.len() as u32) };
    let sheets: Vec<(u32, &[Slice])> = (sent.clone())
        .map(|frame| (frame, &frames[frame as usize]))
        .flat_map(|(frame, slices)| slices.chunk_by(Slice::shares_sheet_with).map(move |sheet| (frame, sheet)))
        .collect();
    let decode = |index: usize| {
        let (_, sheet) = sheets[index];
        pixels::decode(sheet, request).map_err(in_part(&sheet[0].image.path))
    };
    let resampling = to_resample.map(|places| decode(0).map(|first| Resampling::new(dims, slices, places, &first)));
    let (mut resampling, mut tally) = (resampling.transpose()?, Tally::EMPTY);
    let delivered = resampling.as_ref().map_or(dims, |own| own.dims);
    let mut collector =
        Collector::open(request, Delivery { dims: delivered, frames: frames.len() as u32, channels, sent })?;
    let (plane, is_plain) = (size.as_usizevec2().element_product(), sheets.iter().all(|(_, sheet)| sheet.len() == 1));
    let start = if is_plain && resampling.is_none() { collector.skip(plane) } else { 0 };
    decode_planes(
        start..sheets.len(),
        first.size.as_usizevec2().element_product(),
        request,
        decode,
        |index, voxels| {
            let (frame, sheet) = sheets[index];
            collector.rescale = (sheet[0].slope, sheet[0].intercept);
            tally = tally.and(Tally::of(&voxels).rescaled(sheet[0].slope, sheet[0].intercept));
            match &mut resampling {
                Some(resampling) => resampling.take(&voxels, &mut collector),
                None if request.keeps(frame) => collector.append(voxels),
                None => Ok(()),
            }
        },
    )?;

    let (slope, intercept) = (slices[0].slope, slices[0].intercept);
    let stored = Volume {
        slope,
        intercept,
        to_patient: arrangement.to_patient,
        oriented: arrangement.oriented,
        inverted: first.is_inverted(),
        padding: pixels::padding(first).map(|ends| {
            let [a, b] = ends.map(|stored| (slope * stored + intercept) as f32);
            (a.min(b), a.max(b))
        }),
        modality: first.modality(),
        hints: display::hints(frames),
        ..Volume::new(dims, collector.finish()?)
    };
    let info = Info {
        frames: frames.len() as u32,
        channels,
        spacing_mm: arrangement.spacing.map(Into::into),
        orientation: arrangement.orientation(),
        ..Info::new("DICOM", &stored, tally, false)
    };
    if request.sink.is_some() {
        return Ok((resample::with_depth(stored, delivered.z), info));
    }
    Ok((resample::regularised(stored, slices, arrangement.uneven.as_deref())?, info))
}
