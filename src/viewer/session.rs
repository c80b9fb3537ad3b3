//! What input does to the scene. There is no window here, so all of it can be tested without one.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use glam::{DVec2, dvec2};
use winit::event::MouseButton;

use super::controls::Action;
use super::journey::{Flight, Search};
use crate::error::Result;
use crate::fractal::{Point, View};
use crate::scene::{FractalScene, Mode, Palette, Scene, Subject, VolumeScene};

const UNDO_DEPTH: usize = 200;
/// Small changes this close together are undone as one.
const GESTURE_GAP: Duration = Duration::from_millis(600);
const JULIA_ZOOM: f64 = 1.3;

pub struct Session {
    pub scene: Scene,
    home: Scene,
    history: VecDeque<Scene>,
    /// The gesture that made the last change, and when.
    gesture: Option<(&'static str, Instant)>,
    /// In the scene's pixels.
    pub pointer: Option<DVec2>,
    pub dragging: Option<MouseButton>,
    pub playing: bool,
    seconds_played: f64,
    pub follows_mouse: bool,
    /// Whether J is down on a Mandelbrot set.
    pub previews_julia: bool,
    /// What J and V go back to.
    before_julia: Option<FractalScene>,
    before_slices: Mode,
    /// The limit or level that the renderer chose.
    pub automatic_limit: Option<u32>,
    pub search: Option<Search>,
    pub flight: Option<Flight>,
}

impl Session {
    pub fn new(scene: Scene) -> Self {
        Self {
            home: scene.clone(),
            scene,
            history: VecDeque::new(),
            gesture: None,
            pointer: None,
            dragging: None,
            playing: false,
            seconds_played: 0.0,
            follows_mouse: false,
            previews_julia: false,
            before_julia: None,
            before_slices: Mode::Dvr,
            automatic_limit: None,
            search: None,
            flight: None,
        }
    }

    /// Takes `scene` if it is valid. An unnamed gesture is always a step of its own to undo.
    pub fn change(&mut self, gesture: &'static str, scene: Scene) {
        let mut scene = Scene { size: self.scene.size, ..scene };
        if scene == self.scene || scene.validate().is_err() {
            return;
        }
        self.flight = None;
        // A saved picture's fit is for its own view.
        if let (Subject::Fractal(before), Subject::Fractal(after)) = (&self.scene.subject, &mut scene.subject)
            && before.colouring.fit == after.colouring.fit
            && (&before.view, &before.formula, &before.julia) != (&after.view, &after.formula, &after.julia)
        {
            after.colouring.fit = None;
        }
        let goes_on = |(last, time): (&str, Instant)| {
            last == gesture && (self.dragging.is_some() || time.elapsed() < GESTURE_GAP)
        };
        let (is_continued, before) =
            (!gesture.is_empty() && self.gesture.is_some_and(goes_on), std::mem::replace(&mut self.scene, scene));
        if !is_continued {
            self.history.push_front(before);
            self.history.truncate(UNDO_DEPTH);
        }
        self.gesture = Some((gesture, Instant::now()));
    }

    fn edit(&mut self, gesture: &'static str, change: impl FnOnce(&mut Self, &mut Scene)) {
        let mut scene = self.scene.clone();
        change(self, &mut scene);
        self.change(gesture, scene);
    }

    pub fn open(&mut self, scene: Scene) {
        self.change("", scene.clone());
        // Each scan is large, so only the one just left can be returned to.
        let scan_of =
            |scene: &Scene| if let Subject::Volume(volume) = &scene.subject { Some(volume.scan.clone()) } else { None };
        let kept = self.history.iter().find_map(scan_of);
        self.history.retain(|earlier| scan_of(earlier).is_none_or(|scan| Some(scan) == kept));
        *self = Self {
            history: std::mem::take(&mut self.history),
            pointer: self.pointer,
            ..Self::new(Scene { size: self.scene.size, ..scene })
        };
        self.playing = matches!(self.scene.subject, Subject::Fractal(FractalScene { motion: Some(_), .. }));
    }

    pub fn is_moving(&self) -> bool {
        self.playing || self.flight.is_some()
    }

    fn pointer_or_middle(&self) -> DVec2 {
        self.pointer.unwrap_or(self.scene.size.as_dvec2() / 2.0)
    }

    pub fn act(&mut self, action: Action) {
        match action {
            Action::Undo => {
                (self.gesture, self.flight, self.playing, self.follows_mouse) = (None, None, false, false);
                self.scene = Scene { size: self.scene.size, ..self.history.pop_front().unwrap_or(self.scene.clone()) };
            }
            Action::Reset => {
                (self.seconds_played, self.follows_mouse) = (0.0, false);
                self.change("", self.home.clone());
            }
            Action::Play => self.playing = !self.playing,
            Action::FollowMouse => self.follows_mouse = !self.follows_mouse,
            Action::Zoom(factor) => self.zoom("", self.scene.size.as_dvec2() / 2.0, factor),
            Action::RandomColours => self.edit("", |_, scene| scene.palette = Palette::random(fastrand::u64(..))),
            Action::TurnChannel(channel) => {
                self.edit("", |_, scene| scene.palette = scene.palette.with_channel_turned(channel))
            }
            _ => self.edit("", |session, scene| match &mut scene.subject {
                Subject::Fractal(fractal) => session.act_on_fractal(action, fractal),
                Subject::Volume(volume) => session.act_on_volume(action, volume),
            }),
        }
    }

    /// Starts the search that an action needs.
    pub fn search(&mut self, action: Action) -> Result<()> {
        let Subject::Fractal(fractal) = &self.scene.subject else { return Ok(()) };
        (self.flight, self.playing) = (None, false);
        self.search = Some(match action {
            Action::FlyToMinibrot(share) => {
                Search::for_minibrot(fractal, self.pointer_or_middle(), self.scene.size, share)
            }
            _ => Search::for_skew(fractal),
        }?);
        Ok(())
    }

    /// Moves a flight on by this many seconds, or starts one if a search has ended. Then it returns what that found.
    pub fn travel(&mut self, seconds: f64, patience: Duration) -> Option<Result<String>> {
        let Subject::Fractal(fractal) = &mut self.scene.subject else {
            self.search = None;
            return None;
        };
        if let Some(flight) = &mut self.flight {
            fractal.view = flight.advance(seconds);
            self.flight.take_if(|flight| flight.has_landed());
        }
        self.search.take_if(|search| (&search.from.view, &search.from.formula) != (&fractal.view, &fractal.formula));
        let found = self.search.as_ref()?.result(patience)?;
        self.search = None;
        let start = fractal.clone();
        Some(found.map(|(view, message)| {
            self.history.push_front(self.scene.clone());
            let iterations = start.iterations.filter(|_| view.zoom == start.view.zoom);
            self.scene.subject = Subject::Fractal(FractalScene { iterations, ..start.moved_to(start.view.clone()) });
            (self.flight, self.gesture) = (Some(Flight::new(start.view, view)), None);
            message
        }))
    }

    fn act_on_fractal(&mut self, action: Action, fractal: &mut FractalScene) {
        let size = self.scene.size;
        match (action, &fractal.julia) {
            (Action::Pan(x, y), _) => fractal.view.pan(dvec2(x, y) * f64::from(size.y) / 10.0, size),
            (Action::Iterations(change), _) => {
                fractal.iterations = fractal.iterations.or(self.automatic_limit).map(|limit| match change {
                    _ if fractal.formula.is_geometric() => limit.saturating_add_signed(change),
                    ..0 => limit / 2,
                    _ => limit.saturating_mul(2),
                });
            }
            (Action::MoveConstant(re, im), Some(constant)) => {
                // Finer with the zoom, so that the picture changes about as much at any depth.
                let places = fractal.view.zoom.log10().max(0.0) as usize + 3;
                let step = |sign: f64| format!("{}e-{places}", 2.0 * sign).parse().unwrap_or_default();
                fractal.julia = Some(Point { re: &constant.re + &step(re), im: &constant.im + &step(im) });
            }
            (Action::SwitchJulia, None) => {
                self.before_julia = Some(std::mem::replace(fractal, self.julia_at_pointer(fractal)))
            }
            (Action::SwitchJulia, Some(constant)) => {
                let before = self.before_julia.take().filter(|before| before.formula == fractal.formula);
                let (view, iterations) = before
                    .map_or((View::new(constant.clone(), JULIA_ZOOM.into()), None), |before| {
                        (before.view, before.iterations)
                    });
                (fractal.julia, fractal.view, fractal.iterations) = (None, view, iterations);
            }
            _ => {}
        }
        self.follows_mouse &= action != Action::SwitchJulia;
    }

    fn julia_at_pointer(&self, fractal: &FractalScene) -> FractalScene {
        let julia = Some(fractal.view.point_at(self.pointer_or_middle(), self.scene.size));
        let view = View { mirrored: fractal.view.mirrored, ..View::new(Point::default(), JULIA_ZOOM.into()) };
        FractalScene { julia, iterations: fractal.iterations, ..fractal.moved_to(view) }
    }

    /// The live preview of the Julia set under the pointer, if one is wanted.
    pub fn inset(&self) -> Option<Scene> {
        let Subject::Fractal(fractal @ FractalScene { julia: None, .. }) = &self.scene.subject else { return None };
        let preview = || FractalScene { iterations: Some(400), ..self.julia_at_pointer(fractal) };
        let size = (glam::uvec2(4, 3) * self.scene.size.min_element() / 10).max(glam::UVec2::ONE);
        let scene = (self.follows_mouse || self.previews_julia).then(|| Scene {
            size,
            samples: 1,
            palette: self.scene.palette.clone(),
            ..preview().into()
        });
        scene.filter(|scene| scene.validate().is_ok())
    }

    fn act_on_volume(&mut self, action: Action, volume: &mut VolumeScene) {
        match (action, volume.mode) {
            (Action::ToggleSlices, Mode::Slice) => volume.mode = self.before_slices,
            (Action::SliceAxis(axis), Mode::Slice) => volume.choose_axis(axis),
            (Action::ToggleSlices | Action::SliceAxis(_), _) => {
                self.before_slices = std::mem::replace(&mut volume.mode, Mode::Slice);
                if let Action::SliceAxis(axis) = action {
                    volume.choose_axis(axis);
                }
            }
            (Action::Step(step), Mode::Slice) => {
                volume.slice = (volume.slice as i32 + step).rem_euclid(volume.slice_count() as i32) as u32
            }
            (Action::Step(step), _) => volume.camera.azimuth += 5.0 * f64::from(step),
            (Action::Tilt(degrees), _) => {
                volume.camera.elevation = (volume.camera.elevation + degrees).clamp(-90.0, 90.0)
            }
            (Action::Guides, _) => volume.guides = !volume.guides,
            _ => {}
        }
    }

    pub fn wheel(&mut self, notches: f64) {
        self.zoom("wheel", self.pointer_or_middle(), 1.25_f64.powf(notches.clamp(-40.0, 40.0)));
    }

    fn zoom(&mut self, gesture: &'static str, position: DVec2, factor: f64) {
        self.edit(gesture, |session, scene| match &mut scene.subject {
            Subject::Fractal(fractal) => {
                session.playing &= fractal.motion.is_none();
                fractal.view.zoom_at(position, scene.size, factor);
            }
            Subject::Volume(volume) => volume.camera.zoom_at(position, scene.size, factor),
        });
    }

    pub fn press(&mut self, button: MouseButton) {
        (self.dragging, self.gesture) = (Some(button), None);
    }

    pub fn move_pointer(&mut self, to: DVec2) {
        let (from, size, dragging) = (self.pointer.replace(to).unwrap_or(to), self.scene.size, self.dragging);
        let (moved, middle, heights) = (to - from, size.as_dvec2() / 2.0, (to - from) / f64::from(size.y));
        if dragging.is_none() && !self.follows_mouse {
            return;
        }
        self.edit("pointer", |_, scene| match (&mut scene.subject, dragging) {
            (Subject::Fractal(fractal), None) => {
                let whole_set = View::new(dvec2(-0.5, 0.0).into(), 1.5.into());
                fractal.julia.iter_mut().for_each(|constant| *constant = whole_set.point_at(to, size).rounded(6));
            }
            (Subject::Fractal(fractal), Some(MouseButton::Right)) => {
                let turn = ((to - middle).to_angle() - (from - middle).to_angle()).to_degrees();
                let turn = if fractal.view.mirrored { -turn } else { turn };
                fractal.view.turn_to((fractal.view.rotation + turn).rem_euclid(360.0));
            }
            (Subject::Fractal(fractal), _) => fractal.view.pan(moved, size),
            (Subject::Volume(_), None) => {}
            (Subject::Volume(volume), Some(MouseButton::Right)) => {
                let [low, high] = volume.window.map(f64::from);
                let (level, half) =
                    (low.midpoint(high) + heights.y * (high - low), (high - low) / 2.0 * (3.0 * heights.x).exp2());
                volume.move_window([(level - half) as f32, (level + half) as f32]);
            }
            (Subject::Volume(volume), Some(MouseButton::Left)) if volume.mode != Mode::Slice => {
                volume.camera.azimuth -= 180.0 * heights.x;
                volume.camera.elevation = (volume.camera.elevation + 180.0 * heights.y).clamp(-90.0, 90.0);
            }
            (Subject::Volume(volume), _) => volume.camera.pan(moved, size),
        });
    }

    /// Moves a playing scene on by this many seconds.
    pub fn play(&mut self, seconds: f64) {
        let before = self.seconds_played;
        self.seconds_played += seconds;
        match &mut self.scene.subject {
            Subject::Fractal(FractalScene { motion: Some(motion), view, .. }) => {
                motion.apply(view, self.seconds_played)
            }
            Subject::Fractal(fractal) => fractal.colouring.offset = (fractal.colouring.offset + 0.15 * seconds).fract(),
            Subject::Volume(volume) if volume.mode == Mode::Slice => {
                volume.slice = (volume.slice + (15.0 * self.seconds_played) as u32 - (15.0 * before) as u32)
                    % volume.slice_count();
            }
            Subject::Volume(volume) => volume.camera.azimuth = (volume.camera.azimuth + 30.0 * seconds) % 360.0,
        }
    }
}
