//! DICOM's compressed transfer syntaxes. Each yields little-endian samples, pixel by pixel.

use dicom_dictionary_std::uids;
use glam::UVec2;

use crate::formats::scans::request::Outcome;
use crate::text::excerpt;
use crate::volume::SampleType;

/// A compressed frame's size cannot be checked against its data, so it has a limit of its own.
const MAX_FRAME_BYTES: usize = 512 << 20;

#[derive(Clone, Copy)]
pub struct Shape {
    pub size: UVec2,
    pub samples: usize,
    pub sample: SampleType,
}

impl Shape {
    fn values(self) -> usize {
        self.size.as_usizevec2().element_product() * self.samples
    }

    pub fn bytes(self) -> usize {
        self.values() * self.sample.bytes()
    }

    fn require_size(self, width: u32, height: u32) -> Outcome<()> {
        if UVec2::new(width, height) == self.size {
            return Ok(());
        }
        Err(format!("it holds {width} x {height} pixels, but its header says {} x {}", self.size.x, self.size.y).into())
    }

    fn pack(self, values: impl Iterator<Item = i32>) -> Vec<u8> {
        values.flat_map(|value| value.to_le_bytes().into_iter().take(self.sample.bytes())).collect()
    }
}

pub fn is_jpeg(syntax: &str) -> bool {
    syntax.starts_with("1.2.840.10008.1.2.4.")
}

pub fn decode(syntax: &str, data: &[u8], shape: Shape) -> Outcome<Vec<u8>> {
    if shape.bytes() > MAX_FRAME_BYTES {
        return Err(format!("a compressed frame may take at most {} MiB", MAX_FRAME_BYTES >> 20).into());
    }
    let (name, decoded) = match syntax {
        uids::RLE_LOSSLESS => ("RLE", run_lengths(data, shape)),
        uids::JPEG_BASELINE8_BIT | uids::JPEG_EXTENDED12_BIT | uids::JPEG_LOSSLESS | uids::JPEG_LOSSLESS_SV1 => {
            ("JPEG", jpeg(data, shape))
        }
        uids::JPEGLS_LOSSLESS | uids::JPEGLS_NEAR_LOSSLESS => ("JPEG-LS", jpeg_ls(data, shape)),
        uids::JPEG2000_LOSSLESS | uids::JPEG2000 | uids::HTJ2K_LOSSLESS | uids::HTJ2K_LOSSLESS_RPCL | uids::HTJ2K => {
            ("JPEG 2000", jpeg_2000(data, shape))
        }
        _ => return Err(format!("its transfer syntax {} is not supported", excerpt(syntax)).into()),
    };
    let whole = |bytes: Vec<u8>| {
        if bytes.len() == shape.bytes() { Ok(bytes) } else { Err("it is of another size than its header says".into()) }
    };
    decoded.and_then(whole).map_err(|fault| format!("its {name} data cannot be decoded: {fault}").into())
}

fn jpeg(data: &[u8], shape: Shape) -> Outcome<Vec<u8>> {
    let mut decoder = jpeg_decoder::Decoder::new(data);
    decoder.read_info()?;
    let info = decoder.info().ok_or("it has no frame")?;
    shape.require_size(info.width.into(), info.height.into())?;
    let bytes = decoder.decode()?;
    Ok(if bytes.len() == shape.values() {
        shape.pack(bytes.into_iter().map(i32::from))
    } else {
        shape.pack(bytes.as_chunks().0.iter().map(|&word| u16::from_ne_bytes(word).into()))
    })
}

fn jpeg_ls(data: &[u8], shape: Shape) -> Outcome<Vec<u8>> {
    let (values, width, height) = jpegls::decode(data, shape.size.x, shape.size.y)?;
    shape.require_size(width, height)?;
    Ok(shape.pack(values.into_iter().map(i32::from)))
}

fn jpeg_2000(data: &[u8], shape: Shape) -> Outcome<Vec<u8>> {
    let header = jpeg2k::DumpImage::from_bytes(data).map_err(|error| error.to_string())?;
    shape.require_size(header.img.orig_width(), header.img.orig_height())?;
    let image = jpeg2k::Image::from_bytes_with(data, jpeg2k::DecodeParameters::new().strict(true))
        .map_err(|error| error.to_string())?;
    let planes: Vec<&[i32]> = image.components().iter().map(|component| component.data()).collect();
    let pixels = planes.iter().map(|plane| plane.len()).min().unwrap_or(0);
    Ok(shape.pack((0..pixels).flat_map(|pixel| planes.iter().map(move |plane| plane[pixel]))))
}

/// Each byte of a sample has a PackBits segment of its own, the most significant first.
fn run_lengths(data: &[u8], shape: Shape) -> Outcome<Vec<u8>> {
    let (width, pixels) = (shape.sample.bytes(), shape.values() / shape.samples);
    let header = data.get(..64).ok_or("it is truncated")?.as_chunks().0;
    let header: Vec<usize> = header.iter().map(|&word| u32::from_le_bytes(word) as usize).collect();
    let segments = shape.samples * width;
    if header[0] != segments || segments > 15 || shape.bytes() > 64 * data.len() {
        return Err("its segments do not fit the image".into());
    }
    let mut bytes = vec![0; shape.bytes()];
    for (segment, &start) in header[1..=segments].iter().enumerate() {
        let (mut rest, mut plane) = (data.get(start..).unwrap_or_default(), Vec::with_capacity(pixels + 128));
        while plane.len() < pixels {
            rest = match rest {
                [128, rest @ ..] => rest,
                [count @ 129..=255, byte, rest @ ..] => {
                    plane.extend(std::iter::repeat_n(*byte, 257 - usize::from(*count)));
                    rest
                }
                [count @ 0..=127, rest @ ..] if rest.len() > usize::from(*count) => {
                    let (literal, rest) = rest.split_at(usize::from(*count) + 1);
                    plane.extend(literal);
                    rest
                }
                _ => return Err("it is truncated".into()),
            };
        }
        let first = segment / width * width + width - 1 - segment % width;
        bytes[first..].iter_mut().step_by(segments).zip(plane).for_each(|(target, byte)| *target = byte);
    }
    Ok(bytes)
}
