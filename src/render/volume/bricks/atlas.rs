//! A 3D image with a slot for each of some bricks. Its corner holds an overview, for what has not come yet.

use glam::UVec3;

use super::brick::{bytes_of, cube_of};
use super::layer::Layer;
use crate::error::Result;
use crate::gpu::shared_constants::BRICK_SIDE;
use crate::gpu::{DeviceKind, Gpu, Image, Shape};
use crate::volume::places_in;

/// In slots. A float then has twelve bits left for the place within a texel.
const LONGEST_SIDE: u32 = 64;

pub struct Slot {
    /// In slots.
    pub place: UVec3,
    /// 0 for none.
    pub brick: u32,
    /// When a ray last used it.
    pub used: u64,
}

pub struct Atlas {
    pub image: Image,
    pub slots: Vec<Slot>,
    /// How many slots the cache's earlier atlases have.
    pub first_slot: u32,
    /// Its voxels along each axis.
    pub overview: UVec3,
}

/// Of the overview in an atlas of 2^`power` slots, in slots.
fn overview_side(power: u32) -> u32 {
    1 << (power.saturating_sub(4) / 3).min(2)
}

impl Atlas {
    pub fn bytes(power: u32, layer: &Layer) -> u64 {
        (u64::from(BRICK_SIDE.pow(3)) * layer.encoding.format.texel_bytes()) << power
    }

    pub fn room(power: u32) -> u64 {
        (1 << power) - u64::from(overview_side(power).pow(3))
    }

    pub fn is_allowed(power: u32, layer: &Layer, gpu: &Gpu) -> bool {
        let longest = (gpu.abilities().max_image_3d / BRICK_SIDE).min(LONGEST_SIDE);
        1 << power.div_ceil(3) <= longest && Self::bytes(power, layer) <= gpu.abilities().max_allocation_bytes
    }

    /// Its sides are powers of two, so that a texel's coordinates are exact wherever it lies.
    pub fn new(gpu: &Gpu, layer: &Layer, power: u32, first_slot: u32) -> Result<Self> {
        let (counts, format) = (UVec3::from([2, 1, 0].map(|more| 1 << ((power + more) / 3))), layer.encoding.format);
        let image = gpu.image("atlas of bricks", Shape::Volume(counts * BRICK_SIDE), format)?;
        // A GPU's filter may touch the next slot, and a NaN there would count even with no weight.
        if gpu.identity().kind != DeviceKind::Software {
            gpu.clear(&image, [0.0; 4])?;
        }
        let (side, source) = (overview_side(power) * BRICK_SIDE, layer.volume().at_hand());
        let overview = source.thinned(source.dims.min(UVec3::splat(side)));
        let texels = cube_of(layer.texels(&overview.voxels)?, overview.dims, side);
        gpu.upload_cubes(&image, side, &[(UVec3::ZERO, &bytes_of(&texels, format))])?;
        let places = places_in(counts).filter(|place| place.max_element() >= overview_side(power));
        Ok(Self {
            image,
            slots: places.map(|place| Slot { place, brick: 0, used: 0 }).collect(),
            first_slot,
            overview: overview.dims,
        })
    }

    /// The first slot of the next atlas.
    pub fn end_slot(&self) -> u32 {
        self.first_slot + self.slots.len() as u32
    }

    /// The slots that may make way, with the one that was used least lately at the end.
    pub fn spare_slots(&self, pinned: &[u32]) -> Vec<usize> {
        let mut spare: Vec<usize> =
            (0..self.slots.len()).rev().filter(|&slot| !pinned.contains(&self.slots[slot].brick)).collect();
        spare.sort_by_key(|&slot| std::cmp::Reverse(self.slots[slot].used));
        spare
    }
}
