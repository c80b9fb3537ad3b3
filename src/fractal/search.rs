//! Finds minibrots. Each has a nucleus: a c for which the orbit of zero comes back to zero, after its period.
//!
//! A disc of c is carried along its centre's orbit, and the first step at which it nears zero suggests a period. Newton's
//! method then looks for the nucleus. If that fails, the disc gives way to four smaller ones, lowest periods first.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_4, LN_2};

use glam::DVec2;
use rayon::prelude::*;

use super::decimal::Point;
use super::matrix::WideMatrix;
use super::newton::{Newton, Nucleus};
use super::program::Program;
use super::view::View;
use super::walk::{Trunk, places_to_resolve};
use super::wide::{Wide, WideComplex};
use crate::error::Result;
use crate::progress::Progress;

/// A disc nears zero when its tangent would reach it within this many radii. The orbit may bend that much.
const REACH: f64 = 2.0;
/// A smaller disc passes over what it has failed at, and is not divided.
const LEAST_RADIUS: f64 = 1e-3;
/// Passing zero at another line folds a disc over, so one of this size must be divided.
const LEAST_FOLDED_RADIUS: f64 = 0.4;
/// The search goes by period for this many tries, or fewer if they take more steps than this. Then it tries for any.
const THOROUGH: (usize, u64) = (4000, 1 << 22);
const HASTY_TRIES: usize = 64;

/// In the search's own terms, in which it covers the unit disc.
#[derive(Clone, Copy)]
struct Disc {
    centre: DVec2,
    radius: f64,
    /// It has nothing to offer up to this step.
    after: u32,
}

/// A disc, at the step where it nears zero.
struct Guess {
    disc: Disc,
    period: u32,
    /// Where the nucleus would be, unless it is too soon to say.
    place: Option<DVec2>,
}

impl Disc {
    /// Each stands for the square within it, and the first for the square round it.
    fn divided(self) -> Vec<Self> {
        let radius = if self.radius == 1.0 { FRAC_1_SQRT_2 } else { self.radius / 2.0 };
        let part = |quarter: u32| {
            let centre = self.centre + DVec2::from_angle(FRAC_PI_4 * f64::from(2 * quarter + 1)) * radius;
            Self { centre, radius, ..self }
        };
        let overlaps = |part: &Self| (part.centre.abs() - radius * FRAC_1_SQRT_2).max(DVec2::ZERO).length() < 1.0;
        (0..4).map(part).filter(overlaps).collect()
    }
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
    pub fn run(&self, mut limit: u32) -> Result<Option<Nucleus>> {
        self.progress.begin(limit.into());
        let trunk = &Trunk::new(self.program, self.line, &self.centre, self.frame, limit, self.progress)?;
        let (mut discs, mut guesses) = (vec![Disc { centre: DVec2::ZERO, radius: 1.0, after: 0 }], Vec::<Guess>::new());
        let (mut found, mut tries, mut steps, mut hasty_tries) = (None, 0, 0, 0);
        while hasty_tries < HASTY_TRIES {
            let scans = discs.par_iter().map(|&disc| self.scan(trunk, disc, limit));
            guesses.extend(scans.collect::<Result<Vec<_>>>()?.into_iter().flatten());
            guesses.retain(|guess| guess.period <= limit);
            let is_hasty = tries > THOROUGH.0 || steps > THOROUGH.1;
            let rank = |guess: &Guess| {
                let size = guess.disc.radius.to_bits();
                if is_hasty { (u64::from(guess.place.is_none()), size) } else { (guess.period.into(), size) }
            };
            let Some(best) = (0..guesses.len()).min_by_key(|&index| rank(&guesses[index])) else { break };
            let Guess { disc, period, place } = guesses.swap_remove(best);
            discs = match place.map(|place| self.refine(trunk, place, period)).transpose()?.flatten() {
                Some(nucleus) => {
                    (found, limit) = (Some(nucleus), period - 1);
                    Vec::new()
                }
                None if disc.radius < LEAST_RADIUS => vec![Disc { after: period, ..disc }],
                None => disc.divided(),
            };
            (tries, steps) = (tries + 1, steps + u64::from(period - trunk.steps()));
            hasty_tries += usize::from(is_hasty) * if found.is_some() { HASTY_TRIES } else { 1 };
        }
        Ok(found)
    }

    fn point_at(&self, place: DVec2) -> Point {
        self.centre.moved(self.frame * WideComplex::new(place, 0), places_to_resolve(self.frame.least()) + 16)
    }

    /// Nothing, if the disc lies outside the set or well inside it.
    fn scan(&self, trunk: &Trunk, disc: Disc, limit: u32) -> Result<Option<Guess>> {
        let mut walk = trunk.branch(&self.point_at(disc.centre));
        while walk.steps < limit && !walk.has_escaped() && !walk.is_attracted(self.radius) {
            walk.step(self.progress)?;
            let Some(to_zero) = (walk.derivative * self.frame).solve(-walk.point()).map(WideComplex::to_f64) else {
                continue;
            };
            // Once z is large, this is the estimate of the distance to the set.
            let ln_size = walk.point().length().log2() * LN_2;
            let is_near = to_zero.length() * ln_size.max(1.0) < REACH * disc.radius && walk.steps > disc.after;
            let (is_own_line, place) = (walk.line() == self.line, disc.centre + to_zero);
            if is_near && (is_own_line || disc.radius > LEAST_FOLDED_RADIUS) {
                let is_likely =
                    is_own_line && (ln_size < 1.0 || walk.steps == 1) && place.length() < 1.0 + disc.radius / 4.0;
                return Ok(Some(Guess { disc, period: walk.steps, place: is_likely.then_some(place) }));
            }
        }
        Ok(None)
    }

    /// Nothing, if Newton's method fails or ends outside the disc.
    fn refine(&self, trunk: &Trunk, place: DVec2, period: u32) -> Result<Option<Nucleus>> {
        let Self { program, line, progress, .. } = *self;
        let reach = |step: WideComplex| self.frame.solve(step).map_or(f64::MAX, |place| place.length().to_f64());
        // The steps that are still to come add up to less than a few of the last.
        let may_end_within = |centre: &Point, step| reach(centre - &self.centre) < 1.0 + (4.0 * reach(step)).min(1.0);
        Newton { program, line, period, scale: self.frame.least(), widest: self.frame.most(), trunk, progress }
            .run(self.point_at(place), may_end_within)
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

    /// By the argument principle: the first z(n) that winds round zero as c goes round the circle.
    fn lowest_period(centre: DVec2, radius: f64) -> Option<u32> {
        let circle: Vec<DVec2> =
            (0..6000).map(|step| centre + DVec2::from_angle(f64::from(step) * FRAC_PI_4 / 750.0) * radius).collect();
        let mut points = circle.clone();
        for period in 1..100 {
            let turns = points.iter().zip(points.iter().cycle().skip(1)).map(|(from, to)| from.angle_to(*to));
            let (winding, largest) =
                turns.fold((0.0, 0.0_f64), |(sum, largest), turn| (sum + turn, largest.max(turn.abs())));
            if winding > 3.0 || largest > 2.0 {
                return (largest <= 2.0).then_some(period);
            }
            points.iter_mut().zip(&circle).for_each(|(z, c)| *z = (z.rotate(*z) + c).clamp_length_max(1e30));
        }
        None
    }

    #[test]
    fn the_period_is_the_lowest_in_the_disc() {
        let (mut random, mut compared) = (fastrand::Rng::with_seed(1), 0);
        while compared < 60 {
            let centre = DVec2::new(2.5 * random.f64() - 2.0, 1.2 * random.f64());
            let orbit =
                std::iter::successors(Some(centre), |z| Some(z.rotate(*z) + centre).filter(|z| z.length() < 2.0));
            let zoom = 10_f64.powf(1.0 + 3.0 * random.f64());
            if let Some(period) =
                (15..200).contains(&orbit.take(200).count()).then(|| lowest_period(centre, 2.0 / zoom)).flatten()
            {
                let found = find("mandelbrot", &Point::from(centre).to_string(), &zoom.to_string());
                assert_eq!(found.map(|found| found.period), Some(period), "{centre} at {zoom}");
                compared += 1;
            }
        }
    }

    #[test]
    fn empty_places_have_none() {
        assert!(find("mandelbrot", "1,1", "100").is_none() && find("mandelbrot", "-0.2,0.2", "1e40").is_none());
    }
}
