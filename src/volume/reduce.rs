//! The same volume with fewer voxels.

use std::borrow::Cow;
use std::sync::Arc;

use glam::{DAffine3, DVec3, USizeVec3, UVec3};
use rayon::prelude::*;

use super::chunks::{Chunks, Cuboid, Level};
use super::grid::Volume;
use super::pyramid::Pyramid;
use super::voxels::{Stored, Voxels, each_type};

/// Of the chunks that a volume in memory is handed out in.
const CHUNK_SIDE: u32 = 64;

/// The largest sizes, up to `dims`, with no side over `max_side` and at most `max_voxels` in all.
pub fn dims_within(dims: UVec3, max_side: u32, max_voxels: u64) -> UVec3 {
    let mut dims = dims.min(UVec3::splat(max_side));
    while dims.as_u64vec3().element_product() > max_voxels.max(1) {
        dims = (dims.as_dvec3() * 0.99).as_uvec3().max(UVec3::ONE);
    }
    dims
}

impl Chunks {
    /// Of a volume in memory, which `owner` holds. Each level has every other voxel of the one before.
    pub fn of<T: Send + Sync + 'static>(owner: Arc<T>, volume_of: fn(&T) -> &Volume) -> Self {
        let Volume { dims, ref voxels, .. } = *volume_of(&owner);
        let level = |stride: u32| Level {
            dims: dims.map(|side| side.div_ceil(stride)),
            chunk: UVec3::splat(CHUNK_SIDE),
            scale: DVec3::splat(f64::from(stride).recip()),
            offset: DVec3::splat(if stride > 1 { -0.5 } else { 0.0 }),
        };
        let count = (dims.max_element() / CHUNK_SIDE).max(1).ilog2() + 1;
        let (levels, fill) = ((0..count).map(|index| level(1 << index)).collect(), voxels.repeated(1));
        Self::new(levels, fill, move |level, Cuboid { corner, size }| {
            let [columns, rows, planes] = [0, 1, 2].map(|axis| {
                let source = |index: u32| ((index << level) + (1 << level) / 2).min(dims[axis] - 1) as usize;
                (corner[axis]..corner[axis] + size[axis]).map(source).collect::<Vec<_>>()
            });
            let starts =
                planes.iter().flat_map(|z| rows.iter().map(move |y| (z * dims.y as usize + y) * dims.x as usize));
            Ok(Some(each_type!(&volume_of(&owner).voxels, all => {
                let mut picked = Vec::with_capacity(size.element_product() as usize);
                starts.for_each(|start| picked.extend(columns.iter().map(|x| all[start + x])));
                picked.into()
            })))
        })
    }
}

impl Volume {
    /// Voxels that are in memory: its own, or else a pyramid's few that fill the same box.
    pub fn at_hand(&self) -> Cow<'_, Self> {
        let overview =
            |pyramid: &Arc<Pyramid>| Cow::Owned(self.regridded(pyramid.overview.0, pyramid.overview.1.clone()));
        self.pyramid.as_ref().map_or(Cow::Borrowed(self), overview)
    }

    /// The same box with fewer voxels, each the mean of those that it covers.
    pub fn reduced(&self, dims: UVec3) -> Self {
        self.regridded(dims, each_type!(&self.voxels, values => averaged(values, self.dims, dims).into()))
    }

    /// The same for values that must not be mixed: each voxel is the one at its middle.
    pub fn thinned(&self, dims: UVec3) -> Self {
        let (from, to) = (self.dims.as_usizevec3(), dims.as_usizevec3());
        let source = |index: usize| {
            let voxel = (USizeVec3::new(index, index / to.x, index / to.x / to.y) % to * 2 + 1) * from / (to * 2);
            (voxel.z * from.y + voxel.y) * from.x + voxel.x
        };
        let indices = (0..to.element_product()).into_par_iter().map(source);
        self.regridded(dims, each_type!(&self.voxels, all => indices.map(|at| all[at]).collect::<Vec<_>>().into()))
    }

    fn regridded(&self, dims: UVec3, voxels: Voxels) -> Self {
        let ratio = self.dims.as_dvec3() / dims.as_dvec3();
        let to_patient =
            self.to_patient * DAffine3::from_translation((ratio - 1.0) / 2.0) * DAffine3::from_scale(ratio);
        Self { dims, to_patient, ..self.with_voxels(voxels) }
    }
}

fn averaged<T: Stored>(values: &[T], from: UVec3, to: UVec3) -> Vec<T> {
    // For each new index along each axis: the old ones that it covers, and by how much.
    let [along_x, along_y, along_z] = [0, 1, 2].map(|axis| {
        let (ratio, count) = (f64::from(from[axis]) / f64::from(to[axis]), from[axis] as usize);
        let covered = |index: u32| {
            let (start, end) = (f64::from(index) * ratio, f64::from(index + 1) * ratio);
            let share = move |old: usize| (old, end.min(old as f64 + 1.0) - start.max(old as f64));
            (start as usize..count.min(end.ceil() as usize)).map(share).collect()
        };
        (0..to[axis]).map(covered).collect::<Vec<Vec<_>>>()
    });
    let (from, plane) = (from.as_usizevec3(), to.x as usize * to.y as usize);
    let mean = |index: usize| {
        let voxel = USizeVec3::new(index % to.x as usize, index % plane / to.x as usize, index / plane);
        let (mut sum, mut total) = (0.0, 0.0);
        for (z, depth) in &along_z[voxel.z] {
            for (y, height) in &along_y[voxel.y] {
                for (x, width) in &along_x[voxel.x] {
                    let value: f64 = values[(z * from.y + y) * from.x + x].into();
                    if value.is_finite() {
                        (sum, total) = (sum + value * depth * height * width, total + depth * height * width);
                    }
                }
            }
        }
        T::nearest(sum / total)
    };
    (0..plane * to.z as usize).into_par_iter().map(mean).collect()
}
