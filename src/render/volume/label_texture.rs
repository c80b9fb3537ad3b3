//! A label map on the device. Its texels are whole numbers, which no sampler can mix.

use glam::UVec3;

use super::texture::reduction;
use crate::error::Result;
use crate::gpu::{Format, Gpu, Image, Shape};
use crate::trace;
use crate::volume::{Blocks, LabelMap, Voxels};

pub struct LabelTexture {
    pub entries: Image,
    pub dims: UVec3,
    pub blocks: Blocks,
    pub warning: Option<String>,
}

impl LabelTexture {
    pub fn upload(gpu: &Gpu, map: &LabelMap) -> Result<Self> {
        let (_span, abilities) = (trace::span("upload labels"), gpu.abilities());
        let format = match map.entries.voxels {
            Voxels::U8(_) => Format::R8Uint,
            Voxels::I16(_) | Voxels::U16(_) => Format::R16Uint,
            Voxels::F32(_) => Format::R32Uint,
        };
        let most_voxels = abilities.max_allocation_bytes.min(abilities.memory_bytes / 4) / format.texel_bytes();
        let dims = map.entries.dims_within(abilities.max_image_3d, most_voxels);
        let thinned = (dims != map.entries.dims).then(|| map.entries.thinned(dims));
        let (volume, entries) =
            (thinned.as_ref().unwrap_or(&map.entries), gpu.image("labels", Shape::Volume(dims), format)?);
        match &volume.voxels {
            Voxels::U8(all) => gpu.upload(&entries, all),
            Voxels::I16(all) => gpu.upload(&entries, all),
            Voxels::U16(all) => gpu.upload(&entries, all),
            Voxels::F32(all) => gpu.upload_with(&entries, |first, slab: &mut [u32]| {
                slab.iter_mut().zip(&all[first..]).for_each(|(texel, &entry)| *texel = entry as u32);
                Ok(())
            }),
        }?;
        Ok(Self { entries, dims, blocks: Blocks::of(volume), warning: reduction(map.entries.dims, dims) })
    }
}
