//! Picks a preset by its picture.

use egui::{Align2, Button, Image, Rect, TextureHandle, Ui, vec2};

use super::marks::mark;
use super::request::Request;
use super::widgets::texture;
use crate::scene::PRESETS;
use crate::viewer::files::Wanted;

/// In the order of the presets, row by row. `scripts/gallery` draws it.
pub const SHEET: &[u8] = include_bytes!("presets.jpg");
pub const COLUMNS: usize = 4;

pub fn show(ui: &Ui, is_open: &mut bool) -> Option<Request> {
    let window = egui::Window::new("Presets").open(is_open).collapsible(false).resizable(false);
    let chosen =
        window.default_size([790.0, 560.0]).anchor(Align2::CENTER_CENTER, [0.0; 2]).show(ui, pictures)?.inner??;
    *is_open = false;
    Some(Request::Take(Wanted::Scene, chosen.into()))
}

fn pictures(ui: &mut Ui) -> Option<&'static str> {
    let known: Option<TextureHandle> = ui.data(|data| data.get_temp(ui.id()));
    let sheet = known.or_else(|| texture(ui, "presets", SHEET))?;
    ui.data_mut(|data| data.insert_temp(ui.id(), sheet.clone()));
    let (cell, mut chosen) = (vec2(1.0 / COLUMNS as f32, 1.0 / PRESETS.len().div_ceil(COLUMNS) as f32), None);
    let grid = |ui: &mut Ui| {
        for (index, preset) in PRESETS.iter().enumerate() {
            let corner = vec2((index % COLUMNS) as f32, (index / COLUMNS) as f32) * cell;
            // A filter would reach into the neighbours.
            let part = Rect::from_min_size(corner.to_pos2(), cell).shrink(0.002);
            ui.vertical(|ui| {
                let picture = ui.add(Button::image(Image::new((sheet.id(), vec2(176.0, 96.0))).uv(part)));
                mark(ui, preset.name, picture.rect);
                chosen = chosen.or(picture.clicked().then_some(preset.name));
                ui.label(preset.name);
            });
            if index % COLUMNS == COLUMNS - 1 {
                ui.end_row();
            }
        }
    };
    egui::ScrollArea::both().show(ui, |ui| egui::Grid::new("presets").spacing([6.0, 8.0]).show(ui, grid));
    chosen
}
