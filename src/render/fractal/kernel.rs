//! An iteration shader with its constants and parameters, set up for one view.

use std::sync::Arc;

use glam::{DVec2, Vec4};

use super::job::Job;
use super::method::Tuning;
use super::reference::ReferenceTable;
use super::stage::Stage;
use crate::error::Result;
use crate::fractal::{Cell, Family, Formula, Lattice, Real, power_of_two};
use crate::gpu::shaders::{
    self, Cells, FractalDirect, FractalLattice, FractalPerturb, FractalPlain, Plane, Reference, Ring, State, Sweep,
};
use crate::gpu::shared_constants::*;
use crate::gpu::{Buffer, Filter, Gpu, Groups, Image};

pub struct Kernel {
    kind: Kind,
    f64: bool,
    julia: bool,
    find_cycles: bool,
    count_work: bool,
    resumable: bool,
    pub lanes: u32,
    /// Samples a second, if each costs the most that it can in one dispatch.
    pub slowest_rate: f64,
}

enum Kind {
    /// With no `block`, it is the plain kernel.
    Direct {
        plane: Plane,
        fold: u32,
        power: u32,
        block: Option<u32>,
    },
    Perturbed {
        reference: Reference,
        table: Arc<ReferenceTable>,
    },
    Geometric {
        cells: Cells,
        koch: bool,
    },
}

impl Kernel {
    /// One lane that never pauses, and takes at most `worst_steps` in a dispatch.
    fn new(job: &Job, kind: Kind, real: Real, worst_steps: u32, tuning: Tuning) -> Self {
        let step_cost = if real == Real::F64 { tuning.f64_cost } else { 1 };
        Self {
            kind,
            f64: real == Real::F64,
            julia: job.fractal.julia.is_some(),
            find_cycles: job.fractal.shortcuts,
            count_work: job.instruments.counts(),
            resumable: false,
            lanes: 1,
            slowest_rate: tuning.step_rate / (u64::from(worst_steps) * step_cost) as f64,
        }
    }

    pub fn direct(job: &Job, real: Real, limit: u32, tuning: Tuning) -> Self {
        let scene = &job.fractal;
        let pixel = job.pixel().to_f64();
        let axes = scene.view.axes() * pixel;
        // An orbit that will escape at step n never slows below about 10 / n^2 a step, even in a cusp.
        let slowest_escape = f64::from(tuning.block) * 4.0 / f64::from(limit).powi(2);
        let plane = Plane {
            centre: real.pack(scene.view.centre.to_f64()),
            right: real.pack(axes.x_axis),
            down: real.pack(axes.y_axis),
            julia_constant: real.pack(scene.julia.as_ref().map_or(DVec2::ZERO, |constant| constant.to_f64())),
            pixel_size: pixel as f32,
            escape_radius: scene.escape_radius as f32,
            cycle_tolerance: slowest_escape.min(pixel / 64.0).max(1e-30) as f32,
            limit,
        };
        let Formula { family, power } = scene.formula;
        let fold = match family {
            Family::BurningShip => FOLD_ABSOLUTE,
            Family::Tricorn => FOLD_CONJUGATE,
            _ => FOLD_NONE,
        };
        // Higher powers have long steps already, and compile slowly when written out.
        let block = (!job.instruments.plain).then_some(if power == 2 { tuning.block } else { 2 });
        // Setting a sample up and recording it costs about a hundred steps.
        let worst_steps = limit.min(STEPS_PER_SLICE) * power + 100;
        Self {
            resumable: limit > STEPS_PER_SLICE,
            lanes: block.map_or(1, |_| tuning.lanes),
            ..Self::new(job, Kind::Direct { plane, fold, power, block }, real, worst_steps, tuning)
        }
    }

    pub fn perturbed(job: &Job, table: &Arc<ReferenceTable>, limit: u32, tuning: Tuning) -> Self {
        let (scene, pixel, real) = (&job.fractal, job.pixel(), table.need.real);
        let axes = scene.view.axes() * pixel.mantissa;
        let centre = &scene.view.centre - &table.need.centre;
        let reference = Reference {
            first_orbit: table.first_orbit,
            critical_orbit: table.critical_orbit,
            centre: real.pack(centre.mantissa * power_of_two(centre.exponent - pixel.exponent)),
            right: real.pack(axes.x_axis),
            down: real.pack(axes.y_axis),
            pixel_mantissa: pixel.mantissa as f32,
            pixel_exponent: pixel.exponent,
            escape_radius: scene.escape_radius as f32,
            limit,
            interior_exponent: match &scene.julia {
                None => -12,
                // A Julia pixel outside the set contracts too, if it passes zero, but by little more than its size.
                Some(_) if table.has_interior => 2 * pixel.exponent - 48,
                Some(_) => i32::MIN / 2,
            },
            skip_exponent: table.skip_exponent,
        };
        let kind = Kind::Perturbed { reference, table: table.clone() };
        Self {
            resumable: true,
            lanes: tuning.lanes,
            ..Self::new(job, kind, real, 5 * ROUNDS_PER_SLICE * BURST_STEPS, tuning)
        }
    }

    pub fn geometric(job: &Job, last_level: u32, tuning: Tuning) -> Self {
        let family = job.fractal.formula.family;
        let lattice = Lattice::new(family, &job.fractal.view, job.size, last_level);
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
        Self::new(job, Kind::Geometric { cells, koch: family == Family::Koch }, Real::F32, 300, tuning)
    }

    /// What a paused sample takes, if samples may pause.
    pub fn paused_bytes(&self) -> Option<u64> {
        self.resumable.then_some(match self.kind {
            Kind::Direct { block: None, .. } => FractalPlain::RING_ELEMENT_BYTES,
            Kind::Direct { .. } => FractalDirect::RING_ELEMENT_BYTES,
            _ => FractalPerturb::RING_ELEMENT_BYTES,
        })
    }

    /// Runs the invocations that `state` asks for.
    pub fn dispatch(
        &self,
        gpu: &Gpu,
        stage: &Stage,
        state: &Buffer,
        (ring, ring_shape): (&Buffer, &Ring),
        costs: &Image,
    ) -> Result<()> {
        let Self { f64, julia, find_cycles, count_work, resumable, lanes, .. } = *self;
        let (listed, distance) = (stage.list_index().is_some(), stage.with_distance);
        let sweep = Sweep { listed, distance, lanes, resumable, find_cycles, count_work, julia, costs, ring_shape };
        let (label, samples) = (stage.label(), stage.samples());
        let groups = Groups::Indirect(state, State::ITERATE_GROUPS_OFFSET);
        match &self.kind {
            &Kind::Direct { ref plane, fold, power, block } => {
                let formula = shaders::Formula { plane, fold, power };
                match block {
                    Some(longest_block) => {
                        let pass = FractalDirect { f64, state, samples, sweep, ring, formula, longest_block };
                        gpu.dispatch(label, &pass, groups)
                    }
                    None => gpu.dispatch(label, &FractalPlain { f64, state, samples, sweep, ring, formula }, groups),
                }
            }
            Kind::Perturbed { reference, table } => {
                let table = (&table.image, Filter::Nearest);
                gpu.dispatch(label, &FractalPerturb { f64, state, samples, sweep, ring, reference, table }, groups)
            }
            &Kind::Geometric { ref cells, koch } => {
                gpu.dispatch(label, &FractalLattice { state, samples, sweep, cells, koch }, groups)
            }
        }
    }
}
