//! What the window says of a volume, and of what lies under the pointer.

use egui::{Frame, Order, Ui, vec2};
use glam::{DVec2, UVec2};

use super::widgets::name_of;
use crate::scene::{Mode, VolumeScene};
use crate::text::printable;

/// The parts of the status line. `pointer` is in a picture of this size.
pub fn status(scene: &VolumeScene, pointer: Option<DVec2>, size: UVec2) -> Vec<String> {
    let mut parts = vec![match scene.mode {
        Mode::Slice => format!("{} slice {} of {}", name_of(&scene.axis), scene.slice, scene.slice_count()),
        mode => name_of(&mode),
    }];
    parts.extend(scene.is_time_series().then(|| format!("frame {} of {}", scene.frame(), scene.scan.info.frames)));
    parts.push(format!("zoom {:.2}", scene.camera.magnify));
    if scene.channels.is_empty() && !scene.as_labels {
        parts.push(format!("window {:.1} to {:.1}", scene.window[0], scene.window[1]));
    }
    let probe = pointer.map(|pointer| scene.probe(pointer, size)).unwrap_or_default();
    let mut values = probe.values.into_iter().peekable();
    let own = values.next_if(|(name, _)| name.is_none()).map_or(String::new(), |(_, value)| format!(" = {value}"));
    parts.extend(probe.voxel.map(|voxel| format!("voxel {voxel}{own}")));
    parts.extend(probe.label.zip(scene.labels.as_ref()).map(|(label, labels)| labels.title_of(label)));
    parts.extend(values.map(|(name, value)| format!("{} = {value}", name.unwrap_or_default())));
    parts.iter().map(|part| printable(part)).collect()
}

pub fn name_at_pointer(ui: &Ui, scene: &VolumeScene, pointer: DVec2, size: UVec2) {
    let (label, place) = (scene.probe(pointer, size).label, ui.pointer_latest_pos());
    if let (Some(labels), Some(label), Some(place)) = (&scene.labels, label, place) {
        let area = egui::Area::new("label".into()).order(Order::Tooltip).interactable(false).fade_in(false);
        area.fixed_pos(place + vec2(14.0, 14.0)).show(ui, |ui| {
            Frame::popup(ui.style())
                .show(ui, |ui| ui.add(egui::Label::new(printable(&labels.title_of(label))).extend()))
        });
    }
}
