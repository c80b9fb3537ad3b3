//! A button that is down on the picture.

use std::time::{Duration, Instant};

use glam::DVec2;
use winit::event::MouseButton;

/// A button that has been held this long, and moved less than this many pixels, starts to zoom.
const HOLD_TIME: Duration = Duration::from_millis(350);
const STILLNESS: f64 = 4.0;
/// Doublings a second, and the seconds that it takes to reach them.
const ZOOM_RATE: f64 = 1.5;
const RAMP_SECONDS: f64 = 0.4;

#[derive(Clone, Copy, PartialEq)]
pub enum Manner {
    /// On a fractal, with nothing decided yet.
    Still,
    Drag,
    Zoom,
    Box,
}

pub struct Grip {
    pub button: MouseButton,
    pub manner: Manner,
    /// In the scene's pixels.
    pub start: DVec2,
    pub since: Instant,
}

impl Grip {
    pub fn may_zoom(&self) -> bool {
        matches!(self.manner, Manner::Still | Manner::Zoom)
    }

    /// If the pointer has only now moved far enough to drag, returns where that began.
    pub fn starts_drag(&mut self, position: DVec2) -> Option<DVec2> {
        (self.manner == Manner::Still && position.distance(self.start) >= STILLNESS).then(|| {
            self.manner = Manner::Drag;
            self.start
        })
    }

    /// The factor for a frame of this many seconds, if it is zooming.
    pub fn zoom_factor(&mut self, seconds: f64) -> Option<f64> {
        let zooming = self.since.elapsed().checked_sub(HOLD_TIME).filter(|_| self.may_zoom())?;
        self.manner = Manner::Zoom;
        let doublings = ZOOM_RATE * seconds * (zooming.as_secs_f64() / RAMP_SECONDS).min(1.0);
        Some(if self.button == MouseButton::Right { -doublings } else { doublings }.exp2())
    }
}
