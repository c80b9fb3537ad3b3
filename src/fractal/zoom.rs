//! A magnification of any size.

use std::f64::consts::LOG2_10;
use std::fmt;
use std::str::FromStr;

use super::decimal::{Decimal, Written};
use super::wide::Wide;
use crate::text::excerpt;

/// A magnification, `mantissa * 10^exponent`. The view is `4 / zoom` high.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Zoom {
    exponent: i32,
    /// In [1, 10).
    mantissa: f64,
}

impl Zoom {
    pub const MIN: Self = Self { exponent: -3, mantissa: 1.0 };
    pub const MAX: Self = Self { exponent: 100_000, mantissa: 1.0 };

    /// Clamped to the range that can be drawn.
    fn new(mantissa: f64, exponent: i32) -> Self {
        // Through text, because a power of ten would round the digits.
        let text = format!("{:e}", mantissa.clamp(1e-300, 1e300));
        let (mantissa, shift) = text.split_once('e').unwrap_or(("1", "0"));
        let zoom = Self {
            exponent: exponent.saturating_add(shift.parse().unwrap_or(0)),
            mantissa: mantissa.parse().unwrap_or(1.0),
        };
        if zoom < Self::MIN {
            Self::MIN
        } else if zoom > Self::MAX {
            Self::MAX
        } else {
            zoom
        }
    }

    pub fn from_log10(log10: f64) -> Self {
        Self::new(10_f64.powf(log10 - log10.floor()), log10.floor() as i32)
    }

    /// That of a view which is this high.
    pub fn of_height(height: &Decimal) -> Result<Self, String> {
        let Written { negative, digits, exponent } = height.to_string().parse()?;
        let mantissa = format!("0.{digits:.30}").parse::<f64>().ok().filter(|mantissa| *mantissa > 0.0 && !negative);
        let zoom = mantissa.map(|mantissa| Self::new(4.0 / mantissa, -(exponent as i32 + digits.len() as i32)));
        zoom.filter(|zoom| Self::MIN < *zoom && *zoom < Self::MAX)
            .ok_or_else(|| format!("a view that is {} across is out of range", excerpt(&height.to_string())))
    }

    pub fn log10(self) -> f64 {
        f64::from(self.exponent) + self.mantissa.log10()
    }

    pub fn times(self, factor: f64) -> Self {
        Self::new(self.mantissa * factor, self.exponent)
    }

    pub fn to_wide(self) -> Wide {
        if self.exponent < 300 {
            return Wide::from(self.mantissa * 10_f64.powi(self.exponent));
        }
        let log2 = f64::from(self.exponent) * LOG2_10;
        Wide::new(self.mantissa * log2.fract().exp2(), log2 as i32)
    }
}

impl From<f64> for Zoom {
    fn from(zoom: f64) -> Self {
        Self::new(zoom, 0)
    }
}

impl FromStr for Zoom {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let Written { negative, digits, exponent } = text.parse()?;
        let out_of_range = || {
            format!("a zoom of {} is out of range: it goes from {} to {}", excerpt(text.trim()), Self::MIN, Self::MAX)
        };
        if negative || digits.is_empty() {
            return Err(out_of_range());
        }
        let mantissa: f64 = format!("{}.{:.30}", &digits[..1], &digits[1..]).parse().map_err(|_| out_of_range())?;
        let exponent = i32::try_from(exponent + digits.len() as i64 - 1).map_err(|_| out_of_range())?;
        if (Self::MIN..=Self::MAX).contains(&Self { exponent, mantissa }) {
            Ok(Self::new(mantissa, exponent))
        } else {
            Err(out_of_range())
        }
    }
}

impl fmt::Display for Zoom {
    /// Reads back exactly, unless a precision is asked for, as in `{:.2}`.
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mantissa = formatter
            .precision()
            .map_or_else(|| self.mantissa.to_string(), |places| format!("{:.places$}", self.mantissa));
        let scientific = format!("{mantissa}e{}", self.exponent);
        match scientific.parse::<Decimal>() {
            Ok(plain) if self.exponent < 6 => write!(formatter, "{plain}"),
            _ => write!(formatter, "{scientific}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn zooms_read_and_print_exactly() {
        for (text, tidy) in
            [("1.00e050", "1e50"), ("200", "200"), ("1.3", "1.3"), ("2.70E8000", "2.7e8000"), ("0.25", "0.25")]
        {
            assert_eq!(text.parse::<Zoom>().unwrap().to_string(), tidy);
        }
        let mut zoom = Zoom::from(1.0);
        for _ in 0..500 {
            zoom = zoom.times(1.17);
            assert_eq!(zoom.to_string().parse(), Ok(zoom));
        }
        for text in ["0", "-1", "1e-9", "1e100001"] {
            assert!(text.parse::<Zoom>().unwrap_err().contains("out of range"), "{text}");
        }
    }
}
