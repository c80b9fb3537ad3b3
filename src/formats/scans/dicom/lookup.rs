//! Tables that stored values are looked up in: the Modality LUT, and the three of a palette.

use dicom_core::Tag;
use dicom_dictionary_std::tags;

use super::image::Image;
use crate::formats::scans::request::Outcome;
use crate::volume::{Voxels, each_type};

pub struct Table {
    /// The stored value that the first entry is for.
    first: i64,
    /// Never empty.
    entries: Vec<u16>,
}

impl Table {
    pub fn modality(image: &Image) -> Outcome<Self> {
        Ok(Self::read(image, tags::LUT_DESCRIPTOR, tags::LUT_DATA, None)
            .ok_or("its Modality LUT is missing or cut short")?)
    }

    /// Red, green and blue.
    pub fn palette(image: &Image) -> Outcome<Vec<Self>> {
        let table = |colour: u16| {
            let of = |red: Tag| Tag(red.group(), red.element() + colour);
            let (descriptor, data) =
                (tags::RED_PALETTE_COLOR_LOOKUP_TABLE_DESCRIPTOR, tags::RED_PALETTE_COLOR_LOOKUP_TABLE_DATA);
            Self::read(image, of(descriptor), of(data), Some(of(tags::SEGMENTED_RED_PALETTE_COLOR_LOOKUP_TABLE_DATA)))
        };
        Ok((0..3).map(table).collect::<Option<_>>().ok_or("its palette is missing or cut short")?)
    }

    fn read(image: &Image, descriptor: Tag, data: Tag, segmented: Option<Tag>) -> Option<Self> {
        let top = &image.data.top;
        let [count, first, bits] = top.words(descriptor).collect::<Vec<_>>()[..] else { return None };
        let count = if count == 0 { 1 << 16 } else { usize::from(count) };
        let bytes_of = |bytes: &[u8]| bytes.iter().copied().map(u16::from).collect::<Vec<_>>();
        let mut entries = match (top.bytes(data), segmented) {
            // Entries of 8 bits should be packed, but often take a word each.
            (Some(bytes), _) if bits <= 8 && bytes.len() < 2 * count => bytes_of(bytes),
            (Some(_), _) => top.words(data).collect(),
            (None, Some(tag)) if bits <= 8 => expanded(&bytes_of(top.bytes(tag)?), 1, count)?,
            (None, tag) => expanded(&top.words(tag?).collect::<Vec<_>>(), 2, count)?,
        };
        entries.truncate(count);
        let first = if image.is_signed() { i64::from(first as i16) } else { first.into() };
        (entries.len() == count).then_some(Self { first, entries })
    }

    /// Values beyond the table take its nearest end.
    pub fn get(&self, stored: f64) -> u16 {
        self.entries[(stored as i64).saturating_sub(self.first).clamp(0, self.entries.len() as i64 - 1) as usize]
    }
}

/// A value from each table, for each pixel.
pub fn look_up(stored: &Voxels, tables: &[Table]) -> Voxels {
    fn each<T: Copy + Into<f64>>(values: &[T], tables: &[Table]) -> Vec<u16> {
        values.iter().flat_map(|&value| tables.iter().map(move |table| table.get(value.into()))).collect()
    }
    each_type!(stored, values => each(values, tables)).into()
}

/// A segmented table, whose `units` are `unit_bytes` wide: lists of entries, ramps, and repeats of earlier segments.
fn expanded(units: &[u16], unit_bytes: usize, count: usize) -> Option<Vec<u16>> {
    const REPEAT: u16 = 2;
    let (mut entries, mut rest) = (Vec::new(), units);
    while entries.len() < count {
        if let [REPEAT, segments, tail @ ..] = rest {
            let (offset, tail) = tail.split_at_checked(4 / unit_bytes)?;
            let offset = offset.iter().rev().fold(0, |high, &unit| high << (8 * unit_bytes) | usize::from(unit));
            let mut earlier = units.get(offset / unit_bytes..)?;
            for _ in 0..*segments {
                if entries.len() < count {
                    expand_segment(&mut earlier, &mut entries)?;
                }
            }
            rest = tail;
        } else {
            expand_segment(&mut rest, &mut entries)?;
        }
    }
    Some(entries)
}

fn expand_segment(units: &mut &[u16], entries: &mut Vec<u16>) -> Option<()> {
    match *units.split_off(..2)? {
        [0, length @ 1..=u16::MAX] => entries.extend(units.split_off(..usize::from(length))?),
        [1, length @ 1..=u16::MAX] => {
            let (from, to) = (f64::from(*entries.last()?), f64::from(*units.split_off_first()?));
            entries.extend(
                (1..=length).map(|step| (from + (to - from) * f64::from(step) / f64::from(length)).round() as u16),
            );
        }
        _ => return None,
    }
    Some(())
}
