//! Fits the palette to what the probe saw. The probe covers the whole picture, so all its tiles get the same fit.

use glam::{UVec4, Vec2};

use super::job::Job;
use crate::scene::{ColouringMethod, Fit};

/// How far a window's fit moves toward the picture's own, for each doubling of the zoom and each screen of panning.
const EAGERNESS: f64 = 1.5;

/// What turns a distance in pixels into the colourings' units: a factor for distance, and a numerator for closeness.
pub fn distance_scales(job: &Job) -> (f32, f32) {
    (720.0 / job.size.y as f32, job.size.x as f32 / 640.0)
}

pub fn measured(job: &Job, records: &[UVec4]) -> Fit {
    let (distance_scale, closeness_scale) = distance_scales(job);
    let value = |record: &UVec4| {
        let [_, below, x, y] = record.to_array().map(f32::from_bits);
        let distance = Vec2::new(x, y).length();
        match job.subject.colouring.method {
            ColouringMethod::Count => f64::from(record.x),
            ColouringMethod::Smooth | ColouringMethod::Histogram => f64::from(record.x) - f64::from(below),
            ColouringMethod::Distance => (distance * distance_scale).min(1e9).into(),
            ColouringMethod::Closeness | ColouringMethod::ClosenessThenSmooth => {
                (closeness_scale / distance).min(1e9).into()
            }
        }
    };
    Fit::of(records.iter().filter(|record| record.x != 0).map(value).filter(|value| value.is_finite()).collect())
}

/// The fit that a window shows, and the job that it was made for.
pub struct Shown {
    pub job: Job,
    pub fit: Fit,
}

impl Shown {
    /// The fit for `job`, whose own is `measured`. It changes only as much as the view has, so that nothing flickers.
    pub fn followed_by(&self, job: &Job, measured: Fit) -> Fit {
        let (before, after) = (&self.job.subject, &job.subject);
        let is_alike = (&before.formula, before.iterations, before.bailout, before.colouring.method)
            == (&after.formula, after.iterations, after.bailout, after.colouring.method);
        let Some(moved) = after.view.positions_in(job.size, &before.view, self.job.size).filter(|_| is_alike) else {
            return measured;
        };
        let [middle, earlier_middle] = [job.size, self.job.size].map(|size| size.as_dvec2() / 2.0);
        let zoomed = (before.view.zoom.log10() - after.view.zoom.log10()).abs() * std::f64::consts::LOG2_10;
        let panned = moved.transform_point2(middle).distance(earlier_middle) / f64::from(self.job.size.y);
        let change = zoomed + panned + if before.julia == after.julia { 0.0 } else { 0.2 };
        if change > 4.0 || (before.julia.is_some() != after.julia.is_some()) {
            return measured;
        }
        let mut fit = self.fit.toward(&measured, (EAGERNESS * change).min(1.0));
        // Values below the least would all get one colour.
        fit.levels[0] = fit.levels[0].min(measured.levels[0]);
        if before.julia == after.julia { after.colouring.following(&self.fit, fit) } else { fit }
    }
}
