//! Baseline, progressive and lossless JPEG. Colours come out as they are stored, since the file around often knows
//! better what they are.

use glam::{UVec2, uvec2};
use jpeg_decoder::{CodingProcess, ColorTransform, Decoder};

use super::guard::guarded;
use super::raster::{Raster, Shape};
use crate::formats::scans::request::Outcome;

const START_OF_SCAN: u8 = 0xda;
const JFIF: u8 = 0xe0;
const ADOBE: u8 = 0xee;

/// Takes a marker and its segment off the front. All of the JPEG family write their headers this way.
pub fn next_segment<'a>(data: &mut &'a [u8]) -> Option<(u8, &'a [u8])> {
    while let [0xff, 0xff, ..] = data {
        *data = &data[1..];
    }
    let &[0xff, marker, high, low] = data.first_chunk()? else { return None };
    let segment = data.get(4..2 + usize::from(u16::from_be_bytes([high, low])))?;
    *data = &data[4 + segment.len()..];
    Some((marker, segment))
}

fn header_segments(data: &[u8]) -> impl Iterator<Item = (u8, &[u8])> {
    let mut rest = data.get(2..).unwrap_or_default();
    std::iter::from_fn(move || next_segment(&mut rest)).take_while(|(marker, _)| *marker != START_OF_SCAN)
}

fn frame_header(data: &[u8]) -> Option<&[u8]> {
    header_segments(data).find(|(marker, _)| (0xc0..=0xc3).contains(marker)).map(|(_, segment)| segment)
}

pub fn size_of(data: &[u8]) -> Option<UVec2> {
    let &[_, a, b, c, d] = frame_header(data)?.first_chunk()?;
    Some(uvec2(u16::from_be_bytes([c, d]).into(), u16::from_be_bytes([a, b]).into()))
}

fn says_ycbcr(data: &[u8]) -> Option<bool> {
    let find = |wanted: u8, name: &[u8]| {
        header_segments(data).find(|(marker, segment)| *marker == wanted && segment.starts_with(name))
    };
    if let Some([_, _, _, _, _, 3, b'R' | b'r', _, _, b'G' | b'g', _, _, b'B' | b'b', ..]) = frame_header(data) {
        return Some(false);
    }
    let transform = find(ADOBE, b"Adobe").and_then(|(_, segment)| segment.get(11));
    transform.map(|&transform| transform != 0).or(find(JFIF, b"JFIF").map(|_| true))
}

pub fn decode(data: &[u8], shape: Shape) -> Outcome<Raster> {
    guarded(|| {
        let mut decoder = Decoder::new(data);
        decoder.read_info()?;
        let info = decoder.info().ok_or("it has no frame")?;
        let samples = frame_header(data).and_then(|header| header.get(5)).map_or(shape.samples, |&count| count.into());
        shape.require(uvec2(info.width.into(), info.height.into()), samples)?;
        match samples {
            3 => decoder.set_color_transform(ColorTransform::RGB),
            4 => decoder.set_color_transform(ColorTransform::CMYK),
            _ => {}
        }
        let (mut bytes, is_lossless) = (decoder.decode()?, info.coding_process == CodingProcess::Lossless);
        if samples == 4 && !is_lossless {
            // The decoder takes four samples for inks, and inverts them.
            bytes.iter_mut().for_each(|byte| *byte = !*byte);
        }
        let bytes = if bytes.len() == shape.values() {
            shape.pack(bytes.into_iter().map(i32::from))
        } else {
            shape.pack(bytes.as_chunks().0.iter().map(|&word| u16::from_ne_bytes(word).into()))
        };
        // Some encoders put JFIF's marker on lossless data too, which they have not transformed.
        Ok(Raster { bytes, is_ycbcr: says_ycbcr(data).filter(|_| samples >= 3 && !is_lossless) })
    })
}
