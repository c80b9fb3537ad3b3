//! A film's palette is fitted at a few places and blended between them. Every shard finds the same fits.

use crate::error::Result;
use crate::scene::{Fit, Scene, Subject};

/// Each with its place, in rising order.
#[derive(Clone, Default)]
pub struct Fits(Vec<(f64, Fit)>);

impl Fits {
    /// From 0 to `length`. `settled` gives the scene at a place with its fit. If all are views of one set, each fit is
    /// turned to keep the colours of the one before.
    pub fn measure(
        length: f64,
        stride: f64,
        is_one_set: bool,
        mut settled: impl FnMut(f64) -> Result<Scene>,
    ) -> Result<Self> {
        let (mut fits, stride) = (Vec::<(f64, Fit)>::new(), stride.max(1.0));
        for place in (0..=(length / stride).ceil() as u32).map(|index| (f64::from(index) * stride).min(length)) {
            let Subject::Fractal(fractal) = settled(place)?.subject else { break };
            let (fit, earlier) = (fractal.colouring.fit.unwrap_or_default(), fits.last().filter(|_| is_one_set));
            fits.push((place, earlier.map_or(fit, |(_, earlier)| fractal.colouring.following(earlier, fit))));
        }
        Ok(Self(fits))
    }

    pub fn at(&self, place: f64) -> Option<Fit> {
        let next = self.0.partition_point(|(own, _)| *own <= place);
        let (from, before) = self.0.get(next.saturating_sub(1))?;
        Some(self.0.get(next).map_or(*before, |(to, after)| before.toward(after, (place - from) / (to - from))))
    }
}
