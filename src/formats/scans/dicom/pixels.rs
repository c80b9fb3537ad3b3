//! From a frame's bytes to the voxels of one channel, before slope and intercept.

use dicom_dictionary_std::tags;
use glam::UVec2;

use super::codecs;
use super::data_set::Pixels;
use super::image::Image;
use super::lookup::{Table, look_up};
use super::slice::{Content, Slice};
use crate::formats::scans::codecs::bits::unpack_low_first;
use crate::formats::scans::codecs::colour::{Swing, ycbcr_to_rgb};
use crate::formats::scans::codecs::raster::{Raster, Shape};
use crate::formats::scans::request::{Outcome, Request};
use crate::formats::scans::samples::Channels;
use crate::text::excerpt;
use crate::volume::{SampleType, Voxels, each_type};

/// One slice, or several that are tiles of one frame.
pub fn decode(sheet: &[Slice], request: &Request) -> Outcome<Voxels> {
    let Slice { image, frame, content, .. } = sheet[0];
    let shape = image.shape()?;
    if content == Content::Empty {
        return Ok(shape.sample.decode(&vec![0; shape.pixels() * shape.sample.bytes()], false));
    }
    let voxels = Channels::interleaved(image.channels(), true, request).pick(all_channels(image, frame, shape)?);
    Ok(if content == Content::Frame { voxels } else { each_type!(voxels, values => cut_out(&values, sheet).into()) })
}

fn cut_out<T: Copy>(frame: &[T], tiles: &[Slice]) -> Vec<T> {
    let mut values = Vec::new();
    for tile in tiles {
        let corner = if let Content::Tile(corner) = tile.content { corner } else { UVec2::ZERO };
        let rows = frame.chunks(tile.image.size.x as usize).skip(corner.y as usize).take(tile.size.y as usize);
        rows.for_each(|row| values.extend_from_slice(&row[corner.x as usize..][..tile.size.x as usize]));
    }
    values
}

/// The two ends of the range of values that are only padding.
pub fn padding(image: &Image) -> Option<[f64; 2]> {
    let value = |tag| image.word(tag).map(|word| if image.is_signed() { f64::from(word as i16) } else { word.into() });
    let first = value(tags::PIXEL_PADDING_VALUE)?;
    let ends = [first, value(tags::PIXEL_PADDING_RANGE_LIMIT).unwrap_or(first)];
    if !image.has_modality_table() {
        return Some(ends);
    }
    Table::modality(image).ok().map(|table| ends.map(|end| table.get(end).into()))
}

/// Pixel by pixel. Colours are red, green and blue.
fn all_channels(image: &Image, frame: usize, shape: Shape) -> Outcome<Voxels> {
    let (stored, photometric) = (image.read_frame(frame)?, image.photometric());
    let Raster { mut bytes, is_ycbcr } = match image.data.pixels {
        Some(Pixels::Native { in_words, .. }) => {
            Raster { bytes: native(image, frame, stored, shape, in_words)?, is_ycbcr: None }
        }
        _ => codecs::decode(&image.data.transfer_syntax, &stored, shape, image.is_one_bit())?,
    };
    let bits = keep_stored_bits(image, &mut bytes, shape.sample);
    let mut voxels = shape.sample.decode(&bytes, false);
    match (photometric.as_str(), shape.samples) {
        ("PALETTE COLOR", 1) => voxels = look_up(&voxels, &Table::palette(image)?),
        (_, 1) if image.has_modality_table() => voxels = look_up(&voxels, &[Table::modality(image)?]),
        ("PALETTE COLOR" | "HSV" | "ARGB" | "CMYK" | "XYB", _) => {
            let (name, samples) = (excerpt(&photometric), shape.samples);
            return Err(
                format!("its PhotometricInterpretation {name}, with {samples} samples, is not supported").into()
            );
        }
        // YBR_RCT and YBR_ICT name what JPEG 2000 has already undone.
        (name, 3) if is_ycbcr.unwrap_or(name.starts_with("YBR_FULL") || name.starts_with("YBR_PARTIAL")) => {
            ycbcr_to_rgb(&mut voxels, bits, if name.starts_with("YBR_PARTIAL") { Swing::Studio } else { Swing::Full });
        }
        _ => {}
    }
    Ok(voxels)
}

/// `bytes` are the whole words that the frame lies in.
fn native(image: &Image, frame: usize, mut bytes: Vec<u8>, shape: Shape, in_words: bool) -> Outcome<Vec<u8>> {
    let (width, frame_bits) = (shape.sample.bytes(), image.frame_bits()?);
    if image.data.is_big_endian {
        bytes.chunks_exact_mut(if in_words { width.max(2) } else { width }).for_each(<[u8]>::reverse);
    }
    let skipped_bits = (frame as u64 * frame_bits % 16) as usize;
    if image.is_one_bit() {
        bytes = unpack_low_first(&bytes).skip(skipped_bits).take(frame_bits as usize).collect();
    } else {
        bytes.drain(..skipped_bits / 8);
        bytes.truncate(frame_bits as usize / 8);
    }
    let sample = |index: usize| &bytes[index * width..][..width];
    if image.is_subsampled() {
        if shape.samples != 3 || !shape.pixels().is_multiple_of(2) {
            return Err("pixels that share their chrominance must come in pairs, with three samples".into());
        }
        // A pair is stored as both luminances, then the blue and the red difference.
        let pixel = |pixel: usize| [pixel % 2, 2, 3].map(|place| sample(pixel / 2 * 4 + place));
        return Ok((0..shape.pixels()).flat_map(pixel).flatten().copied().collect());
    }
    if shape.samples > 1 && image.word(tags::PLANAR_CONFIGURATION) == Some(1) {
        let value = |index: usize| sample(index % shape.samples * shape.pixels() + index / shape.samples);
        return Ok((0..shape.values()).flat_map(value).copied().collect());
    }
    Ok(bytes)
}

/// Drops the bits outside those that are stored, and extends the sign. Returns how many are stored.
fn keep_stored_bits(image: &Image, bytes: &mut [u8], sample: SampleType) -> u32 {
    let (width, word) = (sample.bytes(), |tag| image.word(tag).map(u32::from));
    let allocated = 8 * width as u32;
    let stored = word(tags::BITS_STORED).unwrap_or(allocated).clamp(1, allocated);
    if stored == allocated || width > 4 || sample == SampleType::F32 {
        return stored;
    }
    let is_native = matches!(image.data.pixels, Some(Pixels::Native { .. })) && !image.is_one_bit();
    let top = word(tags::HIGH_BIT).filter(|_| is_native).map_or(stored, |high| high + 1).clamp(stored, allocated);
    let signed = image.is_signed();
    let mend = |value: u32| match value << (32 - top) {
        aligned if signed => (aligned as i32 >> (32 - stored)) as u32,
        aligned => aligned >> (32 - stored),
    };
    match width {
        1 => bytes.iter_mut().for_each(|byte| *byte = mend((*byte).into()) as u8),
        2 => (bytes.as_chunks_mut().0.iter_mut())
            .for_each(|word| *word = (mend(u16::from_le_bytes(*word).into()) as u16).to_le_bytes()),
        _ => {
            (bytes.as_chunks_mut().0.iter_mut()).for_each(|word| *word = mend(u32::from_le_bytes(*word)).to_le_bytes())
        }
    }
    stored
}
