//! What a view asks of a reference, and computing one that gives it.

use super::job::Job;
use crate::error::{Error, Result};
use crate::fractal::{BYTES_PER_STEP, Demand, Ending, GUARD_BITS, Orbit, Point, Real, Start, Table, Wide, WideComplex};
use crate::gpu::Gpu;
use crate::progress::Progress;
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
    pub demand: Demand,
}

/// What is known of a table's orbits.
pub struct Summary {
    /// Each one's ending and steps.
    pub endings: Vec<(Ending, u32)>,
    /// Of the first.
    pub last_point: WideComplex,
    /// Nothing in the view that they were made for escapes sooner.
    pub shared_steps: u32,
    /// As in [`Orbit`].
    pub affordable_steps: Option<u32>,
}

/// The most bytes that a table may take.
fn capacity(gpu: &Gpu) -> u64 {
    let abilities = gpu.abilities();
    let side = 1_u64 << abilities.max_image_2d.ilog2();
    (16 * side * side).min(abilities.max_allocation_bytes).min(abilities.memory_bytes).min(4 << 30)
}

impl Need {
    pub fn new(job: &Job, real: Real, limit: u32, gpu: &Gpu) -> Self {
        let (scene, pixel) = (&job.subject, job.pixel());
        let view_radius = pixel * Wide::from(job.size.as_dvec2().length() / 2.0);
        let demand = Demand { pixel, view_radius, escape_radius: scene.escape_radius, steps: limit, may_extend_to: 0 };
        let mut need = Self { centre: scene.view.centre.clone(), real, julia: scene.julia.clone(), demand };
        if scene.iterations.is_none() {
            need.demand.may_extend_to = need.max_steps(gpu);
        }
        need
    }

    fn bytes_per_step(&self) -> u64 {
        BYTES_PER_STEP * if self.julia.is_some() { 2 } else { 1 }
    }

    /// The longest orbit that fits the device.
    pub fn max_steps(&self, gpu: &Gpu) -> u32 {
        (capacity(gpu) / self.bytes_per_step()) as u32
    }

    /// Whether an orbit made for this is of the right kind, place and precision for `other`.
    pub fn covers(&self, other: &Self) -> bool {
        let deeper_bits = self.demand.pixel.exponent - other.demand.pixel.exponent;
        // A Julia set's orbits need twice the bits. An automatic limit starts from the orbit's, so that must be near.
        let deepest = GUARD_BITS / if self.julia.is_some() { 6 } else { 2 };
        let shallowest = if other.demand.may_extend_to > 0 { -GUARD_BITS } else { i32::MIN };
        (self.real, &self.julia, self.demand.escape_radius) == (other.real, &other.julia, other.demand.escape_radius)
            && (shallowest..=deepest).contains(&deeper_bits)
            && other.is_within_reach((&other.centre - &self.centre).length())
    }

    pub fn is_within_reach(&self, distance: Wide) -> bool {
        distance <= self.demand.view_radius * Wide::from(REACH)
    }

    pub fn compute(&self, max_steps: u32, progress: &Progress) -> Result<(Table, Summary)> {
        let starts = match &self.julia {
            None => vec![Start::Mandelbrot(&self.centre)],
            Some(constant) => vec![Start::Julia { first: &self.centre, constant }, Start::Critical(constant)],
        };
        let orbits =
            starts.into_iter().map(|start| self.follow(start, max_steps, progress)).collect::<Result<Vec<_>>>()?;
        let summary = Summary {
            endings: orbits.iter().map(|orbit| (orbit.ending, orbit.steps())).collect(),
            last_point: orbits[0].points[orbits[0].steps() as usize],
            shared_steps: orbits.iter().map(|orbit| orbit.shared_steps).fold(0, u32::saturating_add),
            affordable_steps: orbits[0].affordable_steps,
        };
        let _span = trace::span("jump table");
        Ok((Table::new(self.real, &orbits.iter().map(|orbit| &orbit.points[..]).collect::<Vec<_>>()), summary))
    }

    fn follow(&self, start: Start, max_steps: u32, progress: &Progress) -> Result<Orbit> {
        let (_span, mut reported) = (trace::span("reference orbit"), 0);
        progress.begin(self.demand.steps.into());
        Orbit::compute(start, self.demand, &mut |step| {
            if step >= TRIAL_STEPS && self.demand.steps > max_steps {
                return Err(self.refusal(max_steps));
            }
            progress.add(step.saturating_sub(std::mem::replace(&mut reported, step)) as u64)
        })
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
