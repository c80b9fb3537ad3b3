//! One picture's way through its passes. The full picture and a window's preview each have one.

use glam::{UVec2, UVec3, Vec2, Vec4};

use super::coverage;
use super::job::Job;
use super::march::Marcher;
use super::resident::Loaded;
use super::texture::EMPTY;
use crate::error::Result;
use crate::gpu::shaders::Band;
use crate::gpu::shared_constants::TILE_LIST_WIDTH;
use crate::gpu::{Format, Gpu, Image};
use crate::render::frame::Purpose;
use crate::render::plane::Plane;

const MOST_GROUPS: u32 = 65_535;

/// What passes draw with. It outlives them.
pub struct Sheet {
    pub canvas: Plane,
    tiles: Plane,
}

impl Sheet {
    pub fn new(gpu: &Gpu, name: &'static str) -> Result<Self> {
        let canvas = Plane::canvas(gpu, name)?;
        gpu.clear(&canvas.image, [0.0; 4])?;
        Ok(Self { canvas, tiles: Plane::new(gpu, "tiles", Format::Rgba32Float)? })
    }
}

pub struct Passes {
    pub marcher: Marcher,
    pub canvas: Image,
    tiles: Image,
    /// That can show anything.
    pub tile_count: u32,
    corner: Vec2,
    samples: u32,
    pub pass: u32,
    tile: u32,
}

impl Passes {
    /// Lists the tiles that can show anything, and clears the canvas for the rest.
    pub fn start(gpu: &Gpu, job: &Job, loaded: &Loaded, sheet: &mut Sheet) -> Result<Self> {
        let mut list = coverage::tiles(job, &loaded.texture, &loaded.tables);
        let tile_count = list.len() as u32;
        let tiles = sheet.tiles.reserve(UVec2::new(TILE_LIST_WIDTH, tile_count.div_ceil(TILE_LIST_WIDTH)))?.clone();
        list.resize(tiles.size().element_product() as usize, Vec4::ZERO);
        gpu.upload(&tiles, &list)?;
        let canvas = sheet.canvas.resize(job.region.size)?.clone();
        gpu.clear(&canvas, [if job.purpose == Purpose::Numbers { EMPTY } else { 0.0 }; 4])?;
        let (marcher, samples) = (Marcher::new(job, &loaded.texture, &loaded.tables), job.samples);
        let corner = job.region.origin.as_vec2() - job.size.as_vec2() / 2.0;
        let pass = if tile_count == 0 { samples } else { 0 };
        Ok(Self { marcher, canvas, tiles, tile_count, corner, samples, pass, tile: 0 })
    }

    /// Whether all its work has been recorded.
    pub fn is_recorded(&self) -> bool {
        self.pass == self.samples
    }

    pub fn fraction(&self) -> f32 {
        (self.pass as f32 + self.tile as f32 / self.tile_count.max(1) as f32) / self.samples as f32
    }

    /// Records the marching of up to `allowance` tiles, and returns how many those were.
    pub fn record(&mut self, gpu: &Gpu, loaded: &Loaded, costs: &Image, allowance: u32) -> Result<u32> {
        let mut left = allowance;
        while left > 0 && !self.is_recorded() {
            let (pass, count) = (self.pass, left.min(self.tile_count - self.tile).min(MOST_GROUPS));
            let band = &Band {
                corner: self.corner + sample_position(pass, self.samples),
                first_tile: self.tile,
                weight: 1.0 / (pass + 1) as f32,
                phase: (pass as f32 * 0.618_034).fract(),
                pass,
            };
            let march = self.marcher.pass(loaded, &self.canvas, &self.tiles, costs, band);
            // Not interleaved: a software driver's thread then takes neighbouring tiles, which share voxels.
            gpu.dispatch("volume march", &march, UVec3::new(count, 1, 1))?;
            left -= count;
            self.tile = (self.tile + count) % self.tile_count;
            self.pass += u32::from(self.tile == 0);
        }
        Ok(allowance - left)
    }
}

/// A regular grid within the pixel, taken in an order that covers it evenly from the start.
fn sample_position(pass: u32, samples: u32) -> Vec2 {
    let cell = (0..samples.ilog2() / 2).fold(UVec2::ZERO, |cell, level| {
        let quadrant = pass >> (2 * level);
        2 * cell + UVec2::new(quadrant & 1, (quadrant ^ quadrant >> 1) & 1)
    });
    (cell.as_vec2() + 0.5) / samples.isqrt() as f32
}
