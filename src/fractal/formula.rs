//! The rules that fractals are drawn by, their names, and their text form.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;
use std::sync::Arc;

use super::operation::{Operation, argument};
use super::program::{Line, MAX_DEGREE, Program};

/// Saved scenes name these, so they never change.
const NAMED: [(&str, &str); 13] = [
    ("mandelbrot", "pow"),
    ("burning-ship", "absx absy pow"),
    ("tricorn", "negy pow"),
    ("celtic", "pow absx"),
    ("buffalo", "pow absx absy"),
    ("celtic-tricorn", "negy pow absx"),
    ("perpendicular-mandelbrot", "absx negy pow"),
    ("perpendicular-burning-ship", "absy negy pow"),
    ("perpendicular-celtic", "absx negy pow absx"),
    ("perpendicular-buffalo", "absy negy pow absx"),
    ("heart", "absx pow"),
    ("celtic-heart", "absx pow absx"),
    ("simonbrot", "store absx absy mul pow"),
];
const FIGURES: [(&str, Figure); 2] = [("sierpinski", Figure::Sierpinski), ("koch", Figure::Koch)];
const MAX_TEXT_BYTES: usize = 1 << 14;

/// A fractal that is built by subdivision, to a level, and not by iterating to a limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Figure {
    Sierpinski,
    Koch,
}

/// One word of a line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Word {
    Plain(Operation),
    /// With no number, it is the formula's own power.
    Power(Option<u32>),
}

impl Word {
    /// `power` is the formula's own.
    pub fn operations(self, power: u32) -> Line {
        match self {
            Self::Plain(operation) => vec![operation],
            Self::Power(own) => Operation::power(own.unwrap_or(power).max(1)).collect(),
        }
    }
}

/// A formula but for its power.
#[derive(Clone, Debug, PartialEq)]
pub enum Family {
    Figure(Figure),
    Lines { lines: Arc<[Vec<Word>]>, first_repeated: usize },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Formula {
    pub family: Family,
    /// What `pow` raises to.
    pub power: u32,
}

impl Formula {
    pub const POWERS: RangeInclusive<u32> = 2..=MAX_DEGREE;

    pub fn mandelbrot() -> Self {
        Self { family: Family::Lines { lines: [vec![Word::Power(None)]].into(), first_repeated: 0 }, power: 2 }
    }

    /// Of the second power, from a name or from lines.
    pub fn parse(text: &str) -> Result<Self, String> {
        Ok(Self { family: text.parse()?, power: 2 })
    }

    /// Under its name, if it has one.
    pub fn of(program: &Program) -> Self {
        let degree = program.highest_degree();
        let mut named = Family::named().flat_map(|(_, family)| {
            [degree, degree / 2].map(|power| Self { family: family.clone(), power: power.max(2) })
        });
        named.find(|formula| formula.checked().is_ok_and(|named| named == *program)).unwrap_or_else(|| {
            let lines = program.lines.iter().map(|line| line.iter().copied().map(Word::Plain).collect()).collect();
            Self { family: Family::Lines { lines, first_repeated: program.first_repeated }, power: 2 }
        })
    }

    pub fn figure(&self) -> Option<Figure> {
        if let Family::Figure(figure) = self.family { Some(figure) } else { None }
    }

    pub fn is_geometric(&self) -> bool {
        self.figure().is_some()
    }

    /// Its program, or why it has none. A figure has that of z^2 + c, which nothing runs.
    pub fn checked(&self) -> Result<Program, String> {
        let Family::Lines { lines, first_repeated } = &self.family else { return Ok(Program::quadratic()) };
        let lines = lines.iter().map(|line| line.iter().flat_map(|word| word.operations(self.power)).collect());
        Program::new(lines.collect(), *first_repeated)
    }

    /// For a formula whose scene has been validated.
    pub fn program(&self) -> Program {
        self.checked().unwrap_or_else(|_| Program::quadratic())
    }
}

impl Family {
    pub fn named() -> impl Iterator<Item = (&'static str, Self)> {
        let lines = NAMED.iter().filter_map(|(name, text)| Some((*name, Self::of_lines(text).ok()?)));
        lines.chain(FIGURES.map(|(name, figure)| (name, Self::Figure(figure))))
    }

    pub fn name(&self) -> Option<&'static str> {
        Self::named().find(|(_, family)| family == self).map(|(name, _)| name)
    }

    fn of_lines(text: &str) -> Result<Self, String> {
        let lines = |text: &str| -> Result<Vec<Vec<Word>>, String> {
            text.split([';', '\n']).filter(|line| !line.trim().is_empty()).map(parse_line).collect()
        };
        let (once, repeated) = text.split_once('|').unwrap_or(("", text));
        let (once, repeated) = (lines(once)?, lines(repeated)?);
        if repeated.is_empty() {
            return Err("a formula needs a line to repeat".into());
        }
        Ok(Self::Lines { first_repeated: once.len(), lines: [once, repeated].concat().into() })
    }
}

/// The closing `add` may be left out.
pub fn parse_line(text: &str) -> Result<Vec<Word>, String> {
    let mut is_in_braces = false;
    let parts_words = |letter: char| {
        is_in_braces = (is_in_braces || letter == '{') && letter != '}';
        letter.is_whitespace() && !is_in_braces
    };
    let mut words: Vec<&str> = text.split(parts_words).filter(|word| !word.is_empty()).collect();
    words.pop_if(|last| *last == "add");
    let word = |word: &str| match (word, argument(word, "pow")) {
        ("add", _) => Err("add ends a line. Put a semicolon between two lines".into()),
        ("pow", _) => Ok(Word::Power(None)),
        (_, Some(power)) => match power.trim().parse() {
            Ok(power @ 1..=MAX_DEGREE) => Ok(Word::Power(Some(power))),
            _ => Err(format!("pow takes a whole number from 1 to {MAX_DEGREE}")),
        },
        _ => word.parse().map(Word::Plain),
    };
    words.into_iter().map(word).collect()
}

impl FromStr for Family {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text.len() > MAX_TEXT_BYTES {
            return Err(format!("a formula may have {MAX_TEXT_BYTES} letters at most"));
        }
        let text = text.trim().to_lowercase();
        let wanted = text.replace("mandelbar", "tricorn");
        let named = Self::named().find(|(name, _)| *name == wanted);
        named.map_or_else(|| Self::of_lines(&text), |(_, family)| Ok(family)).map_err(|fault| {
            let names: Vec<&str> = Self::named().map(|(name, _)| name).collect();
            format!(
                "{fault}. A formula is one of {}; or lines of sqr, pow, pow{{N}}, store, mul, absx, absy, negx, negy, \
                 rot{{DEGREES}} and times{{RE,IM}}, each ending in add",
                names.join(", ")
            )
        })
    }
}

impl fmt::Display for Word {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Plain(operation) => operation.fmt(formatter),
            Self::Power(None) => formatter.write_str("pow"),
            Self::Power(Some(power)) => write!(formatter, "pow{{{power}}}"),
        }
    }
}

/// A line as it is written.
pub fn line_text(words: &[impl fmt::Display]) -> String {
    words.iter().map(|word| format!("{word} ")).collect::<String>() + "add"
}

/// Its name if it has one, unless the alternate form is asked for, as in `{:#}`.
impl fmt::Display for Family {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match (self, self.name()) {
            (Self::Lines { lines, first_repeated }, name) if name.is_none() || formatter.alternate() => {
                let lines: Vec<String> = lines.iter().map(|line| line_text(line)).collect();
                let (once, repeated) = lines.split_at(*first_repeated);
                write!(
                    formatter,
                    "{}{}{}",
                    once.join("; "),
                    if once.is_empty() { "" } else { " | " },
                    repeated.join("; ")
                )
            }
            (_, name) => formatter.write_str(name.unwrap_or_default()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn program(text: &str) -> Program {
        Formula::parse(text).unwrap().checked().unwrap()
    }

    #[test]
    fn text_reads_back_and_names_are_found() {
        for text in ["celtic", "koch", "sqr add; absx add | pow{3} rot{-1.5} add; store sqr times{0.1,-1} mul add"] {
            assert_eq!(text.parse::<Family>().unwrap().to_string(), text);
        }
        assert_eq!(" ABSX absy\tpow ".parse::<Family>().unwrap().to_string(), "burning-ship");
        assert_eq!(
            Formula::of(&program("negy store sqr mul")),
            Formula { power: 3, ..Formula::parse("mandelbar").unwrap() }
        );
        assert!(program("sqr | sqr; store sqr").is_quadratic());
    }

    #[test]
    fn lines_share_their_operations_and_keep_their_order() {
        let hybrid = program("sqr absx | absx absy sqr; pow{3}; absy sqr rot{2}");
        assert_eq!(hybrid.slots.iter().filter(|slot| slot.operation == Operation::Square).count(), 1);
        for (index, line) in hybrid.lines.iter().enumerate() {
            assert_eq!(hybrid.operations(index).map(|(operation, _)| operation).collect::<Line>(), *line);
        }
        assert_eq!((0..9).map(|step| hybrid.line_at(0, step)).collect::<Vec<_>>(), [0, 1, 2, 3, 1, 2, 3, 1, 2]);
        for power in Formula::POWERS {
            assert_eq!(Formula { power, ..Formula::mandelbrot() }.program().highest_degree(), power);
        }
    }

    #[test]
    fn mistakes_are_named() {
        let long = (1..30).map(|count| if count == 1 { "sqr;" } else { "absx sqr;" }).collect::<String>();
        for (text, cause) in [
            ("sqr add sqr", "semicolon"),
            ("celtik", "celtik"),
            ("sqr |", "repeat"),
            ("absx", "square"),
            ("pow{8} pow{5}", "power 32"),
            ("sqr times{0,0}", "factors"),
            ("sqr rot{nan}", "angle"),
            (&long, "28 lines"),
        ] {
            let fault = Formula::parse(text).and_then(|formula| formula.checked()).unwrap_err();
            assert!(fault.contains(cause), "{text}: {fault}");
        }
    }
}
