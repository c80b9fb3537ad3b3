//! The fractal pipeline on a validated device, against closed forms and direct iteration on the host.

mod counts;
mod fits;
mod formulas;
mod pictures;

use glam::{UVec2, Vec4};

use crate::fractal::{Bailout, Formula, View};
use crate::gpu::Gpu;
use crate::render::{Frame, Numbers, Purpose, Region, Renderer, Status};
use crate::scene::{FractalScene, Precision, Scene, Subject};
use crate::selftest::oracle;

const SIZE: UVec2 = UVec2::new(90, 50);

fn renderer(simulate: &str) -> Renderer {
    Renderer::new(&Gpu::for_test(simulate)).unwrap()
}

fn mandelbrot(centre: &str, zoom: &str, limit: u32) -> FractalScene {
    let view = View::new(centre.parse().unwrap(), zoom.parse().unwrap());
    FractalScene { iterations: Some(limit), ..FractalScene::new(Formula::mandelbrot(), view) }
}

fn julia(constant: &str, centre: &str, zoom: &str, limit: u32) -> FractalScene {
    FractalScene { julia: Some(constant.parse().unwrap()), ..mandelbrot(centre, zoom, limit) }
}

fn scene(fractal: &FractalScene, size: UVec2, samples: u32) -> Scene {
    Scene { size, samples, ..Scene::from(fractal.clone()) }
}

fn draw(renderer: &mut Renderer, scene: &Scene, purpose: Purpose) -> Status {
    renderer.draw(Frame { scene, region: Region::whole(scene), purpose }, |_| Ok(())).unwrap()
}

fn counts(renderer: &mut Renderer, fractal: &FractalScene, size: UVec2) -> Vec<u32> {
    draw(renderer, &scene(fractal, size, 1), Purpose::Numbers);
    let Numbers::Counts(counts) = renderer.fetch().unwrap().numbers().unwrap() else { panic!("a fractal has counts") };
    counts
}

fn colours(renderer: &mut Renderer, scene: &Scene) -> Vec<Vec4> {
    draw(renderer, scene, Purpose::Picture);
    renderer.fetch().unwrap().colours().unwrap().to_vec()
}

/// Software's kernels in both precisions, and hardware's on a device without doubles.
struct Devices(Vec<(Renderer, Precision)>);

impl Devices {
    fn all() -> Self {
        Self(vec![
            (renderer(""), Precision::Auto),
            (renderer(""), Precision::F32),
            (renderer("discrete,no-f64"), Precision::Auto),
        ])
    }

    #[track_caller]
    fn agree_with_the_oracle(&mut self, fractal: &FractalScene, tries: usize) {
        let truth = oracle::stable_counts(fractal, SIZE, tries);
        assert!(
            truth.len() >= tries / 5,
            "only {} stable pixels in {}",
            truth.len(),
            scene(fractal, SIZE, 1).command()
        );
        for (device, (renderer, precision)) in self.0.iter_mut().enumerate() {
            let counts = counts(renderer, &FractalScene { precision: *precision, ..fractal.clone() }, SIZE);
            let wrong: Vec<_> = truth
                .iter()
                .map(|&(index, count)| (counts[index], count))
                .filter(|(got, count)| got != count)
                .collect();
            assert!(
                wrong.len() * 50 <= truth.len(),
                "device {device}: (got, right) {wrong:?} of {} in {}",
                truth.len(),
                scene(fractal, SIZE, 1).command()
            );
        }
    }
}
