//! Bilinear approximation: while a pixel's orbit stays close to the reference, a run of steps is one linear map.

use super::wide::{Wide, WideComplex};

/// `difference -> a * difference + b * offset`, where the offset is the pixel's from the reference.
///
/// The relative error is at most `difference_error * |difference| + offset_error * |offset|`, summed over every step.
/// Neither term depends on the view, so one table serves a whole zoom.
#[derive(Clone, Copy, Debug)]
pub struct Skip {
    pub a: WideComplex,
    pub b: WideComplex,
    pub difference_error: Wide,
    pub offset_error: Wide,
}

impl Skip {
    /// The single step from `point`. It drops `difference^2` beside `2 * point * difference`.
    pub fn step(point: WideComplex) -> Self {
        let a = point.doubled();
        Self { a, b: WideComplex::ONE, difference_error: Wide::from(1.0) / a.length(), offset_error: Wide::ZERO }
    }

    pub fn then(self, next: Self) -> Self {
        Self {
            a: next.a * self.a,
            b: next.a * self.b + next.b,
            difference_error: self.difference_error + next.difference_error * self.a.length(),
            offset_error: self.offset_error + next.difference_error * self.b.length() + next.offset_error,
        }
    }
}

#[cfg(test)]
mod tests {
    use glam::{DVec2, dvec2};

    use super::*;

    #[test]
    fn the_error_bound_holds_and_is_not_far_off() {
        let c = dvec2(-0.745, 0.186);
        let points: Vec<DVec2> = std::iter::successors(Some(c), |z| Some(z.rotate(*z) + c)).take(40).collect();
        let skip = points.iter().map(|&point| Skip::step(WideComplex::new(point, 0))).reduce(Skip::then).unwrap();

        let (difference, offset) = (dvec2(3e-9, -1e-9), dvec2(1e-10, 2e-10));
        let exact =
            points.iter().fold(difference, |difference, &point| (2.0 * point + difference).rotate(difference) + offset);
        let skipped = skip.a.to_f64().rotate(difference) + skip.b.to_f64().rotate(offset);
        let error = (skipped - exact).length() / exact.length();
        let bound = skip.difference_error.to_f64() * difference.length() + skip.offset_error.to_f64() * offset.length();
        assert!(error < bound && bound < 100.0 * error, "{error:e} against {bound:e}");
    }
}
