//! The range of values in each small block of a volume, and what rays can skip because of it.

use glam::{DAffine3, DVec3, UVec3, Vec2};
use rayon::prelude::*;

use super::grid::Volume;

/// So few that following a new transfer function takes about a millisecond.
const MOST_BLOCKS: u64 = 1 << 18;
const FARTHEST_CLEARANCE: usize = 8;

/// Block `b` holds every position from voxel `b * side` to voxel `(b + 1) * side`, both included.
pub struct Blocks {
    pub dims: UVec3,
    pub side: u32,
    /// The least and the greatest finite value, in the data's units. The wrong way round if there is none.
    ranges: Vec<Vec2>,
}

impl Blocks {
    pub fn of(volume: &Volume) -> Self {
        Self::with_side(volume, side_for(volume.dims, 4, MOST_BLOCKS))
    }

    /// Of a grid that holds nothing.
    pub fn blank(dims: UVec3) -> Self {
        let side = side_for(dims, 4, MOST_BLOCKS);
        let dims = dims.map(|voxels| voxels.div_ceil(side));
        Self { dims, side, ranges: vec![Vec2::new(f32::MAX, f32::MIN); dims.element_product() as usize] }
    }

    /// Of the greatest among several volumes on one grid, each taken as a share of its window, and then put into `window`.
    pub fn strongest(dims: UVec3, parts: &[(&Self, [f32; 2])], [low, high]: [f32; 2]) -> Self {
        let mut blocks = Self::blank(dims);
        for (index, range) in blocks.ranges.iter_mut().enumerate() {
            let shares = parts.iter().map(|(part, [black, white])| (part.ranges[index] - black) / (white - black));
            let rising = shares.map(|ends| Vec2::new(ends.min_element(), ends.max_element()));
            *range = low + rising.fold(Vec2::ZERO, Vec2::max).min(Vec2::ONE) * (high - low);
        }
        blocks
    }

    /// Smaller blocks of the same volume, for what is worked out only once, if those would be worth their memory.
    pub fn finer(&self, volume: &Volume) -> Option<Self> {
        Some(side_for(volume.dims, 2, 8 * MOST_BLOCKS))
            .filter(|&side| side < self.side)
            .map(|side| Self::with_side(volume, side))
    }

    fn with_side(volume: &Volume, side: u32) -> Self {
        let (dims, voxels) = (volume.dims.map(|voxels| voxels.div_ceil(side)), volume.dims.as_usizevec3());
        let span = |block: usize, voxels: usize| block * side as usize..voxels.min((block + 1) * side as usize + 1);
        let row_of_blocks = |row: usize| {
            let (mut values, mut least, mut most) =
                (vec![0.0; voxels.x], vec![f32::MAX; voxels.x], vec![f32::MIN; voxels.x]);
            for z in span(row / dims.y as usize, voxels.z) {
                for y in span(row % dims.y as usize, voxels.y) {
                    volume.read_values((z * voxels.y + y) * voxels.x, &mut values);
                    for ((least, most), &value) in least.iter_mut().zip(&mut most).zip(&values) {
                        let value = if value.is_finite() { value } else { f32::NAN };
                        (*least, *most) = (least.min(value), most.max(value));
                    }
                }
            }
            (0..dims.x as usize).map(move |x| {
                span(x, voxels.x).fold(Vec2::new(f32::MAX, f32::MIN), |range, x| {
                    Vec2::new(range.x.min(least[x]), range.y.max(most[x]))
                })
            })
        };
        Self {
            dims,
            side,
            ranges: (0..(dims.y * dims.z) as usize).into_par_iter().flat_map_iter(row_of_blocks).collect(),
        }
    }

    /// For each block, 1 if `is_visible` holds for its least and its greatest value, and else 0.
    pub fn visible(&self, is_visible: impl Fn(f32, f32) -> bool) -> Vec<u8> {
        self.map(|low, high| is_visible(low, high).into())
    }

    /// For each block, what its least and its greatest value give, or else the default if it has none.
    pub fn map<T: Default>(&self, give: impl Fn(f32, f32) -> T) -> Vec<T> {
        self.ranges.iter().map(|range| if range.x <= range.y { give(range.x, range.y) } else { T::default() }).collect()
    }

    /// For each block, the greatest of the `values` of those of `other`'s blocks that may reach into it. `from_other`
    /// leads from that grid's voxels to this one's.
    pub fn gathered<T>(&self, other: &Self, values: &[T], from_other: DAffine3) -> Vec<T>
    where
        T: Copy + Default + PartialOrd,
    {
        let (mut greatest, side) = (vec![T::default(); self.ranges.len()], f64::from(other.side));
        let to_block = DAffine3::from_scale(DVec3::splat(f64::from(self.side).recip())) * from_other;
        // Blocks at a box's faces reach half a voxel further.
        let (reach, dims) = (to_block.matrix3.abs() * DVec3::splat(side / 2.0 + 0.5), self.dims.as_dvec3());
        for (index, &value) in (0..).zip(values).filter(|(_, value)| **value > T::default()) {
            let block = UVec3::new(index, index / other.dims.x, index / other.dims.x / other.dims.y) % other.dims;
            let centre = to_block.transform_point3((block.as_dvec3() + 0.5) * side);
            if (centre + reach).min_element() < -1.0 || (centre - reach).cmpgt(dims).any() {
                continue;
            }
            let [low, high] = [centre - reach, centre + reach].map(|end| end.as_uvec3().min(self.dims - 1));
            for (z, y) in (low.z..=high.z).flat_map(|z| (low.y..=high.y).map(move |y| (z, y))) {
                let row = &mut greatest[((z * self.dims.y + y) * self.dims.x) as usize..];
                row[low.x as usize..=high.x as usize]
                    .iter_mut()
                    .filter(|own| **own < value)
                    .for_each(|own| *own = value);
            }
        }
        greatest
    }

    /// For each block, how many blocks away the nearest visible one is, along the axis where it is farthest.
    pub fn clearances(&self, visible: Vec<u8>) -> Vec<u8> {
        let (mut clearances, mut near) = (vec![0; visible.len()], visible);
        for _ in 0..FARTHEST_CLEARANCE {
            clearances.iter_mut().zip(&near).for_each(|(clearance, near)| *clearance += 1 - near);
            self.dilate(&mut near, 1);
        }
        clearances
    }

    /// The visible blocks that have a face toward a hidden one, or toward the outside.
    pub fn shell(&self, visible: &[u8]) -> Vec<UVec3> {
        let (row, plane) = (self.dims.x as usize, (self.dims.x * self.dims.y) as usize);
        let mut shell = Vec::new();
        for (z, y) in (0..self.dims.z).flat_map(|z| (0..self.dims.y).map(move |y| (z, y))) {
            let first = z as usize * plane + y as usize * row;
            let is_outer_row = y == 0 || z == 0 || y + 1 == self.dims.y || z + 1 == self.dims.z;
            let is_exposed = |x: &usize| {
                let borders = |step: usize| visible[first + x - step] & visible[first + x + step] == 0;
                visible[first + x] == 1
                    && (is_outer_row || *x == 0 || x + 1 == row || borders(1) || borders(row) || borders(plane))
            };
            shell.extend((0..row).filter(is_exposed).map(|x| UVec3::new(x as u32, y, z)));
        }
        shell
    }

    /// For each block, the highest `rank` within each of four growing `radii` of it.
    pub fn ceilings(&self, rank: impl Fn(f32, f32) -> u16 + Sync, radii: [u32; 4]) -> Vec<[u16; 4]> {
        let mut highest: Vec<u16> = self.ranges.par_iter().map(|range| rank(range.x, range.y)).collect();
        let (mut ceilings, mut reached) = (vec![[0; 4]; highest.len()], 0);
        for (index, radius) in radii.into_iter().enumerate() {
            while reached < radius {
                let stride = (radius - reached).min(2 * reached + 1);
                self.dilate(&mut highest, stride as usize);
                reached += stride;
            }
            ceilings.iter_mut().zip(&highest).for_each(|(ceilings, &rank)| ceilings[index] = rank);
        }
        ceilings
    }

    /// Gives each block the greatest value among itself and the 26 that lie `stride` away, or on the face if nearer.
    fn dilate<T: Copy + Ord>(&self, values: &mut [T], stride: usize) {
        let (row, plane) = (self.dims.x as usize, (self.dims.x * self.dims.y) as usize);
        let raise =
            |values: &mut [T], to: &[T]| values.iter_mut().zip(to).for_each(|(value, &to)| *value = to.max(*value));
        for (unit, run) in [(1, row), (row, plane), (plane, values.len())] {
            let (before, shift) = (values.to_vec(), (stride * unit).min(run - unit));
            for (values, before) in values.chunks_mut(run).zip(before.chunks(run)) {
                raise(values, &before[shift..]);
                raise(&mut values[shift..], before);
                values[..shift].chunks_mut(unit).for_each(|near_face| raise(near_face, before));
                values[run - shift..].chunks_mut(unit).for_each(|near_face| raise(near_face, &before[run - unit..]));
            }
        }
    }
}

/// The least side, from `least` up, that gives at most `most_blocks`.
fn side_for(dims: UVec3, least: u32, most_blocks: u64) -> u32 {
    let blocks = |side: u32| dims.map(|voxels| voxels.div_ceil(side)).as_u64vec3().element_product();
    (least..).find(|&side| blocks(side) <= most_blocks).unwrap_or(least)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ceilings_are_the_highest_ranks_within_each_radius() {
        let (dims, radii, mut random) = (UVec3::new(41, 9, 23), [0, 2, 6, 16], fastrand::Rng::with_seed(3));
        let voxels: Vec<u8> = (0..dims.element_product()).map(|_| (random.f32().powi(400) * 255.0) as u8).collect();
        let volume = Volume::new(dims, voxels.into());
        let blocks = Blocks::with_side(&volume, 2);
        let places = |dims: UVec3| {
            (0..dims.element_product()).map(move |at| UVec3::new(at, at / dims.x, at / dims.x / dims.y) % dims)
        };
        for (block, ceilings) in places(blocks.dims).zip(blocks.ceilings(|_, high| high as u16, radii)) {
            let highest = |radius: u32| {
                let (low, high) = (block.saturating_sub(UVec3::splat(radius)) * 2, (block + radius + 1) * 2);
                let near = places(dims).filter(|voxel| voxel.clamp(low, high) == *voxel);
                near.map(|voxel| volume.value(voxel) as u16).max().unwrap()
            };
            assert_eq!(ceilings, radii.map(highest), "{block}");
        }
    }
}
