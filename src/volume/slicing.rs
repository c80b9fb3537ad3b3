//! The three stacks of slices through a volume: along its own grid, or along the patient's axes.

use glam::{DMat3, DVec3, UVec3};

use super::camera::{Camera, Rays, Side};
use super::grid::{Volume, principal_axes};

/// A grid round the volume's centre.
#[derive(Clone, Copy)]
pub struct Slicing {
    pub dims: UVec3,
    axes: DMat3,
}

impl Slicing {
    /// With `reslice` its axes are the patient's. It then just holds the volume, with slices as close as those.
    pub fn of(volume: &Volume, reslice: bool) -> Self {
        let own = Self { dims: volume.dims, axes: volume.to_patient.matrix3 };
        if !reslice {
            return own;
        }
        let spacing = DVec3::from([0, 1, 2].map(|axis| volume.spacing()[own.axis_along(axis)]));
        let extent = own.axes.abs() * own.dims.as_dvec3();
        Self { dims: (extent / spacing).round().as_uvec3().max(UVec3::ONE), axes: DMat3::from_diagonal(spacing) }
    }

    /// The one of its axes that lies most nearly along this one of the patient's.
    pub fn axis_along(self, patient_axis: usize) -> usize {
        principal_axes(self.axes).iter().position(|&axis| axis == patient_axis).unwrap_or(patient_axis)
    }

    /// The inverse of [`Self::axis_along`].
    pub fn patient_axis(self, axis: usize) -> usize {
        principal_axes(self.axes)[axis]
    }

    /// The side from which slices across this axis are read.
    pub fn side_facing(self, axis: usize) -> Side {
        Side::FACING[self.patient_axis(axis)]
    }

    fn indices(self, point: DVec3) -> DVec3 {
        self.axes.inverse() * point + (self.dims - 1).as_dvec3() / 2.0
    }

    /// Along each axis, the slice that is nearest to a point of the camera's space.
    pub fn slices_through(self, point: DVec3) -> UVec3 {
        self.indices(point).round().as_uvec3().min(self.dims - 1)
    }

    /// Where three slices meet.
    pub fn crossing(self, slices: UVec3) -> DVec3 {
        self.axes * (slices.as_dvec3() - (self.dims - 1).as_dvec3() / 2.0)
    }

    /// Where the line along an axis through a point leaves the grid.
    pub fn ends_through(self, point: DVec3, axis: usize) -> [DVec3; 2] {
        [-0.5, f64::from(self.dims[axis]) - 0.5]
            .map(|end| point + self.axes.col(axis) * (end - self.indices(point)[axis]))
    }

    /// The width and the height of a slice, as `rays` see it.
    pub fn extent(self, axis: usize, rays: &Rays) -> [f64; 2] {
        let [a, b] = self.edges(axis);
        [rays.right, rays.up].map(|along| a.dot(along).abs() + b.dot(along).abs())
    }

    fn edges(self, axis: usize) -> [DVec3; 2] {
        [(axis + 1) % 3, (axis + 2) % 3].map(|other| self.axes.col(other) * f64::from(self.dims[other]))
    }

    /// Rays that start on a slice, which is upright and just fits a square picture.
    pub fn rays(self, camera: &Camera, axis: usize, slice: u32) -> Rays {
        let (usual_forward, usual_right) = Camera::default().seen_from(self.side_facing(axis)).bearings();
        let [a, b] = self.edges(axis);
        let normal = a.cross(b).normalize();
        let forward = normal * normal.dot(usual_forward).signum();
        let right = usual_right.reject_from(forward).try_normalize().unwrap_or(a.normalize());
        let eye = self.axes.col(axis) * (f64::from(slice) - f64::from(self.dims[axis] - 1) / 2.0);
        let (up, shift) = (right.cross(forward), camera.shift * camera.magnify);
        let rays = Rays { eye, forward, right, up, scale: 1.0, shift, parallel: true };
        let [width, height] = self.extent(axis, &rays);
        Rays { scale: width.max(height) / 2.0 / camera.magnify, ..rays }
    }
}
