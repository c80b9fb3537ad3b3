//! A head start for z^2 + c. While all samples stay close to the reference, their differences from it are one
//! polynomial of their offsets. The host takes those steps once, on the polynomial, and the samples start after them.

use std::ops::Range;

use glam::DVec2;

use super::jump::{Jump, TOLERANCE_EXPONENT};
use super::orbit::{Demand, GUARD_BITS};
use super::wide::{Wide, WideComplex};

const SERIES_TERMS: usize = 4;
/// The first disc is wider than the view by this many doublings, for pans and for zooming out.
const SPARE_DOUBLINGS: i32 = 4;
/// With no more, every sample's contraction is within a factor of 3 of the reference's, and none needs to rebase.
const MOST_DRIFT: f64 = 0.5;
/// In steps of the polynomial: some ten milliseconds.
const MOST_EFFORT: u32 = 1 << 16;
/// What a step counts for, if it serves only views that are deeper than the present one.
const SPARE_STEP_EFFORT: u32 = 128;

/// The differences after some steps, for all offsets in a disc about the reference.
#[derive(Clone, Copy, Debug)]
pub struct Series {
    pub steps: u32,
    pub radius_exponent: i32,
    /// Of t, t^2 and so on, where t is the offset in radii.
    pub terms: [WideComplex; SERIES_TERMS],
    /// The reference's, after those steps if there are any.
    pub point: WideComplex,
    /// The product of |2Z|^2.
    pub contraction: Wide,
    /// A bound on all higher terms together.
    tail: Wide,
    /// A bound on the sum of each step's difference, as a share of the way from its point to zero or to the bailout.
    drift: Wide,
}

impl Series {
    pub fn start(is_julia: bool, radius_exponent: i32) -> Self {
        let mut terms = [WideComplex::ZERO; SERIES_TERMS];
        if is_julia {
            terms[0] = WideComplex::new(DVec2::X, radius_exponent);
        }
        let (point, contraction) = (WideComplex::ZERO, Wide::from(1.0));
        Self { steps: 0, radius_exponent, terms, point, contraction, tail: Wide::ZERO, drift: Wide::ZERO }
    }

    /// No difference is larger.
    pub fn bound(&self) -> Wide {
        self.terms.iter().fold(self.tail, |sum, term| sum + term.length())
    }

    fn is_sound(&self) -> bool {
        self.drift <= Wide::from(MOST_DRIFT) && self.tail <= self.terms[0].length() * Wide::new(1.0, TOLERANCE_EXPONENT)
    }

    /// For a disc of half the radius.
    fn halved(self) -> Self {
        let halved = |times: usize| Wide::new(1.0, times as i32);
        Self {
            radius_exponent: self.radius_exponent - 1,
            terms: std::array::from_fn(|index| self.terms[index] / halved(index + 1)),
            tail: self.tail / halved(SERIES_TERMS + 1),
            drift: self.drift / halved(1),
            ..self
        }
    }

    /// Takes each difference d to `linear * d + square * d^2`.
    fn mapped(self, linear: WideComplex, square: WideComplex) -> Self {
        let (mut terms, sizes) = (self.terms.map(|term| linear * term), self.terms.map(WideComplex::length));
        let mut dropped = self.tail * self.bound() * Wide::from(2.0);
        for (first, second) in (0..SERIES_TERMS).flat_map(|first| (0..SERIES_TERMS).map(move |second| (first, second)))
        {
            match terms.get_mut(first + second + 1) {
                Some(term) => *term = *term + square * self.terms[first] * self.terms[second],
                None => dropped = dropped + sizes[first] * sizes[second],
            }
        }
        Self { terms, tail: linear.length() * self.tail + square.length() * dropped, ..self }
    }
}

pub struct HeadStart {
    pub series: Series,
    /// Of the largest offset in a view that it suits. A smaller view could jump on from where it ends.
    pub exponents: Range<i32>,
}

/// The orbit that samples start on.
pub struct Approach<'a> {
    pub points: &'a [WideComplex],
    /// From the lowest up.
    pub stages: &'a [Vec<Jump>],
    pub is_julia: bool,
    pub demand: Demand,
}

impl Approach<'_> {
    /// For ever smaller discs, the longest series that is right in each.
    pub fn head_starts(&self) -> Vec<HeadStart> {
        let view_exponent = self.demand.view_radius.exponent;
        let (mut series, mut found, mut effort) =
            (Series::start(self.is_julia, view_exponent + SPARE_DOUBLINGS), Vec::new(), 0);
        let is_in_reach = |series: &Series| series.radius_exponent >= view_exponent - GUARD_BITS / 2;
        while effort < MOST_EFFORT && is_in_reach(&series) {
            if series.steps as usize == self.points.len() - 1 {
                found.push(HeadStart { series, exponents: i32::MIN..series.radius_exponent });
                break;
            }
            effort += if series.radius_exponent < view_exponent { SPARE_STEP_EFFORT } else { 1 };
            let mut next = self.advanced(series);
            while !next.is_sound() && is_in_reach(&next) {
                next = next.halved();
            }
            if next.radius_exponent < series.radius_exponent && series.steps > 0 {
                found.push(HeadStart { series, exponents: next.radius_exponent..series.radius_exponent });
            }
            series = next;
        }
        found
    }

    /// By the highest jump that the whole disc may take, or else by one step.
    fn advanced(&self, series: Series) -> Series {
        let starting_here = |stage: &Vec<Jump>| {
            stage.binary_search_by_key(&series.steps, |jump| jump.first_step).ok().map(|index| stage[index])
        };
        let stepped = self.exact_step(series);
        let is_valid = |jump: &Jump| {
            stepped.bound().exponent <= jump.difference_reach()
                && (self.is_julia || series.radius_exponent <= jump.offset_reach())
        };
        let highest = self.stages.iter().map_while(starting_here).filter(is_valid).last();
        self.rest_of(&highest.unwrap_or(Jump::step(series.steps)), stepped)
    }

    /// That with which every jump begins.
    fn exact_step(&self, series: Series) -> Series {
        // The Mandelbrot set's first step is from zero whatever the sample.
        if series.steps == 0 && !self.is_julia {
            return series;
        }
        let (point, slope) = (self.points[series.steps as usize], self.points[series.steps as usize].doubled());
        let to_bailout = Wide::from((self.demand.bailout.radius - point.length().to_f64()).max(0.0));
        let room = if to_bailout < point.length() { to_bailout } else { point.length() };
        Series {
            contraction: series.contraction * slope.length() * slope.length(),
            drift: series.drift + series.bound() / room,
            ..series.mapped(slope, WideComplex::ONE)
        }
    }

    fn rest_of(&self, jump: &Jump, stepped: Series) -> Series {
        let mut series = if jump.steps > 1 { stepped.mapped(jump.a, jump.a * jump.bend) } else { stepped };
        if !self.is_julia {
            series.terms[0] = series.terms[0] + jump.b * WideComplex::new(DVec2::X, series.radius_exponent);
        }
        let contraction = series.contraction * jump.a.length() * jump.a.length();
        let steps = series.steps + jump.steps;
        Series { steps, point: self.points[steps as usize], contraction, ..series }
    }
}

#[cfg(test)]
mod tests {
    use glam::dvec2;

    use super::*;
    use crate::fractal::{Bailout, jump};

    #[test]
    fn every_head_start_is_right_all_round_its_disc() {
        let mut random = fastrand::Rng::with_seed(3);
        for (is_julia, first, c) in [
            (false, DVec2::ZERO, dvec2(-0.743_643_887_037_158, 0.131_825_904_205_312)),
            (false, DVec2::ZERO, DVec2::Y),
            (false, DVec2::ZERO, dvec2(-1.9, 0.0)),
            (true, dvec2(0.3, 0.0), dvec2(-1.8, 0.0)),
        ] {
            let orbit: Vec<DVec2> = std::iter::successors(Some(first), |z| Some(z.rotate(*z) + c)).take(3000).collect();
            let points: Vec<_> = orbit.iter().map(|&point| WideComplex::new(point, 0)).collect();
            let (pixel, view_radius) = (Wide::new(1.0, -70), Wide::new(1.0, -60));
            let demand = Demand { pixel, view_radius, bailout: Bailout::default(), steps: 3000, may_extend_to: 0 };
            let found = Approach { points: &points, stages: &jump::stages(&points), is_julia, demand }.head_starts();
            let longest = found.iter().find(|start| start.exponents.contains(&-60)).unwrap().series;
            assert!(longest.steps > 30 && found.is_sorted_by_key(|start| start.series.steps), "{c}: {longest:?}");

            for HeadStart { series, .. } in &found {
                let t = DVec2::from_angle(random.f64() * 7.0);
                let offset = t * 2_f64.powi(series.radius_exponent);
                let (start, added) = if is_julia { (offset, DVec2::ZERO) } else { (DVec2::ZERO, offset) };
                let step = |difference: DVec2, point: &DVec2| (2.0 * point + difference).rotate(difference) + added;
                let exact = orbit[..series.steps as usize].iter().fold(start, step);
                let sum = series.terms.iter().rfold(DVec2::ZERO, |sum, term| (sum + term.to_f64()).rotate(t));
                assert!(sum.distance(exact) <= 3e-7 * exact.length(), "{c}: {sum} for {exact} by {series:?}");
            }
        }
    }
}
