//! Coordinates of any length. They are held in decimal, so that what a user wrote is saved digit for digit.

use std::fmt;
use std::ops::{Add, Neg, Sub};
use std::str::FromStr;

use dashu_int::ops::{BitTest, UnsignedAbs};
use dashu_int::{IBig, UBig};
use glam::DVec2;

use super::wide::{WideComplex, power_of_two};
use crate::text::excerpt;

/// The most digits that a coordinate may have, on either side of the point.
pub const MAX_DIGITS: usize = 250_000;

/// `digits / 10^places`, exactly, with no trailing zeros after the point.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Decimal {
    digits: IBig,
    places: usize,
}

/// A point of the complex plane.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Point {
    pub re: Decimal,
    pub im: Decimal,
}

/// A number as typed: `(-1 if negative) * digits * 10^exponent`.
pub(super) struct Written {
    pub negative: bool,
    /// With no zeros at either end; empty for zero.
    pub digits: String,
    pub exponent: i64,
}

impl FromStr for Written {
    type Err = String;

    /// Takes what people paste: a Unicode minus, and spaces or line breaks anywhere.
    fn from_str(text: &str) -> Result<Self, String> {
        let clean: String = text
            .chars()
            .filter(|character| !character.is_whitespace() && !matches!(character, '\u{200b}' | '\u{feff}'))
            .map(|character| if matches!(character, '\u{2212}' | '\u{2013}') { '-' } else { character })
            .collect();
        let malformed = || {
            let hint = if clean.contains(',') { ": write decimals with a point, not a comma" } else { "" };
            format!("{} is not a number{hint}", excerpt(text.trim()))
        };
        let (number, exponent) = clean.split_once(['e', 'E']).unwrap_or((&clean, "0"));
        let exponent = i64::from(exponent.parse::<i32>().map_err(|_| malformed())?);
        let unsigned = number.strip_prefix(['-', '+']).unwrap_or(number);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let all = format!("{whole}{fraction}");
        if all.is_empty() || !all.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(malformed());
        }
        let trimmed = all.trim_end_matches('0');
        Ok(Self {
            negative: number.starts_with('-'),
            digits: trimmed.trim_start_matches('0').to_owned(),
            exponent: exponent - fraction.len() as i64 + (all.len() - trimmed.len()) as i64,
        })
    }
}

fn ten_to(power: usize) -> IBig {
    UBig::from(10_u8).pow(power).into()
}

/// The nearest whole number to `value / divisor`, for a positive divisor.
fn divide_rounding(value: IBig, divisor: &IBig) -> IBig {
    let half = (divisor >> 1) * value.signum();
    (value + half) / divisor
}

/// The leading 64 bits of `value`, as a mantissa and an exponent.
pub(super) fn leading_bits(value: &IBig) -> (f64, i32) {
    let (sign, words) = value.as_sign_words();
    let word_bits = dashu_int::Word::BITS as usize;
    let dropped = words.len().saturating_sub(128 / word_bits);
    let mantissa =
        words[dropped..].iter().rev().fold(0.0, |high, &word| high * power_of_two(word_bits as i32) + word as f64);
    (sign * mantissa, (dropped * word_bits) as i32)
}

impl Decimal {
    fn new(mut digits: IBig, mut places: usize) -> Self {
        if digits.is_zero() {
            return Self::default();
        }
        // Large strides first, or a long run of zeros would take quadratic time.
        for stride in [4096, 64, 1] {
            while places >= stride && digits.trailing_zeros() >= Some(stride) && (&digits % ten_to(stride)).is_zero() {
                digits /= ten_to(stride);
                places -= stride;
            }
        }
        Self { digits, places }
    }

    /// The nearest number with this many places to `mantissa * 2^exponent`.
    fn from_binary(mantissa: f64, exponent: i32, places: usize) -> Self {
        Self::from_scaled(IBig::from((mantissa * power_of_two(60)) as i64), exponent - 60, places)
    }

    /// The same for `whole * 2^shift`.
    pub(super) fn from_scaled(whole: IBig, shift: i32, places: usize) -> Self {
        let scaled = whole * ten_to(places);
        let digits =
            if shift >= 0 { scaled << shift as usize } else { ((scaled >> (-shift - 1) as usize) + IBig::ONE) >> 1 };
        Self::new(digits, places)
    }

    /// The value times `2^fraction_bits`, to the nearest whole number.
    pub(super) fn to_fixed(&self, fraction_bits: usize) -> IBig {
        divide_rounding(&self.digits << fraction_bits, &ten_to(self.places))
    }

    fn to_binary(&self) -> (f64, i32) {
        let leading_zeros = (self.places * 10 / 3).saturating_sub((&self.digits).unsigned_abs().bit_len());
        let fraction_bits = leading_zeros + 80;
        let (mantissa, exponent) = leading_bits(&self.to_fixed(fraction_bits));
        (mantissa, exponent - fraction_bits as i32)
    }

    pub fn to_f64(&self) -> f64 {
        let (mantissa, exponent) = self.to_binary();
        WideComplex::new(DVec2::X * mantissa, exponent).to_f64().x
    }

    pub fn halved(&self) -> Self {
        Self::new(&self.digits * 5, self.places + 1)
    }

    fn rounded(&self, places: usize) -> Self {
        match self.places.checked_sub(places) {
            Some(excess @ 1..) => Self::new(divide_rounding(self.digits.clone(), &ten_to(excess)), places),
            _ => self.clone(),
        }
    }
}

impl From<f64> for Decimal {
    /// The shortest decimal that reads back as `value`; zero if it is not finite.
    fn from(value: f64) -> Self {
        format!("{value:e}").parse().unwrap_or_default()
    }
}

impl FromStr for Decimal {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let Written { negative, digits, exponent } = text.parse()?;
        if digits.is_empty() {
            return Ok(Self::default());
        }
        if (-exponent).max(digits.len() as i64 + exponent) > MAX_DIGITS as i64 {
            return Err(format!("{} has more than {MAX_DIGITS} digits, which is the limit", excerpt(text.trim())));
        }
        let magnitude = digits.parse::<IBig>().map_err(|error| error.to_string())? * ten_to(exponent.max(0) as usize);
        Ok(Self { digits: if negative { -magnitude } else { magnitude }, places: (-exponent).max(0) as usize })
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let digits = (&self.digits).unsigned_abs().to_string();
        let padded = "0".repeat((self.places + 1).saturating_sub(digits.len())) + &digits;
        let (whole, fraction) = padded.split_at(padded.len() - self.places);
        let sign = if self.digits < IBig::ZERO { "-" } else { "" };
        write!(formatter, "{sign}{whole}{}{fraction}", if fraction.is_empty() { "" } else { "." })
    }
}

#[allow(clippy::suspicious_arithmetic_impl)] // the terms are scaled to the same places
impl Add for &Decimal {
    type Output = Decimal;

    fn add(self, other: Self) -> Decimal {
        let places = self.places.max(other.places);
        let aligned = |term: &Decimal| &term.digits * ten_to(places - term.places);
        Decimal::new(aligned(self) + aligned(other), places)
    }
}

impl Neg for &Decimal {
    type Output = Decimal;

    fn neg(self) -> Decimal {
        Decimal { digits: -&self.digits, places: self.places }
    }
}

impl Point {
    pub fn to_f64(&self) -> DVec2 {
        DVec2::new(self.re.to_f64(), self.im.to_f64())
    }

    /// This point moved by `offset`, which is first rounded to `places`. Digits that it already has are kept.
    pub fn moved(&self, offset: WideComplex, places: usize) -> Self {
        let part = |start: &Decimal, step: f64| start + &Decimal::from_binary(step, offset.exponent, places);
        Self { re: part(&self.re, offset.mantissa.x), im: part(&self.im, offset.mantissa.y) }
    }

    pub fn rounded(&self, places: usize) -> Self {
        Self { re: self.re.rounded(places), im: self.im.rounded(places) }
    }
}

impl From<DVec2> for Point {
    fn from(point: DVec2) -> Self {
        Self { re: point.x.into(), im: point.y.into() }
    }
}

impl Sub for &Point {
    type Output = WideComplex;

    /// Exact until the final rounding, however close the two points are.
    fn sub(self, other: Self) -> WideComplex {
        WideComplex::from_parts((&self.re + &-&other.re).to_binary(), (&self.im + &-&other.im).to_binary())
    }
}

impl FromStr for Point {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.split(',').collect::<Vec<_>>()[..] {
            [re, im] => Ok(Self { re: re.parse()?, im: im.parse()? }),
            [_] => Err(format!("{} is not a point: write it as RE,IM", excerpt(text))),
            _ => Err(format!(
                "{} has several commas: write RE,IM with decimal points, not decimal commas",
                excerpt(text)
            )),
        }
    }
}

impl fmt::Display for Point {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{},{}", self.re, self.im)
    }
}

#[cfg(test)]
mod tests {
    use glam::dvec2;

    use super::*;
    use crate::fractal::Wide;

    fn tidy(text: &str) -> String {
        text.parse::<Decimal>().unwrap().to_string()
    }

    #[test]
    fn pasted_numbers_are_read_exactly() {
        assert_eq!(tidy("\u{2212}0.745 000\r\n100"), "-0.7450001");
        assert_eq!(tidy("+1.50E02"), "150");
        assert_eq!(tidy("-.5e-3"), "-0.0005");
        assert_eq!(tidy("-0.000"), "0");
        let long = format!("0.{}1", "0".repeat(100_000));
        assert_eq!(tidy(&long), long);
    }

    #[test]
    fn bad_numbers_name_their_cause() {
        for text in ["", ".", "1.2.3", "--1", "1e", "nan", "inf", "0x10", "1e99999999999"] {
            assert!(text.parse::<Decimal>().unwrap_err().contains("not a number"), "{text}");
        }
        assert!("1e-2000000000".parse::<Decimal>().unwrap_err().contains("limit"));
        assert!("-0,745,0,186".parse::<Point>().unwrap_err().contains("decimal commas"));
    }

    #[test]
    fn doubles_survive_the_round_trip() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let value = (random.f64() - 0.5) * 10_f64.powi(random.i32(-200..20));
            assert!((Decimal::from(value).to_f64() / value - 1.0).abs() < 3e-16, "{value:e}");
        }
    }

    #[test]
    fn a_tiny_move_is_recovered_by_subtraction() {
        let start: Point = "-1.25,0.1".parse().unwrap();
        let scale = Wide::new(1.0, -30_000);
        let moved = start.moved(scale * dvec2(3.0, -0.25), 9050);
        assert!(((&moved - &start) / scale).to_f64().abs_diff_eq(dvec2(3.0, -0.25), 1e-15));
        assert_eq!(moved.rounded(9000), start);
    }
}
