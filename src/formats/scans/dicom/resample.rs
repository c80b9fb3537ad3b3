//! Brings slices with their own rescaling, or with uneven gaps, onto one scale and one regular grid.

use std::ops::Range;

use glam::{DVec2, DVec3, UVec3};
use rayon::prelude::*;

use super::slice::Slice;
use crate::formats::scans::collector::Collector;
use crate::formats::scans::request::{Outcome, TRY_CONVERT};
use crate::volume::{Stored, Volume, Voxels, each_type};

/// Beyond twice the stored size, the result may take this much.
const SPARE_BYTES: usize = 64 << 20;

struct Resampler<'a> {
    dims: UVec3,
    /// Of each stored slice: slope and intercept. `None` if they all have the same, which the result then keeps.
    rescales: Option<Vec<(f64, f64)>>,
    places: &'a [DVec3],
}

/// `stored` has the first slice's slope and intercept. `places` is as in `Arrangement::uneven`.
pub fn regularised(stored: Volume, slices: &[Slice], places: Option<&[DVec3]>) -> Outcome<Volume> {
    let regular: Vec<DVec3> = (0..slices.len()).map(|index| DVec3::Z * index as f64).collect();
    let resampler = Resampler::new(stored.dims, slices, places.unwrap_or(&regular));
    let (one_scale, depth) = (resampler.rescales.is_none(), resampler.depth(&stored.voxels));
    if one_scale && places.is_none() {
        return Ok(stored);
    }
    let voxels = resampler.run(&stored.voxels, 0, 0..depth, depth)?;
    let (slope, intercept) = if one_scale { (stored.slope, stored.intercept) } else { (1.0, 0.0) };
    Ok(with_depth(Volume { voxels, slope, intercept, ..stored }, depth as u32))
}

/// Its first and its last slice stay where they are.
pub fn with_depth(mut volume: Volume, depth: u32) -> Volume {
    if depth != volume.dims.z {
        volume.to_patient.matrix3.z_axis *= f64::from(volume.dims.z - 1) / f64::from(depth - 1);
    }
    Volume { dims: volume.dims.with_z(depth), ..volume }
}

/// The same resampling of slices that come a few at a time, and are not kept.
pub struct Resampling<'a> {
    resampler: Resampler<'a>,
    /// Of the result.
    pub dims: UVec3,
    /// The last slice that came, how many have, and how many have been made of them.
    last: Option<Voxels>,
    taken: usize,
    made: usize,
}

impl<'a> Resampling<'a> {
    /// `like` is of the slices' type.
    pub fn new(dims: UVec3, slices: &[Slice], places: &'a [DVec3], like: &Voxels) -> Self {
        let resampler = Resampler::new(dims, slices, places);
        Self { dims: dims.with_z(resampler.depth(like) as u32), resampler, last: None, taken: 0, made: 0 }
    }

    /// `result` has the rescaling of these slices.
    pub fn take(&mut self, slices: &Voxels, result: &mut Collector) -> Outcome<()> {
        let (plane, depth) = (self.resampler.plane(), self.dims.z as usize);
        let (first, more) = (self.taken.saturating_sub(1), slices.count() / plane);
        let mut joined = Collector::new(self.dims.with_z((self.taken + more - first) as u32))?;
        self.last.take().into_iter().chain([slices.clone()]).try_for_each(|part| joined.append(part))?;
        let joined = joined.finish()?;
        self.last = Some(each_type!(slices, values => values[values.len() - plane..].to_vec().into()));
        self.taken += more;
        if self.resampler.rescales.is_some() {
            result.rescale = (1.0, 0.0);
        }
        while self.made < depth && self.resampler.between(self.made, depth).0 < self.taken {
            result.append(self.resampler.run(&joined, first, self.made..self.made + 1, depth)?)?;
            self.made += 1;
        }
        Ok(())
    }
}

/// Only tells the compiler which type is meant.
fn same_type<T>(values: Vec<T>, _: &[T]) -> Vec<T> {
    values
}

impl<'a> Resampler<'a> {
    fn new(dims: UVec3, slices: &[Slice], places: &'a [DVec3]) -> Self {
        let rescales: Vec<_> = slices.iter().map(|slice| (slice.slope, slice.intercept)).collect();
        Self { dims, places, rescales: rescales.iter().any(|own| *own != rescales[0]).then_some(rescales) }
    }

    fn plane(&self) -> usize {
        self.dims.as_usizevec3().truncate().element_product()
    }

    /// How many slices the result has: enough for the smallest gap, as far as memory allows.
    fn depth(&self, like: &Voxels) -> usize {
        let (last, width) =
            (self.places.len() - 1, if self.rescales.is_some() { size_of::<f32>() } else { like.width() });
        let smallest_gap = self.places.windows(2).map(|pair| pair[1].z - pair[0].z).fold(1.0, f64::min);
        let affordable = (2 * self.plane() * (last + 1) * like.width() + SPARE_BYTES) / (self.plane() * width);
        ((last as f64 / smallest_gap.max(0.125)).round() as usize + 1).min(affordable).max(last + 1)
    }

    /// The stored slice above one of the result's, and its weight against the one below.
    fn between(&self, index: usize, depth: usize) -> (usize, f64) {
        let last = self.places.len() - 1;
        let z = index as f64 * last as f64 / (depth - 1) as f64;
        let above = self.places.partition_point(|place| place.z < z).clamp(1, last);
        (above, ((z - self.places[above - 1].z) / (self.places[above].z - self.places[above - 1].z)).clamp(0.0, 1.0))
    }

    /// Some of the result's slices, from the `stored` ones, which start with number `first`.
    fn run(&self, stored: &Voxels, first: usize, wanted: Range<usize>, depth: usize) -> Outcome<Voxels> {
        each_type!(stored, values => if self.rescales.is_none() {
            self.run_as(values, first, wanted, depth).map(|resampled| same_type(resampled, values).into())
        } else {
            self.run_as(values, first, wanted, depth).map(Voxels::F32)
        })
    }

    fn run_as<T: Stored, U: Stored>(
        &self,
        stored: &[T],
        first: usize,
        wanted: Range<usize>,
        depth: usize,
    ) -> Outcome<Vec<U>> {
        let (plane, mut resampled) = (self.plane(), Vec::new());
        let too_large = |_| format!("there is not enough memory to resample it. {TRY_CONVERT}");
        resampled.try_reserve_exact(plane * wanted.len()).map_err(too_large)?;
        resampled.resize(plane * wanted.len(), U::nearest(0.0));
        resampled.par_chunks_mut(plane).zip(wanted).for_each(|(target, index)| {
            let (above, weight) = self.between(index, depth);
            let [lower, upper] = [above - 1, above].map(|index| self.slice(&stored[(index - first) * plane..], index));
            for (y, row) in target.chunks_mut(self.dims.x as usize).enumerate() {
                for (x, voxel) in row.iter_mut().enumerate() {
                    *voxel = U::nearest(mix(|| lower(x, y), || upper(x, y), weight));
                }
            }
        });
        Ok(resampled)
    }

    /// A stored slice's rescaled value at a column and row of the grid, from which it may be shifted sideways.
    fn slice<'s, T: Stored>(&self, plane: &'s [T], index: usize) -> impl Fn(usize, usize) -> f64 + use<'s, T> {
        let (size, (slope, intercept)) =
            (self.dims.as_usizevec3(), self.rescales.as_ref().map_or((1.0, 0.0), |all| all[index]));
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
