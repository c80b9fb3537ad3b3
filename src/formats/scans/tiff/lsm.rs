//! Zeiss LSM: a page for each slice, with its channels as samples, and the sizes in a private tag.

use super::container::tag;
use super::display;
use super::page::Page;
use super::stack::Stack;
use crate::formats::scans::description::Description;
use crate::formats::scans::request::Outcome;
use crate::formats::scans::stream::Axis;

/// Up to the counts of stage positions and of mosaic tiles, which older versions lack.
const INFO_BYTES: u64 = 272;

pub fn stack(first: &Page) -> Outcome<Stack> {
    let container = first.directory.container;
    if container.length > u32::MAX.into() {
        return Err("LSM files of over 4 GiB, whose offsets wrap around, are not supported".into());
    }
    let bytes = first.directory.bytes(tag::LSM_INFO, INFO_BYTES)?;
    let stated_size = container.record(&bytes).unsigned(4, 4) as usize;
    let info = container.record(&bytes[..stated_size.min(bytes.len())]);
    if !matches!(info.unsigned(0, 4), 0x0300_494c | 0x0400_494c) {
        return Err("its LSM header is damaged".into());
    }
    let count = |offset: usize| info.unsigned(offset, 4).max(1);
    let (slices, times, places) = (count(16), count(24), count(264).saturating_mul(count(268)));
    let mut about = Description::bare("TIFF");
    about.hints.channels = display::of_zeiss(&first.directory, info.unsigned(108, 4)).unwrap_or_default();
    let mut spacing = info.vector(40, 8).abs() * 1e3;
    let slices = match info.unsigned(88, 2) {
        0 | 3 | 6 | 7 => slices,
        // A scan along a line and through the depth: a page's rows are what would be slices.
        1 | 4 | 8 | 9 => {
            (spacing.y, spacing.z) = (spacing.z, spacing.x);
            1
        }
        other => {
            about.notes.push(format!("its ScanType {other} is of a line or a point, so its rows are times"));
            return Ok(Stack::plain(container, about));
        }
    };
    if spacing.z == 0.0 {
        spacing.z = spacing.x;
    }
    if places > 1 {
        about.notes.push(format!("its {places} stage positions or tiles are not stitched, and are taken as frames"));
    }
    let axes = vec![(Axis::Space, slices), (Axis::Frames, times), (Axis::Frames, places)];
    Stack::within(first, axes, about.with_spacing(Some(spacing)))
}
