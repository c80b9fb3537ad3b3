//! Between a volume's settings and its scene: how channels, labels and overlays look. `formats::layers` reads them.

use std::path::Path;

use super::values::{List, Numbers, Rows, set, widened};
use super::volume::VolumeSettings;
use crate::error::{Error, Result};
use crate::formats::palettes;
use crate::scene::{Channel, Labels, Overlay, VolumeScene, colour_text, parse_colour};
use crate::text::excerpt;

impl VolumeSettings {
    pub(super) fn of_layers(scene: &VolumeScene) -> Self {
        let mut settings = Self { as_labels: Some(scene.as_labels), ..Self::default() };
        if scene.scan.info.channels > 1 && scene.scan.source.options().channel.is_none() {
            settings.note_channels(&scene.channels);
        }
        if let Some(labels) = &scene.labels {
            settings.note_labels(labels);
            settings.labels.take_if(|_| scene.as_labels);
        }
        scene.overlays.iter().for_each(|overlay| settings.note_overlay(overlay));
        let usual_frames = scene.overlays.iter().map(|overlay| scene.frame_for_layer(overlay.scan.info.frames));
        if usual_frames.eq(settings.overlay_frame.iter().copied()) {
            settings.overlay_frame.clear();
        }
        Self { colour_bar: Some(scene.colour_bar).filter(|_| !scene.overlays.is_empty()), ..settings }
    }

    fn note_channels(&mut self, channels: &[Channel]) {
        self.channels = Some(List(channels.iter().map(|channel| channel.number).collect()));
        if !channels.is_empty() {
            let windows: Vec<_> = channels.iter().map(|channel| channel.window.map(widened)).collect();
            let hidden = channels.iter().filter(|channel| !channel.is_shown).map(|channel| channel.number);
            self.channel_colours = Some(List(channels.iter().map(|channel| colour_text(channel.colour)).collect()));
            (self.channel_windows, self.hide_channels) = (Some(Rows::of(&windows)), Some(List(hidden.collect())));
        }
    }

    fn note_labels(&mut self, labels: &Labels) {
        let colours = labels.colours.iter().map(|(number, &colour)| format!("{number}:{}", colour_text(colour)));
        self.labels = labels.map.source.path().map(Path::to_owned);
        self.label_table = labels.table.as_ref().map(|table| table.path.clone());
        self.label_colours = Some(List(colours.collect())).filter(|list| !list.0.is_empty());
        self.hide_labels = Some(List(labels.hidden.iter().copied().collect())).filter(|list| !list.0.is_empty());
        self.only_labels = labels.only.as_ref().map(|only| List(only.iter().copied().collect()));
        self.label_style = Some(labels.style);
        self.label_opacity = Some(widened(labels.fill_opacity));
        self.label_surface_opacity = Some(widened(labels.surface_opacity));
    }

    fn note_overlay(&mut self, overlay: &Overlay) {
        self.overlay.extend(overlay.scan.source.path().map(Path::to_owned));
        self.overlay_window.push(Numbers(overlay.window.map(widened)));
        self.overlay_threshold.push(widened(overlay.threshold));
        self.overlay_two_sided.push(overlay.is_two_sided);
        self.overlay_palette.push(overlay.palette.to_string());
        self.overlay_opacity.push(widened(overlay.opacity));
        self.overlay_frame.push(overlay.scan.source.options().frame);
        self.overlay_shown.push(overlay.is_shown);
    }

    /// Forgets what it says of the layers that `later` settings replace, whose files then need not be there.
    pub fn give_way_to(&mut self, later: &Self) {
        if later.channel.is_some() || later.channels.is_some() {
            (self.channels, self.channel_colours, self.channel_windows, self.hide_channels) = Default::default();
        }
        if later.labels.is_some() || later.as_labels.is_some_and(|own| Some(own) != self.as_labels) {
            (self.labels, self.label_table, self.label_colours, self.hide_labels) = Default::default();
            self.only_labels = None;
            (self.as_labels, self.label_style, self.label_opacity, self.label_surface_opacity) = Default::default();
        }
        self.label_table.take_if(|_| later.label_table.is_some());
        if !later.overlay.is_empty() {
            (self.overlay, self.overlay_window, self.overlay_threshold, self.overlay_two_sided) = Default::default();
            (self.overlay_palette, self.overlay_opacity, self.overlay_frame, self.overlay_shown) = Default::default();
        }
    }

    pub(super) fn apply_layers(&self, scene: &mut VolumeScene, folder: &Path) -> Result<()> {
        self.apply_channels(&mut scene.channels).map_err(Error::Usage)?;
        self.apply_labels(scene.labels.as_mut()).map_err(Error::Usage)?;
        scene.memory = self.memory_bytes().or(scene.memory);
        set(&mut scene.colour_bar, self.colour_bar.or(self.guides));
        self.apply_overlays(&mut scene.overlays, folder)
    }

    fn apply_channels(&self, channels: &mut [Channel]) -> Result<(), String> {
        let colours = self.channel_colours.iter().flat_map(|list| &list.0).map(|text| parse_colour(text));
        let colours = colours.collect::<Result<Vec<_>, _>>()?;
        let windows = self.channel_windows.as_ref().map(Rows::to_vec).unwrap_or_default();
        for (name, count) in [("colours", colours.len()), ("windows", windows.len())] {
            if count > channels.len() {
                return Err(format!(
                    "--channel-{name} has {count}, and {} channels are shown together",
                    channels.len()
                ));
            }
        }
        channels.iter_mut().zip(colours).for_each(|(channel, colour)| channel.colour = colour);
        channels.iter_mut().zip(windows).for_each(|(channel, window)| channel.window = window.map(|end| end as f32));
        let Some(List(hidden)) = &self.hide_channels else { return Ok(()) };
        channels.iter_mut().for_each(|channel| channel.is_shown = !hidden.contains(&channel.number));
        let stranger = hidden.iter().find(|&&number| channels.iter().all(|channel| channel.number != number));
        stranger.map_or(Ok(()), |number| Err(format!("channel {number} is not among those that are shown together")))
    }

    fn apply_labels(&self, labels: Option<&mut Labels>) -> Result<(), String> {
        let Some(labels) = labels else {
            let has_list = self.label_colours.is_some() || self.hide_labels.is_some() || self.only_labels.is_some();
            let has_look = self.label_style.is_some() || self.label_opacity.or(self.label_surface_opacity).is_some();
            return if has_list || has_look { Err("there are no labels. Add --labels FILE".into()) } else { Ok(()) };
        };
        for text in self.label_colours.iter().flat_map(|list| &list.0) {
            let pair = text.split_once(':').and_then(|(number, colour)| Some((number.trim().parse().ok()?, colour)));
            let (number, colour) = pair.ok_or_else(|| format!("{} is not such as 3:#ff8800", excerpt(text)))?;
            labels.colours.insert(number, parse_colour(colour)?);
        }
        if let Some(List(only)) = &self.only_labels {
            let numbers = || labels.map.labels.iter().map(|label| label.number);
            if let Some(stranger) = only.iter().find(|&&wanted| numbers().all(|number| number != wanted))
                && !labels.map.is_partial()
            {
                return Err(format!("{} has no label {stranger}", labels.map.source.name()));
            }
            labels.hidden = numbers().filter(|number| !only.contains(number)).collect();
            labels.only = labels.map.is_partial().then(|| only.iter().copied().collect());
        }
        set(&mut labels.hidden, self.hide_labels.as_ref().map(|list| list.0.iter().copied().collect()));
        set(&mut labels.style, self.label_style);
        set(&mut labels.fill_opacity, self.label_opacity.map(|opacity| opacity as f32));
        set(&mut labels.surface_opacity, self.label_surface_opacity.map(|opacity| opacity as f32));
        Ok(())
    }

    /// The first of each setting is for the first overlay, and so on.
    fn apply_overlays(&self, overlays: &mut [Overlay], folder: &Path) -> Result<()> {
        let counts = [
            ("window", self.overlay_window.len()),
            ("threshold", self.overlay_threshold.len()),
            ("two-sided", self.overlay_two_sided.len()),
            ("palette", self.overlay_palette.len()),
            ("opacity", self.overlay_opacity.len()),
            ("frame", self.overlay_frame.len()),
            ("shown", self.overlay_shown.len()),
        ];
        if let Some((name, _)) = counts.into_iter().find(|(_, count)| *count > overlays.len()) {
            return Err(Error::Usage(format!("--overlay-{name} is given more often than --overlay")));
        }
        for (index, overlay) in overlays.iter_mut().enumerate() {
            let palette = self.overlay_palette.get(index).map(|wanted| palettes::find(wanted, folder));
            self.overlay_window
                .get(index)
                .into_iter()
                .for_each(|ends| overlay.choose_window(ends.0.map(|end| end as f32)));
            set(&mut overlay.threshold, self.overlay_threshold.get(index).map(|&threshold| threshold as f32));
            set(&mut overlay.is_two_sided, self.overlay_two_sided.get(index).copied());
            set(&mut overlay.palette, palette.transpose()?);
            set(&mut overlay.opacity, self.overlay_opacity.get(index).map(|&opacity| opacity as f32));
            set(&mut overlay.is_shown, self.overlay_shown.get(index).copied());
        }
        Ok(())
    }
}
