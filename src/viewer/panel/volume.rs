//! A volume's settings.

use clap::ValueEnum;
use egui::{DragValue, Ui};

use super::transfer;
use super::widgets::{choice_row, grid, log_slider_row, name_of, row, slider_row};
use crate::scene::{Mode, VolumeScene};
use crate::volume::{Side, TRANSFER_PRESETS};

pub fn show(ui: &mut Ui, scene: &mut VolumeScene) {
    grid(ui, "Volume", true, |ui| rendering(ui, scene));
    if scene.mode == Mode::Dvr {
        egui::CollapsingHeader::new("Transfer function").default_open(true).show(ui, |ui| transfer::editor(ui, scene));
    }
    grid(ui, "Lighting", false, |ui| {
        row(ui, "", |ui| [ui.checkbox(&mut scene.transfer.shade, "Shade"), ui.checkbox(&mut scene.shadows, "Shadows")]);
        let terms = [("Ambient", 1.0), ("Diffuse", 1.0), ("Specular", 1.0), ("Power", 100.0)];
        scene
            .transfer
            .lighting
            .iter_mut()
            .zip(terms)
            .for_each(|(term, (label, most))| slider_row(ui, label, term, 0.0..=most));
    });
    grid(ui, "Camera", false, |ui| camera(ui, scene));
    grid(ui, "Crop and clip", false, |ui| cuts(ui, scene));
}

fn rendering(ui: &mut Ui, scene: &mut VolumeScene) {
    scene.mode = choice_row(ui, "Mode", scene.mode).unwrap_or(scene.mode);
    let [least, most] = scene.scan.range;
    row(ui, "Window", |ui| {
        let mut window = scene.window;
        window.iter_mut().for_each(|end| drop(ui.add(DragValue::new(end).speed((most - least) / 400.0))));
        if window != scene.window && window[0] < window[1] {
            scene.move_window(window);
        }
        ui.menu_button("Presets", |ui| {
            TRANSFER_PRESETS
                .iter()
                .filter(|preset| ui.button(preset.name).clicked())
                .for_each(|preset| scene.use_preset(preset))
        });
    });
    match scene.mode {
        Mode::Slice => {
            choice_row(ui, "Axis", scene.axis).into_iter().for_each(|axis| scene.choose_axis(axis));
            let last = scene.slice_count() - 1;
            slider_row(ui, "Slice", &mut scene.slice, 0..=last);
        }
        Mode::Iso => slider_row(ui, "Level", &mut scene.level, least..=most),
        _ => {}
    }
    if scene.mode != Mode::Slice {
        log_slider_row(ui, "Step", &mut scene.step, 0.1..=4.0);
    }
    row(ui, "", |ui| [ui.checkbox(&mut scene.guides, "Guides"), ui.checkbox(&mut scene.nearest, "Nearest voxel")]);
}

fn camera(ui: &mut Ui, scene: &mut VolumeScene) {
    let (camera, volume) = (&mut scene.camera, &scene.scan.volume);
    row(ui, "", |ui| {
        ui.menu_button("Seen from", |ui| {
            Side::value_variants()
                .iter()
                .filter(|side| ui.button(name_of(*side)).clicked())
                .for_each(|side| *camera = camera.seen_from(*side))
        });
        ui.checkbox(&mut camera.ortho, "Orthographic");
    });
    slider_row(ui, "Azimuth", &mut camera.azimuth, -180.0..=180.0);
    slider_row(ui, "Elevation", &mut camera.elevation, -90.0..=90.0);
    slider_row(ui, "Field", &mut camera.fov, 5.0..=120.0);
    let mut distance = camera.distance_from(volume);
    log_slider_row(ui, "Distance", &mut distance, volume.radius() / 50.0..=volume.radius() * 20.0);
    camera.distance = if distance == camera.distance_from(volume) { camera.distance } else { Some(distance) };
    log_slider_row(ui, "Magnify", &mut camera.magnify, 0.2..=50.0);
}

fn cuts(ui: &mut Ui, scene: &mut VolumeScene) {
    for (axis, name) in ["x", "y", "z"].into_iter().enumerate() {
        let [from, to] = &mut scene.crop;
        slider_row(ui, &format!("{name} from"), &mut from[axis], 0.0..=0.99);
        slider_row(ui, &format!("{name} to"), &mut to[axis], 0.01..=1.0);
    }
    let (facing, radius) = (-scene.rays().forward, scene.scan.volume.radius());
    row(ui, "Clip plane", |ui| {
        let mut clips = scene.clip.is_some();
        if ui.checkbox(&mut clips, "On").changed() | (clips && ui.button("Face the camera").clicked()) {
            scene.clip = clips.then_some(facing.extend(0.0).into());
        }
    });
    if let Some([normal @ .., distance]) = &mut scene.clip {
        row(ui, "Normal", |ui| normal.iter_mut().for_each(|part| drop(ui.add(DragValue::new(part).speed(0.01)))));
        slider_row(ui, "Offset", distance, -radius..=radius);
    }
}
