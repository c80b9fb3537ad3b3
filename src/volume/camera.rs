//! From a place on the picture to a ray. Space is the patient's (LPS), in millimetres from the volume's centre.

use glam::{DAffine3, DVec2, DVec3, UVec2, dvec2, dvec3};

use super::grid::Volume;

/// Where the camera stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Side {
    Anterior,
    Posterior,
    Left,
    Right,
    Superior,
    Inferior,
}

/// It orbits the volume's centre.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    /// Degrees from the front toward the patient's left.
    pub azimuth: f64,
    /// Degrees toward the head.
    pub elevation: f64,
    /// Degrees over the picture's height.
    pub fov: f64,
    /// Millimetres. `None` just fits the whole volume.
    pub distance: Option<f64>,
    pub ortho: bool,
    pub magnify: f64,
    /// What lies at the picture's middle, in unmagnified half heights, right and up.
    pub shift: DVec2,
}

/// One ray for each point of the picture, in half heights from its middle, right and up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rays {
    pub eye: DVec3,
    pub forward: DVec3,
    /// Unit vectors.
    pub right: DVec3,
    pub up: DVec3,
    /// Of a half height: millimetres if the rays are parallel, and else a slope.
    pub scale: f64,
    pub shift: DVec2,
    pub parallel: bool,
}

impl Default for Camera {
    fn default() -> Self {
        Self { azimuth: 0.0, elevation: 0.0, fov: 30.0, distance: None, ortho: false, magnify: 1.0, shift: DVec2::ZERO }
    }
}

impl Side {
    /// The side from which slices across each of the patient's axes are read.
    pub const FACING: [Self; 3] = [Self::Left, Self::Anterior, Self::Inferior];
}

impl Volume {
    /// From a voxel's index to the camera's space.
    pub fn to_space(&self) -> DAffine3 {
        DAffine3::from_mat3(self.to_patient.matrix3) * DAffine3::from_translation((1.0 - self.dims.as_dvec3()) / 2.0)
    }

    /// Where the camera's space has its origin, in the patient.
    pub fn centre(&self) -> DVec3 {
        self.to_patient.transform_point3((self.dims - 1).as_dvec3() / 2.0)
    }

    /// A corner of its box: bit `i` of `corner` picks the far end of axis `i`.
    pub fn corner(&self, corner: usize) -> DVec3 {
        let far = DVec3::from([0, 1, 2].map(|axis| (corner >> axis & 1) as f64));
        self.to_space().transform_point3(far * self.dims.as_dvec3() - 0.5)
    }

    /// Of the sphere round its box.
    pub fn radius(&self) -> f64 {
        (0..4).map(|corner| self.corner(corner).length()).fold(0.0, f64::max)
    }
}

impl Camera {
    pub fn seen_from(self, side: Side) -> Self {
        let (azimuth, elevation) = match side {
            Side::Anterior => (0.0, 0.0),
            Side::Posterior => (180.0, 0.0),
            Side::Left => (90.0, 0.0),
            Side::Right => (-90.0, 0.0),
            Side::Superior => (180.0, 90.0),
            Side::Inferior => (0.0, -90.0),
        };
        Self { azimuth, elevation, ..self }
    }

    pub fn distance_from(&self, volume: &Volume) -> f64 {
        self.distance.unwrap_or_else(|| volume.radius() / (self.fov / 2.0).to_radians().sin())
    }

    /// Unit vectors: forward, and to the right.
    pub fn bearings(&self) -> (DVec3, DVec3) {
        let (round, above) =
            (DVec2::from_angle(self.azimuth.to_radians()), DVec2::from_angle(self.elevation.to_radians()));
        (-dvec3(round.y * above.x, -round.x * above.x, above.y), round.extend(0.0))
    }

    pub fn rays(&self, volume: &Volume) -> Rays {
        let (forward, right) = self.bearings();
        let (distance, slope) = (self.distance_from(volume), (self.fov / 2.0).to_radians().tan());
        let scale = if self.ortho { slope * distance } else { slope } / self.magnify;
        let (up, shift) = (right.cross(forward), self.shift * self.magnify);
        Rays { eye: -forward * distance, forward, right, up, scale, shift, parallel: self.ortho }
    }

    /// Drags the picture by this many pixels.
    pub fn pan(&mut self, pixels: DVec2, size: UVec2) {
        self.shift =
            (self.shift - pixels * dvec2(2.0, -2.0) / f64::from(size.y) / self.magnify).clamp_length_max(100.0);
    }

    /// Magnifies, and keeps what is under `position` where it is.
    pub fn zoom_at(&mut self, position: DVec2, size: UVec2, factor: f64) {
        let before = self.magnify;
        self.magnify = (before * factor).clamp(0.05, 1000.0);
        self.pan((position - size.as_dvec2() / 2.0) * (1.0 - self.magnify / before), size);
    }
}

impl Rays {
    /// The start and the direction, not of unit length, of the ray through `position`, in pixels from the top left.
    pub fn through(&self, position: DVec2, size: UVec2) -> (DVec3, DVec3) {
        let place = (position - size.as_dvec2() / 2.0) * dvec2(2.0, -2.0) / f64::from(size.y) + self.shift;
        let aside = (self.right * place.x + self.up * place.y) * self.scale;
        if self.parallel { (self.eye + aside, self.forward) } else { (self.eye, self.forward + aside) }
    }

    /// How far in front of the camera a point is.
    pub fn depth(&self, point: DVec3) -> f64 {
        (point - self.eye).dot(self.forward)
    }

    /// The inverse of [`Self::through`], for a point in front of the camera.
    pub fn project(&self, point: DVec3, size: UVec2) -> DVec2 {
        let aside = dvec2((point - self.eye).dot(self.right), (point - self.eye).dot(self.up));
        let place = aside / (self.scale * if self.parallel { 1.0 } else { self.depth(point) }) - self.shift;
        place * dvec2(0.5, -0.5) * f64::from(size.y) + size.as_dvec2() / 2.0
    }
}
