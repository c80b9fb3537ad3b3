//! A segmentation stores only the slices in which a segment has anything. Each segment becomes a frame of its own.

use std::collections::BTreeMap;

use dicom_dictionary_std::tags;
use glam::DVec3;

use super::slice::{Content, Slice};
use crate::formats::scans::request::Outcome;

/// Empty slices cost no disk, so all frames together may have only this many slices,
const MAX_SLICES: usize = 1 << 20;
/// and each only this many voxels beyond those that are stored.
const MAX_EMPTY_VOXELS: usize = 1 << 29;
/// A slice may lie this share of a gap from its place.
const MAX_STRAY: f64 = 0.1;

/// `places` are in order along `normal`.
pub fn split_into_segments<'a>(places: Vec<Vec<Slice<'a>>>, normal: DVec3) -> Outcome<Vec<Vec<Slice<'a>>>> {
    let heights: Vec<f64> = places.iter().map(|place| place[0].height(normal) - places[0][0].height(normal)).collect();
    let least_gap = heights.windows(2).map(|pair| pair[1] - pair[0]).fold(f64::MAX, f64::min);
    let fits = |gap: &f64| {
        *gap < least_gap * (1.0 + MAX_STRAY)
            && heights.iter().all(|height| (height / gap - (height / gap).round()).abs() < MAX_STRAY)
    };
    let stated_gap = places[0][0].image.number(tags::SPACING_BETWEEN_SLICES).map(f64::abs);
    let indices: Vec<usize> = match stated_gap.into_iter().chain([least_gap]).find(fits) {
        Some(gap) => heights.iter().map(|height| (height / gap).round() as usize).collect(),
        None => (0..places.len()).collect(),
    };

    let mut segments: BTreeMap<u32, Vec<(usize, Slice)>> = BTreeMap::new();
    for (&index, place) in indices.iter().zip(&places) {
        for slice in place {
            let number = slice.numbers(tags::REFERENCED_SEGMENT_NUMBER).first().map_or(0, |&number| number as u32);
            segments.entry(number).or_default().push((index, *slice));
        }
    }
    let (depth, pixels) =
        (indices[indices.len() - 1].saturating_add(1), places[0][0].size.as_usizevec2().element_product());
    if depth.saturating_mul(segments.len()) > MAX_SLICES || (depth - places.len()) * pixels > MAX_EMPTY_VOXELS {
        return Err(
            format!("its {} segments would span {depth} slices, nearly all of them empty", segments.len()).into()
        );
    }

    let mut empty: Vec<Slice> = Vec::new();
    for (&index, place) in indices.iter().zip(&places) {
        let (next, filled) = (Slice { content: Content::Empty, ..place[0] }, empty.len());
        let last = empty.last().copied().unwrap_or(next);
        let between = |step: usize| {
            last.position.zip(next.position).map(|(a, b)| a.lerp(b, step as f64 / (index + 1 - filled) as f64))
        };
        empty.extend((1..=index + 1 - filled).map(|step| Slice { position: between(step), ..next }));
    }
    let fill = |stored: Vec<(usize, Slice<'a>)>| {
        let mut frame = empty.clone();
        for (index, slice) in stored {
            if std::mem::replace(&mut frame[index], slice).content != Content::Empty {
                return Err(format!("{} repeats the segment and the position of another", slice.name()).into());
            }
        }
        Ok(frame)
    };
    segments.into_values().map(fill).collect()
}
