//! An entry's view. Its frame is 4:3 whatever the pixels, and we keep that frame's height.

use glam::{DMat2, DVec2, dvec2};

use super::entries::Entry;
use crate::fractal::{Decimal, Point, View, Zoom};

const ASPECT: f64 = 4.0 / 3.0;

/// Fractint takes a frame that is nearly of the right shape to be exactly so.
fn snapped(x_magnification: f64) -> f64 {
    if (x_magnification.abs() - 1.0).abs() <= 0.02 { x_magnification.signum() } else { x_magnification }
}

/// Of a step by the frame's height, in heights. The angles are in radians.
fn frame(x_magnification: f64, rotation: f64, skew: f64) -> Result<DMat2, String> {
    let frame =
        DMat2::from_angle(-rotation) * DMat2::from_cols(DVec2::X / snapped(x_magnification), dvec2(skew.tan(), 1.0));
    if frame.is_finite() && frame.determinant() != 0.0 { Ok(frame) } else { Err("its frame has no area".into()) }
}

/// `usual` gives the corners of an entry that has no view.
pub fn view(entry: &Entry, usual: [f64; 4]) -> Result<View, String> {
    let last = entry
        .settings
        .iter()
        .rfind(|(key, value)| matches!(key.as_str(), "center-mag" | "corners") && !value.is_empty());
    match last.map(|(key, _)| key.as_str()) {
        Some("center-mag") => by_centre(entry),
        Some(_) => by_corners(&entry.numbers("corners")?.unwrap_or_default()),
        None => by_corners(&usual.map(Decimal::from)),
    }
}

fn by_centre(entry: &Entry) -> Result<View, String> {
    let numbers = entry.numbers("center-mag")?.unwrap_or_default();
    let ([re, im, magnification, shape @ ..], 3..=6) = (&numbers[..], numbers.len()) else {
        return Err("center-mag needs 3 to 6 numbers".into());
    };
    let part = |index: usize| shape.get(index).map_or(0.0, Decimal::to_f64);
    let x_magnification = if part(0) == 0.0 { 1.0 } else { part(0) };
    let zoom: Zoom = (magnification + magnification).to_string().parse()?;
    let frame = frame(x_magnification, part(1).to_radians(), part(2).to_radians())?;
    Ok(View::framed(Point { re: re.clone(), im: im.clone() }, zoom, frame))
}

fn by_corners(numbers: &[Decimal]) -> Result<View, String> {
    let point = |re: &Decimal, im: &Decimal| Point { re: re.clone(), im: im.clone() };
    let (top_left, bottom_right, bottom_left) = match numbers {
        [left, right, bottom, top] => (point(left, top), point(right, bottom), point(left, bottom)),
        [left, right, bottom, top, re, im] => (point(left, top), point(right, bottom), point(re, im)),
        _ => return Err("corners needs 4 or 6 numbers".into()),
    };
    let (across, up) = (&bottom_right - &bottom_left, &top_left - &bottom_left);
    let (width, rotation) = (across.length(), -across.mantissa.to_angle());
    // In widths, and along the frame's own bottom edge.
    let up = DVec2::from_angle(rotation).rotate((up / width).to_f64());
    let sides = if up.y < 0.0 { -1.0 } else { 1.0 };
    let frame = frame(ASPECT * up.y, rotation + (1.0 - sides) * std::f64::consts::FRAC_PI_2, (up.x / up.y).atan())?;
    let zoom = Zoom::from_log10((2.0 - width.log2() - up.y.abs().log2()) * std::f64::consts::LOG10_2);
    let centre =
        Point { re: (&top_left.re + &bottom_right.re).halved(), im: (&top_left.im + &bottom_right.im).halved() };
    Ok(View::framed(centre, zoom, frame))
}
