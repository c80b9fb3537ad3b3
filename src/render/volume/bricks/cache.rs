//! The bricks that are on the device, and how others come to take their place.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::time::Instant;

use glam::UVec2;

use super::atlas::Atlas;
use super::brick::Content;
use super::layer::{Holder, Layer, voxel_size};
use super::loader::{Arrival, Loader, Order};
use super::page_table::{PageTable, bricks_in};
use crate::error::{Error, Result};
use crate::gpu::shared_constants::*;
use crate::gpu::{Buffer, Format, Gpu, Shape};
use crate::lock::lock;
use crate::render::volume::encoding::reach;
use crate::render::volume::field::Field;
use crate::render::volume::label_texture::LabelTexture;
use crate::render::volume::sight::Sight;
use crate::render::volume::texture::Texture;
use crate::trace;
use crate::volume::{Blocks, Scan, Volume};

/// On their way at one time. That bounds the host's memory for them, and the time that their upload takes.
const MOST_ORDERS: usize = 384;
/// Of the chunks that the host keeps. Each is soon made into bricks, so more would seldom be of use.
const MOST_HOST_BYTES: u64 = 1 << 30;
/// If the device has no room for so small a cache, it has none.
const LEAST_RETRIED_BYTES: u64 = 16 << 20;

/// What a cache is for.
#[derive(Clone, PartialEq)]
pub struct Contents {
    holders: Vec<Holder>,
    unit: f64,
    memory: u64,
}

#[derive(Clone, Copy, PartialEq)]
enum Known {
    Ranged,
    Even,
    /// Its layer, its slot there, and its range.
    Resident(usize, usize, [f32; 2]),
}

pub struct Cache {
    gpu: Gpu,
    /// The footprint at which the first octave starts, in millimetres.
    pub unit: f64,
    layers: Vec<Arc<Layer>>,
    atlases: Vec<Atlas>,
    /// The atlases as coats take them, each with its layer.
    textures: Vec<(usize, Texture)>,
    labels: Option<(usize, LabelTexture)>,
    table: PageTable,
    known: HashMap<u32, Known>,
    loader: Loader,
    /// As in `pauses.glsl`.
    pub memos: Buffer,
    pub reports: Buffer,
    clock: u64,
    /// How many bricks have been given a slot.
    pub uploads: u64,
    /// Of a brick that a window shows all the same.
    fault: Option<Arc<Error>>,
}

impl Contents {
    pub fn new(holders: Vec<Holder>, scan: &Volume, memory: u64) -> Self {
        let mut distinct = Vec::new();
        holders.into_iter().for_each(|holder| distinct.extend(Some(holder).filter(|own| !distinct.contains(own))));
        Self { holders: distinct, unit: voxel_size(scan.spacing(), scan.dims) / f64::from(1 << FINEST_OCTAVE), memory }
    }
}

fn too_small() -> Error {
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

fn atlases_within(memory: u64, layers: &[Arc<Layer>], gpu: &Gpu) -> Result<Vec<Atlas>> {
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

impl Cache {
    pub fn new(gpu: &Gpu, Contents { holders, unit, memory }: Contents) -> Result<Self> {
        let _span = trace::span("make the cache of bricks");
        let layers: Vec<Arc<Layer>> = holders.into_iter().map(|holder| Layer::new(holder, unit, gpu).into()).collect();
        let (atlases, mut textures, mut labels) = (atlases_within(memory, &layers, gpu)?, Vec::new(), None);
        let in_files = || layers.iter().filter(|layer| layer.volume().pyramid.is_some());
        in_files().for_each(|layer| {
            layer.chunks.keep((MOST_HOST_BYTES.min(memory / 2) / in_files().count() as u64) as usize)
        });
        for (index, (layer, atlas)) in layers.iter().zip(&atlases).enumerate() {
            let (dims, image) = (layer.volume().dims, atlas.image.clone());
            let Holder::Scan(scan, _) = &layer.holder else {
                labels = Some((index, LabelTexture { entries: image, dims, blocks: Blocks::blank(dims) }));
                continue;
            };
            let (units, range, has_gaps) = (layer.encoding.units, scan.range, scan.has_gaps);
            let field = Field { units, range, reach: reach(scan), has_gaps, ..Field::blank(dims) }.into();
            let cells = gpu.image("no cells", Shape::Plane(UVec2::ONE), Format::Rgba32Uint)?;
            textures
                .push((index, Texture { voxels: image, cells, by_hand: layer.encoding.by_hand, field, warning: None }));
        }
        let rays = u64::from(SEATS * GROUP_SIZE);
        Ok(Self {
            gpu: gpu.clone(),
            unit,
            table: PageTable::new(gpu, &layers, atlases.last().map_or(0, Atlas::end_slot))?,
            memos: gpu.buffer("memos of paused rays", rays * u64::from(RAY_MEMOS) * 16)?,
            reports: gpu.buffer("reports of rays", rays * u64::from(REPORT_WORDS) * 4)?,
            loader: Loader::start(layers.clone())?,
            layers,
            atlases,
            textures,
            labels,
            known: HashMap::new(),
            clock: 1,
            uploads: 0,
            fault: None,
        })
    }

    pub fn pages(&self) -> &Buffer {
        &self.table.buffer
    }

    pub fn first_word_of(&self, layer: usize) -> u32 {
        PageTable::first_word_of(layer)
    }

    pub fn layer_count(&self) -> usize {
        self.layers.len()
    }

    pub fn layer(&self, index: usize) -> Option<(&Layer, &Atlas)> {
        Some((self.layers.get(index)?, self.atlases.get(index)?))
    }

    pub fn index_of(&self, scan: &Arc<Scan>) -> Option<usize> {
        self.layers.iter().position(|layer| matches!(&layer.holder, Holder::Scan(own, _) if own == scan))
    }

    pub fn index_of_labels(&self) -> Option<usize> {
        self.labels.as_ref().map(|(index, _)| *index)
    }

    pub fn texture(&self, scan: &Arc<Scan>) -> Option<&Texture> {
        self.textures.iter().find(|(index, _)| Some(*index) == self.index_of(scan)).map(|(_, texture)| texture)
    }

    pub fn labels(&self) -> Option<&LabelTexture> {
        self.labels.as_ref().map(|(_, texture)| texture)
    }

    /// The numbers of the labels that bricks have brought and their map does not list, in the order of their entries.
    pub fn unlisted_labels(&self) -> Vec<i64> {
        self.index_of_labels().map(|index| lock(&self.layers[index].unlisted).0.clone()).unwrap_or_default()
    }

    pub fn unlisted_count(&self) -> usize {
        self.index_of_labels().map_or(0, |index| lock(&self.layers[index].unlisted).0.len())
    }

    /// Of an atlas that cannot hold all its bricks, if there is any.
    pub fn fewest_slots(&self) -> usize {
        let is_short = |(atlas, layer): &(&Atlas, &Arc<Layer>)| {
            (atlas.slots.len() as u64) < bricks_in(layer.volume().dims).as_u64vec3().element_product()
        };
        self.atlases
            .iter()
            .zip(&self.layers)
            .filter(is_short)
            .map(|(atlas, _)| atlas.slots.len())
            .min()
            .unwrap_or(1 << 20)
    }

    pub fn warning(&self) -> Option<String> {
        self.fault.as_ref().map(|fault| format!("{fault}. That part is shown as empty"))
    }

    /// A file must not be drawn from bricks that a window has put up with.
    pub fn forget_damage(&mut self) -> Result<()> {
        self.loader.order(Vec::new());
        if self.fault.take().is_some() { self.clear() } else { Ok(()) }
    }

    fn clear(&mut self) -> Result<()> {
        self.known.clear();
        self.atlases.iter_mut().flat_map(|atlas| &mut atlas.slots).for_each(|slot| (slot.brick, slot.used) = (0, 0));
        self.table.clear(&self.gpu)
    }

    pub fn note_use(&mut self, brick: u32) {
        if let Some(&Known::Resident(layer, slot, _)) = self.known.get(&brick) {
            self.atlases[layer].slots[slot].used = self.clock;
        }
    }

    /// Sends for as many of the first of these bricks as there is room for, and for no others. Returns those that
    /// there is nothing to wait for.
    pub fn order(&mut self, bricks: impl Iterator<Item = u32>) -> HashSet<u32> {
        // Half of an atlas stays, since most rays that wait for one brick need its neighbour too.
        let mut room: Vec<usize> = self.atlases.iter().map(|atlas| atlas.slots.len().div_ceil(2)).collect();
        let (mut orders, mut settled) = (Vec::new(), HashSet::new());
        for number in bricks {
            match self.table.locate(number).filter(|_| self.known.get(&number).is_none_or(|own| *own == Known::Ranged))
            {
                Some((layer, level, cuboid)) if room[layer] > 0 && orders.len() < MOST_ORDERS => {
                    room[layer] -= 1;
                    orders.push(Order { number, layer, level, cuboid });
                }
                Some(_) => {}
                None => drop(settled.insert(number)),
            }
        }
        self.loader.order(orders);
        settled
    }

    /// What has come, as [`Loader::collect`] waits for it, goes to the device. Returns those bricks' numbers.
    pub fn receive(&mut self, [patience, deadline]: [Instant; 2], terms: Terms) -> Result<HashSet<u32>> {
        let arrivals = self.loader.collect(patience, deadline);
        let numbers: HashSet<u32> = arrivals.iter().map(|arrival| arrival.order.number).collect();
        if let Some(fault) = arrivals.iter().find_map(|arrival| arrival.fault.clone()) {
            match &*fault {
                _ if terms.bears_damage => self.fault = Some(fault),
                Error::File { path, cause } => return Err(Error::file(path, cause)),
                other => return Err(Error::System(other.to_string())),
            }
        }
        if !self.table.has_room_for(numbers.iter().copied()) {
            self.clear()?;
        }
        let (_span, mut all_fit) = (trace::span("upload bricks"), true);
        let mut by_layer: Vec<Vec<Arrival>> = self.layers.iter().map(|_| Vec::new()).collect();
        arrivals.into_iter().for_each(|arrival| by_layer[arrival.order.layer].push(arrival));
        self.clock += 1;
        for (layer, arrivals) in by_layer.into_iter().enumerate().filter(|(_, own)| !own.is_empty()) {
            all_fit &= self.install(layer, arrivals, terms)?;
        }
        self.table.send(&self.gpu)?;
        if all_fit { Ok(numbers) } else { Err(too_small()) }
    }

    /// Returns whether all that are pinned have found room.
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

/// Frames of a time series outlive their caches, and must not each keep their chunks.
impl Drop for Cache {
    fn drop(&mut self) {
        self.layers.iter().for_each(|layer| layer.chunks.keep(0));
    }
}
