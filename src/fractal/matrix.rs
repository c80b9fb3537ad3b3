//! Linear maps of the plane, which are the derivatives of formulas that fold it.
#![allow(clippy::suspicious_arithmetic_impl)] // multiplying adds exponents, and adding scales mantissas

use std::ops::{Add, Mul};

use glam::{DMat2, DVec2, DVec4};

use super::wide::{Wide, WideComplex, normalise, power_of_two};

/// Doubles know nothing of a direction that is stretched this much less than the other.
const LEAST_RATIO: f64 = 1e-15;

/// A map as `rotation * stretch`, where the stretch is `most` along `direction` and `least` across it.
pub struct Strain {
    pub most: f64,
    pub least: f64,
    /// Both in radians. The rotation means nothing for a map that mirrors.
    pub direction: f64,
    pub rotation: f64,
}

/// As complex numbers, a map takes z to `a z + b conj(z)`. These are a and b.
fn complex_parts(map: DMat2) -> [DVec2; 2] {
    [(map.x_axis - map.y_axis.perp()) / 2.0, (map.x_axis + map.y_axis.perp()) / 2.0]
}

fn stretches(map: DMat2) -> (f64, f64) {
    let [turning, mirroring] = complex_parts(map).map(DVec2::length);
    let most = turning + mirroring;
    (most, (turning - mirroring).abs().max(most * LEAST_RATIO))
}

impl Strain {
    pub fn of(map: DMat2) -> Self {
        let ([turning, mirroring], (most, least)) = (complex_parts(map).map(DVec2::to_angle), stretches(map));
        Self { most, least, direction: (mirroring - turning) / 2.0, rotation: turning }
    }
}

/// `mantissa * 2^exponent`, with the largest entry of the mantissa in [1, 2), or all zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WideMatrix {
    pub mantissa: DMat2,
    pub exponent: i32,
}

impl WideMatrix {
    pub const ZERO: Self = Self { mantissa: DMat2::ZERO, exponent: Wide::ZERO.exponent };
    pub const IDENTITY: Self = Self { mantissa: DMat2::IDENTITY, exponent: 0 };

    pub fn new(mantissa: DMat2, exponent: i32) -> Self {
        let (factor, exponent) = normalise(DVec4::from_array(mantissa.to_cols_array()).abs().max_element(), exponent);
        Self { mantissa: mantissa * factor, exponent }
    }

    /// The most that it lengthens any vector by.
    pub fn most(self) -> Wide {
        Wide::new(stretches(self.mantissa).0, self.exponent)
    }

    pub fn least(self) -> Wide {
        Wide::new(stretches(self.mantissa).1, self.exponent)
    }

    /// The vector that it takes to `image`, if there is just one.
    pub fn solve(self, image: WideComplex) -> Option<WideComplex> {
        (self.mantissa.determinant().abs() > LEAST_RATIO)
            .then(|| WideComplex::new(self.mantissa.inverse() * image.mantissa, image.exponent - self.exponent))
    }
}

impl Add for WideMatrix {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let exponent = self.exponent.max(other.exponent);
        let [first, second] = [self, other].map(|term| term.mantissa * power_of_two(term.exponent - exponent));
        Self::new(first + second, exponent)
    }
}

impl Mul for WideMatrix {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self::new(self.mantissa * other.mantissa, self.exponent + other.exponent)
    }
}

impl Mul<WideComplex> for WideMatrix {
    type Output = WideComplex;

    fn mul(self, vector: WideComplex) -> WideComplex {
        WideComplex::new(self.mantissa * vector.mantissa, self.exponent + vector.exponent)
    }
}

#[cfg(test)]
mod tests {
    use glam::dvec2;

    use super::*;

    #[test]
    fn a_map_comes_apart_into_its_rotation_and_its_stretch() {
        let turn = DMat2::from_angle;
        let Strain { most, least, direction, rotation } =
            Strain::of(turn(0.9) * turn(0.3) * DMat2::from_diagonal(dvec2(5.0, 0.5)) * turn(-0.3));
        assert!(DVec4::new(most, least, direction, rotation).abs_diff_eq(DVec4::new(5.0, 0.5, 0.3, 0.9), 1e-12));
    }
}
