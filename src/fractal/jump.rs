//! Jumps: while a sample stays close to the reference, a run of steps is one exact step and then one quadratic map.
//! These are for z^2 + c alone.

use super::stages::{self, Run};
use super::wide::{Wide, WideComplex};

/// A jump may err by 2 to this power, relative to the difference: some hundred-thousandths of a pixel.
pub const TOLERANCE_EXPONENT: i32 = -24;
/// So its second-order term may reach about 2 to this power, relative to the first.
pub const BEND_EXPONENT: i32 = TOLERANCE_EXPONENT / 2;

/// From the reference point Z, a difference d first becomes e = (2Z + d) d, and then
/// `a * e * (1 + bend * e) + b * offset`, where the offset is the sample's from the reference.
///
/// The relative error is about `(difference_error * |e|)^2 + offset_error * |offset|`, summed over every step. Neither
/// term depends on the view, so one table serves a whole zoom.
#[derive(Clone, Copy, Debug)]
pub struct Jump {
    pub first_step: u32,
    pub steps: u32,
    /// In the stage below, or for the lowest, in the orbit.
    pub first_member: u32,
    pub a: WideComplex,
    pub b: WideComplex,
    pub bend: WideComplex,
    pub difference_error: Wide,
    pub offset_error: Wide,
    /// The least exponent of the points after its first.
    nearest: i32,
}

impl Jump {
    /// The largest exponent of an e that may take it.
    pub fn difference_reach(&self) -> i32 {
        BEND_EXPONENT - 1 - self.difference_error.exponent.max(0)
    }

    /// The same for an offset.
    pub fn offset_reach(&self) -> i32 {
        TOLERANCE_EXPONENT - 1 - self.offset_error.exponent.max(0)
    }

    /// The exact step alone.
    pub(super) fn step(step: u32) -> Self {
        let (a, b, difference_error, offset_error) = (WideComplex::ONE, WideComplex::ONE, Wide::ZERO, Wide::ZERO);
        let bend = WideComplex::ZERO;
        Self {
            first_step: step,
            steps: 1,
            first_member: step,
            a,
            b,
            bend,
            difference_error,
            offset_error,
            nearest: i32::MAX,
        }
    }

    /// Adds a step from `point`, which is `2 * point * d * (1 + d / (2 * point))`.
    fn extend(&mut self, point: WideComplex) {
        let slope = point.doubled();
        let inverse = slope.reciprocal();
        let bend = self.a * inverse;
        (self.bend, self.difference_error) = (self.bend + bend, self.difference_error + bend.length());
        self.offset_error = self.offset_error + (self.b * inverse).length();
        (self.a, self.b) = (slope * self.a, slope * self.b + WideComplex::ONE);
        (self.steps, self.nearest) = (self.steps + 1, self.nearest.min(point.exponent));
    }

    /// Adds the jump from `point`.
    fn join(&mut self, point: WideComplex, next: &Self) {
        self.extend(point);
        if next.steps > 1 {
            // `next` adds the offset of its own exact step.
            let b = self.b + -WideComplex::ONE;
            self.difference_error = self.difference_error + next.difference_error * self.a.length();
            self.offset_error = self.offset_error + next.difference_error * b.length() + next.offset_error;
            self.bend = self.bend + next.bend * self.a;
            (self.a, self.b) = (next.a * self.a, next.a * b + next.b);
            (self.steps, self.nearest) = (self.steps + next.steps - 1, self.nearest.min(next.nearest));
        }
    }
}

impl Run for Jump {
    fn first_step(&self) -> u32 {
        self.first_step
    }

    fn nearest(&self) -> i32 {
        self.nearest
    }

    fn opening(self, first_member: u32) -> Self {
        Self { first_member, ..self }
    }
}

/// The stages over an orbit, from the lowest up. Each covers every step.
pub fn stages(points: &[WideComplex]) -> Vec<Vec<Jump>> {
    let steps = (0..points.len() as u32 - 1).map(Jump::step);
    stages::build(
        steps,
        |step| points[step as usize].exponent,
        |jump, next| jump.join(points[next.first_step as usize], next),
    )
}

#[cfg(test)]
mod tests {
    use glam::{DVec2, dvec2};

    use super::*;

    fn orbit(c: DVec2, steps: usize) -> Vec<WideComplex> {
        let points = std::iter::successors(Some(DVec2::ZERO), |z| Some(z.rotate(*z) + c));
        points.take(steps + 1).map(|point| WideComplex::new(point, 0)).collect()
    }

    #[test]
    fn the_error_bound_holds_and_is_not_far_off() {
        let points = orbit(dvec2(-0.745, 0.186), 41);
        let stages = stages(&points);
        let [jump] = stages[stages.len() - 1][..] else { panic!("the top stage has one jump") };
        assert!(stages.len() > 1 && jump.steps == 41);

        let (difference, offset) = (dvec2(3e-3, -4e-3), dvec2(1e-14, 2e-14));
        let step =
            |difference: DVec2, point: &WideComplex| (2.0 * point.to_f64() + difference).rotate(difference) + offset;
        let (exact, squared) = (points[..41].iter().fold(difference, step), difference.rotate(difference));
        let jumped = jump.a.to_f64().rotate(squared).rotate(DVec2::X + jump.bend.to_f64().rotate(squared))
            + jump.b.to_f64().rotate(offset);
        let error = (jumped - exact).length() / exact.length();
        let bound =
            (jump.difference_error.to_f64() * squared.length()).powi(2) + jump.offset_error.to_f64() * offset.length();
        assert!(error < bound && bound < 1000.0 * error, "{error:e} against {bound:e}");
    }

    #[test]
    fn some_stage_has_one_jump_for_each_period() {
        // Just beside the nucleus of a minibrot of period 5.
        let stages = stages(&orbit(dvec2(-1.625_413_725_123_3 + 1e-7, 0.0), 500));
        assert!(stages.iter().any(|stage| stage.iter().all(|jump| jump.steps == 5)));
        assert!(stages.iter().all(|stage| stage.iter().map(|jump| jump.steps).sum::<u32>() == 500));
    }
}
