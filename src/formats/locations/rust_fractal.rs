//! rust-fractal's `.toml`.

use toml::Table;

use super::imported::{Location, Notes, cannot_draw};
use super::tables::{number, other_keys, parsed, view};
use crate::fractal::{Formula, View};
use crate::scene::FractalScene;
use crate::text::excerpt;

/// Those that are followed, and those that only guide its work.
const KEYS: &str = "real imag zoom rotate iterations fractal_type fractal_power approximation_order glitch_tolerance \
    glitch_percentage probe_sampling series_approximation_tiled series_approximation_enabled data_storage_interval \
    experimental frames frame_offset zoom_scale export remove_centre show_output auto_adjust_iterations";

pub fn parse(table: &Table) -> Result<Location, String> {
    let view = View { mirrored: true, rotation: number(table, "rotate")?.unwrap_or(0.0), ..view(table, "")? };
    let kind = parsed::<String>(table, "fractal_type")?.unwrap_or("mandelbrot".into());
    let name = match kind.to_lowercase().replace(['_', '-', ' '], "").as_str() {
        "mandelbrot" => "mandelbrot",
        "burningship" => "burning-ship",
        _ => return Err(cannot_draw(&excerpt(&kind))),
    };
    let formula = Formula { power: parsed(table, "fractal_power")?.unwrap_or(2), ..Formula::parse(name)? };
    let (mut fractal, mut notes) = (FractalScene::new(formula, view), Notes::default());
    let radius = fractal.bailout.radius;
    notes.bound(&mut fractal, number(table, "iterations")?, radius);
    notes.not_followed(other_keys(table, KEYS));
    Ok(Location::new(fractal.into(), notes))
}
