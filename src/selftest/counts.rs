//! The kernels that iterate, in each precision.

use std::cell::OnceCell;
use std::f64::consts::PI;
use std::rc::Rc;

use glam::{UVec2, uvec2};

use super::case::{Case, Rig, SIZE, place, small};
use super::oracle;
use crate::error::Result;
use crate::gpu::Gpu;
use crate::render::multiply_add_limit;
use crate::scene::{FractalScene, Precision, Scene};

const SPIRAL: &str = "-0.743643887037158704752191506114774,0.131825904205311970493132056385139";
/// The nucleus of period 40 that is nearest to -2.
const MINIBROT: &str = "-1.99999999999999999999998775408187877626974572395292894510228,0";
const TRIED_PIXELS: usize = 100;

/// What it is to prove; and the formula, the centre, the zoom and the limit.
const PLACES: [(&str, &str, &str, &str, u32); 7] = [
    ("z^2 + c", "mandelbrot", SPIRAL, "30", 4500),
    (PLAIN, "mandelbrot", "-0.6,0.3", "2", 300),
    ("Burning Ship", "burning-ship", "-0.45,-0.5", "1.4", 60),
    ("z^2 + c at 1e14", "mandelbrot", SPIRAL, "1e14", 6000),
    ("z^2 + c at 1e330", "mandelbrot", "0,1", "1e330", 2000),
    ("z^2 + c near a minibrot", "mandelbrot", MINIBROT, "1e44", 3000),
    ("Burning Ship at 1e60", "burning-ship", "0,-1", "1e60", 1000),
];
const PLAIN: &str = "z^2 + c, plain kernel";

pub fn cases(gpu: &Gpu) -> Vec<Case> {
    let precisions = [(Precision::F32, "f32"), (Precision::F64, "f64")];
    let precisions = &precisions[..1 + usize::from(gpu.abilities().f64)];
    let mut cases = Vec::new();
    for (name, formula, centre, zoom, limit) in PLACES {
        let truth = Rc::new(OnceCell::new());
        for &(precision, real) in precisions {
            let truth = truth.clone();
            cases.push(Case::new(format!("{name}, {real}"), 0.04, move |rig| {
                let fractal = FractalScene { precision, ..place(formula, centre, zoom, limit)? };
                let truth = truth.get_or_init(|| oracle::stable_counts(&fractal, SIZE, TRIED_PIXELS));
                rig.renderer.instruments.plain = name == PLAIN;
                let counts = rig.numbers(&small(fractal))?;
                let wrong = truth.iter().filter(|&&(index, count)| counts[index] != f64::from(count));
                Ok(wrong.count() as f64 / truth.len() as f64)
            }));
        }
    }
    for &(precision, real) in precisions {
        cases.push(Case::new(format!("100,000 steps, {real}"), 1e-4, move |rig| long_orbit(rig, precision)));
        cases.push(Case::new(format!("multiply-adds, {real}"), 1e-5, move |rig| {
            let limit = multiply_add_limit(rig.renderer.gpu(), precision == Precision::F64, 0.75, -2.0)?;
            Ok((f64::from(limit) + 2.0 / (1.0 - 0.75)).abs())
        }));
    }
    let figures = [("sierpinski", 0.75_f64.powi(3)), ("koch", 1.6 - 0.6 * (4.0_f64 / 9.0).powi(3))];
    cases.extend(
        figures.map(|(name, growth)| Case::new(format!("{name}, area"), 0.015, move |rig| area(rig, name, growth))),
    );
    cases
}

/// Just right of the cusp, an orbit takes pi / sqrt(distance) steps to squeeze through, and a few more to leave.
fn long_orbit(rig: &mut Rig, precision: Precision) -> Result<f64> {
    let fractal = FractalScene { precision, ..place("mandelbrot", "0.250000001,0", "1e30", 200_000)? };
    let count = rig.numbers(&Scene { size: UVec2::ONE, ..small(fractal) })?[0];
    Ok((count / (PI / 1e-9_f64.sqrt() + 3.0) - 1.0).abs())
}

/// At level 3, as a multiple of the first triangle's, whose sides are 3 long.
fn area(rig: &mut Rig, figure: &str, growth: f64) -> Result<f64> {
    let counts = rig.numbers(&Scene { size: uvec2(300, 300), ..small(place(figure, "0,0", "1", 3)?) })?;
    let area = counts.iter().filter(|&&count| count == 0.0).count() as f64 * (4.0_f64 / 300.0).powi(2);
    Ok((area / (growth * 2.25 * 3_f64.sqrt()) - 1.0).abs())
}
