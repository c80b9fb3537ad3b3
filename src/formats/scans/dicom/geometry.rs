//! Puts a series' slices in order, and finds the grid that they lie on.

use dicom_dictionary_std::tags;
use glam::{DAffine3, DMat3, DVec2, DVec3};

use super::image::Slice;
use crate::formats::scans::files::name_of;
use crate::formats::scans::request::Outcome;
use crate::volume::orientation_code;

/// In the direction cosines: about half a degree.
const MAX_TURN: f64 = 0.01;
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
        slices.sort_by_cached_key(|slice| {
            let order = [
                tags::TEMPORAL_POSITION_IDENTIFIER,
                tags::ECHO_NUMBERS,
                tags::ACQUISITION_NUMBER,
                tags::INSTANCE_NUMBER,
            ];
            order.map(|tag| slice.image.number(tag).unwrap_or(0.0) as i64)
        });
        let Slice { directions, pixel_spacing, image, .. } = slices[0];
        let ([row, column], pixel) = (directions.unwrap_or([DVec3::X, DVec3::Y]), pixel_spacing.unwrap_or(DVec2::ONE));
        let normal = row.cross(column).normalize();
        let grid = |step: DVec3, origin: DVec3| DAffine3::from_cols(row * pixel.x, column * pixel.y, step, origin);
        let nominal_gap = image.nominal_gap().map_or(pixel.x, f64::abs);

        let placed = slices.iter().filter(|slice| slice.position.is_some()).count();
        if placed < slices.len() {
            if let (1.., Some(odd)) = (placed.saturating_sub(1), slices.iter().find(|slice| slice.position.is_none())) {
                return Err(format!("{} does not say where it lies, and the other slices do", name(odd)).into());
            }
            let oriented = directions.is_some() && slices.len() == 1;
            if slices.len() > 1 {
                notes.push("the slices give no positions, so they are stacked by number and may be mirrored".into());
            }
            let (to_patient, spacing) =
                (grid(normal * nominal_gap, DVec3::ZERO), pixel_spacing.map(|pixel| pixel.extend(nominal_gap)));
            return Ok(Self { frames: vec![slices], to_patient, oriented, spacing, uneven: None });
        }

        let frames = split_into_frames(slices, normal, SAME_PLACE * pixel.min_element(), notes);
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
        Ok(Self { frames, to_patient, oriented: directions.is_some(), spacing, uneven })
    }

    pub fn orientation(&self) -> Option<String> {
        let DMat3 { x_axis, y_axis, .. } = self.to_patient.matrix3;
        self.oriented.then(|| orientation_code(DMat3::from_cols(x_axis, y_axis, x_axis.cross(y_axis))))
    }
}

fn name(slice: &Slice) -> String {
    let file = name_of(&slice.image.path);
    if slice.image.frames() > 1 { format!("frame {} of {file}", slice.frame + 1) } else { file }
}

fn require_one_kind(slices: &[Slice]) -> Outcome<()> {
    let same_size = |a: &Slice, b: &Slice| {
        let spacings = a.pixel_spacing.zip(b.pixel_spacing);
        a.image.size == b.image.size && spacings.is_none_or(|(a, b)| (a / b).abs_diff_eq(DVec2::ONE, 2e-3))
    };
    let parallel = |a: &Slice, b: &Slice| {
        a.directions
            .zip(b.directions)
            .is_none_or(|(a, b)| a[0].abs_diff_eq(b[0], MAX_TURN) && a[1].abs_diff_eq(b[1], MAX_TURN))
    };
    if let Some((odd, usual)) = odd_one_out(slices, parallel) {
        return Err(format!(
            "the slices are not parallel, so they make no volume: {} is turned against {}",
            name(odd),
            name(usual)
        )
        .into());
    }
    if let Some((odd, usual)) = odd_one_out(slices, same_size) {
        let describe = |slice: &Slice| {
            let spacing =
                slice.pixel_spacing.map_or(String::new(), |pixel| format!(" of {} x {} mm", pixel.x, pixel.y));
            format!("{} has {} x {} pixels{spacing}", name(slice), slice.image.size.x, slice.image.size.y)
        };
        return Err(format!("the slices are not of one size: {}, but {}", describe(odd), describe(usual)).into());
    }
    Ok(())
}

/// A slice that is unlike most, and one of those.
fn odd_one_out<'s, 'a>(
    slices: &'s [Slice<'a>],
    alike: impl Fn(&Slice, &Slice) -> bool,
) -> Option<(&'s Slice<'a>, &'s Slice<'a>)> {
    let (first, other) = (&slices[0], slices.iter().find(|slice| !alike(&slices[0], slice))?);
    let likes = |one: &Slice| slices.iter().filter(|slice| alike(one, slice)).count();
    Some(if likes(first) < likes(other) { (first, other) } else { (other, first) })
}

/// Slices in one place belong to successive time points, in the order that they come in.
fn split_into_frames<'a>(
    mut slices: Vec<Slice<'a>>,
    normal: DVec3,
    tolerance: f64,
    notes: &mut Vec<String>,
) -> Vec<Vec<Slice<'a>>> {
    let height = |slice: &Slice| slice.position.unwrap_or_default().dot(normal);
    let mut ranked: Vec<(usize, Slice)> = slices.drain(..).enumerate().collect();
    ranked.sort_by(|(_, a), (_, b)| height(a).total_cmp(&height(b)));
    let mut places: Vec<Vec<(usize, Slice)>> = Vec::new();
    for entry in ranked {
        match places.last_mut() {
            Some(place) if height(&entry.1) - height(&place[0].1) <= tolerance => place.push(entry),
            _ => places.push(vec![entry]),
        }
    }
    let count = places.iter().map(Vec::len).min().unwrap_or(1);
    if let Some(crowded) = places.iter().find(|place| place.len() > count) {
        notes.push(format!(
            "some slices, such as {}, repeat the position of another and were left out",
            name(&crowded[count].1)
        ));
    }
    let mut frames: Vec<Vec<Slice>> = (0..count).map(|_| Vec::new()).collect();
    for mut place in places {
        place.sort_by_key(|(rank, _)| *rank);
        frames.iter_mut().zip(place).for_each(|(frame, (_, slice))| frame.push(slice));
    }
    frames
}
