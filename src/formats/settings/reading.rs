//! What a volume's settings say before it is read: which files and which part, and what kind of picture is wished for.

use std::path::PathBuf;

use glam::DVec3;

use super::volume::{Intent, VolumeSettings};
use crate::error::{Error, Result};
use crate::scene::Wish;
use crate::volume::{RawLayout, ReadOptions};

impl VolumeSettings {
    /// Whether a key says what to read, and not how to show it.
    pub fn names_data(key: &str) -> bool {
        key.starts_with("raw-") || matches!(key, "series" | "frame" | "channel" | "channels" | "spacing")
    }

    /// All the files that they name.
    pub fn files_mut(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        [&mut self.file, &mut self.labels, &mut self.label_table].into_iter().flatten().chain(&mut self.overlay)
    }

    /// What they say of the mode.
    pub fn wish(&self) -> Wish {
        let has_points =
            self.colour_points.is_some() || self.opacity_points.is_some() || self.gradient_points.is_some();
        let has_light = self.shade.is_some() || self.lighting.is_some() || self.shadows.is_some();
        let has_angle = self.view.is_some() || self.azimuth.or(self.elevation).or(self.fov).is_some();
        let has_camera = has_angle || self.distance.is_some() || self.ortho.is_some() || self.clip.is_some();
        match self.mode {
            Some(mode) => Wish::Mode(mode),
            None if has_points || has_light || self.transfer.is_some() || self.opacity_unit.is_some() => Wish::Transfer,
            None if has_camera || self.intent == Intent::Tour => Wish::Camera,
            None => Wish::Nothing,
        }
    }

    /// Whether they treat the scan's values as amounts, which labels are not.
    pub fn imply_amounts(&self) -> bool {
        self.window.is_some() || self.level.is_some() || self.transfer.is_some() || self.opacity_points.is_some()
    }

    pub(super) fn memory_bytes(&self) -> Option<u64> {
        self.memory.map(|mebibytes| u64::from(mebibytes) << 20)
    }

    /// `earlier`, with what these settings say of reading.
    pub fn read_options(&self, earlier: ReadOptions) -> Result<ReadOptions> {
        let spacing = self.spacing.map(|spacing| DVec3::from(spacing.0));
        if spacing.is_some_and(|spacing| !spacing.is_finite() || spacing.min_element() <= 0.0) {
            return Err(Error::Usage("a spacing needs three positive numbers".into()));
        }
        let (big_endian, offset) = (self.raw_big_endian.unwrap_or(false), self.raw_offset.unwrap_or(0));
        let raw = match (self.raw_size, self.raw_type) {
            (Some(size), Some(sample)) => Some(RawLayout { dims: size.0.0.into(), sample, big_endian, offset }),
            (None, None) if !big_endian && offset == 0 => earlier.raw,
            _ => return Err(Error::Usage("a file with no header needs both --raw-size and --raw-type".into())),
        };
        Ok(ReadOptions {
            frame: self.frame.unwrap_or(earlier.frame),
            channel: self.channel.or(earlier.channel),
            series: self.series.clone().or(earlier.series),
            spacing: spacing.or(earlier.spacing),
            raw,
            memory: self.memory_bytes().or(earlier.memory),
        })
    }
}
