//! The values that a ray meets, as far as the host must know them: a texture's, several channels' as one, or none.

use std::sync::Arc;

use glam::{UVec3, Vec2};

use crate::volume::{Blocks, Scan};

pub struct Field {
    pub dims: UVec3,
    pub units: Units,
    /// In the data's units.
    pub range: [f32; 2],
    /// The same, or wider if not all voxels have been seen.
    pub reach: [f32; 2],
    pub has_gaps: bool,
    pub blocks: Blocks,
    /// The scan, if these are its very voxels.
    pub source: Option<Arc<Scan>>,
}

/// A value in the data's units is `scale * texel + offset`. The scale is positive.
#[derive(Clone, Copy)]
pub struct Units {
    pub scale: f64,
    pub offset: f64,
    /// Whether texels are 65,535ths, which no float holds exactly.
    pub are_fractions: bool,
}

/// Of 65,535ths: how far the rounding of a float, and of a device's arithmetic, can move one.
const ROUNDING: f64 = 0.02;

impl Units {
    pub fn new(scale: f64, offset: f64) -> Self {
        Self { scale, offset, are_fractions: false }
    }

    /// Of 16-bit fractions that lie `step` apart in the data's units.
    pub fn of_fractions(step: f64, offset: f64) -> Self {
        Self { scale: step * f64::from(u16::MAX), offset, are_fractions: true }
    }

    pub fn value(self, texel: f32) -> f32 {
        let level = f64::from(texel) * f64::from(u16::MAX);
        if self.are_fractions && (level - level.round()).abs() < ROUNDING {
            return (level.round() * (self.scale / f64::from(u16::MAX)) + self.offset) as f32;
        }
        (f64::from(texel) * self.scale + self.offset) as f32
    }

    pub fn texel(self, value: impl Into<f64>) -> f32 {
        ((value.into() - self.offset) / self.scale).clamp(-1e20, 1e20) as f32
    }

    /// For `rescaled` in `sampling.glsl`, so that it gives 0 and 1 at these values.
    pub fn window(self, ends: [f32; 2]) -> Vec2 {
        let [black, white] = ends.map(|end| self.texel(end));
        Vec2::new(black, Some(white - black).filter(|span| span.abs() > 1e-20).unwrap_or(1e-20).recip())
    }
}

impl Field {
    /// A grid with nothing in it, for layers to be drawn in.
    pub fn blank(dims: UVec3) -> Self {
        let (units, blocks) = (Units::new(1.0, 0.0), Blocks::blank(dims));
        Self { dims, units, range: [0.0, 1.0], reach: [0.0, 1.0], has_gaps: false, blocks, source: None }
    }

    /// The strongest of some channels, as `mixed_at` in `layers.glsl` gives it. Each comes with the values that are
    /// black and white in it, and those stand for the ends of `window`.
    pub fn strongest(channels: &[(&Self, [f32; 2])], window: [f32; 2]) -> Self {
        let parts: Vec<_> = channels.iter().map(|(field, ends)| (&field.blocks, *ends)).collect();
        let (dims, [low, high]) = (channels[0].0.dims, window.map(f64::from));
        let (units, blocks) = (Units::new(high - low, low), Blocks::strongest(dims, &parts, window));
        Self { dims, units, range: window, reach: window, has_gaps: false, blocks, source: None }
    }
}

/// Fields are large, so they are compared by identity.
impl PartialEq for Field {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}
