//! How a volume's values become colours and light.

use egui::{DragValue, Ui};

use super::histogram::{window_band, window_fields};
use super::request::Request;
use super::widgets::{bare, log_slider_row, numbers_row, row, section, setting, slider, slider_row, switch};
use super::{palette, transfer};
use crate::scene::{Channel, Mode, Palette, Tracing, VolumeScene};
use crate::text::printable;
use crate::viewer::files::Wanted;
use crate::volume::TRANSFER_PRESETS;

pub fn show(ui: &mut Ui, scene: &mut VolumeScene, palette: &mut Palette, requests: &mut Vec<Request>) {
    let mode = scene.mode;
    match scene.channels.is_empty() {
        true => section(ui, "Window", true, |ui| window(ui, scene)),
        false => section(ui, "Channels", true, |ui| {
            scene.channels.iter_mut().for_each(|own| _ = ui.push_id(own.number, |ui| channel(ui, own)))
        }),
    };
    setting(ui, "transfer", |ui| {
        ui.menu_button("Choose…", |ui| {
            TRANSFER_PRESETS.iter().filter(|own| ui.button(own.name).clicked()).for_each(|own| scene.use_preset(own));
            requests.extend(ui.button("From a file…").clicked().then_some(Request::Choose(Wanted::Transfer, None)));
        })
    });
    if mode == Mode::Iso {
        let [least, most] = if scene.channels.is_empty() { scene.scan.range } else { scene.window };
        slider_row(ui, "level", &mut scene.level, least..=most);
    }
    if (mode.is_projection() || mode.has_slices()) && scene.channels.is_empty() {
        section(ui, "Palette", true, |ui| palette::editor(ui, "palette", palette, false, Some(requests)));
    }
    if matches!(mode, Mode::Dvr | Mode::Path | Mode::Planes) && !scene.as_labels {
        section(ui, "Transfer function", mode != Mode::Planes, |ui| transfer::editor(ui, scene));
    }
    if mode == Mode::Path {
        section(ui, "Path tracing", true, |ui| tracing(ui, &mut scene.tracing));
    }
    if !mode.is_projection() && mode != Mode::Slice {
        section(ui, "Lighting", mode == Mode::Iso, |ui| lighting(ui, scene));
    }
}

fn window(ui: &mut Ui, scene: &mut VolumeScene) {
    let dragged = window_band(ui, scene.window, &scene.scan, 60.0);
    let typed = setting(ui, "window", |ui| window_fields(ui, scene.window, &scene.scan));
    dragged.or(typed).into_iter().for_each(|window| scene.adjust_window(window));
    ui.horizontal(|ui| {
        switch(ui, "invert", &mut scene.invert);
        if scene.invert && matches!(scene.mode, Mode::Mip | Mode::Minip) {
            switch(ui, "by-value", &mut scene.by_value);
        }
    });
}

fn channel(ui: &mut Ui, channel: &mut Channel) {
    let name = printable(&channel.name()).chars().take(20).collect::<String>();
    let row = ui.horizontal(|ui| {
        bare(ui, "channel-colours", |ui| ui.color_edit_button_srgb(&mut channel.colour));
        let typed = bare(ui, "channel-windows", |ui| window_fields(ui, channel.window, &channel.scan));
        bare(ui, "hide-channels", |ui| ui.checkbox(&mut channel.is_shown, name));
        typed
    });
    channel.window = window_band(ui, channel.window, &channel.scan, 30.0).or(row.inner).unwrap_or(channel.window);
}

fn lighting(ui: &mut Ui, scene: &mut VolumeScene) {
    ui.horizontal(|ui| [switch(ui, "shade", &mut scene.transfer.shade), switch(ui, "shadows", &mut scene.shadows)]);
    bare(ui, "lighting", |ui| {
        let terms = [("Ambient", 1.0), ("Diffuse", 1.0), ("Specular", 1.0), ("Shininess", 100.0)];
        for (term, (label, most)) in scene.transfer.lighting.iter_mut().zip(terms) {
            row(ui, label, |ui| ui.add(slider(term, 0.0..=most)));
        }
    });
}

fn tracing(ui: &mut Ui, tracing: &mut Tracing) {
    slider_row(ui, "exposure", &mut tracing.exposure, -4.0..=4.0);
    slider_row(ui, "key-light", &mut tracing.key_light, 0.0..=5.0);
    numbers_row(ui, "key-direction", &mut tracing.key_direction, 1.0);
    tracing.key_direction =
        [tracing.key_direction[0].clamp(-360.0, 360.0), tracing.key_direction[1].clamp(-90.0, 90.0)];
    numbers_row(ui, "sky", &mut tracing.sky, 0.01);
    tracing.sky = tracing.sky.map(|radiance| radiance.max(0.0));
    log_slider_row(ui, "bounces", &mut tracing.bounces, 1..=256);
    setting(ui, "seed", |ui| ui.add(DragValue::new(&mut tracing.seed)));
    ui.horizontal(|ui| [switch(ui, "denoise", &mut tracing.denoise), switch(ui, "tone-map", &mut tracing.tone_map)]);
}
