//! A fractal's settings.

use egui::Ui;

use super::widgets::{choice_row, grid, log_slider_row, row, slider_row, text_row};
use crate::fractal::{Family, Formula, View};
use crate::scene::{Colouring, FractalScene, Motion, Subject};
use crate::viewer::controls::Action;
use crate::viewer::session::Session;
use crate::viewer::stage::Stage;

/// Returns what is wrong with text that was just entered.
pub fn show(ui: &mut Ui, scene: &mut FractalScene, session: &mut Session, stage: &Stage) -> Option<String> {
    let mut fault = None;
    grid(ui, "View", true, |ui| {
        text_row(ui, "Centre", &mut scene.view.centre, &mut fault);
        text_row(ui, "Zoom", &mut scene.view.zoom, &mut fault);
        slider_row(ui, "Rotation", &mut scene.view.rotation, -180.0..=360.0);
        log_slider_row(ui, "Stretch", &mut scene.view.stretch, 1.0..=1000.0);
        row(ui, "along", |ui| {
            ui.add(egui::DragValue::new(&mut scene.view.stretch_angle).suffix("°"));
            if ui.button("Unskew (U)").clicked() {
                fault = session.search(Action::Unskew).err().map(|error| error.to_string());
            }
        });
        scene.view.map = choice_row(ui, "Map", scene.view.map).unwrap_or(scene.view.map);
        row(ui, "", |ui| {
            ui.checkbox(&mut scene.view.mirrored, "Mirror");
            let mut moves = scene.motion.is_some();
            ui.checkbox(&mut moves, "Dive when played");
            scene.motion = moves.then_some(Motion::Seahorse);
        });
    });
    grid(ui, "Formula", true, |ui| {
        let was_geometric = scene.formula.is_geometric();
        family(ui, &mut scene.formula.family, &mut fault);
        if was_geometric != scene.formula.is_geometric() {
            (scene.iterations, scene.julia) = (None, None);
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
        density(ui, colouring, || stage.as_drawn(&session.scene).subject);
        slider_row(ui, "Offset", &mut colouring.offset, 0.0..=1.0);
        let mut relief = shown_relief;
        slider_row(ui, "Relief", &mut relief, 0.0..=1.0);
        colouring.relief = if relief == shown_relief { colouring.relief } else { Some(relief) };
        slider_row(ui, "Outline", &mut colouring.outline, 0.0..=1.0);
        row(ui, "Interior", |ui| ui.color_edit_button_srgb(&mut colouring.interior));
    });
    fault
}

/// A name to pick, and its lines to edit.
fn family(ui: &mut Ui, family: &mut Family, fault: &mut Option<String>) {
    row(ui, "Family", |ui| {
        egui::ComboBox::from_id_salt("family").selected_text(family.name().unwrap_or("custom")).height(340.0).show_ui(
            ui,
            |ui| {
                Family::named().for_each(|(name, named)| drop(ui.selectable_value(family, named, name)));
            },
        )
    });
    let mut lines = Lines(family.clone());
    text_row(ui, "Lines", &mut lines, fault);
    *family = lines.0;
}

/// A family, written out even if it has a name.
struct Lines(Family);

impl std::fmt::Display for Lines {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{:#}", self.0)
    }
}

impl std::str::FromStr for Lines {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        text.parse().map(Self)
    }
}

/// Leaving the fit keeps the colours that it gave, which `drawn` knows.
fn density(ui: &mut Ui, colouring: &mut Colouring, drawn: impl FnOnce() -> Subject) {
    let mut is_fitted = colouring.density.is_none();
    if row(ui, "Density", |ui| ui.checkbox(&mut is_fitted, "Fit to the picture").changed()) {
        *colouring = match drawn() {
            Subject::Fractal(drawn) if !is_fitted => drawn.colouring.frozen(),
            _ => Colouring { density: None, gain: 1.0, baseline: 0.0, fit: None, ..*colouring },
        };
    }
    if let Some(density) = &mut colouring.density {
        log_slider_row(ui, "", density, 1e-5..=10.0);
    }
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
            scene.view = View::new(Default::default(), 1.3.into());
        }
        ui.checkbox(follows_mouse, if is_julia { "Follow the mouse" } else { "Live preview" });
    });
    if let Some(constant) = &mut scene.julia {
        text_row(ui, "Constant", constant, fault);
    }
    let largest = scene.max_escape_radius();
    scene.bailout.radius = scene.bailout.radius.min(largest);
    log_slider_row(ui, "Radius", &mut scene.bailout.radius, 2.0..=largest);
    scene.precision = choice_row(ui, "Precision", scene.precision).unwrap_or(scene.precision);
    row(ui, "Shortcuts", |ui| ui.checkbox(&mut scene.shortcuts, "Cycles, adaptive sampling"));
}
