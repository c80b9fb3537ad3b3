//! Packs reference orbits and their skips into texels of four words, for `shaders/fractal/reference.glsl`.
//!
//! Each orbit has three sections:
//!
//! - Points, one a texel. Those too small for the device's type are scaled up to a size that is merely negligible.
//! - The exponents that undo that scaling, four a texel.
//! - Skips, as a binary tree in order: the skip over `2^level` units from unit `u` is number `2u + 2^level - 1`.
//!   Units start at the second point. A skip is a header (exponents of a and b, then the largest exponents of a
//!   difference and an offset that may take it) and the two mantissas.

use glam::{DVec2, UVec4};

use super::skip::Skip;
use super::wide::{Wide, WideComplex, power_of_two};

/// A skip may err by 2 to this power, relative to the difference: some hundred-thousandths of a pixel.
pub const SKIP_TOLERANCE_EXPONENT: i32 = -24;

/// A device's floating-point type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Real {
    F32,
    F64,
}

impl Real {
    /// A complex number as `unpack_complex` reads it.
    pub fn pack(self, value: DVec2) -> UVec4 {
        match self {
            Self::F32 => UVec4::new((value.x as f32).to_bits(), (value.y as f32).to_bits(), 0, 0),
            Self::F64 => bytemuck::cast(value),
        }
    }

    /// Negligible beside anything that a native step handles, yet its square is still normal.
    fn tiny_exponent(self) -> i32 {
        if self == Self::F32 { -56 } else { -300 }
    }

    fn texels_per_skip(self) -> usize {
        if self == Self::F32 { 2 } else { 3 }
    }
}

pub struct Table {
    pub real: Real,
    /// The steps in the shortest skip.
    unit: usize,
    pub texels: Vec<UVec4>,
}

impl Table {
    pub fn new(real: Real, unit: u32) -> Self {
        Self { real, unit: unit as usize, texels: Vec::new() }
    }

    pub fn bytes_per_step(&self) -> u64 {
        (16 + 4 + (2 * 16 * self.real.texels_per_skip()).div_ceil(self.unit)) as u64
    }

    /// Appends an orbit. Returns its first point's texel, its steps, and the first texels of the other two sections.
    pub fn add(&mut self, points: &[WideComplex]) -> UVec4 {
        let (real, steps) = (self.real, points.len() - 1);
        let units = steps.saturating_sub(1) / self.unit;
        let skip_texels = (2 * units).saturating_sub(1) * real.texels_per_skip();
        self.texels.reserve_exact(points.len() + points.len().div_ceil(4) + skip_texels);
        let stored_exponent = |point: &WideComplex| point.exponent.max(real.tiny_exponent());

        let first_point = self.texels.len();
        self.texels.extend(points.iter().map(|point| real.pack(point.mantissa * power_of_two(stored_exponent(point)))));
        let first_exponent = self.texels.len();
        self.texels.extend(points.chunks(4).map(|four| {
            UVec4::from_array(std::array::from_fn(|index| {
                four.get(index).map_or(0, |point| (point.exponent - stored_exponent(point)) as u32)
            }))
        }));
        let first_skip = self.texels.len();
        self.texels.resize(first_skip + skip_texels, UVec4::ZERO);
        if units > 0 {
            fill_tree(real, self.unit, &points[1..][..units * self.unit], &mut self.texels[first_skip..]);
        }
        UVec4::from_array([first_point, steps, first_exponent, first_skip].map(|value| value as u32))
    }
}

/// Writes the skips over `points`, which are whole units, and returns the one over them all.
fn fill_tree(real: Real, unit: usize, points: &[WideComplex], texels: &mut [UVec4]) -> Skip {
    let units = points.len() / unit;
    if units == 1 {
        let skip = points[1..].iter().fold(Skip::step(points[0]), |skip, &point| skip.then(Skip::step(point)));
        write_skip(real, &skip, texels);
        return skip;
    }
    let left_units = units.next_power_of_two() / 2;
    let (left_points, right_points) = points.split_at(left_units * unit);
    let (left_texels, rest) = texels.split_at_mut((2 * left_units - 1) * real.texels_per_skip());
    let (own_texels, right_texels) = rest.split_at_mut(real.texels_per_skip());
    let mut left = || fill_tree(real, unit, left_points, left_texels);
    let mut right = || fill_tree(real, unit, right_points, right_texels);
    let (left, right) = if units > 4096 { rayon::join(left, right) } else { (left(), right()) };
    let skip = left.then(right);
    write_skip(real, &skip, own_texels);
    skip
}

fn write_skip(real: Real, skip: &Skip, texels: &mut [UVec4]) {
    let reach = |error: Wide| SKIP_TOLERANCE_EXPONENT - 1 - error.exponent;
    let header = [skip.a.exponent, skip.b.exponent, reach(skip.difference_error), reach(skip.offset_error)];
    texels[0] = UVec4::from_array(header.map(|value| value as u32));
    let (a, b) = (real.pack(skip.a.mantissa), real.pack(skip.b.mantissa));
    match real {
        Real::F32 => texels[1] = UVec4::new(a.x, a.y, b.x, b.y),
        Real::F64 => texels[1..].copy_from_slice(&[a, b]),
    }
}
