//! Siemens's mosaics and UIH's grids, which lay all slices of a volume side by side in one frame.

use dicom_dictionary_std::tags;
use glam::{DVec2, DVec3, UVec2, uvec2};

use super::image::Image;
use super::slice::{Content, Slice, vector};
use super::wanted::{SIEMENS_SLICE_NORMAL, SIEMENS_TILE_COUNT, UIH_TILE_COUNT, UIH_TILES};

const MAX_TILES: f64 = 4096.0;

#[derive(Clone, Copy)]
struct Sheet {
    count: u32,
    /// Columns and rows of tiles.
    grid: UVec2,
    is_mosaic: bool,
}

fn says_mosaic(image: &Image) -> bool {
    image.text(tags::IMAGE_TYPE).contains("MOSAIC")
}

fn says_grid(image: &Image) -> bool {
    image.text(tags::IMAGE_TYPE).contains("VFRAME") || image.data.top.items(UIH_TILES).len() > 1
}

impl Sheet {
    fn of(image: &Image) -> Option<Self> {
        let is_mosaic = says_mosaic(image);
        let count = match image.number(UIH_TILE_COUNT) {
            _ if is_mosaic => image.number(SIEMENS_TILE_COUNT)?,
            Some(count) if says_grid(image) => count,
            _ => image.data.top.items(UIH_TILES).len() as f64,
        };
        let count = Some(count).filter(|count| (1.0..=MAX_TILES).contains(count) && image.frames() == 1)? as u32;
        // A mosaic is square. A grid has only the rows that it needs.
        let columns = (count - 1).isqrt() + 1;
        let grid = uvec2(columns, if is_mosaic { columns } else { count.div_ceil(columns) });
        (image.size % grid == UVec2::ZERO).then_some(Self { count, grid, is_mosaic })
    }

    fn listed_position(self, image: &Image, tile: u32) -> Option<DVec3> {
        vector(image.data.top.items(UIH_TILES).get(tile as usize)?.numbers(tags::IMAGE_POSITION_PATIENT)?)
    }
}

/// What is not known of an image that is made of tiles.
pub fn note(image: &Image) -> Option<String> {
    let note = match Sheet::of(image) {
        None if says_mosaic(image) || says_grid(image) => {
            "these are sheets of tiles, but no count of tiles fits them, so they are shown as stored"
        }
        Some(sheet) if sheet.is_mosaic && vector(image.numbers(0, SIEMENS_SLICE_NORMAL)).is_none() => {
            "these mosaics have no SliceNormalVector, so the volume may be mirrored"
        }
        Some(sheet) if !sheet.is_mosaic && sheet.listed_position(image, sheet.count - 1).is_none() => {
            "these grids do not place their tiles, so the volume may be mirrored"
        }
        _ => return None,
    };
    Some(note.into())
}

/// An image's slices, whether they are its frames or its tiles.
pub fn slices_of(image: &Image) -> Vec<Slice<'_>> {
    let frames = Slice::all_of(image);
    let (Some(sheet), &[whole]) = (Sheet::of(image), &frames[..]) else { return frames };
    let (size, pixel) = (image.size / sheet.grid, whole.pixel_spacing.unwrap_or(DVec2::ONE));
    let mut first = whole.position.unwrap_or_default();
    if sheet.is_mosaic {
        // Its position is that of a slice as large as the whole sheet, with the same centre.
        let ([row, column], margin) =
            (whole.directions.unwrap_or([DVec3::X, DVec3::Y]), (image.size - size).as_dvec2() / 2.0 * pixel);
        first += row * margin.x + column * margin.y;
    }
    let is_reversed = vector(image.numbers(0, SIEMENS_SLICE_NORMAL)).is_some_and(|own| own.dot(whole.normal()) < 0.0);
    let step = whole.normal() * image.nominal_gap().map_or(pixel.x, f64::abs) * if is_reversed { -1.0 } else { 1.0 };
    let tile = |index: u32| {
        let listed = sheet.listed_position(image, index);
        Slice {
            content: Content::Tile(uvec2(index % sheet.grid.x, index / sheet.grid.x) * size),
            size,
            position: listed.or(Some(first + step * f64::from(index))),
            is_placed: whole.is_placed || listed.is_some(),
            ..whole
        }
    };
    (0..sheet.count).map(tile).collect()
}
