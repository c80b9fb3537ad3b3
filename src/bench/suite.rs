//! The fixed suite. A case that changes gets a new name, so that `--compare` never sets unlike things side by side.

use glam::uvec2;

use crate::error::{Error, Result};
use crate::fractal::{Formula, View};
use crate::scene::{FractalScene, Mode, Precision, Scene, VolumeScene};
use crate::volume::Generated;

const SPIRAL: &str = "-0.743643887037158704752191506114774,0.131825904205311970493132056385139";

pub fn suite(has_f64: bool) -> Result<Vec<(String, Scene)>> {
    let fractals = [
        ("shallow-f32", "-0.745,0.186", "200", None, 2048, Precision::F32, 16),
        ("shallow-f64", "-0.745,0.186", "200", None, 2048, Precision::F64, 16),
        ("julia", "0,0", "1.6", Some("-0.70176,-0.3842"), 1024, Precision::F32, 16),
        ("deep-f64", SPIRAL, "1e25", None, 40_000, Precision::F64, 1),
        ("deep-f32", SPIRAL, "1e25", None, 40_000, Precision::F32, 1),
    ];
    let mut cases = Vec::new();
    for (name, centre, zoom, julia, limit, precision, samples) in fractals {
        let view = View::new(centre.parse().map_err(Error::Usage)?, zoom.parse().map_err(Error::Usage)?);
        let julia = julia.map(str::parse).transpose().map_err(Error::Usage)?;
        let fractal = FractalScene {
            julia,
            iterations: Some(limit),
            precision,
            ..FractalScene::new(Formula::mandelbrot(), view)
        };
        if has_f64 || precision != Precision::F64 {
            cases.push((name.into(), Scene { size: uvec2(640, 480), samples, ..fractal.into() }));
        }
    }
    let phantom = VolumeScene::new(Generated::Phantom.scan().into());
    for mode in [Mode::Xray, Mode::Mip, Mode::Minip, Mode::Average, Mode::Dvr, Mode::Iso, Mode::Slice] {
        let scene = Scene { size: uvec2(512, 512), samples: 1, ..VolumeScene { mode, ..phantom.clone() }.into() };
        cases.push((format!("volume-{mode:?}").to_lowercase(), scene));
    }
    Ok(cases)
}
