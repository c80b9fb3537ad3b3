//! A volume's window, and what moves with it.

use super::channels::Channel;
use super::volume::VolumeScene;
use crate::volume::TransferPreset;

impl VolumeScene {
    pub(super) fn fit_transfer_to_channels(&mut self) {
        let is_colour = self.scan.volume.hints.is_colour;
        let preset = TransferPreset::named(if is_colour { "mri" } else { "microscopy" });
        self.transfer = preset.build(self.window, self.scan.volume.extent().max_element());
        self.level = self.window[0] + 0.25 * (self.window[1] - self.window[0]);
    }

    pub fn use_preset(&mut self, preset: &TransferPreset) {
        if !self.channels.is_empty() {
            // The window only says what the strongest channel stands for, so any will do.
            self.transfer = preset.build(self.window, self.scan.volume.extent().max_element());
            return preset.window.into_iter().for_each(|own| self.transfer.remap(own, self.window));
        }
        self.window = preset.window.unwrap_or(self.scan.window);
        self.transfer = Self::fitted(&self.scan, preset, self.window);
    }

    /// Changes the window, and takes the channels' windows, the transfer function and the surface's level along.
    pub fn move_window(&mut self, window: [f32; 2]) {
        let [low, high] = std::mem::replace(&mut self.window, window);
        for Channel { window: own, .. } in &mut self.channels {
            *own = window.map(|end| own[0] + (end - low) / (high - low) * (own[1] - own[0]));
        }
        self.transfer.remap([low, high], window);
        self.level = window[0] + (self.level - low) / (high - low) * (window[1] - window[0]);
    }

    /// The same, but a window for slices is far narrower than a transfer function, and leaves that alone.
    pub fn adjust_window(&mut self, window: [f32; 2]) {
        if self.mode.has_slices() && self.channels.is_empty() { self.window = window } else { self.move_window(window) }
    }

    /// Sets a window that was asked for by number. A transfer function that nobody chose is fitted to it.
    pub fn choose_window(&mut self, window: [f32; 2]) {
        if !self.channels.is_empty() {
            self.move_window(window);
            self.channels.iter_mut().for_each(|channel| channel.window = window);
        } else if self.transfer == Self::fitted(&self.scan, Self::usual_preset(&self.scan, true), self.scan.window) {
            self.transfer = Self::fitted(&self.scan, Self::usual_preset(&self.scan, false), window);
            (self.window, self.level) = (window, window[0].midpoint(window[1]));
        } else {
            self.move_window(window);
        }
    }
}
