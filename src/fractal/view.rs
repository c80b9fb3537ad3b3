//! Which part of the plane a picture shows.

use std::f64::consts::{LOG2_10, LOG10_2};
use std::fmt;
use std::str::FromStr;

use glam::{DAffine2, DMat2, DVec2, UVec2, dvec2};

use super::decimal::{Decimal, Point, Written};
use super::wide::Wide;
use crate::text::excerpt;

/// Digits kept below the size of the view when it moves: a millionth of a pixel, or better.
const GUARD_DIGITS: f64 = 11.0;

/// A magnification, `mantissa * 10^exponent`. The view is `4 / zoom` high.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Zoom {
    exponent: i32,
    /// In [1, 10).
    mantissa: f64,
}

impl Zoom {
    pub const MIN: Self = Self { exponent: -3, mantissa: 1.0 };
    pub const MAX: Self = Self { exponent: 100_000, mantissa: 1.0 };

    /// Clamped to the range that can be drawn.
    fn new(mantissa: f64, exponent: i32) -> Self {
        // Through text, because a power of ten would round the digits.
        let text = format!("{:e}", mantissa.clamp(1e-300, 1e300));
        let (mantissa, shift) = text.split_once('e').unwrap_or(("1", "0"));
        let zoom = Self {
            exponent: exponent.saturating_add(shift.parse().unwrap_or(0)),
            mantissa: mantissa.parse().unwrap_or(1.0),
        };
        if zoom < Self::MIN {
            Self::MIN
        } else if zoom > Self::MAX {
            Self::MAX
        } else {
            zoom
        }
    }

    pub fn from_log10(log10: f64) -> Self {
        Self::new(10_f64.powf(log10 - log10.floor()), log10.floor() as i32)
    }

    pub fn log10(self) -> f64 {
        f64::from(self.exponent) + self.mantissa.log10()
    }

    pub fn times(self, factor: f64) -> Self {
        Self::new(self.mantissa * factor, self.exponent)
    }

    fn to_wide(self) -> Wide {
        if self.exponent < 300 {
            return Wide::from(self.mantissa * 10_f64.powi(self.exponent));
        }
        let log2 = f64::from(self.exponent) * LOG2_10;
        Wide::new(self.mantissa * log2.fract().exp2(), log2 as i32)
    }
}

impl From<f64> for Zoom {
    fn from(zoom: f64) -> Self {
        Self::new(zoom, 0)
    }
}

impl FromStr for Zoom {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let Written { negative, digits, exponent } = text.parse()?;
        let out_of_range = || {
            format!("a zoom of {} is out of range: it goes from {} to {}", excerpt(text.trim()), Self::MIN, Self::MAX)
        };
        if negative || digits.is_empty() {
            return Err(out_of_range());
        }
        let mantissa: f64 = format!("{}.{:.30}", &digits[..1], &digits[1..]).parse().map_err(|_| out_of_range())?;
        let exponent = i32::try_from(exponent + digits.len() as i64 - 1).map_err(|_| out_of_range())?;
        if (Self::MIN..=Self::MAX).contains(&Self { exponent, mantissa }) {
            Ok(Self::new(mantissa, exponent))
        } else {
            Err(out_of_range())
        }
    }
}

impl fmt::Display for Zoom {
    /// Reads back exactly, unless a precision is asked for, as in `{:.2}`.
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mantissa = formatter
            .precision()
            .map_or_else(|| self.mantissa.to_string(), |places| format!("{:.places$}", self.mantissa));
        let scientific = format!("{mantissa}e{}", self.exponent);
        match scientific.parse::<Decimal>() {
            Ok(plain) if self.exponent < 6 => write!(formatter, "{plain}"),
            _ => write!(formatter, "{scientific}"),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct View {
    pub centre: Point,
    pub zoom: Zoom,
    /// Degrees.
    pub rotation: f64,
    /// The imaginary axis points down: offsets are conjugated, and then rotated.
    pub mirrored: bool,
}

impl View {
    pub fn new(centre: Point, zoom: Zoom) -> Self {
        Self { centre, zoom, rotation: 0.0, mirrored: false }
    }

    /// The side of a pixel, in a picture that is `height` pixels high.
    pub fn pixel_size(&self, height: u32) -> Wide {
        Wide::from(4.0 / f64::from(height)) / self.zoom.to_wide()
    }

    /// Turns a step on the screen (x right, y down) into a step of the same length in the plane.
    pub fn axes(&self) -> DMat2 {
        let flip = dvec2(1.0, if self.mirrored { 1.0 } else { -1.0 });
        DMat2::from_scale_angle(flip, (self.rotation % 360.0).to_radians())
    }

    /// The point under `position`, which is in pixels from the picture's top left corner.
    pub fn point_at(&self, position: DVec2, size: UVec2) -> Point {
        let offset = self.pixel_size(size.y) * (self.axes() * (position - size.as_dvec2() / 2.0));
        self.centre.moved(offset, self.useful_places())
    }

    /// Drags the picture by this many pixels.
    pub fn pan(&mut self, pixels: DVec2, size: UVec2) {
        self.centre = self.point_at(size.as_dvec2() / 2.0 - pixels, size);
    }

    /// Multiplies the zoom, and keeps the point under `position` where it is.
    pub fn zoom_at(&mut self, position: DVec2, size: UVec2, factor: f64) {
        let from_middle = position - size.as_dvec2() / 2.0;
        let before = self.zoom;
        self.zoom = before.times(factor);
        let gain = (self.zoom.to_wide() / before.to_wide()).to_f64();
        self.pan(from_middle * (1.0 - gain), size);
    }

    /// The decimal places that can make a difference to this view.
    pub fn useful_places(&self) -> usize {
        (self.zoom.log10() + GUARD_DIGITS).ceil() as usize
    }

    /// Maps positions in this view's picture to positions in `other`'s, unless the two are too far apart to share any.
    pub fn positions_in(&self, size: UVec2, other: &Self, other_size: UVec2) -> Option<DAffine2> {
        let other_pixel = other.pixel_size(other_size.y);
        let scale = self.pixel_size(size.y) / other_pixel;
        let shift = (&self.centre - &other.centre) / other_pixel;
        let back = other.axes().transpose();
        (scale.log2().abs() * LOG10_2 < 4.0 && shift.exponent < 30).then(|| {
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
    fn zooms_read_and_print_exactly() {
        for (text, tidy) in
            [("1.00e050", "1e50"), ("200", "200"), ("1.3", "1.3"), ("2.70E8000", "2.7e8000"), ("0.25", "0.25")]
        {
            assert_eq!(text.parse::<Zoom>().unwrap().to_string(), tidy);
        }
        let mut zoom = Zoom::from(1.0);
        for _ in 0..500 {
            zoom = zoom.times(1.17);
            assert_eq!(zoom.to_string().parse(), Ok(zoom));
        }
        for text in ["0", "-1", "1e-9", "1e100001"] {
            assert!(text.parse::<Zoom>().unwrap_err().contains("out of range"), "{text}");
        }
    }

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
