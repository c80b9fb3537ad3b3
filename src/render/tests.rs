//! The engine, whichever pipeline it drives: stalls, failures in flight, and the cost map.

use glam::{UVec2, Vec4, uvec2};

use super::{Frame, Purpose, Region, Renderer};
use crate::error::{Error, Result};
use crate::gpu::{Gpu, GpuRequest};
use crate::scene::{Preset, Scene, Subject};

fn preset(name: &str, size: UVec2) -> Scene {
    Scene { size, ..(Preset::find(name).unwrap().build)() }
}

fn whole(scene: &Scene) -> Frame<'_> {
    Frame { scene, region: Region::whole(scene), purpose: Purpose::Picture }
}

fn colours(renderer: &mut Renderer, scene: &Scene) -> Result<Vec<Vec4>> {
    renderer.draw(whole(scene), |_| Ok(()))?;
    Ok(renderer.fetch()?.colours()?.to_vec())
}

#[test]
fn a_picture_hardly_lets_the_queue_run_dry() {
    // Its slowest samples pause some hundred times.
    let mut ship = preset("burning-ship", uvec2(32, 24));
    if let Subject::Fractal(fractal) = &mut ship.subject {
        (fractal.iterations, ship.samples) = (Some(1_000_000), 1);
    }
    let scenes = ["mandelbrot", "deep-spiral", "phantom"].map(|name| preset(name, uvec2(160, 120)));
    for simulate in ["", "discrete"] {
        for (index, scene) in scenes.iter().chain([&ship]).enumerate() {
            let mut renderer = Renderer::new(&Gpu::for_test(simulate)).unwrap();
            colours(&mut renderer, scene).unwrap();
            let usage = renderer.gpu().take_usage();
            assert!(usage.stalls <= 3 && usage.stalls < usage.submissions, "scene {index}: {usage:?}");
        }
    }
}

#[test]
fn a_failure_at_any_moment_is_told_and_leaves_nothing_behind() {
    for name in ["deep-dendrite", "phantom"] {
        let scene = preset(name, uvec2(40, 30));
        for (fault, stride) in [("device-lost", 1), ("out-of-memory", 3)] {
            // Validation fails the test on any leak, and on anything that is freed in flight.
            let draw = |moment: usize| {
                let simulate = format!("{fault}@{moment}");
                let gpu = Gpu::open(&GpuRequest { validate: true, simulate, ..GpuRequest::default() })?;
                colours(&mut Renderer::new(&gpu)?, &scene)
            };
            let errors: Vec<Error> = (0..).step_by(stride).map_while(|moment| draw(moment).err()).collect();
            let is_told = |error: &Error| match error {
                Error::DeviceLost => fault == "device-lost",
                Error::OutOfDeviceMemory => fault == "out-of-memory",
                _ => false,
            };
            assert!(errors.len() >= 2 && errors.iter().all(is_told), "{name}, {fault}: {errors:?}");
        }
    }
}

#[test]
fn the_cost_map_is_brighter_where_the_count_is_higher() {
    let mut scene = Scene { samples: 1, ..preset("julia", uvec2(400, 300)) };
    if let Subject::Fractal(fractal) = &mut scene.subject {
        (fractal.iterations, fractal.shortcuts) = (Some(500), false);
    }
    let mut renderer = Renderer::new(&Gpu::for_test("")).unwrap();
    renderer.draw(Frame { purpose: Purpose::Numbers, ..whole(&scene) }, |_| Ok(())).unwrap();
    let super::Numbers::Counts(counts) = renderer.fetch().unwrap().numbers().unwrap() else { panic!("no counts") };
    renderer.instruments.show_cost = true;
    let map = colours(&mut renderer, &scene).unwrap();

    let lightness = |colour: &Vec4| colour.truncate().dot(glam::vec3(0.21, 0.72, 0.07));
    let steps = counts.iter().map(|&count| if count == 0 { 500 } else { count });
    let mut below_legend: Vec<(u32, f32)> = steps.zip(map.iter().map(lightness)).skip(400 * 60).collect();
    below_legend.sort_by_key(|pixel| pixel.0);
    assert!(below_legend.is_sorted_by(|a, b| if a.0 == b.0 { a.1 == b.1 } else { a.1 <= b.1 }));
    assert!(below_legend[0].1 < 0.2 * below_legend[below_legend.len() - 1].1);
    // Nothing but the legend's end and its letters is near white.
    assert!(map[..400 * 60].iter().any(|colour| lightness(colour) > 0.8));
}
