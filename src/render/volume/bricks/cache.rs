//! All that a scene has in place of whole volumes: atlases and their page table, and the workers that fill them.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::Instant;

use glam::UVec2;

use super::atlas::Atlas;
use super::budget::{atlases_within, too_small};
use super::layer::{Holder, Layer, voxel_size};
use super::loader::{Loader, Order};
use super::page_table::{PageTable, bricks_in};
use super::store::{Store, Terms};
use crate::error::{Error, Result};
use crate::gpu::shared_constants::*;
use crate::gpu::{Buffer, Format, Gpu, Shape};
use crate::lock::lock;
use crate::render::volume::encoding::reach;
use crate::render::volume::field::Field;
use crate::render::volume::label_texture::LabelTexture;
use crate::render::volume::texture::Texture;
use crate::trace;
use crate::volume::{Blocks, Scan, Volume};

/// On their way at one time. That bounds the host's memory for them, and the time that their upload takes.
const MOST_ORDERS: usize = 384;
/// Of the chunks that the host keeps. Each is soon made into bricks, so more would seldom be of use.
const MOST_HOST_BYTES: u64 = 1 << 30;

/// What a cache is for.
#[derive(Clone, PartialEq)]
pub struct Contents {
    holders: Vec<Holder>,
    unit: f64,
    memory: u64,
}

pub struct Cache {
    /// The footprint at which the first octave starts, in millimetres.
    pub unit: f64,
    layers: Vec<Arc<Layer>>,
    store: Store,
    /// The atlases as coats take them, each with its layer.
    textures: Vec<(usize, Texture)>,
    labels: Option<(usize, LabelTexture)>,
    loader: Loader,
    /// As in `pauses.glsl`.
    pub memos: Buffer,
    pub reports: Buffer,
    /// For the chunks of each layer that is in a file.
    host_bytes: usize,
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

impl Cache {
    pub fn new(gpu: &Gpu, Contents { holders, unit, memory }: Contents) -> Result<Self> {
        let _span = trace::span("make the cache of bricks");
        let layers: Vec<Arc<Layer>> = holders.into_iter().map(|holder| Layer::new(holder, unit, gpu).into()).collect();
        let (atlases, mut textures, mut labels) = (atlases_within(memory, &layers, gpu)?, Vec::new(), None);
        let in_files = layers.iter().filter(|layer| layer.volume().pyramid.is_some()).count();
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
            unit,
            store: Store::new(gpu, &layers, atlases)?,
            host_bytes: (MOST_HOST_BYTES.min(memory / 3) / in_files.max(1) as u64) as usize,
            memos: gpu.buffer("memos of paused rays", rays * u64::from(RAY_MEMOS) * 16)?,
            reports: gpu.buffer("reports of rays", rays * u64::from(REPORT_WORDS) * 4)?,
            loader: Loader::start(layers.clone())?,
            layers,
            textures,
            labels,
            fault: None,
        })
    }

    pub fn pages(&self) -> &Buffer {
        &self.store.table.buffer
    }

    pub fn first_word_of(&self, layer: usize) -> u32 {
        PageTable::first_word_of(layer)
    }

    pub fn layer_count(&self) -> usize {
        self.layers.len()
    }

    pub fn layer(&self, index: usize) -> Option<(&Layer, &Atlas)> {
        Some((self.layers.get(index)?, self.store.atlases.get(index)?))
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
        self.store
            .atlases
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
        if self.fault.take().is_some() { self.store.clear() } else { Ok(()) }
    }

    pub fn note_use(&mut self, brick: u32) {
        self.store.note_use(brick);
    }

    /// How many bricks have been given a slot.
    pub fn uploads(&self) -> u64 {
        self.store.uploads
    }

    /// Sends for as many of the first of these bricks as there is room for, and for no others. Returns those that
    /// there is nothing to wait for.
    pub fn order(&mut self, bricks: impl Iterator<Item = u32>) -> HashSet<u32> {
        // Half of an atlas stays, since most rays that wait for one brick need its neighbour too.
        let mut room: Vec<usize> = self.store.atlases.iter().map(|atlas| atlas.slots.len().div_ceil(2)).collect();
        let (mut orders, mut settled) = (Vec::new(), HashSet::new());
        for number in bricks {
            match self.store.table.locate(number).filter(|_| self.store.lacks(number)) {
                Some((layer, level, cuboid)) if room[layer] > 0 && orders.len() < MOST_ORDERS => {
                    room[layer] -= 1;
                    orders.push(Order { number, layer, level, cuboid });
                }
                Some(_) => {}
                None => drop(settled.insert(number)),
            }
        }
        // Each time, since another renderer's cache of the same scan may have come and gone.
        let in_files = self.layers.iter().filter(|layer| layer.volume().pyramid.is_some());
        in_files.for_each(|layer| layer.chunks.keep(self.host_bytes));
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
        if self.store.take_in(arrivals, terms)? { Ok(numbers) } else { Err(too_small()) }
    }
}

/// Frames of a time series outlive their caches, and must not each keep their chunks.
impl Drop for Cache {
    fn drop(&mut self) {
        self.layers.iter().for_each(|layer| layer.chunks.keep(0));
    }
}
