//! When an orbit has escaped, and how the step at which it does is made a smooth count.

use glam::DVec2;
use serde::{Deserialize, Serialize};

use super::wide::{Wide, WideComplex};

/// z has escaped once `(a |Re z|^norm + b |Im z|^norm)^(1 / norm)` passes the radius, where a and b are the weights.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bailout {
    pub radius: f64,
    /// Infinity takes the larger of the two weighted parts.
    pub norm: f64,
    pub weights: DVec2,
    pub smoothing: Smoothing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Smoothing {
    /// By the logarithm of the logarithm of |z|, which leaves no trace of the bands
    Log,
    /// By |z| itself, between the last two steps
    Linear,
}

impl Default for Bailout {
    fn default() -> Self {
        Self { radius: 256.0, norm: 2.0, weights: DVec2::ONE, smoothing: Smoothing::Log }
    }
}

impl Bailout {
    pub fn is_round(&self) -> bool {
        (self.norm, self.weights) == (2.0, DVec2::ONE)
    }

    /// Whether it is a circle that holds the whole Mandelbrot set.
    pub fn is_usual(&self) -> bool {
        self.is_round() && self.radius >= 2.0
    }

    fn size(&self, z: DVec2) -> f64 {
        match self.norm.is_finite() {
            true => z.abs().powf(self.norm).dot(self.weights).powf(self.norm.recip()),
            false => (z.abs() * self.weights).max_element(),
        }
    }

    /// `length` is that of `z`.
    pub fn has_escaped(&self, z: WideComplex, length: Wide) -> bool {
        let size = if self.is_round() { length } else { Wide::new(self.size(z.mantissa), z.exponent) };
        size > Wide::from(self.radius)
    }

    /// Nothing this near to zero has escaped.
    pub fn inner_radius(&self) -> f64 {
        if self.is_round() { self.radius } else { self.radius / self.size(DVec2::ONE) }
    }
}
