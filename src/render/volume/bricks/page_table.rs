//! Where each brick lies, in one buffer of words that `pages.glsl` reads. In order, it holds:
//!
//! - for each layer and each octave, the level that serves it;
//! - the directory, with a word for each cube of bricks of each level, which says where that cube's page starts;
//! - the pages, with an entry for each brick. They are handed out as they are needed, and the first stays blank;
//! - for each slot of each atlas, its blocks' ranges.
//!
//! A brick's number is its word of the directory, followed by its place in the page.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use glam::UVec3;

use super::brick::BLOCKS_IN_BRICK;
use super::layer::Layer;
use crate::error::{Error, Result};
use crate::gpu::shared_constants::{BRICK_CELLS, BRICK_SIDE, ENTRY_WORDS, LEVEL_WORDS, OCTAVES, PAGE_BITS};
use crate::gpu::{Buffer, Gpu};
use crate::volume::{Cuboid, Level};

const PAGE_SIDE: u32 = 1 << PAGE_BITS;
const PAGE_ENTRIES: u32 = PAGE_SIDE.pow(3);
const PAGE_WORDS: u32 = PAGE_ENTRIES * ENTRY_WORDS;
/// They tell of a million bricks, which is more than any view has.
const MOST_PAGES: u32 = 2048;
/// So that a brick's number has 32 bits.
const MOST_DIRECTORY_WORDS: u64 = 1 << (32 - 3 * PAGE_BITS);

/// One level's part of the directory.
struct Section {
    layer: usize,
    level: usize,
    dims: UVec3,
    first: u32,
}

pub struct PageTable {
    pub buffer: Buffer,
    sections: Vec<Section>,
    /// The words before the first page, as they are while nothing is known.
    start: Vec<u32>,
    most_pages: u32,
    /// By word of the directory: where its page starts.
    pages: HashMap<u32, u32>,
    /// What has not yet gone to the device, by its first word.
    changes: BTreeMap<u32, Vec<u32>>,
}

/// The last voxel of a level is the first of a brick, if it is not within one.
pub fn bricks_in(dims: UVec3) -> UVec3 {
    (dims - 1) / BRICK_CELLS + 1
}

fn pages_in(dims: UVec3) -> UVec3 {
    bricks_in(dims).map(|bricks| bricks.div_ceil(PAGE_SIDE))
}

impl PageTable {
    /// How many slots a device's buffer has room for, beside the largest table.
    pub fn most_slots(gpu: &Gpu) -> u64 {
        let others = MOST_DIRECTORY_WORDS + u64::from((MOST_PAGES + 1) * PAGE_WORDS);
        (gpu.abilities().max_buffer_bytes.min(1 << 32) / 4 - others) / u64::from(BLOCKS_IN_BRICK)
    }

    pub fn first_word_of(layer: usize) -> u32 {
        layer as u32 * OCTAVES * LEVEL_WORDS
    }

    pub fn new(gpu: &Gpu, layers: &[Arc<Layer>], slots: u32) -> Result<Self> {
        let (mut sections, mut end) = (Vec::new(), u64::from(Self::first_word_of(layers.len())));
        let mut start = Vec::new();
        for (index, layer) in layers.iter().enumerate() {
            let before = sections.len();
            for (level, &Level { dims, .. }) in layer.chunks.levels.iter().enumerate() {
                sections.push(Section { layer: index, level, dims, first: end as u32 });
                end += pages_in(dims).as_u64vec3().element_product();
            }
            if end > MOST_DIRECTORY_WORDS {
                return Err(Error::Usage("these volumes have too many voxels to be shown together".into()));
            }
            for &level in &layer.octaves {
                let (Level { dims, scale, offset, .. }, first) =
                    (layer.chunks.levels[level], sections[before + level].first);
                let floats = [scale.as_vec3(), offset.as_vec3(), (dims - 1).as_vec3()];
                start.extend(floats.into_iter().flat_map(|vector| vector.to_array().map(f32::to_bits)));
                start.extend([first, pages_in(dims).x, pages_in(dims).x * pages_in(dims).y]);
            }
        }
        let most_pages = (end as u32 - start.len() as u32).min(MOST_PAGES);
        start.resize(end as usize, end as u32);
        let words = end + u64::from((most_pages + 1) * PAGE_WORDS) + u64::from(slots) * u64::from(BLOCKS_IN_BRICK);
        let buffer = gpu.buffer("page table", 4 * words)?;
        let mut table = Self { buffer, sections, start, most_pages, pages: HashMap::new(), changes: BTreeMap::new() };
        table.clear(gpu).map(|()| table)
    }

    /// Forgets every brick.
    pub fn clear(&mut self, gpu: &Gpu) -> Result<()> {
        (self.pages, self.changes) = Default::default();
        gpu.zero(&self.buffer)?;
        gpu.patch(&self.buffer, &BTreeMap::from([(0, self.start.clone())]))
    }

    /// A brick's layer, its level and its voxels. `None` if there is no such brick.
    pub fn locate(&self, brick: u32) -> Option<(usize, usize, Cuboid)> {
        let (word, entry) = (brick / PAGE_ENTRIES, brick % PAGE_ENTRIES);
        let section = self.sections[..self.sections.partition_point(|section| section.first <= word)].last()?;
        let (page, counts) = (word - section.first, pages_in(section.dims));
        let page = UVec3::new(page % counts.x, page / counts.x % counts.y, page / counts.x / counts.y);
        let place = page * PAGE_SIDE + UVec3::new(entry, entry >> PAGE_BITS, entry >> (2 * PAGE_BITS)) % PAGE_SIDE;
        let cuboid = || Cuboid::within(section.dims, place * BRICK_CELLS, UVec3::splat(BRICK_SIDE));
        place.cmplt(bricks_in(section.dims)).all().then(|| (section.layer, section.level, cuboid()))
    }

    /// Whether there are pages enough for these bricks.
    pub fn has_room_for(&self, bricks: impl Iterator<Item = u32>) -> bool {
        let new: std::collections::HashSet<u32> =
            bricks.map(|brick| brick / PAGE_ENTRIES).filter(|word| !self.pages.contains_key(word)).collect();
        self.pages.len() + new.len() <= self.most_pages as usize
    }

    /// `state` is a `BRICK_` constant. `slot` is the brick's among all atlases, its place in its own, and its blocks.
    pub fn enter(&mut self, brick: u32, state: u32, range: [f32; 2], slot: Option<(u32, UVec3, Vec<u32>)>) {
        let (word, next_page) =
            (brick / PAGE_ENTRIES, self.start.len() as u32 + (self.pages.len() as u32 + 1) * PAGE_WORDS);
        let page = *self.pages.entry(word).or_insert_with(|| {
            self.changes.insert(word, vec![next_page]);
            next_page
        });
        let mut entry = vec![state << 24, range[0].to_bits(), range[1].to_bits(), 0];
        if let Some((slot, place, blocks)) = slot {
            entry[0] |= place.x | place.y << 8 | place.z << 16;
            entry[3] = self.start.len() as u32 + (self.most_pages + 1) * PAGE_WORDS + slot * BLOCKS_IN_BRICK;
            self.changes.insert(entry[3], blocks);
        }
        self.changes.insert(page + brick % PAGE_ENTRIES * ENTRY_WORDS, entry);
    }

    /// Sends the changes to the device.
    pub fn send(&mut self, gpu: &Gpu) -> Result<()> {
        gpu.patch(&self.buffer, &std::mem::take(&mut self.changes))
    }
}
