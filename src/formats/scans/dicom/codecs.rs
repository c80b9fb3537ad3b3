//! DICOM's compressed transfer syntaxes.

use dicom_dictionary_std::uids;
use glam::uvec2;

use crate::formats::scans::codecs::bits::unpack_low_first;
use crate::formats::scans::codecs::packing::Packing;
use crate::formats::scans::codecs::raster::{Raster, Shape};
use crate::formats::scans::codecs::{jpeg, jpeg_2000, jpeg_ls};
use crate::formats::scans::record::Record;
use crate::formats::scans::request::Outcome;
use crate::text::excerpt;

const RLE_HEADER_BYTES: usize = 64;

pub fn decode(syntax: &str, data: &[u8], shape: Shape, is_one_bit: bool) -> Outcome<Raster> {
    let (name, decoded) = match syntax {
        uids::RLE_LOSSLESS if is_one_bit => {
            ("RLE", run_lengths(data, shape).or_else(|_| packed_run_lengths(data, shape)))
        }
        uids::RLE_LOSSLESS => ("RLE", run_lengths(data, shape)),
        uids::JPEG_BASELINE8_BIT | uids::JPEG_EXTENDED12_BIT | uids::JPEG_LOSSLESS | uids::JPEG_LOSSLESS_SV1 => {
            ("JPEG", jpeg::decode(data, shape))
        }
        uids::JPEGLS_LOSSLESS | uids::JPEGLS_NEAR_LOSSLESS => ("JPEG-LS", jpeg_ls::decode(data, shape)),
        uids::JPEG2000_LOSSLESS | uids::JPEG2000 | uids::HTJ2K_LOSSLESS | uids::HTJ2K_LOSSLESS_RPCL | uids::HTJ2K => {
            ("JPEG 2000", jpeg_2000::decode(data, shape))
        }
        _ => return Err(format!("its transfer syntax {} is not supported", excerpt(syntax)).into()),
    };
    let whole = |raster: Raster| {
        let is_whole = raster.bytes.len() == shape.bytes();
        if is_whole { Ok(raster) } else { Err("it is of another size than its header says".into()) }
    };
    decoded.and_then(whole).map_err(|fault| format!("its {name} data cannot be decoded: {fault}").into())
}

/// Writers differ on whether single bits are packed into bytes before they are coded.
fn packed_run_lengths(data: &[u8], shape: Shape) -> Outcome<Raster> {
    let packed = run_lengths(data, Shape { size: uvec2(shape.values().div_ceil(8) as u32, 1), samples: 1, ..shape })?;
    Ok(Raster { bytes: unpack_low_first(&packed.bytes).take(shape.values()).collect(), ..packed })
}

/// Each byte of a sample has a PackBits segment of its own, the most significant first.
fn run_lengths(data: &[u8], shape: Shape) -> Outcome<Raster> {
    let header = Record { bytes: data.get(..RLE_HEADER_BYTES).ok_or("it is truncated")?, big_endian: false };
    let (width, segments) = (shape.sample.bytes(), shape.samples * shape.sample.bytes());
    if header.unsigned(0, 4) != segments as u64 || segments > 15 || shape.bytes() > 64 * data.len() {
        return Err("its segments do not fit the image".into());
    }
    let mut bytes = vec![0; shape.bytes()];
    for segment in 0..segments {
        let packed = data.get(header.unsigned(4 + 4 * segment, 4) as usize..).unwrap_or_default();
        let plane = Packing::PackBits.unpack(packed, shape.pixels())?;
        let first = segment / width * width + width - 1 - segment % width;
        bytes[first..].iter_mut().step_by(segments).zip(plane).for_each(|(target, byte)| *target = byte);
    }
    Ok(Raster { bytes, is_ycbcr: None })
}
