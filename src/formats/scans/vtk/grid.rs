//! The lattice of points that both of VTK's formats describe.

use glam::{DAffine3, DMat3, DVec3};

use crate::formats::scans::description::Description;

pub struct Grid {
    /// The first and the last index along each axis.
    pub extent: [i32; 6],
    pub spacing: [f64; 3],
    /// Where index 0 lies.
    pub origin: [f64; 3],
    /// Row by row.
    pub direction: [f64; 9],
}

/// Where an array's values lie.
#[derive(Clone, Copy, PartialEq)]
pub enum Site {
    Points,
    /// In the middle of the boxes between the points.
    Cells,
}

impl Grid {
    pub const DEFAULT: Self = Self {
        extent: [0, -1, 0, -1, 0, -1],
        spacing: [1.0; 3],
        origin: [0.0; 3],
        direction: DMat3::IDENTITY.to_cols_array(),
    };

    pub fn sizes(&self, site: Site) -> [u64; 3] {
        [0, 2, 4].map(|first| match i64::from(self.extent[first + 1]) - i64::from(self.extent[first]) {
            cells @ 1.. if site == Site::Cells => cells as u64,
            cells => (cells + 1).max(0) as u64,
        })
    }

    pub fn description(&self, site: Site) -> Description {
        let points = self.sizes(Site::Points);
        // A flat image often has no spacing across itself.
        let step = |axis: usize| match self.spacing[axis] {
            0.0 if points[axis] == 1 => DVec3::from(self.spacing).abs().max_element(),
            step => step,
        };
        let first = |axis: usize| {
            f64::from(self.extent[2 * axis]) + if site == Site::Cells && points[axis] > 1 { 0.5 } else { 0.0 }
        };
        let axes =
            DMat3::from_cols_array(&self.direction).transpose() * DMat3::from_diagonal([0, 1, 2].map(step).into());
        let origin = DVec3::from(self.origin) + axes * DVec3::from([0, 1, 2].map(first));
        Description::bare("VTK").placed(DAffine3::from_mat3_translation(axes, origin), false)
    }
}
