//! An orbit in big numbers with its derivatives, for the searches that need no table.

use dashu_int::IBig;

use super::decimal::Point;
use super::matrix::WideMatrix;
use super::orbit::digits_to_resolve;
use super::program::{Program, Tangent};
use super::stepper::Stepper;
use super::wide::{Wide, WideComplex};
use crate::error::Result;
use crate::progress::Progress;

const REPORT_STEPS: u32 = 64;
/// Far enough for any formula, and near enough that its next step stays in range.
const ESCAPE_EXPONENT: i32 = 24;
/// A disc stays a disc while it is narrower than 2 to this power, beside its distance from zero.
const LINEAR_EXPONENT: i32 = -40;

#[derive(Clone)]
pub struct Walk<'a> {
    program: &'a Program,
    stepper: Stepper<'a>,
    /// The exponent of the least change of its place that must show.
    resolution: i32,
    is_julia: bool,
    pub steps: u32,
    /// Of the present point, by c, or for a Julia set by the first point.
    pub derivative: WideMatrix,
    /// The same by the second point.
    pub multiplier: WideMatrix,
}

impl<'a> Walk<'a> {
    /// From `place` in the Julia set of `constant`, or with none, from zero with `place` as c.
    pub fn new(program: &'a Program, line: usize, place: &Point, constant: Option<&Point>, resolution: i32) -> Self {
        let digits = digits_to_resolve(resolution);
        let (stepper, derivative) = match constant {
            Some(constant) => (Stepper::new(program, line, place, constant, digits), WideMatrix::IDENTITY),
            None => (Stepper::new(program, line, &Point::default(), place, digits), WideMatrix::ZERO),
        };
        let multiplier = WideMatrix::IDENTITY;
        Self { program, stepper, resolution, is_julia: constant.is_some(), steps: 0, derivative, multiplier }
    }

    pub fn point(&self) -> WideComplex {
        self.stepper.point
    }

    /// The point as whole numbers, in units that depend only on the resolution. An orbit that is far has none.
    pub fn whole_numbers(&self) -> Option<[IBig; 2]> {
        self.stepper.whole_numbers()
    }

    /// The next to be run.
    pub fn line(&self) -> usize {
        self.stepper.line
    }

    pub fn has_escaped(&self) -> bool {
        self.point().exponent > ESCAPE_EXPONENT
    }

    /// Whether it has contracted more than passing zero at a distance of `near` could explain.
    pub fn is_attracted(&self, near: Wide) -> bool {
        self.multiplier.exponent < self.program.highest_degree() as i32 * near.exponent.min(0) - 128
    }

    /// Returns how far the point that it leaves lay from a fold, if there is one. Fails if the work should stop.
    pub fn step(&mut self, progress: &Progress) -> Result<Option<Wide>> {
        let (line, point) = (self.line(), self.point());
        // As in a reference orbit, the precision falls as neighbouring orbits spread apart.
        let squeeze = (self.program.growth[line].0 as i32 - 1).saturating_mul(point.exponent.min(0));
        let spread = if self.is_julia { 0 } else { self.derivative.least().exponent.saturating_add(squeeze).max(0) };
        self.stepper.step(digits_to_resolve(self.resolution + spread));
        let Tangent { slope, to_fold, .. } = self.program.tangent(line, point, |fold, _| self.stepper.folds[fold]);
        self.derivative = slope * self.derivative + if self.is_julia { WideMatrix::ZERO } else { WideMatrix::IDENTITY };
        if self.steps > 0 {
            self.multiplier = slope * self.multiplier;
        }
        self.steps += 1;
        if self.steps.is_multiple_of(REPORT_STEPS) {
            progress.add(REPORT_STEPS.into())?;
        }
        Ok(to_fold)
    }
}

/// The steps that all the orbits of a small disc of c have in common, but for a linear map. Most of a deep orbit's are.
pub struct Trunk<'a> {
    centre: Point,
    walk: Walk<'a>,
}

impl<'a> Trunk<'a> {
    /// `frame` takes the unit disc to the disc.
    pub fn new(
        program: &'a Program,
        line: usize,
        centre: &Point,
        frame: WideMatrix,
        limit: u32,
        progress: &Progress,
    ) -> Result<Self> {
        let mut walk = Walk::new(program, line, centre, None, frame.least().exponent);
        let mut kept = walk.clone();
        while walk.steps < limit && !walk.has_escaped() && !walk.is_attracted(frame.least()) {
            let width = (walk.derivative * frame).most();
            if walk.steps > 0 && width.exponent > walk.point().exponent + LINEAR_EXPONENT {
                break;
            }
            if walk.steps.is_multiple_of(REPORT_STEPS) {
                kept = walk.clone();
            }
            if walk.step(progress)?.is_some_and(|to_fold| to_fold < width * Wide::from(4.0)) {
                break;
            }
        }
        Ok(Self { centre: centre.clone(), walk: kept })
    }

    pub fn steps(&self) -> u32 {
        self.walk.steps
    }

    /// The orbit of a point of the disc, to about a millionth of the disc's size.
    pub fn branch(&self, place: &Point) -> Walk<'a> {
        let (mut walk, offset) = (self.walk.clone(), self.walk.derivative * (place - &self.centre));
        let places = places_to_resolve(Wide::new(1.0, walk.resolution)) + 24;
        walk.stepper.shift(place, &Point::default().moved(offset, places));
        walk
    }
}

pub fn places_to_resolve(size: Wide) -> usize {
    (-size.log2() * std::f64::consts::LOG10_2).max(0.0) as usize + 2
}
