//! An orbit in big numbers with its derivatives, for the searches that need no table.

use super::decimal::Point;
use super::matrix::WideMatrix;
use super::program::Program;
use super::stepper::Stepper;
use super::wide::{Wide, WideComplex};
use crate::error::Result;
use crate::progress::Progress;

pub const REPORT_STEPS: u32 = 64;
/// Far enough for any formula, and near enough that its next step stays in range.
const ESCAPE_EXPONENT: i32 = 24;

pub struct Walk<'a> {
    program: &'a Program,
    pub stepper: Stepper<'a>,
    digits: usize,
    is_julia: bool,
    pub steps: u32,
    /// Of the present point, by c, or for a Julia set by the first point.
    pub derivative: WideMatrix,
    /// The same by the second point.
    pub multiplier: WideMatrix,
}

impl<'a> Walk<'a> {
    /// From `place` in the Julia set of `constant`, or with none, from zero with `place` as c.
    pub fn new(program: &'a Program, line: usize, place: &Point, constant: Option<&Point>, digits: usize) -> Self {
        let (stepper, derivative) = match constant {
            Some(constant) => (Stepper::new(program, line, place, constant, digits), WideMatrix::IDENTITY),
            None => (Stepper::new(program, line, &Point::default(), place, digits), WideMatrix::ZERO),
        };
        let multiplier = WideMatrix::IDENTITY;
        Self { program, stepper, digits, is_julia: constant.is_some(), steps: 0, derivative, multiplier }
    }

    pub fn point(&self) -> WideComplex {
        self.stepper.point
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

    /// Fails if the work should stop.
    pub fn step(&mut self, progress: &Progress) -> Result<()> {
        let (line, point) = (self.line(), self.point());
        self.stepper.step(self.digits);
        let slope = self.program.tangent(line, point, |fold, _| self.stepper.folds[fold]).slope;
        self.derivative = slope * self.derivative + if self.is_julia { WideMatrix::ZERO } else { WideMatrix::IDENTITY };
        if self.steps > 0 {
            self.multiplier = slope * self.multiplier;
        }
        self.steps += 1;
        if self.steps.is_multiple_of(REPORT_STEPS) { progress.add(REPORT_STEPS.into()) } else { Ok(()) }
    }
}
