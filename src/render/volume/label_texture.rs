//! A label map on the device. Its texels are whole numbers, which no sampler can mix.

use glam::UVec3;

use crate::error::Result;
use crate::gpu::{Format, Gpu, Image, Shape};
use crate::trace;
use crate::volume::{Blocks, LabelMap, Voxels};

pub struct LabelTexture {
    pub entries: Image,
    pub dims: UVec3,
    pub blocks: Blocks,
}

/// That holds a map's entries.
pub fn label_format(map: &LabelMap) -> Format {
    match map.entries.voxels {
        Voxels::U8(_) => Format::R8Uint,
        Voxels::I16(_) | Voxels::U16(_) => Format::R16Uint,
        Voxels::F32(_) => Format::R32Uint,
    }
}

impl LabelTexture {
    /// Of a map that is within the device's limits.
    pub fn upload(gpu: &Gpu, map: &LabelMap) -> Result<Self> {
        let (_span, volume, dims) = (trace::span("upload labels"), &map.entries, map.entries.dims);
        let entries = gpu.image("labels", Shape::Volume(dims), label_format(map))?;
        match &volume.voxels {
            Voxels::U8(all) => gpu.upload(&entries, all),
            Voxels::I16(all) => gpu.upload(&entries, all),
            Voxels::U16(all) => gpu.upload(&entries, all),
            Voxels::F32(all) => gpu.upload_with(&entries, |first, slab: &mut [u32]| {
                slab.iter_mut().zip(&all[first..]).for_each(|(texel, &entry)| *texel = entry as u32);
                Ok(())
            }),
        }?;
        Ok(Self { entries, dims, blocks: Blocks::of(volume) })
    }
}
