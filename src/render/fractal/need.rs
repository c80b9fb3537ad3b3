//! What a view asks of a reference, and computing one that gives it.

use glam::DMat2;
use rayon::prelude::*;

use super::job::Job;
use crate::error::{Error, Result};
use crate::fractal::{
    BYTES_PER_STEP, Course, Demand, Ending, GUARD_BITS, HybridTable, Orbit, Point, Program, Real, Start, Table, Wide,
    WideComplex,
};
use crate::gpu::Gpu;
use crate::progress::Progress;
use crate::trace;

/// Errors grow with a pixel's distance from the reference, so it may lie only this many view radii away.
const REACH: f64 = 8.0;
/// An orbit that might not fit is given this many steps to end by itself, as most do, before it is refused.
const TRIAL_STEPS: usize = 1 << 20;
/// The kernel of z^2 + c takes pixels to be square, or nearly.
const MOST_QUADRATIC_STRETCH: f64 = 2.0;

/// What a view asks of a reference.
#[derive(Clone)]
pub struct Need {
    pub centre: Point,
    pub real: Real,
    julia: Option<Point>,
    pub demand: Demand,
    /// `None` if the kernel of z^2 + c will do.
    pub hybrid: Option<Hybrid>,
}

#[derive(Clone, PartialEq)]
pub struct Hybrid {
    pub program: Program,
    stretch: DMat2,
}

/// A table for one kernel or the other.
pub enum Layout {
    Quadratic(Table),
    Hybrid(HybridTable),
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
        let demand = Demand { pixel, view_radius, bailout: scene.bailout, steps: limit, may_extend_to: 0 };
        let program = scene.formula.program();
        let is_quadratic =
            program.is_quadratic() && scene.bailout.is_usual() && scene.view.anisotropy() <= MOST_QUADRATIC_STRETCH;
        let hybrid = (!is_quadratic).then(|| Hybrid { program, stretch: scene.view.stretching() });
        let mut need = Self { centre: scene.view.centre.clone(), real, julia: scene.julia.clone(), demand, hybrid };
        if scene.iterations.is_none() {
            need.demand.may_extend_to = need.max_steps(gpu);
        }
        need
    }

    fn bytes_per_step(&self) -> u64 {
        let (bytes, lines) = self.hybrid.as_ref().map_or((BYTES_PER_STEP, 1), |Hybrid { program, .. }| {
            (HybridTable::bytes_per_step(program, self.real), program.lines.len() as u64)
        });
        bytes * (lines + u64::from(self.julia.is_some()))
    }

    /// The longest orbit that fits the device.
    pub fn max_steps(&self, gpu: &Gpu) -> u32 {
        (capacity(gpu) / self.bytes_per_step()) as u32
    }

    /// Whether an orbit made for this is of the right kind, place and precision for `other`.
    pub fn covers(&self, other: &Self) -> bool {
        let deeper_bits = self.demand.pixel.exponent - other.demand.pixel.exponent;
        // A Julia set's orbits need the bits several times over. An automatic limit starts from the orbit's, so that
        // must be near.
        let degree = self.hybrid.as_ref().map_or(2, |hybrid| hybrid.program.highest_degree() as i32);
        let deepest = GUARD_BITS / if self.julia.is_some() { 3 * degree } else { 2 };
        let shallowest = if other.demand.may_extend_to > 0 { -GUARD_BITS } else { i32::MIN };
        let is_alike = |own: &Hybrid, other: &Hybrid| {
            own.program == other.program && (own.stretch.inverse() * other.stretch).abs_diff_eq(DMat2::IDENTITY, 0.5)
        };
        let (apart, unstretch) = (
            &other.centre - &self.centre,
            self.hybrid.as_ref().map_or(DMat2::IDENTITY, |hybrid| hybrid.stretch.inverse()),
        );
        (self.real, &self.julia, self.demand.bailout) == (other.real, &other.julia, other.demand.bailout)
            && self
                .hybrid
                .as_ref()
                .zip(other.hybrid.as_ref())
                .map_or(self.hybrid == other.hybrid, |(own, other)| is_alike(own, other))
            && (shallowest..=deepest).contains(&deeper_bits)
            && other.is_within_reach(WideComplex::new(unstretch * apart.mantissa, apart.exponent).length())
    }

    pub fn is_within_reach(&self, distance: Wide) -> bool {
        distance <= self.demand.view_radius * Wide::from(REACH)
    }

    pub fn compute(&self, max_steps: u32, progress: &Progress) -> Result<(Layout, Summary)> {
        // Samples start on the first orbit. They rebase onto an orbit of zero, of which each line has its own.
        let lines = 0..self.hybrid.as_ref().map_or(1, |hybrid| hybrid.program.lines.len());
        let starts: Vec<(usize, Start)> = match &self.julia {
            None => lines.map(|line| (line, Start::Mandelbrot(&self.centre))).collect(),
            Some(constant) => {
                let critical = lines.map(|line| (line, Start::Critical(constant)));
                [(0, Start::Julia { first: &self.centre, constant })].into_iter().chain(critical).collect()
            }
        };
        progress.begin(u64::from(self.demand.steps) * starts.len() as u64);
        let follow = |&(line, start): &(usize, Start)| Ok((line, self.follow(start, line, max_steps, progress)?));
        let orbits: Vec<(usize, Orbit)> = match &starts[..] {
            [only] => vec![follow(only)?],
            _ => starts.par_iter().map(follow).collect::<Result<_>>()?,
        };
        let first = &orbits[0].1;
        let after_rebase =
            orbits[1..].iter().map(|(_, orbit)| orbit.shared_steps).max().filter(|_| self.julia.is_some());
        let summary = Summary {
            endings: orbits.iter().map(|(_, orbit)| (orbit.ending, orbit.steps())).collect(),
            last_point: first.points[first.steps() as usize],
            shared_steps: first.shared_steps.saturating_add(after_rebase.unwrap_or(0)),
            affordable_steps: first.affordable_steps,
        };
        let _span = trace::span("jump table");
        let layout = match &self.hybrid {
            None => Layout::Quadratic(Table::new(
                self.real,
                &orbits.iter().map(|(_, orbit)| &orbit.points[..]).collect::<Vec<_>>(),
                self.demand,
            )),
            Some(hybrid) => Layout::Hybrid(HybridTable::new(self.real, &hybrid.program, &orbits)),
        };
        Ok((layout, summary))
    }

    fn follow(&self, start: Start, first_line: usize, max_steps: u32, progress: &Progress) -> Result<Orbit> {
        let (_span, mut reported) = (trace::span("reference orbit"), 0);
        let course =
            self.hybrid.as_ref().map(|&Hybrid { ref program, stretch }| Course { program, first_line, stretch });
        Orbit::compute(start, course, self.demand, &mut |step| {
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
