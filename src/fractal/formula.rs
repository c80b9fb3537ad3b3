//! The rules that fractals are drawn by.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Family {
    /// z^p + c
    Mandelbrot,
    /// (|Re z| + i |Im z|)^p + c
    BurningShip,
    /// conj(z)^p + c
    Tricorn,
    /// Sierpinski's triangle
    Sierpinski,
    /// Koch's snowflake
    Koch,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Formula {
    pub family: Family,
    /// Ignored by geometric families.
    pub power: u32,
}

impl Formula {
    pub const POWERS: RangeInclusive<u32> = 2..=8;
    pub const MANDELBROT: Self = Self { family: Family::Mandelbrot, power: 2 };

    /// Whether it is built by subdivision, to a level, and not by iterating to a limit.
    pub fn is_geometric(self) -> bool {
        matches!(self.family, Family::Sierpinski | Family::Koch)
    }
}
