//! Runs a formula in big numbers, a line at a time.

use dashu_int::IBig;
use glam::DVec2;

use super::decimal::Point;
use super::fixed::{Fixed, Squarer};
use super::operation::{Operation, Part};
use super::program::Program;
use super::wide::{Signed, WideComplex};

/// An orbit that passes 2 to this power never comes back, so doubles can take it on from there.
const FAR_EXPONENT: f64 = 20.0;

#[derive(Clone)]
pub struct Stepper<'a> {
    program: &'a Program,
    is_quadratic: bool,
    /// The next to be run.
    pub line: usize,
    pub point: WideComplex,
    /// What each of the program's folds was given in the last step. Those of other lines are stale.
    pub folds: Vec<Signed>,
    /// `None` once it is far.
    z: Option<Fixed>,
    c: Fixed,
    work: Work,
}

#[derive(Clone)]
struct Work {
    squarer: Squarer,
    stored: Fixed,
    spare: [Fixed; 2],
    zero: Fixed,
    quarter: Fixed,
    /// By line, in the order of use.
    factors: Vec<Vec<Fixed>>,
}

impl<'a> Stepper<'a> {
    /// No step may ask for more than `digits`.
    pub fn new(program: &'a Program, line: usize, first: &Point, constant: &Point, digits: usize) -> Self {
        let is_quadratic = program.is_quadratic();
        let digits = digits + usize::from(!is_quadratic);
        let [z, c, zero] = [first, constant, &Point::default()].map(|point| Fixed::new(point, digits));
        let factors = |line: &Vec<Operation>| line.iter().filter_map(|step| step.factor()).map(Fixed::factor).collect();
        let work = Work {
            squarer: Squarer::default(),
            stored: zero.clone(),
            spare: [zero.clone(), zero.clone()],
            zero,
            quarter: Fixed::factor(DVec2::X / 4.0),
            factors: program.lines.iter().map(factors).collect(),
        };
        let folds = vec![Signed::ZERO; program.folds().0];
        Self { program, is_quadratic, line, point: z.to_wide(), folds, z: Some(z), c, work }
    }

    /// The present point's parts, each to full precision.
    pub fn parts(&self) -> [Signed; 2] {
        [Part::Re, Part::Im].map(|part| match &self.z {
            Some(z) => z.part(part),
            None => Signed::new(self.point.mantissa[part as usize], self.point.exponent),
        })
    }

    /// The present point in units of the last digit that any step may have, unless it is far.
    pub fn whole_numbers(&self) -> Option<[IBig; 2]> {
        let mut z = self.z.clone()?;
        z.resize(self.c.digits());
        Some(z.to_whole_numbers())
    }

    /// Goes on with another constant, from a point that lies this far away.
    pub fn shift(&mut self, constant: &Point, offset: &Point) {
        self.c = Fixed::new(constant, self.c.digits());
        if let Some(z) = &mut self.z {
            z.add(&Fixed::new(offset, z.digits()), 1);
            self.point = z.to_wide();
        }
    }

    /// Runs the next line, for a result of this many digits.
    pub fn step(&mut self, digits: usize) {
        let (program, line) = (self.program, self.line);
        let (degree, gain) = program.growth[line];
        let may_be_large = self.point.exponent >= if self.is_quadratic { 2 } else { 0 };
        self.z.take_if(|_| may_be_large && f64::from(degree) * self.point.length().log2() + gain.log2() > FAR_EXPONENT);
        match &mut self.z {
            Some(z) if self.is_quadratic => self.work.squarer.step(z, &self.c, digits),
            Some(z) => {
                // A line's roundings add up, and its later operations enlarge them.
                z.resize(digits + 1);
                self.work.run(program, line, z, &mut self.folds);
                z.add(&self.c, 1);
            }
            None => {
                let tangent = program.tangent(line, self.point, |fold, argument| {
                    self.folds[fold] = argument;
                    argument
                });
                self.point = tangent.value + self.c.to_wide();
            }
        }
        self.point = self.z.as_ref().map_or(self.point, Fixed::to_wide);
        self.line = program.line_after(line);
    }
}

impl Work {
    fn run(&mut self, program: &Program, line: usize, z: &mut Fixed, folds: &mut [Signed]) {
        let Self { squarer, stored, spare: [spare, difference], zero, quarter, factors } = self;
        let (digits, mut factors) = (z.digits(), factors[line].iter());
        stored.copy_from(z);
        for (operation, fold) in program.operations(line) {
            match operation {
                Operation::Store => stored.copy_from(z),
                Operation::Square => squarer.step(z, zero, digits),
                // z w = (z + w/4)^2 - (z - w/4)^2, and two squares cost what one product does.
                Operation::Multiply => {
                    spare.set_product(stored, quarter);
                    difference.copy_from(z);
                    for (term, sign) in [(&mut *z, 1), (&mut *difference, -1)] {
                        term.add(spare, sign);
                        squarer.step(term, zero, digits);
                    }
                    z.add(difference, -1);
                }
                Operation::Fold(part) => {
                    folds[fold] = z.part(part);
                    if folds[fold].is_negative {
                        z.negate(part);
                    }
                }
                Operation::Negate(part) => z.negate(part),
                Operation::Rotate(_) | Operation::Scale(_) => {
                    factors.next().inspect(|factor| spare.set_product(z, factor));
                    std::mem::swap(z, spare);
                }
            }
        }
    }
}
