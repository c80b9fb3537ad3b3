//! The stages of a frame. Each is a set of samples, and the place for their records.

use glam::{IVec2, UVec2, Vec2};

use super::job::Job;
use super::kept::Reuse;
use super::order::Order;
use crate::error::Result;
use crate::gpu::shaders::{Brief, Grid, Samples};
use crate::gpu::shared_constants::{
    BRIEF_COUNT_BITS, GROUP_SIZE, LIST_FOR_ALL, LIST_FOR_FOUR, RECORDS_WIDTH, TILE_SIDE,
};
use crate::gpu::{Buffer, Format, Gpu, Image};
use crate::render::frame::Purpose;
use crate::render::plane::Plane;

/// Listed samples whose records are held at once, which bounds their memory.
const MOST_RECORDS: u64 = 1 << 21;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A coarse grid, of which the automatic limit and the palette's fit are judged. It is also a window's first preview.
    Probe,
    Preview,
    /// One sample in each pixel.
    Centres,
    /// Four in each pixel of one list, after which some pixels join the other.
    FourSamples,
    /// All the samples of each pixel of that other list.
    AllSamples,
}

impl Role {
    fn list_index(self) -> Option<usize> {
        match self {
            Self::FourSamples => Some(LIST_FOR_FOUR as usize),
            Self::AllSamples => Some(LIST_FOR_ALL as usize),
            _ => None,
        }
    }
}

pub struct Stage {
    pub role: Role,
    pub grid: Grid,
    pub records: Image,
    /// For listed samples whose records take one word each, which is what `is_brief` says.
    brief_records: Image,
    is_brief: bool,
    /// The pixels that it takes, if it is of a list.
    pub list: Buffer,
    /// Of a window's grid. Any other goes row by row.
    pub order: Option<Order>,
    /// The cells, from the first on, that the canvas has finished colours for.
    pub coloured: u32,
    pub with_distance: bool,
}

impl Stage {
    pub fn label(&self) -> &'static str {
        match self.role {
            Role::Probe => "fractal probe",
            Role::Preview => "fractal preview",
            Role::Centres => "fractal iterate",
            Role::FourSamples | Role::AllSamples => "fractal antialias",
        }
    }

    pub fn samples(&self) -> Samples<'_> {
        let list = self.order.as_ref().map_or(&self.list, |order| &order.tiles);
        Samples { grid: &self.grid, records: &self.records, list, ordered: self.order.is_some() }
    }

    /// The cells, from the first on, that need no iterating.
    pub fn known(&self) -> u32 {
        self.order.as_ref().map_or(0, |order| order.known)
    }

    pub fn brief(&self) -> Brief<'_> {
        Brief { is_brief: self.is_brief, brief_records: &self.brief_records }
    }

    pub fn list_index(&self) -> Option<usize> {
        self.role.list_index()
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
    brief_scratch: Plane,
    pub lists: [Buffer; 2],
    /// Where the user is looking, in a window's pixels.
    pub focus: Option<Vec2>,
}

impl Stages {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        Ok(Self {
            gpu: gpu.clone(),
            centres: Plane::new(gpu, "records of centres", Format::Rgba32Uint)?,
            probe: Plane::new(gpu, "records of the probe", Format::Rgba32Uint)?,
            scratch: Plane::new(gpu, "records of other samples", Format::Rgba32Uint)?,
            brief_scratch: Plane::new(gpu, "brief records", Format::R32Uint)?,
            lists: [gpu.buffer("listed pixels", 4)?, gpu.buffer("listed pixels", 4)?],
            focus: None,
        })
    }

    /// One sample in each square of `spacing` pixels of the whole picture.
    pub fn coarse(&mut self, job: &Job, role: Role, spacing: u32) -> Result<Stage> {
        let grid = grid(job.size, UVec2::ZERO, job.coarse_size(spacing), spacing as f32);
        let size = grid.tiles * TILE_SIDE;
        let records = if role == Role::Probe { self.probe.resize(size) } else { self.scratch.reserve(size) }?.clone();
        Ok(self.of_grid(job, role, grid, records, self.order(job, spacing, None)?))
    }

    fn order(&self, job: &Job, spacing: u32, shift: Option<IVec2>) -> Result<Option<Order>> {
        let focus = self.focus.unwrap_or(job.size.as_vec2() / 2.0) / spacing as f32;
        let is_window = job.purpose == Purpose::Screen && job.region.size == job.size;
        is_window.then(|| Order::new(&self.gpu, job.coarse_size(spacing), focus, shift)).transpose()
    }

    /// All these have the same constants, and so share a pipeline.
    fn of_grid(&self, job: &Job, role: Role, grid: Grid, records: Image, order: Option<Order>) -> Stage {
        let (list, brief_records) = (self.lists[0].clone(), self.brief_scratch.image.clone());
        Stage {
            role,
            grid,
            records,
            brief_records,
            is_brief: false,
            list,
            order,
            coloured: 0,
            with_distance: job.centres_need_distance(),
        }
    }

    /// The centres, and the stages that follow them.
    pub fn full_size(&mut self, job: &Job, limit: u32, reuse: Option<Reuse>) -> Result<Vec<Stage>> {
        let order = self.order(job, 1, reuse.map(|reuse| reuse.shift))?;
        let mut stages = self.full_size_in(order, job, limit)?;
        stages[0].coloured = if reuse.is_some_and(|reuse| reuse.has_colours) { stages[0].known() } else { 0 };
        Ok(stages)
    }

    /// The same, for centres that have been started in this order.
    pub fn full_size_in(&mut self, order: Option<Order>, job: &Job, limit: u32) -> Result<Vec<Stage>> {
        let cells = job.cells();
        let mut grid = Grid {
            first_cell: job.first_cell(),
            canvas_size: job.region.size,
            ..grid(job.size, cells.origin, cells.size, 1.0)
        };
        // A stage with no cells is still there, since it ends by listing the pixels.
        grid.tiles *= u32::from(job.needs_centres());
        let records = self.centres.resize((grid.tiles * TILE_SIDE).max(UVec2::ONE))?.clone();
        let mut stages = vec![self.of_grid(job, Role::Centres, grid, records, order)];
        if job.tries_four_first() {
            stages.push(self.listed(job, limit, Role::FourSamples, Grid { samples: 4, ..grid })?);
        }
        if job.samples > 1 {
            stages.push(self.listed(job, limit, Role::AllSamples, Grid { samples: job.samples, ..grid })?);
        }
        Ok(stages)
    }

    fn listed(&mut self, job: &Job, limit: u32, role: Role, grid: Grid) -> Result<Stage> {
        let (pixels, side) = (job.region.size.as_u64vec2().element_product(), job.samples.isqrt());
        for list in self.lists.iter_mut().filter(|list| list.bytes() < 4 * pixels) {
            *list = self.gpu.buffer("listed pixels", 4 * pixels)?;
        }
        let slots = (pixels * u64::from(job.samples)).min(MOST_RECORDS).next_power_of_two() as u32;
        let with_distance = job.subject.colouring.needs_distance();
        let is_brief = !with_distance && limit < 1 << BRIEF_COUNT_BITS;
        let scratch = if is_brief { &mut self.brief_scratch } else { &mut self.scratch };
        scratch.reserve(UVec2::new(RECORDS_WIDTH, slots.div_ceil(RECORDS_WIDTH)))?;
        Ok(Stage {
            role,
            grid: Grid { spacing: 1.0 / side as f32, quadrant_side: side / 2, record_mask: slots - 1, ..grid },
            records: self.scratch.image.clone(),
            brief_records: self.brief_scratch.image.clone(),
            is_brief,
            list: self.lists[role.list_index().unwrap_or_default()].clone(),
            order: None,
            coloured: 0,
            with_distance,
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
