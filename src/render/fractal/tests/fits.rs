//! The palette's place for each value, and its fit to a picture.

use glam::{dvec2, uvec2};

use super::*;
use crate::scene::{Colouring, ColouringMethod, Palette, Spread};
use crate::srgb;

/// With a palette that rises from black to white over nearly its whole cycle.
fn ramped(fractal: &FractalScene, size: UVec2) -> Scene {
    Scene { palette: Palette::sampled(255, glam::Vec3::splat), ..scene(fractal, size, 1) }
}

fn levels(renderer: &mut Renderer, scene: &Scene) -> Vec<f64> {
    colours(renderer, scene).iter().map(|colour| srgb::from_linear(colour.x).into()).collect()
}

fn colouring(edit: impl FnOnce(&mut Colouring)) -> Colouring {
    let mut colouring = Colouring { relief: Some(0.0), ..Colouring::default() };
    edit(&mut colouring);
    colouring
}

#[test]
fn each_spread_and_method_has_its_closed_form() {
    use ColouringMethod::*;
    // With c = 0, the smooth count at r is log2(ln 256 / ln r), and the distance is r ln r.
    let (mut renderer, radius) = (renderer(""), 1.01_f64);
    let (count, pixels) = ((256_f64.ln() / radius.ln()).log2(), radius * radius.ln() * 100.0 / 4.0);
    let value = 0.5 * (count - 2.5);
    for (method, spread, expected) in [
        (Smooth, Spread::Linear, value),
        (Count, Spread::Sqrt, (0.5 * (count.ceil() - 2.5)).sqrt()),
        (Smooth, Spread::Cbrt, value.cbrt()),
        (Smooth, Spread::FourthRoot, value.powf(0.25)),
        (Smooth, Spread::LogLog, value.ln_1p().ln_1p()),
        (Smooth, Spread::Atan, value.atan()),
        (Distance, Spread::Log, (0.5 * (pixels * 720.0 - 2.5)).ln_1p()),
        (Closeness, Spread::Linear, 0.5 * (1.0 / 640.0 / pixels - 2.5)),
    ] {
        let colouring = colouring(|own| {
            *own = Colouring { method, spread, density: Some(0.2), gain: 0.5, baseline: 2.5, offset: 0.1, ..*own }
        });
        let fractal = FractalScene { colouring, ..julia("0,0", "1.01,0", "100", 99) };
        let level = levels(&mut renderer, &ramped(&fractal, UVec2::ONE))[0];
        assert!((level - (0.1 + 0.2 * expected).rem_euclid(1.0)).abs() < 0.003, "{method:?} {spread:?}: {level}");
    }
}

#[test]
fn slopes_darken_where_the_count_falls_away_from_the_light() {
    let mut renderer = renderer("");
    let slope = 4.0 / 100.0 / (1.01 * 1.01_f64.ln() * 2_f64.ln());
    let share = (slope * 100.0 / 640.0).atan() / std::f64::consts::FRAC_PI_2 * 0.5;
    for (angle, expected) in [(0.0, 0.4 * (1.0 - share)), (180.0, 0.4 + 0.6 * share), (90.0, 0.4)] {
        let colouring = colouring(|own| {
            *own = Colouring {
                density: Some(0.0),
                offset: 0.4,
                relief: Some(0.5),
                slopes: Some(dvec2(100.0, angle)),
                ..*own
            }
        });
        let level = levels(
            &mut renderer,
            &ramped(&FractalScene { colouring, ..julia("0,0", "1.01,0", "100", 99) }, UVec2::ONE),
        )[0];
        assert!((level - expected).abs() < 0.003, "{angle}: {level}, not {expected}");
    }
}

#[test]
fn a_histogram_gives_every_colour_its_share_at_any_depth() {
    let mut renderer = renderer("");
    for zoom in ["100", "1e300"] {
        let colouring = colouring(|own| own.method = ColouringMethod::Histogram);
        let levels = levels(
            &mut renderer,
            &ramped(&FractalScene { colouring, ..mandelbrot("0,1", zoom, 2000) }, uvec2(120, 80)),
        );
        for quarter in 0..4 {
            let share = levels.iter().filter(|level| (*level * 4.0) as u32 == quarter).count() as f64 / 9600.0;
            assert!((share - 0.25).abs() < 0.03, "{zoom}: {share} in quarter {quarter}");
        }
    }
}

#[test]
fn a_fitted_palette_is_neither_flat_nor_noise() {
    let mut renderer = renderer("");
    // With a fixed density the first is flat, since its counts hardly differ, and the last is noise.
    for (centre, zoom) in [("0,1", "1e2000"), ("-0.5,0", "1.5"), ("-0.75,0.0105", "2e5")] {
        let fractal = FractalScene { colouring: colouring(|_| {}), iterations: None, ..mandelbrot(centre, zoom, 1) };
        let levels = levels(&mut renderer, &ramped(&fractal, uvec2(120, 80)));
        let used = (0..8)
            .filter(|&eighth| levels.iter().filter(|level| (*level * 8.0) as u32 == eighth).count() > 150)
            .count();
        let jumps = levels.windows(2).filter(|pair| (0.2..0.8).contains(&(pair[0] - pair[1]).abs())).count();
        assert!(used >= 5 && jumps < 1500, "{centre}: {used} eighths, {jumps} jumps");
    }
}

#[test]
fn a_window_keeps_its_colours_while_it_zooms() {
    let (mut renderer, size) = (renderer(""), uvec2(61, 41));
    let mut fractal = FractalScene { colouring: colouring(|_| {}), ..mandelbrot("-0.745,0.186", "100", 2000) };
    let mut earlier: Option<(FractalScene, f64)> = None;
    for _ in 0..30 {
        fractal.view.zoom = fractal.view.zoom.times(1.03);
        let mut scene = scene(&fractal, size, 1);
        draw(&mut renderer, &scene, Purpose::Screen);
        renderer.fill_in(&mut scene);
        let Subject::Fractal(drawn) = scene.subject else { panic!("not a fractal") };
        let median = drawn.colouring.fit.unwrap().median();
        if let Some((before, value)) = earlier.replace((drawn.clone(), median)) {
            for value in [value, before.colouring.fit.unwrap().levels[2], before.colouring.fit.unwrap().levels[14]] {
                let change = drawn.colouring.mapping().position(value) - before.colouring.mapping().position(value);
                assert!(change.abs() < 0.015, "{change} at {}", fractal.view.zoom);
            }
        }
    }
}
