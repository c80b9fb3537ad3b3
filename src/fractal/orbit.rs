//! Reference orbits, iterated in big numbers.
//!
//! Two things keep them cheap. An error matters only beside the distance between neighbouring pixels' orbits, so the
//! precision falls as those spread apart. And an orbit ends where every pixel can rebase without loss.

use glam::{DMat2, DVec2};

use super::bailout::Bailout;
use super::creep::Creep;
use super::decimal::Point;
use super::fixed::digits_for;
use super::matrix::WideMatrix;
use super::program::Program;
use super::stepper::Stepper;
use super::wide::{Signed, Wide, WideComplex};
use crate::error::Result;

/// Bits kept below the distance between neighbouring pixels' orbits.
pub const GUARD_BITS: i32 = 80;
/// How often progress is reported.
const REPORT_STEPS: usize = 64;
/// A creeping orbit is first followed for a view that is only this many bits deeper than its spread.
const SCOUT_BITS: i32 = 128;

/// Which orbit to follow.
#[derive(Clone, Copy)]
pub enum Start<'a> {
    /// From zero, with this c.
    Mandelbrot(&'a Point),
    Julia {
        first: &'a Point,
        constant: &'a Point,
    },
    /// From zero, for a Julia set's pixels to rebase onto.
    Critical(&'a Point),
}

/// For the kernel that draws any formula. Without one, an orbit is for the kernel of z^2 + c.
#[derive(Clone, Copy)]
pub struct Course<'a> {
    pub program: &'a Program,
    pub first_line: usize,
    /// The view's, in the plane's own axes.
    pub stretch: DMat2,
}

/// What the orbit must be good for.
#[derive(Clone, Copy)]
pub struct Demand {
    pub pixel: Wide,
    /// From the centre of the view to a corner.
    pub view_radius: Wide,
    pub bailout: Bailout,
    pub steps: u32,
    /// With an automatic limit: go on, up to this many steps, until well past those that the whole view shares.
    pub may_extend_to: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    Escaped,
    /// It passes so near zero that it would be periodic if it started this far away.
    Closed(Wide),
    /// It has settled into a cycle, and ends at the point of the cycle nearest to zero.
    Attracted,
    /// It goes on.
    Cut,
}

pub struct Orbit {
    pub points: Vec<WideComplex>,
    /// With a [`Course`]: each point's parts, and then what each of the program's folds is given in the step from it.
    pub exact: Vec<Signed>,
    pub ending: Ending,
    /// The steps before the view's orbits part. Nothing in view escapes sooner.
    pub shared_steps: u32,
    /// If it was still creeping at its end, as at a cusp or a neck: the steps that a blind search can afford.
    pub affordable_steps: Option<u32>,
}

/// The digits that resolve `size` with the guard to spare.
pub fn digits_to_resolve(size_exponent: i32) -> usize {
    digits_for((GUARD_BITS - size_exponent).max(64) as usize)
}

/// Tracks how the orbits of nearby pixels spread from the reference, and says where it may end.
struct Spread<'a> {
    start: Start<'a>,
    demand: Demand,
    course: Option<Course<'a>>,
    /// Of the present point, by the pixel's position. On a course it is the least stretch of `jacobian`.
    derivative: WideComplex,
    jacobian: WideMatrix,
    /// Whether a fold ran through the view in the last step.
    is_folded: bool,
    /// The product of the steps' slopes from the second point on.
    contraction: Wide,
    /// The least |z| in the present and the last doubling of the step count.
    nearest: [Wide; 2],
}

impl Spread<'_> {
    /// Steps past `point`, and returns the exponent of the distance between neighbouring pixels at the next one.
    fn advance(&mut self, step: usize, line: usize, point: WideComplex, length: Wide) -> i32 {
        let pixel = self.demand.pixel;
        let mut slope = Wide { exponent: length.exponent + 1, ..length };
        self.derivative = match (self.course, self.start) {
            (Some(Course { program, stretch, .. }), start) => {
                let is_critical = matches!(start, Start::Critical(_)) && step == 0;
                let point = if is_critical { pixel * DVec2::X } else { point };
                let tangent = program.tangent(line, point, |_, argument| argument);
                let by_c =
                    if matches!(start, Start::Mandelbrot(_)) { WideMatrix::new(stretch, 0) } else { WideMatrix::ZERO };
                self.is_folded =
                    tangent.to_fold.is_some_and(|room| room < self.jacobian.most() * self.demand.view_radius);
                (self.jacobian, slope) = (tangent.slope * self.jacobian + by_c, tangent.slope.most());
                self.jacobian.least() * DVec2::X
            }
            (None, Start::Mandelbrot(_)) => point.doubled() * self.derivative + WideComplex::ONE,
            // A pixel's distance from zero is squared.
            (None, Start::Critical(_)) if step == 0 => pixel * DVec2::X,
            _ => point.doubled() * self.derivative,
        };
        if step > 0 {
            self.contraction = self.contraction * slope;
            if step.is_power_of_two() {
                self.nearest = [length, self.nearest[0]];
            } else if length < self.nearest[0] {
                self.nearest[0] = length;
            }
        }
        pixel.exponent + self.derivative.exponent
    }

    /// Passing through a cusp contracts an orbit too, but by no more than 1 / steps^2.
    fn is_attracted(&self, step: usize) -> bool {
        let margin = 30 + 2 * step.max(1).ilog2() as i32;
        let degree = self.course.map_or(2, |course| course.program.highest_degree() as i32);
        match (self.start, self.course) {
            (Start::Mandelbrot(_), _) => self.contraction.exponent < -margin,
            // A pass near zero at one line may lead away for good, since each line has a critical orbit of its own.
            (_, Some(course)) if course.program.lines.len() > 1 => false,
            _ => {
                self.derivative.exponent.max(self.jacobian.exponent)
                    < (degree - 1) * self.demand.pixel.exponent - margin
            }
        }
    }

    /// How far from the start an orbit would meet zero at this step, to first order.
    fn distance_to_zero(&self, length: Wide) -> Wide {
        length / self.derivative.length()
    }

    fn ending(&self, step: usize, point: WideComplex, length: Wide) -> Option<Ending> {
        let is_julia = matches!(self.start, Start::Julia { .. });
        if step == 0 && !is_julia {
            return None;
        }
        if step > 0 && self.demand.bailout.has_escaped(point, length) {
            return Some(Ending::Escaped);
        }
        // Rebasing here rounds as much as moving the pixel by this distance times the device's epsilon.
        let distance = self.distance_to_zero(length);
        let has_centre_in_view =
            length.exponent < -6 && distance < self.demand.view_radius && !matches!(self.start, Start::Critical(_));
        if has_centre_in_view || distance.exponent < self.demand.pixel.exponent - 30 {
            return Some(Ending::Closed(distance));
        }
        // A Mandelbrot view may hold slower neighbours that still need the orbit.
        let is_nearest = length.exponent <= self.nearest[1].exponent || length == Wide::ZERO;
        (!matches!(self.start, Start::Mandelbrot(_)) && is_nearest && self.is_attracted(step))
            .then_some(Ending::Attracted)
    }
}

impl Orbit {
    /// `report` is told the step count now and then, and stops the work by failing.
    pub fn compute(
        start: Start,
        course: Option<Course>,
        demand: Demand,
        report: &mut dyn FnMut(usize) -> Result<()>,
    ) -> Result<Self> {
        let (zero, quadratic) = (Point::default(), Program::quadratic());
        let (program, first_line) = course.map_or((&quadratic, 0), |course| (course.program, course.first_line));
        let stretch = course.map_or(WideMatrix::IDENTITY, |course| WideMatrix::new(course.stretch, 0));
        let narrowest = demand.pixel.exponent + stretch.least().exponent;
        // Passing zero raises the distance between a Julia set's pixels to a power.
        let powered = program.highest_degree() as i32 * narrowest;
        let (first, constant, finest, derivative) = match start {
            Start::Mandelbrot(c) => (&zero, c, narrowest, WideComplex::ZERO),
            Start::Julia { first, constant } => (first, constant, powered, WideComplex::ONE),
            Start::Critical(constant) => (&zero, constant, powered, WideComplex::ZERO),
        };
        let jacobian =
            if course.is_none() || matches!(start, Start::Mandelbrot(_)) { WideMatrix::ZERO } else { stretch };
        let mut stepper = Stepper::new(program, first_line, first, constant, digits_to_resolve(finest));
        let (contraction, nearest) = (1.0.into(), [Wide::ZERO; 2]);
        let mut spread = Spread { start, demand, course, derivative, jacobian, is_folded: false, contraction, nearest };
        let (mut points, mut exact, mut shared_steps, mut creep) = (Vec::new(), Vec::new(), None, Creep::default());

        loop {
            let (step, point) = (points.len(), stepper.point);
            exact.extend(course.map(|_| stepper.parts()).into_iter().flatten());
            let length = point.length();
            points.push(point);
            if step % REPORT_STEPS == 0 {
                report(step)?;
            }
            if shared_steps.is_none()
                && step > 0
                && (spread.distance_to_zero(length) < demand.view_radius || spread.is_attracted(step))
            {
                shared_steps = Some(step as u32);
            }
            let shared = shared_steps.unwrap_or(step as u32);
            let wanted = shared.saturating_mul(4).min(demand.may_extend_to).min(creep.last_step());
            let is_last = step >= demand.steps.max(wanted) as usize;
            if let Some(ending) = spread.ending(step, point, length).or(is_last.then_some(Ending::Cut)) {
                let affordable_steps = creep.affordable_steps(step as u32).filter(|_| ending == Ending::Cut);
                exact.extend(&stepper.folds);
                return Ok(Self { points, exact, ending, shared_steps: shared, affordable_steps });
            }
            let width = spread.derivative.exponent + demand.view_radius.exponent - length.exponent;
            if creep.begins_at(step as u32, spread.derivative.exponent, width, spread.is_folded)
                && let Some(orbit) = Self::scout(start, course, demand, creep.spread_exponent(), report)?
            {
                return Ok(orbit);
            }
            stepper.step(digits_to_resolve(spread.advance(step, stepper.line, point, length).max(finest)));
            exact.extend(&stepper.folds);
        }
    }

    /// Follows a creeping orbit for a far shallower view, which is cheap. If even that one's orbits never part, all of
    /// this view's do the same, and the shallow orbit serves.
    fn scout(
        start: Start,
        course: Option<Course>,
        demand: Demand,
        spread_exponent: i32,
        report: &mut dyn FnMut(usize) -> Result<()>,
    ) -> Result<Option<Self>> {
        let pixel = Wide::new(1.0, -spread_exponent - SCOUT_BITS);
        if demand.may_extend_to == 0 || demand.pixel.exponent > pixel.exponent - 4 * SCOUT_BITS {
            return Ok(None);
        }
        let orbit = Self::compute(start, course, Demand { pixel, view_radius: pixel, ..demand }, report)?;
        Ok((orbit.affordable_steps.is_some() && orbit.shared_steps == orbit.steps()).then_some(orbit))
    }

    pub fn steps(&self) -> u32 {
        self.points.len() as u32 - 1
    }
}

#[cfg(test)]
mod tests {
    use glam::dvec2;

    use super::*;

    fn mandelbrot(c: &str, pixel_exponent: i32, steps: u32) -> Orbit {
        let pixel = Wide::new(1.0, pixel_exponent);
        let demand = Demand {
            pixel,
            view_radius: pixel * Wide::from(500.0),
            bailout: Bailout::default(),
            steps,
            may_extend_to: 0,
        };
        Orbit::compute(Start::Mandelbrot(&c.parse().unwrap()), None, demand, &mut |_| Ok(())).unwrap()
    }

    #[test]
    fn an_escaping_orbit_has_the_known_points() {
        let orbit = mandelbrot("1,0", -3000, 100);
        let points: Vec<f64> = orbit.points.iter().map(|point| point.to_f64().x).collect();
        assert_eq!((points, orbit.ending), (vec![0.0, 1.0, 2.0, 5.0, 26.0, 677.0], Ending::Escaped));
    }

    #[test]
    fn a_repelling_cycle_is_followed_until_every_pixel_has_left_it() {
        // c = i falls onto the cycle (-1 + i, -i), whose multiplier is 4 sqrt(2): 1.25 bits a step.
        let orbit = mandelbrot("0,1", -1000, 100_000);
        assert!((820..830).contains(&orbit.steps()), "{}", orbit.steps());
        assert_eq!((orbit.points[800].to_f64(), orbit.points[801].to_f64()), (dvec2(-1.0, 1.0), dvec2(0.0, -1.0)));
    }

    #[test]
    fn an_orbit_closes_after_one_period_of_a_nucleus_in_view() {
        let period_three = "-1.7548776662466927600495088963585286918946,0";
        assert_eq!(mandelbrot(period_three, -100, 1000).steps(), 3);
        assert_eq!(mandelbrot(period_three, -200, 1000).ending, Ending::Cut);
    }
}
