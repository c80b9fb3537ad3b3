//! Colours, distances, shortcuts, tiles and the geometric families.

use glam::{DVec2, dvec2, uvec2};

use super::*;
use crate::output::to_rgb8;
use crate::scene::Preset;

fn preset(name: &str, size: UVec2, samples: u32) -> Scene {
    Scene { size, samples, ..(Preset::find(name).unwrap().build)() }
}

fn edited(scene: &Scene, edit: impl FnOnce(&mut FractalScene)) -> Scene {
    let Subject::Fractal(mut fractal) = scene.subject.clone() else { panic!("not a fractal") };
    edit(&mut fractal);
    Scene { subject: Subject::Fractal(fractal), ..scene.clone() }
}

#[test]
fn shortcuts_stay_within_40_db_and_lose_no_filament() {
    let (mut renderer, size) = (renderer(""), uvec2(200, 150));
    let mut scenes = ["mandelbrot", "julia", "seahorse", "burning-ship"].map(|name| preset(name, size, 16)).to_vec();
    let places = [("-0.745,0.186", "200"), ("-1.9,0", "30"), ("0,1", "1e30")];
    scenes.extend(places.map(|(centre, zoom)| scene(&mandelbrot(centre, zoom, 2048), size, 16)));
    for (index, scene) in scenes.iter().enumerate() {
        let [quick, full] = [true, false]
            .map(|shortcuts| to_rgb8(&colours(&mut renderer, &edited(scene, |fractal| fractal.shortcuts = shortcuts))));
        let errors = || quick.as_flattened().iter().zip(full.as_flattened()).map(|(a, b)| f64::from(a.abs_diff(*b)));
        let psnr =
            10.0 * (255.0 * 255.0 * errors().count() as f64 / errors().map(|error| error * error).sum::<f64>()).log10();
        // A filament that was missed would show as a line of large errors.
        let large = errors().filter(|&error| error > 40.0).count();
        assert!(psnr > 40.0 && large <= 12, "scene {index}: {psnr:.1} dB, {large} large errors");
    }
}

#[test]
fn tiles_and_the_window_give_the_same_pixels_as_one_picture() {
    let (mut renderer, size) = (renderer(""), uvec2(90, 50));
    for name in ["julia", "deep-dendrite", "koch"] {
        let scene = preset(name, size, 4);
        let whole = colours(&mut renderer, &scene);
        draw(&mut renderer, &scene, Purpose::Screen);
        assert!(renderer.fetch().unwrap().colours().unwrap().to_vec() == whole, "{name} on screen");
        let region = Region { origin: uvec2(33, 17), size: uvec2(40, 21) };
        renderer.draw(Frame { scene: &scene, region, purpose: Purpose::Picture }, |_| Ok(())).unwrap();
        let cut: Vec<Vec4> = whole.chunks(90).skip(17).take(21).flat_map(|row| row[33..73].to_vec()).collect();
        assert!(renderer.fetch().unwrap().colours().unwrap().to_vec() == cut, "{name} in a tile");
    }
}

#[test]
fn the_unit_circle_has_its_closed_form_measures() {
    // With c = 0, |z(n)| = r^(2^n), so the estimate is r ln r, and the smooth count is log2(ln 256 / ln r).
    let mut renderer = renderer("");
    for (zoom, log2_pixel) in [("64", -9.0), ("1e30", -3.0 - 30.0 * std::f64::consts::LOG2_10)] {
        draw(&mut renderer, &scene(&julia("0,0", "1,0", zoom, 1000), uvec2(32, 32), 1), Purpose::PictureWithMeasures);
        let (measure, pixel) =
            (renderer.fetch().unwrap().measures().unwrap().unwrap()[16 * 32 + 26], f64::exp2(log2_pixel));
        let ln_radius = 0.5 * (21.0 * pixel + 110.5 * pixel * pixel).ln_1p();
        assert!(
            (f64::from(measure.distance) / (ln_radius.exp() * ln_radius / pixel) - 1.0).abs() < 1e-3,
            "{measure:?}"
        );
        assert!((f64::from(measure.smooth_count) - (256_f64.ln() / ln_radius).log2()).abs() < 1e-3, "{measure:?}");
    }
}

#[test]
fn interior_points_end_long_before_the_limit() {
    let mut renderer = renderer("");
    for zoom in ["100", "1e40"] {
        let scene = scene(&mandelbrot("-0.12,0.75", zoom, 100_000), uvec2(16, 16), 1);
        let work = renderer
            .count_work(Frame { scene: &scene, region: Region::whole(&scene), purpose: Purpose::Numbers })
            .unwrap();
        assert!(
            work.executed < 256 * 2000 && renderer.fetch().unwrap().numbers().unwrap() == Numbers::Counts(vec![0; 256]),
            "{work:?}"
        );
    }
}

#[test]
fn the_geometric_figures_have_their_areas_and_are_sharp_at_any_depth() {
    let (mut renderer, size) = (renderer(""), uvec2(300, 300));
    let mut filled = |scene: &Scene| {
        let Subject::Fractal(fractal) = &scene.subject else { panic!("not a fractal") };
        counts(&mut renderer, fractal, size).iter().map(|&count| count == 0).collect::<Vec<_>>()
    };
    for (name, growth, factor) in
        [("sierpinski", 0.75_f64.powi(3), 2_f64), ("koch", 1.6 - 0.6 * (4.0_f64 / 9.0).powi(3), 3.0)]
    {
        let at = |centre: DVec2, zoom: f64, level| {
            edited(&preset(name, size, 1), |fractal| {
                (fractal.view, fractal.iterations) = (View::new(centre.into(), zoom.into()), level)
            })
        };
        let area = filled(&at(DVec2::ZERO, 1.0, Some(3))).iter().filter(|&&inside| inside).count() as f64
            * (4.0_f64 / 300.0).powi(2);
        assert!((area / (growth * 2.25 * 3_f64.sqrt()) - 1.0).abs() < 0.01, "{name}: {area}");
        // Both repeat themselves about a corner of the first triangle.
        let [shallow, deep] = [4, 110].map(|levels| filled(&at(dvec2(-1.5, -1.0), factor.powi(levels), None)));
        assert!(deep.contains(&true) && shallow.iter().zip(&deep).filter(|(a, b)| a != b).count() < 90, "{name}");
    }
}

#[test]
fn a_pan_draws_only_its_new_strip_and_gives_the_picture_of_a_fresh_frame() {
    let (size, mut fresh) = (uvec2(150, 100), renderer(""));
    let fixed =
        edited(&preset("julia", size, 16), |own| (own.iterations, own.colouring.density) = (Some(300), Some(0.2)));
    for mut scene in [fixed, preset("mandelbrot", size, 16), preset("deep-dendrite", size, 1)] {
        let mut window = renderer("");
        window.focus = Some(glam::vec2(20.0, 70.0));
        let mut work_on = |scene: &Scene| {
            let frame = Frame { scene, region: Region::whole(scene), purpose: Purpose::Screen };
            let (work, mut drawn) = (window.count_work(frame).unwrap().executed, scene.clone());
            window.fill_in(&mut drawn);
            (work, drawn, to_rgb8(window.fetch().unwrap().colours().unwrap()))
        };
        let (whole, ..) = work_on(&scene);
        for pan in [dvec2(7.0, 0.0), dvec2(-5.0, 3.0)] {
            scene = edited(&scene, |fractal| fractal.view.pan(pan, size));
            let (work, drawn, picture) = work_on(&scene);
            let right = to_rgb8(&colours(&mut fresh, &drawn));
            let wrong = picture.iter().zip(&right).filter(|(a, b)| (0..3).any(|part| a[part].abs_diff(b[part]) > 12));
            assert!(wrong.count() < 100 && 2 * work < whole, "{work} of {whole} in {}", scene.command());
        }
    }
}
