//! The controls that several parts of the panel share. A setting's control goes by the name of its option, which gives
//! it its label and its help.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::str::FromStr;

use clap::{Args, ValueEnum};
use egui::emath::Numeric;
use egui::{Align, Color32, ComboBox, DragValue, Layout, Mesh, Rect, RichText, Slider, SliderClamping, TextEdit, Ui};
use glam::Vec3;

use super::marks::mark;
use super::request::Request;
use crate::formats::Settings;

pub const ACCENT: Color32 = Color32::from_rgb(90, 170, 255);
pub const WARNING: Color32 = Color32::from_rgb(255, 200, 90);
/// Behind a graph.
pub const WELL: Color32 = Color32::from_gray(10);
const LABEL_WIDTH: f32 = 104.0;

pub fn section<R>(ui: &mut Ui, title: &str, is_open: bool, rows: impl FnOnce(&mut Ui) -> R) -> Option<R> {
    ui.add_space(4.0);
    let header =
        egui::CollapsingHeader::new(RichText::new(title).strong()).default_open(is_open).show_unindented(ui, rows);
    mark(ui, title, header.header_response.rect);
    header.body_returned
}

/// Of the layers' options, the panel's sections say whose they are.
fn label_of(key: &str) -> String {
    let short = ["overlay-", "label-", "raw-"].iter().find_map(|prefix| key.strip_prefix(prefix)).unwrap_or(key);
    (short[..1].to_uppercase() + &short[1..]).replace('-', " ")
}

fn explain(response: egui::Response, key: &str) -> egui::Response {
    response.on_hover_ui(|ui| {
        let options = Settings::augment_args(clap::Command::new(""));
        let help =
            options.get_arguments().find(|option| option.get_long() == Some(key)).and_then(|option| option.get_help());
        ui.set_max_width(320.0);
        ui.label(help.map(ToString::to_string).unwrap_or_default());
        ui.weak(format!("--{key}"));
    })
}

fn labelled<R>(ui: &mut Ui, name: &str, label: impl FnOnce(&mut Ui), content: impl FnOnce(&mut Ui) -> R) -> R {
    let row = ui.horizontal(|ui| {
        let size = [LABEL_WIDTH, ui.spacing().interact_size.y].into();
        ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Center), |ui| {
            ui.set_width(LABEL_WIDTH);
            label(ui);
        });
        let shown = ui.push_id(name, content);
        mark(ui, name, shown.response.rect);
        shown.inner
    });
    row.inner
}

/// For what is no setting of a scene.
pub fn row<R>(ui: &mut Ui, label: &str, content: impl FnOnce(&mut Ui) -> R) -> R {
    labelled(ui, label, |ui| _ = ui.label(label), content)
}

pub fn setting<R>(ui: &mut Ui, key: &str, content: impl FnOnce(&mut Ui) -> R) -> R {
    labelled(ui, key, |ui| _ = explain(ui.add(egui::Label::new(label_of(key)).truncate()), key), content)
}

/// A setting whose control has a shape of its own, and no label.
pub fn bare<R>(ui: &mut Ui, key: &str, content: impl FnOnce(&mut Ui) -> R) -> R {
    let shown = ui.scope(content);
    mark(ui, key, shown.response.rect);
    shown.inner
}

/// Returns whether it was switched.
pub fn switch(ui: &mut Ui, key: &str, value: &mut bool) -> bool {
    bare(ui, key, |ui| explain(ui.checkbox(value, label_of(key)), key).changed())
}

pub fn button(ui: &mut Ui, text: &str) -> bool {
    bare(ui, text, |ui| ui.button(text).clicked())
}

/// Showing a value never changes it, even one outside the range.
pub fn slider<'a, T: Numeric>(value: &'a mut T, range: RangeInclusive<T>) -> Slider<'a> {
    Slider::new(value, range).clamping(SliderClamping::Edits)
}

pub fn slider_row<T: Numeric>(ui: &mut Ui, key: &str, value: &mut T, range: RangeInclusive<T>) {
    setting(ui, key, |ui| ui.add(slider(value, range)));
}

pub fn log_slider_row<T: Numeric>(ui: &mut Ui, key: &str, value: &mut T, range: RangeInclusive<T>) {
    setting(ui, key, |ui| ui.add(slider(value, range).logarithmic(true)));
}

/// Returns whether any was changed. `speed` is for each point that the pointer is dragged.
pub fn numbers<T: Numeric>(ui: &mut Ui, values: &mut [T], speed: f64) -> bool {
    let field = |value| ui.add(DragValue::new(value).speed(speed).update_while_editing(false)).changed();
    values.iter_mut().map(field).filter(|&has_changed| has_changed).count() > 0
}

pub fn numbers_row<T: Numeric>(ui: &mut Ui, key: &str, values: &mut [T], speed: f64) -> bool {
    setting(ui, key, |ui| numbers(ui, values, speed))
}

pub fn name_of(value: &impl ValueEnum) -> String {
    value.to_possible_value().map_or(String::new(), |value| value.get_name().to_owned())
}

/// Returns the choice, if it is a new one.
pub fn choice<T: ValueEnum + Copy + PartialEq>(ui: &mut Ui, current: T, choices: &[T]) -> Option<T> {
    let mut chosen = current;
    ComboBox::from_id_salt("choice").selected_text(name_of(&current)).width(130.0).height(400.0).show_ui(ui, |ui| {
        for value in choices {
            let entry = ui.selectable_value(&mut chosen, *value, name_of(value));
            mark(ui, &format!("={}", name_of(value)), entry.rect);
            if let Some(help) = value.to_possible_value().and_then(|value| value.get_help().cloned()) {
                entry.on_hover_text(help.to_string());
            }
        }
    });
    (chosen != current).then_some(chosen)
}

pub fn choice_row<T: ValueEnum + Copy + PartialEq>(ui: &mut Ui, key: &str, current: T) -> Option<T> {
    setting(ui, key, |ui| choice(ui, current, T::value_variants()))
}

pub fn samples(ui: &mut Ui, samples: &mut u32) {
    ui.spacing_mut().item_spacing.x = 2.0;
    (0..6).map(|power| 4_u32.pow(power)).for_each(|own| _ = ui.selectable_value(samples, own, own.to_string()));
}

/// Returns what was entered, once the field is left with other text than it had.
pub fn text_field(ui: &mut Ui, current: &str, width: f32) -> Option<String> {
    abridged_field(ui, current, || current.into(), width)
}

/// The same for text that may be too long to lay out in every frame. It is `whole` only while it is edited.
fn abridged_field(ui: &mut Ui, short: &str, whole: impl Fn() -> String, width: f32) -> Option<String> {
    let id = ui.next_auto_id().with("typed");
    let typed: Option<String> = ui.data_mut(|data| data.remove_temp(id));
    let (is_edited, mut text) = (typed.is_some(), typed.unwrap_or_else(|| short.into()));
    let field = ui.add(TextEdit::singleline(&mut text).desired_width(width));
    if field.has_focus() {
        ui.data_mut(|data| data.insert_temp(id, if is_edited || field.changed() { text.clone() } else { whole() }));
    }
    (field.lost_focus() && text != short && text != whole()).then_some(text)
}

/// Text to copy, or to paste over. At rest it shows `short`.
pub fn text_row<T>(ui: &mut Ui, key: &str, value: &mut T, short: &str, requests: &mut Vec<Request>)
where
    T: Display + FromStr<Err = String>,
{
    setting(ui, key, |ui| {
        match abridged_field(ui, short, || value.to_string(), 160.0).map(|text| text.parse()) {
            Some(Ok(entered)) => *value = entered,
            Some(Err(fault)) => requests.push(Request::refuse(fault)),
            None => {}
        }
        if ui.button("Copy").clicked() {
            ui.copy_text(value.to_string());
        }
    });
}

pub fn colour_of(srgb: Vec3) -> Color32 {
    let [red, green, blue] = (srgb * 255.0).round().as_u8vec3().into();
    Color32::from_rgb(red, green, blue)
}

/// `colour` takes a position from 0 at the left to 1.
pub fn paint_gradient(ui: &Ui, rect: Rect, colour: impl Fn(f32) -> Vec3) {
    const STEPS: u32 = 60;
    let mut mesh = Mesh::default();
    for position in (0..=STEPS).map(|step| step as f32 / STEPS as f32) {
        for y in [0.0, 1.0] {
            mesh.colored_vertex(rect.lerp_inside(egui::vec2(position, y)), colour_of(colour(position)));
        }
    }
    (0..2 * STEPS).for_each(|first| mesh.add_triangle(first, first + 1, first + 2));
    ui.painter().add(mesh);
}

/// Of a picture in one of the formats that `image` reads for us.
pub fn texture(ui: &Ui, name: &str, file: &[u8]) -> Option<egui::TextureHandle> {
    let picture = image::load_from_memory(file).ok()?.into_rgb8();
    let (width, height) = (picture.width() as usize, picture.height() as usize);
    let fits = width.max(height) <= ui.input(|input| input.max_texture_side);
    fits.then(|| ui.load_texture(name, egui::ColorImage::from_rgb([width, height], &picture), Default::default()))
}

/// Roughly, as in "3 min".
pub fn duration_text(time: std::time::Duration) -> String {
    match time.as_secs() {
        seconds @ ..90 => format!("{} s", seconds.max(1)),
        seconds @ ..5400 => format!("{} min", (seconds + 30) / 60),
        seconds @ ..172_800 => format!("{} h", (seconds + 1800) / 3600),
        seconds => format!("{} days", seconds / 86_400),
    }
}
