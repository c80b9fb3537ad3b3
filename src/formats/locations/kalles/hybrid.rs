//! Its `HybridFormula`: `START/STANZA/...`, where a stanza is `REPEATS|A;B;JOIN|...` and makes one of our lines.

use std::fmt;

use glam::{BVec2, DVec2};

use crate::fractal::{Decimal, Line, MAX_DEGREE, MAX_LINES, Operation, Part, Program};

const PARTS: [Part; 2] = [Part::Re, Part::Im];
const MALFORMED: &str = "it is malformed";

/// Absolute values, and then negations.
#[derive(Clone, Copy, Default, PartialEq)]
struct Fold {
    absolute: BVec2,
    negated: BVec2,
}

/// `factor * fold(z)^power`.
#[derive(Clone, Copy, Default, PartialEq)]
struct Term {
    fold: Fold,
    power: u32,
    factor: DVec2,
}

impl Fold {
    /// The operations that make this of what `from` has made, unless that has lost a sign that this keeps.
    fn after(self, from: Self) -> Option<Line> {
        let (absolute, negated) =
            (self.absolute & !from.absolute, self.negated ^ (from.negated & (from.absolute | !self.absolute)));
        let each = |flags: BVec2, operation: fn(Part) -> Operation| {
            PARTS.into_iter().filter(move |&part| flags.test(part as usize)).map(operation)
        };
        let operations = each(absolute, Operation::Fold).chain(each(negated, Operation::Negate));
        (!(from.absolute & !self.absolute).any()).then(|| operations.collect())
    }
}

impl Term {
    const Z: Self = Self { fold: Fold { absolute: BVec2::FALSE, negated: BVec2::FALSE }, power: 1, factor: DVec2::X };

    fn parse(text: &str) -> Result<Self, &'static str> {
        let numbers: Result<Vec<Decimal>, _> = text.split(',').map(str::parse).collect();
        let numbers: Vec<f64> = numbers.map_err(|_| MALFORMED)?.iter().map(Decimal::to_f64).collect();
        let [abs_x, abs_y, neg_x, neg_y, power, re, im] = numbers[..] else { return Err(MALFORMED) };
        if power.fract() != 0.0 || !(0.0..=f64::from(MAX_DEGREE)).contains(&power) {
            return Err("it has a power that is out of range");
        }
        let fold =
            Fold { absolute: BVec2::new(abs_x != 0.0, abs_y != 0.0), negated: BVec2::new(neg_x != 0.0, neg_y != 0.0) };
        Ok(Self { fold, power: power as u32, factor: DVec2::new(re, im) })
    }
}

impl fmt::Display for Term {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let Self { fold: Fold { absolute, negated }, power, factor } = self;
        let [abs_x, abs_y, neg_x, neg_y] = [absolute.x, absolute.y, negated.x, negated.y].map(u8::from);
        write!(formatter, "{abs_x},{abs_y},{neg_x},{neg_y},{power},{},{}", factor.x, factor.y)
    }
}

/// The operations for the product of two terms without their factors. One is stored, the other is squared, and the
/// stored one is multiplied in, so the second's share of the power must be a power of two.
fn product(stored: Term, squared: Term) -> Option<Line> {
    let common = (1..=stored.power)
        .rev()
        .find(|&part| stored.power.is_multiple_of(part) && squared.power.is_multiple_of(part))?;
    let squarings = Some(squared.power / common).filter(|power| power.is_power_of_two())?.ilog2();
    let mut line = stored.fold.after(Fold::default())?;
    line.push(Operation::Store);
    line.extend(squared.fold.after(stored.fold)?);
    line.extend(
        (0..squarings).map(|_| Operation::Square).chain((0..stored.power / common).map(|_| Operation::Multiply)),
    );
    line.extend(Operation::power(common));
    Some(line)
}

fn scaling(factor: DVec2) -> Line {
    // What was written for a rotation reads back as that rotation.
    let rotation = Operation::Rotate(((factor.to_angle().to_degrees() * 1e3).round() / 1e3) as f32);
    match factor {
        DVec2::X => Vec::new(),
        DVec2::NEG_X => PARTS.map(Operation::Negate).into(),
        _ if rotation.factor() == Some(factor) => vec![rotation],
        _ => vec![Operation::Scale(factor)],
    }
}

fn parse_step(text: &str) -> Result<Line, &'static str> {
    let [a, b, join] = text.split(';').map(str::trim).collect::<Vec<_>>()[..] else { return Err(MALFORMED) };
    let (a, b) = (Term::parse(a)?, Term::parse(b)?);
    let b = if join == "1" { Term { factor: -b.factor, ..b } } else { b };
    let is_alike = (a.fold, a.power) == (b.fold, b.power);
    let term = match join {
        "0" | "1" if b.factor == DVec2::ZERO || is_alike => Term { factor: a.factor + b.factor, ..a },
        "0" | "1" if a.factor == DVec2::ZERO => b,
        "0" | "1" => return Err("it adds two different terms"),
        "2" if a.power == 0 || b.power == 0 || a.fold == b.fold => Term {
            fold: if a.power == 0 { b.fold } else { a.fold },
            power: a.power + b.power,
            factor: a.factor.rotate(b.factor),
        },
        "2" => {
            let line = product(a, b).or(product(b, a)).ok_or("its product needs two stored values")?;
            return Ok([line, scaling(a.factor.rotate(b.factor))].concat());
        }
        _ => return Err(MALFORMED),
    };
    let fold = term.fold.after(Fold::default()).filter(|_| term.power > 0).ok_or("it has a constant step")?;
    Ok([fold, Operation::power(term.power).collect(), scaling(term.factor)].concat())
}

/// The lines, and the first of them that is repeated; or why our operations cannot express it.
pub fn parse(text: &str) -> Result<(Vec<Line>, usize), &'static str> {
    let mut stanzas = text.split('/');
    let start: usize = stanzas.next().and_then(|start| start.trim().parse().ok()).ok_or(MALFORMED)?;
    let (mut lines, mut first_repeated) = (Vec::new(), None);
    for (index, stanza) in stanzas.enumerate() {
        let mut steps = stanza.split('|');
        let repeats: usize = steps.next().and_then(|repeats| repeats.trim().parse().ok()).ok_or(MALFORMED)?;
        let line = steps.map(parse_step).collect::<Result<Vec<Line>, _>>()?.concat();
        // Far more than a formula may have, even if most of them are the same.
        if repeats.saturating_add(lines.len()) > (MAX_LINES * MAX_LINES) as usize || line.len() > 1 << 10 {
            return Err("it has too many steps");
        }
        first_repeated = first_repeated.or((index == start).then_some(lines.len()));
        lines.extend(std::iter::repeat_n(line, repeats));
    }
    let first_repeated = first_repeated.filter(|&first| first < lines.len()).ok_or(MALFORMED)?;
    Ok((lines, first_repeated))
}

/// A line's operations, gathered into its steps. Each step is a product of up to two terms in what the last one gave.
struct Stanza {
    steps: Vec<String>,
    z: Vec<Term>,
    /// In terms of the same value, if it can be.
    stored: Option<Term>,
}

impl Stanza {
    fn is_folded_z(&self) -> bool {
        matches!(self.z[..], [Term { power: 1, factor: DVec2::X, .. }])
    }

    fn close_step(&mut self) {
        let (second, join) = self.z.get(1).map_or((Term::default(), 0), |&second| (second, 2));
        self.steps.push(format!("{};{second};{join}", self.z[0]));
        (self.z, self.stored) = (vec![Term::Z], None);
    }

    fn take(&mut self, operation: Operation) -> Option<()> {
        let needs_new_step = match operation {
            Operation::Store | Operation::Fold(_) | Operation::Negate(_) => !self.is_folded_z(),
            Operation::Multiply => false,
            // A factor's square, or its product with another, would be rounded.
            _ => self.z[0].factor != DVec2::X,
        };
        if needs_new_step {
            self.close_step();
        }
        let first = &mut self.z[0];
        match operation {
            Operation::Store => self.stored = Some(*first),
            Operation::Fold(part) => {
                first.fold.absolute.set(part as usize, true);
                first.fold.negated.set(part as usize, false);
            }
            Operation::Negate(part) => first.fold.negated.set(part as usize, !first.fold.negated.test(part as usize)),
            Operation::Square => self.z.iter_mut().for_each(|term| term.power *= 2),
            Operation::Multiply => {
                let stored = self.stored?;
                match self.z.iter_mut().find(|term| term.fold == stored.fold) {
                    Some(term) => term.power += 1,
                    None => self.z.push(stored),
                }
            }
            _ => first.factor = operation.factor()?,
        }
        (self.z.len() <= 2).then_some(())
    }
}

/// `None` if a line multiplies by what it stored before an earlier step.
pub fn text_of(program: &Program) -> Option<String> {
    let stanza = |line: &Line| {
        let mut stanza = Stanza { steps: Vec::new(), z: vec![Term::Z], stored: Some(Term::Z) };
        line.iter().try_for_each(|&operation| stanza.take(operation))?;
        stanza.close_step();
        Some(format!("/1|{}", stanza.steps.join("|")))
    };
    Some(program.first_repeated.to_string() + &program.lines.iter().map(stanza).collect::<Option<String>>()?)
}
