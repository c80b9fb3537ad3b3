//! Jumps: while a sample stays close to the reference, a run of steps is one exact step and then one quadratic map.
//!
//! They come in stages. Each joins a few jumps of the stage below, but starts afresh wherever the orbit dips toward
//! zero, so that the exact step falls just where the map would fail. The stages are Zhuoran's method.

use super::wide::{Wide, WideComplex};

/// A point nearer to zero than 2 to this power always starts a jump, so that a sample can leave its plain steps there.
pub const DIP_EXPONENT: i32 = -12;
/// A jump may err by 2 to this power, relative to the difference: some hundred-thousandths of a pixel.
const TOLERANCE_EXPONENT: i32 = -24;
/// So its second-order term may reach about 2 to this power, relative to the first.
pub const BEND_EXPONENT: i32 = TOLERANCE_EXPONENT / 2;
/// Bounds the passes that a sample spends going down.
const MOST_STAGES: usize = 20;

/// How one stage is made from the one below.
#[derive(Clone, Copy)]
struct Joining {
    most_members: usize,
    /// A member starts a new jump if its point is this many bits nearer to zero than all in the present one.
    dip_bits: i32,
    /// Or if its exponent is below this.
    forced_dip: i32,
}

/// Most of the table is the lowest stage, so its jumps are the longer. Above it, short ones waste fewer tries.
const LOWEST: Joining = Joining { most_members: 16, dip_bits: 4, forced_dip: DIP_EXPONENT };
const HIGHER: Joining = Joining { most_members: 8, dip_bits: 3, forced_dip: i32::MIN };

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
    fn step(step: u32) -> Self {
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

/// The stages over an orbit, from the lowest up. Each covers every step.
pub fn stages(points: &[WideComplex]) -> Vec<Vec<Jump>> {
    let mut stages = vec![joined((0..points.len() as u32 - 1).map(Jump::step), points, LOWEST)];
    while let Some(below) = stages.last().filter(|below| below.len() > 1 && stages.len() < MOST_STAGES) {
        stages.push(joined(below.iter().copied(), points, HIGHER));
    }
    stages
}

fn joined(members: impl Iterator<Item = Jump>, points: &[WideComplex], joining: Joining) -> Vec<Jump> {
    let (mut jumps, mut count) = (Vec::<Jump>::new(), 0);
    for (member, first_member) in members.zip(0..) {
        let point = points[member.first_step as usize];
        let has_room = |jump: &&mut Jump| {
            // Nothing lies between the first member's point and the second's to compare with.
            let own = if count == 1 { points[jump.first_step as usize].exponent } else { i32::MAX };
            let dip = jump.nearest.min(own).saturating_sub(joining.dip_bits).max(joining.forced_dip);
            count < joining.most_members && point.exponent >= dip
        };
        if let Some(jump) = jumps.last_mut().filter(has_room) {
            jump.join(point, &member);
            count += 1;
        } else {
            jumps.push(Jump { first_member, ..member });
            count = 1;
        }
    }
    jumps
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
