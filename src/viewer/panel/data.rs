//! Which part of a file is read, and how. A change here opens the file again.

use std::path::PathBuf;

use clap::ValueEnum;
use egui::{ComboBox, DragValue, Ui};

use super::layers;
use super::marks::mark;
use super::request::Request;
use super::widgets::{button, choice, numbers_row, row, section, setting, slider, slider_row, switch, text_field};
use crate::formats::{Settings, VolumeSettings};
use crate::scene::{Scene, Subject, VolumeScene};
use crate::text::printable;
use crate::viewer::files::{Wanted, name_of};
use crate::viewer::player::Player;
use crate::volume::{RawLayout, SampleType};

pub fn show(ui: &mut Ui, scene: &mut Scene, player: &mut Player, requests: &mut Vec<Request>) {
    let whole = Settings::of(scene);
    let Subject::Volume(volume) = &mut scene.subject else { return };
    let input = volume.scan.source.path().map_or(volume.scan.source.name().into(), PathBuf::from);
    let (first, mut overlay_frame) = (what_is_read(&whole.volume), None);
    let mut read = first.clone();
    section(ui, "Scan", true, |ui| {
        let [x, y, z] = volume.scan.info.dims;
        ui.add(egui::Label::new(format!("{}: {x} × {y} × {z}", name_of(&input))).truncate());
        if volume.scan.source.path().is_some() {
            requests.extend(reading(ui, volume, &mut read).err().map(Request::refuse));
        }
        time(ui, volume, player);
    });
    let wanted = layers::show(ui, volume, &mut overlay_frame);
    requests.extend(wanted.map(|wanted: Wanted| Request::Choose(wanted, None)));
    if read != first {
        requests.push(Request::Read(input, Settings { volume: read, ..Settings::default() }.into()));
    } else if let Some((index, frame)) = overlay_frame {
        let mut whole = whole;
        whole.volume.overlay_frame = volume.overlays.iter().map(|own| own.scan.source.options().frame).collect();
        whole.volume.overlay_frame[index] = frame;
        requests.push(Request::Read(input, whole.into()));
    }
}

/// The settings that still make sense with other voxels. Those then get a first look of their own.
fn what_is_read(all: &VolumeSettings) -> VolumeSettings {
    let VolumeSettings { frame, channel, spacing, raw_size, raw_type, raw_big_endian, raw_offset, .. } = *all;
    let VolumeSettings { series, labels, label_table, overlay, mode, azimuth, elevation, .. } = all.clone();
    let raw = VolumeSettings { raw_size, raw_type, raw_big_endian, raw_offset, ..VolumeSettings::default() };
    VolumeSettings { frame, channel, spacing, series, labels, label_table, overlay, mode, azimuth, elevation, ..raw }
}

fn reading(ui: &mut Ui, scene: &VolumeScene, read: &mut VolumeSettings) -> Result<(), String> {
    let info = &scene.scan.info;
    if info.series.len() > 1 {
        setting(ui, "series", |ui| {
            let title = |index: usize| {
                let (own, [x, y, z]) = (&info.series[index], info.series[index].dims);
                printable(&format!("{}: {} {x} × {y} × {z}", index + 1, own.modality))
            };
            let chosen = info.series.iter().position(|own| own.chosen).unwrap_or_default();
            ComboBox::from_id_salt("series").selected_text(title(chosen)).width(200.0).show_ui(ui, |ui| {
                for (index, own) in info.series.iter().enumerate() {
                    if ui.selectable_label(index == chosen, title(index)).on_hover_text(printable(&own.key)).clicked() {
                        *read = VolumeSettings { series: Some(own.key.clone()), ..VolumeSettings::default() };
                    }
                }
            })
        });
    }
    if info.channels > 1 {
        channels(ui, scene, read)?;
    }
    let spacing = info.spacing_mm.unwrap_or(scene.scan.volume.spacing().into()).map(|own| (own as f32).to_string());
    if let Some(text) = setting(ui, "spacing", |ui| text_field(ui, &spacing.join(", "), 200.0)) {
        read.spacing = Some(text.parse()?);
    }
    if let Some(before) = scene.scan.source.options().raw {
        let id = ui.id().with(format!("{before:?}"));
        let mut layout = ui.data(|data| data.get_temp(id)).unwrap_or(before);
        raw_layout(ui, &mut layout);
        ui.data_mut(|data| data.insert_temp(id, layout));
        if layout != before && row(ui, "", |ui| button(ui, "Read again")) {
            *read = raw_settings(layout)?;
        }
    }
    let memory = scene.scan.source.options().memory.map_or("auto".into(), |bytes| (bytes >> 20).to_string());
    if let Some(text) = setting(ui, "memory", |ui| (text_field(ui, &memory, 80.0), ui.label("MiB")).0) {
        let mebibytes = text.trim().parse::<std::num::NonZeroU32>();
        read.memory = Some(mebibytes.map_err(|_| "memory takes a whole number of MiB")?.get());
    }
    let mut as_labels = scene.as_labels;
    if switch(ui, "as-labels", &mut as_labels) {
        (read.as_labels, read.labels, read.label_table) = (Some(as_labels), None, None);
    }
    Ok(())
}

fn channels(ui: &mut Ui, scene: &VolumeScene, read: &mut VolumeSettings) -> Result<(), String> {
    setting(ui, "channel", |ui| {
        let title = |channel: Option<u32>| channel.map_or("together".into(), |number| format!("{number} alone"));
        ComboBox::from_id_salt("channel").selected_text(title(read.channel)).width(130.0).show_ui(ui, |ui| {
            for channel in [None].into_iter().chain((0..scene.scan.info.channels).map(Some)) {
                let entry = ui.selectable_value(&mut read.channel, channel, title(channel));
                mark(ui, &title(channel), entry.rect);
            }
        })
    });
    let numbers: Vec<String> = scene.channels.iter().map(|channel| channel.number.to_string()).collect();
    let entered =
        (!numbers.is_empty()).then(|| setting(ui, "channels", |ui| text_field(ui, &numbers.join(", "), 200.0)));
    read.channels = entered.flatten().map(|text| text.parse()).transpose()?;
    Ok(())
}

fn time(ui: &mut Ui, scene: &VolumeScene, player: &mut Player) {
    if scene.is_time_series() {
        let mut frame = player.frame(scene);
        slider_row(ui, "frame", &mut frame, 0..=scene.scan.info.frames - 1);
        if frame != player.frame(scene) {
            player.go_to(frame);
        }
        row(ui, "Frames a second", |ui| ui.add(slider(&mut player.rate, 0.5..=60.0).logarithmic(true)));
    }
}

fn raw_layout(ui: &mut Ui, layout: &mut RawLayout) {
    let mut dims = layout.dims.to_array();
    numbers_row(ui, "raw-size", &mut dims, 1.0);
    layout.dims = dims.into();
    layout.sample =
        setting(ui, "raw-type", |ui| choice(ui, layout.sample, SampleType::value_variants())).unwrap_or(layout.sample);
    setting(ui, "raw-offset", |ui| ui.add(DragValue::new(&mut layout.offset).suffix(" bytes")));
    switch(ui, "raw-big-endian", &mut layout.big_endian);
}

fn raw_settings(RawLayout { dims, sample, big_endian, offset }: RawLayout) -> Result<VolumeSettings, String> {
    Ok(VolumeSettings {
        raw_size: Some(format!("{}x{}x{}", dims.x, dims.y, dims.z).parse()?),
        raw_type: Some(sample),
        raw_big_endian: Some(big_endian),
        raw_offset: Some(offset),
        ..VolumeSettings::default()
    })
}

/// Asks what a file with no header holds.
pub struct RawForm {
    path: PathBuf,
    bytes: u64,
    layout: RawLayout,
}

impl RawForm {
    /// It starts from a cube of bytes.
    pub fn new(path: PathBuf) -> Self {
        let bytes = path.metadata().map_or(0, |metadata| metadata.len());
        let dims = glam::UVec3::splat(((bytes as f64).cbrt().round() as u32).max(1));
        Self { path, bytes, layout: RawLayout { dims, sample: SampleType::U8, big_endian: false, offset: 0 } }
    }

    /// Returns whether it stays open.
    pub fn show(&mut self, ui: &Ui, requests: &mut Vec<Request>) -> bool {
        let modal = egui::Modal::new("raw".into()).show(ui, |ui| {
            ui.strong(format!("{}, {} bytes", name_of(&self.path), self.bytes));
            raw_layout(ui, &mut self.layout);
            ui.horizontal(|ui| [button(ui, "Open"), button(ui, "Cancel")]).inner
        });
        if modal.inner[0] {
            let read = |volume| Request::Read(self.path.clone(), Settings { volume, ..Settings::default() }.into());
            requests.push(raw_settings(self.layout).map_or_else(Request::refuse, read));
        }
        !modal.inner.contains(&true) && !modal.should_close()
    }
}
