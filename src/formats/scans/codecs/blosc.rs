//! Blosc's container: blocks that are shuffled, perhaps split by byte, and then packed by one of several methods.

use super::packing::Packing;
use crate::formats::scans::request::Outcome;

const HEADER_BYTES: usize = 16;
const BYTE_SHUFFLED: u8 = 1;
const STORED: u8 = 2;
const BIT_SHUFFLED: u8 = 4;
const NOT_SPLIT: u8 = 16;
const TRUNCATED: &str = "its Blosc data is truncated";

fn word(data: &[u8], at: usize) -> Outcome<usize> {
    let bytes = data.get(at..).and_then(<[u8]>::first_chunk).ok_or(TRUNCATED)?;
    Ok(u32::from_le_bytes(*bytes) as usize)
}

pub fn unpack(data: &[u8], most: usize) -> Outcome<Vec<u8>> {
    let (size, block_size) = (word(data, 4)?, word(data, 8)?);
    let (version, flags, width) = (data[0], data[2], usize::from(data[3]));
    if version > 2 {
        return Err(format!("version {version} of Blosc's format is not supported").into());
    }
    if size > most || block_size == 0 || width == 0 {
        return Err("its Blosc header is damaged".into());
    }
    if flags & STORED != 0 {
        return Ok(data.get(HEADER_BYTES..HEADER_BYTES + size).ok_or(TRUNCATED)?.to_vec());
    }
    let packing = match flags >> 5 {
        0 => None,
        1 => Some(Packing::Lz4),
        3 => Some(Packing::Deflate),
        4 => Some(Packing::Zstandard),
        _ => return Err("Blosc's Snappy method is not supported".into()),
    };
    let (mut bytes, mut block) = (Vec::new(), Vec::new());
    for index in 0..size.div_ceil(block_size) {
        let length = block_size.min(size - bytes.len());
        let is_split = flags & NOT_SPLIT == 0 && length == block_size && width <= 16 && length / width >= 128;
        let (parts, mut at) = (if is_split { width } else { 1 }, word(data, HEADER_BYTES + 4 * index)?);
        block.clear();
        for _ in 0..parts {
            let part = data.get(at + 4..at + 4 + word(data, at)?).ok_or(TRUNCATED)?;
            at += 4 + part.len();
            match packing {
                _ if part.len() == length / parts => block.extend_from_slice(part),
                Some(packing) => block.extend(packing.unpack(part, length / parts)?),
                None => block.extend(blosc_lz(part, length / parts).ok_or("its BloscLZ data is damaged")?),
            }
        }
        if block.len() != length {
            return Err("its Blosc header is damaged".into());
        }
        // What a shuffle leaves over stays as it is.
        let (start, count) = (bytes.len(), length / width);
        bytes.extend_from_slice(&block);
        if flags & BYTE_SHUFFLED != 0 {
            unshuffle_bytes(&block, &mut bytes[start..], width);
        } else if flags & BIT_SHUFFLED != 0 && count.is_multiple_of(8) {
            unshuffle_bits(&block, &mut bytes[start..], width);
        }
    }
    Ok(bytes)
}

/// The first bytes of all values come first, then the second.
fn unshuffle_bytes(shuffled: &[u8], values: &mut [u8], width: usize) {
    let count = shuffled.len() / width;
    for byte in 0..width {
        let row = &shuffled[byte * count..][..count];
        values.chunks_exact_mut(width).zip(row).for_each(|(value, &stored)| value[byte] = stored);
    }
}

/// The lowest bits of all values come first, and so on.
fn unshuffle_bits(shuffled: &[u8], values: &mut [u8], width: usize) {
    let row_bytes = shuffled.len() / width / 8;
    for (column, eight_values) in values.chunks_exact_mut(8 * width).enumerate() {
        for byte in 0..width {
            let square = std::array::from_fn(|bit| shuffled[(8 * byte + bit) * row_bytes + column]);
            for (value, bits) in transposed(square).into_iter().enumerate() {
                eight_values[value * width + byte] = bits;
            }
        }
    }
}

/// Transposes 8 x 8 bits, by swapping the off-diagonal quarters of ever larger squares.
fn transposed(rows: [u8; 8]) -> [u8; 8] {
    let swaps = [(7, 0x00aa_00aa_00aa_00aa), (14, 0x0000_cccc_0000_cccc), (28, 0x0000_0000_f0f0_f0f0)];
    let swap = |bits: u64, (distance, mask): (u32, u64)| {
        let differing = (bits ^ bits >> distance) & mask;
        bits ^ differing ^ differing << distance
    };
    swaps.into_iter().fold(u64::from_le_bytes(rows), swap).to_le_bytes()
}

/// Blosc's own method: literals, and copies of what came before.
fn blosc_lz(mut data: &[u8], size: usize) -> Option<Vec<u8>> {
    const FARTHEST_SHORT: usize = 8191;
    let next = |data: &mut &[u8]| data.split_off_first().map(|&byte| usize::from(byte));
    let mut bytes = Vec::new();
    while bytes.len() < size {
        let control = next(&mut data)? & if bytes.is_empty() { 31 } else { 255 };
        if control < 32 {
            bytes.extend_from_slice(data.split_off(..=control)?);
            continue;
        }
        let (mut length, mut goes_on) = ((control >> 5) + 2, control >> 5 == 7);
        while goes_on {
            let more = next(&mut data)?;
            (length, goes_on) = (length + more, more == 255);
        }
        let mut distance = (control & 31) << 8 | next(&mut data)?;
        if distance == FARTHEST_SHORT {
            distance += next(&mut data)? << 8 | next(&mut data)?;
        }
        let (from, end) = (bytes.len().checked_sub(distance + 1)?, size.min(bytes.len() + length));
        // A copy may overlap its own output, which then repeats.
        while bytes.len() < end {
            bytes.extend_from_within(from..bytes.len().min(from + end - bytes.len()));
        }
    }
    (bytes.len() == size).then_some(bytes)
}
