//! The fractal pipeline. A frame goes through these stages, each in bounded slices:
//!
//! 1. Choose the arithmetic, and get a reference orbit if it needs one.
//! 2. Probe the view coarsely, for the automatic limit. A window also gets finer previews.
//! 3. Iterate every pixel's centre, and colour it.
//! 4. List the pixels that need more samples, iterate those, and colour them again.

mod job;
mod kernel;
mod limit;
mod method;
mod paint;
mod reference;
mod run;
mod screen;
mod sweep;
#[cfg(test)]
mod tests;

use std::time::{Duration, Instant};

use glam::{UVec2, Vec2};

use self::job::Job;
use self::paint::Painter;
use self::reference::References;
use self::run::Run;
use self::screen::Screen;
use self::sweep::{Records, Sweeper};
use super::{Frame, Instruments, Measure, Purpose, Region, Status, Work, new_canvas, no_frame};
use crate::error::Result;
use crate::gpu::{Buffer, Gpu, Image};
use crate::scene::FractalScene;

/// What outlives a frame.
struct Resources {
    gpu: Gpu,
    canvas: Image,
    references: References,
    sweeper: Sweeper,
    painter: Painter,
    screen: Screen,
    /// Of the pixels' centres. They are kept, so that new colours need no iterating.
    centres: Records,
    /// Of previews and sub-samples.
    scratch: Records,
}

pub struct FractalPipeline {
    resources: Resources,
    run: Option<Run>,
}

impl FractalPipeline {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        let resources = Resources {
            gpu: gpu.clone(),
            canvas: new_canvas(gpu, "fractal canvas", Region { origin: UVec2::ZERO, size: UVec2::ONE })?,
            references: References::default(),
            sweeper: Sweeper::new(gpu)?,
            painter: Painter::new(gpu)?,
            screen: Screen::new(gpu)?,
            centres: Records::new(gpu)?,
            scratch: Records::new(gpu)?,
        };
        Ok(Self { resources, run: None })
    }

    pub fn begin(&mut self, frame: Frame, fractal: &FractalScene, options: Instruments) -> Result<()> {
        let (job, resources) = (Job::new(frame, fractal, options), &mut self.resources);
        resources.painter.prepare(&job)?;
        match self.run.take() {
            Some(run) if job.purpose == Purpose::Screen && run.job.has_same_centres(&job) => {
                self.run = Some(run.recoloured(job));
                return Ok(());
            }
            Some(run) if run.job.purpose == Purpose::Screen && run.has_begun_centres() => {
                resources.screen.keep(&mut resources.canvas, &run.job)
            }
            _ => {}
        }
        if resources.canvas.size() != job.region.size && job.purpose != Purpose::Numbers {
            resources.canvas = new_canvas(&resources.gpu, "fractal canvas", job.region)?;
        }
        resources.screen.begin(&job);
        resources.sweeper.restart();
        self.run = Some(Run::new(job, &resources.gpu)?);
        Ok(())
    }

    pub fn advance(&mut self, budget: Duration) -> Result<Status> {
        self.run.as_mut().ok_or_else(no_frame)?.advance(&mut self.resources, Instant::now() + budget)
    }

    /// Drops all that one frame could hand to the next.
    pub fn forget(&mut self) {
        self.run = None;
        self.resources.references = References::default();
    }

    /// Of the frame so far, if it is being counted.
    pub fn work(&self) -> Work {
        self.resources.sweeper.work
    }

    pub fn canvas(&self) -> Option<&Image> {
        self.run.as_ref().map(|_| &self.resources.canvas)
    }

    pub fn counts(&self) -> Result<Vec<u32>> {
        Ok(self.read_centres::<UVec2>(&self.resources.centres.escapes)?.iter().map(|escape| escape.x).collect())
    }

    pub fn measures(&self) -> Result<Vec<Measure>> {
        let Records { escapes, distances } = &self.resources.centres;
        let measure = |(escape, distance): (UVec2, Vec2)| match escape.x {
            0 => Measure::default(),
            count => Measure { smooth_count: count as f32 - f32::from_bits(escape.y), distance: distance.length() },
        };
        Ok(self.read_centres(escapes)?.into_iter().zip(self.read_centres(distances)?).map(measure).collect())
    }

    /// The region's records, top row first.
    fn read_centres<T: bytemuck::Pod>(&self, buffer: &Buffer) -> Result<Vec<T>> {
        let job = &self.run.as_ref().ok_or_else(no_frame)?.job;
        let (grid, size, first) = (job.grid(), job.region.size, (-job.first_cell()).as_uvec2());
        let records: Vec<T> = self.resources.gpu.read_buffer(buffer, grid.cell_count() as usize)?;
        let pixels = (0..size.y).flat_map(|y| (0..size.x).map(move |x| UVec2::new(x, y)));
        Ok(pixels.map(|pixel| records[grid.index_of(first + pixel)]).collect())
    }
}
