//! Complex numbers in fixed point, with as many digits as a deep zoom needs, and no allocation in a step.
//!
//! Digits are signed and have room to spare in their words, so a product's columns are summed with no carries, and
//! columns that would be rounded away are never formed. A general library of whole numbers can do neither.

use std::sync::Arc;

use dashu_int::IBig;
use glam::DVec2;
use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

use super::decimal::Point;
use super::operation::Part;
use super::wide::{Signed, WideComplex, power_of_two};

/// For long multiplication. A column of products of such digits fits in 128 bits.
const LONG_DIGIT_BITS: u32 = 57;
/// For transforms, whose doubles must round every column rightly. Three make a long digit.
const SHORT_DIGIT_BITS: u32 = 19;
const SHORT_IN_LONG: usize = 3;
/// From this many long digits on, transforms are quicker.
const TRANSFORM_FROM: usize = 110;

/// Of a constant factor: all 53 bits of any part that is not negligible.
const FACTOR_DIGITS: usize = 4;

/// The real and the imaginary part's digit in one place.
type Digit = [i64; 2];

/// The whole part, and then digits from -2^56 to 2^56.
#[derive(Clone)]
pub struct Fixed(Vec<Digit>);

/// The digits that keep this many bits after the point. The last digit of a product is unsound.
pub fn digits_for(fraction_bits: usize) -> usize {
    fraction_bits.div_ceil(LONG_DIGIT_BITS as usize) + 2
}

/// Splits off the low digit of a sum, and returns the carry.
fn carry(sum: i128, digit: &mut i64) -> i128 {
    const SPARE: u32 = 64 - LONG_DIGIT_BITS;
    *digit = (sum as i64) << SPARE >> SPARE;
    (sum - i128::from(*digit)) >> LONG_DIGIT_BITS
}

impl Fixed {
    pub fn new(point: &Point, digits: usize) -> Self {
        let mut fixed = vec![[0; 2]; digits];
        for (part, value) in [&point.re, &point.im].into_iter().enumerate() {
            let (mut rest, mut carried) = (value.to_fixed((digits - 1) * LONG_DIGIT_BITS as usize), 0);
            for digit in fixed[1..].iter_mut().rev() {
                let low = i128::try_from(&rest & IBig::from((1_u64 << LONG_DIGIT_BITS) - 1)).unwrap_or_default();
                carried = carry(low + carried, &mut digit[part]);
                rest >>= LONG_DIGIT_BITS as usize;
            }
            fixed[0][part] = i64::try_from(rest).unwrap_or_default() + carried as i64;
        }
        Self(fixed)
    }

    pub fn digits(&self) -> usize {
        self.0.len()
    }

    pub fn to_wide(&self) -> WideComplex {
        let first = self.0.iter().position(|digit| *digit != [0; 2]).unwrap_or_default();
        let leading = self.0[first..].iter().take(3).rev().map(|digit| DVec2::new(digit[0] as f64, digit[1] as f64));
        let mantissa = leading.fold(DVec2::ZERO, |low, digit| low * power_of_two(-(LONG_DIGIT_BITS as i32)) + digit);
        WideComplex::new(mantissa, -(first as i32) * LONG_DIGIT_BITS as i32)
    }

    /// In units of its last digit.
    pub fn to_whole_numbers(&self) -> [IBig; 2] {
        [0, 1]
            .map(|part| self.0.iter().fold(IBig::ZERO, |high, digit| (high << LONG_DIGIT_BITS as usize) + digit[part]))
    }

    /// To full precision, however small it is beside the other part.
    pub fn part(&self, part: Part) -> Signed {
        let digits = || self.0.iter().map(|digit| digit[part as usize]);
        let first = digits().position(|digit| digit != 0).unwrap_or_default();
        let unit = power_of_two(-(LONG_DIGIT_BITS as i32));
        let mantissa = digits().skip(first).take(3).rev().fold(0.0, |low, digit| low * unit + digit as f64);
        Signed::new(mantissa, -(first as i32) * LONG_DIGIT_BITS as i32)
    }

    /// A short number that equals a double, for [`Self::set_product`].
    pub fn factor(mut value: DVec2) -> Self {
        let digit = |_| {
            let whole = value.round();
            value = (value - whole) * power_of_two(LONG_DIGIT_BITS as i32);
            whole.as_i64vec2().into()
        };
        Self((0..FACTOR_DIGITS).map(digit).collect())
    }

    pub fn resize(&mut self, digits: usize) {
        self.0.resize(digits, [0; 2]);
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.0.clone_from(&other.0);
    }

    pub fn negate(&mut self, part: Part) {
        self.0.iter_mut().for_each(|digit| digit[part as usize] *= -1);
    }

    /// Adds `sign` times a number that has at least as many digits.
    pub fn add(&mut self, other: &Self, sign: i64) {
        let mut carried = [0; 2];
        for (place, (digit, term)) in self.0.iter_mut().zip(&other.0).enumerate().rev() {
            settle(place, digit, [0, 1].map(|part| i128::from(digit[part] + sign * term[part])), &mut carried);
        }
    }

    /// Becomes the product, with the digits of `long`.
    pub fn set_product(&mut self, Self(long): &Self, Self(short): &Self) {
        self.resize(long.len());
        let mut carried = [0; 2];
        for (place, digit) in self.0.iter_mut().enumerate().rev() {
            let column = long[..=place].iter().rev().zip(short).fold([0; 2], |[re, im], (a, b)| {
                let ([x, y], [u, v]) = (a.map(i128::from), b.map(i128::from));
                [re + x * u - y * v, im + x * v + y * u]
            });
            settle(place, digit, column, &mut carried);
        }
    }
}

/// The working memory of a step.
#[derive(Clone, Default)]
pub struct Squarer {
    /// Each digit of the real part, of the imaginary part, and their sum.
    factors: Vec<[i64; 3]>,
    transform: Option<Transform>,
}

impl Squarer {
    /// Sets z to z^2 + c with this many digits, which `c` must have. Both must be below 2^31.
    pub fn step(&mut self, Fixed(z): &mut Fixed, Fixed(c): &Fixed, digits: usize) {
        // The factors need all their digits even if the square needs fewer, since they may be large.
        z.resize(digits.max(z.len()).min(digits + 1), [0; 2]);
        // Only an orbit that is escaping has a whole part too large for a short digit.
        if digits >= TRANSFORM_FROM && z[0].iter().all(|whole| whole.abs() < 1 << (SHORT_DIGIT_BITS - 1)) {
            let length = transform_length(z.len());
            self.transform.take_if(|transform| transform.values.len() != length);
            let transform = self.transform.get_or_insert_with(|| Transform::new(length));
            transform.square(z);
            add_columns(z, &c[..digits], |place| transform.column(place));
        } else {
            self.factors.clear();
            self.factors.extend(z.iter().map(|&[x, y]| [x, y, x + y]));
            add_columns(z, &c[..digits], |place| long_column(&self.factors[..=place]));
        }
    }
}

/// Sets z to c plus the columns of a product, from the last place up.
fn add_columns(z: &mut Vec<Digit>, c: &[Digit], column: impl Fn(usize) -> [i128; 2]) {
    z.truncate(c.len());
    let mut carried = [0; 2];
    for (place, (digit, term)) in z.iter_mut().zip(c).enumerate().rev() {
        let column = column(place);
        settle(place, digit, [0, 1].map(|part| column[part] + i128::from(term[part])), &mut carried);
    }
}

/// Makes a digit of a column's sums and what the places below have carried.
fn settle(place: usize, digit: &mut Digit, sums: [i128; 2], carried: &mut [i128; 2]) {
    for part in 0..2 {
        let sum = sums[part] + carried[part];
        if place > 0 { carried[part] = carry(sum, &mut digit[part]) } else { digit[part] = sum as i64 }
    }
}

/// The column of z^2 in the last of these places. It takes three squares, since a square needs half the products.
fn long_column(factors: &[[i64; 3]]) -> [i128; 2] {
    let product = |a: i64, b: i64| i128::from(a) * i128::from(b);
    let (front, rest) = factors.split_at(factors.len() / 2);
    let mut sums = [0_i128; 3];
    for (a, b) in front.iter().zip(rest.iter().rev()) {
        sums = [0, 1, 2].map(|part| sums[part].wrapping_add(product(a[part], b[part])));
    }
    let middle = if rest.len() > front.len() { rest[0] } else { [0; 3] };
    let [xx, yy, both] = [0, 1, 2].map(|part| (sums[part] << 1).wrapping_add(product(middle[part], middle[part])));
    [xx - yy, both.wrapping_sub(xx).wrapping_sub(yy)]
}

/// Room for the whole square, in a length that transforms quickly.
fn transform_length(digits: usize) -> usize {
    let needed = 2 * SHORT_IN_LONG * digits;
    [8, 9, 10, 12]
        .map(|factor| factor * needed.div_ceil(factor).next_power_of_two())
        .into_iter()
        .min()
        .unwrap_or(needed)
}

/// The digits of a complex square are the convolution of its complex digits with themselves.
#[derive(Clone)]
struct Transform {
    plan: Arc<dyn Fft<f64>>,
    values: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

impl Transform {
    fn new(length: usize) -> Self {
        let plan = FftPlanner::new().plan_fft_forward(length);
        let [values, scratch] = [length, plan.get_inplace_scratch_len()].map(|length| vec![Complex64::ZERO; length]);
        Self { plan, values, scratch }
    }

    fn square(&mut self, z: &[Digit]) {
        const SPARE: u32 = 64 - SHORT_DIGIT_BITS;
        let split = |long: i64| {
            let low = long << SPARE >> SPARE;
            let rest = (long - low) >> SHORT_DIGIT_BITS;
            let middle = rest << SPARE >> SPARE;
            [(rest - middle) >> SHORT_DIGIT_BITS, middle, low].map(|short| f64::from(short as i32))
        };
        let (filled, padding) = self.values.split_at_mut(SHORT_IN_LONG * z.len());
        for (values, digit) in filled.as_chunks_mut::<SHORT_IN_LONG>().0.iter_mut().zip(z) {
            let [re, im] = digit.map(split);
            *values = [0, 1, 2].map(|short| Complex64::new(re[short], im[short]));
        }
        padding.fill(Complex64::ZERO);
        self.plan.process_with_scratch(&mut self.values, &mut self.scratch);
        // Transforming the conjugate gives the conjugate of the inverse, so one plan serves both ways.
        let scale = 1.0 / self.values.len() as f64;
        self.values.iter_mut().for_each(|value| *value = (*value * *value).conj() * scale);
        self.plan.process_with_scratch(&mut self.values, &mut self.scratch);
    }

    /// The short columns that fall in one long place.
    fn column(&self, place: usize) -> [i128; 2] {
        // Adding this leaves the nearest whole number in the low bits.
        const ROUNDER: f64 = (3_u64 << 51) as f64;
        let whole =
            |value: f64| i128::from(((value + ROUNDER).to_bits() as i64).wrapping_sub(ROUNDER.to_bits() as i64));
        // The whole part is the third short digit, so its square is the fifth column.
        self.values[SHORT_IN_LONG * place + 2..][..SHORT_IN_LONG].iter().fold([0; 2], |[re, im], short| {
            [(re << SHORT_DIGIT_BITS) + whole(short.re), (im << SHORT_DIGIT_BITS) - whole(short.im)]
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn steps_agree_with_exact_arithmetic_in_all_but_the_last_digit() {
        let most = digits_for(2 * 332_300);
        // Repeating digits add up in a transform, where random ones cancel.
        let places =
            [("-0.7436438870371587,0.1318259042", 6), ("-1.9999,0.00001", 6), ("0.3333,-0.6", 2), ("400,-7", 2)];
        for digits in [3, 4, 17, TRANSFORM_FROM - 1, TRANSFORM_FROM, 460, most] {
            for (text, steps) in places {
                let point: Point = text.parse().unwrap();
                let (c, mut squarer, bits) = (Fixed::new(&point, digits), Squarer::default(), 57 * (digits - 1));
                let ([re, im], mut z) = (c.to_whole_numbers(), c.clone());
                assert_eq!([&re, &im], [&point.re.to_fixed(bits), &point.im.to_fixed(bits)]);
                for _ in 0..steps {
                    let [x, y] = z.to_whole_numbers();
                    squarer.step(&mut z, &c, digits);
                    let exact = [((&x * &x - &y * &y) >> bits) + &re, ((x * y) >> (bits - 1)) + &im];
                    let mut errors = z.to_whole_numbers().into_iter().zip(exact).map(|(got, exact)| got - exact);
                    let is_small =
                        |error: IBig| i128::try_from(error).is_ok_and(|error| error.abs() < (digits as i128) << 57);
                    assert!(errors.all(is_small), "{text} with {digits} digits");
                }
            }
        }
    }
}
