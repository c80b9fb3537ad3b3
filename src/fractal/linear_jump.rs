//! Jumps for any formula: one exact step, and then a run of steps as one linear map of the plane.

use super::jump::TOLERANCE_EXPONENT;
use super::matrix::WideMatrix;
use super::orbit::Orbit;
use super::program::Program;
use super::stages::{self, Run};
use super::wide::Wide;

/// After the exact step, it takes a difference d to `a * d + b * offset`.
///
/// The relative error is about `difference_error * |d| + offset_error * |offset|`. Crossing a fold counts as an error
/// of the whole tolerance, so a valid jump crosses none.
#[derive(Clone, Copy, Debug)]
pub struct LinearJump {
    pub first_step: u32,
    pub steps: u32,
    pub a: WideMatrix,
    pub b: WideMatrix,
    difference_error: Wide,
    offset_error: Wide,
    nearest: i32,
}

impl LinearJump {
    /// The largest exponents of a difference and of an offset that may take it.
    pub fn reaches(&self) -> [i32; 2] {
        [self.difference_error, self.offset_error].map(|error| TOLERANCE_EXPONENT - 1 - error.exponent.max(0))
    }

    /// Adds a step with this slope, which errs by `curvature` times the difference, and then the rest of `next`.
    fn join(&mut self, (slope, curvature): (WideMatrix, Wide), next: &Self) {
        self.allow_for(curvature);
        (self.a, self.b) = (slope * self.a, slope * self.b + WideMatrix::IDENTITY);
        if next.steps > 1 {
            self.allow_for(next.difference_error);
            self.offset_error = self.offset_error + next.offset_error;
            (self.a, self.b) = (next.a * self.a, next.a * self.b + next.b);
        }
        self.steps += next.steps;
        self.nearest = self.nearest.min(next.nearest).min(-curvature.exponent);
    }

    fn allow_for(&mut self, curvature: Wide) {
        self.difference_error = self.difference_error + curvature * self.a.most();
        self.offset_error = self.offset_error + curvature * self.b.most();
    }
}

impl Run for LinearJump {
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
pub fn stages(program: &Program, first_line: usize, orbit: &Orbit) -> Vec<Vec<LinearJump>> {
    let stride = orbit.exact.len() / orbit.points.len();
    let step_from = |step: u32| {
        let (line, point) = (program.line_at(first_line, step), orbit.points[step as usize]);
        let tangent = program.tangent(line, point, |fold, _| orbit.exact[step as usize * stride + 2 + fold]);
        // Never nothing, so that a difference stays small beside the point.
        let bend = Wide::from(f64::from(program.growth[line].0.max(2) - 1) / 2.0) / point.length();
        let folding = tangent.to_fold.map_or(Wide::ZERO, |room| Wide::new(4.0, TOLERANCE_EXPONENT) / room);
        (tangent.slope, bend + folding)
    };
    let nearness: Vec<i32> = (0..orbit.steps()).map(|step| -step_from(step).1.exponent).collect();
    let exact_step = |first_step| LinearJump {
        first_step,
        steps: 1,
        a: WideMatrix::IDENTITY,
        b: WideMatrix::ZERO,
        difference_error: Wide::ZERO,
        offset_error: Wide::ZERO,
        nearest: i32::MAX,
    };
    let join = |jump: &mut LinearJump, next: &LinearJump| jump.join(step_from(next.first_step), next);
    stages::build((0..orbit.steps()).map(exact_step), |step| nearness[step as usize], join)
}
