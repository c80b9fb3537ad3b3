//! A scan on the device: its 3D texture, and the blocks that rays skip by.

use std::sync::Arc;

use glam::{USizeVec3, UVec2, UVec3};
use half::f16;
use half::slice::HalfFloatSliceExt;
use rayon::prelude::*;

use super::field::{Field, Units};
use crate::error::{Error, Result};
use crate::gpu::{Format, Gpu, Image, Shape};
use crate::progress::Progress;
use crate::trace;
use crate::volume::{Blocks, Scan, Volume, Voxels};

/// What a voxel with no data holds, as in `sampling.glsl`. Drivers may assume that there is no NaN.
pub const EMPTY: f32 = -1e30;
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

/// What a volume is to a scene.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Scan,
    /// A channel or an overlay. The sampler interpolates it, and all channels come out at one size.
    Layer {
        /// How many share the memory.
        among: u64,
        /// Whether it is projected on its own, by the kernel that can read it packed.
        is_alone: bool,
    },
}

/// Packed cells lie in bricks of this size, so that the cells along a ray share pages of memory.
const BRICK: UVec3 = UVec3::new(8, 8, 4);

fn packed_size(dims: UVec3) -> UVec2 {
    let bricks = (dims + BRICK - 1) / BRICK;
    UVec2::new(bricks.x * BRICK.element_product(), bricks.y * bricks.z)
}

fn may_pack(volume: &Volume, gpu: &Gpu) -> bool {
    gpu.choices().packs_cells
        && volume.voxel_count() <= MOST_PACKED_VOXELS
        && volume.dims.max_element() <= gpu.abilities().max_image_3d
        && packed_size(volume.dims).max_element() <= gpu.abilities().max_image_2d
}

/// The smallest format that holds every voxel exactly, unless it is a layer's and the device could not filter that.
fn encoding(scan: &Scan, role: Role, gpu: &Gpu) -> (Format, Units) {
    let ([low, high], step) = (scan.range.map(f64::from), scan.volume.slope.abs());
    let levels = ((high - low) / step).round();
    match scan.volume.voxels {
        Voxels::F32(_) => {}
        _ if matches!(role, Role::Scan | Role::Layer { is_alone: true, .. }) && may_pack(&scan.volume, gpu) => {
            return (Format::Rgba32Uint, Units::new(step, low));
        }
        // Half floats hold every whole number from -2048 to 2048.
        _ if levels <= 4096.0 => {
            return (Format::R16Float, Units::new(step, low + step * (levels - 2048.0).max(0.0)));
        }
        _ if gpu.abilities().filters_unorm16 => {
            return (Format::R16Unorm, Units::of_fractions(step, low));
        }
        _ if role != Role::Scan => return (Format::R16Float, Units::new(step * levels, low)),
        _ => {}
    }
    let format = if role == Role::Scan || gpu.abilities().filters_f32 { Format::R32Float } else { Format::R16Float };
    (format, Units::new(low.abs().max(high.abs()).max(1e-37).log2().ceil().exp2(), 0.0))
}

impl Texture {
    pub fn upload(gpu: &Gpu, scan: Arc<Scan>, role: Role, progress: &Progress) -> Result<Self> {
        let _span = trace::span("upload volume");
        let ((format, units), abilities) = (encoding(&scan, role, gpu), gpu.abilities());
        let (share, texel_bytes) = match role {
            Role::Scan => (abilities.memory_bytes / 4 * 3, format.texel_bytes()),
            Role::Layer { among, .. } => {
                (abilities.memory_bytes / 2 / among, if matches!(scan.volume.voxels, Voxels::F32(_)) { 4 } else { 2 })
            }
        };
        let mut most_voxels = abilities.max_allocation_bytes.min(share) / texel_bytes;
        let (image, dims) = loop {
            let dims = scan.volume.dims_within(abilities.max_image_3d, most_voxels);
            most_voxels = dims.as_u64vec3().element_product() / 4 * 3;
            let shape =
                if format == Format::Rgba32Uint { Shape::Plane(packed_size(dims)) } else { Shape::Volume(dims) };
            match gpu.image("volume", shape, format) {
                Err(Error::OutOfDeviceMemory) if role == Role::Scan && most_voxels > 1 << 22 => {}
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
            by_hand: has_gaps || (format == Format::R32Float && !abilities.filters_f32),
            field: Field { dims, units, range, has_gaps, blocks: Blocks::of(volume), source }.into(),
            warning: reduction(scan.volume.dims, dims),
        })
    }

    pub fn is_packed(&self) -> bool {
        self.cells.size() != UVec2::ONE
    }
}

/// What to tell the user if a volume is of another size on the device.
pub fn reduction(from: UVec3, to: UVec3) -> Option<String> {
    let [own, reduced] = [from, to].map(|dims| format!("{} x {} x {}", dims.x, dims.y, dims.z));
    (from != to).then(|| format!("this device cannot hold {own} voxels, so they are reduced to {reduced}"))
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
