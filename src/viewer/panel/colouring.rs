//! How a fractal's values become places in the palette, and how it is lit.

use egui::Ui;
use glam::dvec2;

use super::widgets::{choice_row, log_slider_row, numbers, numbers_row, section, setting, slider, slider_row};
use crate::scene::{Colouring, FractalScene, Subject};

/// `drawn` gives the scene with the fit that the window has for it.
pub fn show(ui: &mut Ui, scene: &mut FractalScene, drawn: impl Fn() -> Subject) {
    let (shown_relief, colouring) = (scene.relief(), &mut scene.colouring);
    let drawn = || if let Subject::Fractal(drawn) = drawn() { Some(drawn.colouring) } else { None };
    section(ui, "Mapping", true, |ui| {
        *colouring = choice_row(ui, "colouring", colouring.method).map_or(*colouring, |own| colouring.with_method(own));
        colouring.spread = choice_row(ui, "spread", colouring.spread).unwrap_or(colouring.spread);
        slider_row(ui, "offset", &mut colouring.offset, 0.0..=1.0);
        density(ui, colouring, drawn);
        setting(ui, "interior", |ui| ui.color_edit_button_srgb(&mut colouring.interior));
    });
    section(ui, "Light", true, |ui| {
        setting(ui, "relief", |ui| {
            let (mut relief, mut is_automatic) = (shown_relief, colouring.relief.is_none());
            ui.spacing_mut().slider_width = 100.0;
            is_automatic &= !ui.add(slider(&mut relief, 0.0..=1.0)).changed();
            ui.checkbox(&mut is_automatic, "Auto");
            colouring.relief = (!is_automatic).then_some(relief);
        });
        setting(ui, "slopes", |ui| {
            let mut is_on = colouring.slopes.is_some();
            ui.checkbox(&mut is_on, "On");
            let mut slopes = colouring.slopes.unwrap_or(dvec2(1.0, 135.0)).to_array();
            ui.add_enabled_ui(is_on, |ui| [numbers(ui, &mut slopes[..1], 0.02), numbers(ui, &mut slopes[1..], 1.0)]);
            colouring.slopes = is_on.then_some(slopes.into());
        });
        slider_row(ui, "outline", &mut colouring.outline, 0.0..=1.0);
    });
}

/// Leaving the fit keeps the colours that it gave.
fn density(ui: &mut Ui, colouring: &mut Colouring, drawn: impl Fn() -> Option<Colouring>) {
    setting(ui, "density", |ui| {
        let mut is_fitted = colouring.density.is_none();
        if ui.checkbox(&mut is_fitted, "Auto").changed() {
            let automatic = Colouring { density: None, gain: 1.0, baseline: 0.0, fit: None, ..*colouring };
            *colouring = drawn().filter(|_| !is_fitted).map_or(automatic, |drawn| drawn.frozen());
        }
        ui.spacing_mut().slider_width = 90.0;
        colouring.density.as_mut().map(|density| ui.add(slider(density, 1e-5..=10.0).logarithmic(true)))
    });
    if colouring.density.is_some() {
        log_slider_row(ui, "gain", &mut colouring.gain, 1e-4..=100.0);
        let speed = 0.1 / colouring.gain.abs().max(1e-6);
        numbers_row(ui, "baseline", std::slice::from_mut(&mut colouring.baseline), speed);
    }
    if colouring.is_fitted() {
        let mut is_held = colouring.fit.is_some();
        if setting(ui, "fit", |ui| ui.checkbox(&mut is_held, "Keep until the view moves").changed()) {
            colouring.fit = drawn().and_then(|drawn| drawn.fit).filter(|_| is_held);
        }
    }
}
