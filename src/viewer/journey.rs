//! A search for a better view of a fractal, and the flight to it.

use std::time::Duration;

use glam::{DVec2, UVec2};

use crate::error::{Error, Result};
use crate::fractal::{Map, View, Zoom};
use crate::progress::{Progress, Task};
use crate::scene::FractalScene;

/// The first search covers this share of the view's height round the pointer, and the second covers the other.
const REACHES: [f64; 2] = [0.05, 0.25];
const FLIGHT_SECONDS: f64 = 2.0;

/// Where a search has led, and what to tell the user.
pub type Found = (View, String);

pub struct Search {
    task: Task<Found>,
    /// What it was asked about. It is dropped once the window shows anything else.
    pub from: FractalScene,
    pub goal: &'static str,
}

impl Search {
    pub fn for_minibrot(from: &FractalScene, pointer: DVec2, size: UVec2, share: f64) -> Result<Self> {
        Self::start(from, "looking for a minibrot", move |fractal, progress| {
            for reach in REACHES {
                let (centre, zoom) = (fractal.view.point_at(pointer, size), fractal.view.zoom.times(0.5 / reach));
                let near = FractalScene {
                    view: View { centre, zoom, map: Map::Flat, ..fractal.view.clone() },
                    ..fractal.clone()
                };
                let Some(nucleus) = near.find_minibrot(progress)? else { continue };
                let mut view = nucleus.view(&fractal.view);
                let message = format!("A minibrot of period {}, at a zoom of {}", nucleus.period, view.zoom);
                if share < 1.0 {
                    view.zoom = between(fractal.view.zoom, view.zoom, share);
                    view = fractal.moved_to(view).unskewed_view(progress)?;
                }
                return Ok((view, message));
            }
            Err(Error::Usage(fractal.no_minibrot()))
        })
    }

    pub fn for_skew(from: &FractalScene) -> Result<Self> {
        Self::start(from, "measuring the skew", |fractal, progress| {
            let view = fractal.unskewed_view(progress)?;
            let message = if view.stretch == 1.0 {
                "Nothing is skewed here".into()
            } else {
                format!("Stretched {:.2} times", view.stretch)
            };
            Ok((view, message))
        })
    }

    fn start(
        from: &FractalScene,
        goal: &'static str,
        work: impl FnOnce(&FractalScene, &Progress) -> Result<Found> + Send + 'static,
    ) -> Result<Self> {
        let fractal = from.clone();
        Ok(Self { task: Task::start("search", move |progress| work(&fractal, progress))?, from: from.clone(), goal })
    }

    pub fn fraction(&self) -> f32 {
        self.task.progress.fraction()
    }

    pub fn result(&self, patience: Duration) -> Option<Result<Found>> {
        self.task.wait(patience)
    }
}

fn between(from: Zoom, to: Zoom, share: f64) -> Zoom {
    Zoom::from_log10(from.log10() + (to.log10() - from.log10()) * share)
}

pub struct Flight {
    from: View,
    to: View,
    seconds: f64,
}

impl Flight {
    pub fn new(from: View, to: View) -> Self {
        // With nowhere to go, it lands at once.
        let seconds = if (&from.centre, from.zoom) == (&to.centre, to.zoom) { FLIGHT_SECONDS } else { 0.0 };
        Self { from, to, seconds }
    }

    pub fn has_landed(&self) -> bool {
        self.seconds >= FLIGHT_SECONDS
    }

    /// The view after this many more seconds. The goal drifts to the middle of the picture as the zoom goes on.
    pub fn advance(&mut self, seconds: f64) -> View {
        self.seconds += seconds;
        let time = self.seconds / FLIGHT_SECONDS;
        if self.has_landed() {
            return self.to.clone();
        }
        let share = time * time * (3.0 - 2.0 * time);
        let mut view = View { zoom: between(self.from.zoom, self.to.zoom, share), ..self.from.clone() };
        let in_heights = ((&self.from.centre - &self.to.centre) / self.from.pixel_size(1)).to_f64();
        view.centre =
            self.to.centre.moved(view.pixel_size(1) * (in_heights * (1.0 - share).powi(3)), view.useful_places());
        view
    }
}
