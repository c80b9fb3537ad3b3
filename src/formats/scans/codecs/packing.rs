//! General-purpose compression of a block of bytes.

use std::io::Read;

use ruzstd::decoding::StreamingDecoder;
use weezl::{BitOrder, LzwStatus};

use super::guard::guarded;
use crate::formats::scans::request::Outcome;

/// No LZ4 block expands by more than this.
const LZ4_MAX_RATIO: usize = 256;
const XZ_MAX_WINDOW_KIB: u32 = 128 << 10;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Packing {
    /// With a gzip or a zlib wrapper.
    Deflate,
    Bzip2,
    Zstandard,
    Xz,
    /// One block, with no frame around it.
    Lz4,
    /// As TIFF has it.
    Lzw,
    PackBits,
}

impl Packing {
    fn name(self) -> &'static str {
        match self {
            Self::Deflate => "deflate",
            Self::Bzip2 => "bzip2",
            Self::Zstandard => "Zstandard",
            Self::Xz => "LZMA",
            Self::Lz4 => "LZ4",
            Self::Lzw => "LZW",
            Self::PackBits => "run-length",
        }
    }

    /// The first `size` bytes, which must be there.
    pub fn unpack(self, data: &[u8], size: usize) -> Outcome<Vec<u8>> {
        let bytes = self.unpack_at_most(data, size)?;
        if bytes.len() < size {
            return Err(
                format!("its {} data is truncated: it yields {} of {size} bytes", self.name(), bytes.len()).into()
            );
        }
        Ok(bytes)
    }

    /// Memory grows only as bytes arrive, whatever `most` is.
    pub fn unpack_at_most(self, data: &[u8], most: usize) -> Outcome<Vec<u8>> {
        let unpacked = guarded(|| match self {
            Self::Deflate if data.starts_with(&[0x1f, 0x8b]) => drain(flate2::bufread::GzDecoder::new(data), most),
            Self::Deflate => drain(flate2::bufread::ZlibDecoder::new(data), most),
            Self::Bzip2 => drain(bzip2::bufread::BzDecoder::new(data), most),
            Self::Xz => drain(lzma_rust2::XzReader::new_mem_limit(data, false, XZ_MAX_WINDOW_KIB), most),
            Self::Zstandard => zstandard(data, most),
            Self::Lz4 => lz4(data, most),
            Self::Lzw => lzw(data, most),
            Self::PackBits => Ok(pack_bits(data, most)),
        });
        let mut bytes = unpacked.map_err(|fault| format!("its {} data is damaged: {fault}", self.name()))?;
        bytes.truncate(most);
        Ok(bytes)
    }
}

/// Asks for a byte too many, since a checksum is tested only at the end.
fn drain(source: impl Read, most: usize) -> Outcome<Vec<u8>> {
    let mut bytes = Vec::with_capacity(most.min(1 << 20) + 1);
    source.take(most as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn zstandard(mut data: &[u8], most: usize) -> Outcome<Vec<u8>> {
    let mut bytes = Vec::new();
    while !data.is_empty() && bytes.len() < most {
        let mut frame = StreamingDecoder::new(&mut data)?;
        (&mut frame).take((most - bytes.len()) as u64 + 1).read_to_end(&mut bytes)?;
        let (stored, found) = (frame.decoder.get_checksum_from_data(), frame.decoder.get_calculated_checksum());
        if bytes.len() <= most && stored.is_some() && stored != found {
            return Err("its checksum is wrong".into());
        }
    }
    Ok(bytes)
}

fn lz4(data: &[u8], most: usize) -> Outcome<Vec<u8>> {
    let mut bytes = vec![0; most.min(data.len() * LZ4_MAX_RATIO)];
    let count = lz4_flex::block::decompress_into(data, &mut bytes).map_err(|error| error.to_string())?;
    bytes.truncate(count);
    Ok(bytes)
}

/// Stops when it has enough, since some writers leave the end code out.
fn lzw(mut data: &[u8], most: usize) -> Outcome<Vec<u8>> {
    // Before TIFF 5.0, codes were packed from the low bit. The first code, which clears the table, tells.
    let mut decoder = match data {
        [0, second, ..] if second & 1 == 1 => weezl::decode::Decoder::new(BitOrder::Lsb, 8),
        _ => weezl::decode::Decoder::with_tiff_size_switch(BitOrder::Msb, 8),
    };
    let (mut bytes, mut piece, mut idle_rounds) = (Vec::new(), vec![0; most.clamp(1 << 12, 1 << 16)], 0);
    // A round may take nothing in and put nothing out, and yet leave a word ready for the next.
    while bytes.len() < most && idle_rounds < 2 {
        let round = decoder.decode_bytes(data, &mut piece);
        data = &data[round.consumed_in..];
        bytes.extend_from_slice(&piece[..round.consumed_out]);
        idle_rounds = if round.consumed_in + round.consumed_out == 0 { idle_rounds + 1 } else { 0 };
        match round.status {
            Ok(LzwStatus::Done) => break,
            Err(error) if bytes.len() < most => return Err(error.to_string().into()),
            _ => {}
        }
    }
    Ok(bytes)
}

fn pack_bits(mut data: &[u8], most: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    while bytes.len() < most {
        data = match data {
            [128, rest @ ..] => rest,
            [count @ 129..=255, byte, rest @ ..] => {
                bytes.extend(std::iter::repeat_n(*byte, 257 - usize::from(*count)));
                rest
            }
            [count @ 0..=127, rest @ ..] => {
                let (literal, rest) = rest.split_at(rest.len().min(usize::from(*count) + 1));
                bytes.extend(literal);
                rest
            }
            _ => break,
        };
    }
    bytes
}
