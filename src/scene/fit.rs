//! How the values of one picture are spread, which a palette is fitted to.

/// Between a fit's levels.
pub const SHARES: usize = 16;
/// Smooth counts are known no better than this.
const LEAST_SPAN: f64 = 0.02;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fit {
    /// From the least value to the greatest, with equal shares of the picture between them.
    pub levels: [f64; SHARES + 1],
    /// Palette cycles that are added, so that colours hold still while a zoom moves the levels.
    pub turn: f64,
}

/// Scenes carry the levels as text.
fn shortened(level: f64) -> f64 {
    (level * 1e4).round() / 1e4
}

impl Default for Fit {
    /// For a picture in which nothing is seen to escape.
    fn default() -> Self {
        Self { levels: std::array::from_fn(|level| (level * level * 4) as f64), turn: 0.0 }
    }
}

impl Fit {
    /// Of a sample of the picture.
    pub fn of(mut values: Vec<f64>) -> Self {
        values.sort_by(f64::total_cmp);
        let Some(last) = values.len().checked_sub(1) else { return Self::default() };
        let level = |level: usize| shortened(values[level * last / SHARES]);
        Self { levels: std::array::from_fn(level), turn: 0.0 }
    }

    pub fn median(&self) -> f64 {
        self.levels[SHARES / 2]
    }

    /// How far the median lies above the least value, and how far all but the last share do.
    pub fn spans(&self) -> (f64, f64) {
        let most = (self.levels[SHARES - 1] - self.levels[0]).max(LEAST_SPAN);
        ((self.median() - self.levels[0]).max(most / 256.0), most)
    }

    /// A `share` of the way to `other`. Spans change by factors, since a zoom changes them so.
    pub fn toward(&self, other: &Self, share: f64) -> Self {
        let mix = |from: f64, to: f64| from + (to - from) * share;
        let above = |fit: &Self, level: usize| (fit.levels[level] - fit.levels[0] + LEAST_SPAN).ln();
        let least = mix(self.levels[0], other.levels[0]);
        let level = |level: usize| {
            shortened(least + (mix(above(self, level), above(other, level)).exp() - LEAST_SPAN).max(0.0))
        };
        match share {
            0.0 => *self,
            1.0 => *other,
            _ => Self { levels: std::array::from_fn(level), turn: mix(self.turn, other.turn) },
        }
    }

    pub fn is_sound(&self) -> bool {
        self.levels.is_sorted() && self.levels.iter().all(|level| level.abs() < 1e15)
    }
}
