//! How a scan's values become texels.

use super::field::Units;
use crate::gpu::{Format, Gpu};
use crate::volume::{Scan, Voxels};

/// What a voxel with no data holds, as in `sampling.glsl`. Drivers may assume that there is no NaN.
pub const EMPTY: f32 = -1e30;

/// What a volume is to a scene.
#[derive(Clone, Copy, PartialEq)]
pub struct Role {
    /// Whether it is a channel or an overlay, which only the sampler can interpolate.
    pub is_layer: bool,
    /// Whether each texel holds the eight corners of its cell.
    pub is_packed: bool,
}

#[derive(Clone, Copy)]
pub struct Encoding {
    pub format: Format,
    pub units: Units,
    /// Whether the shader must interpolate, because the device cannot or some voxels are empty.
    pub by_hand: bool,
}

/// The values that a scan may hold. Where only a coarse level has been seen, those are all that its type can.
pub fn reach(scan: &Scan) -> [f32; 2] {
    match scan.volume.voxels {
        _ if scan.volume.pyramid.as_ref().is_none_or(|pyramid| pyramid.is_exact) => scan.range,
        Voxels::U8(_) => [u8::MIN, u8::MAX].map(f32::from),
        Voxels::I16(_) => [i16::MIN, i16::MAX].map(f32::from),
        Voxels::U16(_) => [u16::MIN, u16::MAX].map(f32::from),
        Voxels::F32(_) => [-1e37, 1e37],
    }
}

impl Encoding {
    /// The smallest format that holds every voxel exactly, unless it is a layer's and the device could not filter that.
    pub fn of(scan: &Scan, role: Role, gpu: &Gpu) -> Self {
        let ([low, high], step, abilities) = (reach(scan).map(f64::from), scan.volume.slope.abs(), gpu.abilities());
        let (levels, is_whole) = (((high - low) / step).round(), !matches!(scan.volume.voxels, Voxels::F32(_)));
        let largest = f64::from(scan.range[0].abs().max(scan.range[1].abs()));
        // A coarse level of nothing but zeros says nothing of the others' size.
        let largest = if largest == 0.0 && high > 0.0 { 1.0 } else { largest };
        let floats = Units::new(largest.max(1e-37).log2().ceil().exp2(), 0.0);
        let (format, units) = match is_whole {
            true if role.is_packed => (Format::Rgba32Uint, Units::new(step, low)),
            // Half floats hold every whole number from -2048 to 2048.
            true if levels <= 4096.0 => (Format::R16Float, Units::new(step, low + step * (levels - 2048.0).max(0.0))),
            true if abilities.filters_unorm16 => (Format::R16Unorm, Units::of_fractions(step, low)),
            true if role.is_layer => (Format::R16Float, Units::new(step * levels, low)),
            _ if role.is_layer && !abilities.filters_f32 => (Format::R16Float, floats),
            _ => (Format::R32Float, floats),
        };
        Self { format, units, by_hand: scan.has_gaps || (format == Format::R32Float && !abilities.filters_f32) }
    }
}
