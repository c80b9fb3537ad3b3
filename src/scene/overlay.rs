//! Another volume over the scan, such as a PET, a dose or a statistical map.

use std::sync::Arc;

use glam::{DVec3, Vec4};

use super::limits::{require, require_window, require_within};
use super::palette::{Palette, unpack_colour};
use crate::error::Result;
use crate::volume::{Placement, Scan};

pub const MAX_OVERLAYS: usize = 8;
/// For one overlay after another. None starts with black, which would only darken the scan.
const PALETTES: [&[u32]; 4] = [
    &[0xa00000, 0xff2800, 0xffa000, 0xffff50],
    &[0x0032c8, 0x00a0ff, 0x96ffff],
    &[0x007828, 0x32dc32, 0xdcff96],
    &[0x7800a0, 0xe63cdc, 0xffc8ff],
];
/// For values of both signs.
const DIVERGING: &[u32] = &[0x96ffff, 0x00a0ff, 0x0032dc, 0x50325a, 0xdc1400, 0xffa000, 0xffff50];

#[derive(Clone, Debug, PartialEq)]
pub struct Overlay {
    /// With zeros where it was empty.
    pub scan: Arc<Scan>,
    pub placement: Placement,
    /// The values at the palette's ends.
    pub window: [f32; 2],
    /// Values below it are not drawn, and nor is 0.
    pub threshold: f32,
    /// Whether values count by their size, so that those far below zero are drawn too.
    pub is_two_sided: bool,
    pub palette: Palette,
    pub opacity: f32,
    pub is_shown: bool,
}

impl Overlay {
    /// A good first look at the overlay that comes after `earlier` others.
    pub fn new(scan: Arc<Scan>, placement: Placement, earlier: usize) -> Self {
        let [least, most] = scan.range;
        let is_two_sided = !scan.is_ct() && -least > 0.25 * most && least < 0.0;
        let (largest, usual) = (most.max(-least).max(1e-30), scan.window[1].max(-scan.window[0]));
        // One hot spot, such as the bladder in a PET, must not leave all else dark.
        let peak = if usual > 0.05 * largest { largest.min(2.0 * usual) } else { largest };
        let zeros = scan.share_below(f32::MIN_POSITIVE) - scan.share_below(0.0);
        // A map that is mostly zeros has had its threshold. In any other, the low values are noise.
        let threshold = peak * if zeros > 0.75 { 0.05 } else { 0.2 };
        let (window, threshold, colours) = match (scan.is_ct(), is_two_sided) {
            (true, _) => ([200.0, 1500.0], 200.0, PALETTES[earlier % PALETTES.len()]),
            (_, true) => ([-peak, peak], threshold, DIVERGING),
            _ => ([0.0, peak], threshold, PALETTES[earlier % PALETTES.len()]),
        };
        let palette = Palette::new(colours.iter().copied().map(unpack_colour).collect()).unwrap_or_default();
        Self { scan, placement, window, threshold, is_two_sided, palette, opacity: 0.7, is_shown: true }
    }

    /// Sets a window that was asked for by number. The threshold keeps its place in it, or is its foot if that is
    /// above zero.
    pub fn choose_window(&mut self, [low, high]: [f32; 2]) {
        let reach = |[low, high]: [f32; 2]| high.max(-low);
        self.threshold = if low > 0.0 { low } else { self.threshold / reach(self.window) * reach([low, high]) };
        (self.window, self.is_two_sided) = ([low, high], self.is_two_sided && low < 0.0);
    }

    /// The palette's colour for a value, in sRGB, and 1 if it passes the threshold or else 0.
    pub fn colour(&self, value: f32) -> Vec4 {
        let passes = (if self.is_two_sided { value.abs() } else { value }) >= self.threshold;
        let [low, high] = self.window;
        self.palette.ramp((value - low) / (high - low)).extend(passes.into())
    }

    /// From 0 to 1: how far a value has come toward the window's end.
    pub fn strength(&self, value: f32) -> f32 {
        let [low, high] = self.window;
        (if self.is_two_sided { value.abs() / high.max(-low) } else { (value - low) / (high - low) }).clamp(0.0, 1.0)
    }

    /// The values outside which it looks the same, or has none. They include zero.
    pub fn span(&self) -> [f32; 2] {
        let other_side = if self.is_two_sided { -self.threshold } else { 0.0 };
        let marks = [self.window[0], self.window[1], self.threshold, other_side];
        let within = marks.map(|mark| mark.clamp(self.scan.range[0], self.scan.range[1]));
        let [low, high] = [within.into_iter().fold(0.0, f32::min), within.into_iter().fold(0.0, f32::max)];
        // Beyond an end at zero lie values that are not empty.
        let room = (high - low).max(1e-30) / 100.0;
        [low - room, high + room]
    }

    /// That of the nearest voxel to a point of the camera's space.
    pub fn value_at(&self, point: DVec3) -> Option<f32> {
        self.placement.voxel_at(point, self.scan.volume.dims).map(|voxel| self.scan.volume.value(voxel))
    }

    pub(super) fn validate(&self) -> Result<()> {
        require_window("an overlay's window", self.window)?;
        require(self.threshold.is_finite(), || "an overlay's threshold must be a finite number".into())?;
        require_within("an overlay's opacity", self.opacity, 0.0..=1.0)
    }
}
