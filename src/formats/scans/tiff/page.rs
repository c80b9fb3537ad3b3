//! One page: what its pixels are, and how its strips or tiles make them up.

use glam::{UVec2, uvec2};
use rayon::prelude::*;

use super::container::{Directory, tag};
use super::segment::{Compression, Encoding};
use crate::formats::scans::codecs::colour::{Swing, ycbcr_to_rgb};
use crate::formats::scans::codecs::raster::{Raster, Shape};
use crate::formats::scans::request::{Outcome, Request, checked_dims, require_plausible};
use crate::formats::scans::samples::Channels;
use crate::volume::{SampleType, Voxels};

const WHITE_IS_ZERO: u64 = 0;
const RGB: u64 = 2;
const YCBCR: u64 = 6;
const UNSPECIFIED: u64 = 0;
/// Segments that are decoded side by side yield about this much together.
const BATCH_BYTES: usize = 8 << 20;

pub struct Page<'a> {
    pub directory: Directory<'a>,
    pub shape: Shape,
    /// Whether each sample has a plane of its own.
    pub planar: bool,
    photometric: Option<u64>,
    encoding: Encoding,
    /// Of a strip or a tile.
    segment_size: UVec2,
    is_tiled: bool,
}

impl<'a> Page<'a> {
    pub fn of(directory: Directory<'a>) -> Outcome<Self> {
        let or = |tag: u16, default: u64| directory.number(tag).map(|number| number.unwrap_or(default));
        let size = checked_dims([or(tag::WIDTH, 0)?, or(tag::HEIGHT, 0)?, 1])?.truncate();
        if or(tag::IMAGE_DEPTH, 1)? > 1 {
            return Err("pages with an ImageDepth of their own are not supported".into());
        }
        let (bits, samples) = (bits_per_sample(&directory)?, or(tag::SAMPLES_PER_PIXEL, 1)?.clamp(1, 0xffff) as usize);
        let sample = match (or(tag::SAMPLE_FORMAT, 1)?, bits) {
            (2, _) => SampleType::of_kind('i', bits),
            (3, _) => SampleType::of_kind('f', bits),
            (5 | 6, _) => return Err("its values are complex, which cannot be drawn".into()),
            (_, 1..=16) => SampleType::of_kind('u', bits.next_multiple_of(8)),
            _ => SampleType::of_kind('u', bits),
        };
        let sample = sample.ok_or(format!("samples of {bits} bits, in its SampleFormat, are not supported"))?;
        let (is_tiled, height) = (directory.count(tag::TILE_WIDTH).is_some(), u64::from(size.y));
        let segment_size = match or(tag::ROWS_PER_STRIP, height)? {
            _ if is_tiled => checked_dims([or(tag::TILE_WIDTH, 0)?, or(tag::TILE_HEIGHT, 0)?, 1])?.truncate(),
            0 => size,
            rows => uvec2(size.x, rows.min(height) as u32),
        };
        let page = Self {
            shape: Shape { size, samples, sample },
            planar: samples > 1 && or(tag::PLANAR_CONFIGURATION, 1)? == 2,
            photometric: directory.number(tag::PHOTOMETRIC)?,
            encoding: Encoding::of(&directory, bits as usize)?,
            segment_size,
            is_tiled,
            directory,
        };
        page.check()?;
        Ok(page)
    }

    fn check(&self) -> Outcome<()> {
        let (length, padded) = (self.directory.container.length, self.segment_counts() * self.segment_size);
        let padded_values = padded.as_u64vec2().element_product() * self.shape.samples as u64;
        require_plausible(padded_values.saturating_mul(self.shape.sample.bytes() as u64), length)?;
        let is_bare_ycbcr = self.photometric == Some(YCBCR) && !self.encoding.compression.is_for_images();
        if is_bare_ycbcr && self.directory.numbers(tag::YCBCR_SUBSAMPLING, 2)? != [1, 1] {
            return Err("subsampled YCbCr is supported only inside JPEG".into());
        }
        Ok(())
    }

    /// What it says of its pixels that is not followed.
    pub fn notes(&self) -> Outcome<Vec<String>> {
        let mut notes = Vec::new();
        if let Some(orientation @ 2..=8) = self.directory.number(tag::ORIENTATION)? {
            notes.push(format!("its Orientation {orientation} is not followed: rows are shown as they are stored"));
        }
        if let Some(photometric @ (5 | 8..)) = self.photometric {
            notes.push(format!("its PhotometricInterpretation {photometric} is not followed: samples are channels"));
        }
        if let spare @ 1.. = self.shape.samples - self.channel_count()? {
            notes.push(format!(
                "beside red, green and blue it has {spare} ExtraSamples of no stated meaning, which were left out"
            ));
        }
        Ok(notes)
    }

    /// Its samples, but for those behind a colour that are not said to be anything.
    pub fn channel_count(&self) -> Outcome<usize> {
        let extras = if self.is_colour() { self.shape.samples - 3 } else { 0 };
        let meanings = self.directory.numbers(tag::EXTRA_SAMPLES, extras as u64)?;
        Ok(self.shape.samples - meanings.iter().rev().take_while(|&&meaning| meaning == UNSPECIFIED).count())
    }

    pub fn is_inverted(&self) -> bool {
        self.photometric == Some(WHITE_IS_ZERO)
    }

    /// Zeiss calls any channels RGB.
    pub fn is_colour(&self) -> bool {
        matches!(self.photometric, Some(RGB | YCBCR)) && self.shape.samples >= 3 && !self.is_zeiss()
    }

    pub fn is_zeiss(&self) -> bool {
        self.directory.count(tag::LSM_INFO).is_some()
    }

    pub fn channels(&self, request: &Request) -> Channels {
        let run = if self.planar { self.shape.pixels() } else { 1 };
        Channels { run, ..Channels::interleaved(self.shape.samples as u32, self.is_colour(), request) }
    }

    pub fn require_like(&self, first: &Page) -> Outcome<()> {
        let describe = |page: &Page| {
            let Shape { size, samples, sample } = page.shape;
            format!(
                "{} x {} pixels of {samples} x {sample:?}{}",
                size.x,
                size.y,
                if page.planar { " in planes" } else { "" }
            )
        };
        if (self.shape, self.planar) == (first.shape, first.planar) {
            return Ok(());
        }
        let (own, usual) = (describe(self), describe(first));
        Err(format!("the pages are not of one size and type: this has {own}, and the first {usual}").into())
    }

    fn segment_counts(&self) -> UVec2 {
        (self.shape.size + self.segment_size - 1) / self.segment_size
    }

    /// Whether its samples are stored just as they are, in strips.
    fn is_plain(&self) -> bool {
        self.encoding.is_plain(self.shape.sample) && !self.is_tiled
    }

    /// Where its first strip starts, if further planes can follow it with no directories of their own.
    pub fn run_start(&self) -> Outcome<Option<u64>> {
        Ok(self.directory.number(tag::STRIP_OFFSETS)?.filter(|_| self.is_plain()))
    }

    /// A plain plane of its shape.
    pub fn plane_at(&self, start: u64) -> Outcome<Voxels> {
        let bytes = self.directory.bytes_at(start, self.shape.bytes() as u64)?;
        Ok(self.shape.sample.decode(&bytes, self.directory.container.big_endian))
    }

    /// All of its samples. `sizes_are_unpacked` is for LSM, whose strips give their size before compression.
    pub fn decode(&self, sizes_are_unpacked: bool) -> Outcome<Voxels> {
        let (counts, planes) = (self.segment_counts().as_usizevec2(), if self.planar { self.shape.samples } else { 1 });
        let total = counts.element_product() * planes;
        let list = |tiles: u16, strips: u16| {
            self.directory.numbers(if self.directory.count(tiles).is_some() { tiles } else { strips }, total as u64)
        };
        let offsets = list(tag::TILE_OFFSETS, tag::STRIP_OFFSETS)?;
        if offsets.len() < total {
            return Err(format!("it is damaged: it lists {} of its {total} strips or tiles", offsets.len()).into());
        }
        let whole = Shape { size: self.segment_size, samples: self.shape.samples / planes, ..self.shape };
        let is_one_piece = (planes == 1 || self.shape.size.y.is_multiple_of(whole.size.y))
            && offsets.windows(2).all(|pair| pair[1].wrapping_sub(pair[0]) == whole.bytes() as u64);
        if self.is_plain() && is_one_piece && offsets[0] > 0 && self.photometric != Some(YCBCR) {
            return self.plane_at(offsets[0]);
        }
        let sizes = if sizes_are_unpacked { Vec::new() } else { list(tag::TILE_BYTE_COUNTS, tag::STRIP_BYTE_COUNTS)? };

        let rows_in = |band: usize| whole.size.y.min(self.shape.size.y - (band % counts.y) as u32 * whole.size.y);
        let segment = |index: usize| {
            let rows = if self.is_tiled { whole.size.y } else { rows_in(index / counts.x) };
            let shape = Shape { size: whole.size.with_y(rows), ..whole };
            self.segment(offsets[index], sizes.get(index).copied(), shape)
        };
        let (pixel_bytes, batch) = (whole.bytes() / whole.pixels(), BATCH_BYTES.div_ceil(whole.bytes() * counts.x));
        let (segment_row, page_row) = (pixel_bytes * whole.size.x as usize, pixel_bytes * self.shape.size.x as usize);
        let (mut bytes, mut is_ycbcr) = (Vec::new(), None);
        for first in (0..counts.y * planes).step_by(batch) {
            let indices = first * counts.x..total.min((first + batch) * counts.x);
            let segments = indices.into_par_iter().map(segment).collect::<Outcome<Vec<_>>>()?;
            is_ycbcr = is_ycbcr.or(segments.iter().find_map(|segment| segment.is_ycbcr));
            for (band, segments) in (first..).zip(segments.chunks(counts.x)) {
                for row in 0..rows_in(band) as usize {
                    let end = bytes.len() + page_row;
                    segments
                        .iter()
                        .for_each(|segment| bytes.extend(&segment.bytes[row * segment_row..][..segment_row]));
                    bytes.truncate(end);
                }
            }
        }
        let mut voxels = self.shape.sample.decode(&bytes, false);
        if is_ycbcr.unwrap_or(self.photometric == Some(YCBCR)) && self.is_colour() {
            if self.planar || self.shape.samples > 3 {
                return Err("YCbCr in planes, or with extra samples, is not supported".into());
            }
            ycbcr_to_rgb(&mut voxels, self.encoding.bits as u32, Swing::Full);
        }
        Ok(voxels)
    }

    fn segment(&self, offset: u64, size: Option<u64>, shape: Shape) -> Outcome<Raster> {
        if offset == 0 && size == Some(0) {
            return Ok(Raster { bytes: vec![0; shape.bytes()], is_ycbcr: None });
        }
        // No method makes data much larger than it was.
        let most = 2 * shape.bytes() as u64 + (64 << 10);
        let size = match size {
            _ if self.encoding.compression == Compression::None => self.encoding.stored_bytes(shape) as u64,
            Some(size) => size.min(most),
            None => most.min(self.directory.container.length.saturating_sub(offset)),
        };
        self.encoding.decode(self.directory.bytes_at(offset, size)?, shape)
    }
}

fn bits_per_sample(directory: &Directory) -> Outcome<u64> {
    let samples = directory.number(tag::SAMPLES_PER_PIXEL)?.unwrap_or(1).clamp(1, 0xffff);
    let bits = directory.numbers(tag::BITS_PER_SAMPLE, samples)?;
    match (&bits[..], directory.pointer(tag::BITS_PER_SAMPLE)) {
        ([], _) => Ok(1),
        ([first, others @ ..], _) if others.iter().all(|other| other == first) => Ok(*first),
        // Zeiss points to two values, though they would fit in the entry.
        (&[low, high], Some(pointer)) if low > 64 || high > 64 || high == 0 => directory.unsigned_at(pointer, 2),
        _ => Err("samples of unlike sizes are not supported".into()),
    }
}
