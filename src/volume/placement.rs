//! Where one volume lies in another's space.

use glam::{DAffine3, DVec3, UVec3};

use super::grid::Volume;

/// From the camera's space to a volume's box, which goes from 0 to 1 along each axis whatever its voxels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Placement(pub DAffine3);

impl Placement {
    /// Of a scan in its own space.
    pub fn own(volume: &Volume) -> Self {
        Self::through(volume.to_space(), volume.dims)
    }

    /// Of a layer in a scan's space, by where the two files say that they lie.
    pub fn of(layer: &Volume, scan: &Volume) -> Self {
        Self::through(DAffine3::from_translation(-scan.centre()) * layer.to_patient, layer.dims)
    }

    fn through(to_space: DAffine3, dims: UVec3) -> Self {
        let to_box = DAffine3::from_scale(dims.as_dvec3().recip()) * DAffine3::from_translation(DVec3::splat(0.5));
        Self(to_box * to_space.inverse())
    }

    /// From the camera's space to the indices of a grid of this size that fills the box.
    pub fn to_grid(self, dims: UVec3) -> DAffine3 {
        DAffine3::from_translation(DVec3::splat(-0.5)) * DAffine3::from_scale(dims.as_dvec3()) * self.0
    }

    /// Of such a grid, unless the point lies outside.
    pub fn voxel_at(self, point: DVec3, dims: UVec3) -> Option<UVec3> {
        let voxel = (self.0.transform_point3(point) * dims.as_dvec3()).floor();
        (voxel.min_element() >= 0.0 && voxel.cmplt(dims.as_dvec3()).all()).then(|| voxel.as_uvec3())
    }

    pub fn centre(self) -> DVec3 {
        self.0.inverse().transform_point3(DVec3::splat(0.5))
    }

    /// Whether the two boxes share any space. If they do not, a face of one or a pair of edges gives a plane between.
    pub fn meets(self, other: Self) -> bool {
        let edges = [self, other].map(|placement| placement.0.matrix3.inverse());
        let edges: Vec<DVec3> = edges.iter().flat_map(|axes| [axes.x_axis, axes.y_axis, axes.z_axis]).collect();
        let separates = |normal: DVec3| {
            let reach: f64 = edges.iter().map(|edge| edge.dot(normal).abs() / 2.0).sum();
            (self.centre() - other.centre()).dot(normal).abs() >= reach * (1.0 - 1e-9)
        };
        let pairs = edges.iter().flat_map(|a| edges.iter().map(move |b| a.normalize().cross(b.normalize())));
        !pairs.filter(|normal| normal.length() > 1e-6).any(separates)
    }
}

#[cfg(test)]
mod tests {
    use glam::dvec3;

    use super::*;

    #[test]
    fn boxes_meet_only_where_they_share_space() {
        let cube = Volume::new(UVec3::splat(10), vec![0_u8; 1000].into());
        let turned_at = |centre: DVec3| {
            let turn = DAffine3::from_translation(centre + 4.5) * DAffine3::from_rotation_z(45_f64.to_radians());
            Placement::of(&Volume { to_patient: turn * cube.to_space(), ..cube.clone() }, &cube)
        };
        // A corner of the turned cube reaches 7.07 from its centre, and a face 5.
        for (centre, meets) in [
            (dvec3(12.0, 0.0, 0.0), true),
            (dvec3(12.1, 0.0, 0.0), false),
            (dvec3(8.5, 8.5, 0.0), true),
            (dvec3(8.6, 8.6, 0.0), false),
            (dvec3(0.0, 0.0, 10.0), false),
        ] {
            assert_eq!(Placement::own(&cube).meets(turned_at(centre)), meets, "{centre}");
        }
    }
}
