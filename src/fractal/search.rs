//! Finds minibrots. Each has a nucleus: a c for which the orbit of zero comes back to zero, after its period.
//!
//! A small disc of c is carried along an orbit, and the first step at which it covers zero suggests a period. Newton's
//! method then looks for the nucleus. One disc will do while it stays a disc; if it does not, many smaller ones are tried.

use glam::{DVec2, dvec2};
use rayon::prelude::*;

use super::decimal::Point;
use super::matrix::WideMatrix;
use super::newton::{Newton, Nucleus, places_to_resolve};
use super::orbit::digits_to_resolve;
use super::program::Program;
use super::view::View;
use super::walk::Walk;
use super::wide::{Wide, WideComplex};
use crate::error::Result;
use crate::progress::Progress;

/// The small discs lie in this many rings round the first.
const RINGS: i32 = 3;
const GUESSES_PER_DISC: usize = 3;
const MOST_TRIES: usize = 40;
/// A disc that has kept this many radii away from zero is still a disc.
const CLEAR: f64 = 6.0;

#[derive(Clone, Copy)]
struct Guess {
    period: u32,
    /// In the search's own terms, in which it covers the unit disc.
    place: DVec2,
}

/// What following one disc showed.
struct Scan {
    guesses: Vec<Guess>,
    /// Whether it stayed clear of zero until its first guess.
    was_clear: bool,
    steps: u32,
}

pub struct Search<'a> {
    program: &'a Program,
    /// The line that a minibrot's orbit starts at, and so must come back to.
    line: usize,
    centre: Point,
    radius: Wide,
    /// From the search's own terms to the plane.
    frame: WideMatrix,
    progress: &'a Progress,
}

impl<'a> Search<'a> {
    /// Within half the view's height of its centre.
    pub fn new(program: &'a Program, view: &View, progress: &'a Progress) -> Self {
        let radius = view.pixel_size(2);
        let frame = WideMatrix::new(view.stretching() * radius.mantissa, radius.exponent);
        let line = (program.first_repeated..program.lines.len()).find(|&line| program.growth[line].0 > 1);
        Self { program, line: line.unwrap_or_default(), centre: view.centre.clone(), radius, frame, progress }
    }

    /// The nucleus of lowest period, if there is one up to `limit`.
    pub fn run(&self, limit: u32) -> Result<Option<Nucleus>> {
        self.progress.begin(limit.into());
        let first = self.scan(DVec2::ZERO, 1.25, 1, limit)?;
        let found = first.guesses.first().map(|&guess| self.refine(guess)).transpose()?.flatten();
        if found.is_some() && first.was_clear {
            return Ok(found);
        }
        let limit =
            found.as_ref().map_or(first.steps.saturating_mul(16).max(4096).min(limit), |found| found.period - 1);
        let spacing = 1.0 / f64::from(RINGS);
        let cells = (-RINGS..=RINGS)
            .flat_map(|a| (-RINGS..=RINGS).map(move |b| (a, b)))
            .filter(|(a, b)| (a + b).abs() <= RINGS);
        let seeds: Vec<DVec2> = cells
            .map(|(a, b)| (dvec2(0.5, 0.75_f64.sqrt()) * f64::from(b) + DVec2::X * f64::from(a)) * spacing)
            .collect();
        self.progress.begin(u64::from(limit) * seeds.len() as u64);
        let scans = seeds.par_iter().map(|&seed| self.scan(seed, 1.5 * spacing, GUESSES_PER_DISC, limit));
        let mut guesses: Vec<Guess> =
            scans.collect::<Result<Vec<_>>>()?.into_iter().flat_map(|scan| scan.guesses).collect();
        guesses.retain(|guess| guess.place.length() < 1.1);
        guesses.sort_by(|a, b| a.period.cmp(&b.period).then(a.place.length().total_cmp(&b.place.length())));
        guesses.dedup_by(|a, b| a.period == b.period && a.place.distance(b.place) < 0.1 * spacing);
        let refined = guesses.into_iter().take(MOST_TRIES).find_map(|guess| self.refine(guess).transpose());
        Ok(refined.transpose()?.or(found))
    }

    fn point_at(&self, place: DVec2) -> Point {
        self.centre.moved(self.frame * WideComplex::new(place, 0), places_to_resolve(self.frame.least()) + 16)
    }

    /// Follows the disc of this radius about `seed`, until it has covered zero `wanted` times.
    fn scan(&self, seed: DVec2, radius: f64, wanted: usize, mut limit: u32) -> Result<Scan> {
        let digits = digits_to_resolve(self.frame.least().exponent);
        let mut walk = Walk::new(self.program, self.line, &self.point_at(seed), None, digits);
        let (mut guesses, mut was_clear) = (Vec::new(), true);
        while walk.steps < limit && guesses.len() < wanted && !walk.has_escaped() && !walk.is_attracted(self.radius) {
            walk.step(self.progress)?;
            let Some(to_zero) = (walk.derivative * self.frame).solve(-walk.point()).map(WideComplex::to_f64) else {
                continue;
            };
            if walk.line() == self.line && to_zero.length() < radius {
                guesses.push(Guess { period: walk.steps, place: seed + to_zero });
                limit = limit.min(walk.steps.saturating_mul(2) + 64);
            } else {
                was_clear &= to_zero.length() > CLEAR;
            }
        }
        Ok(Scan { guesses, was_clear, steps: walk.steps })
    }

    /// Nothing, if Newton's method fails or ends outside the disc.
    fn refine(&self, Guess { period, place }: Guess) -> Result<Option<Nucleus>> {
        let Self { program, line, progress, .. } = *self;
        let reach =
            |centre: &Point| self.frame.solve(centre - &self.centre).map_or(f64::MAX, |place| place.length().to_f64());
        let newton = Newton { program, line, period, scale: self.frame.least(), progress };
        Ok(newton.run(self.point_at(place), |centre| reach(centre) < 4.0)?.filter(|found| reach(&found.centre) <= 1.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fractal::formula::Formula;

    fn find(formula: &str, centre: &str, zoom: &str) -> Option<Nucleus> {
        let view = View::new(centre.parse().unwrap(), zoom.parse().unwrap());
        Search::new(&Formula::parse(formula).unwrap().program(), &view, &Progress::default()).run(1 << 20).unwrap()
    }

    fn distance(nucleus: &Nucleus, point: &str) -> f64 {
        ((&nucleus.centre - &point.parse().unwrap()).length() / nucleus.size).to_f64()
    }

    #[test]
    fn known_nuclei_are_found_with_their_sizes() {
        // The roots of c^3 + 2c^2 + c + 1 have period 3.
        for (centre, zoom, period, nucleus, size) in [
            ("-0.5,0", "1.5", 1, "0,0", 1.0),
            ("-1.1,0.1", "8", 2, "-1,0", 0.5),
            ("-1.74,0.01", "50", 3, "-1.75487766624669276,0", 0.019_035_5),
            ("-0.1,0.8", "20", 3, "-0.12256116687665362,0.74486176661974424", 0.189_9),
        ] {
            let found = find("mandelbrot", centre, zoom).unwrap();
            assert!(found.period == period && distance(&found, nucleus) < 1e-9, "{found:?}");
            assert!((found.size.to_f64() / size - 1.0).abs() < 1e-2, "{found:?}");
        }
    }

    #[test]
    fn the_nuclei_by_the_tip_follow_their_closed_form() {
        // The last real nucleus of period p lies 6 pi^2 / 4^p / 4 from -2, and its size is 6 pi^2 / 16^p.
        let found = find("mandelbrot", "-2,0", "1e300").unwrap();
        let log2_distance = (&found.centre - &"-2,0".parse().unwrap()).length().log2();
        let log2_factor = (6.0 * std::f64::consts::PI.powi(2)).log2();
        assert_eq!(found.period, 500);
        assert!((log2_distance - (log2_factor - 1002.0)).abs() < 1e-6, "{log2_distance}");
        assert!((found.size.log2() - (log2_factor - 2000.0)).abs() < 1e-6, "{}", found.size.log2());
    }

    #[test]
    fn other_formulas_have_nuclei_too() {
        // On the real axis the Ship is the Mandelbrot set. The cubic's period 2 solves c^3 + c = 0.
        let ship = find("burning-ship", "-1.74,0.001", "50").unwrap();
        assert!(ship.period == 3 && distance(&ship, "-1.75487766624669276,0") < 1e-9, "{ship:?}");
        let cubic = find("pow{3}", "0.05,0.9", "10").unwrap();
        assert!(cubic.period == 2 && distance(&cubic, "0,1") < 1e-9, "{cubic:?}");
        // A hybrid's orbit must come back to zero at its first line, so the aeroplane counts twice.
        assert_eq!(find("sqr; absx absy sqr", "-1.754,0", "500").unwrap().period, 6);
    }

    #[test]
    fn empty_places_have_none() {
        assert!(find("mandelbrot", "1,1", "100").is_none() && find("mandelbrot", "-0.2,0.2", "1e40").is_none());
    }
}
