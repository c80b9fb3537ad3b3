//! What keys and the mouse do to a volume.

use glam::{DVec2, DVec3, UVec2};
use winit::event::MouseButton;
use winit::keyboard::ModifiersState;

use super::controls::Action;
use crate::scene::{Axis, Mode, Pane, VolumeScene};

/// A pointer that has moved fewer pixels has only clicked.
const LEAST_RULER: f64 = 3.0;

/// What a drag does. That is settled when it starts.
#[derive(Clone, Copy)]
enum Drag {
    Orbit,
    Pan,
    Window,
    Crosshair,
    /// From this point of the camera's space.
    Ruler(DVec3),
}

pub struct Navigator {
    pub modifiers: ModifiersState,
    drag: Option<(Drag, Pane)>,
    /// Of the wheel's notches, what has not made a whole slice yet.
    scrolled: f64,
    /// What V and T go back to.
    before_slices: Mode,
    before_planes: Mode,
}

impl Default for Navigator {
    fn default() -> Self {
        let modifiers = ModifiersState::empty();
        Self { modifiers, drag: None, scrolled: 0.0, before_slices: Mode::Dvr, before_planes: Mode::Dvr }
    }
}

impl Navigator {
    /// `pane` is the one under the pointer.
    pub fn act(&mut self, action: Action, volume: &mut VolumeScene, pane: Option<Pane>) {
        let (mode, axis) = (volume.mode, pane.and_then(|pane| pane.axis));
        match (action, mode) {
            (Action::ToggleSlices, Mode::Slice) => volume.change_mode(self.before_slices),
            (Action::TogglePlanes, Mode::Planes) => volume.change_mode(self.before_planes),
            (Action::TogglePlanes, _) => {
                self.before_planes = mode;
                volume.change_mode(Mode::Planes);
            }
            (Action::SliceAxis(axis), Mode::Slice) => volume.choose_axis(axis),
            (Action::ToggleSlices | Action::SliceAxis(_), _) => {
                self.before_slices = mode;
                volume.change_mode(Mode::Slice);
                let chosen = if let Action::SliceAxis(own) = action { Some(own as usize) } else { axis };
                chosen.into_iter().for_each(|axis| volume.choose_axis(Axis::ALL[axis]));
            }
            (Action::Step(step), Mode::Slice) => {
                volume.slice = (volume.slice as i32 + step).rem_euclid(volume.slice_count() as i32) as u32
            }
            (Action::Step(step), _) => match axis {
                Some(axis) => step_slices(volume, axis, step),
                None => volume.camera.azimuth += 5.0 * f64::from(step),
            },
            (Action::Tilt(degrees), _) => {
                volume.camera.elevation = (volume.camera.elevation + degrees).clamp(-90.0, 90.0)
            }
            (Action::Guides, _) => volume.guides = !volume.guides,
            _ => {}
        }
    }

    /// Steps through slices, if that is what the wheel does in this pane. Returns whether it is.
    pub fn scroll(&mut self, volume: &mut VolumeScene, pane: Option<Pane>, notches: f64) -> bool {
        let axis = pane.and_then(|pane| pane.axis).filter(|&axis| volume.slicing().dims[axis] > 1);
        let Some(axis) = axis.filter(|_| !self.modifiers.control_key()) else { return false };
        let steps = self.scrolled + notches;
        self.scrolled = steps.fract();
        step_slices(volume, axis, steps as i32);
        true
    }

    pub fn press(&mut self, volume: &mut VolumeScene, button: MouseButton, position: DVec2, size: UVec2) {
        self.drag = volume.pane_at(position, size).map(|pane| {
            let drag = match (button, pane.axis) {
                (MouseButton::Right, _) => Drag::Window,
                (MouseButton::Left, None) => Drag::Orbit,
                (MouseButton::Left, _) if self.modifiers.shift_key() => Drag::Ruler(pane.ray_through(position).0),
                (MouseButton::Left, _) if volume.mode == Mode::Planes => Drag::Crosshair,
                _ => Drag::Pan,
            };
            (drag, pane)
        });
        if let Some((Drag::Crosshair | Drag::Ruler(_), _)) = self.drag {
            self.drag_to(volume, position, DVec2::ZERO);
        }
    }

    /// The pointer has `moved` by so many pixels to `position`, with a button down.
    pub fn drag_to(&self, volume: &mut VolumeScene, position: DVec2, moved: DVec2) {
        let Some((drag, pane)) = self.drag else { return };
        let (heights, point, centre) =
            (moved / f64::from(pane.size.y), pane.ray_through(position).0, volume.scan.volume.centre());
        match drag {
            Drag::Orbit => {
                volume.camera.azimuth -= 180.0 * heights.x;
                volume.camera.elevation = (volume.camera.elevation + 180.0 * heights.y).clamp(-90.0, 90.0);
            }
            Drag::Pan if volume.mode == Mode::Planes && pane.axis.is_some() => {
                volume.focus = Some(centre + volume.focus() + pane.ray_through(position - moved).0 - point)
            }
            Drag::Pan => volume.camera.pan(moved, pane.size),
            Drag::Window => {
                let [low, high] = volume.window.map(f64::from);
                let (level, half) =
                    (low.midpoint(high) + heights.y * (high - low), (high - low) / 2.0 * (3.0 * heights.x).exp2());
                volume.adjust_window([(level - half) as f32, (level + half) as f32]);
            }
            Drag::Crosshair => {
                // Or else the planes would slide away under the pointer.
                volume.focus = Some(centre + volume.focus());
                volume.move_crosshair(point);
            }
            Drag::Ruler(start) => {
                let is_long = pane.project(start).distance(position) >= LEAST_RULER;
                volume.ruler = is_long.then_some([centre + start, centre + point]);
            }
        }
    }
}

/// It stops at the ends.
fn step_slices(volume: &mut VolumeScene, axis: usize, steps: i32) {
    let own = if volume.mode == Mode::Slice {
        volume.slice
    } else {
        volume.slicing().slices_through(volume.crosshair())[axis]
    };
    volume.focus =
        volume.focus.or(Some(volume.scan.volume.centre() + volume.focus()).filter(|_| volume.mode == Mode::Planes));
    volume.go_to_slice(axis, own.saturating_add_signed(steps));
}

/// Magnifies, and keeps what is under `position` where it is.
pub fn zoom(volume: &mut VolumeScene, position: DVec2, size: UVec2, factor: f64) {
    let Some(pane) = volume.pane_at(position, size) else { return };
    let (before, focus) = (volume.camera, volume.focus());
    volume.camera.zoom_at(position - pane.origin.as_dvec2(), pane.size, factor);
    if volume.mode == Mode::Planes && pane.axis.is_some() {
        // Across the slice, the other planes zoom round the crosshair.
        let (aside, across) = (pane.ray_through(position).0 - volume.crosshair(), pane.rays.forward);
        let fixed = volume.crosshair() + aside.reject_from(across);
        volume.camera.shift = before.shift;
        volume.focus = Some(volume.scan.volume.centre() + fixed.lerp(focus, before.magnify / volume.camera.magnify));
    }
}

/// The same with keys, which zoom round the crosshair or the picture's middle.
pub fn zoom_in_place(volume: &mut VolumeScene, size: UVec2, factor: f64) {
    let first = volume.panes(size).into_iter().next().filter(|_| volume.mode == Mode::Planes);
    let inside = |pane: Pane| pane.project(volume.crosshair()).clamp(DVec2::ZERO, pane.size.as_dvec2() - 0.5);
    zoom(volume, first.map_or(size.as_dvec2() / 2.0, inside), size, factor);
}
