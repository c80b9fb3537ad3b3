//! The operations that every formula is made of. Each scales with z, so a line of them has one degree.

use std::fmt;
use std::str::FromStr;

use glam::{DVec2, dvec2};

use super::decimal::Point;
use crate::text::excerpt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Re = 0,
    Im = 1,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operation {
    Square,
    /// Keeps z for later products. A line begins with one.
    Store,
    /// By what was stored.
    Multiply,
    /// Takes a part's absolute value, which folds the plane along an axis.
    Fold(Part),
    Negate(Part),
    /// By degrees.
    Rotate(f32),
    /// Multiplies by a constant.
    Scale(DVec2),
}

const WORDS: [(&str, Operation); 7] = [
    ("sqr", Operation::Square),
    ("store", Operation::Store),
    ("mul", Operation::Multiply),
    ("absx", Operation::Fold(Part::Re)),
    ("absy", Operation::Fold(Part::Im)),
    ("negx", Operation::Negate(Part::Re)),
    ("negy", Operation::Negate(Part::Im)),
];

impl Part {
    /// The factors that negate it.
    pub fn flip(self) -> DVec2 {
        if self == Self::Re { dvec2(-1.0, 1.0) } else { dvec2(1.0, -1.0) }
    }
}

impl Operation {
    /// Those that raise z to this power, which must not be zero. They begin by storing z.
    pub fn power(power: u32) -> impl Iterator<Item = Self> {
        let bits = (0..power.ilog2()).rev();
        let steps =
            bits.flat_map(move |bit| [Self::Square, Self::Multiply].into_iter().take(1 + (power >> bit & 1) as usize));
        [Self::Store].into_iter().chain(steps)
    }

    /// The constant that it multiplies by, if it does.
    pub fn factor(self) -> Option<DVec2> {
        match self {
            Self::Rotate(degrees) => {
                // Fraktaler 3 rounds each of these to 32 bits, and the rounded numbers define its fractals.
                let (sine, cosine) = f64::from(degrees * std::f32::consts::PI / 180.0).sin_cos();
                Some(dvec2(cosine, sine).as_vec2().as_dvec2())
            }
            Self::Scale(factor) => Some(factor),
            _ => None,
        }
    }

    /// Whether it mixes the real and the imaginary part.
    pub fn is_arithmetic(self) -> bool {
        !matches!(self, Self::Store | Self::Fold(_) | Self::Negate(_))
    }
}

/// What stands between the braces of `name{...}`.
pub fn argument<'a>(word: &'a str, name: &str) -> Option<&'a str> {
    word.strip_prefix(name)?.strip_prefix('{')?.strip_suffix('}')
}

impl FromStr for Operation {
    type Err = String;

    fn from_str(word: &str) -> Result<Self, String> {
        if let Some(angle) = argument(word, "rot") {
            let degrees =
                angle.trim().replace('\u{2212}', "-").parse().ok().filter(|degrees: &f32| degrees.abs() <= 1e6);
            return degrees.map(Self::Rotate).ok_or_else(|| format!("{} is not an angle in degrees", excerpt(angle)));
        }
        if let Some(factor) = argument(word, "times") {
            return factor.parse().map(|factor: Point| Self::Scale(factor.to_f64()));
        }
        let known = WORDS.iter().find(|(known, _)| *known == word);
        known.map(|known| known.1).ok_or_else(|| format!("there is no operation {}", excerpt(word)))
    }
}

impl fmt::Display for Operation {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Rotate(degrees) => write!(formatter, "rot{{{degrees}}}"),
            Self::Scale(factor) => write!(formatter, "times{{{},{}}}", factor.x, factor.y),
            _ => WORDS.iter().filter(|word| word.1 == *self).try_for_each(|word| formatter.write_str(word.0)),
        }
    }
}
