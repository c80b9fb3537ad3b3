//! Jumps for any formula: one exact step, and then a run of steps as one map of the plane.
//!
//! Between its folds, a formula that keeps angles is a complex function or the mirror image of one. So its jumps have a
//! second-order term, as those of z^2 + c have, and reach as far. Other formulas' jumps are linear.

use glam::DVec2;

use super::jump::{BEND_EXPONENT, TOLERANCE_EXPONENT};
use super::matrix::WideMatrix;
use super::orbit::Orbit;
use super::program::Program;
use super::stages::{self, Run};
use super::wide::{Wide, WideComplex};

/// How a map goes wrong, for each unit of the difference or the offset that it is given.
#[derive(Clone, Copy, Debug)]
struct Risk {
    /// Its second-order term, relative to the first.
    curvature: Wide,
    /// The share of the way to a fold.
    folding: Wide,
}

/// After the exact step, it takes a difference d to `a * (d * (1 + bend * d)) + b * offset`.
#[derive(Clone, Copy, Debug)]
pub struct HybridJump {
    pub first_step: u32,
    pub steps: u32,
    pub a: WideMatrix,
    pub b: WideMatrix,
    pub bend: WideComplex,
    by_difference: Risk,
    by_offset: Risk,
    nearest: i32,
}

/// One step of the reference, which takes d to `slope * (d * (1 + bend * d))`.
struct Step {
    slope: WideMatrix,
    bend: WideComplex,
    risk: Risk,
}

impl Risk {
    const NONE: Self = Self { curvature: Wide::ZERO, folding: Wide::ZERO };

    fn plus(self, other: Self, gain: Wide) -> Self {
        Self { curvature: self.curvature + other.curvature * gain, folding: self.folding + other.folding * gain }
    }

    /// The largest exponent that keeps the second-order term below 2 to this power, and stays well clear of folds.
    fn reach(self, allowed_exponent: i32) -> i32 {
        (allowed_exponent - self.curvature.exponent.max(0)).min(-3 - self.folding.exponent) - 1
    }

    fn nearness(self) -> i32 {
        self.reach(BEND_EXPONENT) - BEND_EXPONENT + 1
    }
}

impl HybridJump {
    /// The largest exponents of a difference and of an offset that may take it.
    pub fn reaches(&self, uses_bend: bool) -> [i32; 2] {
        let allowed = if uses_bend { BEND_EXPONENT } else { TOLERANCE_EXPONENT };
        [self.by_difference.reach(allowed), self.by_offset.reach(TOLERANCE_EXPONENT)]
    }

    /// Adds the step from the point of `next`, and then the rest of it.
    fn join(&mut self, step: Step, next: &Self) {
        self.allow_for(step.bend, step.risk);
        (self.a, self.b) = (step.slope * self.a, step.slope * self.b + WideMatrix::IDENTITY);
        if next.steps > 1 {
            self.allow_for(next.bend, next.by_difference);
            self.by_offset = self.by_offset.plus(next.by_offset, 1.0.into());
            (self.a, self.b) = (next.a * self.a, next.a * self.b + next.b);
        }
        self.steps += next.steps;
        self.nearest = self.nearest.min(next.nearest).min(step.risk.nearness());
    }

    /// Takes in the faults of a map that follows this one.
    fn allow_for(&mut self, bend: WideComplex, risk: Risk) {
        let turned = bend * WideComplex::new(self.a.mantissa.x_axis, self.a.exponent);
        let mirror = DVec2::new(1.0, self.a.mantissa.determinant().signum());
        self.bend = self.bend + WideComplex { mantissa: turned.mantissa * mirror, ..turned };
        self.by_difference = self.by_difference.plus(risk, self.a.most());
        self.by_offset = self.by_offset.plus(risk, self.b.most());
    }
}

impl Run for HybridJump {
    fn first_step(&self) -> u32 {
        self.first_step
    }

    fn nearest(&self) -> i32 {
        self.nearest
    }

    fn opening(self, _: u32) -> Self {
        self
    }
}

/// The stages over an orbit that starts at this line, from the lowest up.
pub fn stages(program: &Program, first_line: usize, orbit: &Orbit) -> Vec<Vec<HybridJump>> {
    let stride = orbit.exact.len() / orbit.points.len();
    let step_from = |step: u32| {
        let (line, point) = (program.line_at(first_line, step), orbit.points[step as usize]);
        let tangent = program.tangent(line, point, |fold, _| orbit.exact[step as usize * stride + 2 + fold]);
        let factor = f64::from(program.growth[line].0 - 1) / 2.0;
        // Never nothing, so that a difference stays small beside the point.
        let curvature = Wide::from(factor.max(0.5)) / point.length();
        let folding = tangent.to_fold.map_or(Wide::ZERO, |room| Wide::from(1.0) / room);
        let bend = point.reciprocal() * WideComplex::new(DVec2::X * factor, 0);
        Step { slope: tangent.slope, bend, risk: Risk { curvature, folding } }
    };
    let nearness: Vec<i32> = (0..orbit.steps()).map(|step| step_from(step).risk.nearness()).collect();
    let exact_step = |first_step| HybridJump {
        first_step,
        steps: 1,
        a: WideMatrix::IDENTITY,
        b: WideMatrix::ZERO,
        bend: WideComplex::ZERO,
        by_difference: Risk::NONE,
        by_offset: Risk::NONE,
        nearest: i32::MAX,
    };
    let join = |jump: &mut HybridJump, next: &HybridJump| jump.join(step_from(next.first_step), next);
    stages::build((0..orbit.steps()).map(exact_step), |step| nearness[step as usize], join)
}
