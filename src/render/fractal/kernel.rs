//! An iteration shader with its constants and parameters, set up for one view.

use std::sync::Arc;

use glam::{DVec2, Vec4};

use super::constants::{Common, Compiled};
use super::head_start::ends_in_direct_steps;
use super::job::Job;
use super::method::Tuning;
use super::stage::Stage;
use super::table::{Parameters, ReferenceTable};
use crate::error::Result;
use crate::fractal::{Cell, Figure, Lattice, Real, pairs_per_point};
use crate::gpu::shaders::{
    self, Cells, Deep, Depth, Direct, Formula, FractalDirect, FractalHybrid, FractalLattice, FractalPerturb,
    FractalPlain, FractalQuadratic, Plane, Rules, State, Sweep,
};
use crate::gpu::shared_constants::*;
use crate::gpu::{Buffer, Gpu, Groups};

/// In direct steps.
const PLAIN_STEP_COST: u32 = 6;
/// With fewer samples, a further variant of a kernel saves less time than its pipeline takes to make.
pub const SAMPLES_WORTH_A_PIPELINE: u64 = 1 << 21;

pub struct Kernel {
    kind: Kind,
    f64: bool,
    common: Common,
    formula: Compiled,
    /// Whether a sample that has escaped stays so.
    escapes_for_good: bool,
    count_work: bool,
    resumable: bool,
    /// Whether fresh samples are better off in a variant that takes only direct steps.
    pub starts_direct: bool,
    /// No count is higher.
    pub limit: u32,
    pub lanes: u32,
    pub group_size: u32,
    /// That see nearly all samples to their ends.
    pub usual_rounds: u32,
    /// No sample needs more.
    pub most_rounds: u32,
    /// What a resumed sample may cost, in fresh ones.
    pub resumed_cost: u32,
    /// Fresh samples a second, if each costs the most that it can in one dispatch.
    pub slowest_rate: f64,
}

enum Kind {
    /// With no `block`, it is the plain kernel.
    Direct {
        plane: Plane,
        has_cardioid: bool,
        block: Option<u32>,
        first_steps: u32,
    },
    Perturbed {
        depth: Depth,
        parameters: Parameters,
        table: Arc<ReferenceTable>,
    },
    Geometric {
        cells: Cells,
        koch: bool,
    },
}

impl Kernel {
    /// One lane that never pauses, and takes at most `worst_steps` in a dispatch.
    fn new(job: &Job, kind: Kind, real: Real, limit: u32, worst_steps: u32, tuning: Tuning) -> Self {
        let step_cost = if real == Real::F64 { tuning.f64_cost } else { 1 };
        let program = job.subject.formula.program();
        Self {
            kind,
            f64: real == Real::F64,
            common: Common::of(&job.subject),
            escapes_for_good: program.escapes_for_good() && job.subject.bailout.is_usual(),
            formula: Compiled::new(program, real),
            count_work: job.instruments.counts(),
            resumable: false,
            starts_direct: false,
            limit,
            lanes: 1,
            group_size: tuning.choices.group_size,
            usual_rounds: 1,
            most_rounds: u32::MAX,
            resumed_cost: 1,
            slowest_rate: tuning.step_rate / (u64::from(worst_steps) * step_cost) as f64,
        }
    }

    pub fn direct(job: &Job, real: Real, limit: u32, tuning: Tuning) -> Self {
        let scene = &job.subject;
        let pixel = job.pixel().to_f64();
        let axes = scene.view.axes() * pixel;
        // An orbit that will escape at step n never slows below about 10 / n^2 a step, even in a cusp.
        let slowest_escape = f64::from(tuning.choices.block_length) * 4.0 / f64::from(limit).powi(2);
        let plane = Plane {
            centre: real.pack(scene.view.centre.to_f64()),
            right: real.pack(axes.x_axis),
            down: real.pack(axes.y_axis),
            julia_constant: real.pack(scene.julia.as_ref().map_or(DVec2::ZERO, |constant| constant.to_f64())),
            pixel_size: pixel as f32,
            cycle_tolerance: slowest_escape.min(job.narrowest_pixel().to_f64() / 64.0).max(1e-30) as f32,
            limit,
        };
        let program = scene.formula.program();
        let has_cardioid = program.is_quadratic() && scene.julia.is_none() && scene.bailout.is_usual();
        // Longer steps need no long blocks, and compile slowly when written out.
        let step_cost = program.step_cost();
        let longest =
            if scene.bailout.is_round() { tuning.choices.block_length / step_cost.next_power_of_two() } else { 0 };
        let block = (!job.instruments.plain).then_some(longest.max(2));
        let is_small = job.size.as_u64vec2().element_product() * u64::from(job.samples) < SAMPLES_WORTH_A_PIPELINE;
        let packs = block.is_some() && !(is_small && limit <= STEPS_PER_SLICE);
        let first_steps = if packs { tuning.first_steps } else { STEPS_PER_SLICE };
        // Setting a sample up and recording it costs about a hundred steps.
        let [first_cost, later_cost] =
            [first_steps, STEPS_PER_SLICE].map(|steps| limit.min(steps) * 2 * step_cost + 100);
        let rounds = std::iter::successors(Some(first_steps), |count| (*count < limit).then(|| count * ROUND_GROWTH));
        let usual_rounds = rounds.take(4).count() as u32;
        Self {
            resumable: limit > first_steps,
            usual_rounds,
            most_rounds: if limit <= STEPS_PER_SLICE { usual_rounds } else { u32::MAX },
            resumed_cost: (later_cost / first_cost).max(1),
            lanes: block.map_or(1, |_| tuning.choices.samples_in_flight),
            ..Self::new(job, Kind::Direct { plane, has_cardioid, block, first_steps }, real, limit, first_cost, tuning)
        }
    }

    pub fn perturbed(job: &Job, table: &Arc<ReferenceTable>, limit: u32, tuning: Tuning) -> Self {
        let (depth, parameters) = (table.depth(job, limit), table.parameters(job, limit));
        let starts_direct = tuning.pays_for_idle_loops
            && table.need.real == Real::F64
            && matches!(&parameters, Parameters::Quadratic(reference, start)
                if reference.period_radius_squared < 0.0 && ends_in_direct_steps(start, job));
        let kind = Kind::Perturbed { depth, parameters, table: table.clone() };
        let step_cost = table.need.hybrid.as_ref().map_or(1, |hybrid| 2 * hybrid.program.step_cost());
        let worst_steps = (PLAIN_STEP_COST * PLAIN_STEPS_PER_SLICE + STEPS_PER_SLICE) * step_cost;
        Self {
            resumable: true,
            starts_direct,
            usual_rounds: 3,
            ..Self::new(job, kind, table.need.real, limit, worst_steps, tuning)
        }
    }

    pub fn geometric(job: &Job, figure: Figure, last_level: u32, tuning: Tuning) -> Self {
        let lattice = Lattice::new(figure, &job.subject.view, job.size, last_level);
        let mut cells = Cells {
            states: Default::default(),
            axes: Vec4::from_array(lattice.axes.as_mat2().to_cols_array()),
            centre: lattice.centre.as_vec2(),
            level: lattice.level,
            last_level,
        };
        for (state, cell) in bytemuck::cast_slice_mut::<_, u32>(&mut cells.states).iter_mut().zip(lattice.cells) {
            *state = match cell {
                Cell::Filled => CELL_FILLED,
                Cell::Open(edges) => CELL_OPEN | edges,
                Cell::Escaped(count) => count,
            };
        }
        Self::new(job, Kind::Geometric { cells, koch: figure == Figure::Koch }, Real::F32, last_level + 2, 300, tuning)
    }

    /// What a paused sample takes, if samples may pause.
    pub fn paused_bytes(&self) -> Option<u64> {
        self.resumable.then_some(match self.kind {
            Kind::Direct { block: None, .. } => FractalPlain::RING_ELEMENT_BYTES,
            // `PAUSED_WORDS` in the shader, at its most.
            Kind::Direct { .. } => (4 + u64::from(self.f64)) * FractalDirect::RING_ELEMENT_BYTES,
            Kind::Perturbed { parameters: Parameters::Hybrid(_), .. } => FractalHybrid::RING_ELEMENT_BYTES,
            _ => FractalPerturb::RING_ELEMENT_BYTES,
        })
    }

    /// Whether paused samples have a dispatch of their own.
    pub fn resumes_apart(&self) -> bool {
        matches!(self.kind, Kind::Direct { block: Some(_), .. })
    }

    /// Runs the invocations that `state` asks for.
    pub fn dispatch(
        &self,
        gpu: &Gpu,
        stage: &Stage,
        state: &Buffer,
        (ring, ring_mask): (&Buffer, u32),
        costs: &Buffer,
        direct_only: bool,
    ) -> Result<()> {
        let Self { f64, count_work, resumable, lanes, group_size, .. } = *self;
        let Common { julia, find_cycles, shape, linear_smoothing, exponential, rules } = self.common;
        let (listed, distance, rules) =
            (stage.list_index().is_some(), stage.with_distance, &Rules { ring_mask, ..rules });
        let sweep = Sweep {
            listed,
            distance,
            lanes,
            iterating_group: group_size,
            resumable,
            find_cycles,
            count_work,
            julia,
            shape,
            linear_smoothing,
            exponential,
            costs,
            rules,
        };
        let program = self.formula.inputs();
        let (label, samples, brief) = (stage.label(), stage.samples(), stage.brief());
        let groups = Groups::Indirect(state, State::ITERATE_GROUPS_OFFSET);
        match &self.kind {
            &Kind::Direct { ref plane, has_cardioid, block, first_steps } => {
                let formula = Formula { plane, has_cardioid };
                let Some(longest_block) = block else {
                    return gpu.dispatch(
                        label,
                        &FractalPlain { f64, state, samples, brief, sweep, ring, formula, program },
                        groups,
                    );
                };
                let run = |resuming: bool, groups: Groups| {
                    let direct =
                        Direct { ring, longest_block, first_steps, test_each_step: !self.escapes_for_good, resuming };
                    match self.formula.program.is_quadratic() && shape == SHAPE_ROUND {
                        true => gpu.dispatch(
                            label,
                            &FractalQuadratic { f64, state, samples, brief, sweep, formula, program, direct },
                            groups,
                        ),
                        false => gpu.dispatch(
                            label,
                            &FractalDirect { f64, state, samples, brief, sweep, formula, program, direct },
                            groups,
                        ),
                    }
                };
                if resumable {
                    run(true, Groups::Indirect(state, State::RESUME_GROUPS_OFFSET))?;
                }
                run(false, groups)
            }
            Kind::Perturbed { depth, parameters, table } => {
                let deep = Deep { depth, table: &table.image, table_width: table.image.size().x };
                match parameters {
                    Parameters::Quadratic(reference, head_start) => gpu.dispatch(
                        label,
                        &FractalPerturb {
                            f64,
                            state,
                            samples,
                            brief,
                            sweep,
                            ring,
                            deep,
                            reference,
                            head_start,
                            direct_only,
                        },
                        groups,
                    ),
                    Parameters::Hybrid(orbits) => {
                        let pairs = pairs_per_point(&self.formula.program) as u32;
                        let suits_tail = self.escapes_for_good && self.formula.program.keeps_angles();
                        // Its derivative is by the picture's axes, so neither column follows from the other.
                        let program = shaders::Program { holomorphic: false, ..program };
                        let pass = FractalHybrid {
                            f64,
                            state,
                            samples,
                            brief,
                            sweep,
                            ring,
                            deep,
                            program,
                            orbits,
                            pairs,
                            suits_tail,
                        };
                        gpu.dispatch(label, &pass, groups)
                    }
                }
            }
            &Kind::Geometric { ref cells, koch } => {
                gpu.dispatch(label, &FractalLattice { state, samples, brief, sweep, cells, koch }, groups)
            }
        }
    }
}
