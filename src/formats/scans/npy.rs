//! NumPy's `.npy`. The axis that varies fastest in the file is x, whichever order the array has.

use std::io::{Read, Seek};
use std::path::Path;

use super::description::Description;
use super::files::open;
use super::request::{Outcome, Request};
use super::stream::{Layout, require_bytes};
use crate::text::excerpt;
use crate::volume::{Info, SampleType, Volume};

pub const MAGIC: &[u8] = b"\x93NUMPY";

pub fn read(path: &Path, request: &Request) -> Outcome<(Volume, Info)> {
    let (mut file, length) = open(path)?;
    let mut start = [0; 12];
    file.read_exact(&mut start[..10]).map_err(|_| "it is truncated")?;
    if start[6] > 1 {
        file.read_exact(&mut start[10..]).map_err(|_| "it is truncated")?;
    }
    let header_bytes = u32::from_le_bytes([start[8], start[9], start[10], start[11]]);
    let mut header = Vec::new();
    (&file).take(header_bytes.min(1 << 20).into()).read_to_end(&mut header)?;
    let layout = parse(&String::from_utf8_lossy(&header))?;
    require_bytes(layout.bytes(), length - file.stream_position()?)?;
    layout.read_plain(file, Description::bare("NumPy"), request)
}

fn parse(header: &str) -> Outcome<Layout> {
    let compact: String = header.replace('"', "'").split_whitespace().collect();
    let between = |key: &str, end: char| {
        let value = compact.split_once(key).and_then(|(_, rest)| rest.split_once(end));
        value.map(|(value, _)| value).ok_or_else(|| format!("its header has no {key}...{end}"))
    };
    let descr = between("'descr':'", '\'')?;
    let mut letters = descr.trim_start_matches(['<', '>', '|', '=']).chars();
    let kind = letters.next().map(|kind| if kind == 'b' { 'u' } else { kind });
    let sample = kind.zip(letters.as_str().parse::<u8>().ok());
    let sample = sample
        .and_then(|(kind, bytes)| SampleType::of_kind(kind, 8 * u64::from(bytes)))
        .ok_or_else(|| format!("its type {} is not a plain number", excerpt(descr)))?;

    let sizes = between("'shape':(", ')')?.split_terminator(',').map(|size| size.trim_end_matches('L').parse());
    let mut sizes: Vec<u64> = sizes.collect::<Result<_, _>>().map_err(|_| "its shape is malformed")?;
    if !compact.contains("'fortran_order':True") {
        sizes.reverse();
    }
    let (dims, frames) = match sizes[..] {
        [x, y] => ([x, y, 1], 1),
        [x, y, z] => ([x, y, z], 1),
        [x, y, z, frames] => ([x, y, z], frames),
        _ => return Err(format!("it has {} axes, but a volume has 2 to 4", sizes.len()).into()),
    };
    Layout::new(dims, frames, sample, descr.starts_with('>'))
}
