//! How ImageJ, OME and Zeiss record the names, colours and windows of channels. What is damaged is passed over, since
//! the voxels do not depend on it.

use super::container::{Directory, tag};
use crate::formats::scans::record::Record;
use crate::formats::scans::xml::Element;
use crate::volume::{ChannelHints, window_between};

const MAX_ENTRIES: u64 = 1 << 20;
const MAX_METADATA_BYTES: u64 = 64 << 20;
const MAX_ZEISS_BYTES: u64 = 1 << 16;
const TABLE_BYTES: usize = 3 * 256;

/// ImageJ's private tag is a header of kinds and their counts, and then the entries. Windows are of stored values.
pub fn of_imagej(directory: &Directory) -> Option<Vec<ChannelHints>> {
    let sizes = directory.numbers(tag::IMAGEJ_BYTE_COUNTS, MAX_ENTRIES).ok()?;
    let bytes = directory.bytes(tag::IMAGEJ_METADATA, MAX_METADATA_BYTES).ok()?;
    let (mut rest, big_endian) = (bytes.as_slice(), bytes.starts_with(b"IJIJ"));
    let mut entries =
        sizes.iter().map_while(|&size| Some(Record { bytes: rest.split_off(..size as usize)?, big_endian }));
    let (header, mut windows, mut colours) = (entries.next()?, Vec::new(), Vec::new());
    for offset in (4..header.bytes.len()).step_by(8) {
        let kind = (header.unsigned(offset, 4) as u32).to_be_bytes();
        for entry in entries.by_ref().take(header.unsigned(offset + 4, 4) as usize) {
            let window = |pair: usize| window_between(entry.real(16 * pair, 8), entry.real(16 * pair + 8, 8));
            match &kind {
                b"rang" => windows = (0..entry.bytes.len() / 16).map(window).collect(),
                // A table of reds, greens and blues. Its last colour stands for it.
                b"luts" if entry.bytes.len() == TABLE_BYTES => colours.push([255, 511, 767].map(|at| entry.bytes[at])),
                _ => {}
            }
        }
    }
    let channel = |index: usize| ChannelHints {
        colour: colours.get(index).copied().filter(|colour| *colour != [0; 3]),
        window: windows.get(index).copied().flatten(),
        ..ChannelHints::default()
    };
    Some((0..windows.len().max(colours.len())).map(channel).collect())
}

/// A colour is red, green, blue and alpha in one signed number.
pub fn of_ome(pixels: &Element) -> Vec<ChannelHints> {
    let channel = |channel: &Element| ChannelHints {
        name: ["Name", "Fluor"]
            .iter()
            .filter_map(|key| channel.get(key))
            .find(|name| !name.is_empty())
            .map(String::from),
        colour: channel
            .number::<i64>("Color")
            .ok()
            .flatten()
            .map(|rgba| [24, 16, 8].map(|shift| (rgba >> shift) as u8)),
        ..ChannelHints::default()
    };
    pixels.all("Channel").map(channel).collect()
}

/// The block at `offset` has its size, the counts of colours and of names, and where in it those start.
pub fn of_zeiss(directory: &Directory, offset: u64) -> Option<Vec<ChannelHints>> {
    let size = directory.unsigned_at(offset, 4).ok().filter(|_| offset > 0)?;
    let bytes = directory.bytes_at(offset, size.min(MAX_ZEISS_BYTES)).ok()?;
    let word = |offset: usize| directory.container.record(&bytes).unsigned(offset, 4) as usize;
    let mut names = bytes.get(word(16)..).filter(|_| word(8) > 0).unwrap_or_default();
    let channel = |&[red, green, blue, _]: &[u8; 4]| {
        let length = names.split_off(..4).map(|length| directory.container.record(length).unsigned(0, 4) as usize);
        let name = length.and_then(|length| names.split_off(..length)).map(String::from_utf8_lossy);
        let name = name.map(|name| name.trim_end_matches('\0').to_owned()).filter(|name| !name.is_empty());
        ChannelHints { name, colour: Some([red, green, blue]), ..ChannelHints::default() }
    };
    Some(bytes.get(word(12)..)?.as_chunks().0.iter().take(word(4)).map(channel).collect())
}
