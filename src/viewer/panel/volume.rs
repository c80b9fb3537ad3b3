//! A volume's settings.

use clap::ValueEnum;
use egui::{DragValue, Ui};

use super::layers::{self, window_fields};
use super::transfer;
use super::widgets::{choice_row, grid, log_slider_row, name_of, row, slider_row};
use crate::scene::{Mode, Tracing, VolumeScene};
use crate::viewer::files::Wanted;
use crate::viewer::player::Player;
use crate::volume::{Side, TRANSFER_PRESETS};

/// What the samples go back to when path tracing is left.
const MARCHING_SAMPLES: u32 = 4;

/// Returns the kind of file that the user wants to add.
pub fn show(ui: &mut Ui, scene: &mut VolumeScene, samples: &mut u32, player: &mut Player) -> Option<Wanted> {
    grid(ui, "Volume", true, |ui| {
        if let Some(mode) = choice_row(ui, "Mode", scene.mode) {
            *samples = match (scene.mode, mode) {
                (_, Mode::Path) => Tracing::SAMPLES.max(*samples),
                (Mode::Path, _) => MARCHING_SAMPLES,
                _ => *samples,
            };
            scene.change_mode(mode);
        }
        rendering(ui, scene);
        time(ui, scene, player);
    });
    let wanted = layers::show(ui, scene);
    if scene.mode == Mode::Path {
        grid(ui, "Path tracing", true, |ui| tracing(ui, &mut scene.tracing));
    }
    if matches!(scene.mode, Mode::Dvr | Mode::Path | Mode::Planes) && !scene.as_labels {
        let header = egui::CollapsingHeader::new("Transfer function").default_open(scene.mode != Mode::Planes);
        header.show(ui, |ui| transfer::editor(ui, scene));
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
    wanted
}

fn rendering(ui: &mut Ui, scene: &mut VolumeScene) {
    let [least, most] = scene.scan.range;
    row(ui, "Window", |ui| {
        window_fields(ui, scene.window, [least, most]).into_iter().for_each(|window| scene.adjust_window(window));
        ui.menu_button("Presets", |ui| {
            TRANSFER_PRESETS
                .iter()
                .filter(|preset| ui.button(preset.name).clicked())
                .for_each(|preset| scene.use_preset(preset))
        });
    });
    match scene.mode {
        Mode::Slice | Mode::Planes => slices(ui, scene),
        Mode::Iso => slider_row(ui, "Level", &mut scene.level, least..=most),
        _ => {}
    }
    if !matches!(scene.mode, Mode::Slice | Mode::Path) {
        log_slider_row(ui, "Step", &mut scene.step, 0.1..=4.0);
    }
    row(ui, "", |ui| {
        ui.checkbox(&mut scene.invert, "Invert");
        ui.checkbox(&mut scene.nearest, "Nearest");
        if scene.invert && matches!(scene.mode, Mode::Mip | Mode::Minip) {
            ui.checkbox(&mut scene.by_value, "By value");
        }
    });
    row(ui, "", |ui| [ui.checkbox(&mut scene.guides, "Guides"), ui.checkbox(&mut scene.scale_bar, "Scale bar")]);
    match scene.ruler {
        Some([from, to]) => row(ui, "Ruler", |ui| {
            ui.label(scene.length_text(from.distance(to)));
            scene.ruler.take_if(|_| ui.button("Remove").clicked());
        }),
        None if scene.mode.has_slices() => _ = row(ui, "Ruler", |ui| ui.weak("Shift+drag in a slice")),
        None => {}
    }
}

fn slices(ui: &mut Ui, scene: &mut VolumeScene) {
    if scene.mode == Mode::Slice {
        choice_row(ui, "Axis", scene.axis).into_iter().for_each(|axis| scene.choose_axis(axis));
        let last = scene.slice_count() - 1;
        slider_row(ui, "Slice", &mut scene.slice, 0..=last);
    } else {
        let slicing = scene.slicing();
        for (patient_axis, name) in [(2, "Axial"), (1, "Coronal"), (0, "Sagittal")] {
            let (axis, slices) = (slicing.axis_along(patient_axis), slicing.slices_through(scene.crosshair()));
            let mut slice = slices[axis];
            slider_row(ui, name, &mut slice, 0..=slicing.dims[axis] - 1);
            if slice != slices[axis] {
                scene.go_to_slice(axis, slice);
            }
        }
        let (speed, mut point) = (scene.scan.volume.spacing().min_element(), scene.point.to_array());
        if row(ui, "Point", |ui| point.each_mut().map(|part| ui.add(DragValue::new(part).speed(speed)).changed()))
            .contains(&true)
        {
            scene.point = point.into();
        }
    }
    let mut reslice = scene.reslice;
    row(ui, "", |ui| ui.checkbox(&mut reslice, "Reslice to the patient's axes"));
    scene.choose_reslice(reslice);
}

fn time(ui: &mut Ui, scene: &VolumeScene, player: &mut Player) {
    if scene.is_time_series() {
        let mut frame = player.frame(scene);
        slider_row(ui, "Frame", &mut frame, 0..=scene.scan.info.frames - 1);
        if frame != player.frame(scene) {
            player.go_to(frame);
        }
        log_slider_row(ui, "Frames a second", &mut player.rate, 0.5..=60.0);
    }
}

fn tracing(ui: &mut Ui, tracing: &mut Tracing) {
    slider_row(ui, "Exposure", &mut tracing.exposure, -4.0..=4.0);
    slider_row(ui, "Key light", &mut tracing.key_light, 0.0..=5.0);
    slider_row(ui, "to the right", &mut tracing.key_direction[0], -180.0..=180.0);
    slider_row(ui, "and up", &mut tracing.key_direction[1], -90.0..=90.0);
    slider_row(ui, "Sky above", &mut tracing.sky[0], 0.0..=2.0);
    slider_row(ui, "Sky below", &mut tracing.sky[1], 0.0..=2.0);
    log_slider_row(ui, "Bounces", &mut tracing.bounces, 1..=64);
    row(ui, "Seed", |ui| ui.add(DragValue::new(&mut tracing.seed)));
    row(ui, "", |ui| [ui.checkbox(&mut tracing.denoise, "Denoise"), ui.checkbox(&mut tracing.tone_map, "Tone map")]);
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
