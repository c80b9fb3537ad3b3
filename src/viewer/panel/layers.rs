//! The controls of labels and overlays.

use egui::{DragValue, ScrollArea, TextEdit, Ui};

use super::histogram::{window_band, window_fields};
use super::palette;
use super::widgets::{bare, button, choice_row, section, setting, slider_row, switch};
use crate::scene::{Labels, MAX_OVERLAYS, Overlay, VolumeScene};
use crate::text::printable;
use crate::viewer::files::Wanted;
use crate::volume::Label;

/// Returns the kind of file that the user wants to add. `frame` gets an overlay's index and the frame wanted of it.
pub fn show(ui: &mut Ui, scene: &mut VolumeScene, frame: &mut Option<(usize, u32)>) -> Option<Wanted> {
    ui.add_space(6.0);
    let has_room = scene.overlays.len() < MAX_OVERLAYS;
    let adding = ui.horizontal(|ui| {
        let labels = bare(ui, "labels", |ui| button(ui, "Add labels…"));
        let overlay = bare(ui, "overlay", |ui| ui.add_enabled_ui(has_room, |ui| button(ui, "Add an overlay…")).inner);
        labels.then_some(Wanted::Labels).or(overlay.then_some(Wanted::Overlay))
    });
    let table = scene.labels.is_some().then(|| section(ui, "Labels", true, |ui| labels(ui, scene)).flatten()).flatten();
    let mut removed = None;
    for (index, own) in scene.overlays.iter_mut().enumerate() {
        section(ui, &format!("Overlay {}: {}", index + 1, printable(&own.scan.source.name())), true, |ui| {
            removed = removed.or(overlay(ui, own, &mut scene.colour_bar).then_some(index));
            *frame = frame.or(overlay_frame(ui, own).map(|wanted| (index, wanted)));
        });
    }
    removed.into_iter().for_each(|index| drop(scene.overlays.remove(index)));
    frame.take_if(|_| removed.is_some());
    adding.inner.or(table)
}

/// Returns whether it is to be removed.
fn overlay(ui: &mut Ui, overlay: &mut Overlay, colour_bar: &mut bool) -> bool {
    let [least, most] = overlay.scan.range;
    let switches = ui.horizontal(|ui| {
        switch(ui, "overlay-shown", &mut overlay.is_shown);
        switch(ui, "overlay-two-sided", &mut overlay.is_two_sided);
        switch(ui, "colour-bar", colour_bar);
        button(ui, "Remove")
    });
    let dragged = window_band(ui, overlay.window, &overlay.scan, 30.0);
    let typed = setting(ui, "overlay-window", |ui| window_fields(ui, overlay.window, &overlay.scan));
    overlay.window = dragged.or(typed).unwrap_or(overlay.window);
    let thresholds = if overlay.is_two_sided { 0.0..=most.max(-least) } else { least..=most };
    slider_row(ui, "overlay-threshold", &mut overlay.threshold, thresholds);
    setting(ui, "overlay-palette", |ui| palette::picker(ui, &mut overlay.palette, false));
    slider_row(ui, "overlay-opacity", &mut overlay.opacity, 0.0..=1.0);
    switches.inner
}

/// Each frame has to be read, so the field is typed in and not dragged.
fn overlay_frame(ui: &mut Ui, Overlay { scan, .. }: &Overlay) -> Option<u32> {
    let (last, mut frame) = (scan.info.frames.checked_sub(1).filter(|&last| last > 0)?, scan.source.options().frame);
    let field = DragValue::new(&mut frame).range(0..=last).speed(0).update_while_editing(false);
    setting(ui, "overlay-frame", |ui| ui.add(field).changed()).then_some(frame)
}

fn labels(ui: &mut Ui, scene: &mut VolumeScene) -> Option<Wanted> {
    let labels = scene.labels.as_mut()?;
    labels.style = choice_row(ui, "label-style", labels.style).unwrap_or(labels.style);
    slider_row(ui, "label-opacity", &mut labels.fill_opacity, 0.0..=1.0);
    slider_row(ui, "label-surface-opacity", &mut labels.surface_opacity, 0.0..=1.0);
    let wants_table = setting(ui, "label-table", |ui| button(ui, "Names and colours…"));
    label_list(ui, labels);
    let [goes, is_removed] = ui.horizontal(|ui| ["Go there", "Remove labels"].map(|text| button(ui, text))).inner;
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
        ui.add(TextEdit::singleline(&mut filter).hint_text("Find").desired_width(150.0));
        let only = bare(ui, "only-labels", |ui| ui.button("Only").on_hover_text("Show only those listed").clicked());
        if only {
            labels.hidden.extend(map.labels.iter().map(|label| label.number));
            labels.only = map.is_partial().then(|| listed.iter().map(|label| label.number).collect());
        }
        if button(ui, "Show") || only {
            labels.only.take_if(|_| wanted.is_empty() && !only);
            listed.iter().for_each(|label| _ = labels.hidden.remove(&label.number));
        }
        if bare(ui, "hide-labels", |ui| button(ui, "Hide")) {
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
                if bare(ui, "label-colours", |ui| ui.color_edit_button_srgb(&mut colour).changed()) {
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
