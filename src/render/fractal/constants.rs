//! A scene's formula and bailout, as the kernels take them.

use glam::{UVec4, Vec4};

use crate::fractal::{Bailout, MAX_FACTORS, MAX_LINES, MAX_SLOTS, Map, Operation, Part, Program, Real, Smoothing};
use crate::gpu::shaders::{self, Factors, Rules};
use crate::gpu::shared_constants::*;
use crate::scene::FractalScene;

const _: () = assert!(MAX_LINES + OPERATION_BITS <= 32 && OPERATION_FACTOR + MAX_FACTORS <= 1 << OPERATION_BITS);

pub struct Compiled {
    pub program: Program,
    factors: Factors,
}

impl Compiled {
    pub fn new(program: Program, real: Real) -> Self {
        let mut each = [UVec4::ZERO; MAX_FACTORS as usize];
        each.iter_mut().zip(program.factors()).for_each(|(packed, factor)| *packed = real.pack(factor));
        Self { program, factors: Factors { each } }
    }

    pub fn inputs(&self) -> shaders::Program<'_> {
        let (program, mut factors) = (&self.program, OPERATION_FACTOR..);
        let mut words = program.slots.iter().map(|slot| {
            let operation = match slot.operation {
                Operation::Square => OPERATION_SQUARE,
                Operation::Store => OPERATION_STORE,
                Operation::Multiply => OPERATION_MULTIPLY,
                Operation::Fold(Part::Re) => OPERATION_FOLD_RE,
                Operation::Fold(Part::Im) => OPERATION_FOLD_IM,
                Operation::Negate(Part::Re) => OPERATION_NEGATE_RE,
                Operation::Negate(Part::Im) => OPERATION_NEGATE_IM,
                Operation::Rotate(_) | Operation::Scale(_) => factors.next().unwrap_or_default(),
            };
            slot.lines << OPERATION_BITS | operation
        });
        shaders::Program {
            slot: [(); MAX_SLOTS as usize].map(|()| words.next().unwrap_or(0)),
            slots: program.slots.len() as u32,
            lines: program.lines.len() as u32,
            first_repeated: program.first_repeated as u32,
            highest_degree: program.highest_degree(),
            holomorphic: program.is_holomorphic(),
            factors: &self.factors,
        }
    }
}

/// What every kernel knows of a scene.
#[derive(Clone, Copy)]
pub struct Common {
    pub julia: bool,
    pub find_cycles: bool,
    pub shape: u32,
    pub linear_smoothing: bool,
    pub exponential: bool,
    /// But for the ring's mask.
    pub rules: Rules,
}

impl Common {
    pub fn of(scene: &FractalScene) -> Self {
        let (bailout @ Bailout { radius, norm, weights, smoothing }, view) = (scene.bailout, &scene.view);
        Self {
            julia: scene.julia.is_some(),
            find_cycles: scene.shortcuts,
            shape: match norm {
                _ if bailout.is_round() => SHAPE_ROUND,
                f64::INFINITY => SHAPE_SQUARE,
                _ => SHAPE_OTHER,
            },
            linear_smoothing: smoothing == Smoothing::Linear,
            exponential: view.map != Map::Flat,
            rules: Rules {
                axes: Vec4::from_array(view.axes().as_mat2().to_cols_array()),
                escape_weights: weights.as_vec2(),
                escape_norm: norm.min(1e3) as f32,
                escape_radius: radius as f32,
                doublings: view.map.doublings() as f32,
                ring_mask: 0,
            },
        }
    }
}
