//! The fractal pipeline on a validated device, against closed forms and direct iteration on the host.

mod counts;
mod oracle;
mod pictures;

use glam::{UVec2, Vec4};

use crate::fractal::{Formula, View};
use crate::gpu::Gpu;
use crate::render::{Frame, Numbers, Purpose, Region, Renderer, Status};
use crate::scene::{FractalScene, Scene, Subject};

fn renderer(simulate: &str) -> Renderer {
    Renderer::new(&Gpu::for_test(simulate)).unwrap()
}

fn mandelbrot(centre: &str, zoom: &str, limit: u32) -> FractalScene {
    let view = View::new(centre.parse().unwrap(), zoom.parse().unwrap());
    FractalScene { iterations: Some(limit), ..FractalScene::new(Formula::MANDELBROT, view) }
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
