//! What part of which fractal is shown.

use egui::{DragValue, Ui};

use super::formula;
use super::request::Request;
use super::widgets::{
    button, choice_row, log_slider_row, numbers_row, section, setting, slider, slider_row, switch, text_field, text_row,
};
use crate::fractal::{Formula, View};
use crate::scene::{FractalScene, Motion};
use crate::viewer::controls::Action;
use crate::viewer::session::Session;

pub fn show(ui: &mut Ui, scene: &mut FractalScene, session: &mut Session, requests: &mut Vec<Request>) {
    section(ui, "Place", true, |ui| {
        let (centre, zoom) = (scene.view.centre.rounded(7), format!("{:.3}", scene.view.zoom));
        let centre = format!("{centre}{}", if centre == scene.view.centre { "" } else { "…" });
        text_row(ui, "center", &mut scene.view.centre, &centre, requests);
        text_row(ui, "zoom", &mut scene.view.zoom, &zoom, requests);
        slider_row(ui, "rotate", &mut scene.view.rotation, -180.0..=360.0);
        limit(ui, scene, session.automatic_limit);
    });
    section(ui, "Formula", true, |ui| {
        let was_geometric = scene.formula.is_geometric();
        formula::editor(ui, &mut scene.formula.family, requests);
        if was_geometric != scene.formula.is_geometric() {
            (scene.iterations, scene.julia) = (None, None);
        }
        if !scene.formula.is_geometric() {
            slider_row(ui, "power", &mut scene.formula.power, Formula::POWERS);
            julia(ui, scene, &mut session.follows_mouse, requests);
        }
        scene.bailout.radius = scene.bailout.radius.min(scene.max_escape_radius());
    });
    section(ui, "Projection", false, |ui| projection(ui, scene, requests));
    if !scene.formula.is_geometric() {
        section(ui, "Escape and arithmetic", false, |ui| escape(ui, scene));
    }
}

fn limit(ui: &mut Ui, scene: &mut FractalScene, automatic: Option<u32>) {
    let range =
        if scene.formula.is_geometric() { 0..=FractalScene::MAX_LEVEL } else { 1..=FractalScene::MAX_ITERATIONS };
    setting(ui, "iterations", |ui| {
        let (mut limit, mut follows) = (scene.iterations.or(automatic).unwrap_or(1), scene.iterations.is_none());
        let speed = (f64::from(limit) / 100.0).max(0.05);
        let field = DragValue::new(&mut limit).range(range).speed(speed).update_while_editing(false);
        follows &= !ui.add(field).changed();
        ui.checkbox(&mut follows, "Automatic");
        scene.iterations = (!follows).then_some(limit);
    });
}

fn julia(ui: &mut Ui, scene: &mut FractalScene, follows_mouse: &mut bool, requests: &mut Vec<Request>) {
    setting(ui, "julia", |ui| {
        let mut is_julia = scene.julia.is_some();
        if ui.checkbox(&mut is_julia, "On").changed() {
            let other = scene.julia.take();
            scene.julia = is_julia.then(|| scene.view.centre.clone());
            scene.view = View::new(other.unwrap_or_default(), 1.3.into());
        }
        match &mut scene.julia {
            Some(constant) => match text_field(ui, &constant.to_string(), 160.0).map(|text| text.parse()) {
                Some(Ok(entered)) => *constant = entered,
                Some(Err(fault)) => requests.push(Request::refuse(fault)),
                None => {}
            },
            None => _ = ui.checkbox(follows_mouse, "Preview at the pointer"),
        }
    });
}

fn projection(ui: &mut Ui, scene: &mut FractalScene, requests: &mut Vec<Request>) {
    log_slider_row(ui, "stretch", &mut scene.view.stretch, 1.0..=1000.0);
    setting(ui, "stretch-angle", |ui| {
        ui.add(DragValue::new(&mut scene.view.stretch_angle).suffix("°"));
        requests.extend(button(ui, "Find both").then_some(Request::Act(Action::Unskew)));
    });
    scene.view.map = choice_row(ui, "map", scene.view.map).unwrap_or(scene.view.map);
    switch(ui, "mirror", &mut scene.view.mirrored);
    let mut moves = scene.motion.is_some();
    setting(ui, "motion", |ui| ui.checkbox(&mut moves, "Dive and turn when played"));
    scene.motion = moves.then_some(Motion::Seahorse);
}

fn escape(ui: &mut Ui, scene: &mut FractalScene) {
    let (largest, bailout) = (scene.max_escape_radius(), &mut scene.bailout);
    log_slider_row(ui, "escape-radius", &mut bailout.radius, FractalScene::MIN_ESCAPE_RADIUS..=largest);
    setting(ui, "escape-norm", |ui| {
        let mut is_max = bailout.norm.is_infinite();
        if ui.checkbox(&mut is_max, "Max").changed() {
            bailout.norm = if is_max { f64::INFINITY } else { 2.0 };
        }
        ui.spacing_mut().slider_width = 90.0;
        (!is_max).then(|| ui.add(slider(&mut bailout.norm, 0.5..=16.0).logarithmic(true)))
    });
    let mut weights = bailout.weights.to_array();
    numbers_row(ui, "escape-weights", &mut weights, 0.01);
    bailout.weights = weights.map(|weight| weight.clamp(0.1, 10.0)).into();
    bailout.smoothing = choice_row(ui, "smoothing", bailout.smoothing).unwrap_or(bailout.smoothing);
    scene.precision = choice_row(ui, "precision", scene.precision).unwrap_or(scene.precision);
    let mut is_exhaustive = !scene.shortcuts;
    switch(ui, "exhaustive", &mut is_exhaustive);
    scene.shortcuts = !is_exhaustive;
}
