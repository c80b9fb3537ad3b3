//! Newton's method for the nucleus of a minibrot whose period is known.

use std::f64::consts::LOG10_2;

use dashu_int::IBig;
use glam::DVec2;

use super::decimal::{Decimal, Point};
use super::matrix::WideMatrix;
use super::program::Program;
use super::view::View;
use super::walk::{Trunk, Walk, places_to_resolve};
use super::wide::{Wide, WideComplex};
use super::zoom::Zoom;
use crate::error::Result;
use crate::progress::Progress;

const MOST_STEPS: usize = 60;
/// It ends at a step that is 2 to this power times the minibrot's size.
const ACCURACY_EXPONENT: i32 = -40;
/// A step may be 2 to this power times the scale at first, and must halve in every two.
const PATIENCE_BITS: i32 = 2;
/// What a step can gain with a derivative in doubles.
const ROUGH_BITS: i32 = 48;

#[derive(Clone, Debug)]
pub struct Nucleus {
    pub centre: Point,
    /// In lines.
    pub period: u32,
    /// Beside the whole set's, which is 1.
    pub size: Wide,
    /// Of the orbit's last point, by c.
    derivative: WideMatrix,
}

impl Nucleus {
    /// `from`, moved here, with the minibrot filling it in its true shape.
    pub fn view(&self, from: &View) -> View {
        let zoom = Zoom::from_log10(0.8_f64.log10() - self.size.log2() * LOG10_2);
        let zoom = format!("{zoom:.2}").parse().unwrap_or(zoom);
        let mut view = View { centre: self.centre.clone(), zoom, ..from.clone() };
        view.unskew(self.derivative.mantissa);
        view
    }

    /// Such as `4.125170e-20`.
    pub fn size_text(&self) -> String {
        let log10 = self.size.log2() * LOG10_2 + 1e-9;
        format!("{:.6}e{}", 10_f64.powf(log10 - log10.floor()), log10.floor())
    }
}

pub struct Newton<'a> {
    pub program: &'a Program,
    /// That the orbit starts at.
    pub line: usize,
    pub period: u32,
    /// About how far off the first guess may be, across a stretched view and along it.
    pub scale: Wide,
    pub widest: Wide,
    /// The first steps are rough, and share this.
    pub trunk: &'a Trunk<'a>,
    pub progress: &'a Progress,
}

impl<'a> Newton<'a> {
    /// It gives nothing if a step leads where it is not `is_welcome`, or if it wanders, or ends on a nucleus of a lower period.
    pub fn run(&self, mut centre: Point, is_welcome: impl Fn(&Point, WideComplex) -> bool) -> Result<Option<Nucleus>> {
        let (scale, mut resolution, mut is_rough) = (self.scale.exponent, self.scale.exponent, true);
        self.progress.begin(16 * u64::from(self.period));
        for taken in 0..MOST_STEPS {
            let places = places_to_resolve(Wide::new(1.0, resolution)) + 24;
            let (walk, to_lower_period) =
                self.follow(if is_rough { self.trunk.branch(&centre) } else { self.start(&centre, resolution) })?;
            let Some(step) = walk.derivative.solve(-walk.point()).filter(|_| walk.steps == self.period) else { break };
            let size = self.size_at(&walk);
            let finest = size.exponent.min(scale);
            if step.exponent < finest + ACCURACY_EXPONENT && resolution <= finest + 8 && !is_rough {
                let centre = centre.moved(step, places).rounded(places_to_resolve(Wide::new(1.0, finest)) + 12);
                let nucleus = Nucleus { centre, period: self.period, size, derivative: walk.derivative };
                let is_own_period = to_lower_period > finest + ACCURACY_EXPONENT + 8;
                return Ok((is_own_period && is_welcome(&nucleus.centre, step)).then_some(nucleus));
            }
            let is_far_from_both =
                !is_rough && step.exponent < scale - ROUGH_BITS && step.exponent > resolution + ROUGH_BITS;
            let exact = is_far_from_both.then(|| self.exact_step(&centre, &walk, step, (resolution, places)));
            centre = exact.transpose()?.flatten().unwrap_or_else(|| centre.moved(step, places));
            // Even toward a multiple root, steps shrink.
            if !is_welcome(&centre, step) || step.exponent > self.widest.exponent + PATIENCE_BITS - taken as i32 / 2 {
                break;
            }
            is_rough &= step.exponent > scale - 16;
            // This step has doubled the bits that are right, and the next will double them again.
            let gained = (scale - step.exponent.max(resolution - 64)).max(0);
            resolution = (scale - 4 * gained).max(finest).min(resolution);
        }
        Ok(None)
    }

    fn start(&self, centre: &Point, resolution: i32) -> Walk<'a> {
        Walk::new(self.program, self.line, centre, None, resolution)
    }

    /// To the period's end. It also gives the exponent of the distance to a nucleus of a period that divides this one.
    fn follow(&self, mut walk: Walk<'a>) -> Result<(Walk<'a>, i32)> {
        let mut to_lower_period = i32::MAX;
        while walk.steps < self.period && !walk.has_escaped() {
            if walk.steps > 0 && self.period.is_multiple_of(walk.steps) && walk.line() == self.line {
                to_lower_period = to_lower_period.min((walk.point().length() / walk.derivative.least()).exponent);
            }
            walk.step(self.progress)?;
        }
        Ok((walk, to_lower_period))
    }

    /// Where a step leads whose derivative has all its digits, from the orbits of two points just beside this one.
    fn exact_step(
        &self,
        centre: &Point,
        walk: &Walk,
        rough: WideComplex,
        (resolution, places): (i32, usize),
    ) -> Result<Option<Point>> {
        let Some([x, y]) = walk.whole_numbers() else { return Ok(None) };
        let nudge = rough.exponent - 8;
        let change = |direction: DVec2| -> Result<Option<[IBig; 2]>> {
            let beside = centre.moved(WideComplex::new(direction, nudge), places);
            let moved = self.follow(self.start(&beside, resolution))?.0.whole_numbers();
            Ok(moved.map(|[moved_x, moved_y]| [moved_x - &x, moved_y - &y]))
        };
        let (by_re, by_im) = match self.program.is_holomorphic() {
            true => change(DVec2::X).map(|by_re| (Ok(by_re.clone()), Ok(by_re.map(|[re, im]| [-im, re]))))?,
            false => rayon::join(|| change(DVec2::X), || change(DVec2::Y)),
        };
        let (Some([a, c]), Some([b, d])) = (by_re?, by_im?) else { return Ok(None) };
        let (determinant, bits) = (&a * &d - &b * &c, (places * 10 / 3).saturating_add_signed(nudge as isize) + 8);
        let part = |start: &Decimal, numerator: IBig| {
            start + &Decimal::from_scaled((numerator << bits) / &determinant, nudge - bits as i32, places)
        };
        let moved = || Point { re: part(&centre.re, &b * &y - &d * &x), im: part(&centre.im, &c * &x - &a * &y) };
        Ok((!determinant.is_zero()).then(moved))
    }

    /// One period takes a small z to `multiplier * line(z) + derivative * offset`. Scaling z to be rid of the first
    /// factor leaves the formula itself, with the offset magnified.
    fn size_at(&self, walk: &Walk) -> Wide {
        let log2_scale = |map: WideMatrix| (map.most().log2() + map.least().log2()) / 2.0;
        let degree = f64::from(self.program.growth[self.line].0);
        let log2 = -log2_scale(walk.multiplier) / (degree - 1.0) - log2_scale(walk.derivative);
        Wide::new((log2 - log2.floor()).exp2(), log2.floor().clamp(-1e7, 1e7) as i32)
    }
}
