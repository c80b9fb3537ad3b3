//! Which part of the plane a picture shows.

use std::f64::consts::{LOG10_2, TAU};

use glam::{DAffine2, DMat2, DVec2, UVec2, dvec2};
use serde::{Deserialize, Serialize};

use super::decimal::Point;
use super::matrix::Strain;
use super::wide::Wide;
use super::zoom::Zoom;

/// Digits kept below the size of the view when it moves: a millionth of a pixel, or better.
const GUARD_DIGITS: f64 = 11.0;

#[derive(Clone, Debug, PartialEq)]
pub struct View {
    pub centre: Point,
    pub zoom: Zoom,
    /// Degrees.
    pub rotation: f64,
    /// The imaginary axis points down. Offsets are conjugated, then stretched, and then rotated.
    pub mirrored: bool,
    /// Offsets grow by this factor along one direction, and shrink by it across.
    pub stretch: f64,
    /// That direction, in degrees.
    pub stretch_angle: f64,
    pub map: Map,
}

/// How the picture lies on the plane.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Map {
    /// As a sheet
    Flat,
    /// Rows are circles about the centre, and the top one is half as large as the bottom one
    Exponential,
    /// The same, upside down
    ExponentialFlipped,
}

impl Map {
    /// The doublings of a circle's radius from the top of the picture to the bottom.
    pub fn doublings(self) -> f64 {
        match self {
            Self::Flat => 0.0,
            Self::Exponential => 1.0,
            Self::ExponentialFlipped => -1.0,
        }
    }

    /// Takes an offset from the middle of the picture to that of the same point in a flat one.
    fn flattened(self, offset: DVec2, size: DVec2) -> DVec2 {
        let radius = size.length() / 2.0 * (self.doublings() * offset.y / size.y - 0.5).exp2();
        if self == Self::Flat { offset } else { DVec2::from_angle(-TAU * (offset.x / size.x + 0.5)) * radius }
    }
}

impl View {
    pub const MAX_STRETCH: f64 = 1e6;

    pub fn new(centre: Point, zoom: Zoom) -> Self {
        Self { centre, zoom, rotation: 0.0, mirrored: false, stretch: 1.0, stretch_angle: 0.0, map: Map::Flat }
    }

    /// The view in which a step of the picture's height, to the right or upward, is `frame * 4 / zoom` in the plane.
    pub fn framed(centre: Point, zoom: Zoom, frame: DMat2) -> Self {
        let mirrored = frame.determinant() < 0.0;
        let strain = Strain::of(frame * DMat2::from_diagonal(dvec2(1.0, if mirrored { -1.0 } else { 1.0 })));
        // Rounding must not make a plain view look turned or stretched.
        let tidy = |value: f64| (value * 1e10).round() / 1e10 + 0.0;
        let stretch = tidy((strain.most / strain.least).sqrt());
        Self {
            rotation: tidy(strain.rotation.to_degrees()),
            mirrored,
            stretch,
            stretch_angle: if stretch == 1.0 { 0.0 } else { tidy(strain.direction.to_degrees()) },
            ..Self::new(centre, zoom.times(tidy((strain.most * strain.least).sqrt().recip())))
        }
    }

    /// The side of a pixel, in a picture that is `height` pixels high.
    pub fn pixel_size(&self, height: u32) -> Wide {
        Wide::from(4.0 / f64::from(height)) / self.zoom.to_wide()
    }

    /// How many times longer or shorter than its mean a pixel's sides may be.
    pub fn anisotropy(&self) -> f64 {
        self.stretch.max(self.stretch.recip())
    }

    /// The stretch alone, in the plane's own axes.
    pub fn stretching(&self) -> DMat2 {
        let along = DMat2::from_angle(((self.rotation + self.stretch_angle) % 360.0).to_radians());
        let stretched = along * DMat2::from_diagonal(dvec2(self.stretch, self.stretch.recip())) * along.transpose();
        if self.stretch == 1.0 { DMat2::IDENTITY } else { stretched }
    }

    /// Turns a step on the screen (x right, y down) into a step in the plane. It keeps areas.
    pub fn axes(&self) -> DMat2 {
        let flip = dvec2(1.0, if self.mirrored { 1.0 } else { -1.0 });
        self.stretching() * DMat2::from_scale_angle(flip, (self.rotation % 360.0).to_radians())
    }

    /// The point under `position`, which is in pixels from the picture's top left corner.
    pub fn point_at(&self, position: DVec2, size: UVec2) -> Point {
        self.point_from_middle(self.map.flattened(position - size.as_dvec2() / 2.0, size.as_dvec2()), size)
    }

    fn point_from_middle(&self, pixels: DVec2, size: UVec2) -> Point {
        self.centre.moved(self.pixel_size(size.y) * (self.axes() * pixels), self.useful_places())
    }

    /// Drags the picture by this many pixels.
    pub fn pan(&mut self, pixels: DVec2, size: UVec2) {
        self.centre = self.point_from_middle(-pixels, size);
    }

    /// Turns the picture as a whole, so that a stretch stays with the shapes that it mends.
    pub fn turn_to(&mut self, rotation: f64) {
        if self.stretch != 1.0 {
            self.stretch_angle = (self.stretch_angle + self.rotation - rotation) % 180.0;
        }
        self.rotation = rotation;
    }

    /// Stretches it so that what `derivative` makes of it has its true shape.
    pub fn unskew(&mut self, derivative: DMat2) {
        let Strain { most, least, direction, .. } = Strain::of(derivative);
        let stretch = (most / least).sqrt().min(Self::MAX_STRETCH);
        let angle = (direction.to_degrees() + 90.0 - self.rotation).rem_euclid(180.0);
        (self.stretch, self.stretch_angle) = if most > 1.01 * least { (stretch, angle) } else { (1.0, 0.0) };
    }

    /// Multiplies the zoom, and keeps the point under `position` where it is.
    pub fn zoom_at(&mut self, position: DVec2, size: UVec2, factor: f64) {
        // An exponential map has only its centre to zoom toward.
        let from_middle = if self.map == Map::Flat { position - size.as_dvec2() / 2.0 } else { DVec2::ZERO };
        let before = self.zoom;
        self.zoom = before.times(factor);
        let gain = (self.zoom.to_wide() / before.to_wide()).to_f64();
        self.pan(from_middle * (1.0 - gain), size);
    }

    /// The decimal places that can make a difference to this view.
    pub fn useful_places(&self) -> usize {
        (self.zoom.log10() + self.anisotropy().log10() + GUARD_DIGITS).ceil() as usize
    }

    /// Maps positions in this view's picture to positions in `other`'s, unless the two are too far apart to share any.
    pub fn positions_in(&self, size: UVec2, other: &Self, other_size: UVec2) -> Option<DAffine2> {
        let other_pixel = other.pixel_size(other_size.y);
        let scale = self.pixel_size(size.y) / other_pixel;
        let shift = (&self.centre - &other.centre) / other_pixel;
        let back = other.axes().inverse();
        (self.map == Map::Flat && other.map == Map::Flat && scale.log2().abs() * LOG10_2 < 4.0 && shift.exponent < 30)
            .then(|| {
                DAffine2::from_mat2_translation(
                    back * self.axes() * scale.to_f64(),
                    back * shift.to_f64() + other_size.as_dvec2() / 2.0,
                ) * DAffine2::from_translation(size.as_dvec2() / -2.0)
            })
    }
}

#[cfg(test)]
mod tests {
    use glam::uvec2;

    use super::*;

    const SIZE: UVec2 = uvec2(640, 400);

    #[test]
    fn pixels_follow_the_documented_formula() {
        let mut view = View { rotation: 90.0, ..View::new("1,2".parse().unwrap(), 2.0.into()) };
        // The top left corner is at (-1.6 + i) before the quarter turn.
        assert_eq!(view.point_at(DVec2::ZERO, SIZE).to_string(), "0,0.4");
        view.mirrored = true;
        assert_eq!(view.point_at(DVec2::ZERO, SIZE).to_string(), "2,0.4");
    }

    #[test]
    fn the_point_under_the_pointer_stays_put_at_any_depth() {
        let start = View { rotation: 30.0, ..View::new("-0.75,0.1".parse().unwrap(), "3e8000".parse().unwrap()) };
        let (mut view, pointer) = (start.clone(), dvec2(100.0, 33.0));
        view.zoom_at(pointer, SIZE, 8.0);
        let to_start = view.positions_in(SIZE, &start, SIZE).unwrap();
        assert!(to_start.transform_point2(pointer).abs_diff_eq(pointer, 1e-6));
        assert!(to_start.transform_point2(pointer + 8.0).abs_diff_eq(pointer + 1.0, 1e-6));
    }

    #[test]
    fn zooming_out_returns_to_the_whole_set() {
        let mut view = View::new("-0.75,0.1".parse().unwrap(), "1e400".parse().unwrap());
        (0..200).for_each(|_| view.zoom_at(SIZE.as_dvec2() / 2.0, SIZE, 0.01));
        assert!(view.zoom.log10().abs() < 1e-9);
        assert_eq!(view.centre.to_string(), "-0.75,0.1");
    }
}
