//! Sends each of the window's events to the panel or to the scene.

use glam::{DVec2, dvec2};
use winit::event::{ElementState, KeyEvent, MouseButton, MouseScrollDelta, Touch, TouchPhase, WindowEvent};

use super::app::App;
use super::controls::{Action, action_for, key_name};
use crate::error::Result;
use crate::scene::Subject;

const TOUCHPAD_PIXELS_PER_NOTCH: f64 = 50.0;

impl App {
    pub fn handle(&mut self, event: &WindowEvent) -> Result<()> {
        let is_typing = self.interface.takes_keys(self.input.egui_ctx());
        let is_key = matches!(event, WindowEvent::KeyboardInput { .. });
        // egui would take Tab and the arrows for itself.
        if is_typing || !is_key {
            let _ = self.input.on_window_event(&self.window, event);
        }
        self.cadence.answer_input();
        match *event {
            WindowEvent::CloseRequested => self.act(Action::Quit)?,
            WindowEvent::Destroyed => self.quits = true,
            WindowEvent::Moved(_) | WindowEvent::ScaleFactorChanged { .. } => self.cadence.follow(&self.window),
            WindowEvent::DroppedFile(ref path) => self.open(path.clone())?,
            WindowEvent::ModifiersChanged(modifiers) => self.session.navigator.modifiers = modifiers.state(),
            WindowEvent::CursorMoved { position, .. } => self.point_at(Some(dvec2(position.x, position.y))),
            WindowEvent::CursorLeft { .. } if self.session.grip.is_none() => self.point_at(None),
            WindowEvent::MouseInput { state: ElementState::Released, .. } => self.session.release(),
            WindowEvent::Focused(false) => (self.session.grip, self.session.previews_julia) = (None, false),
            WindowEvent::KeyboardInput { ref event, is_synthetic: false, .. } if !is_typing => self.key(event)?,
            WindowEvent::Touch(touch) => self.touch(touch),
            _ => self.on_picture(event),
        }
        Ok(())
    }

    fn on_picture(&mut self, event: &WindowEvent) {
        // A menu may have opened or closed under a pointer that rests.
        self.point_at(self.pointer);
        match *event {
            _ if self.session.pointer.is_none() => {}
            WindowEvent::MouseInput { button, .. } => self.session.press(button),
            WindowEvent::MouseWheel { delta: MouseScrollDelta::LineDelta(_, notches), .. } => {
                self.session.wheel(notches.into())
            }
            WindowEvent::MouseWheel { delta: MouseScrollDelta::PixelDelta(pixels), .. } => {
                self.session.wheel(pixels.y / TOUCHPAD_PIXELS_PER_NOTCH)
            }
            WindowEvent::PinchGesture { delta, .. } if delta.is_finite() => self.session.pinch(delta.exp()),
            _ => {}
        }
    }

    /// The scene has the pointer while that is on the picture, and for the whole of a drag.
    fn point_at(&mut self, pointer: Option<DVec2>) {
        self.pointer = pointer;
        let (layout, context) = (self.layout, self.input.egui_ctx());
        let is_ours = |pointer: &DVec2| {
            let point = egui::Pos2::from(pointer.as_vec2().to_array()) / layout.scale;
            self.session.grip.is_some() || (layout.rect().contains(point) && !self.interface.covers(context, point))
        };
        match pointer.filter(is_ours).map(|pointer| layout.in_scene(pointer, self.session.scene.size)) {
            Some(position) if self.session.pointer != Some(position) => self.session.move_pointer(position),
            position => self.session.pointer = position,
        }
    }

    /// One finger is the left button, and two pinch.
    fn touch(&mut self, Touch { id, phase, location, .. }: Touch) {
        let spread = |fingers: &[(u64, DVec2)]| if let [a, b] = fingers { Some(a.1.distance(b.1)) } else { None };
        let before = spread(&self.fingers);
        self.fingers.retain(|finger| finger.0 != id);
        if matches!(phase, TouchPhase::Started | TouchPhase::Moved) {
            self.fingers.push((id, dvec2(location.x, location.y)));
        }
        if phase != TouchPhase::Moved {
            self.session.release();
        }
        let places = self.fingers.iter().map(|finger| finger.1);
        self.point_at((places.len() > 0).then(|| places.sum::<DVec2>() / self.fingers.len() as f64));
        match (before, spread(&self.fingers)) {
            _ if self.session.pointer.is_none() => {}
            (Some(before), Some(after)) if before.min(after) > 1.0 => self.session.pinch(after / before),
            _ if phase == TouchPhase::Started && self.fingers.len() == 1 => self.session.press(MouseButton::Left),
            _ => {}
        }
    }

    fn key(&mut self, event: &KeyEvent) -> Result<()> {
        let name = key_name(&event.logical_key, self.session.navigator.modifiers);
        let is_mandelbrot = matches!(&self.session.scene.subject, Subject::Fractal(fractal) if fractal.julia.is_none());
        match (action_for(&name, &self.session.scene), event.state.is_pressed()) {
            (Some(action), true) if event.repeat && !action.repeats() => {}
            (Some(Action::Quit), true) if self.interface.close_something() => {}
            (Some(Action::SwitchJulia), true) if is_mandelbrot => self.session.previews_julia = true,
            (Some(Action::SwitchJulia), false) if std::mem::take(&mut self.session.previews_julia) => {
                self.act(Action::SwitchJulia)?
            }
            (Some(action), true) => self.act(action)?,
            _ => {}
        }
        Ok(())
    }
}
