//! Shrinks a volume that a device cannot hold.

use glam::{DAffine3, USizeVec3, UVec3};
use rayon::prelude::*;

use super::grid::{Stored, Volume, Voxels, each_type};

impl Volume {
    /// The largest sizes, up to its own, with no side over `max_side` and at most `max_voxels` in all.
    pub fn dims_within(&self, max_side: u32, max_voxels: u64) -> UVec3 {
        let mut dims = self.dims.min(UVec3::splat(max_side));
        while dims.as_u64vec3().element_product() > max_voxels.max(1) {
            dims = (dims.as_dvec3() * 0.99).as_uvec3().max(UVec3::ONE);
        }
        dims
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
