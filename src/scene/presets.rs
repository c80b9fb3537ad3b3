//! The scenes that need no file.

use glam::dvec2;

use super::{FractalScene, Palette, Scene, Subject};
use crate::fractal::{Formula, View};

pub struct Preset {
    pub name: &'static str,
    pub summary: &'static str,
    /// May take a second, for a generated volume.
    pub build: fn() -> Scene,
}

pub const PRESETS: &[Preset] = &[
    Preset { name: "mandelbrot", summary: "The whole Mandelbrot set", build: mandelbrot },
    Preset { name: "julia", summary: "The Julia set of -0.70176 - 0.3842i", build: julia },
];

impl Preset {
    pub fn find(name: &str) -> Option<&'static Self> {
        PRESETS.iter().find(|preset| preset.name.eq_ignore_ascii_case(name))
    }
}

impl From<FractalScene> for Scene {
    fn from(fractal: FractalScene) -> Self {
        Self { size: Self::DEFAULT_SIZE, samples: 16, palette: Palette::default(), subject: Subject::Fractal(fractal) }
    }
}

fn mandelbrot() -> Scene {
    FractalScene::new(Formula::MANDELBROT, View::new(dvec2(-0.5, 0.0).into(), 1.5.into())).into()
}

fn julia() -> Scene {
    let view = View::new(Default::default(), 1.6.into());
    FractalScene { julia: Some(dvec2(-0.70176, -0.3842).into()), ..FractalScene::new(Formula::MANDELBROT, view) }.into()
}
