//! An iteration shader with its constants and parameters, set up for one view.

use std::sync::Arc;

use glam::{DVec2, UVec2, UVec4, Vec2, Vec4};

use super::Job;
use super::method::Tuning;
use super::reference::ReferenceTable;
use crate::fractal::{Cell, Family, Formula, Lattice, Real, power_of_two};
use crate::gpu::shader_block;
use crate::gpu::shaders::{self, Shader};
use crate::gpu::shared_constants::*;

shader_block! {
    struct Plane {
        centre: UVec4,
        right: UVec4,
        down: UVec4,
        julia_constant: UVec4,
        pixel_size: f32,
        escape_radius: f32,
        cycle_tolerance: f32,
        limit: u32,
    }
}

shader_block! {
    struct Reference {
        first_orbit: UVec4,
        critical_orbit: UVec4,
        centre: UVec4,
        right: UVec4,
        down: UVec4,
        pixel_mantissa: f32,
        pixel_exponent: i32,
        escape_radius: f32,
        limit: u32,
        interior_exponent: i32,
        skip_exponent: i32,
        _padding: UVec2,
    }
}

shader_block! {
    struct Cells {
        states: [UVec4; (2 * LATTICE_SIDE * LATTICE_SIDE).div_ceil(4) as usize],
        axes: Vec4,
        centre: Vec2,
        level: u32,
        last_level: u32,
    }
}

pub struct Kernel {
    pub shader: &'static Shader,
    /// All but those that depend on the sweep.
    pub constants: Vec<(&'static str, u32)>,
    pub parameters: Vec<u8>,
    pub table: Option<Arc<ReferenceTable>>,
    pub lanes: u32,
    pub resumable: bool,
    /// The most that one sample can cost in one dispatch, in direct f32 steps.
    pub worst_steps: u64,
}

impl Kernel {
    fn new(
        job: &Job,
        shader: &'static Shader,
        parameters: &[u8],
        lanes: u32,
        resumable: bool,
        worst_steps: u64,
    ) -> Self {
        let constants = vec![
            ("LANES", lanes),
            ("RESUMABLE", resumable.into()),
            ("FIND_CYCLES", job.fractal.shortcuts.into()),
            ("COUNT_WORK", job.options.count_work.into()),
            ("JULIA", job.fractal.julia.is_some().into()),
        ];
        Self { shader, constants, parameters: parameters.to_vec(), table: None, lanes, resumable, worst_steps }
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
        let (shader, lanes) = match (job.options.plain, real) {
            (false, Real::F32) => (&shaders::FRACTAL_DIRECT, tuning.lanes),
            (false, Real::F64) => (&shaders::FRACTAL_DIRECT_F64, tuning.lanes),
            (true, Real::F32) => (&shaders::FRACTAL_PLAIN, 1),
            (true, Real::F64) => (&shaders::FRACTAL_PLAIN_F64, 1),
        };
        let Formula { family, power } = scene.formula;
        let worst_steps = u64::from(limit.min(STEPS_PER_SLICE) * power) * cost(real, tuning);
        let mut kernel =
            Self::new(job, shader, bytemuck::bytes_of(&plane), lanes, limit > STEPS_PER_SLICE, worst_steps);
        let fold = match family {
            Family::BurningShip => FOLD_ABSOLUTE,
            Family::Tricorn => FOLD_CONJUGATE,
            _ => FOLD_NONE,
        };
        kernel.constants.extend([("FOLD", fold), ("POWER", power)]);
        if !job.options.plain {
            // Higher powers have long steps already, and compile slowly when written out.
            kernel.constants.push(("LONGEST_BLOCK", if power == 2 { tuning.block } else { 2 }));
        }
        kernel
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
            _padding: UVec2::ZERO,
        };
        let shader = if real == Real::F64 { &shaders::FRACTAL_PERTURB_F64 } else { &shaders::FRACTAL_PERTURB };
        let worst_steps = 5 * u64::from(ROUNDS_PER_SLICE * BURST_STEPS) * cost(real, tuning);
        Self {
            table: Some(table.clone()),
            ..Self::new(job, shader, bytemuck::bytes_of(&reference), tuning.lanes, true, worst_steps)
        }
    }

    pub fn geometric(job: &Job, last_level: u32) -> Self {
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
        let mut kernel = Self::new(job, &shaders::FRACTAL_LATTICE, bytemuck::bytes_of(&cells), 1, false, 200);
        kernel.constants.push(("KOCH", (family == Family::Koch).into()));
        kernel
    }
}

fn cost(real: Real, tuning: Tuning) -> u64 {
    if real == Real::F64 { tuning.f64_cost } else { 1 }
}
