//! TIFF stacks: plain, BigTIFF, ImageJ's and OME's.

mod pages;
mod stack;

use std::path::Path;

use glam::{DAffine3, DVec3};

use self::pages::{Page, Pages};
use self::stack::Stack;
use super::guard::guarded;
use super::request::{Outcome, Request, checked_dims};
use super::samples::{Collector, Slice, decode_planes};
use crate::volume::{Info, Modality, Tally, Volume};

pub fn is_tiff(start: &[u8]) -> bool {
    matches!(start, [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..])
}

/// A file that is one slice of a folder.
pub fn read_slice(path: &Path, request: &Request) -> Outcome<Slice> {
    let pages = Pages::list(path)?;
    if pages.count() > 1 {
        return Err("it is a stack of its own. Open that file, and not its folder".into());
    }
    let page = pages.describe(0)?;
    request.check_choice(1, page.samples)?;
    let voxels = page.channels(request).pick(pages.decode(0, &page)?);
    let (Page { size, sample, samples: channels, inverted, .. }, spacing) = (&page, Stack::spacing(&page));
    Ok(Slice { size: *size, sample: *sample, channels: *channels, voxels, spacing, inverted: *inverted })
}

pub fn read(path: &Path, request: &Request) -> Outcome<(Volume, Info)> {
    let pages = Pages::list(path)?;
    let first = guarded(|| pages.describe(0))?;
    let stack = Stack::of(&first, pages.count())?;
    let is_one_run = stack.planes() > pages.count();
    if is_one_run {
        pages.require_run(&first, stack.planes())?;
    }
    let dims = checked_dims([first.size.x.into(), first.size.y.into(), stack.slices as u64])?;
    // Channels lie in pages of their own, or else within each pixel.
    let channels = if stack.channels > 1 { stack.channels as u32 } else { first.samples };
    request.check_choice(stack.frames as u32, channels)?;
    let mut within_pixel = first.channels(request);
    let mut channel = 0;
    if stack.channels > 1 {
        channel = request.options.channel.unwrap_or(0) as usize;
        within_pixel.wanted = (!first.is_colour).then_some(0);
    }

    let decode = |index: usize| {
        let plane = stack.plane(index % stack.slices, channel, index / stack.slices);
        let voxels =
            guarded(|| if is_one_run { pages.read_from_run(plane, &first) } else { pages.decode(plane, &first) });
        Ok(within_pixel.pick(voxels.map_err(|fault| format!("page {}: {fault}", plane + 1))?))
    };
    let (mut collector, mut tally) = (Collector::new(dims.as_usizevec3().element_product()), Tally::EMPTY);
    decode_planes(stack.slices * stack.frames, first.pixels(), request, decode, |index, plane| {
        tally = tally.and(Tally::of(&plane));
        if index / stack.slices == request.options.frame as usize { collector.append(plane) } else { Ok(()) }
    })?;

    let spacing = Stack::spacing(&first);
    let volume = Volume {
        to_patient: DAffine3::from_scale(spacing.unwrap_or(DVec3::ONE)),
        inverted: first.inverted,
        modality: if spacing.is_none_or(|spacing| spacing.x < 0.01) { Modality::Microscopy } else { Modality::Unknown },
        ..Volume::new(dims, collector.finish()?)
    };
    let info = Info::new("TIFF", &volume, tally, spacing.is_some());
    Ok((volume, Info { frames: stack.frames as u32, channels, ..info }))
}
