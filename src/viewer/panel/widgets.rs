//! The controls that several parts of the panel share.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::str::FromStr;

use clap::ValueEnum;
use egui::emath::Numeric;
use egui::{Color32, ComboBox, Mesh, Rect, Sense, Slider, SliderClamping, TextEdit, Ui};
use glam::Vec3;

use crate::scene::Palette;

/// A section of labelled rows.
pub fn grid(ui: &mut Ui, title: &str, is_open: bool, rows: impl FnOnce(&mut Ui)) {
    egui::CollapsingHeader::new(title)
        .default_open(is_open)
        .show(ui, |ui| egui::Grid::new(title).min_col_width(72.0).show(ui, rows));
}

pub fn row<R>(ui: &mut Ui, label: &str, content: impl FnOnce(&mut Ui) -> R) -> R {
    ui.label(label);
    let result = ui.horizontal(content).inner;
    ui.end_row();
    result
}

/// Showing a value never changes it, even one outside the range.
pub fn slider<'a, T: Numeric>(value: &'a mut T, range: RangeInclusive<T>) -> Slider<'a> {
    Slider::new(value, range).clamping(SliderClamping::Edits)
}

pub fn slider_row<T: Numeric>(ui: &mut Ui, label: &str, value: &mut T, range: RangeInclusive<T>) {
    row(ui, label, |ui| ui.add(slider(value, range)));
}

pub fn log_slider_row<T: Numeric>(ui: &mut Ui, label: &str, value: &mut T, range: RangeInclusive<T>) {
    row(ui, label, |ui| ui.add(slider(value, range).logarithmic(true)));
}

pub fn name_of(value: &impl ValueEnum) -> String {
    value.to_possible_value().map_or(String::new(), |value| value.get_name().to_owned())
}

/// Returns the choice, if it is a new one.
pub fn choice_row<T: ValueEnum + Copy + PartialEq>(ui: &mut Ui, label: &str, current: T) -> Option<T> {
    let mut chosen = current;
    row(ui, label, |ui| {
        ComboBox::from_id_salt(label).selected_text(name_of(&current)).show_ui(ui, |ui| {
            T::value_variants().iter().for_each(|value| drop(ui.selectable_value(&mut chosen, *value, name_of(value))));
        })
    });
    (chosen != current).then_some(chosen)
}

/// Text to copy, or to paste over. It is taken when the field is left; if it cannot be, `fault` says why.
pub fn text_row<T: Display + FromStr<Err = String>>(
    ui: &mut Ui,
    label: &str,
    value: &mut T,
    fault: &mut Option<String>,
) {
    row(ui, label, |ui| {
        let id = ui.id().with(label);
        let mut text = ui.data_mut(|data| data.remove_temp(id)).unwrap_or_else(|| value.to_string());
        let field = ui.add(TextEdit::singleline(&mut text).desired_width(160.0));
        if ui.small_button("Copy").clicked() {
            ui.copy_text(value.to_string());
        }
        if field.has_focus() {
            ui.data_mut(|data| data.insert_temp(id, text));
        } else if field.lost_focus() {
            *fault = text.parse().map(|parsed| *value = parsed).err();
        }
    });
}

/// `colour` takes a position from 0 at the left to 1.
pub fn paint_gradient(ui: &Ui, rect: Rect, colour: impl Fn(f32) -> Vec3) {
    const STEPS: u32 = 48;
    let mut mesh = Mesh::default();
    for step in 0..=STEPS {
        let position = step as f32 / STEPS as f32;
        let [red, green, blue] = (colour(position) * 255.0).as_u8vec3().into();
        for y in [0.0, 1.0] {
            mesh.colored_vertex(rect.lerp_inside(egui::vec2(position, y)), Color32::from_rgb(red, green, blue));
        }
    }
    (0..2 * STEPS).for_each(|first| mesh.add_triangle(first, first + 1, first + 2));
    ui.painter().add(mesh);
}

pub fn palette_picker(ui: &mut Ui, palette: &mut Palette, is_cyclic: bool) {
    let swatch = |ui: &mut Ui, palette: &Palette| {
        let (rect, response) = ui.allocate_exact_size([96.0, 16.0].into(), Sense::click());
        paint_gradient(ui, rect, |position| if is_cyclic { palette.cycle(position) } else { palette.ramp(position) });
        response
    };
    swatch(ui, palette);
    let name = Palette::built_in().find(|(_, known)| known == palette).map_or("custom", |(name, _)| name);
    ComboBox::from_id_salt("palette").selected_text(name).height(300.0).show_ui(ui, |ui| {
        for (name, known) in Palette::built_in() {
            if ui.horizontal(|ui| swatch(ui, &known) | ui.selectable_label(known == *palette, name)).inner.clicked() {
                *palette = known;
            }
        }
    });
}
