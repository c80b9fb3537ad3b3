//! A fractal's settings.

use std::fmt;
use std::str::FromStr;

use clap::Args;
use glam::DVec2;
use serde::{Deserialize, Serialize};

use super::values::{Numbers, OrAuto, Text, set, widened};
use crate::error::{Error, Result};
use crate::fractal::{Family, Map, Point, Smoothing, Zoom};
use crate::progress::Progress;
use crate::scene::{
    Colouring, ColouringMethod, Fit, FractalScene, Motion, Precision, Spread, colour_text, parse_colour,
};

#[derive(Clone, Debug, Default, PartialEq, Args, Serialize, Deserialize)]
#[command(next_help_heading = "Fractals")]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct FractalSettings {
    /// mandelbrot, burning-ship, tricorn, celtic, buffalo, sierpinski, koch, ...; or lines such as "sqr add; absx absy sqr add"
    #[arg(long, value_name = "NAME|LINES")]
    pub formula: Option<Text<Family>>,
    /// The formula's power, from 2 to 32
    #[arg(long, value_name = "N")]
    pub power: Option<u32>,
    /// Draws the Julia set of this constant
    #[arg(long, value_name = "RE,IM", allow_hyphen_values = true)]
    pub julia: Option<Text<Point>>,
    /// Decimals of any length
    #[arg(long, value_name = "RE,IM", allow_hyphen_values = true)]
    pub center: Option<Text<Point>>,
    /// The view is 4 / Z high. Any exponent: 1e8000
    #[arg(long, value_name = "Z", allow_hyphen_values = true)]
    pub zoom: Option<Text<Zoom>>,
    /// Turns the view
    #[arg(long, value_name = "DEG", allow_hyphen_values = true)]
    pub rotate: Option<f64>,
    /// Points the imaginary axis down
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    pub mirror: Option<bool>,
    /// Shows this many times more of the plane along one direction, and as much less across. With auto, shapes at the centre get their true proportions
    #[arg(long, value_name = "S|auto")]
    pub stretch: Option<OrAuto<f64>>,
    /// That direction
    #[arg(long, value_name = "DEG", allow_hyphen_values = true)]
    pub stretch_angle: Option<f64>,
    /// How the picture lies on the plane
    #[arg(long, ignore_case = true)]
    pub map: Option<Map>,
    /// The limit, or the level of sierpinski and koch
    #[arg(long, value_name = "N|auto")]
    pub iterations: Option<OrAuto<u32>>,
    /// Default 256
    #[arg(long, value_name = "R")]
    pub escape_radius: Option<f64>,
    /// The p-norm that the radius bounds. Default 2; max takes the larger part
    #[arg(long, value_name = "P|max")]
    pub escape_norm: Option<Text<Norm>>,
    /// Of the two parts in that norm
    #[arg(long, value_name = "RE,IM")]
    pub escape_weights: Option<Numbers<2>>,
    /// How the smooth count is made
    #[arg(long, ignore_case = true)]
    pub smoothing: Option<Smoothing>,
    /// The arithmetic on the device
    #[arg(long, ignore_case = true)]
    pub precision: Option<Precision>,
    /// Iterates every sample to its end: no cycle detection, no adaptive sampling
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    pub exhaustive: Option<bool>,
    /// What picks a colour
    #[arg(long, alias = "coloring")]
    pub colouring: Option<ColouringMethod>,
    /// How that value is spread over the palette
    #[arg(long, ignore_case = true)]
    pub spread: Option<Spread>,
    /// Palette cycles per unit of the spread value. The default, auto, fits the palette to the picture
    #[arg(long, value_name = "D|auto", allow_hyphen_values = true)]
    pub density: Option<OrAuto<f64>>,
    /// Is taken from the value before it is spread
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    pub baseline: Option<f64>,
    /// Multiplies what is left
    #[arg(long, value_name = "FACTOR")]
    pub gain: Option<f64>,
    /// Fits the palette to these 17 rising values, with equal shares between them, and not to the picture's own
    #[arg(long, value_name = "LEAST,...,GREATEST", allow_hyphen_values = true)]
    pub fit: Option<Numbers<17>>,
    /// Where the palette starts
    #[arg(long, value_name = "CYCLES", allow_hyphen_values = true)]
    pub offset: Option<f64>,
    /// Lights the exterior as a surface. By default it fades in from a zoom of 1e30
    #[arg(long, value_name = "0..1|auto")]
    pub relief: Option<OrAuto<f64>>,
    /// Makes the relief follow the smooth count's slope, lit from this angle. A steepness of 0 turns that off
    #[arg(long, value_name = "STEEPNESS,DEG", allow_hyphen_values = true)]
    pub slopes: Option<Numbers<2>>,
    /// Darkens the boundary
    #[arg(long, value_name = "0..1")]
    pub outline: Option<f64>,
    /// The colour of points that do not escape
    #[arg(long, value_name = "#RRGGBB")]
    pub interior: Option<String>,
    /// How the view moves when played
    #[arg(long, ignore_case = true)]
    pub motion: Option<Motion>,
}

/// The exponent of a p-norm.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Norm(f64);

impl FromStr for Norm {
    type Err = std::num::ParseFloatError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text.eq_ignore_ascii_case("max") { Ok(Self(f64::INFINITY)) } else { text.parse().map(Self) }
    }
}

impl fmt::Display for Norm {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        if self.0.is_finite() { self.0.fmt(formatter) } else { formatter.write_str("max") }
    }
}

fn unless<T: PartialEq>(usual: T, value: T) -> Option<T> {
    (value != usual).then_some(value)
}

impl FractalSettings {
    /// Keys that version 1 of the scene file lacks are there only if they matter.
    pub fn of(scene: &FractalScene) -> Self {
        let FractalScene { view, colouring, bailout, .. } = scene;
        let (stretch, fit) = (unless(1.0, view.stretch), colouring.fit.filter(|_| colouring.is_fitted()));
        Self {
            formula: Some(Text(scene.formula.family.clone())),
            power: Some(scene.formula.power),
            julia: scene.julia.clone().map(Text),
            center: Some(Text(view.centre.clone())),
            zoom: Some(Text(view.zoom)),
            rotate: Some(view.rotation),
            mirror: Some(view.mirrored),
            stretch: stretch.map(OrAuto::Given),
            stretch_angle: stretch.map(|_| view.stretch_angle),
            map: unless(Map::Flat, view.map),
            iterations: Some(OrAuto::of(scene.iterations)),
            escape_radius: Some(bailout.radius),
            escape_norm: unless(2.0, bailout.norm).map(Norm).map(Text),
            escape_weights: unless([1.0; 2], bailout.weights.into()).map(Numbers),
            smoothing: unless(Smoothing::Log, bailout.smoothing),
            precision: Some(scene.precision),
            exhaustive: Some(!scene.shortcuts),
            colouring: Some(colouring.method),
            spread: Some(colouring.spread),
            density: Some(OrAuto::of(colouring.density)),
            baseline: unless(0.0, colouring.baseline),
            gain: unless(1.0, colouring.gain),
            fit: fit.map(|fit| Numbers(fit.levels)),
            offset: Some(colouring.offset + fit.map_or(0.0, |fit| fit.turn)),
            relief: Some(OrAuto::of(colouring.relief.map(widened))),
            slopes: colouring.slopes.map(|slopes| Numbers(slopes.into())),
            outline: Some(widened(colouring.outline)),
            interior: Some(colour_text(colouring.interior)),
            motion: scene.motion,
        }
    }

    /// Whether version 1 of the scene file can say all of this.
    pub fn suits_version_1(&self) -> bool {
        use ColouringMethod::{Count, Distance, Smooth};
        const FORMULAS: [&str; 5] = ["mandelbrot", "burning-ship", "tricorn", "sierpinski", "koch"];
        (self.stretch, self.map, self.escape_norm, self.escape_weights, self.smoothing) == Default::default()
            && (self.baseline, self.gain, self.fit, self.slopes) == Default::default()
            && self.formula.as_ref().and_then(|formula| formula.0.name()).is_some_and(|name| FORMULAS.contains(&name))
            && (self.power <= Some(8) && self.escape_radius >= Some(2.0))
            && matches!(self.density, Some(OrAuto::Given(_)))
            && matches!(self.colouring, Some(Count | Smooth | Distance))
            && matches!(self.spread, Some(Spread::Linear | Spread::Sqrt | Spread::Log))
    }

    /// Says what a file of version 1 left unsaid, where the default has changed since.
    pub fn migrate_from_version_1(&mut self) {
        self.density.get_or_insert(OrAuto::Given(0.2));
    }

    pub fn apply(&self, scene: &mut FractalScene) -> Result<()> {
        let before = (scene.formula.clone(), scene.julia.clone(), scene.view.clone());
        set(&mut scene.formula.family, self.formula.clone().map(|family| family.0));
        set(&mut scene.formula.power, self.power);
        set(&mut scene.julia, self.julia.clone().map(|constant| Some(constant.0)));
        set(&mut scene.view.centre, self.center.clone().map(|centre| centre.0));
        set(&mut scene.view.zoom, self.zoom.map(|zoom| zoom.0));
        set(&mut scene.view.rotation, self.rotate);
        set(&mut scene.view.mirrored, self.mirror);
        set(&mut scene.view.stretch, self.stretch.and_then(OrAuto::given));
        set(&mut scene.view.stretch_angle, self.stretch_angle);
        set(&mut scene.view.map, self.map);
        set(&mut scene.iterations, self.iterations.map(OrAuto::given));
        // A file's large radius must not stand in the way of a higher power.
        scene.bailout.radius = self.escape_radius.unwrap_or(scene.bailout.radius.min(scene.max_escape_radius()));
        set(&mut scene.bailout.norm, self.escape_norm.map(|norm| norm.0.0));
        set(&mut scene.bailout.weights, self.escape_weights.map(|weights| weights.0.into()));
        set(&mut scene.bailout.smoothing, self.smoothing);
        set(&mut scene.precision, self.precision);
        set(&mut scene.shortcuts, self.exhaustive.map(|exhaustive| !exhaustive));
        set(&mut scene.motion, self.motion.map(Some));
        if self.stretch == Some(OrAuto::of(None)) {
            scene.validate()?;
            scene.view = scene.unskewed_view(&Progress::default())?;
        }
        if self.density.is_some() || (&before.0, &before.1, &before.2) != (&scene.formula, &scene.julia, &scene.view) {
            scene.colouring.fit = None;
        }
        self.apply_colouring(&mut scene.colouring)
    }

    fn apply_colouring(&self, colouring: &mut Colouring) -> Result<()> {
        *colouring = self.colouring.map_or(*colouring, |method| colouring.with_method(method));
        set(&mut colouring.spread, self.spread);
        set(&mut colouring.density, self.density.map(OrAuto::given));
        set(&mut colouring.baseline, self.baseline);
        set(&mut colouring.gain, self.gain);
        set(&mut colouring.fit, self.fit.map(|levels| Some(Fit { levels: levels.0, turn: 0.0 })));
        set(&mut colouring.offset, self.offset);
        set(&mut colouring.relief, self.relief.map(|relief| relief.given().map(|relief| relief as f32)));
        set(
            &mut colouring.slopes,
            self.slopes.map(|slopes| Some(DVec2::from(slopes.0)).filter(|slopes| slopes.x != 0.0)),
        );
        set(&mut colouring.outline, self.outline.map(|outline| outline as f32));
        set(&mut colouring.interior, self.interior.as_deref().map(parse_colour).transpose().map_err(Error::Usage)?);
        Ok(())
    }
}
