//! Formulas that fold the plane draw their deep shapes squashed. This finds the stretch that undoes it.

use super::decimal::Point;
use super::program::Program;
use super::view::View;
use super::walk::Walk;
use super::wide::Wide;
use crate::error::Result;
use crate::progress::Progress;

/// The view, stretched so that its orbits make a round bundle by the step at which they part.
pub fn unskewed(
    view: &View,
    program: &Program,
    julia: Option<&Point>,
    limit: u32,
    progress: &Progress,
) -> Result<View> {
    let radius = view.pixel_size(2);
    let resolution = (radius / Wide::from(View::MAX_STRETCH)).exponent;
    let mut walk = Walk::new(program, 0, &view.centre, julia, resolution);
    progress.begin(limit.into());
    // The mean of the two stretches is what both will be.
    let has_parted = |walk: &Walk| {
        let [most, least, size] = [walk.derivative.most(), walk.derivative.least(), walk.point().length()];
        walk.steps > 0 && most * least * radius * radius > size * size
    };
    while walk.steps < limit && !has_parted(&walk) && !walk.has_escaped() && !walk.is_attracted(radius) {
        walk.step(progress)?;
    }
    let mut view = view.clone();
    view.unskew(walk.derivative.mantissa);
    Ok(view)
}
