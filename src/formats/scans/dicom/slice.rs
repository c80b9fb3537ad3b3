//! A flat picture and its place in the patient: one frame of a file, or one tile of that.

use dicom_core::Tag;
use dicom_dictionary_std::tags;
use glam::{DVec2, DVec3, UVec2};

use super::image::Image;
use super::wanted::FRAME_VECTORS;
use crate::formats::scans::files::name_of;

/// In the direction cosines: about half a degree.
const MAX_TURN: f64 = 0.01;
#[derive(Clone, Copy, PartialEq)]
pub enum Content {
    Frame,
    /// With its top left corner in the frame.
    Tile(UVec2),
    /// Zeros, which a segmentation does not store.
    Empty,
}

#[derive(Clone, Copy)]
pub struct Slice<'a> {
    pub image: &'a Image,
    pub frame: usize,
    pub content: Content,
    pub size: UVec2,
    pub position: Option<DVec3>,
    /// Whether `position` is in the patient, and not only beside the file's other frames.
    pub is_placed: bool,
    /// Along a row, and down a column.
    pub directions: Option<[DVec3; 2]>,
    /// Between columns, and between rows.
    pub pixel_spacing: Option<DVec2>,
    pub slope: f64,
    pub intercept: f64,
}

pub fn vector(numbers: Vec<f64>) -> Option<DVec3> {
    <[f64; 3]>::try_from(numbers).ok().map(DVec3::from)
}

/// Whether an image's frames all show one place, as those of a film do.
pub fn is_cine(image: &Image) -> bool {
    let increments = image.frame_increments();
    let is_time = |tag: &Tag| matches!(*tag, tags::FRAME_TIME | tags::FRAME_TIME_VECTOR) || FRAME_VECTORS.contains(tag);
    let seems_film = || image.number(tags::FRAME_TIME).is_some() || image.is_angiography();
    image.frames() > 1
        && increments.iter().all(is_time)
        && (!increments.is_empty() || image.nominal_gap().is_none() && seems_film())
}

/// How far along the normal each frame lies from the first, where a plain multi-frame file says so.
fn frame_offsets(image: &Image, count: usize) -> Option<Vec<f64>> {
    let list = |tag: Tag| Some(image.numbers(0, tag)).filter(|list| list.len() >= count && count > 1);
    let from_first = |list: Vec<f64>| list.iter().map(|offset| offset - list[0]).collect();
    let gap = image.nominal_gap().or(image.number(tags::PIXEL_SPACING)).unwrap_or(1.0);
    let numbered = || Some(list(tags::SLICE_VECTOR)?.iter().map(|number| (number - 1.0) * gap).collect());
    let listed = list(tags::GRID_FRAME_OFFSET_VECTOR).or_else(|| list(tags::SLICE_LOCATION_VECTOR));
    listed.map(from_first).or_else(numbered).or_else(|| is_cine(image).then(|| vec![0.0; count]))
}

impl<'a> Slice<'a> {
    /// One for each frame. An image that cannot be read has one, which stands for it in its series.
    pub fn all_of(image: &'a Image) -> Vec<Self> {
        let count = image.frame_parts().map_or(1, <[_]>::len);
        let (offsets, gap) = (frame_offsets(image, count), image.nominal_gap());
        let placed = |frame: usize| {
            let slice = Self::as_stated(image, frame);
            if image.own_elements(frame).is_some_and(|own| own.numbers(tags::IMAGE_POSITION_PATIENT).is_some()) {
                return slice;
            }
            // A plain multi-frame file gives only its first frame's position.
            let position = match (&offsets, slice.position) {
                (Some(offsets), first) => Some(first.unwrap_or_default() + slice.normal() * offsets[frame]),
                (None, first) if frame == 0 => first,
                (None, first) => first
                    .zip(gap)
                    .filter(|_| slice.directions.is_some())
                    .map(|(first, gap)| first + slice.normal() * gap * frame as f64),
            };
            Self { position, ..slice }
        };
        (0..count).map(placed).collect()
    }

    fn as_stated(image: &'a Image, frame: usize) -> Self {
        let numbers = |tag| image.numbers(frame, tag);
        let directions = <[f64; 6]>::try_from(numbers(tags::IMAGE_ORIENTATION_PATIENT)).ok().and_then(|cosines| {
            let [row, column] = [0, 3].map(|first| DVec3::from_slice(&cosines[first..]).try_normalize());
            Some([row?, column?]).filter(|[row, column]| row.dot(*column).abs() < 0.5)
        });
        let spacings = [tags::PIXEL_SPACING, tags::IMAGER_PIXEL_SPACING, tags::NOMINAL_SCANNED_PIXEL_SPACING];
        let pixel_spacing = spacings.into_iter().find_map(|tag| match numbers(tag)[..] {
            [rows, columns] if rows > 0.0 && columns > 0.0 => Some(DVec2::new(columns, rows)),
            _ => None,
        });
        let pixel_spacing = pixel_spacing.or_else(|| image.region_spacing());
        let factor = |tag| numbers(tag).first().copied().filter(|&factor| factor != 0.0);
        let (slope, intercept) = match factor(tags::DOSE_GRID_SCALING) {
            Some(scaling) => (scaling, 0.0),
            None if image.has_modality_table() || image.channels() > 1 => (1.0, 0.0),
            None => (factor(tags::RESCALE_SLOPE).unwrap_or(1.0), factor(tags::RESCALE_INTERCEPT).unwrap_or(0.0)),
        };
        let position = vector(numbers(tags::IMAGE_POSITION_PATIENT));
        let (content, size, is_placed) = (Content::Frame, image.size, position.is_some());
        Self { image, frame, content, size, position, is_placed, directions, pixel_spacing, slope, intercept }
    }

    pub fn normal(&self) -> DVec3 {
        self.directions.map_or(DVec3::Z, |[row, column]| row.cross(column).normalize())
    }

    pub fn height(&self, normal: DVec3) -> f64 {
        self.position.unwrap_or_default().dot(normal)
    }

    pub fn numbers(&self, tag: Tag) -> Vec<f64> {
        self.image.numbers(self.frame, tag)
    }

    pub fn name(&self) -> String {
        let file = name_of(&self.image.path);
        if self.image.frames() > 1 { format!("frame {} of {file}", self.frame + 1) } else { file }
    }

    pub fn is_first_of_image(&self) -> bool {
        self.frame == 0 && matches!(self.content, Content::Frame | Content::Tile(UVec2::ZERO))
    }

    /// Whether both are tiles of one frame.
    pub fn shares_sheet_with(&self, other: &Self) -> bool {
        let are_tiles = matches!((self.content, other.content), (Content::Tile(_), Content::Tile(_)));
        are_tiles && std::ptr::eq(self.image, other.image) && self.frame == other.frame
    }

    pub fn is_as_large_as(&self, other: &Self) -> bool {
        let spacings = self.pixel_spacing.zip(other.pixel_spacing);
        self.size == other.size && spacings.is_none_or(|(a, b)| (a / b).abs_diff_eq(DVec2::ONE, 2e-3))
    }

    pub fn is_parallel_to(&self, other: &Self) -> bool {
        let directions = self.directions.zip(other.directions);
        directions.is_none_or(|(a, b)| a[0].abs_diff_eq(b[0], MAX_TURN) && a[1].abs_diff_eq(b[1], MAX_TURN))
    }
}
