//! Escape counts on every rung of the ladder of precision.

use glam::uvec2;

use super::*;

/// Near the middle of a spiral in the seahorse valley.
const SPIRAL: &str = "-0.743643887037158704752191506114774,0.131825904205311970493132056385139";

#[test]
fn both_sides_of_every_hand_over_are_right() {
    let mut devices = Devices::all();
    for zoom in ["1", "2600", "2700", "1e7", "8.7e10", "8.9e10", "1e16"] {
        let mut fractal = mandelbrot(SPIRAL, zoom, 9000);
        fractal.view.rotation = 30.0;
        devices.agree_with_the_oracle(&fractal, 100);
    }
}

#[test]
fn depths_past_the_range_of_each_type_are_right() {
    let mut devices = Devices::all();
    for zoom in ["1e20", "1e36", "1e45", "1e120", "1e305", "1e330", "1e1200"] {
        devices.agree_with_the_oracle(&mandelbrot("0,1", zoom, 5000), 25);
    }
    devices.agree_with_the_oracle(&mandelbrot("-2,0", "1e400", 5000), 25);
}

#[test]
fn julia_sets_are_right_at_any_depth() {
    let mut devices = Devices::all();
    devices.agree_with_the_oracle(&julia("-0.70176,-0.3842", "0,0", "1.3", 1000), 200);
    // On the critical point the pixels' distances are squared, and on its preimage they pass it later.
    for (centre, zoom) in [("0,1", "1e40"), ("0,0", "1e25"), ("0,0", "1e200"), ("0,-1", "1e350")] {
        devices.agree_with_the_oracle(&julia("0,1", centre, zoom, 5000), 30);
    }
    // The unit circle, and a preimage of the rabbit's fixed point: both have an interior.
    devices.agree_with_the_oracle(&julia("0,0", "0.6,0.8", "1e60", 1000), 60);
    devices.agree_with_the_oracle(
        &julia("-1,0", "0.61803398874989484820458683436563811772030917980576286213544862,0", "1e50", 3000),
        60,
    );
}

#[test]
fn a_head_start_is_right_for_every_view_and_limit_that_its_reference_serves() {
    let mut devices = Devices::all();
    for (centre, zoom) in [
        ("0,1", "1e30"),
        ("3e-30,1", "1e30"),
        ("-2e-29,1", "1e30"),
        ("0,1", "3e28"),
        ("0,1", "1e27"),
        ("0,1", "1e35"),
        ("1e-41,1", "1e41"),
    ] {
        devices.agree_with_the_oracle(&mandelbrot(centre, zoom, 5000), 40);
    }
    for (renderer, precision) in &mut devices.0 {
        let fractal = |limit| FractalScene { precision: *precision, ..mandelbrot("0,1", "1e30", limit) };
        let whole = counts(renderer, &fractal(5000), SIZE);
        for limit in [1, 40, 64, 80, 90] {
            let cut = whole.iter().map(|&count| if count <= limit { count } else { 0 });
            assert!(counts(renderer, &fractal(limit), SIZE).into_iter().eq(cut), "limit {limit}");
        }
    }
}

#[test]
fn the_variant_with_only_direct_steps_changes_no_count() {
    let (mut renderer, fractal, size) = (renderer(""), mandelbrot("0,1", "1e34", 5000), uvec2(800, 800));
    let first = counts(&mut renderer, &fractal, size);
    for _ in 0..4 {
        draw(&mut renderer, &scene(&mandelbrot("0,1", "1.1e34", 5000), size, 1), Purpose::Numbers);
    }
    assert!(counts(&mut renderer, &fractal, size) == first);
    // A sample would take some 90 steps in all.
    let scene = scene(&fractal, size, 1);
    let work = renderer.count_work(Frame { scene: &scene, region: Region::whole(&scene), purpose: Purpose::Numbers });
    assert!(work.unwrap().executed < 20 * 800 * 800);
}

#[test]
fn counts_go_past_the_software_drivers_loop_limit() {
    // Just right of the cusp, an orbit takes pi / sqrt(distance) steps to squeeze through.
    let mut devices = Devices::all();
    devices.0.push((renderer(""), Precision::F64));
    for (renderer, precision) in &mut devices.0 {
        for zoom in ["1e11", "1e30"] {
            let fractal = FractalScene { precision: *precision, ..mandelbrot("0.250000001,0", zoom, 200_000) };
            let count = counts(renderer, &fractal, uvec2(3, 3))[4];
            assert!(count.abs_diff(99_346 + 3) <= 5, "{count} at zoom {zoom} with {precision:?}");
        }
    }
}

#[test]
fn the_tuned_kernel_matches_the_plain_one() {
    let mut renderer = renderer("");
    for (limit, radius, precision) in
        [(5, 2.0, Precision::F32), (203, 256.0, Precision::F32), (9001, 1e9, Precision::F64)]
    {
        let bailout = Bailout { radius, ..Bailout::default() };
        let fractal = FractalScene { bailout, precision, shortcuts: false, ..mandelbrot("-0.6,0.3", "2", limit) };
        let scene = scene(&fractal, SIZE, 1);
        let frame = Frame { scene: &scene, region: Region::whole(&scene), purpose: Purpose::Numbers };
        let [tuned, plain] = [false, true].map(|plain| {
            renderer.instruments.plain = plain;
            (renderer.count_work(frame).unwrap(), renderer.fetch().unwrap().numbers().unwrap())
        });
        assert!(tuned.0.executed > 0 && tuned.0 == plain.0, "{:?} against {:?}", tuned.0, plain.0);
        assert!(tuned.1 == plain.1, "limit {limit}");
    }
}

#[test]
fn whole_periods_are_right_around_a_minibrot() {
    // The nucleus of period 40 that is nearest to -2. Its minibrot is 4e-47 times the size of the set.
    let (nucleus, mut devices) = ("-1.99999999999999999999998775408187877626974572395292894510228,0", Devices::all());
    for zoom in ["1e30", "1e44", "3e46"] {
        devices.agree_with_the_oracle(&mandelbrot(nucleus, zoom, 20_000), 60);
    }
    let scene = scene(&mandelbrot(nucleus, "3e46", 1_000_000), SIZE, 1);
    let frame = Frame { scene: &scene, region: Region::whole(&scene), purpose: Purpose::Numbers };
    for (renderer, _) in &mut devices.0 {
        let work = renderer.count_work(frame).unwrap();
        assert!(work.skipped > 10 * work.executed && work.executed < 4500 * 2000, "{work:?}");
    }
}

#[test]
fn the_automatic_limit_ends_at_cusps_and_necks_and_says_so() {
    let mut renderer = renderer("");
    let mut status = |centre, zoom| {
        let fractal = FractalScene { iterations: None, ..mandelbrot(centre, zoom, 1) };
        draw(&mut renderer, &scene(&fractal, uvec2(16, 9), 1), Purpose::Numbers)
    };
    for (centre, zoom) in [("0.25,0", "1e20"), ("-0.75,0", "1e500"), ("-1.75,0", "1e10")] {
        let Status { warning, iterations, .. } = status(centre, zoom);
        assert!(warning.is_some_and(|text| text.contains("cut short")), "{centre}");
        assert!(iterations.unwrap() <= 1 << 22, "{centre}: {iterations:?}");
    }
    let on_fold = FractalScene {
        formula: Formula::parse("burning-ship").unwrap(),
        iterations: None,
        ..mandelbrot("0.25,0", "1e50", 1)
    };
    assert_eq!(
        draw(&mut super::renderer(""), &scene(&on_fold, uvec2(16, 9), 1), Purpose::Numbers).iterations,
        Some(1024)
    );
    for (centre, zoom) in [("0.25,0", "10"), ("0,1", "1e500"), (SPIRAL, "1e20"), ("-0.12,0.75", "1e40")] {
        assert_eq!(status(centre, zoom).warning, None, "{centre}");
    }
}
