//! The order in which a picture's tiles are drawn through the cache of bricks.
//!
//! Tiles go in parts, each a compact patch whose rays share bricks. For a file, a part gets all its passes before the
//! next starts, so that its bricks are read once. A window's preview is first sketched from whatever bricks there are, and
//! then drawn where that lacked any. The full picture starts as that preview, and gets each pass over all its parts.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use glam::{Vec2, Vec4};

use crate::gpu::shared_constants::SEATS;
use crate::render::frame::Purpose;
use crate::render::volume::coat::Coat;

/// The bricks before a part's rays take about a quarter of the atlas if it has so many tiles for each slot.
const TILES_PER_SLOT: usize = 2;
/// A smaller part would spend more on the bricks that it shares with its neighbours than it saves.
const FEWEST_TILES: usize = 64;

pub struct Schedule {
    /// No other has the same, so that news of a picture which has been dropped can be told.
    pub number: u64,
    /// Their columns and rows.
    tiles: Vec<Vec2>,
    /// In a window, those that still need their first pass. A sketch that lacked no brick is as good.
    sketchy: Option<Vec<Vec2>>,
    /// How many have been sketched.
    sketched: usize,
    samples: u32,
    slots: usize,
    /// The present part: its first tile, its size and its pass.
    first: usize,
    size: usize,
    pub pass: u32,
    /// What the next part's size will be.
    next_size: usize,
}

/// Its place on a Z-shaped curve.
fn curve_index(tile: &Vec2) -> u64 {
    let [x, y] = tile.as_u64vec2().to_array();
    (0..16).map(|bit| (x >> bit & 1) << (2 * bit) | (y >> bit & 1) << (2 * bit + 1)).sum()
}

fn largest_part(slots: usize) -> usize {
    (TILES_PER_SLOT * slots).next_power_of_two().clamp(FEWEST_TILES, SEATS as usize)
}

impl Schedule {
    /// `list` is as `coverage::tiles` gives it, and `slots` are those of the smallest atlas.
    pub fn new(list: &[Vec4], Coat { job, is_preview, .. }: &Coat, slots: usize) -> Self {
        let mut tiles: Vec<Vec2> = list.iter().map(|tile| Vec2::new(tile.x, tile.y)).collect();
        tiles.sort_by_cached_key(curve_index);
        let (sketched, sketchy) = if *is_preview { (0, Vec::new()) } else { (tiles.len(), tiles.clone()) };
        let sketchy = (job.purpose == Purpose::Screen && !job.instruments.counts()).then_some(sketchy);
        let is_trial = sketchy.is_none() && job.samples > 1 && tiles.len() > slots / 16;
        let size = largest_part(slots).min(if is_trial { 4 * FEWEST_TILES } else { usize::MAX });
        let pass = if tiles.is_empty() { job.samples } else { 0 };
        static COUNT: AtomicU64 = AtomicU64::new(0);
        Self {
            number: COUNT.fetch_add(1, Relaxed),
            tiles,
            sketchy,
            sketched,
            samples: job.samples,
            slots,
            first: 0,
            size,
            pass,
            next_size: size,
        }
    }

    pub fn is_sketched(&self) -> bool {
        self.sketchy.is_some() && !self.lacks_sketch()
    }

    pub fn lacks_sketch(&self) -> bool {
        self.sketchy.is_some() && self.sketched < self.tiles.len()
    }

    /// The next tiles to sketch.
    pub fn sketch(&mut self, most: usize) -> &[Vec2] {
        let first = self.sketched;
        self.sketched = self.tiles.len().min(first + most);
        &self.tiles[first..self.sketched]
    }

    pub fn note_sketchy(&mut self, tiles: impl Iterator<Item = Vec2>) {
        if let Some(sketchy) = &mut self.sketchy {
            sketchy.extend(tiles);
        }
    }

    /// How many passes every tile has had.
    pub fn whole_passes(&self) -> u32 {
        if self.sketchy.is_some() || self.pass == self.samples { self.pass } else { 0 }
    }

    fn of_pass(&self) -> &[Vec2] {
        self.sketchy.as_ref().filter(|_| self.pass == 0).unwrap_or(&self.tiles)
    }

    pub fn part(&self) -> &[Vec2] {
        &self.of_pass()[self.first..self.of_pass().len().min(self.first + self.size)]
    }

    /// The present part has had its pass, for which so many bricks were uploaded.
    pub fn go_on(&mut self, uploads: u64) {
        let (done, is_last) = (self.part().len(), self.first + self.size >= self.of_pass().len());
        if self.sketchy.is_some() {
            (self.first, self.pass) = if is_last { (0, self.pass + 1) } else { (self.first + done, self.pass) };
            return;
        }
        if self.pass == 0 && self.samples > 1 {
            // Its later passes find their bricks if those take half of the atlas. If no part's would, size is no help.
            let fitting = done * self.slots / 2 / (uploads as usize).max(1);
            let size = if fitting < FEWEST_TILES / 2 { usize::MAX } else { (1 << fitting.ilog2()).min(4 * self.size) };
            self.next_size = size.clamp(FEWEST_TILES, largest_part(self.slots));
        }
        self.pass += 1;
        if self.pass == self.samples && !is_last {
            (self.first, self.size, self.pass) = (self.first + done, self.next_size, 0);
        }
    }

    pub fn fraction(&self) -> f32 {
        let (passes, tiles) = (self.pass as f32 / self.samples as f32, self.of_pass().len().max(1) as f32);
        match self.sketchy {
            _ if self.pass == self.samples => 1.0,
            Some(_) => passes + self.first as f32 / tiles / self.samples as f32,
            None => (self.first as f32 + passes * self.part().len() as f32) / tiles,
        }
    }
}
