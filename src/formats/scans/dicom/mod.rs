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
use self::slice::Slice;
pub use self::source::is_dicom;
use super::files::{entries, first_bytes, in_part, name_of};
use super::request::{Outcome, Request, checked_dims};
use super::samples::{Collector, decode_planes};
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
    let dims = checked_dims([size.x.into(), size.y.into(), frames[0].len() as u64])?;

    // The tiles of a mosaic are decoded together.
    let sheets: Vec<(u32, &[Slice])> = (request.frames_to_decode(frames.len() as u32))
        .map(|frame| (frame, &frames[frame as usize]))
        .flat_map(|(frame, slices)| slices.chunk_by(Slice::shares_sheet_with).map(move |sheet| (frame, sheet)))
        .collect();
    let decode = |index: usize| {
        let (_, sheet) = sheets[index];
        pixels::decode(sheet, request).map_err(in_part(&sheet[0].image.path))
    };
    let (mut collector, mut tally) = (Collector::new(dims.as_usizevec3().element_product()), Tally::EMPTY);
    decode_planes(sheets.len(), first.size.as_usizevec2().element_product(), request, decode, |index, voxels| {
        let (frame, sheet) = sheets[index];
        tally = tally.and(Tally::of(&voxels).rescaled(sheet[0].slope, sheet[0].intercept));
        if frame == request.options.frame { collector.append(voxels) } else { Ok(()) }
    })?;

    let slices = &frames[request.options.frame as usize];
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
    Ok((resample::regularised(stored, slices, arrangement.uneven.as_deref())?, info))
}
