//! How a fractal's samples get their colours.

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

/// How a sample finds its place in the palette: `offset + density * spread(value)`, in whole cycles.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Colouring {
    pub method: ColouringMethod,
    pub spread: Spread,
    pub density: f64,
    pub offset: f64,
    /// From 0 to 1: how strongly the exterior is lit as a surface. `None` follows the zoom.
    pub relief: Option<f32>,
    /// From 0 to 1: how far the boundary is darkened, which shows filaments thinner than a pixel.
    pub outline: f32,
    /// sRGB, for points that do not escape.
    pub interior: [u8; 3],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum ColouringMethod {
    /// The escape count n, in bands
    Count,
    /// The smooth count, which lies between n - 1 and n
    Smooth,
    /// The estimated distance to the set, in 720ths of the view's height
    Distance,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Spread {
    /// The value itself
    Linear,
    /// Its square root, which keeps colours about as dense at every depth
    Sqrt,
    /// The natural logarithm of 1 + the value
    Log,
}

impl Default for Colouring {
    fn default() -> Self {
        Self {
            method: ColouringMethod::Smooth,
            spread: Spread::Sqrt,
            density: 0.2,
            offset: 0.0,
            relief: None,
            outline: 0.0,
            interior: [0; 3],
        }
    }
}

impl Colouring {
    /// Switches method, along with the spread and density that suit it.
    pub fn with_method(self, method: ColouringMethod) -> Self {
        let Self { spread, density, .. } = Self::default();
        match method {
            ColouringMethod::Distance => Self { method, spread: Spread::Log, density: 0.2, ..self },
            _ if self.method == ColouringMethod::Distance => Self { method, spread, density, ..self },
            _ => Self { method, ..self },
        }
    }

    pub fn is_shaded(&self) -> bool {
        self.relief != Some(0.0) || self.outline > 0.0
    }

    pub fn needs_distance(&self) -> bool {
        self.method == ColouringMethod::Distance || self.is_shaded()
    }
}
