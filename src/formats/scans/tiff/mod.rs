//! TIFF stacks: plain, BigTIFF, and those of ImageJ, OME, tifffile and Zeiss.

mod container;
mod display;
mod imagej;
mod lsm;
mod ome;
mod page;
mod segment;
mod shaped;
mod stack;

use std::path::Path;

use glam::UVec2;

pub use self::container::is_tiff;
use self::container::{Container, tag};
use self::imagej::ImageJ;
use self::ome::{Ome, is_ome};
use self::page::Page;
use self::shaped::Shaped;
use self::stack::{Planes, Stack, plane_count, plane_index};
use super::collector::Collector;
use super::description::Description;
use super::files::in_part;
use super::request::{Delivery, Fault, Outcome, Request, require_plausible};
use super::samples::{Slice, decode_planes};
use super::sources::pieces;
use super::stream::{Axis, Layout};
use crate::volume::{Info, Modality, SampleType, Tally, Volume, Voxels, each_type};

/// Enough to tell whose a description is, and for all of any but OME's.
const DESCRIPTION_BYTES: u64 = 1 << 16;
/// Pixels smaller than this many millimetres are a microscope's.
const MICROSCOPIC: f64 = 0.01;

/// Whether it is one of several files that OME-XML joins into a data set.
pub fn is_spread_over_files(path: &Path) -> bool {
    Ome::open(path).is_ok_and(|ome| ome.is_spread_over_files())
}

/// A file that is one slice of a folder. A resolution alone is no spacing: most programs write 72 an inch.
pub fn read_slice(path: &Path, request: &Request) -> Outcome<(Slice, Description)> {
    let container = Container::open(path)?;
    if container.pages.len() > 1 {
        return Err("it is a stack of its own. Open that file, and not its folder".into());
    }
    let page = Page::of(container.directory(container.pages[0])?)?;
    let (channels, text) = (page.channel_count()? as u32, page.directory.description(DESCRIPTION_BYTES)?);
    request.check_choice(1, channels)?;
    let mut about = match ImageJ::of(&text) {
        Some(imagej) => imagej.description(&page),
        None if is_ome(&text) => Ome::open(path).and_then(|ome| ome.first_description()).unwrap_or_else(without_ome),
        None => Description::bare("TIFF"),
    };
    about.notes.extend(page.notes()?);
    let voxels = page.channels(request).pick(page.decode(page.is_zeiss())?);
    let (is_colour, inverted) = (page.is_colour(), page.is_inverted());
    Ok((Slice { size: page.shape.size, sample: page.shape.sample, channels, voxels, is_colour, inverted }, about))
}

fn without_ome(fault: Fault) -> Description {
    let note = format!("its OME-XML is not followed, so its pages are taken as slices with no spacing: {fault}");
    Description { notes: vec![note], ..Description::bare("TIFF") }
}

/// OME-XML in a file of its own.
pub fn read_companion(path: &Path, request: &Request) -> Outcome<(Volume, Info)> {
    load(None, Ome::open(path)?.stack(1, request)?, request)
}

pub fn read(path: &Path, request: &Request) -> Outcome<(Volume, Info)> {
    let container = Container::open(path)?;
    let first = Page::of(container.directory(container.pages[0])?)?;
    let text = first.directory.description(DESCRIPTION_BYTES)?;
    let mut about = Description::bare("TIFF");
    let stack = if is_ome(&text) {
        match Ome::open(path) {
            Ok(ome) => ome.stack(first.shape.samples as u64, request)?,
            Err(fault) => Stack::plain(&container, without_ome(fault)),
        }
    } else if first.is_zeiss() {
        lsm::stack(&first)?
    } else if let Some(imagej) = ImageJ::of(&text) {
        imagej.stack(&first)?
    } else if let Some(shaped) = Shaped::of(&text) {
        shaped.stack(&first)?
    } else if let Some(planes @ 2..) = first.directory.count(tag::METAMORPH_PLANES) {
        about.notes.push("MetaMorph's spacing and times are not read: its planes are taken as slices".into());
        Stack::within(&first, vec![(Axis::Space, planes)], about)?
    } else {
        if first.directory.count(tag::FLUOVIEW_HEADER).is_some() {
            about.notes.push("FluoView's axes and spacing are not read: its pages are taken as slices".into());
        }
        Stack::plain(&container, about)
    };
    load(Some(&container), stack, request)
}

/// `own` is the file that was opened, if that is a TIFF.
fn load(own: Option<&Container>, stack: Stack, request: &Request) -> Outcome<(Volume, Info)> {
    let planes = if let Planes::Array(pages) = stack.planes { pages } else { plane_count(&stack.axes)? };
    let place = |plane: u64| match &stack.planes {
        Planes::Mapped(files, places) => places[plane as usize].map(|(file, offset)| (&files[file], offset)),
        _ => own.and_then(|own| Some((own, *own.pages.get(plane as usize)?))),
    };
    let (container, offset) = (0..planes).find_map(place).ok_or("it has no pages")?;
    let first = Page::of(container.directory(offset)?)?;
    let decode = |plane: u64| {
        if let Planes::Run(start) = stack.planes {
            return first.plane_at(start + plane * first.shape.bytes() as u64);
        }
        let Some((container, offset)) = place(plane) else {
            return Ok(first.shape.sample.decode(&vec![0; first.shape.bytes()], false));
        };
        let page = container.directory(offset).and_then(Page::of);
        let voxels = page.and_then(|page| page.require_like(&first).and_then(|()| page.decode(first.is_zeiss())));
        voxels.map_err(|fault| {
            let fault = format!("plane {}: {fault}", plane + 1).into();
            if own.is_some_and(|own| own.path == container.path) { fault } else { in_part(&container.path)(fault) }
        })
    };
    let file_bytes = match &stack.planes {
        Planes::Mapped(files, _) => files.iter().map(|file| file.length).sum(),
        _ => container.length,
    };
    require_plausible(planes.saturating_mul(first.shape.bytes() as u64), file_bytes)?;
    let mut about = stack.about.clone();
    about.notes.extend(first.notes()?);
    if let Some(UVec2 { x, y }) = stack.stated_size.filter(|&size| size != first.shape.size) {
        about
            .notes
            .push(format!("its pages are not of the {x} x {y} pixels that it describes, so its spacing may be wrong"));
    }
    if !about.has_spacing || about.to_patient.matrix3.x_axis.length() < MICROSCOPIC {
        about.modality = Modality::Microscopy;
    }
    let (volume, info) = match stack.planes {
        Planes::Array(pages) => join_array(&stack, &first, (0..pages).map(decode), about, request)?,
        _ => join_planes(&stack, &first, decode, about, request)?,
    };
    Ok((Volume { inverted: first.is_inverted(), ..volume }, Info { series: stack.series.clone(), ..info }))
}

fn join_planes(
    stack: &Stack,
    first: &Page,
    decode: impl Fn(u64) -> Outcome<Voxels> + Sync,
    mut about: Description,
    request: &Request,
) -> Outcome<(Volume, Info)> {
    let [slices, planes_of_channels, frames] =
        [Axis::Space, Axis::Channels, Axis::Frames].map(|axis| stack.count(axis));
    let dims = request.checked_dims([first.shape.size.x.into(), first.shape.size.y.into(), slices])?;
    // Channels lie in planes of their own, or within each pixel, or both. Of several colour planes, each is one.
    let is_brightness = planes_of_channels > 1 && first.is_colour();
    let within_pixel = if is_brightness { 1 } else { first.channel_count()? as u64 };
    let channels = u32::try_from(planes_of_channels * within_pixel).map_err(|_| "it has too many channels")?;
    request.check_choice(frames as u32, channels)?;
    let (mut picker, channel) = (first.channels(request), u64::from(request.options.channel.unwrap_or(0)));
    picker.wanted = picker.wanted.filter(|_| !is_brightness).map(|_| (channel % within_pixel) as usize);

    about.hints.is_colour = first.is_colour() && !is_brightness;

    let decoded = request.frames_to_decode(frames as u32);
    let frame_of = |index: usize| u64::from(decoded.start) + index as u64 / slices;
    let decode = |index: usize| {
        let (slice, frame) = (index as u64 % slices, frame_of(index));
        Ok(picker.pick(decode(plane_index(&stack.axes, [slice, channel / within_pixel, frame]))?))
    };
    let delivery = Delivery { dims, frames: frames as u32, channels, sent: decoded.clone() };
    let (mut collector, mut tally) = (Collector::open(request, delivery)?, Tally::EMPTY);
    collector.rescale = (about.slope, about.intercept);
    let planes = collector.skip(first.shape.pixels())..slices as usize * decoded.len();
    decode_planes(planes, first.shape.pixels(), request, decode, |index, plane| {
        tally = tally.and(Tally::of(&plane));
        if request.keeps(frame_of(index) as u32) { collector.append(plane) } else { Ok(()) }
    })?;
    Ok(about.complete(Volume::new(dims, collector.finish()?), tally, frames as u32, channels))
}

fn join_array(
    stack: &Stack,
    first: &Page,
    pages: impl Iterator<Item = Outcome<Voxels>>,
    about: Description,
    request: &Request,
) -> Outcome<(Volume, Info)> {
    let sample = SampleType::of(&first.shape.sample.decode(&[], false));
    let layout = Layout::of_axes(&stack.axes, sample, cfg!(target_endian = "big"))?;
    let mut pages = pages.map(|page| Ok(each_type!(page?, values => bytemuck::cast_slice(&values).to_vec())));
    layout.read(pieces(|| pages.next().unwrap_or(Ok(Vec::new()))), about, request)
}
