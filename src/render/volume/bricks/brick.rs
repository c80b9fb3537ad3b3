//! A cube of texels that is ready for an atlas, and the ranges by which rays skip it.

use glam::UVec3;
use half::f16;
use half::slice::{HalfBitsSliceExt, HalfFloatSliceExt};

use crate::gpu::Format;
use crate::gpu::shared_constants::{BRICK_BLOCK_SIDE, BRICK_SIDE};
use crate::render::volume::encoding::EMPTY;
use crate::volume::{Cuboid, places_in};

const SIDE: usize = BRICK_SIDE as usize;
const BLOCK: usize = BRICK_BLOCK_SIDE as usize;
pub const BLOCKS_IN_BRICK: u32 = (BRICK_SIDE / BRICK_BLOCK_SIDE).pow(3);
/// The range of no values at all.
const NOTHING: [f32; 2] = [-EMPTY, EMPTY];

pub struct Brick {
    /// Of the texels that are not empty.
    pub range: [f32; 2],
    /// `None` if all are the same.
    pub content: Option<Content>,
}

pub struct Content {
    pub bytes: Vec<u8>,
    /// Each block's range, as two 16-bit shares of the brick's.
    pub blocks: Vec<u32>,
}

/// The `texels` of a cuboid of this `size`, as a cube whose further texels repeat the last.
pub fn cube_of(texels: Vec<f32>, size: UVec3, side: u32) -> Vec<f32> {
    if size == UVec3::splat(side) {
        return texels;
    }
    let (whole, mut cube) = (Cuboid { corner: UVec3::ZERO, size }, Vec::with_capacity(side.pow(3) as usize));
    for row in places_in(UVec3::new(1, side, side)) {
        let row = &texels[whole.index_of(row.min(size - 1))..][..size.x as usize];
        cube.extend_from_slice(row);
        cube.extend(std::iter::repeat_n(row[row.len() - 1], (side - size.x) as usize));
    }
    cube
}

pub fn bytes_of(texels: &[f32], format: Format) -> Vec<u8> {
    fn each<T: bytemuck::Pod>(texels: &[f32], convert: impl Fn(f32) -> T) -> Vec<u8> {
        bytemuck::cast_slice(&texels.iter().map(|&texel| convert(texel)).collect::<Vec<T>>()).to_vec()
    }
    match format {
        Format::R16Float => {
            let mut halves = vec![0_u16; texels.len()];
            halves.reinterpret_cast_mut::<f16>().convert_from_f32_slice(texels);
            bytemuck::cast_slice(&halves).to_vec()
        }
        Format::R16Unorm => each(texels, |texel| (texel * 65535.0 + 0.5) as u16),
        Format::R8Uint => each(texels, |texel| texel as u8),
        Format::R16Uint => each(texels, |texel| texel as u16),
        Format::R32Uint => each(texels, |texel| texel as u32),
        _ => bytemuck::cast_slice(texels).to_vec(),
    }
}

fn joined(a: [f32; 2], b: [f32; 2]) -> [f32; 2] {
    // No texel is NaN, and `min` would pay for that.
    [if b[0] < a[0] { b[0] } else { a[0] }, if b[1] > a[1] { b[1] } else { a[1] }]
}

/// Shortens the slowest axis, from texels to blocks, and makes it the fastest. A block ends with its neighbour's start.
fn narrowed(ranges: &[[f32; 2]]) -> Vec<[f32; 2]> {
    let plane = ranges.len() / SIDE;
    let mut narrowed = vec![NOTHING; plane * SIDE / BLOCK];
    for (block, first) in (0..SIDE).step_by(BLOCK).enumerate() {
        let mut all = ranges[first * plane..][..plane].to_vec();
        for more in ranges[first * plane..].chunks(plane).skip(1).take(BLOCK) {
            all.iter_mut().zip(more).for_each(|(all, more)| *all = joined(*all, *more));
        }
        narrowed[block..].iter_mut().step_by(SIDE / BLOCK).zip(all).for_each(|(own, all)| *own = all);
    }
    narrowed
}

impl Brick {
    pub fn even(texel: f32) -> Self {
        Self { range: if texel == EMPTY { NOTHING } else { [texel; 2] }, content: None }
    }

    pub fn new(texels: Vec<f32>, size: UVec3, format: Format) -> Self {
        if texels.iter().all(|&texel| texel == texels[0]) {
            return Self::even(texels[0]);
        }
        let texels = cube_of(texels, size, BRICK_SIDE);
        let singles: Vec<[f32; 2]> = texels.iter().map(|&own| if own == EMPTY { NOTHING } else { [own; 2] }).collect();
        let blocks = narrowed(&narrowed(&narrowed(&singles)));
        let range @ [low, high] = blocks.iter().copied().fold(NOTHING, joined);
        let share = |value: f32| (f64::from(value) - f64::from(low)) / (f64::from(high) - f64::from(low)) * 65535.0;
        let word =
            |[low, high]: [f32; 2]| u32::from(share(low).floor() as u16) | u32::from(share(high).ceil() as u16) << 16;
        Self {
            range,
            content: Some(Content { bytes: bytes_of(&texels, format), blocks: blocks.into_iter().map(word).collect() }),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_has_the_range_of_all_its_cells_corners() {
        let (size, mut random) = (UVec3::new(32, 27, 32), fastrand::Rng::with_seed(5));
        let whole = Cuboid { corner: UVec3::ZERO, size };
        let mut texels: Vec<f32> = (0..whole.count()).map(|_| random.u16(..).into()).collect();
        texels[..3].copy_from_slice(&[0.0, 65535.0, EMPTY]);
        let brick = Brick::new(texels.clone(), size, Format::R32Float);
        for (block, word) in places_in(UVec3::splat(8)).zip(brick.content.unwrap().blocks) {
            let corners = places_in(UVec3::splat(5)).map(|at| texels[whole.index_of((block * 4 + at).min(size - 1))]);
            let values: Vec<u32> = corners.filter(|&own| own != EMPTY).map(|own| own as u32).collect();
            let (low, high) = (*values.iter().min().unwrap(), *values.iter().max().unwrap());
            assert!(
                (low.saturating_sub(1)..=low).contains(&(word & 0xffff)) && (high..=high + 1).contains(&(word >> 16)),
                "{block}"
            );
        }
    }
}
