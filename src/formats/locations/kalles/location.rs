//! A whole file: its view, its formula and its bailout.

use glam::dvec2;

use super::{colours, hybrid, types};
use crate::error::Result;
use crate::formats::keys::Keys;
use crate::formats::locations::imported::{Location, Notes, cannot_draw, cannot_write, exportable, formula_of};
use crate::fractal::{Formula, Map, Point, Program, Smoothing, View};
use crate::scene::{FractalScene, Scene};
use crate::text::excerpt;

const FORMAT: &str = ".kfr";
/// Those that are followed or warned of, and then those that only guide its work or matter only along with others.
const KEYS: &str = "Re Im Zoom Iterations RotateAngle StretchAngle StretchAmount ImagPointsUp ExponentialMap Rotate Ratio \
    FractalType Power UseHybridFormula HybridFormula SeedR SeedI BailoutRadiusPreset BailoutRadiusCustom \
    BailoutNormPreset BailoutNormCustom real imag SmoothMethod SmoothingMethod Colors InteriorColor ColorMethod \
    Differences IterDiv ColorOffset Smooth Flat Slopes SlopePower SlopeRatio SlopeAngle MultiColor TextureEnabled \
    ColorPhaseStrength UseOpenGL GLSL UseSRGB \
    Version Period FactorAR FactorAI BlendMC MultiColors TextureMerge TexturePower TextureRatio TextureFile TextureResize";

pub fn parse(keys: &Keys) -> Result<Location, String> {
    let (mut fractal, mut notes) = (FractalScene::new(formula(keys)?, view(keys)?), Notes::default());
    bailout(keys, &mut fractal, &mut notes)?;
    fractal.colouring = colours::colouring(keys, &fractal, &mut notes)?;
    // Its own newer versions ignore the first two.
    for (key, usual) in [("Rotate", 0.0), ("Ratio", 360.0), ("ExponentialMap", 0.0)] {
        notes.not_followed((keys.number(key, usual)? != usual).then_some(key));
    }
    let is_known = |name: &&String| KEYS.split_whitespace().any(|key| key.eq_ignore_ascii_case(name));
    notes.unknown(keys.names.iter().filter(|name| !is_known(name)).map(|name| format!("key {name}")));
    Ok(Location::new(Scene { palette: colours::palette(keys)?, ..fractal.into() }, notes))
}

fn view(keys: &Keys) -> Result<View, String> {
    let centre = Point { re: keys.parsed("Re")?.unwrap_or_default(), im: keys.parsed("Im")?.unwrap_or_default() };
    let (mirrored, rotation) = (!keys.is_on("ImagPointsUp")?, keys.number("RotateAngle", 0.0)?);
    let stretch = keys.number("StretchAmount", 0.0)?.exp2();
    // It stretches after it turns. With its axis up, the whole picture is flipped, and so are both angles.
    let stretch_angle = if stretch == 1.0 { 0.0 } else { keys.number("StretchAngle", 0.0)? - rotation };
    let [rotation, stretch_angle] = [rotation, stretch_angle].map(|angle| if mirrored { angle } else { 0.0 - angle });
    Ok(View {
        rotation,
        mirrored,
        stretch,
        stretch_angle,
        ..View::new(centre, keys.parsed("Zoom")?.unwrap_or(1.0.into()))
    })
}

fn formula(keys: &Keys) -> Result<Formula, String> {
    for key in ["SeedR", "SeedI"] {
        if keys.is_on(key)? {
            return Err(cannot_draw(&format!("whose orbits start from {key}")));
        }
    }
    let (kind, power) = (keys.parsed("FractalType")?.unwrap_or(0), keys.parsed("Power")?.unwrap_or(2));
    if !keys.is_on("UseHybridFormula")? {
        let name = format!("FractalType {kind} of Power {power}");
        return formula_of(&name, vec![types::line_of(kind, power).ok_or_else(|| cannot_draw(&name))?], 0);
    }
    let text = keys.get("HybridFormula").unwrap_or_default();
    let name = format!("the HybridFormula {} in place of FractalType {kind}", excerpt(text));
    let (lines, first_repeated) = hybrid::parse(text).map_err(|cause| format!("{}: {cause}", cannot_draw(&name)))?;
    formula_of(&name, lines, first_repeated)
}

fn bailout(keys: &Keys, fractal: &mut FractalScene, notes: &mut Notes) -> Result<(), String> {
    let older: u32 = keys.parsed("SmoothMethod")?.unwrap_or(0);
    let radius = match keys.parsed("BailoutRadiusPreset")?.unwrap_or(older) {
        0 => 10_000.0,
        1 => 2.0,
        2 => (keys.number("Power", 2.0)?.max(2.0) - 1.0).recip().exp2(),
        3 => keys.number("BailoutRadiusCustom", 2.0)?,
        other => return Err(format!("there is no BailoutRadiusPreset {other}")),
    };
    notes.bound(fractal, Some(keys.number("Iterations", 200.0)?), radius);
    let bailout = &mut fractal.bailout;
    bailout.norm = match keys.parsed("BailoutNormPreset")?.unwrap_or(1) {
        0 => 1.0,
        1 => 2.0,
        2 => f64::INFINITY,
        3 => notes.within("BailoutNormCustom", keys.number("BailoutNormCustom", 2.0)?, 0.5..=f64::MAX),
        other => return Err(format!("there is no BailoutNormPreset {other}")),
    };
    let mut weight = |key: &str| {
        keys.number(key, 1.0).map(|weight| notes.within(&format!("bailout weight {key}"), weight, 0.1..=10.0))
    };
    bailout.weights = dvec2(weight("real")?, weight("imag")?);
    let is_linear = keys.parsed("SmoothingMethod")?.unwrap_or(older) != 0;
    bailout.smoothing = if is_linear { Smoothing::Linear } else { Smoothing::Log };
    Ok(())
}

/// Its own number and power for a formula, where it has one. Those draw faster there than hybrids do.
fn type_of(program: &Program) -> Option<(u32, u32)> {
    let text = hybrid::text_of(program)?;
    let text_of_type = |kind, power| hybrid::text_of(&Program::new(vec![types::line_of(kind, power)?], 0).ok()?);
    types::all().find(|&(kind, power)| text_of_type(kind, power).as_ref() == Some(&text))
}

/// The scene must have its limit, and its palette's fit.
pub fn to_kfr(scene: &Scene) -> Result<String> {
    let fractal @ FractalScene { view, bailout, .. } = exportable(scene, FORMAT)?;
    if view.map != Map::Flat {
        return Err(cannot_write(FORMAT, "exponential map"));
    }
    let program = fractal.formula.program();
    let hybrid = hybrid::text_of(&program)
        .ok_or_else(|| cannot_write(FORMAT, "formula that multiplies by z from before a fold or a factor"))?;
    let (own_type, flag) = (type_of(&program), |is_on: bool| u8::from(is_on).to_string());
    let (kind, power) = own_type.unwrap_or((0, program.highest_degree().min(10)));
    let angle = |angle: f64| (if view.mirrored { angle } else { 0.0 - angle }).to_string();
    let norm_preset = [1.0, 2.0, f64::INFINITY].iter().position(|&norm| norm == bailout.norm).unwrap_or(3);
    let mut lines = vec![
        ("Re", view.centre.re.to_string()),
        ("Im", view.centre.im.to_string()),
        ("Zoom", view.zoom.to_string().to_uppercase()),
        ("Iterations", fractal.iterations.unwrap_or(1024).to_string()),
        ("RotateAngle", angle(view.rotation)),
        ("StretchAngle", angle(view.stretch_angle + view.rotation)),
        ("StretchAmount", view.stretch.log2().to_string()),
        ("ImagPointsUp", flag(!view.mirrored)),
        ("FractalType", kind.to_string()),
        ("Power", power.to_string()),
        ("UseHybridFormula", flag(own_type.is_none())),
    ];
    lines.extend(own_type.is_none().then_some(("HybridFormula", hybrid)));
    lines.extend([
        ("BailoutRadiusPreset", "3".into()),
        ("BailoutRadiusCustom", bailout.radius.to_string()),
        ("BailoutNormPreset", norm_preset.to_string()),
        ("BailoutNormCustom", (if norm_preset == 3 { bailout.norm } else { 2.0 }).to_string()),
        ("real", bailout.weights.x.to_string()),
        ("imag", bailout.weights.y.to_string()),
        ("SmoothingMethod", flag(bailout.smoothing == Smoothing::Linear)),
    ]);
    lines.extend(colours::lines(fractal, &scene.palette));
    Ok(lines.iter().map(|(key, value)| format!("{key}: {value}\r\n")).collect())
}
