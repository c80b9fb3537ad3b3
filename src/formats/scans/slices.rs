//! A folder of PNG, TIFF, JPEG or BMP slices, in natural order.

use std::path::{Path, PathBuf};

use glam::UVec2;
use image::{ImageFormat, ImageReader};

use super::codecs::guard::guarded;
use super::collector::Collector;
use super::description::Description;
use super::files::{entries, first_bytes, in_part, name_of};
use super::request::{Delivery, Outcome, Request};
use super::samples::{Channels, Slice, decode_planes};
use super::tiff;
use crate::volume::{ChannelHints, Info, SampleType, Tally, Volume, Voxels};

const FORMATS: [ImageFormat; 4] = [ImageFormat::Jpeg, ImageFormat::Bmp, ImageFormat::Png, ImageFormat::Tiff];

pub fn read(folder: &Path, request: &Request) -> Outcome<(Volume, Info)> {
    let images: Vec<(PathBuf, ImageFormat)> =
        entries(folder)?.into_iter().filter_map(|path| format_of(&path).map(|format| (path, format))).collect();
    let count_of = |format: &ImageFormat| images.iter().filter(|(_, own)| own == format).count();
    let commonest = FORMATS.into_iter().max_by_key(count_of);
    // A stray picture of another format, such as a thumbnail, is no slice. Several are.
    let is_stray = |format: &ImageFormat| Some(*format) != commonest && count_of(format) == 1 && images.len() > 2;
    let strays: Vec<ImageFormat> = FORMATS.into_iter().filter(is_stray).collect();
    let (left_out, images): (Vec<_>, Vec<_>) = images.iter().partition(|(_, format)| strays.contains(format));

    let decode = |index: usize| {
        let (path, format) = images[index];
        let plain = || Ok((decode(path, request)?, Description::bare("")));
        if *format == ImageFormat::Tiff { tiff::read_slice(path, request) } else { guarded(plain) }
            .map_err(in_part(path))
    };
    if images.is_empty() {
        return Err("this folder holds no DICOM files, no Zarr image, and no PNG, TIFF, JPEG or BMP slices".into());
    }
    if let Some((first, _)) = images.iter().find(|(_, format)| *format == ImageFormat::Tiff)
        && tiff::is_spread_over_files(first)
    {
        return tiff::read(first, request).map_err(in_part(first));
    }
    let (first, mut about) = decode(0)?;
    request.check_choice(1, first.channels)?;
    let dims = request.checked_dims([first.size.x.into(), first.size.y.into(), images.len() as u64])?;
    let checked = |index: usize| -> Outcome<Voxels> {
        let (slice, own) = decode(index)?;
        if (own.slope, own.intercept) != (about.slope, about.intercept) {
            return Err(format!("{} has another calibration than the first slice", name_of(&images[index].0)).into());
        }
        let describe =
            |slice: &Slice| format!("{} x {} pixels of {} bits", slice.size.x, slice.size.y, 8 * slice.sample.bytes());
        if (slice.size, slice.sample.bytes()) != (first.size, first.sample.bytes()) {
            let (name, first_name) = (name_of(&images[index].0), name_of(&images[0].0));
            let (own, others) = (describe(&slice), describe(&first));
            return Err(
                format!("the slices are not of one size: {name} has {own}, but {first_name} has {others}").into()
            );
        }
        Ok(slice.voxels)
    };
    let mut collector = Collector::open(request, Delivery { dims, frames: 1, channels: first.channels, sent: 0..1 })?;
    collector.rescale = (about.slope, about.intercept);
    let planes = collector.skip(first.voxels.count())..images.len();
    decode_planes(planes, first.voxels.count(), request, checked, |_, plane| collector.append(plane))?;

    let stray_note = |(path, _): &(PathBuf, _)| format!("{} is of another format, and was left out", name_of(path));
    about.notes.extend(left_out.into_iter().map(stray_note));
    about.hints.is_colour = first.is_colour;
    if first.channels == 2 && images[0].1 != ImageFormat::Tiff {
        // Grey, and its alpha.
        let grey = ChannelHints { colour: Some([255; 3]), ..ChannelHints::default() };
        about.hints.channels = vec![grey, ChannelHints { is_hidden: true, ..ChannelHints::default() }];
    }
    let stored = Volume { inverted: first.inverted, ..Volume::new(dims, collector.finish()?) };
    let tally = Tally::of(&stored.voxels);
    Ok(Description { format: "image slices", ..about }.complete(stored, tally, 1, first.channels))
}

/// By content, or else by name, so that a damaged slice is refused and not passed over.
fn format_of(path: &Path) -> Option<ImageFormat> {
    let start = first_bytes(path, 16).ok()?;
    let by_content = if tiff::is_tiff(&start) { Some(ImageFormat::Tiff) } else { image::guess_format(&start).ok() };
    // Two letters are too little to go by.
    let by_content = by_content.filter(|&format| format != ImageFormat::Bmp || start.get(6..10) == Some(&[0; 4]));
    by_content.or(ImageFormat::from_path(path).ok()).filter(|format| FORMATS.contains(format))
}

fn decode(path: &Path, request: &Request) -> Outcome<Slice> {
    let image = ImageReader::open(path)?.with_guessed_format()?.decode()?;
    let channels = u32::from(image.color().channel_count());
    let sample = if u32::from(image.color().bytes_per_pixel()) == channels { SampleType::U8 } else { SampleType::U16 };
    request.check_choice(1, channels)?;
    let voxels = sample.decode(image.as_bytes(), cfg!(target_endian = "big"));
    Ok(Slice {
        size: UVec2::new(image.width(), image.height()),
        sample,
        channels,
        voxels: Channels::interleaved(channels, true, request).pick(voxels),
        is_colour: channels >= 3,
        inverted: false,
    })
}
