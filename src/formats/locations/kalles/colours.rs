//! Its palette and its colour methods.

use glam::dvec2;

use crate::formats::keys::Keys;
use crate::formats::locations::imported::Notes;
use crate::formats::palettes::from_kalles;
use crate::scene::{Blend, Colouring, ColouringMethod, Fit, FractalScene, Mapping, Palette, Spread};

/// Its colours are spread over this many entries.
const ENTRIES: f64 = 1024.0;
/// Its differences between neighbouring pixels come to this many times the count's slope.
const SLOPE_FACTOR: f64 = 2.83;
/// The values of `ColorMethod`: first those of the count, and then those of its closeness to the set.
const METHODS: [(u32, Spread); 11] = [
    (0, Spread::Linear),
    (1, Spread::Sqrt),
    (2, Spread::Cbrt),
    (3, Spread::Log),
    (4, Spread::Range),
    (9, Spread::LogLog),
    (10, Spread::Atan),
    (11, Spread::FourthRoot),
    (5, Spread::Linear),
    (7, Spread::Log),
    (8, Spread::Sqrt),
];
const CLOSENESS_METHODS: usize = 8;
const CLOSENESS_THEN_SMOOTH: u32 = 6;
const ANALYTIC_DIFFERENCES: u32 = 7;

pub fn palette(keys: &Keys) -> Result<Palette, String> {
    let Some(palette) = keys.get("Colors").map(from_kalles).transpose()? else { return Ok(Palette::default()) };
    let is_stepped = keys.number("Smooth", 1.0)? == 0.0;
    Ok(if is_stepped {
        Palette::sampled(ENTRIES as usize, |place| palette.cycle(place)).blended(Blend::Stepped)
    } else {
        palette
    })
}

/// A file that says nothing of colours gets our own.
pub fn colouring(keys: &Keys, fractal: &FractalScene, notes: &mut Notes) -> Result<Colouring, String> {
    let mut colouring = Colouring::default();
    if ["Colors", "ColorMethod", "IterDiv", "Flat"].iter().any(|key| keys.get(key).is_some()) {
        colouring = Colouring { relief: Some(0.0), ..method(keys, fractal, notes)? };
    }
    colouring.offset = keys.number("ColorOffset", 0.0)? / ENTRIES;
    if keys.is_on("Slopes")? {
        colouring.relief =
            Some((notes.within("SlopeRatio", keys.number("SlopeRatio", 50.0)?, 0.0..=100.0) / 100.0) as f32);
        colouring.slopes = Some(dvec2(keys.number("SlopePower", 50.0)?, keys.number("SlopeAngle", 45.0)?));
        colouring.slopes = colouring.slopes.filter(|slopes| slopes.x != 0.0);
        colouring.relief = colouring.relief.filter(|_| colouring.slopes.is_some()).or(Some(0.0));
    }
    colouring.interior =
        keys.get("InteriorColor").map(from_kalles).transpose()?.map_or([0; 3], |colour| colour.colours()[0]);
    let mut others = Vec::from_iter(keys.get("GLSL").filter(|_| keys.is_on("UseOpenGL") == Ok(true)).map(|_| "GLSL"));
    for key in ["MultiColor", "TextureEnabled", "ColorPhaseStrength", "UseSRGB"] {
        others.extend(keys.is_on(key)?.then_some(key));
    }
    notes.not_followed(others);
    Ok(colouring)
}

fn method(keys: &Keys, fractal: &FractalScene, notes: &mut Notes) -> Result<Colouring, String> {
    let (number, is_flat) = (keys.parsed("ColorMethod")?.unwrap_or(0), keys.is_on("Flat")?);
    let (method, spread) = match METHODS.iter().position(|known| known.0 == number) {
        Some(index @ CLOSENESS_METHODS..) => (ColouringMethod::Closeness, METHODS[index].1),
        Some(index) => (if is_flat { ColouringMethod::Count } else { ColouringMethod::Smooth }, METHODS[index].1),
        None if number == CLOSENESS_THEN_SMOOTH => (ColouringMethod::ClosenessThenSmooth, Spread::Sqrt),
        None => {
            notes.not_followed([format!("ColorMethod {number}")]);
            return Ok(Colouring::default());
        }
    };
    let divisor = notes.within("IterDiv", keys.number("IterDiv", 1.0)?, 1e-6..=1e30);
    let density = Some(if spread == Spread::Range { 1.0 } else { 1.0 / ENTRIES } / divisor);
    let colouring = Colouring { method, spread, density, ..Colouring::default() };
    if !method.is_of_distance() {
        // Its bands count from 0, and its logarithm is of the value itself.
        return Ok(Colouring { baseline: f64::from(u8::from(is_flat) + u8::from(spread == Spread::Log)), ..colouring });
    }
    let is_analytic = keys.parsed("Differences")? == Some(ANALYTIC_DIFFERENCES);
    notes.not_followed(
        (is_flat && (!is_analytic || number == CLOSENESS_THEN_SMOOTH)).then_some("Flat, with this ColorMethod,"),
    );
    Ok(Colouring { gain: if is_analytic { 1.0 } else { slope_gain(fractal) }, ..colouring })
}

fn slope_gain(fractal: &FractalScene) -> f64 {
    SLOPE_FACTOR / fractal.formula.program().mean_log_degree()
}

/// It has no baseline, so this is the method, density and offset that put a picture's levels most nearly in place.
fn nearest_unshifted(mapping: &Mapping, fit: &Fit) -> (u32, f64, f64) {
    let levels = &fit.levels[1..fit.levels.len() - 1];
    let matched =
        METHODS[..CLOSENESS_METHODS].iter().filter(|known| known.1 != Spread::Range).map(|&(method, spread)| {
            let baseline = f64::from(u8::from(spread == Spread::Log));
            let plain = Mapping { spread, baseline, gain: 1.0, density: 1.0, offset: 0.0, ranks: None };
            let [low, high] = [levels[2], levels[levels.len() - 3]];
            let density = (mapping.position(high) - mapping.position(low))
                / (plain.position(high) - plain.position(low)).max(1e-12);
            let offset = mapping.position(low) - density * plain.position(low);
            let errors =
                levels.iter().map(|&level| (offset + density * plain.position(level) - mapping.position(level)).abs());
            (errors.sum::<f64>(), (method, density, offset))
        });
    matched.min_by(|a, b| a.0.total_cmp(&b.0)).map_or((0, 1.0, 0.0), |best| best.1)
}

/// The keys that come nearest to these colours.
pub fn lines(fractal: &FractalScene, palette: &Palette) -> Vec<(&'static str, String)> {
    let colouring = &fractal.colouring;
    let (mapping @ Mapping { spread, .. }, is_of_distance) = (colouring.mapping(), colouring.method.is_of_distance());
    let numbers = if is_of_distance { &METHODS[CLOSENESS_METHODS..] } else { &METHODS[..CLOSENESS_METHODS] };
    let mut method = numbers.iter().find(|known| known.1 == spread).map_or(7, |known| known.0);
    let (mut density, mut offset) =
        (mapping.density / if spread == Spread::Range { ENTRIES } else { 1.0 }, mapping.offset);
    if colouring.method == ColouringMethod::ClosenessThenSmooth {
        method = CLOSENESS_THEN_SMOOTH;
    } else if let Some(fit) =
        colouring.fit.filter(|_| colouring.is_fitted() && !is_of_distance && spread != Spread::Range)
    {
        (method, density, offset) = nearest_unshifted(&mapping, &fit);
    }
    // It eases between its keys, so other palettes are given many.
    let is_own_kind = palette.blend() == Blend::Eased && palette.colours().len() <= ENTRIES as usize;
    let keys =
        if is_own_kind { palette.clone() } else { Palette::sampled(ENTRIES as usize, |place| palette.cycle(place)) };
    let list =
        |colours: &[[u8; 3]]| colours.iter().map(|[red, green, blue]| format!("{blue},{green},{red},")).collect();
    let (slopes, flag) = (colouring.slopes.unwrap_or(dvec2(50.0, 45.0)), |is_on: bool| u8::from(is_on).to_string());
    vec![
        ("ColorMethod", method.to_string()),
        ("Differences", (if colouring.gain == slope_gain(fractal) { 3 } else { ANALYTIC_DIFFERENCES }).to_string()),
        ("IterDiv", (1.0 / ENTRIES / density.abs().max(1e-12)).to_string()),
        ("ColorOffset", (offset.rem_euclid(1.0) * ENTRIES).round().to_string()),
        ("Smooth", flag(palette.blend() != Blend::Stepped)),
        ("Flat", flag(colouring.method == ColouringMethod::Count)),
        ("Slopes", flag(fractal.relief() > 0.0)),
        ("SlopePower", slopes.x.round().to_string()),
        ("SlopeRatio", (fractal.relief() * 100.0).round().to_string()),
        ("SlopeAngle", slopes.y.round().to_string()),
        ("Colors", list(keys.colours())),
        ("InteriorColor", list(&[colouring.interior])),
    ]
}
