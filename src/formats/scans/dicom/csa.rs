//! Siemens's CSA image header: named fields, each a list of short texts. Only four of them are read.

use dicom_core::VR;

use super::elements::Elements;
use super::source::Source;
use super::wanted::{SIEMENS_B_VALUE, SIEMENS_GRADIENT, SIEMENS_SLICE_NORMAL, SIEMENS_TILE_COUNT};
use crate::formats::scans::record::Record;

const NAME_BYTES: u32 = 64;
const MAX_NUMBER_BYTES: u64 = 64;

/// Reads no further than `end`. It stops at whatever makes no sense, since the image is sound without it.
pub fn read(source: &mut Source, end: u64, kept: &mut Elements) -> Option<()> {
    let words = |source: &mut Source, count: u32| {
        let bytes = (source.position() + 4 * u64::from(count) <= end).then(|| source.bytes(4 * count).ok())??;
        let record = Record { bytes: &bytes, big_endian: false };
        Some((0..count as usize).map(|index| record.unsigned(4 * index, 4)).collect::<Vec<_>>())
    };
    let first = words(source, 2)?[0];
    let is_version_2 = first == u64::from(u32::from_le_bytes(*b"SV10"));
    let field_count = if is_version_2 { words(source, 2)?[0] } else { first };
    let mut length_bias = None;
    for _ in 0..field_count {
        let name = (source.position() + u64::from(NAME_BYTES) <= end).then(|| source.text(NAME_BYTES).ok())??;
        let tag = match name.as_str() {
            "NumberOfImagesInMosaic" => Some(SIEMENS_TILE_COUNT),
            "SliceNormalVector" => Some(SIEMENS_SLICE_NORMAL),
            "B_value" => Some(SIEMENS_B_VALUE),
            "DiffusionGradientDirection" => Some(SIEMENS_GRADIENT),
            _ => None,
        };
        let (item_count, mut numbers) = (words(source, 5)?[3], Vec::new());
        // Version 1 adds the first field's count of items to every length.
        let bias = *length_bias.get_or_insert(item_count);
        for _ in 0..item_count {
            let lengths = words(source, 4)?;
            let length = if is_version_2 { lengths[1] } else { lengths[0].checked_sub(bias)? };
            let next = Some(source.position() + length.next_multiple_of(4)).filter(|&next| next <= end)?;
            if tag.is_some() && numbers.len() < 3 && length <= MAX_NUMBER_BYTES {
                numbers.extend(source.text(length as u32).ok().filter(|number| !number.is_empty()));
            }
            source.skip_to(next).ok()?;
        }
        tag.into_iter().for_each(|tag| kept.insert(tag, VR::DS, numbers.join("\\").into_bytes()));
    }
    Some(())
}
