//! The way from one view to another: out until both are in sight, and then in, at an even pace.

use std::f64::consts::{LN_10, LOG2_10};

use super::view::View;
use super::zoom::Zoom;

/// Crossing the picture's height takes as long as this many doublings of the zoom.
const DOUBLINGS_PER_HEIGHT: f64 = 2.0;

pub struct Route {
    /// The start, the widest view, and the end.
    views: [View; 3],
    lengths: [f64; 2],
}

impl Route {
    pub fn new(from: &View, to: &View) -> Self {
        let wider = if from.zoom < to.zoom { from } else { to };
        let apart = &to.centre - &from.centre;
        // A view of this zoom is twice as high as the two are apart.
        let both_in_sight = (1.0 - apart.length().log2()) / LOG2_10;
        let mut widest = wider.clone();
        if both_in_sight < wider.zoom.log10() {
            widest.zoom = Zoom::from_log10(both_in_sight);
            let half = widest.pixel_size(1) * ((apart / widest.pixel_size(1)).to_f64() / 2.0);
            widest.centre = from.centre.moved(half, widest.useful_places());
        }
        let lengths = [length(&widest, from), length(&widest, to)];
        Self { views: [from.clone(), widest, to.clone()], lengths }
    }

    /// In doublings.
    pub fn length(&self) -> f64 {
        self.lengths.iter().sum()
    }

    /// `share` goes from 0 to 1.
    pub fn at(&self, share: f64) -> View {
        let ([from, widest, to], [out, down]) = (&self.views, self.lengths);
        let way = match share * self.length() - out {
            _ if share <= 0.0 => return from.clone(),
            _ if share >= 1.0 => return to.clone(),
            past if past < 0.0 => descent(widest, from, -past / out),
            past => descent(widest, to, past / down.max(f64::MIN_POSITIVE)),
        };
        let turned =
            |from: f64, to: f64, round: f64| from + share * ((to - from + round / 2.0).rem_euclid(round) - round / 2.0);
        View {
            rotation: turned(from.rotation, to.rotation, 360.0),
            stretch: from.stretch * (to.stretch / from.stretch).powf(share),
            stretch_angle: turned(from.stretch_angle, to.stretch_angle, 180.0),
            ..way
        }
    }
}

/// Where the wider view's centre lies from the other's, in its own heights.
fn aside(wide: &View, narrow: &View) -> glam::DVec2 {
    ((&wide.centre - &narrow.centre) / wide.pixel_size(1)).to_f64()
}

fn length(wide: &View, narrow: &View) -> f64 {
    ((narrow.zoom.log10() - wide.zoom.log10()) * LOG2_10).hypot(DOUBLINGS_PER_HEIGHT * aside(wide, narrow).length())
}

/// A zoom about the one point that lies at the same place in both pictures.
fn descent(wide: &View, narrow: &View, share: f64) -> View {
    let decades = narrow.zoom.log10() - wide.zoom.log10();
    let mut view = View { zoom: Zoom::from_log10(wide.zoom.log10() + share * decades), ..narrow.clone() };
    let remaining = match decades * LN_10 {
        ..1e-6 => 1.0 - share,
        depth => (-depth * (1.0 - share)).exp_m1() / (-depth).exp_m1(),
    };
    view.centre = narrow.centre.moved(view.pixel_size(1) * (aside(wide, narrow) * remaining), view.useful_places());
    view
}

#[cfg(test)]
mod tests {
    use glam::UVec2;

    use super::*;

    #[test]
    fn no_frame_of_a_route_is_far_from_the_one_before() {
        let view = |centre: &str, zoom: &str| View::new(centre.parse().unwrap(), zoom.parse().unwrap());
        let places = [view("-0.5,0", "1.5"), view("0,1", "1e400"), view("1e-200,1", "1e300"), view("0,0", "1.5")];
        for (from, to) in places.iter().flat_map(|from| places.iter().map(move |to| (from, to))) {
            let (route, size) = (Route::new(from, to), UVec2::splat(100));
            let frames = 2 + (4.0 * route.length()) as u32;
            let views: Vec<View> = (0..=frames).map(|frame| route.at(f64::from(frame) / f64::from(frames))).collect();
            assert!(views.first() == Some(from) && views.last() == Some(to));
            for pair in views.windows(2) {
                let step = pair[1].positions_in(size, &pair[0], size).unwrap();
                let (moved, zoomed) = (step.transform_point2([50.0; 2].into()) - 50.0, step.matrix2.x_axis.length());
                assert!(moved.length() < 20.0 && zoomed.log2().abs() < 0.26, "{moved}, {zoomed} at {}", pair[0].zoom);
            }
        }
    }
}
