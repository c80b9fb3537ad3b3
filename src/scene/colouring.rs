//! How a fractal's samples get their colours.

use clap::ValueEnum;
use glam::DVec2;
use serde::{Deserialize, Serialize};

use super::fit::{Fit, SHARES};
use super::limits::{require, require_within};
use crate::error::Result;

/// A fitted palette puts a picture's median about this many cycles from its least value, and nearly all of it within the
/// second number. More looks like noise, and less looks flat.
const FITTED_CYCLES: (f64, f64) = (0.55, 1.1);
/// Of the median's span. It keeps the spread's steep start out of the picture.
const FITTED_MARGIN: f64 = 0.15;

/// How a sample finds its place in the palette: `offset + density * spread(gain * (value - baseline))`, in whole cycles.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Colouring {
    pub method: ColouringMethod,
    pub spread: Spread,
    /// `None` fits the density, the gain and the baseline to the picture.
    pub density: Option<f64>,
    pub offset: f64,
    pub gain: f64,
    pub baseline: f64,
    /// What the picture's values are taken to be. `None` has them measured.
    pub fit: Option<Fit>,
    /// From 0 to 1: how strongly the exterior is lit as a surface. `None` follows the zoom.
    pub relief: Option<f32>,
    /// A steepness and an angle in degrees, for relief that follows the smooth count's slope and not the distance.
    pub slopes: Option<DVec2>,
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
    /// The smooth count's rank in the picture, so that every colour covers as much of it
    Histogram,
    /// The estimated distance to the set, in 720ths of the view's height
    Distance,
    /// One over that distance, in 640ths of the view's width. Its spread ends at 1,024
    Closeness,
    /// The closeness for the palette's first 1,024th, and the smooth count nearer the set
    ClosenessThenSmooth,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Spread {
    /// The value itself
    Linear,
    /// Its square root, which keeps colours about as dense at every depth
    Sqrt,
    /// Its cube root
    Cbrt,
    /// Its fourth root
    FourthRoot,
    /// The natural logarithm of 1 + the value
    Log,
    /// That logarithm, taken twice
    LogLog,
    /// Its arc tangent
    Atan,
    /// From 0 at the picture's least value to 1 at its greatest
    Range,
}

/// A colouring's numbers for one picture, with nothing left to fit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mapping {
    pub spread: Spread,
    pub baseline: f64,
    pub gain: f64,
    pub density: f64,
    pub offset: f64,
    /// For a histogram: the spread values that part its shares.
    pub ranks: Option<[f64; SHARES + 1]>,
}

impl ColouringMethod {
    /// Whether its value comes from the distance, and not from the count.
    pub fn is_of_distance(self) -> bool {
        matches!(self, Self::Distance | Self::Closeness | Self::ClosenessThenSmooth)
    }
}

impl Spread {
    fn of(self, value: f64) -> f64 {
        let size = value.max(0.0);
        match self {
            Self::Linear | Self::Range => value,
            Self::Sqrt => size.sqrt(),
            Self::Cbrt => size.cbrt(),
            Self::FourthRoot => size.sqrt().sqrt(),
            Self::Log => size.ln_1p(),
            Self::LogLog => size.ln_1p().ln_1p(),
            Self::Atan => size.atan(),
        }
    }
}

impl Mapping {
    fn spread_of(&self, value: f64) -> f64 {
        self.spread.of(self.gain * (value - self.baseline))
    }

    /// A value's place in the palette, as the device finds it.
    pub fn position(&self, value: f64) -> f64 {
        let spread = self.spread_of(value);
        let share = |ends: &[f64]| ((spread - ends[0]) / (ends[1] - ends[0]).max(1e-6)).clamp(0.0, 1.0) / SHARES as f64;
        self.offset + self.density * self.ranks.map_or(spread, |ranks| ranks.windows(2).map(share).sum())
    }
}

impl Default for Colouring {
    fn default() -> Self {
        Self {
            method: ColouringMethod::Smooth,
            spread: Spread::Sqrt,
            density: None,
            offset: 0.0,
            gain: 1.0,
            baseline: 0.0,
            fit: None,
            relief: None,
            slopes: None,
            outline: 0.0,
            interior: [0; 3],
        }
    }
}

impl Colouring {
    /// Switches method, along with what suits it.
    pub fn with_method(self, method: ColouringMethod) -> Self {
        let (gain, baseline) = if method == self.method { (self.gain, self.baseline) } else { (1.0, 0.0) };
        let switched = Self { method, gain, baseline, fit: self.fit.filter(|_| method == self.method), ..self };
        let is_ranked = |method| method == ColouringMethod::Histogram;
        match method {
            _ if method.is_of_distance() => Self { spread: Spread::Log, density: None, ..switched },
            _ if self.method.is_of_distance() || is_ranked(method) != is_ranked(self.method) => {
                Self { spread: Spread::Sqrt, density: None, ..switched }
            }
            _ => switched,
        }
    }

    pub fn is_shaded(&self) -> bool {
        self.relief != Some(0.0) || self.outline > 0.0
    }

    pub fn needs_distance(&self) -> bool {
        self.method.is_of_distance() || self.is_shaded()
    }

    /// Whether its colours depend on all of the picture's values.
    pub fn is_fitted(&self) -> bool {
        self.density.is_none() || self.method == ColouringMethod::Histogram || self.spread == Spread::Range
    }

    pub fn lacks_fit(&self) -> bool {
        self.is_fitted() && self.fit.is_none()
    }

    pub fn mapping(&self) -> Mapping {
        let Self { spread, baseline, gain, density, .. } = *self;
        let fit = self.fit.filter(|_| self.is_fitted()).unwrap_or_default();
        let ([least, .., greatest], (to_median, to_most)) = (fit.levels, fit.spans());
        let offset = self.offset + fit.turn;
        let plain = Mapping { spread, baseline, gain, density: density.unwrap_or(1.0), offset, ranks: None };
        let from_least = Mapping { baseline: least - FITTED_MARGIN * to_median, gain: to_median.recip(), ..plain };
        match (self.method, spread) {
            (ColouringMethod::Histogram, _) => {
                // A share's values crowd toward its start, and less so by their logarithms.
                let by_logarithm = Mapping { spread: Spread::Log, ..from_least };
                Mapping { ranks: Some(fit.levels.map(|level| by_logarithm.spread_of(level))), ..by_logarithm }
            }
            (_, Spread::Range) => Mapping { baseline: least, gain: (greatest - least).max(to_most).recip(), ..plain },
            _ if density.is_some() => plain,
            // Distances mean the same at any depth, so only their density is fitted.
            (method, _) => {
                let mapping = if method.is_of_distance() { plain } else { from_least };
                let [start, median, most] = [0.0, to_median, to_most].map(|span| mapping.spread_of(least + span));
                let [by_median, by_most] = [(FITTED_CYCLES.0, median), (FITTED_CYCLES.1, most)]
                    .map(|(cycles, spread)| cycles / (spread - start).max(1e-6));
                // The second counts for more, since a long tail of values is what turns to noise.
                let density = by_median.powf(0.25) * by_most.powf(0.75);
                Mapping { density, offset: offset - density * start, ..mapping }
            }
        }
    }

    /// With a density of its own, and the same colours.
    pub fn frozen(&self) -> Self {
        let Mapping { spread, baseline, gain, density, offset, ranks } = self.mapping();
        match ranks.is_some() || spread == Spread::Range {
            true => Self { density: Some(density), fit: None, ..*self },
            false => {
                Self { baseline, gain, density: Some(density), offset: offset.rem_euclid(1.0), fit: None, ..*self }
            }
        }
    }

    /// `fit`, turned so that the values which it shares with an `earlier` picture keep their colours as well as they can.
    pub fn following(&self, earlier: &Fit, fit: Fit) -> Fit {
        let shared = earlier.median().max(fit.median());
        let [before, after] = [*earlier, fit].map(|fit| Self { fit: Some(fit), ..*self }.mapping().position(shared));
        // Ranks and ranges are meant to move with the picture, and distances move by themselves.
        let holds_still =
            matches!(self.method, ColouringMethod::Count | ColouringMethod::Smooth) && self.spread != Spread::Range;
        Fit { turn: if holds_still { fit.turn + before - after } else { 0.0 }, ..fit }
    }

    pub(super) fn validate(&self) -> Result<()> {
        require_within("the colour density", self.density.unwrap_or_default(), -1e6..=1e6)?;
        require_within("the colour offset", self.offset, -1e9..=1e9)?;
        require_within("the colour gain", self.gain, 1e-9..=1e9)?;
        require_within("the colour baseline", self.baseline, -1e9..=1e9)?;
        require(self.fit.is_none_or(|fit| fit.is_sound()), || "the fit's values must rise from first to last".into())?;
        require_within("the relief", self.relief.unwrap_or_default(), 0.0..=1.0)?;
        require_within("the steepness of the slopes", self.slopes.unwrap_or_default().x, 0.0..=1e9)?;
        require_within("the angle of the slopes", self.slopes.unwrap_or_default().y, -1e9..=1e9)?;
        require_within("the outline", self.outline, 0.0..=1.0)
    }
}
