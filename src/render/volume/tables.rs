//! What follows from the transfer function or the window: a lookup table, and what rays may skip.

use glam::{DVec4, Vec3, Vec4};

use super::skips::Skips;
use super::texture::Texture;
use crate::error::Result;
use crate::gpu::shared_constants::{GRADIENT_ENTRIES, LOOKUP_ENTRIES};
use crate::gpu::{Format, Gpu, Image, Shape};
use crate::scene::{Mode, Palette, VolumeScene};
use crate::volume::Transfer;

/// An opacity of 1 would have no finite extinction.
const MOST_OPAQUE: f64 = 1.0 - 1e-6;
/// Entries at each end that lie beyond the transfer function's span.
const MARGIN: f64 = 4.0;

/// All that the tables depend on.
#[derive(PartialEq)]
pub struct Key {
    mode: Mode,
    window: [f32; 2],
    transfer: Transfer,
    level: f32,
    palette: Palette,
}

pub struct Tables {
    key: Option<Key>,
    /// For `dvr`: running sums of extinction-weighted colour and of extinction, per `Transfer::unit`. Else the palette.
    pub lookup: Image,
    /// Factors on the opacity, by the gradient's length.
    pub gradient_lookup: Image,
    pub skips: Skips,
    /// The values at entry 0 of `lookup`, and from one entry to the next.
    pub lookup_scale: (f64, f64),
    /// The gradient's length at the last entry of `gradient_lookup`.
    pub longest_gradient: f64,
}

impl Tables {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        Ok(Self {
            key: None,
            lookup: gpu.image("transfer table", Shape::Line(LOOKUP_ENTRIES), Format::Rgba32Float)?,
            gradient_lookup: gpu.image("gradient opacity", Shape::Line(GRADIENT_ENTRIES), Format::R32Float)?,
            skips: Skips::new(gpu)?,
            lookup_scale: (0.0, 1.0),
            longest_gradient: 1.0,
        })
    }

    /// Drops all that does not follow from the volume alone.
    pub fn forget(&mut self) {
        self.key = None;
    }

    pub fn update(&mut self, gpu: &Gpu, texture: &Texture, scene: &VolumeScene, palette: &Palette) -> Result<()> {
        let VolumeScene { mode, window, level, .. } = *scene;
        let key = Some(Key { mode, window, level, transfer: scene.transfer.clone(), palette: palette.clone() });
        if self.key == key {
            return Ok(());
        }
        let inverted = scene.scan.volume.inverted;
        let lookup = if mode == Mode::Dvr { self.integrals(gpu, scene, palette)? } else { ramp(palette) };
        gpu.upload(&self.lookup, &lookup)?;
        let entry = |value: f32| {
            ((f64::from(value) - self.lookup_scale.0) / self.lookup_scale.1).clamp(0.0, f64::from(LOOKUP_ENTRIES - 1))
                as usize
        };
        // The shader rounds to every second entry.
        let is_opaque_between = |low: f32, high: f32| {
            lookup[(entry(high) + 2).min(lookup.len() - 1)].w > lookup[entry(low).saturating_sub(2)].w
        };
        match mode {
            Mode::Dvr => self.skips.hide(gpu, texture, is_opaque_between)?,
            Mode::Iso => self.skips.hide(gpu, texture, |_, high| high >= level)?,
            Mode::Xray => {
                self.skips.hide(gpu, texture, |low, high| if inverted { low < window[1] } else { high > window[0] })?
            }
            Mode::Mip | Mode::Minip => self.skips.rank(gpu, texture, mode == Mode::Minip)?,
            Mode::Average | Mode::Slice => self.skips.shell = None,
        }
        self.key = key;
        Ok(())
    }

    /// With these, two reads give the mean over all the values that a step passes, so no thin layer is missed.
    fn integrals(&mut self, gpu: &Gpu, scene: &VolumeScene, palette: &Palette) -> Result<Vec<Vec4>> {
        let (transfer, [least, most]) = (&scene.transfer, scene.scan.range.map(f64::from));
        let [low, high] = transfer.span().map(|end| end.clamp(least, most));
        let width = (high - low).max(low.abs() * 1e-3).max(1e-30) / (f64::from(LOOKUP_ENTRIES - 1) - 2.0 * MARGIN);
        self.lookup_scale = (low - MARGIN * width, width);
        if let Some([longest, _]) = transfer.gradient_opacities.last() {
            self.longest_gradient = longest.max(1e-30);
            let factor =
                |entry| transfer.gradient_opacity(longest * f64::from(entry) / f64::from(GRADIENT_ENTRIES - 1)) as f32;
            gpu.upload(&self.gradient_lookup, &(0..GRADIENT_ENTRIES).map(factor).collect::<Vec<_>>())?;
        }
        let (is_grey, [start, end]) = (*palette == Palette::grey(), scene.window);
        let sums = (0..LOOKUP_ENTRIES).scan(DVec4::ZERO, |sum, entry| {
            let value = (self.lookup_scale.0 + (f64::from(entry) + 0.5) * width).clamp(least, most);
            let colour: Vec3 =
                if is_grey { transfer.colour(value) } else { palette.ramp((value as f32 - start) / (end - start)) };
            let before = sum.as_vec4();
            *sum += colour.as_dvec3().extend(1.0) * -(1.0 - transfer.opacity(value).min(MOST_OPAQUE)).ln();
            Some(before)
        });
        Ok(sums.collect())
    }
}

fn ramp(palette: &Palette) -> Vec<Vec4> {
    (0..LOOKUP_ENTRIES).map(|entry| palette.ramp(entry as f32 / (LOOKUP_ENTRIES - 1) as f32).extend(1.0)).collect()
}
