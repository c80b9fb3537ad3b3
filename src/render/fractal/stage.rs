//! The stages of a frame. Each is a set of samples, and the place for their records.

use glam::{IVec2, UVec2};

use super::job::Job;
use crate::error::Result;
use crate::gpu::shaders::{Grid, Samples};
use crate::gpu::shared_constants::{GROUP_SIZE, RECORDS_WIDTH, TILE_SIDE};
use crate::gpu::{Buffer, Format, Gpu, Image};
use crate::render::plane::Plane;

/// Listed samples whose records are held at once, which bounds their memory.
const MOST_RECORDS: u64 = 1 << 21;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A coarse grid, of which the automatic limit is judged. It is also a window's first preview.
    Probe,
    Preview,
    /// One sample in each pixel.
    Centres,
    /// Four in each pixel of the first list, after which some go on to the second.
    FirstFour,
    /// All that are left, in each pixel of this list.
    Remaining(usize),
}

pub struct Stage {
    pub role: Role,
    pub grid: Grid,
    pub records: Image,
    /// The pixels that it takes, if it is of a list.
    pub list: Buffer,
    pub with_distance: bool,
}

impl Stage {
    pub fn label(&self) -> &'static str {
        match self.role {
            Role::Probe => "fractal probe",
            Role::Preview => "fractal preview",
            Role::Centres => "fractal iterate",
            Role::FirstFour | Role::Remaining(_) => "fractal antialias",
        }
    }

    pub fn samples(&self) -> Samples<'_> {
        Samples { grid: &self.grid, records: &self.records, list: &self.list }
    }

    pub fn list_index(&self) -> Option<usize> {
        match self.role {
            Role::FirstFour => Some(0),
            Role::Remaining(list) => Some(list),
            _ => None,
        }
    }

    /// Of its grid, in whole tiles. Only the device knows a list's.
    pub fn cells(&self) -> u32 {
        self.grid.tiles.element_product() * GROUP_SIZE
    }

    /// The most pixels that may be started and not yet painted.
    pub fn most_unpainted(&self) -> u32 {
        self.list_index().map_or(u32::MAX, |_| (self.grid.record_mask + 1) / self.grid.samples)
    }
}

/// The memory of a frame's stages, which is kept for the next.
pub struct Stages {
    gpu: Gpu,
    /// They stay, so that new colours need no iterating.
    pub centres: Plane,
    /// Apart, so that the host reads no more than it needs.
    probe: Plane,
    /// Of each preview in turn, and then of listed samples.
    scratch: Plane,
    pub lists: [Buffer; 2],
}

impl Stages {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        Ok(Self {
            gpu: gpu.clone(),
            centres: Plane::new(gpu, "records of centres", Format::Rgba32Uint)?,
            probe: Plane::new(gpu, "records of the probe", Format::Rgba32Uint)?,
            scratch: Plane::new(gpu, "records of other samples", Format::Rgba32Uint)?,
            lists: [gpu.buffer("listed pixels", 4)?, gpu.buffer("listed pixels", 4)?],
        })
    }

    /// One sample in each square of `spacing` pixels of the whole picture.
    pub fn coarse(&mut self, job: &Job, role: Role, spacing: u32) -> Result<Stage> {
        let grid = grid(job.size, UVec2::ZERO, job.coarse_size(spacing), spacing as f32);
        let size = grid.tiles * TILE_SIDE;
        let records = if role == Role::Probe { self.probe.resize(size) } else { self.scratch.reserve(size) }?.clone();
        // With the same constants as the centres, it needs no pipeline of its own.
        Ok(Stage { role, grid, records, list: self.lists[0].clone(), with_distance: job.centres_need_distance() })
    }

    /// The centres, and the stages that follow them.
    pub fn full_size(&mut self, job: &Job) -> Result<Vec<Stage>> {
        let cells = job.cells();
        let mut grid = Grid { first_cell: job.first_cell(), ..grid(job.size, cells.origin, cells.size, 1.0) };
        // A stage with no cells is still there, since it ends by listing the pixels.
        grid.tiles *= u32::from(job.needs_centres());
        let records = self.centres.resize((grid.tiles * TILE_SIDE).max(UVec2::ONE))?.clone();
        let (list, with_distance) = (self.lists[0].clone(), job.centres_need_distance());
        let mut stages = vec![Stage { role: Role::Centres, grid, records, list, with_distance }];
        let parts: &[(Role, u32, u32)] = match job.samples {
            1 => &[],
            samples if samples > 4 && job.is_adaptive() => &[(Role::FirstFour, 0, 4), (Role::Remaining(1), 4, samples)],
            samples => &[(Role::Remaining(0), 0, samples)],
        };
        for &(role, first_sample, end) in parts {
            stages.push(self.listed(job, role, Grid { first_sample, samples: end - first_sample, ..grid })?);
        }
        Ok(stages)
    }

    fn listed(&mut self, job: &Job, role: Role, grid: Grid) -> Result<Stage> {
        let (pixels, side) = (job.region.size.as_u64vec2().element_product(), job.samples.isqrt());
        for list in self.lists.iter_mut().filter(|list| list.bytes() < 4 * pixels) {
            *list = self.gpu.buffer("listed pixels", 4 * pixels)?;
        }
        let slots = (pixels * u64::from(job.samples)).min(MOST_RECORDS).next_power_of_two() as u32;
        Ok(Stage {
            role,
            grid: Grid { spacing: 1.0 / side as f32, quadrant_side: side / 2, record_mask: slots - 1, ..grid },
            records: self.scratch.reserve(UVec2::new(RECORDS_WIDTH, slots.div_ceil(RECORDS_WIDTH)))?.clone(),
            list: self.lists[usize::from(role == Role::Remaining(1))].clone(),
            with_distance: job.fractal.colouring.needs_distance(),
        })
    }
}

/// `cells` samples, `spacing` pixels apart, from pixel `origin` of a picture of `size`.
fn grid(size: UVec2, origin: UVec2, cells: UVec2, spacing: f32) -> Grid {
    let far_edge = size.as_vec2() / 2.0;
    let tiles = cells.map(|side| side.div_ceil(TILE_SIDE));
    let (corner, first_cell) = (origin.as_vec2() - far_edge, IVec2::ZERO);
    Grid { corner, far_edge, tiles, first_cell, spacing, samples: 1, ..Grid::default() }
}
