//! The fixed suite. A case that changes gets a new name, so that `--compare` never sets unlike things side by side.

use glam::uvec2;

use crate::error::{Error, Result};
use crate::fractal::{Formula, View};
use crate::scene::{Colouring, FractalScene, Mode, Precision, Scene, VolumeScene};
use crate::volume::Generated;

const SPIRAL: &str = "-0.743643887037158704752191506114774,0.131825904205311970493132056385139";
/// A nucleus of period 1,525, in the rigging of the small ship on the needle.
const RIGGING: &str = "\
    -1.76210043412413410159951317571893594650776407068714956423588738175940273940899802485868307787402337992891599957,\
    -0.02805352238878484338791898601201950181004532090388833168206963581051396092075395611324603202651647531740084491";

pub fn suite(has_f64: bool) -> Result<Vec<(String, Scene)>> {
    let fractals = [
        ("shallow-f32", "mandelbrot", "-0.745,0.186", "200", None, 2048, Precision::F32, 16),
        ("shallow-f64", "mandelbrot", "-0.745,0.186", "200", None, 2048, Precision::F64, 16),
        ("julia", "mandelbrot", "0,0", "1.6", Some("-0.70176,-0.3842"), 1024, Precision::F32, 16),
        ("deep-f64", "mandelbrot", SPIRAL, "1e25", None, 40_000, Precision::F64, 1),
        ("deep-f32", "mandelbrot", SPIRAL, "1e25", None, 40_000, Precision::F32, 1),
        ("deep-ship-f64", "burning-ship", RIGGING, "1e100", None, 40_000, Precision::F64, 1),
        ("deep-ship-f32", "burning-ship", RIGGING, "1e100", None, 40_000, Precision::F32, 1),
    ];
    // A fitted palette would change which pixels get more samples, and so the work.
    let colouring = Colouring { density: Some(0.2), relief: Some(0.0), ..Colouring::default() };
    let mut cases = Vec::new();
    for (name, formula, centre, zoom, julia, limit, precision, samples) in fractals {
        let view = View::new(centre.parse().map_err(Error::Usage)?, zoom.parse().map_err(Error::Usage)?);
        let julia = julia.map(str::parse).transpose().map_err(Error::Usage)?;
        let plain = FractalScene::new(Formula::parse(formula).map_err(Error::Usage)?, view);
        let fractal = FractalScene { julia, iterations: Some(limit), precision, colouring, ..plain };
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
