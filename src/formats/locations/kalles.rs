//! Kalles Fraktaler's `.kfr`, in and out.

use std::fmt::Display;
use std::str::FromStr;

use super::imported::{Imported, cannot_draw};
use crate::error::{Error, Result};
use crate::formats::keys::Keys;
use crate::formats::palettes::from_kalles;
use crate::fractal::{Decimal, Family, Formula, Point, View};
use crate::scene::{Colouring, ColouringMethod, FractalScene, Scene, Spread, Subject};
use crate::text::excerpt;

/// Its colours are spread over this many entries.
const ENTRIES: f64 = 1024.0;
const TYPES: [(u32, Family); 3] = [(0, Family::Mandelbrot), (1, Family::BurningShip), (4, Family::Tricorn)];

impl Keys {
    fn parsed<T: FromStr<Err: Display>>(&self, key: &str) -> Result<Option<T>, String> {
        self.get(key).map(|value| value.parse().map_err(|error| format!("{key}: {error}"))).transpose()
    }

    fn number(&self, key: &str, default: f64) -> Result<f64, String> {
        Ok(self.parsed::<Decimal>(key)?.map_or(default, |number| number.to_f64()))
    }
}

pub fn parse(keys: &Keys) -> Imported {
    let centre = Point { re: keys.parsed("Re")?.unwrap_or_default(), im: keys.parsed("Im")?.unwrap_or_default() };
    let mirrored = keys.number("ImagPointsUp", 0.0)? == 0.0;
    let rotation = keys.number("RotateAngle", keys.number("Rotate", 0.0)?.to_degrees())?;
    // With its axis up, the whole picture is flipped, and so is its turn.
    let rotation = if mirrored || rotation == 0.0 { rotation } else { -rotation };
    let view = View { centre, zoom: keys.parsed("Zoom")?.unwrap_or(1.0.into()), rotation, mirrored };
    let mut fractal = FractalScene::new(formula(keys)?, view);
    fractal.iterations = keys.parsed::<Decimal>("Iterations")?.map(|limit| limit.to_f64() as u32);

    let mut notes = Vec::new();
    if keys.number("StretchAmount", 0.0)? != 0.0
        || keys.number("Ratio", 360.0)? != 360.0
        || keys.number("ExponentialMap", 0.0)? != 0.0
    {
        notes.push("its stretched or exponential view is not followed".to_owned());
    }
    let palette = keys.get("Colors").map(from_kalles).transpose()?;
    if palette.is_some() {
        fractal.colouring = colouring(keys, &mut notes)?;
    }
    Ok((Scene { palette: palette.unwrap_or_default(), ..fractal.into() }, notes))
}

fn formula(keys: &Keys) -> Result<Formula, String> {
    for (key, usual) in
        [("SeedR", 0.0), ("SeedI", 0.0), ("FactorAR", 1.0), ("FactorAI", 0.0), ("real", 1.0), ("imag", 1.0)]
    {
        if keys.number(key, usual)? != usual {
            return Err(cannot_draw(&format!("with {key} changed")));
        }
    }
    let (family, power) = if keys.number("UseHybridFormula", 0.0)? != 0.0 {
        // One line of one operator: absolute values, negations, the power and a factor of 1.
        let hybrid = keys.get("HybridFormula").unwrap_or_default();
        let operator =
            hybrid.split_once('|').and_then(|(_, lines)| lines.strip_suffix(";0,0,0,0,0,0,0;0")?.strip_suffix(",1,0"));
        match operator
            .and_then(|operator| operator.rsplit_once(','))
            .and_then(|(flags, power)| Some((flags, power.parse().ok()?)))
        {
            Some(("0,0,0,0", power)) => (Family::Mandelbrot, power),
            Some(("1,1,0,0", power)) => (Family::BurningShip, power),
            Some(("0,0,0,1", power)) => (Family::Tricorn, power),
            _ => return Err(cannot_draw(&format!("the hybrid {}", excerpt(hybrid)))),
        }
    } else {
        let kind = keys.parsed("FractalType")?.unwrap_or(0);
        let known =
            TYPES.iter().find(|(known, _)| *known == kind).ok_or(cannot_draw(&format!("FractalType {kind}")))?;
        (known.1, keys.parsed("Power")?.unwrap_or(2))
    };
    if Formula::POWERS.contains(&power) {
        Ok(Formula { family, power })
    } else {
        Err(cannot_draw(&format!("of Power {power}")))
    }
}

fn colouring(keys: &Keys, notes: &mut Vec<String>) -> Result<Colouring, String> {
    let is_banded = keys.number("Smooth", 1.0)? == 0.0 || keys.number("Flat", 0.0)? != 0.0;
    let mut colouring = Colouring {
        method: if is_banded { ColouringMethod::Count } else { ColouringMethod::Smooth },
        density: 1.0 / ENTRIES / keys.number("IterDiv", 1.0)?.max(1e-9),
        offset: keys.number("ColorOffset", 0.0)? / ENTRIES,
        relief: Some(if keys.number("Slopes", 0.0)? == 0.0 {
            0.0
        } else {
            (keys.number("SlopeRatio", 50.0)? / 100.0).clamp(0.0, 1.0) as f32
        }),
        ..Colouring::default()
    };
    match keys.parsed("ColorMethod")?.unwrap_or(0_u32) {
        0 => colouring.spread = Spread::Linear,
        1 => colouring.spread = Spread::Sqrt,
        3 => colouring.spread = Spread::Log,
        7 => {
            notes.push("its distance colouring, ColorMethod 7, is followed only roughly".into());
            // It takes the logarithm of the inverse distance.
            let (method, density) = (ColouringMethod::Distance, -colouring.density);
            colouring = Colouring {
                method,
                spread: Spread::Log,
                density,
                offset: colouring.offset - 4.0 * density,
                ..colouring
            };
        }
        method => {
            notes.push(format!(
                "its ColorMethod {method} is not followed, so the colours differ from Kalles Fraktaler's"
            ));
            colouring = Colouring { relief: colouring.relief, ..Colouring::default() };
        }
    }
    for key in ["MultiColor", "UseOpenGL", "TextureEnabled", "ColorPhaseStrength"] {
        if keys.number(key, 0.0)? != 0.0 {
            notes.push(format!("its {key} colouring is not followed"));
        }
    }
    colouring.interior =
        keys.get("InteriorColor").map(from_kalles).transpose()?.map_or([0; 3], |colour| colour.colours()[0]);
    Ok(colouring)
}

/// `limit` stands in for an automatic one, which the format does not have.
pub fn to_kfr(scene: &Scene, settled: impl FnOnce() -> Result<Scene>) -> Result<String> {
    let refusal = || {
        Error::Usage("a .kfr file holds only the Mandelbrot set, the Burning Ship or the Tricorn. Write a .toml".into())
    };
    let Subject::Fractal(fractal @ FractalScene { julia: None, view, colouring, .. }) = &scene.subject else {
        return Err(refusal());
    };
    let (kind, _) = TYPES.iter().find(|(_, family)| *family == fractal.formula.family).ok_or_else(refusal)?;
    let limit = || {
        settled().map(
            |scene| if let Subject::Fractal(settled) = scene.subject { settled.iterations.unwrap_or(1) } else { 1 },
        )
    };
    let list = |colours: &[[u8; 3]]| {
        colours.iter().map(|[red, green, blue]| format!("{blue},{green},{red},")).collect::<String>()
    };
    let colours: Vec<_> =
        scene.palette.colours().iter().copied().step_by(scene.palette.colours().len().div_ceil(1024)).collect();
    let method = match (colouring.method, colouring.spread) {
        (ColouringMethod::Distance, _) => 7,
        (_, Spread::Linear) => 0,
        (_, Spread::Sqrt) => 1,
        (_, Spread::Log) => 3,
    };
    let lines: [(&str, &dyn Display); 16] = [
        ("Re", &view.centre.re),
        ("Im", &view.centre.im),
        ("Zoom", &view.zoom.to_string().to_uppercase()),
        ("Iterations", &fractal.iterations.map_or_else(limit, Ok)?),
        ("RotateAngle", &(if view.mirrored { view.rotation } else { 0.0 - view.rotation })),
        ("ImagPointsUp", &u8::from(!view.mirrored)),
        ("FractalType", kind),
        ("Power", &fractal.formula.power),
        ("ColorMethod", &method),
        ("IterDiv", &(1.0 / ENTRIES / colouring.density.abs().max(1e-12))),
        ("ColorOffset", &(colouring.offset.rem_euclid(1.0) * ENTRIES).round()),
        ("Smooth", &u8::from(colouring.method != ColouringMethod::Count)),
        ("Slopes", &u8::from(fractal.relief() > 0.0)),
        ("SlopeRatio", &(fractal.relief() * 100.0).round()),
        ("Colors", &list(&colours)),
        ("InteriorColor", &list(&[colouring.interior])),
    ];
    Ok(lines.iter().map(|(key, value)| format!("{key}: {value}\r\n")).collect())
}
