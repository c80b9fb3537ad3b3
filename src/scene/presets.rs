//! The scenes that need no file.

use std::sync::Arc;

use super::colouring::{Colouring, ColouringMethod, Spread};
use super::fractal::{FractalScene, Motion};
use super::model::{Scene, Subject};
use super::palette::Palette;
use super::volume::VolumeScene;
use crate::fractal::{Formula, View};
use crate::volume::{Camera, Generated, TransferPreset};

pub struct Preset {
    pub name: &'static str,
    /// May take a moment, for a generated volume.
    pub build: fn() -> Scene,
}

const SPIRAL: &str = "-0.743643887037158704752191506114774,0.131825904205311970493132056385139";

pub const PRESETS: &[Preset] = &[
    Preset { name: "mandelbrot", build: || place("mandelbrot", "-0.5,0", "1.5").into() },
    Preset { name: "julia", build: || julia("-0.70176,-0.3842", "deep") },
    Preset { name: "seahorse", build: seahorse },
    Preset { name: "julia-dragon", build: || julia("-0.735,-0.3071", "dusk") },
    Preset { name: "julia-spirals", build: || julia("-0.735,0.1179", "ice") },
    Preset { name: "julia-cauliflower", build: || julia("0.29,-0.0071", "forest") },
    Preset { name: "burning-ship", build: || coloured(upright(place("burning-ship", "-0.45,-0.5", "1.4")), "fire") },
    Preset { name: "tricorn", build: || coloured(place("tricorn", "-0.3,0", "1.05"), "dusk") },
    Preset { name: "sierpinski", build: || figure("sierpinski", "0,0.3", "1.35") },
    Preset { name: "koch", build: || figure("koch", "0,-0.134", "1.05") },
    Preset { name: "deep-spiral", build: || place("mandelbrot", SPIRAL, "1e13").into() },
    Preset { name: "deep-jewel", build: || coloured(place("mandelbrot", SPIRAL, "2e25"), "dusk") },
    Preset { name: "deep-dendrite", build: deep_dendrite },
    Preset { name: "deep-hybrid", build: deep_hybrid },
    Preset { name: "phantom", build: || VolumeScene::new(Arc::new(Generated::Phantom.scan())).into() },
    Preset { name: "mandelbulb", build: mandelbulb },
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

impl From<VolumeScene> for Scene {
    fn from(volume: VolumeScene) -> Self {
        Self { size: Self::DEFAULT_SIZE, samples: 4, palette: Palette::grey(), subject: Subject::Volume(volume) }
    }
}

fn place(formula: &str, centre: &str, zoom: &str) -> FractalScene {
    let view = View::new(centre.parse().unwrap_or_default(), zoom.parse().unwrap_or(1.0.into()));
    FractalScene::new(Formula::parse(formula).unwrap_or_else(|_| Formula::mandelbrot()), view)
}

fn coloured(fractal: FractalScene, palette: &str) -> Scene {
    Scene { palette: Palette::named(palette).unwrap_or_default(), ..fractal.into() }
}

/// The ship floats with the imaginary axis down.
fn upright(mut fractal: FractalScene) -> FractalScene {
    fractal.view.mirrored = true;
    fractal
}

fn julia(constant: &str, palette: &str) -> Scene {
    coloured(FractalScene { julia: constant.parse().ok(), ..place("mandelbrot", "0,0", "1.6") }, palette)
}

fn figure(formula: &str, centre: &str, zoom: &str) -> Scene {
    let colouring = Colouring {
        spread: Spread::Linear,
        density: Some(0.03),
        offset: -0.03,
        interior: [250, 244, 225],
        ..Colouring::default()
    };
    FractalScene { colouring, ..place(formula, centre, zoom) }.into()
}

fn seahorse() -> Scene {
    let colouring =
        Colouring { spread: Spread::Linear, density: Some(0.15 / std::f64::consts::TAU), ..Colouring::default() };
    let start = place("mandelbrot", "-0.745,0.186", "2");
    coloured(FractalScene { iterations: Some(512), motion: Some(Motion::Seahorse), colouring, ..start }, "cosine")
}

fn deep_hybrid() -> Scene {
    let centre = "-1.3097585937884701131427888049504354322805416108829835711586467468243030304377660205,\
                  0.0703411755421407789574250400331067219654763875799561598920929096685753628597367294";
    place("sqr add; sqr absx add", centre, "1.7e62").into()
}

fn deep_dendrite() -> Scene {
    let colouring = Colouring::default().with_method(ColouringMethod::Distance);
    FractalScene { colouring, ..place("mandelbrot", "0,1", "1e1000") }.into()
}

fn mandelbulb() -> Scene {
    let mut volume = VolumeScene::new(Arc::new(Generated::Mandelbulb.scan()));
    TransferPreset::find("mri").into_iter().for_each(|preset| volume.use_preset(preset));
    volume.transfer.colours = vec![[200.0, 0.95, 0.75, 0.35], [650.0, 1.0, 0.85, 0.5], [850.0, 0.8, 0.25, 0.15]];
    volume.camera = Camera { azimuth: 20.0, elevation: 25.0, magnify: 1.6, ..Camera::default() };
    volume.into()
}
