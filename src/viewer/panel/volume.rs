//! What part of a volume is shown, and from where.

use clap::ValueEnum;
use egui::Ui;
use glam::DVec3;

use super::widgets::{
    bare, button, choice_row, log_slider_row, name_of, numbers, numbers_row, row, section, setting, slider, slider_row,
    switch,
};
use crate::scene::{Mode, Tracing, VolumeScene};
use crate::volume::Side;

/// What the samples go back to when path tracing is left.
const MARCHING_SAMPLES: u32 = 4;

pub fn show(ui: &mut Ui, scene: &mut VolumeScene, samples: &mut u32) {
    section(ui, "Rendering", true, |ui| {
        if let Some(mode) = choice_row(ui, "mode", scene.mode) {
            *samples = match (scene.mode, mode) {
                (_, Mode::Path) => Tracing::SAMPLES.max(*samples),
                (Mode::Path, _) => MARCHING_SAMPLES,
                _ => *samples,
            };
            scene.change_mode(mode);
        }
        if !matches!(scene.mode, Mode::Slice | Mode::Path) {
            log_slider_row(ui, "step", &mut scene.step, 0.1..=4.0);
        }
        ui.horizontal(|ui| {
            switch(ui, "nearest", &mut scene.nearest);
            switch(ui, "guides", &mut scene.guides);
            switch(ui, "scale-bar", &mut scene.scale_bar);
        });
    });
    if scene.mode.has_slices() {
        section(ui, "Slices", true, |ui| slices(ui, scene));
    }
    section(ui, "Camera", !scene.mode.has_slices(), |ui| camera(ui, scene));
    section(ui, "Crop and clip", false, |ui| cuts(ui, scene));
}

/// Returns the place, if it has been changed.
fn place(ui: &mut Ui, place: DVec3, scene: &VolumeScene) -> Option<DVec3> {
    let mut parts = place.to_array();
    numbers(ui, &mut parts, scene.scan.volume.spacing().min_element()).then_some(parts.into())
}

fn slices(ui: &mut Ui, scene: &mut VolumeScene) {
    if scene.mode == Mode::Slice {
        choice_row(ui, "axis", scene.axis).into_iter().for_each(|axis| scene.choose_axis(axis));
        let last = scene.slice_count() - 1;
        slider_row(ui, "slice", &mut scene.slice, 0..=last);
    } else {
        let slicing = scene.slicing();
        for (patient_axis, name) in [(2, "Axial"), (1, "Coronal"), (0, "Sagittal")] {
            let (axis, slices) = (slicing.axis_along(patient_axis), slicing.slices_through(scene.crosshair()));
            let mut slice = slices[axis];
            if row(ui, name, |ui| ui.add(slider(&mut slice, 0..=slicing.dims[axis] - 1)).changed()) {
                scene.go_to_slice(axis, slice);
            }
        }
        scene.point = setting(ui, "point", |ui| place(ui, scene.point, scene)).unwrap_or(scene.point);
        let focus = scene.scan.volume.centre() + scene.focus();
        scene.focus = setting(ui, "focus", |ui| place(ui, focus, scene)).or(scene.focus);
    }
    let mut reslice = scene.reslice;
    switch(ui, "reslice", &mut reslice);
    scene.choose_reslice(reslice);
    setting(ui, "ruler", |ui| match scene.ruler {
        Some([from, to]) => {
            ui.label(scene.length_text(from.distance(to)));
            scene.ruler.take_if(|_| button(ui, "Remove"));
        }
        None => _ = ui.weak("Shift+drag in a slice"),
    });
}

fn camera(ui: &mut Ui, scene: &mut VolumeScene) {
    let (camera, volume) = (&mut scene.camera, &scene.scan.volume);
    if scene.mode != Mode::Slice {
        setting(ui, "view", |ui| {
            ui.menu_button("From…", |ui| {
                let chosen = Side::value_variants().iter().filter(|side| ui.button(name_of(*side)).clicked());
                chosen.for_each(|side| *camera = camera.seen_from(*side))
            });
            switch(ui, "ortho", &mut camera.ortho);
        });
        slider_row(ui, "azimuth", &mut camera.azimuth, -180.0..=180.0);
        slider_row(ui, "elevation", &mut camera.elevation, -90.0..=90.0);
        slider_row(ui, "fov", &mut camera.fov, 5.0..=120.0);
        let mut distance = camera.distance_from(volume);
        log_slider_row(ui, "distance", &mut distance, volume.radius() / 50.0..=volume.radius() * 20.0);
        camera.distance = if distance == camera.distance_from(volume) { camera.distance } else { Some(distance) };
    }
    log_slider_row(ui, "magnify", &mut camera.magnify, 0.2..=1000.0);
    let mut shift = camera.shift.to_array();
    numbers_row(ui, "shift", &mut shift, 0.005 / camera.magnify);
    camera.shift = shift.into();
}

fn cuts(ui: &mut Ui, scene: &mut VolumeScene) {
    const THINNEST: f64 = 1e-4;
    bare(ui, "crop", |ui| {
        for (axis, name) in ["x", "y", "z"].into_iter().enumerate() {
            let [from, to] = &mut scene.crop;
            if row(ui, &format!("Crop {name} from"), |ui| ui.add(slider(&mut from[axis], 0.0..=1.0)).changed()) {
                from[axis] = from[axis].min(to[axis] - THINNEST).max(0.0);
            }
            if row(ui, &format!("Crop {name} to"), |ui| ui.add(slider(&mut to[axis], 0.0..=1.0)).changed()) {
                to[axis] = to[axis].max(from[axis] + THINNEST).min(1.0);
            }
        }
    });
    let (facing, radius) = (-scene.rays().forward, scene.scan.volume.radius());
    setting(ui, "clip", |ui| {
        let mut clips = scene.clip.is_some();
        if ui.checkbox(&mut clips, "On").changed() | (clips && button(ui, "Face the camera")) {
            scene.clip = clips.then_some(facing.extend(0.0).into());
        }
    });
    if let Some([normal @ .., distance]) = &mut scene.clip {
        row(ui, "Its normal", |ui| numbers(ui, normal, 0.01));
        row(ui, "Its distance", |ui| ui.add(slider(distance, -radius..=radius)));
    }
}
