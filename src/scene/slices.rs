//! Which slices of a volume are shown, and the point where three of them meet.

use glam::DVec3;

use super::volume::{Axis, VolumeScene};
use crate::volume::Slicing;

impl VolumeScene {
    /// Slices along another axis, through the crosshair.
    pub fn choose_axis(&mut self, axis: Axis) {
        if self.axis != axis {
            self.axis = axis;
            self.slice = self.slicing().slices_through(self.crosshair())[axis as usize];
        }
    }

    pub fn slice_count(&self) -> u32 {
        self.slicing().dims[self.axis as usize]
    }

    pub fn slicing(&self) -> Slicing {
        Slicing::of(&self.scan.volume, self.reslice)
    }

    /// Keeps the slice as near as it can to where it is.
    pub fn choose_reslice(&mut self, reslice: bool) {
        if self.reslice != reslice {
            let (before, axis) = (self.slicing(), self.axis as usize);
            let mut slices = before.slices_through(self.crosshair());
            (slices[axis], self.reslice) = (self.slice, reslice);
            self.axis = Axis::ALL[self.slicing().axis_along(before.patient_axis(axis))];
            self.slice = self.slicing().slices_through(before.crossing(slices))[self.axis as usize];
        }
    }

    /// `point`, in the camera's space.
    pub fn crosshair(&self) -> DVec3 {
        self.point - self.scan.volume.centre()
    }

    /// To the voxel that is nearest to a point of the camera's space. The single slice follows.
    pub fn move_crosshair(&mut self, point: DVec3) {
        let (slicing, slices) = (self.slicing(), self.slicing().slices_through(point));
        (self.point, self.slice) = (self.scan.volume.centre() + slicing.crossing(slices), slices[self.axis as usize]);
    }

    /// Moves the crosshair along one axis of the slicing, and no further than its end.
    pub fn go_to_slice(&mut self, axis: usize, slice: u32) {
        let mut slices = self.slicing().slices_through(self.crosshair());
        slices[axis] = slice;
        self.move_crosshair(self.slicing().crossing(slices));
    }
}
