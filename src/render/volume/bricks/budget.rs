//! Shares the cache's memory among its atlases.

use std::sync::Arc;

use super::atlas::Atlas;
use super::layer::Layer;
use super::page_table::{PageTable, bricks_in};
use crate::error::{Error, Result};
use crate::gpu::Gpu;

/// If the device has no room for so small a cache, it has none.
const LEAST_RETRIED_BYTES: u64 = 16 << 20;

pub fn too_small() -> Error {
    Error::Usage("--memory is too small for the bricks that one step of a ray needs. Give it more".into())
}

/// Doubles the smallest atlas that has a use for more, for as long as there is room. Each gets 2^power slots.
fn powers_within(memory: u64, layers: &[Arc<Layer>], gpu: &Gpu) -> Result<Vec<u32>> {
    let fits = |powers: &[u32]| {
        powers.iter().zip(layers).map(|(&power, layer)| Atlas::bytes(power, layer)).sum::<u64>() <= memory
            && powers.iter().map(|power| 1 << power).sum::<u64>() <= PageTable::most_slots(gpu)
    };
    let mut powers = Some(vec![1; layers.len()]).filter(|least| fits(least)).ok_or_else(too_small)?;
    loop {
        let can_grow = |&index: &usize| {
            let (layer, mut grown) = (&layers[index], powers.clone());
            let bricks = layer.chunks.levels.iter().map(|level| bricks_in(level.dims).as_u64vec3().element_product());
            grown[index] += 1;
            Atlas::room(powers[index]) < bricks.sum() && Atlas::is_allowed(grown[index], layer, gpu) && fits(&grown)
        };
        match (0..layers.len()).filter(can_grow).min_by_key(|&index| powers[index]) {
            Some(index) => powers[index] += 1,
            None => return Ok(powers),
        }
    }
}

pub fn atlases_within(memory: u64, layers: &[Arc<Layer>], gpu: &Gpu) -> Result<Vec<Atlas>> {
    let mut atlases = Vec::new();
    for (layer, power) in layers.iter().zip(powers_within(memory, layers, gpu)?) {
        match Atlas::new(gpu, layer, power, atlases.last().map_or(0, Atlas::end_slot)) {
            Err(Error::OutOfDeviceMemory) if memory > LEAST_RETRIED_BYTES => {
                drop(atlases);
                return atlases_within(memory / 2, layers, gpu);
            }
            atlas => atlases.push(atlas?),
        }
    }
    Ok(atlases)
}
