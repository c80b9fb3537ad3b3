//! One DICOM file's image, and each of its frames as a slice.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use dicom_core::Tag;
use dicom_dictionary_std::tags;
use glam::{DVec2, DVec3, UVec2};

use super::codecs::{self, Shape};
use super::elements::{DataSet, Pixels, Source};
use crate::formats::scans::guard::guarded;
use crate::formats::scans::request::{MAX_SIDE, Outcome, Request, checked_dims};
use crate::formats::scans::samples::Channels;
use crate::formats::scans::stream::require_bytes;
use crate::volume::{Modality, SampleType, Voxels};

pub struct Image {
    pub path: PathBuf,
    pub size: UVec2,
    data: DataSet,
    /// Of a deflated file with many frames, which cannot be read from the middle.
    inflated: OnceLock<Result<Vec<u8>, String>>,
}

pub struct Slice<'a> {
    pub image: &'a Image,
    pub frame: usize,
    pub position: Option<DVec3>,
    /// Along a row, and down a column.
    pub directions: Option<[DVec3; 2]>,
    /// Between columns, and between rows.
    pub pixel_spacing: Option<DVec2>,
    pub slope: f64,
    pub intercept: f64,
    /// Where its pixels lie in the file.
    parts: Vec<Range<u64>>,
}

impl Image {
    /// `None` for a report, a directory or whatever else holds no image.
    pub fn scan(path: &Path) -> Outcome<Option<Self>> {
        let data = DataSet::read(path)?;
        match (data.top.word(tags::COLUMNS), data.top.word(tags::ROWS), &data.damage) {
            (Some(columns), Some(rows), _) => {
                let size = checked_dims([columns.into(), rows.into(), 1])?.truncate();
                Ok(Some(Self { path: path.to_owned(), size, data, inflated: OnceLock::new() }))
            }
            (.., Some(damage)) => Err(damage.as_str().into()),
            _ => Ok(None),
        }
    }

    pub fn text(&self, tag: Tag) -> String {
        self.data.top.text(tag).unwrap_or_default()
    }

    /// A frame's own value, or else the one that all frames share.
    fn numbers(&self, frame: usize, tag: Tag) -> Vec<f64> {
        let scopes = self.data.per_frame.get(frame).into_iter().chain([&self.data.shared, &self.data.top]);
        scopes.into_iter().find_map(|scope| scope.numbers(tag)).unwrap_or_default()
    }

    pub fn number(&self, tag: Tag) -> Option<f64> {
        self.numbers(0, tag).first().copied()
    }

    pub fn frames(&self) -> usize {
        self.number(tags::NUMBER_OF_FRAMES).map_or(1, |frames| frames.clamp(1.0, MAX_SIDE as f64) as usize)
    }

    pub fn samples_per_pixel(&self) -> u32 {
        self.data.top.word(tags::SAMPLES_PER_PIXEL).unwrap_or(1).clamp(1, 4).into()
    }

    pub fn is_scout(&self) -> bool {
        ["LOCALIZER", "SCOUT"].iter().any(|word| self.text(tags::IMAGE_TYPE).contains(word))
    }

    pub fn is_mosaic(&self) -> bool {
        self.text(tags::IMAGE_TYPE).contains("MOSAIC")
    }

    pub fn is_inverted(&self) -> bool {
        self.text(tags::PHOTOMETRIC_INTERPRETATION) == "MONOCHROME1"
    }

    fn is_signed(&self) -> bool {
        self.data.top.word(tags::PIXEL_REPRESENTATION) == Some(1)
    }

    pub fn modality(&self) -> Modality {
        match self.text(tags::MODALITY).as_str() {
            "CT" => Modality::Ct,
            "MR" => Modality::Mri,
            _ => Modality::Unknown,
        }
    }

    /// The two ends of the range of stored values that are only padding.
    pub fn padding(&self) -> Option<[f64; 2]> {
        let value = |tag| {
            self.data.top.word(tag).map(|word| if self.is_signed() { f64::from(word as i16) } else { word.into() })
        };
        let first = value(tags::PIXEL_PADDING_VALUE)?;
        Some([first, value(tags::PIXEL_PADDING_RANGE_LIMIT).unwrap_or(first)])
    }

    /// The gap between slices, for want of positions.
    pub fn nominal_gap(&self) -> Option<f64> {
        [tags::SPACING_BETWEEN_SLICES, tags::SLICE_THICKNESS]
            .into_iter()
            .find_map(|tag| self.number(tag).filter(|&gap| gap != 0.0))
    }

    fn shape(&self) -> Outcome<Shape> {
        let bits = self.data.top.word(tags::BITS_ALLOCATED).unwrap_or(16);
        let kind = match self.data.pixels {
            Some(Pixels::Native { is_float: true, .. }) => 'f',
            _ if self.is_signed() => 'i',
            _ => 'u',
        };
        let sample =
            SampleType::of_kind(kind, bits.into()).ok_or(format!("pixels of {bits} bits are not supported"))?;
        Ok(Shape { size: self.size, samples: self.samples_per_pixel() as usize, sample })
    }

    pub fn slices(&self) -> Outcome<Vec<Slice<'_>>> {
        let offsets = self.numbers(0, tags::GRID_FRAME_OFFSET_VECTOR);
        let slice = |(frame, parts): (usize, Vec<Range<u64>>)| {
            let numbers = |tag| self.numbers(frame, tag);
            let directions = <[f64; 6]>::try_from(numbers(tags::IMAGE_ORIENTATION_PATIENT)).ok().and_then(|cosines| {
                let [row, column] = [0, 3].map(|first| DVec3::from_slice(&cosines[first..]).try_normalize());
                Some([row?, column?]).filter(|[row, column]| row.dot(*column).abs() < 0.5)
            });
            let mut position = <[f64; 3]>::try_from(numbers(tags::IMAGE_POSITION_PATIENT)).ok().map(DVec3::from);
            // A plain multi-frame file gives only its first frame's position.
            let has_own =
                self.data.per_frame.get(frame).is_some_and(|own| own.numbers(tags::IMAGE_POSITION_PATIENT).is_some());
            if frame > 0 && !has_own {
                let offset = offsets.get(frame).map(|offset| offset - offsets[0]);
                let offset = offset.or(self.nominal_gap().map(|gap| gap * frame as f64));
                position = position
                    .zip(directions)
                    .zip(offset)
                    .map(|((first, [row, column]), offset)| first + row.cross(column) * offset);
            }
            let pixel_spacing =
                [tags::PIXEL_SPACING, tags::IMAGER_PIXEL_SPACING].into_iter().find_map(|tag| match numbers(tag)[..] {
                    [rows, columns] if rows > 0.0 && columns > 0.0 => Some(DVec2::new(columns, rows)),
                    _ => None,
                });
            let slope = numbers(tags::RESCALE_SLOPE).first().copied().filter(|&slope| slope != 0.0).unwrap_or(1.0);
            let intercept = numbers(tags::RESCALE_INTERCEPT).first().copied().unwrap_or(0.0);
            Slice { image: self, frame, position, directions, pixel_spacing, slope, intercept, parts }
        };
        Ok(self.parts_of_frames()?.into_iter().enumerate().map(slice).collect())
    }

    fn parts_of_frames(&self) -> Outcome<Vec<Vec<Range<u64>>>> {
        let frames = self.frames();
        let fragments = match &self.data.pixels {
            None => return Err(self.data.damage.as_deref().unwrap_or("it is truncated: it has no pixel data").into()),
            Some(Pixels::Native { bytes, .. }) => {
                let each = self.shape()?.bytes() as u64;
                require_bytes(each * frames as u64, bytes.end - bytes.start)?;
                let starts = (0..frames as u64).map(|frame| bytes.start + frame * each);
                return Ok(starts.map(|start| std::iter::once(start..start + each).collect()).collect());
            }
            Some(Pixels::Fragments(fragments)) => fragments,
        };
        let starts_frame =
            |start: [u8; 2]| frames > 1 && (fragments.len() == frames || matches!(start, [0xff, 0xd8 | 0x4f]));
        let grouped = fragments.chunk_by(|_, (_, start)| !starts_frame(*start));
        let parts: Vec<Vec<Range<u64>>> =
            grouped.map(|frame| frame.iter().map(|(bytes, _)| bytes.clone()).collect()).collect();
        if parts.len() == frames {
            Ok(parts)
        } else {
            Err(format!("it promises {frames} frames, and holds {}", parts.len()).into())
        }
    }

    fn read_parts(&self, parts: &[Range<u64>]) -> Outcome<Vec<u8>> {
        let (mut source, mut bytes) = (Source::open(&self.path)?.0, Vec::new());
        if let (true, 2.., Some(Pixels::Native { bytes: all, .. })) =
            (source.is_deflated(), self.frames(), &self.data.pixels)
        {
            let inflate = || source.read_range(all, &mut bytes).map(|()| bytes).map_err(|fault| fault.to_string());
            let inflated = self.inflated.get_or_init(inflate).as_ref().map_err(String::clone)?;
            return Ok(inflated[(parts[0].start - all.start) as usize..(parts[0].end - all.start) as usize].to_vec());
        }
        parts.iter().try_for_each(|part| source.read_range(part, &mut bytes))?;
        Ok(bytes)
    }

    /// Drops the bits outside those that are stored, and extends the sign.
    fn keep_stored_bits(&self, bytes: &mut [u8], sample: SampleType, is_native: bool) {
        let (width, word) = (sample.bytes(), |tag| self.data.top.word(tag).map(u32::from));
        let allocated = 8 * width as u32;
        let stored = word(tags::BITS_STORED).unwrap_or(allocated).clamp(1, allocated);
        if stored == allocated || width > 4 || sample == SampleType::F32 {
            return;
        }
        let top = word(tags::HIGH_BIT).filter(|_| is_native).map_or(stored, |high| high + 1).clamp(stored, allocated);
        let signed = self.is_signed();
        let mend = |value: u32| match value << (32 - top) {
            aligned if signed => (aligned as i32 >> (32 - stored)) as u32,
            aligned => aligned >> (32 - stored),
        };
        match width {
            1 => bytes.iter_mut().for_each(|byte| *byte = mend((*byte).into()) as u8),
            2 => (bytes.as_chunks_mut().0.iter_mut())
                .for_each(|word| *word = (mend(u16::from_le_bytes(*word).into()) as u16).to_le_bytes()),
            _ => bytes
                .as_chunks_mut()
                .0
                .iter_mut()
                .for_each(|word| *word = mend(u32::from_le_bytes(*word)).to_le_bytes()),
        }
    }
}

impl Slice<'_> {
    /// Its stored values, before slope and intercept.
    pub fn decode(&self, request: &Request) -> Outcome<Voxels> {
        let (image, shape) = (self.image, self.image.shape()?);
        let mut bytes = image.read_parts(&self.parts)?;
        let (syntax, is_native) =
            (image.data.transfer_syntax(), matches!(image.data.pixels, Some(Pixels::Native { .. })));
        if !is_native {
            bytes = guarded(|| codecs::decode(&syntax, &bytes, shape))?;
        } else if image.data.is_big_endian() {
            bytes.chunks_exact_mut(shape.sample.bytes()).for_each(<[u8]>::reverse);
        }
        image.keep_stored_bits(&mut bytes, shape.sample, is_native);

        // The JPEG codecs turn luminance and chrominance into RGB. Elsewhere the first channel is the brightness.
        let is_rgb = !image.text(tags::PHOTOMETRIC_INTERPRETATION).starts_with("YBR") || codecs::is_jpeg(&syntax);
        request.check_choice(u32::MAX, shape.samples as u32)?;
        let channels = Channels {
            planar: is_native && image.data.top.word(tags::PLANAR_CONFIGURATION) == Some(1),
            ..Channels::interleaved(shape.samples as u32, is_rgb, request)
        };
        Ok(channels.pick(shape.sample.decode(&bytes, false)))
    }
}
