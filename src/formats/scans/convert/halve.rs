//! From one level to the next.

use glam::{DVec3, UVec3};

use crate::volume::{Cuboid, Stored, Voxels, each_type, places_in};

/// The coarsest level has no side longer than this.
const COARSEST_SIDE: u32 = 64;
/// An axis is left as it is while its voxels are this much longer than another's.
const MOST_ELONGATION: f64 = 1.5;

/// For each level, how many of the finest level's voxels one of its own spans.
pub fn factors(dims: UVec3, spacing: DVec3) -> Vec<UVec3> {
    let next = |factors: &UVec3| {
        let (dims, spacing) = ((dims + factors - 1) / factors, spacing * factors.as_dvec3());
        let finest = DVec3::select(dims.cmpgt(UVec3::ONE), spacing, DVec3::MAX).min_element();
        let halves = dims.cmpgt(UVec3::ONE) & spacing.cmplt(DVec3::splat(MOST_ELONGATION * finest));
        (dims.max_element() > COARSEST_SIDE).then(|| UVec3::select(halves, 2 * factors, *factors))
    };
    std::iter::successors(Some(UVec3::ONE), next).collect()
}

/// Each of the `steps` is 1 or 2. A voxel is the mean of the finite ones that it covers, or else their commonest label.
pub fn halved(voxels: &Voxels, size: UVec3, steps: UVec3, are_labels: bool) -> Voxels {
    each_type!(voxels, values => match are_labels {
        true => joined(values, size, steps, commonest).into(),
        false => joined(values, size, steps, mean).into(),
    })
}

/// Where a voxel covers fewer than eight, each of those counts alike, more than once.
fn joined<T: Stored>(values: &[T], size: UVec3, steps: UVec3, join: impl Fn([T; 8]) -> T) -> Vec<T> {
    let (whole, result) = (Cuboid { corner: UVec3::ZERO, size }, (size + steps - 1) / steps);
    let mut joined = Vec::with_capacity(result.element_product() as usize);
    for first in places_in(result.with_x(1)).map(|row| row * steps) {
        let last = (first + steps - 1).min(size - 1);
        let [a, b, c, d] = [(first.y, first.z), (last.y, first.z), (first.y, last.z), (last.y, last.z)]
            .map(|(y, z)| &values[whole.index_of(UVec3::new(0, y, z))..][..size.x as usize]);
        joined.extend((0..a.len()).step_by(steps.x as usize).map(|x| {
            let next = (x + steps.x as usize - 1).min(a.len() - 1);
            join([a[x], a[next], b[x], b[next], c[x], c[next], d[x], d[next]])
        }));
    }
    joined
}

fn mean<T: Stored>(values: [T; 8]) -> T {
    let finite = values.into_iter().map(T::into).filter(|value: &f64| value.is_finite());
    let (sum, count) = finite.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    T::nearest(sum / count)
}

/// In a tie the higher wins, so that a thin label does not give way to the zeros round it.
fn commonest<T: Stored + PartialEq>(values: [T; 8]) -> T {
    let count = |value: &T| values.iter().filter(|&other| other == value).count();
    if count(&values[0]) > 4 {
        return values[0];
    }
    values
        .into_iter()
        .max_by(|a, b| count(a).cmp(&count(b)).then(a.to_f32().total_cmp(&b.to_f32())))
        .unwrap_or(values[0])
}
