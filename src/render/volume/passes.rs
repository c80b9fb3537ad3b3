//! One picture's way through its passes. The full picture and a window's preview each have one.

use std::ops::Range;

use glam::{IVec2, UVec2, UVec3, Vec2, Vec4};

use super::bricks::Schedule;
use super::coat::Coat;
use super::coverage;
use super::encoding::EMPTY;
use super::job::Job;
use super::march::{Marcher, Sources};
use crate::error::Result;
use crate::gpu::shaders::{Band, Tiling};
use crate::gpu::shared_constants::{SCOUT_SPACING, SEATS, TILE_LIST_WIDTH};
use crate::gpu::{Buffer, Filter, Format, Gpu, Image, tiles_over};
use crate::render::frame::Purpose;
use crate::render::plane::Plane;
use crate::scene::Mode;

/// In one dispatch.
const MOST_TILES: u32 = 1 << 20;
/// Neighbours, which share voxels, and so go to the same thread of a software driver.
const RUN_TILES: u32 = 32;

/// What passes draw with. It outlives them.
pub struct Sheet {
    pub canvas: Plane,
    tiles: Plane,
    scouts: Plane,
    features: Plane,
}

impl Sheet {
    pub fn new(gpu: &Gpu, name: &'static str) -> Result<Self> {
        let canvas = Plane::canvas(gpu, name)?;
        gpu.clear(&canvas.image, [0.0; 4])?;
        let [tiles, scouts] = ["tiles", "scouts"].map(|name| Plane::new(gpu, name, Format::Rgba32Float));
        Ok(Self {
            canvas,
            tiles: tiles?,
            scouts: scouts?,
            features: Plane::new(gpu, "path features", Format::Rgba32Uint)?,
        })
    }

    /// For the tiles that show nothing.
    pub fn clear(&mut self, gpu: &Gpu, job: &Job) -> Result<()> {
        if job.subject.mode == Mode::Path {
            gpu.clear(self.features.resize(job.region.size)?, [0.0; 4])?;
        }
        gpu.clear(self.canvas.resize(job.region.size)?, [if job.purpose == Purpose::Numbers { EMPTY } else { 0.0 }; 4])
    }
}

pub struct Passes {
    pub marcher: Marcher,
    pub canvas: Image,
    tiles: Image,
    /// What scouts have found, or what paths leave for the denoiser.
    pub notes: Image,
    /// That can show anything.
    pub tile_count: u32,
    corner: Vec2,
    samples: u32,
    /// Whether a projection's scouts are still to be sent, before the first pass.
    is_scouting: bool,
    pub pass: u32,
    tile: u32,
    /// If its voxels come in bricks, this says which tiles are next.
    pub schedule: Option<Schedule>,
}

impl Passes {
    /// On a sheet that has been cleared for this job. It lists the tiles that can show anything.
    pub fn start(gpu: &Gpu, coat: Coat, sources: Sources, sheet: &mut Sheet) -> Result<Self> {
        let mut list = match sources.resident.cache().is_some() && coat.job.purpose == Purpose::Screen {
            // The preview that it starts as is blurred, and may reach into any.
            true if !coat.is_preview => coverage::all_tiles(&coat),
            _ => coverage::tiles(&coat, sources.tables),
        };
        let tile_count = list.len() as u32;
        let schedule = sources.resident.cache().map(|cache| Schedule::new(&list, &coat, cache.fewest_slots()));
        let listed = if schedule.is_some() { SEATS } else { tile_count };
        let tiles = sheet.tiles.reserve(UVec2::new(TILE_LIST_WIDTH, listed.div_ceil(TILE_LIST_WIDTH)))?.clone();
        if schedule.is_none() {
            list.resize(tiles.size().element_product() as usize, Vec4::ZERO);
            gpu.upload(&tiles, &list)?;
        }
        let marcher = Marcher::new(coat, sources)?;
        let (job, is_scouting) = (&marcher.coat.job, marcher.takes_scouts());
        let scouts = if is_scouting { job.region.size.map(|side| side.div_ceil(SCOUT_SPACING)) } else { UVec2::ONE };
        Ok(Self {
            canvas: sheet.canvas.image.clone(),
            tiles,
            notes: if job.subject.mode == Mode::Path { &sheet.features.image } else { sheet.scouts.resize(scouts)? }
                .clone(),
            tile_count,
            corner: job.region.origin.as_vec2() - job.size.as_vec2() / 2.0,
            samples: job.samples,
            is_scouting,
            pass: if tile_count == 0 { job.samples } else { 0 },
            tile: 0,
            schedule,
            marcher,
        })
    }

    /// Whether all its work has been recorded.
    pub fn is_recorded(&self) -> bool {
        self.pass == self.samples
    }

    /// Whether every pixel of its canvas shows something.
    pub fn is_showable(&self) -> bool {
        self.pass > 0 || self.schedule.as_ref().is_some_and(Schedule::is_sketched)
    }

    pub fn fraction(&self) -> f32 {
        if let Some(schedule) = &self.schedule {
            return schedule.fraction();
        }
        let tile = if self.is_scouting { 0 } else { self.tile };
        (self.pass as f32 + tile as f32 / self.tile_count.max(1) as f32) / self.samples as f32
    }

    /// Records the marching of up to `allowance` tiles, and returns how many those were.
    pub fn record(&mut self, gpu: &Gpu, sources: Sources, costs: &Buffer, allowance: u32) -> Result<u32> {
        let mut left = allowance;
        while left > 0 && !self.is_recorded() {
            let tiles =
                if self.is_scouting { tiles_over(self.notes.size()).element_product() } else { self.tile_count };
            let count = left.min(tiles - self.tile).min(MOST_TILES);
            self.march(gpu, sources, costs, count)?;
            left -= count;
            self.tile = (self.tile + count) % tiles;
            if self.tile == 0 && !std::mem::take(&mut self.is_scouting) {
                self.pass += 1;
            }
        }
        Ok(allowance - left)
    }

    /// Records one pass over some tiles through the cache of bricks. They are listed as `tiles.glsl` takes them.
    pub fn march_paged(
        &self,
        gpu: &Gpu,
        sources: Sources,
        costs: &Buffer,
        mut list: Vec<Vec4>,
        pass: u32,
        meanwhile: bool,
    ) -> Result<()> {
        let count = list.len() as u32;
        list.resize(self.tiles.size().element_product() as usize, Vec4::ZERO);
        gpu.upload(&self.tiles, &list)?;
        let band = &self.band(pass, 0..count);
        let tiling = Tiling { canvas: &self.canvas, costs, tiles: (&self.tiles, Filter::Nearest), band };
        self.marcher.dispatch_paged(gpu, sources, tiling, &self.notes, meanwhile, groups_for(count))
    }

    fn band(&self, pass: u32, tiles: Range<u32>) -> Band {
        let Coat { corner, frame_size, .. } = self.marcher.coat;
        let corner = corner.max(IVec2::ZERO).as_uvec2();
        Band {
            corner: self.corner + sample_position(pass, self.samples),
            first_tile: tiles.start,
            end_tile: tiles.end,
            first_cost: corner.y * frame_size.x + corner.x,
            width: frame_size.x,
            scout_columns: 0,
            weight: 1.0 / (pass + 1) as f32,
            phase: (pass as f32 * 0.618_034).fract(),
            pass,
        }
    }

    fn march(&self, gpu: &Gpu, sources: Sources, costs: &Buffer, count: u32) -> Result<()> {
        let mut band = self.band(self.pass, self.tile..self.tile + count);
        let (canvas, notes) = if self.is_scouting {
            band.corner = self.corner + SCOUT_SPACING as f32 / 2.0;
            band.scout_columns = tiles_over(self.notes.size()).x;
            // Scouts read no guesses, so any other image serves for those.
            (&self.notes, &self.tiles)
        } else {
            (&self.canvas, &self.notes)
        };
        let tiling = Tiling { canvas, costs, tiles: (&self.tiles, Filter::Nearest), band: &band };
        self.marcher.dispatch(gpu, sources, tiling, notes, groups_for(count))
    }
}

fn groups_for(tiles: u32) -> UVec3 {
    let run = RUN_TILES.min(tiles.div_ceil(8));
    UVec3::new(run, tiles.div_ceil(2 * run), 2)
}

/// A regular grid within the pixel, taken in an order that covers it evenly from the start.
fn sample_position(pass: u32, samples: u32) -> Vec2 {
    let cell = (0..samples.ilog2() / 2).fold(UVec2::ZERO, |cell, level| {
        let quadrant = pass >> (2 * level);
        2 * cell + UVec2::new(quadrant & 1, (quadrant ^ quadrant >> 1) & 1)
    });
    (cell.as_vec2() + 0.5) / samples.isqrt() as f32
}
