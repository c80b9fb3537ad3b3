//! A formula as it is run: its lines, merged into one list of operations that each say which lines they belong to.
//!
//! A kernel takes every operation of that list at every step, and keeps the results that its sample's line wants. So
//! samples that are at different lines run side by side, and lines that are alike cost little more than one.

use glam::{DMat2, DVec2};

use super::matrix::WideMatrix;
use super::operation::Operation;
use super::wide::{Signed, Wide, WideComplex};

/// These three are what a kernel's constants have room for.
pub const MAX_LINES: u32 = 28;
pub const MAX_SLOTS: u32 = 32;
pub const MAX_FACTORS: u32 = 8;
pub const MAX_DEGREE: u32 = 32;
/// A line's factors may change its size by this much at most, so that nothing overflows.
const MAX_GAIN: f64 = 64.0;
/// Far below any depth, and safe to multiply by a degree.
const LEAST_EXPONENT: i32 = -(1 << 23);

/// Its operations. It ends by adding c.
pub type Line = Vec<Operation>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Slot {
    pub operation: Operation,
    /// A bit for each line that it belongs to.
    pub lines: u32,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Program {
    /// One step runs one line.
    pub lines: Vec<Line>,
    /// The line that follows the last.
    pub first_repeated: usize,
    pub slots: Vec<Slot>,
    /// Each line's degree and gain: it takes |z| to `gain * |z|^degree`.
    pub growth: Vec<(u32, f64)>,
}

/// A line near one point.
pub struct Tangent {
    /// Without c.
    pub value: WideComplex,
    pub slope: WideMatrix,
    /// How far the point may move before a fold takes it the other way, at least.
    pub to_fold: Option<Wide>,
}

/// Without the stores that nothing reads, or that repeat the one which a line begins with.
fn tidied(line: Line) -> Line {
    let is_read = |index: usize| {
        let mut later = line[index + 1..].iter().take_while(|later| **later != Operation::Store);
        index > 0 && later.any(|later| *later == Operation::Multiply)
    };
    (0..line.len())
        .filter(|&index| line[index] != Operation::Store || is_read(index))
        .map(|index| line[index])
        .collect()
}

fn growth_of(line: &Line) -> Result<(u32, f64), String> {
    let (mut z, mut stored) = ((1, 1.0), (1, 1.0));
    for operation in line {
        match operation {
            Operation::Store => stored = z,
            Operation::Square => z = (2 * z.0, z.1 * z.1),
            Operation::Multiply => z = (z.0 + stored.0, z.1 * stored.1),
            _ => z.1 *= operation.factor().map_or(1.0, DVec2::length),
        }
        if z.0 > MAX_DEGREE {
            return Err(format!("a line may raise z to the power {MAX_DEGREE} at most"));
        }
        if !(1.0 / MAX_GAIN..=MAX_GAIN).contains(&z.1) {
            return Err(format!("a line's factors may change its size {MAX_GAIN} times at most"));
        }
    }
    Ok(z)
}

/// The cheapest list that holds both in order.
fn merged(slots: &[Slot], line: &Line, bit: u32) -> Vec<Slot> {
    let mut saved = vec![vec![0; line.len() + 1]; slots.len() + 1];
    for (slot, own) in (0..slots.len()).rev().flat_map(|slot| (0..line.len()).rev().map(move |own| (slot, own))) {
        let cost = if line[own].is_arithmetic() { 4 } else { 1 };
        let shared = if slots[slot].operation == line[own] { cost + saved[slot + 1][own + 1] } else { 0 };
        saved[slot][own] = saved[slot + 1][own].max(saved[slot][own + 1]).max(shared);
    }
    let (mut all, mut slot, mut own) = (Vec::new(), 0, 0);
    while slot < slots.len() && own < line.len() {
        if slots[slot].operation == line[own] {
            all.push(Slot { lines: slots[slot].lines | bit, ..slots[slot] });
            (slot, own) = (slot + 1, own + 1);
        } else if saved[slot + 1][own] >= saved[slot][own + 1] {
            all.push(slots[slot]);
            slot += 1;
        } else {
            all.push(Slot { operation: line[own], lines: bit });
            own += 1;
        }
    }
    all.extend(&slots[slot..]);
    all.extend(line[own..].iter().map(|&operation| Slot { operation, lines: bit }));
    all
}

impl Program {
    pub fn new(lines: Vec<Line>, mut first_repeated: usize) -> Result<Self, String> {
        let mut lines: Vec<Line> = lines.into_iter().map(tidied).collect();
        // Every line has a reference orbit of its own, so none is kept that only repeats another.
        let cycle = &lines[first_repeated..];
        let repeats = |length: &usize| cycle.chunks(*length).all(|part| part == &cycle[..*length]);
        lines.truncate(first_repeated + (1..cycle.len()).find(repeats).unwrap_or(cycle.len()));
        while first_repeated > 0 && lines.get(first_repeated - 1) == lines.last() {
            lines.pop();
            first_repeated -= 1;
        }
        if lines.len() > MAX_LINES as usize {
            return Err(format!("a formula may have {MAX_LINES} lines at most, and this has {}", lines.len()));
        }
        let too_long =
            || format!("a formula may have {MAX_SLOTS} operations at most, beside those that its lines share");
        if lines.iter().any(|line| line.len() > MAX_SLOTS as usize) {
            return Err(too_long());
        }
        let growth = lines.iter().map(growth_of).collect::<Result<Vec<_>, _>>()?;
        let slots = lines.iter().zip(0..).fold(Vec::new(), |slots, (line, index)| merged(&slots, line, 1 << index));
        let program = Self { lines, first_repeated, slots, growth };
        if program.growth[first_repeated..].iter().all(|growth| growth.0 == 1) {
            Err("a formula must square or multiply z in some line that it repeats".into())
        } else if program.slots.len() > MAX_SLOTS as usize {
            Err(too_long())
        } else if program.factors().count() > MAX_FACTORS as usize {
            Err(format!("a formula may have {MAX_FACTORS} rotations and factors at most"))
        } else {
            Ok(program)
        }
    }

    /// z^2 + c.
    pub fn quadratic() -> Self {
        let (operation, growth) = (Operation::Square, vec![(2, 1.0)]);
        Self { lines: vec![vec![operation]], first_repeated: 0, slots: vec![Slot { operation, lines: 1 }], growth }
    }

    pub fn is_quadratic(&self) -> bool {
        matches!(&self.lines[..], [line] if *line == [Operation::Square])
    }

    pub fn line_after(&self, line: usize) -> usize {
        if line + 1 < self.lines.len() { line + 1 } else { self.first_repeated }
    }

    /// The line that comes this many steps after `line`.
    pub fn line_at(&self, line: usize, steps: u32) -> usize {
        let (place, cycle) = (line + steps as usize, self.lines.len() - self.first_repeated);
        place.checked_sub(self.first_repeated).map_or(place, |within| self.first_repeated + within % cycle)
    }

    /// Of any line.
    pub fn highest_degree(&self) -> u32 {
        self.growth.iter().map(|growth| growth.0).max().unwrap_or(2)
    }

    /// The natural logarithm of a step's degree, in the long run.
    pub fn mean_log_degree(&self) -> f64 {
        let repeated = &self.growth[self.first_repeated..];
        repeated.iter().map(|growth| f64::from(growth.0).ln()).sum::<f64>() / repeated.len() as f64
    }

    /// About how many times as long as z^2 + c a kernel takes over a step.
    pub fn step_cost(&self) -> u32 {
        let products = self.slots.iter().filter(|slot| slot.operation.is_arithmetic()).count() as u32;
        products + u32::from(self.lines.len() > 1)
    }

    pub fn factors(&self) -> impl Iterator<Item = DVec2> {
        self.slots.iter().filter_map(|slot| slot.operation.factor())
    }

    /// How many slots fold, and how many of those come before any arithmetic.
    pub fn folds(&self) -> (usize, usize) {
        let count = |slots: &[Slot]| slots.iter().filter(|slot| matches!(slot.operation, Operation::Fold(_))).count();
        let leading = self.slots.iter().take_while(|slot| !slot.operation.is_arithmetic()).count();
        (count(&self.slots), count(&self.slots[..leading]))
    }

    /// Whether it is a polynomial in z, so that one complex number is its whole derivative.
    pub fn is_holomorphic(&self) -> bool {
        !self.slots.iter().any(|slot| matches!(slot.operation, Operation::Fold(_) | Operation::Negate(_)))
    }

    /// Whether every step stretches all directions alike. Only a product of z with a mirror image of it does not.
    pub fn keeps_angles(&self) -> bool {
        self.lines.iter().flat_map(|line| line.split(|operation| *operation == Operation::Store)).all(|since_store| {
            let mirrors = |operation: &&Operation| matches!(operation, Operation::Fold(_) | Operation::Negate(_));
            !since_store.iter().skip_while(|operation| !mirrors(operation)).any(|later| *later == Operation::Multiply)
        })
    }

    /// Whether an orbit that has passed a radius of 2 or more never comes back.
    pub fn escapes_for_good(&self) -> bool {
        self.growth.iter().all(|&(degree, gain)| degree > 1 && gain > 0.999)
    }

    /// A line's operations, each with the number of folding slots before it.
    pub fn operations(&self, line: usize) -> impl Iterator<Item = (Operation, usize)> {
        let numbered = self.slots.iter().scan(0, |folds, slot| {
            let before = *folds;
            *folds += usize::from(matches!(slot.operation, Operation::Fold(_)));
            Some((slot, before))
        });
        numbered.filter(move |(slot, _)| slot.lines >> line & 1 == 1).map(|(slot, fold)| (slot.operation, fold))
    }

    /// `folded` is given each fold's number and what doubles make of its argument, and may return a truer one.
    pub fn tangent(&self, line: usize, point: WideComplex, mut folded: impl FnMut(usize, Signed) -> Signed) -> Tangent {
        let times = |factor: DVec2| DMat2::from_cols(factor, factor.perp());
        let exponent = point.exponent.max(LEAST_EXPONENT);
        let (mut z, mut slope, mut degree) = (point.mantissa, DMat2::IDENTITY, 1);
        let (mut stored, mut to_fold) = ((z, slope, degree), None);
        for (operation, fold) in self.operations(line) {
            let mirror = |flip: DVec2| (z * flip, DMat2::from_diagonal(flip) * slope);
            (z, slope) = match operation {
                Operation::Store => {
                    stored = (z, slope, degree);
                    continue;
                }
                Operation::Square => {
                    degree *= 2;
                    (z.rotate(z), times(2.0 * z) * slope)
                }
                Operation::Multiply => {
                    degree += stored.2;
                    (z.rotate(stored.0), times(stored.0) * slope + times(z) * stored.1)
                }
                Operation::Fold(part) => {
                    let argument = folded(fold, Signed::new(z[part as usize], degree * exponent));
                    let room = argument.size / Wide::new(slope.row(part as usize).length(), (degree - 1) * exponent);
                    to_fold = Some(to_fold.filter(|nearer| *nearer < room).unwrap_or(room));
                    mirror(if argument.is_negative { part.flip() } else { DVec2::ONE })
                }
                Operation::Negate(part) => mirror(part.flip()),
                _ => operation.factor().map_or((z, slope), |factor| (z.rotate(factor), times(factor) * slope)),
            };
        }
        let (value, slope) = (WideComplex::new(z, degree * exponent), WideMatrix::new(slope, (degree - 1) * exponent));
        Tangent { value, slope, to_fold }
    }
}
