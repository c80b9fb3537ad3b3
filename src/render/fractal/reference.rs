//! Gets a reference table onto the device: computed on a thread of its own, and kept while it serves the view.

use std::sync::Arc;
use std::time::Duration;

use glam::{UVec3, UVec4};

use super::job::Job;
use crate::error::{Error, Result};
use crate::fractal::{Demand, Ending, GUARD_BITS, Orbit, Point, Real, SKIP_TOLERANCE_EXPONENT, Start, Table, Wide};
use crate::gpu::shared_constants::{SKIP_UNIT, TABLE_HEIGHT, TABLE_WIDTH};
use crate::gpu::{Format, Gpu, Image, Shape};
use crate::progress::{Progress, Task};
use crate::trace;

/// Errors grow with a pixel's distance from the reference, so it may lie only this many view radii away.
const REACH: f64 = 8.0;
/// An orbit that might not fit is given this many steps to end by itself, as most do, before it is refused.
const TRIAL_STEPS: usize = 1 << 20;

/// What a view asks of a reference.
#[derive(Clone)]
pub struct Need {
    pub centre: Point,
    pub real: Real,
    julia: Option<Point>,
    demand: Demand,
}

/// Reference orbits on the device.
pub struct ReferenceTable {
    /// What it was made for.
    pub need: Need,
    pub image: Image,
    pub first_orbit: UVec4,
    pub critical_orbit: UVec4,
    pub skip_exponent: i32,
    /// Whether the critical orbit stays bounded.
    pub has_interior: bool,
    /// Nothing in the view that it was made for escapes sooner.
    pub shared_steps: u32,
    /// Each orbit's ending and steps.
    endings: Vec<(Ending, u32)>,
}

/// A table on the host.
struct Computed {
    table: Table,
    sections: Vec<UVec4>,
    endings: Vec<(Ending, u32)>,
    shared_steps: u32,
}

struct Worker {
    need: Need,
    task: Task<Computed>,
}

#[derive(Default)]
pub struct References {
    ready: Option<Arc<ReferenceTable>>,
    worker: Option<Worker>,
    /// For the frames that come next.
    ahead: Vec<Worker>,
}

/// The most bytes that a table may take.
fn capacity(gpu: &Gpu) -> u64 {
    let abilities = gpu.abilities();
    let layer_bytes = u64::from(TABLE_WIDTH * TABLE_HEIGHT) * 16;
    (abilities.max_allocation_bytes.min(abilities.memory_bytes).min(4 << 30) / layer_bytes).saturating_sub(1)
        * layer_bytes
}

impl Need {
    pub fn new(job: &Job, real: Real, limit: u32, gpu: &Gpu) -> Self {
        let (scene, pixel) = (&job.fractal, job.pixel());
        let view_radius = pixel * Wide::from(job.size.as_dvec2().length() / 2.0);
        let demand = Demand { pixel, view_radius, escape_radius: scene.escape_radius, steps: limit, may_extend_to: 0 };
        let mut need = Self { centre: scene.view.centre.clone(), real, julia: scene.julia.clone(), demand };
        if scene.iterations.is_none() {
            need.demand.may_extend_to = need.max_steps(gpu);
        }
        need
    }

    fn bytes_per_step(&self) -> u64 {
        Table::new(self.real, SKIP_UNIT).bytes_per_step() * if self.julia.is_some() { 2 } else { 1 }
    }

    /// The longest orbit that fits the device.
    pub fn max_steps(&self, gpu: &Gpu) -> u32 {
        (capacity(gpu) / self.bytes_per_step()) as u32
    }

    /// Whether an orbit made for this is of the right kind, place and precision for `other`.
    fn covers(&self, other: &Self) -> bool {
        let deeper_bits = self.demand.pixel.exponent - other.demand.pixel.exponent;
        // A Julia set's orbits need twice the bits. An automatic limit starts from the orbit's, so that must be near.
        let deepest = GUARD_BITS / if self.julia.is_some() { 6 } else { 2 };
        let shallowest = if other.demand.may_extend_to > 0 { -GUARD_BITS } else { i32::MIN };
        (self.real, &self.julia, self.demand.escape_radius) == (other.real, &other.julia, other.demand.escape_radius)
            && (shallowest..=deepest).contains(&deeper_bits)
            && other.is_within_reach((&other.centre - &self.centre).length())
    }

    fn is_within_reach(&self, distance: Wide) -> bool {
        distance <= self.demand.view_radius * Wide::from(REACH)
    }

    fn compute(&self, max_steps: u32, progress: &Progress) -> Result<Computed> {
        let _span = trace::span("reference orbit");
        let starts = match &self.julia {
            None => vec![Start::Mandelbrot(&self.centre)],
            Some(constant) => vec![Start::Julia { first: &self.centre, constant }, Start::Critical(constant)],
        };
        let mut computed = Computed {
            table: Table::new(self.real, SKIP_UNIT),
            sections: Vec::new(),
            endings: Vec::new(),
            shared_steps: 0,
        };
        for start in starts {
            let mut reported = 0;
            progress.begin(self.demand.steps.into());
            let orbit = Orbit::compute(start, self.demand, |step| {
                if step >= TRIAL_STEPS && self.demand.steps > max_steps {
                    return Err(self.refusal(max_steps));
                }
                progress.add((step - std::mem::replace(&mut reported, step)) as u64)
            })?;
            computed.sections.push(computed.table.add(&orbit.points));
            computed.endings.push((orbit.ending, orbit.steps()));
            computed.shared_steps = computed.shared_steps.saturating_add(orbit.shared_steps);
        }
        Ok(computed)
    }

    fn refusal(&self, max_steps: u32) -> Error {
        let mebibytes = |steps: u32| (u64::from(steps) * self.bytes_per_step()) >> 20;
        Error::System(format!(
            "a reference orbit of {} iterations needs {} MiB of device memory, but only {} MiB can be had in one piece. \
             Ask for at most {max_steps} iterations",
            self.demand.steps,
            mebibytes(self.demand.steps),
            mebibytes(max_steps),
        ))
    }
}

impl ReferenceTable {
    fn upload(gpu: &Gpu, need: Need, computed: Computed) -> Result<Self> {
        let Computed { table, sections, endings, shared_steps } = computed;
        // Spare texels keep the reads of an absent skip inside the image.
        let rows = (table.texels.len() as u32 + 4).div_ceil(TABLE_WIDTH);
        let shape = Shape::Layers(UVec3::new(TABLE_WIDTH, rows.min(TABLE_HEIGHT), rows.div_ceil(TABLE_HEIGHT)));
        let image = gpu.image("reference table", shape, Format::Rgba32Uint)?;
        gpu.upload_with(&image, |first, slab: &mut [UVec4]| {
            let texels = table.texels.get(first..).unwrap_or_default();
            let count = texels.len().min(slab.len());
            slab[..count].copy_from_slice(&texels[..count]);
            Ok(())
        })?;
        let last = sections.len() - 1;
        Ok(Self {
            need,
            image,
            first_orbit: sections[0],
            critical_orbit: sections[last],
            skip_exponent: SKIP_TOLERANCE_EXPONENT - 1,
            has_interior: endings[last].0 != Ending::Escaped,
            shared_steps,
            endings,
        })
    }

    fn serves(&self, need: &Need) -> bool {
        self.need.covers(need)
            && self.endings.iter().all(|&(ending, steps)| match ending {
                Ending::Closed(distance) => need.is_within_reach(distance),
                Ending::Cut => steps >= need.demand.steps,
                Ending::Escaped | Ending::Attracted => true,
            })
    }
}

impl Worker {
    fn start(need: Need, max_steps: u32) -> Result<Self> {
        Ok(Self {
            need: need.clone(),
            task: Task::start("reference orbit", move |progress| need.compute(max_steps, progress))?,
        })
    }

    fn serves(&self, need: &Need) -> bool {
        self.need.covers(need) && self.need.demand.steps <= need.demand.steps
    }
}

impl References {
    /// A table that serves `need`, or `None` if it is still being computed after `patience`.
    pub fn get(&mut self, gpu: &Gpu, need: &Need, patience: Duration) -> Result<Option<Arc<ReferenceTable>>> {
        if let Some(ready) = self.ready.as_ref().filter(|ready| ready.serves(need)) {
            self.worker = None;
            return Ok(Some(ready.clone()));
        }
        let foreseen = || self.ahead.extract_if(.., |worker| worker.serves(need)).next();
        let worker = match self.worker.take().filter(|worker| worker.serves(need)).or_else(foreseen) {
            Some(worker) => worker,
            None => Worker::start(need.clone(), need.max_steps(gpu))?,
        };
        match worker.task.wait(patience) {
            Some(computed) => {
                self.ready = None;
                self.ready = Some(Arc::new(ReferenceTable::upload(gpu, worker.need.clone(), computed?)?));
                self.get(gpu, need, Duration::ZERO)
            }
            None => {
                self.worker = Some(worker);
                Ok(None)
            }
        }
    }

    /// Starts on a table that a later frame will need, unless one is at hand or on its way.
    pub fn foresee(&mut self, gpu: &Gpu, need: &Need) -> Result<()> {
        let is_ready = self.ready.as_ref().is_some_and(|ready| ready.serves(need));
        if !is_ready && !self.worker.iter().chain(&self.ahead).any(|worker| worker.serves(need)) {
            // The present frame may have still to claim its own.
            self.ahead.drain(..self.ahead.len().saturating_sub(1));
            self.ahead.push(Worker::start(need.clone(), need.max_steps(gpu))?);
        }
        Ok(())
    }

    /// Stops any computation, for a view that needs no reference.
    pub fn cancel(&mut self) {
        self.worker = None;
    }

    pub fn fraction(&self) -> f32 {
        self.worker.as_ref().map_or(0.0, |worker| worker.task.progress.fraction())
    }
}
