//! Brings slices with their own rescaling, or with uneven gaps, onto one scale and one regular grid.

use glam::{DVec2, DVec3, UVec3};
use rayon::prelude::*;

use super::slice::Slice;
use crate::formats::scans::request::Outcome;
use crate::volume::{Stored, Volume, each_type};

/// Beyond twice the stored size, the result may take this much.
const SPARE_BYTES: usize = 64 << 20;

struct Resampler<'a> {
    dims: UVec3,
    /// Of each stored slice: slope and intercept.
    rescales: Vec<(f64, f64)>,
    places: &'a [DVec3],
}

/// `stored` has the first slice's slope and intercept. `places` is as in `Arrangement::uneven`.
pub fn regularised(stored: Volume, slices: &[Slice], places: Option<&[DVec3]>) -> Outcome<Volume> {
    let one_scale = slices.iter().all(|slice| (slice.slope, slice.intercept) == (stored.slope, stored.intercept));
    if one_scale && places.is_none() {
        return Ok(stored);
    }
    let regular: Vec<DVec3> = (0..slices.len()).map(|index| DVec3::Z * index as f64).collect();
    let rescale = |slice: &Slice| if one_scale { (1.0, 0.0) } else { (slice.slope, slice.intercept) };
    let resampler = Resampler {
        dims: stored.dims,
        rescales: slices.iter().map(rescale).collect(),
        places: places.unwrap_or(&regular),
    };

    let (voxels, depth) = each_type!(&stored.voxels, values => if one_scale {
        resampler.run(values).map(|(resampled, depth)| (same_type(resampled, values).into(), depth))
    } else {
        resampler.run(values).map(|(resampled, depth): (Vec<f32>, _)| (resampled.into(), depth))
    })?;
    let mut volume = Volume { dims: stored.dims.with_z(depth as u32), voxels, ..stored };
    volume.to_patient.matrix3.z_axis *= (slices.len() - 1) as f64 / (depth - 1) as f64;
    if !one_scale {
        (volume.slope, volume.intercept) = (1.0, 0.0);
    }
    Ok(volume)
}

/// Only tells the compiler which type is meant.
fn same_type<T>(values: Vec<T>, _: &[T]) -> Vec<T> {
    values
}

impl Resampler<'_> {
    /// The new voxels, and how many slices they make: enough for the smallest gap, as far as memory allows.
    fn run<T: Stored, U: Stored>(&self, stored: &[T]) -> Outcome<(Vec<U>, usize)> {
        let (plane, last) = (self.dims.as_usizevec3().truncate().element_product(), self.places.len() - 1);
        let smallest_gap = self.places.windows(2).map(|pair| pair[1].z - pair[0].z).fold(1.0, f64::min);
        let affordable = (2 * size_of_val(stored) + SPARE_BYTES) / (plane * size_of::<U>());
        let depth = ((last as f64 / smallest_gap.max(0.125)).round() as usize + 1).min(affordable).max(last + 1);

        let mut resampled = Vec::new();
        resampled.try_reserve_exact(plane * depth).map_err(|_| "there is not enough memory to resample it")?;
        resampled.resize(plane * depth, U::nearest(0.0));
        resampled.par_chunks_mut(plane).enumerate().for_each(|(index, target)| {
            let z = index as f64 * last as f64 / (depth - 1) as f64;
            let above = self.places.partition_point(|place| place.z < z).clamp(1, last);
            let weight =
                ((z - self.places[above - 1].z) / (self.places[above].z - self.places[above - 1].z)).clamp(0.0, 1.0);
            let (lower, upper) = (self.slice(stored, above - 1), self.slice(stored, above));
            for (y, row) in target.chunks_mut(self.dims.x as usize).enumerate() {
                for (x, voxel) in row.iter_mut().enumerate() {
                    *voxel = U::nearest(mix(|| lower(x, y), || upper(x, y), weight));
                }
            }
        });
        Ok((resampled, depth))
    }

    /// A stored slice's rescaled value at a column and row of the grid, from which it may be shifted sideways.
    fn slice<'s, T: Stored>(&self, stored: &'s [T], index: usize) -> impl Fn(usize, usize) -> f64 + use<'s, T> {
        let (size, (slope, intercept)) = (self.dims.as_usizevec3(), self.rescales[index]);
        let plane = &stored[index * size.x * size.y..];
        let shift = Some(self.places[index].truncate()).filter(|shift| shift.length() > 0.05);
        move |x, y| {
            let at = |x: usize, y: usize| plane[y.min(size.y - 1) * size.x + x.min(size.x - 1)].into();
            let value = shift.map_or_else(
                || at(x, y),
                |shift| {
                    let point = (DVec2::new(x as f64, y as f64) - shift).clamp(DVec2::ZERO, size.truncate().as_dvec2());
                    let (corner, within) = (point.as_usizevec2(), point.fract());
                    let row = |y: usize| mix(|| at(corner.x, y), || at(corner.x + 1, y), within.x);
                    mix(|| row(corner.y), || row(corner.y + 1), within.y)
                },
            );
            slope * value + intercept
        }
    }
}

/// An end that has no weight is not read, so that its NaN does not spread.
fn mix(a: impl Fn() -> f64, b: impl Fn() -> f64, weight: f64) -> f64 {
    match weight {
        ..1e-6 => a(),
        0.999_999.. => b(),
        _ => a() * (1.0 - weight) + b() * weight,
    }
}
