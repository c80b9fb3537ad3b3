//! Puts a series' slices in order, and finds the grid that they lie on.

use glam::{DAffine3, DMat3, DVec3};

use super::frames::{sort_by_number, split_into_frames};
use super::segments::split_into_segments;
use super::slice::Slice;
use crate::formats::scans::request::Outcome;
use crate::volume::orientation_code;

/// Slices closer than this share of a pixel are in one place.
const SAME_PLACE: f64 = 0.01;
/// A slice may lie this share of a voxel from its place on a regular grid, since positions are written rounded.
const MAX_STRAY: f64 = 0.1;

pub struct Arrangement<'a> {
    /// For each time point, its slices along the normal.
    pub frames: Vec<Vec<Slice<'a>>>,
    /// Of the regular grid from the first slice to the last.
    pub to_patient: DAffine3,
    pub oriented: bool,
    /// Between slices, it is the mean gap along their normal.
    pub spacing: Option<DVec3>,
    /// Where on that grid each slice's first pixel really is, if the slices stray from it.
    pub uneven: Option<Vec<DVec3>>,
}

impl<'a> Arrangement<'a> {
    pub fn of(mut slices: Vec<Slice<'a>>, notes: &mut Vec<String>) -> Outcome<Self> {
        require_one_kind(&slices)?;
        let Slice { directions, pixel_spacing, image, is_placed, .. } = slices[0];
        let ([row, column], pixel) =
            (directions.unwrap_or([DVec3::X, DVec3::Y]), pixel_spacing.unwrap_or(image.pixel_proportions()));
        let normal = row.cross(column).normalize();
        let grid = |step: DVec3, origin: DVec3| DAffine3::from_cols(row * pixel.x, column * pixel.y, step, origin);
        let nominal_gap = image.nominal_gap().map_or(pixel.x, f64::abs);

        let placed = slices.iter().filter(|slice| slice.position.is_some()).count();
        if placed < slices.len() {
            if let (1.., Some(odd)) = (placed.saturating_sub(1), slices.iter().find(|slice| slice.position.is_none())) {
                return Err(format!("{} does not say where it lies, and the other slices do", odd.name()).into());
            }
            sort_by_number(&mut slices);
            let oriented = directions.is_some() && slices.len() == 1;
            if slices.len() > 1 {
                notes.push("the slices give no positions, so they are stacked by number and may be mirrored".into());
            }
            let (to_patient, spacing) =
                (grid(normal * nominal_gap, DVec3::ZERO), pixel_spacing.map(|pixel| pixel.extend(nominal_gap)));
            return Ok(Self { frames: vec![slices], to_patient, oriented, spacing, uneven: None });
        }

        let places = group_by_place(slices, normal, SAME_PLACE * pixel.min_element());
        if !is_placed && places.len() > 1 {
            notes.push("the slices give no positions, only their order, and may be mirrored".into());
        }
        let oriented = directions.is_some() && (is_placed || places.len() == 1);
        let frames = if image.is_segmentation() {
            split_into_segments(places, normal)?
        } else {
            split_into_frames(places, notes)
        };
        let positions: Vec<DVec3> = frames[0].iter().filter_map(|slice| slice.position).collect();
        let step = match positions[..] {
            [first, .., last] => (last - first) / (positions.len() - 1) as f64,
            _ => normal * nominal_gap,
        };
        let to_patient = grid(step, positions[0]);
        let tilt = step.angle_between(normal).to_degrees();
        if tilt > 0.5 {
            notes.push(format!("the gantry was tilted by {tilt:.1} degrees. The shear is honoured"));
        }
        let places: Vec<DVec3> =
            positions.iter().map(|&position| to_patient.inverse().transform_point3(position)).collect();
        let strays =
            |(index, place): (usize, &DVec3)| (place - DVec3::Z * index as f64).abs().max_element() > MAX_STRAY;
        let uneven = places.iter().enumerate().any(strays).then_some(places);
        if uneven.is_some() {
            let gaps = positions.windows(2).map(|pair| (pair[1] - pair[0]).dot(normal));
            let (least, most) = gaps.fold((f64::MAX, 0.0_f64), |(least, most), gap| (least.min(gap), most.max(gap)));
            notes.push(format!(
                "the slices are unevenly spaced, or some are missing: gaps go from {least:.2} to {most:.2} mm. They were resampled"
            ));
        }
        let spacing = pixel_spacing.map(|pixel| pixel.extend(step.dot(normal)));
        Ok(Self { frames, to_patient, oriented, spacing, uneven })
    }

    pub fn orientation(&self) -> Option<String> {
        let DMat3 { x_axis, y_axis, .. } = self.to_patient.matrix3;
        self.oriented.then(|| orientation_code(DMat3::from_cols(x_axis, y_axis, x_axis.cross(y_axis))))
    }
}

fn require_one_kind(slices: &[Slice]) -> Outcome<()> {
    if let Some((odd, usual)) = odd_one_out(slices, Slice::is_parallel_to) {
        return Err(format!(
            "the slices are not parallel, so they make no volume: {} is turned against {}",
            odd.name(),
            usual.name()
        )
        .into());
    }
    if let Some((odd, usual)) = odd_one_out(slices, Slice::is_as_large_as) {
        let describe = |slice: &Slice| {
            let spacing =
                slice.pixel_spacing.map_or(String::new(), |pixel| format!(" of {} x {} mm", pixel.x, pixel.y));
            format!("{} has {} x {} pixels{spacing}", slice.name(), slice.size.x, slice.size.y)
        };
        return Err(format!("the slices are not of one size: {}, but {}", describe(odd), describe(usual)).into());
    }
    if let Some((odd, usual)) = odd_one_out(slices, |a, b| a.image.channels() == b.image.channels()) {
        return Err(format!("{} and {} are not both grey or both in colour", odd.name(), usual.name()).into());
    }
    Ok(())
}

/// A slice that is unlike most, and one of those.
fn odd_one_out<'s, 'a>(
    slices: &'s [Slice<'a>],
    alike: impl Fn(&Slice<'a>, &Slice<'a>) -> bool,
) -> Option<(&'s Slice<'a>, &'s Slice<'a>)> {
    let (first, other) = (&slices[0], slices.iter().find(|slice| !alike(&slices[0], slice))?);
    let likes = |one: &Slice<'a>| slices.iter().filter(|slice| alike(one, slice)).count();
    Some(if likes(first) < likes(other) { (first, other) } else { (other, first) })
}

/// The slices at each place, in order along the normal. Within a place they keep their order.
fn group_by_place(slices: Vec<Slice<'_>>, normal: DVec3, tolerance: f64) -> Vec<Vec<Slice<'_>>> {
    let mut ranked: Vec<(usize, Slice)> = slices.into_iter().enumerate().collect();
    ranked.sort_by(|(_, a), (_, b)| a.height(normal).total_cmp(&b.height(normal)));
    let mut places: Vec<Vec<(usize, Slice)>> = Vec::new();
    for entry in ranked {
        match places.last_mut() {
            Some(place) if entry.1.height(normal) - place[0].1.height(normal) <= tolerance => place.push(entry),
            _ => places.push(vec![entry]),
        }
    }
    places.iter_mut().for_each(|place| place.sort_by_key(|(rank, _)| *rank));
    places.into_iter().map(|place| place.into_iter().map(|(_, slice)| slice).collect()).collect()
}
