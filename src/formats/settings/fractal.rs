//! A fractal's settings.

use clap::Args;
use serde::{Deserialize, Serialize};

use super::values::{OrAuto, Text, set, widened};
use crate::error::{Error, Result};
use crate::fractal::{Family, Point, Zoom};
use crate::scene::{ColouringMethod, FractalScene, Motion, Precision, Spread, colour_text, parse_colour};

#[derive(Clone, Debug, Default, PartialEq, Args, Serialize, Deserialize)]
#[command(next_help_heading = "Fractals")]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct FractalSettings {
    /// The rule that draws it
    #[arg(long, ignore_case = true)]
    pub formula: Option<Family>,
    /// The power p, from 2 to 8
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
    /// The limit, or the level of sierpinski and koch
    #[arg(long, value_name = "N|auto")]
    pub iterations: Option<OrAuto<u32>>,
    /// Default 256
    #[arg(long, value_name = "R")]
    pub escape_radius: Option<f64>,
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
    /// Palette cycles per unit of the spread value
    #[arg(long, value_name = "D", allow_hyphen_values = true)]
    pub density: Option<f64>,
    /// Where the palette starts
    #[arg(long, value_name = "CYCLES", allow_hyphen_values = true)]
    pub offset: Option<f64>,
    /// Lights the exterior as a surface. By default it fades in from a zoom of 1e30
    #[arg(long, value_name = "0..1|auto")]
    pub relief: Option<OrAuto<f64>>,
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

impl FractalSettings {
    pub fn of(scene: &FractalScene) -> Self {
        let FractalScene { view, colouring, .. } = scene;
        Self {
            formula: Some(scene.formula.family),
            power: Some(scene.formula.power),
            julia: scene.julia.clone().map(Text),
            center: Some(Text(view.centre.clone())),
            zoom: Some(Text(view.zoom)),
            rotate: Some(view.rotation),
            mirror: Some(view.mirrored),
            iterations: Some(OrAuto::of(scene.iterations)),
            escape_radius: Some(scene.escape_radius),
            precision: Some(scene.precision),
            exhaustive: Some(!scene.shortcuts),
            colouring: Some(colouring.method),
            spread: Some(colouring.spread),
            density: Some(colouring.density),
            offset: Some(colouring.offset),
            relief: Some(OrAuto::of(colouring.relief.map(widened))),
            outline: Some(widened(colouring.outline)),
            interior: Some(colour_text(colouring.interior)),
            motion: scene.motion,
        }
    }

    pub fn apply(&self, scene: &mut FractalScene) -> Result<()> {
        set(&mut scene.formula.family, self.formula);
        set(&mut scene.formula.power, self.power);
        set(&mut scene.julia, self.julia.clone().map(|constant| Some(constant.0)));
        set(&mut scene.view.centre, self.center.clone().map(|centre| centre.0));
        set(&mut scene.view.zoom, self.zoom.map(|zoom| zoom.0));
        set(&mut scene.view.rotation, self.rotate);
        set(&mut scene.view.mirrored, self.mirror);
        set(&mut scene.iterations, self.iterations.map(OrAuto::given));
        set(&mut scene.escape_radius, self.escape_radius);
        set(&mut scene.precision, self.precision);
        set(&mut scene.shortcuts, self.exhaustive.map(|exhaustive| !exhaustive));
        set(&mut scene.motion, self.motion.map(Some));

        let colouring = &mut scene.colouring;
        *colouring = self.colouring.map_or(*colouring, |method| colouring.with_method(method));
        set(&mut colouring.spread, self.spread);
        set(&mut colouring.density, self.density);
        set(&mut colouring.offset, self.offset);
        set(&mut colouring.relief, self.relief.map(|relief| relief.given().map(|relief| relief as f32)));
        set(&mut colouring.outline, self.outline.map(|outline| outline as f32));
        set(&mut colouring.interior, self.interior.as_deref().map(parse_colour).transpose().map_err(Error::Usage)?);
        Ok(())
    }
}
