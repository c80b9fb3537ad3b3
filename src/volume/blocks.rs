//! The range of values in each small block of a volume, and what rays can skip because of it.

use glam::{UVec3, Vec2};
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
        let dims_for = |side: u32| volume.dims.map(|voxels| voxels.div_ceil(side));
        let side = (4..).find(|&side| dims_for(side).as_u64vec3().element_product() <= MOST_BLOCKS).unwrap_or(4);
        let (dims, voxels) = (dims_for(side), volume.dims.as_usizevec3());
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

    /// For each block, how many blocks away the nearest visible one is, along the axis where it is farthest.
    pub fn clearances(&self, is_visible: impl Fn(f32, f32) -> bool) -> Vec<u8> {
        let mut near: Vec<u8> =
            self.ranges.iter().map(|range| u8::from(range.x <= range.y && is_visible(range.x, range.y))).collect();
        let mut clearances = vec![0; near.len()];
        for _ in 0..FARTHEST_CLEARANCE {
            clearances.iter_mut().zip(&near).for_each(|(clearance, near)| *clearance += 1 - near);
            self.dilate(&mut near);
        }
        clearances
    }

    /// The blocks with no clearance that have a face toward one with some, or toward the outside. With no clearances
    /// given, that is the surface of the box.
    pub fn shell(&self, clearances: &[u8]) -> Vec<UVec3> {
        let (row, plane) = (self.dims.x as usize, (self.dims.x * self.dims.y) as usize);
        let is_clear = |index: usize| clearances.get(index).is_some_and(|&clearance| clearance > 0);
        let mut shell = Vec::new();
        for (z, y) in (0..self.dims.z).flat_map(|z| (0..self.dims.y).map(move |y| (z, y))) {
            let first = z as usize * plane + y as usize * row;
            let is_outer_row = y == 0 || z == 0 || y + 1 == self.dims.y || z + 1 == self.dims.z;
            let is_exposed = |x: &usize| {
                let borders = |step: usize| is_clear(first + x - step) || is_clear(first + x + step);
                !is_clear(first + x)
                    && (is_outer_row || *x == 0 || x + 1 == row || borders(1) || borders(row) || borders(plane))
            };
            shell.extend((0..row).filter(is_exposed).map(|x| UVec3::new(x as u32, y, z)));
        }
        shell
    }

    /// For each block, the highest `rank` within 0, 1, 3 and 7 blocks of it, a byte each from the lowest up.
    pub fn ceilings(&self, rank: impl Fn(f32, f32) -> u8) -> Vec<u32> {
        let mut highest: Vec<u8> = self.ranges.iter().map(|range| rank(range.x, range.y)).collect();
        let mut packed = vec![0; highest.len()];
        for (byte, growth) in [0, 1, 2, 4].into_iter().enumerate() {
            (0..growth).for_each(|_| self.dilate(&mut highest));
            packed.iter_mut().zip(&highest).for_each(|(word, &rank)| *word |= u32::from(rank) << (8 * byte));
        }
        packed
    }

    /// Gives each block the greatest value among itself and its 26 neighbours.
    fn dilate(&self, values: &mut [u8]) {
        let (row, plane) = (self.dims.x as usize, (self.dims.x * self.dims.y) as usize);
        for (stride, run) in [(1, row), (row, plane), (plane, values.len())] {
            let before = values.to_vec();
            for (values, before) in values.chunks_mut(run).zip(before.chunks(run)) {
                values.iter_mut().zip(&before[stride..]).for_each(|(value, &next)| *value = next.max(*value));
                values[stride..].iter_mut().zip(before).for_each(|(value, &last)| *value = last.max(*value));
            }
        }
    }
}
