//! Packs any formula's reference orbits and jumps into texels of four words, for `shaders/fractal/hybrid_table.glsl`.
//!
//! There are four sections.
//!
//! - For each line, a texel with the first and the last point of the orbit of zero that starts at that line.
//! - Points. Each is some pairs of numbers: its own parts, and then what the folds that follow arithmetic are given.
//!   A pair is two of the device's numbers and then two exponents, which are zero unless the number is tiny.
//! - For each point, the texel of the highest jump that starts there, or zero. There are four to a texel.
//! - Jumps.
//!
//! | Texel | Words |
//! |---|---|
//! | 0 | The largest exponents of a difference and of an offset that may take it; the next to try, or zero; its steps |
//! | 1 | The exponents of a and b; its bend, as in `table.rs`; the square of the most that a's mantissa stretches |
//! | 2 on | The mantissas of a and of b, by columns |

use glam::{DVec2, UVec2, UVec4};

use super::hybrid_jump::{self, HybridJump};
use super::orbit::Orbit;
use super::program::Program;
use super::table::{Real, packed_bend};
use super::wide::{Signed, Wide, power_of_two};

pub struct HybridTable {
    real: Real,
    pub texels: Vec<UVec4>,
    /// The last point of the orbit that samples start on, whose first is point 0.
    pub first_end: u32,
    /// The first and the last point of the last orbit.
    pub zero_orbit: [u32; 2],
    pub first_link: u32,
}

/// The pairs of numbers in one point.
pub fn pairs_per_point(program: &Program) -> usize {
    let (all, leading) = program.folds();
    1 + (all - leading).div_ceil(2)
}

impl HybridTable {
    /// Of a typical orbit, with its jumps.
    pub fn bytes_per_step(program: &Program, real: Real) -> u64 {
        (16 * pairs_per_point(program) as u64 + 12) * if real == Real::F64 { 2 } else { 1 }
    }

    /// Each orbit comes with the line that it starts at. Samples start on the first. The last ones are those of zero,
    /// one for each line in turn.
    pub fn new(real: Real, program: &Program, orbits: &[(usize, Orbit)]) -> Self {
        let texels = vec![UVec4::ZERO; program.lines.len()];
        let mut table = Self { real, texels, first_end: orbits[0].1.steps(), zero_orbit: [0; 2], first_link: 0 };
        let ((folds, leading), mut first_points, mut points) = (program.folds(), Vec::new(), 0);
        for (line, orbit) in orbits {
            table.zero_orbit = [points, points + orbit.steps()];
            table.texels[*line] = UVec2::from(table.zero_orbit).extend(0).extend(0);
            first_points.push(points);
            points += orbit.steps() + 1;
            for point in orbit.exact.chunks(2 + folds) {
                [&point[..2]].into_iter().chain(point[2 + leading..].chunks(2)).for_each(|pair| table.add_pair(pair));
            }
        }
        let uses_bend = program.keeps_angles();
        table.first_link = table.texels.len() as u32;
        table.texels.resize((table.first_link + points.div_ceil(4)) as usize, UVec4::ZERO);
        for ((line, orbit), first_point) in orbits.iter().zip(first_points) {
            for jump in hybrid_jump::stages(program, *line, orbit).iter().flatten() {
                table.add_jump(first_point + jump.first_step, jump, uses_bend);
            }
        }
        table
    }

    fn add_pair(&mut self, pair: &[Signed]) {
        // Plain steps ignore the exponents. To them a number of this size is as good as any smaller one.
        let tiny = if self.real == Real::F32 { -90 } else { -300 };
        let [(x, x_exponent), (y, y_exponent)] = [0, 1].map(|index| {
            let Signed { size, is_negative } = pair.get(index).copied().unwrap_or(Signed::ZERO);
            let kept = size.exponent.clamp(tiny, 100);
            let value = size.mantissa * power_of_two(kept);
            (if is_negative { -value } else { value }, (size.exponent - kept) as u32)
        });
        let values = self.real.pack(DVec2::new(x, y));
        match self.real {
            Real::F32 => self.texels.push(UVec4::new(values.x, values.y, x_exponent, y_exponent)),
            Real::F64 => self.texels.extend([values, UVec4::new(0, 0, x_exponent, y_exponent)]),
        }
    }

    /// Above those that already start at this point, unless it adds nothing to them.
    fn add_jump(&mut self, point: u32, jump: &HybridJump, uses_bend: bool) {
        let (link, word) = ((self.first_link + point / 4) as usize, point as usize % 4);
        let (below, [difference_reach, offset_reach]) = (self.texels[link][word], jump.reaches(uses_bend));
        // Such a jump has a point on a fold, and nothing can take it.
        let is_useless = difference_reach < Wide::ZERO.exponent / 2;
        if is_useless || jump.steps == if below == 0 { 1 } else { self.texels[below as usize].w } {
            return;
        }
        self.texels[link][word] = self.texels.len() as u32;
        let bend = if uses_bend { packed_bend(jump.bend, difference_reach) } else { 0 };
        let most = jump.a.most();
        let gain = (most.mantissa * power_of_two(most.exponent - jump.a.exponent)).powi(2) as f32;
        self.texels.push(UVec4::new(difference_reach as u32, offset_reach as u32, below, jump.steps));
        self.texels.push(UVec4::new(jump.a.exponent as u32, jump.b.exponent as u32, bend, gain.to_bits()));
        for matrix in [jump.a.mantissa, jump.b.mantissa] {
            match self.real {
                Real::F32 => self.texels.push(bytemuck::cast(matrix.as_mat2().to_cols_array())),
                Real::F64 => self.texels.extend([matrix.x_axis, matrix.y_axis].map(|column| self.real.pack(column))),
            }
        }
    }
}
