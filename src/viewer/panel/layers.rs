//! The controls of channels, labels and overlays.

use egui::{DragValue, ScrollArea, TextEdit, Ui};

use super::widgets::{choice_row, grid, palette_picker, row, slider_row};
use crate::scene::{Labels, MAX_OVERLAYS, Overlay, VolumeScene};
use crate::text::printable;
use crate::viewer::files::Wanted;
use crate::volume::Label;

/// Returns the kind of file that the user wants to add.
pub fn show(ui: &mut Ui, scene: &mut VolumeScene) -> Option<Wanted> {
    if !scene.channels.is_empty() {
        grid(ui, "Channels", true, |ui| {
            for channel in &mut scene.channels {
                let name = printable(&channel.name()).chars().take(14).collect::<String>();
                ui.checkbox(&mut channel.is_shown, name);
                ui.horizontal(|ui| {
                    ui.color_edit_button_srgb(&mut channel.colour);
                    window_fields(ui, channel.window, channel.scan.range)
                        .into_iter()
                        .for_each(|own| channel.window = own);
                });
                ui.end_row();
            }
        });
    }
    let mut wanted = None;
    if scene.labels.is_some() {
        egui::CollapsingHeader::new("Labels").default_open(true).show(ui, |ui| wanted = labels(ui, scene));
    }
    let mut removed = None;
    for (index, own) in scene.overlays.iter_mut().enumerate() {
        let title = format!("Overlay {}: {}", index + 1, printable(&own.scan.source.name()));
        grid(ui, &title, true, |ui| removed = removed.or(overlay(ui, own, &mut scene.colour_bar).then_some(index)));
    }
    removed.into_iter().for_each(|index| drop(scene.overlays.remove(index)));
    ui.horizontal(|ui| {
        let has_room = scene.overlays.len() < MAX_OVERLAYS;
        let adds_labels = ui.button("Add labels…").clicked().then_some(Wanted::Labels);
        let adds_overlay = ui.add_enabled(has_room, egui::Button::new("Add an overlay…")).clicked();
        wanted.or(adds_labels).or(adds_overlay.then_some(Wanted::Overlay))
    })
    .inner
}

/// Returns the window, if it has been changed and still rises. `range` is of the data.
pub fn window_fields(ui: &mut Ui, window: [f32; 2], range: [f32; 2]) -> Option<[f32; 2]> {
    let mut ends = window;
    ends.iter_mut().for_each(|end| drop(ui.add(DragValue::new(end).speed((range[1] - range[0]) / 400.0))));
    (ends != window && ends[0] < ends[1]).then_some(ends)
}

/// Returns whether it is to be removed.
fn overlay(ui: &mut Ui, overlay: &mut Overlay, colour_bar: &mut bool) -> bool {
    let [least, most] = overlay.scan.range;
    let is_removed = row(ui, "", |ui| {
        ui.checkbox(&mut overlay.is_shown, "Shown");
        ui.checkbox(colour_bar, "Colour bar");
        ui.button("Remove").clicked()
    });
    row(ui, "Window", |ui| {
        overlay.window = window_fields(ui, overlay.window, [least, most]).unwrap_or(overlay.window);
        ui.checkbox(&mut overlay.is_two_sided, "Two-sided");
    });
    let thresholds = if overlay.is_two_sided { 0.0..=most.max(-least) } else { least..=most };
    slider_row(ui, "Threshold", &mut overlay.threshold, thresholds);
    row(ui, "Palette", |ui| palette_picker(ui, &mut overlay.palette, false));
    slider_row(ui, "Opacity", &mut overlay.opacity, 0.0..=1.0);
    is_removed
}

fn labels(ui: &mut Ui, scene: &mut VolumeScene) -> Option<Wanted> {
    let labels = scene.labels.as_mut()?;
    egui::Grid::new("labels").min_col_width(72.0).show(ui, |ui| {
        labels.style = choice_row(ui, "Style", labels.style).unwrap_or(labels.style);
        slider_row(ui, "Opacity", &mut labels.fill_opacity, 0.0..=1.0);
        slider_row(ui, "Surfaces", &mut labels.surface_opacity, 0.0..=1.0);
    });
    label_list(ui, labels);
    let buttons = ["Table…", "Go there", "Remove"];
    let [wants_table, goes, is_removed] = ui.horizontal(|ui| buttons.map(|text| ui.button(text).clicked())).inner;
    if goes {
        scene.go_to_labels();
    }
    if is_removed {
        (scene.labels, scene.as_labels) = (None, false);
    }
    wants_table.then_some(Wanted::LabelTable)
}

/// A switch and a colour for each label whose title holds what is typed.
fn label_list(ui: &mut Ui, labels: &mut Labels) {
    let (id, map) = (ui.id().with("filter"), labels.map.clone());
    let mut filter: String = ui.data(|data| data.get_temp(id)).unwrap_or_default();
    let wanted = filter.to_lowercase();
    let matches = |label: &&Label| wanted.is_empty() || labels.title_of(label).to_lowercase().contains(&wanted);
    let listed: Vec<&Label> = map.labels.iter().filter(matches).collect();
    ui.horizontal(|ui| {
        ui.add(TextEdit::singleline(&mut filter).hint_text("Find").desired_width(140.0));
        if ui.button("Show all").clicked() {
            listed.iter().for_each(|label| _ = labels.hidden.remove(&label.number));
        }
        if ui.button("Hide all").clicked() {
            labels.hidden.extend(listed.iter().map(|label| label.number));
        }
    });
    ui.data_mut(|data| data.insert_temp(id, filter));
    let (area, height) =
        (ScrollArea::vertical().max_height(170.0).auto_shrink([false, true]), ui.spacing().interact_size.y);
    area.min_scrolled_height(170.0).show_rows(ui, height, listed.len(), |ui, rows| {
        for label in &listed[rows] {
            let (mut is_shown, mut colour) = (!labels.hidden.contains(&label.number), labels.colour_of(label));
            ui.horizontal(|ui| {
                if ui.color_edit_button_srgb(&mut colour).changed() {
                    labels.colours.insert(label.number, colour);
                }
                match ui.checkbox(&mut is_shown, printable(&labels.title_of(label))).changed() {
                    true if is_shown => _ = labels.hidden.remove(&label.number),
                    true => _ = labels.hidden.insert(label.number),
                    false => {}
                }
            });
        }
    });
}
