//! One DICOM file's image: what its header says of it, and where the bytes of its frames lie.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use dicom_core::Tag;
use dicom_dictionary_std::tags;
use glam::{DVec2, UVec2};

use super::data_set::{DataSet, Pixels};
use super::elements::Elements;
use super::source::Source;
use crate::formats::scans::codecs::raster::Shape;
use crate::formats::scans::request::{Outcome, checked_dims};
use crate::formats::scans::stream::require_bytes;
use crate::volume::{Modality, SampleType};

const MAX_FRAMES: usize = 1 << 18;
const MAX_REGIONS: usize = 64;

/// The pieces of the file that hold one frame.
type Parts = Vec<Range<u64>>;

pub struct Image {
    pub path: PathBuf,
    pub size: UVec2,
    pub data: DataSet,
    /// Or why its pixels cannot be read, which matters only if its series is opened.
    frame_parts: Result<Vec<Parts>, String>,
    /// Of a deflated file with many frames, which cannot be read from the middle.
    inflated: OnceLock<Result<Vec<u8>, String>>,
}

impl Image {
    /// `None` for a report, a directory or whatever else holds no image.
    pub fn scan(path: &Path) -> Outcome<Option<Self>> {
        let data = DataSet::read(path)?;
        match (data.top.word(tags::COLUMNS), data.top.word(tags::ROWS), &data.damage) {
            (Some(columns), Some(rows), _) => {
                let size = checked_dims([columns.into(), rows.into(), 1])?.truncate();
                let image = Self { path: path.into(), size, data, frame_parts: Ok(vec![]), inflated: OnceLock::new() };
                Ok(Some(Self { frame_parts: image.locate_frames().map_err(|fault| fault.to_string()), ..image }))
            }
            (.., Some(damage)) => Err(damage.as_str().into()),
            _ => Ok(None),
        }
    }

    pub fn own_elements(&self, frame: usize) -> Option<&Elements> {
        self.data.top.items(tags::PER_FRAME_FUNCTIONAL_GROUPS_SEQUENCE).get(frame)
    }

    /// Where a frame's values are looked for: its own, then those that all frames share.
    pub fn scopes(&self, frame: usize) -> impl Iterator<Item = &Elements> {
        let top = &self.data.top;
        // Nuclear medicine places a tomogram in its first detector's item. Planar views each have their own.
        let detectors = top.items(tags::DETECTOR_INFORMATION_SEQUENCE);
        let detector = detectors.first().filter(|_| detectors.len() == 1 || top.bytes(tags::SLICE_VECTOR).is_some());
        let shared = top.items(tags::SHARED_FUNCTIONAL_GROUPS_SEQUENCE).first();
        [self.own_elements(frame), shared, Some(top), detector].into_iter().flatten()
    }

    pub fn text(&self, tag: Tag) -> String {
        self.data.top.text(tag).unwrap_or_default()
    }

    pub fn word(&self, tag: Tag) -> Option<u16> {
        self.data.top.word(tag)
    }

    pub fn numbers(&self, frame: usize, tag: Tag) -> Vec<f64> {
        self.scopes(frame).find_map(|scope| scope.numbers(tag)).unwrap_or_default()
    }

    pub fn number(&self, tag: Tag) -> Option<f64> {
        self.numbers(0, tag).first().copied()
    }

    pub fn frames(&self) -> usize {
        self.number(tags::NUMBER_OF_FRAMES).map_or(1, |frames| frames.max(1.0) as usize)
    }

    /// The elements that say what changes from one frame to the next.
    pub fn frame_increments(&self) -> Vec<Tag> {
        let words: Vec<u16> = self.data.top.words(tags::FRAME_INCREMENT_POINTER).take(32).collect();
        words.as_chunks().0.iter().map(|&[group, element]| Tag(group, element)).collect()
    }

    pub fn photometric(&self) -> String {
        self.text(tags::PHOTOMETRIC_INTERPRETATION)
    }

    pub fn has_palette(&self) -> bool {
        self.photometric() == "PALETTE COLOR"
    }

    /// Whether two neighbours share their chrominance, and no codec undoes that.
    pub fn is_subsampled(&self) -> bool {
        matches!(self.data.pixels, Some(Pixels::Native { .. })) && self.photometric().ends_with("_422")
    }

    /// X-ray angiography's table undoes a logarithm for analysis, and is not meant for display.
    pub fn has_modality_table(&self) -> bool {
        !self.is_angiography() && self.channels() == 1 && self.data.top.bytes(tags::LUT_DESCRIPTOR).is_some()
    }

    fn samples_per_pixel(&self) -> u32 {
        self.word(tags::SAMPLES_PER_PIXEL).unwrap_or(1).clamp(1, 4).into()
    }

    pub fn channels(&self) -> u32 {
        if self.has_palette() { 3 } else { self.samples_per_pixel() }
    }

    pub fn is_scout(&self) -> bool {
        ["LOCALIZER", "SCOUT"].iter().any(|word| self.text(tags::IMAGE_TYPE).contains(word))
    }

    pub fn is_angiography(&self) -> bool {
        matches!(self.text(tags::MODALITY).as_str(), "XA" | "RF")
    }

    pub fn is_segmentation(&self) -> bool {
        self.text(tags::MODALITY) == "SEG"
    }

    pub fn is_inverted(&self) -> bool {
        self.photometric() == "MONOCHROME1"
    }

    pub fn is_signed(&self) -> bool {
        self.word(tags::PIXEL_REPRESENTATION) == Some(1)
    }

    pub fn is_one_bit(&self) -> bool {
        self.word(tags::BITS_ALLOCATED) == Some(1)
    }

    pub fn modality(&self) -> Modality {
        match self.text(tags::MODALITY).as_str() {
            "CT" => Modality::Ct,
            "MR" => Modality::Mri,
            "PT" | "NM" => Modality::Emission,
            _ => Modality::Unknown,
        }
    }

    /// The gap between slices, for want of positions.
    pub fn nominal_gap(&self) -> Option<f64> {
        [tags::SPACING_BETWEEN_SLICES, tags::SLICE_THICKNESS]
            .into_iter()
            .find_map(|tag| self.number(tag).filter(|&gap| gap != 0.0))
    }

    /// Ultrasound gives a spacing for each region of its picture. This is that of the first that has one.
    pub fn region_spacing(&self) -> Option<DVec2> {
        const CENTIMETRES: u16 = 3;
        let spacing = |region: &Elements| {
            let millimetres = |unit: Tag, step: Tag| {
                let step = region.numbers(step).filter(|_| region.word(unit) == Some(CENTIMETRES))?;
                Some(step.first()?.abs() * 10.0).filter(|&step| step > 0.0)
            };
            let across = millimetres(tags::PHYSICAL_UNITS_X_DIRECTION, tags::PHYSICAL_DELTA_X)?;
            Some(DVec2::new(across, millimetres(tags::PHYSICAL_UNITS_Y_DIRECTION, tags::PHYSICAL_DELTA_Y)?))
        };
        self.data.top.items(tags::SEQUENCE_OF_ULTRASOUND_REGIONS).iter().take(MAX_REGIONS).find_map(spacing)
    }

    /// A pixel's width and height, for want of a spacing.
    pub fn pixel_proportions(&self) -> DVec2 {
        match self.numbers(0, tags::PIXEL_ASPECT_RATIO)[..] {
            [height, width] if (0.01..100.0).contains(&(height / width)) => DVec2::new(1.0, height / width),
            _ => DVec2::ONE,
        }
    }

    /// What its header says that is not followed.
    pub fn notes(&self) -> Vec<String> {
        let differs = |own: Tag, applied: Tag, neutral: f64| {
            let applied = self.number(applied).unwrap_or(neutral);
            self.number(own).is_some_and(|own| (own - applied).abs() > 1e-4 * applied.abs())
        };
        let has_other_scale = differs(tags::REAL_WORLD_VALUE_SLOPE, tags::RESCALE_SLOPE, 1.0)
            || differs(tags::REAL_WORLD_VALUE_INTERCEPT, tags::RESCALE_INTERCEPT, 0.0);
        let has_own_tables = self.scopes(0).any(|scope| scope.bytes(tags::LUT_DATA).is_some());
        let is_slide = self.frames() > 1 && self.number(tags::TOTAL_PIXEL_MATRIX_COLUMNS).is_some();
        let in_words = matches!(self.data.pixels, Some(Pixels::Native { in_words: true, .. }));
        let cases = [
            (has_other_scale, "its Real World Value Mapping is not applied: values follow its slope and intercept"),
            (has_own_tables && !self.has_modality_table(), "its Modality LUT is not applied: values are as stored"),
            (is_slide, "its frames are tiles of a slide. They are shown as a stack, and not stitched"),
            (
                in_words && self.data.is_big_endian && self.word(tags::BITS_ALLOCATED) > Some(16),
                "writers differ on wide big-endian pixels in OW. Each is taken as one number, and not as 16-bit words",
            ),
        ];
        cases.into_iter().filter(|(holds, _)| *holds).map(|(_, note)| note.into()).collect()
    }

    /// Of a frame once it is unpacked. Single bits then take a byte each.
    pub fn shape(&self) -> Outcome<Shape> {
        let bits = if self.is_one_bit() { 8 } else { self.word(tags::BITS_ALLOCATED).unwrap_or(16) };
        let kind = match self.data.pixels {
            Some(Pixels::Native { is_float: true, .. }) => 'f',
            _ if self.is_signed() => 'i',
            _ => 'u',
        };
        let sample =
            SampleType::of_kind(kind, bits.into()).ok_or(format!("pixels of {bits} bits are not supported"))?;
        Ok(Shape { size: self.size, samples: self.samples_per_pixel() as usize, sample })
    }

    /// Of a frame that is not compressed. Frames follow each other with no padding.
    pub fn frame_bits(&self) -> Outcome<u64> {
        let shape = self.shape()?;
        let values = if self.is_subsampled() { 2 * shape.pixels() } else { shape.values() };
        Ok(values as u64 * if self.is_one_bit() { 1 } else { 8 * shape.sample.bytes() as u64 })
    }

    pub fn frame_parts(&self) -> Outcome<&[Parts]> {
        self.frame_parts.as_deref().map_err(|fault| fault.as_str().into())
    }

    fn locate_frames(&self) -> Outcome<Vec<Parts>> {
        let frames = self.frames();
        if frames > MAX_FRAMES {
            return Err(format!("it promises {frames} frames, but the limit is {MAX_FRAMES}").into());
        }
        let fragments = match &self.data.pixels {
            None => return Err(self.data.damage.as_deref().unwrap_or("it is truncated: it has no pixel data").into()),
            Some(Pixels::Native { bytes, .. }) => {
                let (bits, length) = (self.frame_bits()?, bytes.end - bytes.start);
                require_bytes((bits * frames as u64).div_ceil(8), length)?;
                // Whole words, since those are what the byte order swaps.
                let words = |frame: u64| {
                    let (start, end) = (frame * bits / 16 * 2, ((frame + 1) * bits).div_ceil(16) * 2);
                    std::iter::once(bytes.start + start..bytes.start + end.min(length)).collect()
                };
                return Ok((0..frames as u64).map(words).collect());
            }
            Some(Pixels::Fragments(fragments)) => fragments,
        };
        let starts_frame =
            |start: [u8; 2]| frames > 1 && (fragments.len() == frames || matches!(start, [0xff, 0xd8 | 0x4f]));
        let grouped = fragments.chunk_by(|_, (_, start)| !starts_frame(*start));
        let parts: Vec<Parts> = grouped.map(|frame| frame.iter().map(|(bytes, _)| bytes.clone()).collect()).collect();
        if parts.len() == frames {
            Ok(parts)
        } else {
            Err(format!("it promises {frames} frames, and holds {}", parts.len()).into())
        }
    }

    pub fn read_frame(&self, frame: usize) -> Outcome<Vec<u8>> {
        let (mut source, mut bytes, parts) = (Source::open(&self.path)?.0, Vec::new(), &self.frame_parts()?[frame]);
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
}
