//! From the bytes of one strip or tile to its samples.

use super::container::{Directory, tag};
use crate::formats::scans::codecs::bits::unpack_high_first;
use crate::formats::scans::codecs::guard::guarded;
use crate::formats::scans::codecs::packing::Packing;
use crate::formats::scans::codecs::raster::{Raster, Shape};
use crate::formats::scans::codecs::{jpeg, jpeg_2000};
use crate::formats::scans::request::Outcome;
use crate::volume::SampleType;

const MAX_JPEG_TABLE_BYTES: u64 = 1 << 16;

#[derive(Clone, Copy, PartialEq)]
pub enum Compression {
    None,
    Packed(Packing),
    Fax4,
    Jpeg,
    Jpeg2000 {
        /// Aperio has a code of its own for this, and calls the page RGB all the same.
        is_ycbcr: bool,
    },
}

#[derive(Clone, Copy, PartialEq)]
enum Predictor {
    None,
    /// Each sample is stored as its difference from the one to its left.
    Horizontal,
    /// A row's bytes are sorted by significance, and then stored as differences.
    FloatingPoint,
}

pub struct Encoding {
    pub compression: Compression,
    /// Of a sample, as stored.
    pub bits: usize,
    predictor: Predictor,
    big_endian: bool,
    is_low_bit_first: bool,
    jpeg_tables: Vec<u8>,
}

impl Compression {
    fn of(code: u64) -> Outcome<Self> {
        let unsupported = |name: &str| Err(format!("its compression {code}{name} is not supported").into());
        Ok(match code {
            1 => Self::None,
            4 => Self::Fax4,
            5 => Self::Packed(Packing::Lzw),
            7 | 33007 | 34892 => Self::Jpeg,
            8 | 32946 => Self::Packed(Packing::Deflate),
            32773 => Self::Packed(Packing::PackBits),
            33003..=33005 | 34712 => Self::Jpeg2000 { is_ycbcr: code == 33003 },
            34925 => Self::Packed(Packing::Xz),
            34926 | 50000 => Self::Packed(Packing::Zstandard),
            2 | 3 => return unsupported(", CCITT Group 3,"),
            6 => return unsupported(", the old kind of JPEG,"),
            22610 | 34934 => return unsupported(", JPEG XR,"),
            34887 => return unsupported(", LERC,"),
            34927 | 50001 => return unsupported(", WebP,"),
            50002 | 52546 => return unsupported(", JPEG XL,"),
            _ => return unsupported(""),
        })
    }

    /// Whether it yields samples, and not the bytes that an uncompressed page would hold.
    pub fn is_for_images(self) -> bool {
        matches!(self, Self::Jpeg | Self::Jpeg2000 { .. })
    }
}

impl Encoding {
    pub fn of(directory: &Directory, bits: usize) -> Outcome<Self> {
        let compression = Compression::of(directory.number(tag::COMPRESSION)?.unwrap_or(1))?;
        let predictor = match directory.number(tag::PREDICTOR)?.unwrap_or(1) {
            _ if !matches!(compression, Compression::Packed(_)) => Predictor::None,
            0 | 1 => Predictor::None,
            2 if bits.is_multiple_of(8) => Predictor::Horizontal,
            3 if bits.is_multiple_of(8) => Predictor::FloatingPoint,
            other => return Err(format!("its predictor {other} is not supported for samples of {bits} bits").into()),
        };
        Ok(Self {
            compression,
            bits,
            predictor,
            big_endian: directory.container.big_endian,
            is_low_bit_first: directory.number(tag::FILL_ORDER)? == Some(2),
            jpeg_tables: directory.bytes(tag::JPEG_TABLES, MAX_JPEG_TABLE_BYTES)?,
        })
    }

    pub fn is_plain(&self, sample: SampleType) -> bool {
        self.compression == Compression::None && self.bits == 8 * sample.bytes() && !self.is_low_bit_first
    }

    /// Each row starts at a whole byte.
    fn row_bytes(&self, shape: Shape) -> usize {
        (shape.size.x as usize * shape.samples * self.bits).div_ceil(8)
    }

    pub fn stored_bytes(&self, shape: Shape) -> usize {
        self.row_bytes(shape) * shape.size.y as usize
    }

    pub fn decode(&self, mut data: Vec<u8>, shape: Shape) -> Outcome<Raster> {
        if self.is_low_bit_first && !self.compression.is_for_images() {
            data.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
        }
        let undecodable = |name: &'static str| move |fault| format!("its {name} data cannot be decoded: {fault}");
        let raster = match self.compression {
            Compression::None => self.samples(data, shape),
            Compression::Packed(packing) => self.samples(packing.unpack(&data, self.stored_bytes(shape))?, shape),
            Compression::Fax4 => guarded(|| fax_4(&data, shape)).map_err(undecodable("CCITT Group 4"))?,
            Compression::Jpeg => self.jpeg(data, shape).map_err(undecodable("JPEG"))?,
            Compression::Jpeg2000 { is_ycbcr } => {
                let raster = jpeg_2000::decode(&data, shape).map_err(undecodable("JPEG 2000"))?;
                Raster { is_ycbcr: raster.is_ycbcr.or(is_ycbcr.then_some(true)), ..raster }
            }
        };
        if raster.bytes.len() < shape.bytes() {
            return Err("it is damaged: a strip or tile is smaller than the page says".into());
        }
        Ok(raster)
    }

    fn jpeg(&self, mut data: Vec<u8>, shape: Shape) -> Outcome<Raster> {
        // The tables that all segments share are a JPEG of their own, with no image.
        if let ([tables @ .., 0xff, 0xd9], [0xff, 0xd8, image @ ..]) = (&self.jpeg_tables[..], &data[..]) {
            data = [tables, image].concat();
        }
        // The last strip may be coded as high as the others.
        let rows = jpeg::size_of(&data).map_or(0, |size| size.y).max(shape.size.y);
        jpeg::decode(&data, Shape { size: shape.size.with_y(rows), ..shape })
    }

    fn samples(&self, mut bytes: Vec<u8>, shape: Shape) -> Raster {
        let (width, row_bytes) = (shape.sample.bytes(), self.row_bytes(shape));
        if self.bits < 8 * width {
            let row_values = shape.size.x as usize * shape.samples;
            let values = bytes.chunks(row_bytes).flat_map(|row| unpack_high_first(row, self.bits).take(row_values));
            return Raster { bytes: shape.pack(values), is_ycbcr: None };
        }
        if self.big_endian && self.predictor != Predictor::FloatingPoint {
            bytes.chunks_exact_mut(width).for_each(<[u8]>::reverse);
        }
        for row in bytes.chunks_exact_mut(row_bytes) {
            match (self.predictor, width) {
                (Predictor::None, _) => {}
                (Predictor::Horizontal, 1) => accumulate::<1>(row, shape.samples),
                (Predictor::Horizontal, 2) => accumulate::<2>(row, shape.samples),
                (Predictor::Horizontal, 4) => accumulate::<4>(row, shape.samples),
                (Predictor::Horizontal, _) => accumulate::<8>(row, shape.samples),
                (Predictor::FloatingPoint, _) => {
                    accumulate::<1>(row, shape.samples);
                    let sorted = row.to_vec();
                    for (byte, plane) in sorted.chunks_exact(row_bytes / width).rev().enumerate() {
                        row.chunks_exact_mut(width).zip(plane).for_each(|(value, &stored)| value[byte] = stored);
                    }
                }
            }
        }
        Raster { bytes, is_ycbcr: None }
    }
}

/// Adds to each little-endian integer the one that lies `distance` before it.
fn accumulate<const WIDTH: usize>(row: &mut [u8], distance: usize) {
    let widened = |value: [u8; WIDTH]| u64::from_le_bytes(std::array::from_fn(|byte| *value.get(byte).unwrap_or(&0)));
    let values = row.as_chunks_mut::<WIDTH>().0;
    for index in distance..values.len() {
        let sum = widened(values[index]).wrapping_add(widened(values[index - distance]));
        values[index].copy_from_slice(&sum.to_le_bytes()[..WIDTH]);
    }
}

fn fax_4(data: &[u8], shape: Shape) -> Outcome<Raster> {
    let too_large = |_| "a side is longer than 65535 pixels";
    let (width, height) = (shape.size.x.try_into().map_err(too_large)?, shape.size.y.try_into().map_err(too_large)?);
    let mut bytes = Vec::new();
    let row = |changes: &[u16]| {
        bytes.extend(fax::decoder::pels(changes, width).map(|colour| u8::from(colour == fax::Color::Black)));
    };
    fax::decoder::decode_g4(data.iter().copied(), width, Some(height), row).ok_or("it is damaged")?;
    Ok(Raster { bytes, is_ycbcr: None })
}
