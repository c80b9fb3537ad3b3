//! What the pointer does to the scene. Positions are in the scene's pixels.

use std::time::Instant;

use glam::{DVec2, dvec2};
use winit::event::MouseButton;

use super::grip::{Grip, Manner};
use super::session::Session;
use crate::fractal::View;
use crate::scene::Subject;

/// A smaller box is a slip of the hand.
const LEAST_BOX: f64 = 6.0;

impl Session {
    pub fn wheel(&mut self, notches: f64) {
        let (notches, mut has_stepped) = (notches.clamp(-40.0, 40.0), false);
        self.edit_volume("wheel", |navigator, volume, pane| has_stepped = navigator.scroll(volume, pane, notches));
        if !has_stepped {
            self.pinch(1.25_f64.powf(notches));
        }
    }

    pub fn pinch(&mut self, factor: f64) {
        self.zoom("wheel", Some(self.pointer_or_middle()), factor);
    }

    pub fn press(&mut self, button: MouseButton) {
        let (start, size) = (self.pointer_or_middle(), self.scene.size);
        let manner = match (&self.scene.subject, button) {
            (Subject::Fractal(_), MouseButton::Left) if self.navigator.modifiers.shift_key() => Manner::Box,
            (Subject::Fractal(_), MouseButton::Left | MouseButton::Right) => Manner::Still,
            _ => Manner::Drag,
        };
        self.grip = Some(Grip { button, manner, start, since: Instant::now() });
        self.history.end_gesture();
        self.edit_volume("pointer", |navigator, volume, _| navigator.press(volume, button, start, size));
    }

    pub fn release(&mut self) {
        let corners = self.zoom_box().filter(|[from, to]| (to - from).abs().max_element() >= LEAST_BOX);
        self.grip = None;
        let Some([from, to]) = corners else { return };
        self.edit("", |_, scene| {
            let (Subject::Fractal(fractal), size) = (&mut scene.subject, scene.size) else { return };
            fractal.view.zoom_at(from.midpoint(to), size, (size.as_dvec2() / (to - from).abs()).min_element());
            fractal.view.pan(size.as_dvec2() / 2.0 - from.midpoint(to), size);
        });
    }

    /// Opposite corners of the box that is being drawn.
    pub fn zoom_box(&self) -> Option<[DVec2; 2]> {
        Some([self.grip.as_ref().filter(|grip| grip.manner == Manner::Box)?.start, self.pointer?])
    }

    /// Zooms for a frame of this many seconds, if a button is being held still.
    pub fn hold(&mut self, seconds: f64) {
        if let Some(factor) = self.grip.as_mut().and_then(|grip| grip.zoom_factor(seconds)) {
            self.zoom("pointer", Some(self.pointer_or_middle()), factor);
        }
    }

    pub fn move_pointer(&mut self, to: DVec2) {
        let (from, size) = (self.pointer.replace(to).unwrap_or(to), self.scene.size);
        let from = self.grip.as_mut().and_then(|grip| grip.starts_drag(to)).unwrap_or(from);
        let button = match &self.grip {
            Some(Grip { manner: Manner::Drag, button, .. }) => Some(*button),
            None if self.follows_mouse => None,
            _ => return,
        };
        let middle = size.as_dvec2() / 2.0;
        self.edit("pointer", |session, scene| match (&mut scene.subject, button) {
            (Subject::Fractal(fractal), None) => {
                let whole_set = View::new(dvec2(-0.5, 0.0).into(), 1.5.into());
                fractal.julia.iter_mut().for_each(|constant| *constant = whole_set.point_at(to, size).rounded(6));
            }
            (Subject::Fractal(fractal), Some(MouseButton::Right)) => {
                let turn = ((to - middle).to_angle() - (from - middle).to_angle()).to_degrees();
                let turn = if fractal.view.mirrored { -turn } else { turn };
                fractal.view.turn_to((fractal.view.rotation + turn).rem_euclid(360.0));
            }
            // By whole pixels, so that the samples so far stay valid.
            (Subject::Fractal(fractal), _) => fractal.view.pan(to.round() - from.round(), size),
            (Subject::Volume(_), None) => {}
            (Subject::Volume(volume), Some(_)) => session.navigator.drag_to(volume, to, to - from),
        });
    }
}
