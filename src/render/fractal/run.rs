//! One frame's way through the stages.

use std::time::{Duration, Instant};

use glam::{IVec2, UVec2};

use super::kernel::Kernel;
use super::limit::{self, FIRST_LIMIT, HIGHEST_LIMIT};
use super::method::{Method, Tuning};
use super::paint::Target;
use super::reference::Need;
use super::screen::{PREVIEW_SPACINGS, preview_size};
use super::sweep::{Grid, Sweep};
use super::{Job, Resources};
use crate::error::Result;
use crate::fractal::Lattice;
use crate::gpu::Gpu;
use crate::render::{Purpose, Status};

/// Sub-samples in one sweep, which bounds their memory.
const BATCH_SAMPLES: u32 = 1 << 22;
/// Long enough to hide the cost of a submission, and far below any watchdog.
const LONGEST_SLICE: Duration = Duration::from_millis(30);
const SHORTEST_SLICE: Duration = Duration::from_millis(3);

#[derive(Clone, Copy)]
enum Stage {
    Prepare,
    Preview {
        sweep: Sweep,
        spacing: u32,
        is_probe: bool,
    },
    /// `painted` counts pixels.
    Centres {
        sweep: Sweep,
        painted: u32,
    },
    Antialias {
        sweep: Sweep,
        painted: u32,
        first_entry: u32,
        listed: u32,
    },
    Finished,
}

pub struct Run {
    pub job: Job,
    method: Method,
    limit: u32,
    /// The bounds of the search for an automatic limit.
    lowest_limit: u32,
    highest_limit: u32,
    kernel: Option<Kernel>,
    stage: Stage,
    finished_centres: Option<Sweep>,
}

impl Run {
    pub fn new(job: Job, gpu: &Gpu) -> Result<Self> {
        let method = Method::choose(&job.fractal, job.pixel(), gpu)?;
        let limit = job.fractal.iterations.unwrap_or_else(|| match method {
            Method::Geometric => Lattice::level_for(job.fractal.formula.family, job.pixel()),
            _ => FIRST_LIMIT,
        });
        Ok(Self {
            job,
            method,
            limit,
            lowest_limit: limit,
            highest_limit: HIGHEST_LIMIT,
            kernel: None,
            stage: Stage::Prepare,
            finished_centres: None,
        })
    }

    /// Goes on with a job that has the same centres, and paints again those that are known.
    pub fn recoloured(self, job: Job) -> Self {
        let stage = match (self.stage, self.finished_centres) {
            (Stage::Centres { sweep, .. }, _) | (_, Some(sweep)) => Stage::Centres { sweep, painted: 0 },
            (earlier, None) => earlier,
        };
        Self { job, stage, ..self }
    }

    pub fn has_begun_centres(&self) -> bool {
        !matches!(self.stage, Stage::Prepare | Stage::Preview { .. })
    }

    pub fn advance(&mut self, resources: &mut Resources, deadline: Instant) -> Result<Status> {
        loop {
            let left = deadline.saturating_duration_since(Instant::now());
            self.stage = self.step(resources, left)?;
            if matches!(self.stage, Stage::Finished) || Instant::now() >= deadline {
                break;
            }
        }
        if self.job.purpose == Purpose::Screen {
            resources.screen.compose(&self.job, &resources.canvas)?;
            // One slow sample must not hide all that came after it.
            if let Stage::Centres { sweep, painted } = self.stage {
                self.paint_centres(resources, &sweep, painted, sweep.issued)?;
            }
        }
        Ok(self.status(resources))
    }

    /// Does one bounded piece of work, and returns what follows.
    fn step(&mut self, resources: &mut Resources, left: Duration) -> Result<Stage> {
        let (mut stage, target) = (self.stage, left.clamp(SHORTEST_SLICE, LONGEST_SLICE));
        let Resources { sweeper, centres, scratch, .. } = resources;
        match (&mut stage, &self.kernel) {
            (Stage::Centres { sweep, .. }, Some(kernel)) if !sweep.is_finished() => {
                sweeper.run_slice(kernel, sweep, centres, target)?
            }
            (Stage::Preview { sweep, .. } | Stage::Antialias { sweep, .. }, Some(kernel)) => {
                sweeper.run_slice(kernel, sweep, scratch, target)?
            }
            _ => {}
        }
        match stage {
            Stage::Prepare => self.prepare(resources, left),
            Stage::Preview { sweep, spacing, is_probe } if sweep.is_finished() => {
                self.after_preview(resources, &sweep, spacing, is_probe)
            }
            Stage::Centres { sweep, painted } => {
                self.paint_centres(resources, &sweep, painted, sweep.settled)?;
                if !sweep.is_finished() {
                    return Ok(Stage::Centres { sweep, painted: sweep.settled });
                }
                self.finished_centres = Some(sweep);
                self.start_antialiasing(resources)
            }
            Stage::Antialias { sweep, painted, first_entry, listed } => {
                let settled = sweep.settled / self.job.samples;
                let target = Target { image: &resources.canvas, first_cell: self.job.first_cell(), keep_tones: false };
                resources.painter.paint(
                    &self.job,
                    &sweep,
                    &resources.scratch,
                    &resources.sweeper.list,
                    painted..settled,
                    target,
                )?;
                if sweep.is_finished() {
                    return self.antialias_from(resources, first_entry + settled, listed);
                }
                Ok(Stage::Antialias { sweep, painted: settled, first_entry, listed })
            }
            Stage::Preview { .. } | Stage::Finished => Ok(stage),
        }
    }

    fn searches_for_limit(&self) -> bool {
        self.job.fractal.iterations.is_none() && self.method != Method::Geometric
    }

    fn prepare(&mut self, resources: &mut Resources, patience: Duration) -> Result<Stage> {
        let Resources { gpu, references, .. } = resources;
        let tuning = Tuning::of(gpu);
        self.kernel = None;
        self.kernel = Some(match self.method {
            Method::Perturbed(real) => {
                let need = Need::new(&self.job, real, self.limit, gpu);
                let Some(table) = references.get(gpu, &need, patience)? else { return Ok(Stage::Prepare) };
                if self.searches_for_limit() {
                    self.highest_limit = HIGHEST_LIMIT.min(need.max_steps(gpu));
                    self.lowest_limit = table.shared_steps.saturating_mul(4).clamp(FIRST_LIMIT, self.highest_limit);
                    if self.limit < self.lowest_limit {
                        self.limit = self.lowest_limit;
                        return Ok(Stage::Prepare);
                    }
                }
                Kernel::perturbed(&self.job, &table, self.limit, tuning)
            }
            Method::Direct(real) => Kernel::direct(&self.job, real, self.limit, tuning),
            Method::Geometric => Kernel::geometric(&self.job, self.limit),
        });
        references.cancel();
        if self.searches_for_limit() || self.job.purpose == Purpose::Screen {
            self.start_preview(resources, limit::probe_spacing(self.job.size), true)
        } else {
            self.start_centres(resources)
        }
    }

    fn start_preview(&self, resources: &mut Resources, spacing: u32, is_probe: bool) -> Result<Stage> {
        let grid = Grid::new(self.job.size, UVec2::ZERO, preview_size(self.job.size, spacing), spacing as f32);
        // With the same constants as the centres, it needs no pipeline of its own.
        let label = if is_probe { "fractal probe" } else { "fractal preview" };
        let sweep = Sweep::new(label, grid, grid.cell_count(), self.job.centres_need_distance());
        resources.scratch.reserve(&resources.gpu, &sweep)?;
        Ok(Stage::Preview { sweep, spacing, is_probe })
    }

    fn after_preview(
        &mut self,
        resources: &mut Resources,
        sweep: &Sweep,
        spacing: u32,
        is_probe: bool,
    ) -> Result<Stage> {
        if is_probe && self.searches_for_limit() && self.limit < self.highest_limit {
            let escapes = resources.gpu.read_buffer(&resources.scratch.escapes, sweep.total as usize)?;
            if let Some(limit) = limit::raised(&escapes, self.limit, self.lowest_limit) {
                self.limit = limit.min(self.highest_limit);
                return Ok(Stage::Prepare);
            }
        }
        if self.job.purpose != Purpose::Screen {
            return self.start_centres(resources);
        }
        let target =
            Target { image: resources.screen.preview(&self.job, spacing)?, first_cell: IVec2::ZERO, keep_tones: false };
        resources.painter.paint(
            &self.job,
            sweep,
            &resources.scratch,
            &resources.sweeper.list,
            0..sweep.total,
            target,
        )?;
        match PREVIEW_SPACINGS.into_iter().find(|&finer| finer < spacing) {
            Some(finer) => self.start_preview(resources, finer, false),
            None => {
                resources.screen.compose(&self.job, &resources.canvas)?;
                self.start_centres(resources)
            }
        }
    }

    fn start_centres(&self, resources: &mut Resources) -> Result<Stage> {
        if !self.job.needs_centres() {
            return self.start_antialiasing(resources);
        }
        let grid = self.job.grid();
        let sweep = Sweep::new("fractal iterate", grid, grid.cell_count(), self.job.centres_need_distance());
        resources.centres.reserve(&resources.gpu, &sweep)?;
        Ok(Stage::Centres { sweep, painted: 0 })
    }

    fn paint_centres(&self, resources: &Resources, sweep: &Sweep, first: u32, end: u32) -> Result<()> {
        if self.job.purpose == Purpose::Numbers {
            return Ok(());
        }
        let target =
            Target { image: &resources.canvas, first_cell: self.job.first_cell(), keep_tones: self.job.is_adaptive() };
        resources.painter.paint(&self.job, sweep, &resources.centres, &resources.sweeper.list, first..end, target)
    }

    fn start_antialiasing(&self, resources: &mut Resources) -> Result<Stage> {
        let listed =
            if self.job.samples > 1 { resources.painter.select(&self.job, &mut resources.sweeper.list)? } else { 0 };
        self.antialias_from(resources, 0, listed)
    }

    fn antialias_from(&self, resources: &mut Resources, first_entry: u32, listed: u32) -> Result<Stage> {
        if first_entry == listed {
            return Ok(Stage::Finished);
        }
        let samples = self.job.samples;
        let total = (listed - first_entry).min(BATCH_SAMPLES / samples) * samples;
        let grid = self.job.grid().listed(samples, first_entry);
        let sweep = Sweep::new("fractal antialias", grid, total, self.job.fractal.colouring.needs_distance());
        resources.scratch.reserve(&resources.gpu, &sweep)?;
        Ok(Stage::Antialias { sweep, painted: 0, first_entry, listed })
    }

    fn status(&self, resources: &Resources) -> Status {
        let (stage, fraction, knows_limit) = match self.stage {
            Stage::Prepare => ("reference orbit", resources.references.fraction(), false),
            Stage::Preview { sweep, is_probe, .. } => ("preview", sweep.fraction(), !is_probe),
            Stage::Centres { sweep, .. } => ("iterating", sweep.fraction(), true),
            Stage::Antialias { painted, first_entry, listed, .. } => {
                ("antialiasing", (first_entry + painted) as f32 / listed as f32, true)
            }
            Stage::Finished => ("finished", 1.0, true),
        };
        Status {
            finished: matches!(self.stage, Stage::Finished),
            fraction,
            stage,
            method: self.method.name(),
            iterations: (knows_limit || !self.searches_for_limit()).then_some(self.limit),
            warning: self.method.warning(self.job.pixel()),
        }
    }
}
