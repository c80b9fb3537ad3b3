//! Escape counts by direct iteration in big numbers, sharing nothing with the renderer but the scene.

use dashu_int::IBig;
use glam::{DVec2, UVec2, dvec2};

use crate::fractal::{Decimal, Family};
use crate::scene::FractalScene;

fn fixed(number: &Decimal, bits: usize) -> IBig {
    let text = number.to_string();
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    (format!("{whole}{fraction}").parse::<IBig>().unwrap() << bits) / IBig::from(10).pow(fraction.len())
}

/// The point at `position`, by the formula in the manual.
pub fn point(scene: &FractalScene, size: UVec2, position: DVec2, bits: usize) -> (IBig, IBig) {
    let view = &scene.view;
    let offset = (position - size.as_dvec2() / 2.0) * dvec2(1.0, if view.mirrored { 1.0 } else { -1.0 });
    let offset = DVec2::from_angle(view.rotation.to_radians()).rotate(offset) * 4.0 / f64::from(size.y);
    let zoom = fixed(&view.zoom.to_string().parse().unwrap(), bits);
    let part = |centre, offset: f64| fixed(centre, bits) + (fixed(&offset.into(), bits) << bits) / &zoom;
    (part(&view.centre.re, offset.x), part(&view.centre.im, offset.y))
}

pub fn escape_count(scene: &FractalScene, size: UVec2, position: DVec2) -> u32 {
    let bits = (scene.view.zoom.log10() * if scene.julia.is_some() { 6.7 } else { 3.4 }) as usize + 120;
    let point = point(scene, size, position, bits);
    let ((mut x, mut y), c) = match &scene.julia {
        Some(constant) => (point, (fixed(&constant.re, bits), fixed(&constant.im, bits))),
        None => ((IBig::ZERO, IBig::ZERO), point),
    };
    let radius_squared = IBig::from(scene.escape_radius.powi(2) as u64) << 80;
    for count in 1..=scene.iterations.unwrap() {
        match scene.formula.family {
            Family::BurningShip => (x, y) = (x.signum() * x, y.signum() * y),
            Family::Tricorn => y = -y,
            _ => {}
        }
        let (mut re, mut im) = (x.clone(), y.clone());
        for _ in 1..scene.formula.power {
            (re, im) = ((&re * &x - &im * &y) >> bits, (&re * &y + &im * &x) >> bits);
        }
        (x, y) = (re + &c.0, im + &c.1);
        if (&x >> (bits - 40)).pow(2) + (&y >> (bits - 40)).pow(2) > radius_squared {
            return count;
        }
    }
    0
}

/// Index and count of some random pixels: those of `tries` whose count survives a shift of a hundredth of a pixel.
pub fn stable_counts(scene: &FractalScene, size: UVec2, tries: usize) -> Vec<(usize, u32)> {
    let mut random = fastrand::Rng::with_seed(7);
    let pixels = std::iter::repeat_with(|| UVec2::new(random.u32(..size.x), random.u32(..size.y))).take(tries);
    pixels
        .filter_map(|pixel| {
            let count_at = |shift: DVec2| escape_count(scene, size, pixel.as_dvec2() + 0.5 + shift);
            let count = count_at(DVec2::ZERO);
            let stable = count_at(dvec2(0.01, 0.003)) == count && count_at(dvec2(-0.007, 0.008)) == count;
            stable.then_some(((pixel.y * size.x + pixel.x) as usize, count))
        })
        .collect()
}
