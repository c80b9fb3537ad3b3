//! A scan on the device: its 3D texture, and the blocks that rays skip by.

use std::sync::Arc;

use glam::{USizeVec3, UVec2, UVec3};
use half::f16;
use half::slice::HalfFloatSliceExt;
use rayon::prelude::*;

use super::encoding::{EMPTY, Encoding, Role};
use super::field::{Field, Units};
use crate::error::{Error, Result};
use crate::gpu::{Format, Gpu, Image, Shape};
use crate::progress::Progress;
use crate::trace;
use crate::volume::{Blocks, Scan, Volume, Voxels, dims_within};

/// A software driver reads one wide texel much faster than it filters eight narrow ones. So a small volume of whole
/// numbers may be packed: each texel holds the eight corners of its cell, at eight times the memory.
const MOST_PACKED_VOXELS: usize = 1 << 23;
const RUN: usize = 1 << 14;

pub struct Texture {
    /// The scan is in one of these two. The other is a single texel, for the binding that goes unused.
    pub voxels: Image,
    pub cells: Image,
    /// Whether the shader must interpolate, because the device cannot or some voxels are empty.
    pub by_hand: bool,
    pub field: Arc<Field>,
    pub warning: Option<String>,
}

/// Packed cells lie in bricks of this size, so that the cells along a ray share pages of memory.
const BRICK: UVec3 = UVec3::new(8, 8, 4);

fn packed_size(dims: UVec3) -> UVec2 {
    let bricks = (dims + BRICK - 1) / BRICK;
    UVec2::new(bricks.x * BRICK.element_product(), bricks.y * bricks.z)
}

/// What it would take if it were packed, if it may be.
pub fn packed_bytes(volume: &Volume, gpu: &Gpu) -> Option<u64> {
    let may_pack = gpu.choices().packs_cells
        && !matches!(volume.voxels, Voxels::F32(_))
        && volume.voxel_count() <= MOST_PACKED_VOXELS
        && volume.dims.max_element() <= gpu.abilities().max_image_3d
        && packed_size(volume.dims).max_element() <= gpu.abilities().max_image_2d;
    may_pack.then(|| packed_size(volume.dims).as_u64vec2().element_product() * Format::Rgba32Uint.texel_bytes())
}

impl Texture {
    /// Of a volume that is within the device's limits.
    pub fn upload(gpu: &Gpu, scan: Arc<Scan>, role: Role, progress: &Progress) -> Result<Self> {
        let _span = trace::span("upload volume");
        let (Encoding { format, units, by_hand }, mut most_voxels) = (Encoding::of(&scan, role, gpu), u64::MAX);
        let (image, dims) = loop {
            let dims = dims_within(scan.volume.dims, u32::MAX, most_voxels);
            most_voxels = dims.as_u64vec3().element_product() / 4 * 3;
            let shape =
                if format == Format::Rgba32Uint { Shape::Plane(packed_size(dims)) } else { Shape::Volume(dims) };
            match gpu.image("volume", shape, format) {
                Err(Error::OutOfDeviceMemory) if !role.is_layer && most_voxels > 1 << 22 => {}
                image => break (image?, dims),
            }
        };
        let reduced = (dims != scan.volume.dims).then(|| scan.volume.reduced(dims));
        let volume = reduced.as_ref().unwrap_or(&scan.volume);
        progress.begin(volume.voxel_count() as u64);
        match format {
            Format::Rgba32Uint => pack(gpu, &image, volume, units),
            Format::R16Float => fill(gpu, &image, volume, progress, |values, texels: &mut [u16]| {
                values.iter_mut().for_each(|value| *value = units.texel(*value));
                half::slice::HalfBitsSliceExt::reinterpret_cast_mut::<f16>(texels).convert_from_f32_slice(values);
            }),
            Format::R16Unorm => fill(gpu, &image, volume, progress, |values, texels: &mut [u16]| {
                texels
                    .iter_mut()
                    .zip(values)
                    .for_each(|(texel, value)| *texel = (units.texel(*value) * 65535.0 + 0.5) as u16);
            }),
            _ => fill(gpu, &image, volume, progress, |values, texels: &mut [f32]| {
                let texel_of = |value: f32| if value.is_finite() { units.texel(value) } else { EMPTY };
                texels.iter_mut().zip(values).for_each(|(texel, value)| *texel = texel_of(*value));
            }),
        }?;
        let (voxels, cells) = match format {
            Format::Rgba32Uint => (gpu.image("no voxels", Shape::Volume(UVec3::ONE), Format::R16Float)?, image),
            _ => (image, gpu.image("no cells", Shape::Plane(UVec2::ONE), Format::Rgba32Uint)?),
        };
        let (range, has_gaps, source) = (scan.range, scan.has_gaps, reduced.is_none().then(|| scan.clone()));
        Ok(Self {
            voxels,
            cells,
            by_hand,
            field: Field { dims, units, range, reach: range, has_gaps, blocks: Blocks::of(volume), source }.into(),
            warning: reduction(scan.volume.dims, dims),
        })
    }

    pub fn is_packed(&self) -> bool {
        self.cells.size() != UVec2::ONE
    }
}

/// What to tell the user if a volume is of another size on the device.
fn reduction(from: UVec3, to: UVec3) -> Option<String> {
    let [own, reduced] = [from, to].map(|dims| format!("{} x {} x {}", dims.x, dims.y, dims.z));
    (from != to).then(|| format!("this device has no memory left for {own} voxels, so they are reduced to {reduced}. With --memory they are drawn in full"))
}

/// Each word holds two neighbours along x. The words go by y, and then by z.
fn pack(gpu: &Gpu, image: &Image, volume: &Volume, units: Units) -> Result<()> {
    let dims = volume.dims.as_usizevec3();
    let mut levels = vec![0_u16; volume.voxel_count()];
    levels.par_chunks_mut(RUN).enumerate().for_each(|(run, levels)| {
        let mut values = vec![0.0; levels.len()];
        volume.read_values(run * RUN, &mut values);
        levels.iter_mut().zip(values).for_each(|(level, value)| *level = (units.texel(value) + 0.5) as u16);
    });
    gpu.upload_with(image, |first, slab: &mut [[u32; 4]]| {
        let (brick, width) = (BRICK.as_usizevec3(), image.size().x as usize);
        slab.par_chunks_mut(brick.x).with_min_len(512).enumerate().for_each(|(run, texels)| {
            let (column, row) = ((first + run * brick.x) % width / brick.x, (first + run * brick.x) / width);
            let brick_rows = dims.y.div_ceil(brick.y);
            let corner = USizeVec3::new(column / (brick.y * brick.z), row % brick_rows, row / brick_rows) * brick;
            let (y, z) = (corner.y + column % brick.y, corner.z + column / brick.y % brick.z);
            let rows = [(y, z), (y + 1, z), (y, z + 1), (y + 1, z + 1)]
                .map(|(y, z)| &levels[(z.min(dims.z - 1) * dims.y + y.min(dims.y - 1)) * dims.x..][..dims.x]);
            for (x, texel) in (corner.x..dims.x).zip(texels) {
                *texel = rows.map(|row| u32::from(row[x]) | u32::from(row[(x + 1).min(dims.x - 1)]) << 16);
            }
        });
        Ok(())
    })
}

fn fill<T: bytemuck::Pod + Send>(
    gpu: &Gpu,
    image: &Image,
    volume: &Volume,
    progress: &Progress,
    encode: impl Fn(&mut [f32], &mut [T]) + Sync,
) -> Result<()> {
    gpu.upload_with(image, |first, slab: &mut [T]| {
        slab.par_chunks_mut(RUN).enumerate().for_each(|(run, texels)| {
            let mut values = vec![0.0; texels.len()];
            volume.read_values(first + run * RUN, &mut values);
            encode(&mut values, texels);
        });
        progress.add(slab.len() as u64)
    })
}
