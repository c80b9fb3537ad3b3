//! All that the pointer and the keys do to the present scene.

use egui::{Align2, Grid, Ui};

use super::menus::key_text;
use crate::scene::Scene;
use crate::viewer::controls::{GESTURES, keys_for};

pub fn show(ui: &Ui, is_open: &mut bool, scene: &Scene) {
    let window = egui::Window::new("Mouse and keys").open(is_open).collapsible(false).resizable(false);
    window.default_size([980.0, 520.0]).anchor(Align2::CENTER_CENTER, [0.0; 2]).show(ui, |ui| {
        egui::ScrollArea::both().show(ui, |ui| {
            Grid::new("gestures").spacing([18.0, 3.0]).show(ui, |ui| {
                for (_, gesture, meaning) in GESTURES.iter().filter(|(scope, ..)| scope.covers(scene)) {
                    ui.strong(*gesture);
                    ui.label(*meaning);
                    ui.end_row();
                }
            });
            ui.add_space(12.0);
            let keys: Vec<_> = keys_for(scene).collect();
            let rows = keys.len().div_ceil(3);
            Grid::new("keys").spacing([14.0, 3.0]).show(ui, |ui| {
                for row in 0..rows {
                    for key in keys.iter().skip(row).step_by(rows) {
                        ui.strong(key_text(key));
                        ui.label(key.title);
                    }
                    ui.end_row();
                }
            });
        })
    });
}
