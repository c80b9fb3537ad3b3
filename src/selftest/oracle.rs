//! Escape counts by direct iteration in big numbers, sharing nothing with the renderer but the scene. That must be
//! valid and have a limit.

use std::f64::consts::TAU;

use dashu_int::IBig;
use glam::{DVec2, UVec2, dvec2};

use crate::fractal::{Decimal, Map};
use crate::scene::FractalScene;

fn fixed(number: &Decimal, bits: usize) -> IBig {
    let text = number.to_string();
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    (format!("{whole}{fraction}").parse::<IBig>().unwrap_or_default() << bits) / IBig::from(10).pow(fraction.len())
}

/// The point at `position`, by the formula in the manual.
pub fn point(scene: &FractalScene, size: UVec2, position: DVec2, bits: usize) -> (IBig, IBig) {
    let view = &scene.view;
    let (width, height) = size.as_dvec2().into();
    let turned = |degrees: f64, vector| DVec2::from_angle(degrees.to_radians()).rotate(vector);
    let circle =
        |row: f64| DVec2::from_angle(TAU * position.x / width) * width.hypot(height) / 2.0 * (-row / height).exp2();
    let offset = match view.map {
        Map::Flat => dvec2(position.x - width / 2.0, height / 2.0 - position.y),
        Map::Exponential => circle(height - position.y),
        Map::ExponentialFlipped => circle(position.y),
    };
    let offset = turned(-view.stretch_angle, offset * dvec2(1.0, if view.mirrored { -1.0 } else { 1.0 }));
    let offset =
        turned(view.rotation + view.stretch_angle, offset * dvec2(view.stretch, 1.0 / view.stretch)) * 4.0 / height;
    let zoom = fixed(&view.zoom.to_string().parse().unwrap_or(1.0.into()), bits);
    let part = |centre, offset: f64| fixed(centre, bits) + (fixed(&offset.into(), bits) << bits) / &zoom;
    (part(&view.centre.re, offset.x), part(&view.centre.im, offset.y))
}

type Big = (IBig, IBig);

/// A formula's lines as words, and the first that is repeated.
fn lines(scene: &FractalScene) -> (Vec<Vec<String>>, usize) {
    let text = format!("{:#}", scene.formula.family).replace("pow ", &format!("pow{{{}}} ", scene.formula.power));
    let once = text.split_once('|').map_or(0, |(once, _)| once.split(';').count());
    (text.split([';', '|']).map(|line| line.split_whitespace().map(str::to_owned).collect()).collect(), once)
}

fn run_line(words: &[String], mut z: Big, c: &Big, bits: usize) -> Big {
    let times = |(x, y): &Big, (u, v): &Big| ((x * u - y * v) >> bits, (x * v + y * u) >> bits);
    let exactly = |value: f64| IBig::from((value * 2_f64.powi(110)) as i128) << (bits - 110);
    let mut stored = z.clone();
    for word in words {
        let (name, argument) = word.trim_end_matches('}').split_once('{').unwrap_or((word, ""));
        match name {
            "sqr" => z = times(&z, &z),
            "store" => stored = z.clone(),
            "mul" => z = times(&z, &stored),
            "absx" => z.0 = z.0.signum() * z.0,
            "absy" => z.1 = z.1.signum() * z.1,
            "negx" => z.0 = -z.0,
            "negy" => z.1 = -z.1,
            "add" => z = (z.0 + &c.0, z.1 + &c.1),
            "pow" => {
                stored = z.clone();
                (1..argument.parse().unwrap_or_default()).for_each(|_: u32| z = times(&z, &stored));
            }
            "rot" => {
                let angle = f64::from(argument.parse::<f32>().unwrap_or_default() * std::f32::consts::PI / 180.0);
                z = times(&z, &(exactly((angle.cos() as f32).into()), exactly((angle.sin() as f32).into())));
            }
            _ => {
                let (re, im) = argument.split_once(',').unwrap_or_default();
                z = times(&z, &(exactly(re.parse().unwrap_or_default()), exactly(im.parse().unwrap_or_default())));
            }
        }
    }
    z
}

/// The count, or 0; and the logarithm of the last |z|.
pub fn escape(scene: &FractalScene, size: UVec2, position: DVec2) -> (u32, f64) {
    let degree = if scene.julia.is_some() { scene.formula.program().highest_degree() } else { 1 };
    let bits = (scene.view.zoom.log10().max(0.0) * 3.4 * f64::from(degree)) as usize + 140;
    let point = point(scene, size, position, bits);
    let (mut z, c) = match &scene.julia {
        Some(constant) => (point, (fixed(&constant.re, bits), fixed(&constant.im, bits))),
        None => ((IBig::ZERO, IBig::ZERO), point),
    };
    let ((lines, once), bailout) = (lines(scene), scene.bailout);
    for (words, count) in
        lines[..once].iter().chain(lines[once..].iter().cycle()).zip(1..=scene.iterations.unwrap_or_default())
    {
        z = run_line(words, z, &c, bits);
        let parts = DVec2::from([&z.0, &z.1].map(|part| (part >> (bits - 50)).to_f64().value().abs())) / 2_f64.powi(50);
        let size = match bailout.norm {
            2.0 => (parts * parts).dot(bailout.weights).sqrt(),
            f64::INFINITY => (parts * bailout.weights).max_element(),
            norm => parts.powf(norm).dot(bailout.weights).powf(1.0 / norm),
        };
        if size > bailout.radius {
            return (count, parts.x.hypot(parts.y).ln());
        }
    }
    (0, 0.0)
}

/// Index and count of some random pixels: those of `tries` whose count survives a shift of a hundredth of a pixel.
pub fn stable_counts(scene: &FractalScene, size: UVec2, tries: usize) -> Vec<(usize, u32)> {
    let mut random = fastrand::Rng::with_seed(7);
    let pixels = std::iter::repeat_with(|| UVec2::new(random.u32(..size.x), random.u32(..size.y))).take(tries);
    pixels
        .filter_map(|pixel| {
            let count_at = |shift: DVec2| escape(scene, size, pixel.as_dvec2() + 0.5 + shift).0;
            let count = count_at(DVec2::ZERO);
            // In chaos, a few orbits may all outlast the limit by chance.
            let shifts = [dvec2(0.01, 0.003), dvec2(-0.007, 0.008)]
                .into_iter()
                .chain((1..7).map(|turn| DVec2::from_angle(turn.into()) * 0.01));
            let stable = shifts.take(if count == 0 { 8 } else { 2 }).all(|shift| count_at(shift) == count);
            stable.then_some(((pixel.y * size.x + pixel.x) as usize, count))
        })
        .collect()
}
