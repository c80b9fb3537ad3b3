//! A fractal's settings.

use egui::Ui;

use super::widgets::{choice_row, grid, log_slider_row, row, slider_row, text_row};
use crate::fractal::Formula;
use crate::scene::{FractalScene, Motion};
use crate::viewer::session::Session;

/// Returns what is wrong with text that was just entered.
pub fn show(ui: &mut Ui, scene: &mut FractalScene, session: &mut Session) -> Option<String> {
    let mut fault = None;
    grid(ui, "View", true, |ui| {
        text_row(ui, "Centre", &mut scene.view.centre, &mut fault);
        text_row(ui, "Zoom", &mut scene.view.zoom, &mut fault);
        slider_row(ui, "Rotation", &mut scene.view.rotation, -180.0..=360.0);
        row(ui, "", |ui| {
            ui.checkbox(&mut scene.view.mirrored, "Mirror");
            let mut moves = scene.motion.is_some();
            ui.checkbox(&mut moves, "Dive when played");
            scene.motion = moves.then_some(Motion::Seahorse);
        });
    });
    grid(ui, "Formula", true, |ui| {
        if let Some(family) = choice_row(ui, "Family", scene.formula.family) {
            let was_geometric = scene.formula.is_geometric();
            scene.formula.family = family;
            if was_geometric != scene.formula.is_geometric() {
                (scene.iterations, scene.julia) = (None, None);
            }
        }
        limit(ui, scene, session.automatic_limit);
        if !scene.formula.is_geometric() {
            escape_time(ui, scene, &mut session.follows_mouse, &mut fault);
        }
    });
    grid(ui, "Colouring", true, |ui| {
        let (shown_relief, colouring) = (scene.relief(), &mut scene.colouring);
        *colouring = choice_row(ui, "By", colouring.method).map_or(*colouring, |method| colouring.with_method(method));
        colouring.spread = choice_row(ui, "Spread", colouring.spread).unwrap_or(colouring.spread);
        log_slider_row(ui, "Density", &mut colouring.density, 1e-5..=10.0);
        slider_row(ui, "Offset", &mut colouring.offset, 0.0..=1.0);
        let mut relief = shown_relief;
        slider_row(ui, "Relief", &mut relief, 0.0..=1.0);
        colouring.relief = if relief == shown_relief { colouring.relief } else { Some(relief) };
        slider_row(ui, "Outline", &mut colouring.outline, 0.0..=1.0);
        row(ui, "Interior", |ui| ui.color_edit_button_srgb(&mut colouring.interior));
    });
    fault
}

fn limit(ui: &mut Ui, scene: &mut FractalScene, automatic: Option<u32>) {
    let (label, range) = if scene.formula.is_geometric() {
        ("Level", 0..=FractalScene::MAX_LEVEL)
    } else {
        ("Iterations", 1..=FractalScene::MAX_ITERATIONS)
    };
    row(ui, label, |ui| {
        let (mut limit, mut follows) = (scene.iterations.or(automatic).unwrap_or(1), scene.iterations.is_none());
        let speed = (f64::from(limit) / 100.0).max(0.05);
        follows &= !ui.add(egui::DragValue::new(&mut limit).range(range).speed(speed)).changed();
        ui.checkbox(&mut follows, "Follow the view");
        scene.iterations = (!follows).then_some(limit);
    });
}

fn escape_time(ui: &mut Ui, scene: &mut FractalScene, follows_mouse: &mut bool, fault: &mut Option<String>) {
    slider_row(ui, "Power", &mut scene.formula.power, Formula::POWERS);
    row(ui, "Julia set", |ui| {
        let mut is_julia = scene.julia.is_some();
        if ui.checkbox(&mut is_julia, "On").changed() {
            scene.julia = is_julia.then(|| scene.view.centre.clone());
            scene.view = crate::fractal::View::new(Default::default(), 1.3.into());
        }
        ui.checkbox(follows_mouse, if is_julia { "Follow the mouse" } else { "Live preview" });
    });
    if let Some(constant) = &mut scene.julia {
        text_row(ui, "Constant", constant, fault);
    }
    let largest = scene.max_escape_radius();
    log_slider_row(ui, "Radius", &mut scene.escape_radius, 2.0..=largest);
    scene.precision = choice_row(ui, "Precision", scene.precision).unwrap_or(scene.precision);
    row(ui, "Shortcuts", |ui| ui.checkbox(&mut scene.shortcuts, "Cycles, adaptive sampling"));
}
