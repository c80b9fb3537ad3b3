//! Floating-point numbers with a separate exponent, for sizes far outside the range of `f64`.
#![allow(clippy::suspicious_arithmetic_impl)] // multiplying adds exponents, and adding scales mantissas

use std::cmp::Ordering;
use std::ops::{Add, Div, Mul, Neg};

use glam::DVec2;

/// The exponent of zero: below every real one, yet safe to add to itself.
const ZERO_EXPONENT: i32 = -(1 << 28);

/// `mantissa * 2^exponent`, never negative, with the mantissa in [1, 2) or zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wide {
    pub mantissa: f64,
    pub exponent: i32,
}

/// `mantissa * 2^exponent`, with the larger part of the mantissa in [1, 2), or both zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WideComplex {
    pub mantissa: DVec2,
    pub exponent: i32,
}

/// A real number of any size.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Signed {
    pub size: Wide,
    pub is_negative: bool,
}

impl Signed {
    pub const ZERO: Self = Self { size: Wide::ZERO, is_negative: false };

    pub fn new(mantissa: f64, exponent: i32) -> Self {
        Self { size: Wide::new(mantissa, exponent), is_negative: mantissa < 0.0 }
    }
}

/// 2^n, flushed to zero below the normal range and saturated above it.
pub fn power_of_two(n: i32) -> f64 {
    f64::from_bits(((n.clamp(-1023, 1023) + 1023) as u64) << 52)
}

/// The factor that brings `size` into [1, 2), and the exponent that goes with it.
pub fn normalise(size: f64, exponent: i32) -> (f64, i32) {
    let shift = (size.to_bits() >> 52) as i32 - 1023;
    if size < f64::MIN_POSITIVE || exponent + shift <= ZERO_EXPONENT {
        (0.0, ZERO_EXPONENT)
    } else {
        (power_of_two(-shift), (exponent + shift).min(-ZERO_EXPONENT))
    }
}

impl Wide {
    pub const ZERO: Self = Self { mantissa: 0.0, exponent: ZERO_EXPONENT };

    pub fn new(mantissa: f64, exponent: i32) -> Self {
        let (factor, exponent) = normalise(mantissa.abs(), exponent);
        Self { mantissa: mantissa.abs() * factor, exponent }
    }

    pub fn to_f64(self) -> f64 {
        self.mantissa * power_of_two(self.exponent)
    }

    pub fn log2(self) -> f64 {
        f64::from(self.exponent) + self.mantissa.max(1.0).log2()
    }
}

impl From<f64> for Wide {
    fn from(value: f64) -> Self {
        Self::new(value, 0)
    }
}

impl PartialOrd for Wide {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        (self.exponent, self.mantissa).partial_cmp(&(other.exponent, other.mantissa))
    }
}

impl Add for Wide {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let exponent = self.exponent.max(other.exponent);
        let aligned = |term: Self| term.mantissa * power_of_two(term.exponent - exponent);
        Self::new(aligned(self) + aligned(other), exponent)
    }
}

impl Mul for Wide {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self::new(self.mantissa * other.mantissa, self.exponent + other.exponent)
    }
}

impl Div for Wide {
    type Output = Self;

    /// Dividing by zero gives a huge number.
    fn div(self, other: Self) -> Self {
        Self::new(self.mantissa / other.mantissa.max(1.0), self.exponent - other.exponent)
    }
}

impl WideComplex {
    pub const ZERO: Self = Self { mantissa: DVec2::ZERO, exponent: ZERO_EXPONENT };
    pub const ONE: Self = Self { mantissa: DVec2::X, exponent: 0 };

    pub fn new(mantissa: DVec2, exponent: i32) -> Self {
        let (factor, exponent) = normalise(mantissa.x.abs().max(mantissa.y.abs()), exponent);
        Self { mantissa: mantissa * factor, exponent }
    }

    /// From two parts, each a mantissa and an exponent of its own.
    pub fn from_parts(re: (f64, i32), im: (f64, i32)) -> Self {
        Self::new(DVec2::X * re.0, re.1) + Self::new(DVec2::Y * im.0, im.1)
    }

    pub fn to_f64(self) -> DVec2 {
        self.mantissa * power_of_two(self.exponent)
    }

    pub fn length(self) -> Wide {
        Wide::new(self.mantissa.length(), self.exponent)
    }

    /// That of zero is huge.
    pub fn reciprocal(self) -> Self {
        let mantissa = if self.mantissa == DVec2::ZERO { DVec2::X } else { self.mantissa };
        Self::new(mantissa * DVec2::new(1.0, -1.0) / mantissa.length_squared(), -self.exponent)
    }

    pub fn doubled(self) -> Self {
        Self { exponent: self.exponent + 1, ..self }
    }
}

impl Add for WideComplex {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let exponent = self.exponent.max(other.exponent);
        let aligned = |term: Self| term.mantissa * power_of_two(term.exponent - exponent);
        Self::new(aligned(self) + aligned(other), exponent)
    }
}

impl Neg for WideComplex {
    type Output = Self;

    fn neg(self) -> Self {
        Self { mantissa: -self.mantissa, ..self }
    }
}

impl Mul for WideComplex {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        // glam's `rotate` is the complex product.
        Self::new(self.mantissa.rotate(other.mantissa), self.exponent + other.exponent)
    }
}

impl Mul<DVec2> for Wide {
    type Output = WideComplex;

    fn mul(self, vector: DVec2) -> WideComplex {
        WideComplex::new(vector * self.mantissa, self.exponent)
    }
}

impl Div<Wide> for WideComplex {
    type Output = Self;

    fn div(self, scale: Wide) -> Self {
        Self::new(self.mantissa / scale.mantissa.max(1.0), self.exponent - scale.exponent)
    }
}

#[cfg(test)]
mod tests {
    use glam::dvec2;

    use super::*;

    #[test]
    fn arithmetic_holds_far_outside_the_range_of_f64() {
        let (a, b) = (WideComplex::new(dvec2(3.0, 4.0), -5000), WideComplex::new(dvec2(1.0, -2.0), 4999));
        assert_eq!((a * b).to_f64(), dvec2(5.5, -1.0));
        assert_eq!(a + a, a.doubled());
        assert_eq!(a + b, b);
        assert_eq!(a.length(), Wide::new(5.0, -5000));
        assert_eq!((a / a.length()).to_f64(), dvec2(0.6, 0.8));
        assert!(Wide::ZERO < a.length() && a.length() < b.length());
    }

    #[test]
    fn zero_stays_zero() {
        assert_eq!(WideComplex::ZERO * WideComplex::ZERO * WideComplex::ONE, WideComplex::ZERO);
        assert_eq!(WideComplex::ZERO + WideComplex::ONE, WideComplex::ONE);
        assert_eq!(Wide::from(0.0), Wide::ZERO);
    }
}
