//! Packs reference orbits and their jumps into texels of four words, for `shaders/fractal/reference.glsl`.
//!
//! There are three sections. Texel numbers serve as the links between them.
//!
//! - Points, one a texel, in the device's own type. With floats, the next point fills the rest. A Julia set's critical
//!   orbit follows its first.
//! - For each point, the highest jump that starts there, four a texel.
//! - Jumps, stage after stage, each stage closed by one that holds only the orbit's last point.
//!
//! | Texel | Words |
//! |---|---|
//! | 0 | The point's mantissa and exponent; the jump to rebase onto, marked if this one closes its stage |
//! | 1 | The largest exponents of a difference and of an offset that may take it; what to try if not; the point's texel |
//! | 2 | The exponents of a and b; its steps; its bend |
//! | 3 | With floats, the mantissas of a and b |
//! | 3 to 5 | With doubles, those of the point, of a and of b |

use glam::{DVec2, UVec4};

use super::jump::{self, Jump};
use super::orbit::Demand;
use super::series::{Approach, HeadStart, Series};
use super::wide::{WideComplex, power_of_two};

/// The bend is stored in units of 2 to this power.
const BEND_UNIT: i32 = -11;
/// On what to try, it says that this is a point, from which plain steps go on.
const MARK: u32 = 1 << 31;
/// Of a head start's differences. A float still holds those of a pixel in the deepest view that the table serves.
const LEAST_PLAIN_EXPONENT: i32 = -30;
/// Of a typical orbit, with its jumps.
pub const BYTES_PER_STEP: u64 = 36;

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

    /// Smaller points are negligible beside anything that a plain step handles, and would be slow denormals.
    fn tiny_exponent(self) -> i32 {
        if self == Self::F32 { -56 } else { -300 }
    }

    fn texels_per_jump(self) -> u32 {
        if self == Self::F32 { 4 } else { 6 }
    }
}

/// What a bend makes of a difference with the largest exponent, in two signed 16-bit fractions.
pub fn packed_bend(bend: WideComplex, reach: i32) -> u32 {
    let fractions = bend.mantissa * power_of_two(bend.exponent + reach - BEND_UNIT);
    bytemuck::cast((fractions * f64::from(i16::MAX)).round().as_i16vec2())
}

pub struct Table {
    real: Real,
    pub texels: Vec<UVec4>,
    /// The texel of each orbit's first point, and of its last.
    pub spans: Vec<[u32; 2]>,
    pub first_link: u32,
    /// Each stage's first jump on the first orbit, from the lowest up, with its texel.
    pub openings: Vec<(u32, Option<Jump>)>,
    /// The top stage's first jump on the orbit that samples rebase onto.
    pub top_jump: u32,
    /// For ever smaller views, each with what to try next, as in a jump.
    pub head_starts: Vec<(u32, HeadStart)>,
}

impl Table {
    /// Samples start on the first of the orbits, and rebase onto the last.
    pub fn new(real: Real, orbits: &[&[WideComplex]], demand: Demand) -> Self {
        let (mut texels, mut spans) = (Vec::new(), Vec::new());
        for points in orbits {
            spans.push([texels.len() as u32, (texels.len() + points.len() - 1) as u32]);
            let native =
                |point: &WideComplex| if point.exponent < real.tiny_exponent() { DVec2::ZERO } else { point.to_f64() };
            let nexts = points[1..].iter().chain([&WideComplex::ZERO]);
            texels.extend(points.iter().zip(nexts).map(|(point, next)| match real {
                Real::F32 => bytemuck::cast([point, next].map(|point| native(point).as_vec2())),
                Real::F64 => real.pack(native(point)),
            }));
        }
        let first_link = texels.len();
        texels.resize(first_link + first_link.div_ceil(4), UVec4::ZERO);
        let (first_link, openings, head_starts) = (first_link as u32, Vec::new(), Vec::new());
        let mut table = Self { real, texels, spans, first_link, openings, top_jump: 0, head_starts };
        // The last goes first, since the others link to it.
        for (orbit, points) in orbits.iter().enumerate().rev() {
            let is_last = orbit + 1 == orbits.len();
            table.openings.clear();
            let stages = &jump::stages(points);
            for stage in stages {
                table.add_stage(points, table.spans[orbit][0], stage, is_last);
            }
            if orbit == 0 {
                let found = Approach { points, stages, is_julia: !is_last, demand }.head_starts();
                table.head_starts =
                    found.into_iter().filter_map(|start| Some((table.after(&start.series)?, start))).collect();
            }
        }
        table
    }

    fn add_stage(&mut self, points: &[WideComplex], first_point: u32, stage: &[Jump], is_last_orbit: bool) {
        let (opening, below) = (self.texels.len() as u32, self.openings.last().map(|below| below.0));
        self.openings.push((opening, stage.first().copied()));
        if is_last_orbit {
            self.top_jump = opening;
        }
        for jump in stage {
            let point = first_point + jump.first_step;
            let down = below.map_or(MARK | point, |below| below + jump.first_member * self.real.texels_per_jump());
            self.link(point);
            self.add_jump(points[jump.first_step as usize], Some(jump), [down, point]);
        }
        let last = first_point + points.len() as u32 - 1;
        self.link(last);
        self.add_jump(points[points.len() - 1], None, [0, last]);
    }

    /// A jump if one starts there, and else the point, unless the differences might be too small for plain steps.
    fn after(&mut self, series: &Series) -> Option<u32> {
        match *self.link_of(series.steps) {
            0 => (series.bound().exponent >= LEAST_PLAIN_EXPONENT).then_some(MARK | series.steps),
            jump => Some(jump),
        }
    }

    /// Says that the jump which is added next starts at this point.
    fn link(&mut self, point: u32) {
        *self.link_of(point) = self.texels.len() as u32;
    }

    fn link_of(&mut self, point: u32) -> &mut u32 {
        &mut self.texels[(self.first_link + point / 4) as usize][point as usize % 4]
    }

    fn add_jump(&mut self, point: WideComplex, jump: Option<&Jump>, [down, place]: [u32; 2]) {
        let (a, b) = jump.map_or((WideComplex::ZERO, WideComplex::ZERO), |jump| (jump.a, jump.b));
        let [z_parts, a_parts, b_parts] = [point, a, b].map(|value| self.real.pack(value.mantissa));
        let rebase_onto = self.top_jump | if jump.is_none() { MARK } else { 0 };
        self.texels.push(UVec4::new(z_parts.x, z_parts.y, point.exponent as u32, rebase_onto));
        self.texels.extend(jump.map_or([UVec4::W * place; 2], |jump| {
            let reach = jump.difference_reach();
            [
                UVec4::new(reach as u32, jump.offset_reach() as u32, down, place),
                UVec4::new(a.exponent as u32, b.exponent as u32, jump.steps, packed_bend(jump.bend, reach)),
            ]
        }));
        match self.real {
            Real::F32 => self.texels.push(UVec4::new(a_parts.x, a_parts.y, b_parts.x, b_parts.y)),
            Real::F64 => self.texels.extend([z_parts, a_parts, b_parts]),
        }
    }
}
