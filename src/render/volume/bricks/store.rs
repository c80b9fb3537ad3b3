//! The bricks that are on the device, and how others come to take their place.

use std::collections::HashMap;
use std::sync::Arc;

use super::atlas::Atlas;
use super::brick::Content;
use super::layer::Layer;
use super::loader::{Arrival, Order};
use super::page_table::PageTable;
use crate::error::Result;
use crate::gpu::Gpu;
use crate::gpu::shared_constants::{BRICK_EVEN, BRICK_RANGED, BRICK_RESIDENT, BRICK_SIDE};
use crate::render::volume::sight::Sight;
use crate::trace;

/// On which bricks are taken in.
#[derive(Clone, Copy)]
pub struct Terms<'a> {
    /// For each layer. A brick that shows nothing gets no slot at first.
    pub sights: &'a [Sight],
    /// Bricks that must not make way.
    pub pinned: &'a [u32],
    /// Whether a damaged chunk is only warned of.
    pub bears_damage: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Known {
    Ranged,
    Even,
    /// Its layer, its slot there, and its range.
    Resident(usize, usize, [f32; 2]),
}

pub struct Store {
    gpu: Gpu,
    /// One for each layer.
    pub atlases: Vec<Atlas>,
    pub table: PageTable,
    known: HashMap<u32, Known>,
    /// It goes on whenever bricks come.
    clock: u64,
    /// How many bricks have been given a slot.
    pub uploads: u64,
}

impl Store {
    pub fn new(gpu: &Gpu, layers: &[Arc<Layer>], atlases: Vec<Atlas>) -> Result<Self> {
        let table = PageTable::new(gpu, layers, atlases.last().map_or(0, Atlas::end_slot))?;
        Ok(Self { gpu: gpu.clone(), atlases, table, known: HashMap::new(), clock: 1, uploads: 0 })
    }

    pub fn clear(&mut self) -> Result<()> {
        self.known.clear();
        self.atlases.iter_mut().flat_map(|atlas| &mut atlas.slots).for_each(|slot| (slot.brick, slot.used) = (0, 0));
        self.table.clear(&self.gpu)
    }

    /// Whether a sample in this brick would make a ray pause.
    pub fn lacks(&self, brick: u32) -> bool {
        self.known.get(&brick).is_none_or(|own| *own == Known::Ranged)
    }

    pub fn note_use(&mut self, brick: u32) {
        if let Some(&Known::Resident(layer, slot, _)) = self.known.get(&brick) {
            self.atlases[layer].slots[slot].used = self.clock;
        }
    }

    /// Returns whether all that are pinned have found room.
    pub fn take_in(&mut self, arrivals: Vec<Arrival>, terms: Terms) -> Result<bool> {
        if arrivals.is_empty() {
            return Ok(true);
        }
        let (_span, mut all_fit) = (trace::span("upload bricks"), true);
        if !self.table.has_room_for(arrivals.iter().map(|arrival| arrival.order.number)) {
            self.clear()?;
        }
        let mut by_layer: Vec<Vec<Arrival>> = self.atlases.iter().map(|_| Vec::new()).collect();
        arrivals.into_iter().for_each(|arrival| by_layer[arrival.order.layer].push(arrival));
        self.clock += 1;
        for (layer, arrivals) in by_layer.into_iter().enumerate().filter(|(_, own)| !own.is_empty()) {
            all_fit &= self.install(layer, arrivals, terms)?;
        }
        self.table.send(&self.gpu).map(|()| all_fit)
    }

    fn install(
        &mut self,
        layer: usize,
        mut arrivals: Vec<Arrival>,
        Terms { sights, pinned, .. }: Terms,
    ) -> Result<bool> {
        let (atlas, mut cubes, mut all_fit) = (&mut self.atlases[layer], Vec::new(), true);
        let mut spare = atlas.spare_slots(pinned);
        arrivals.sort_by_key(|arrival| !pinned.contains(&arrival.order.number));
        for Arrival { order: Order { number, .. }, brick, .. } in arrivals {
            // If a ray asks again for a brick whose range it knows, it needs the voxels all the same.
            let is_needed =
                self.known.contains_key(&number) || !sights.get(layer).is_some_and(|own| own.hides(brick.range));
            let (known, state, slot) = match brick.content.map(|own| (is_needed.then(|| spare.pop()).flatten(), own)) {
                None => (Known::Even, BRICK_EVEN, None),
                Some((None, _)) => {
                    all_fit &= !(is_needed && pinned.contains(&number));
                    (Known::Ranged, BRICK_RANGED, None)
                }
                Some((Some(index), Content { bytes, blocks })) => {
                    let slot = &mut atlas.slots[index];
                    if let Some(old @ &mut Known::Resident(_, _, range)) = self.known.get_mut(&slot.brick) {
                        *old = Known::Ranged;
                        self.table.enter(slot.brick, BRICK_RANGED, range, None);
                    }
                    (slot.brick, slot.used) = (number, self.clock);
                    cubes.push((slot.place * BRICK_SIDE, bytes));
                    let place = (atlas.first_slot + index as u32, slot.place, blocks);
                    (Known::Resident(layer, index, brick.range), BRICK_RESIDENT, Some(place))
                }
            };
            self.known.insert(number, known);
            self.table.enter(number, state, brick.range, slot);
        }
        self.uploads += cubes.len() as u64;
        let cubes: Vec<_> = cubes.iter().map(|(corner, bytes)| (*corner, bytes.as_slice())).collect();
        self.gpu.upload_cubes(&atlas.image, BRICK_SIDE, &cubes).map(|()| all_fit)
    }
}
