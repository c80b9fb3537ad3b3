//! What input does to the scene. There is no window here, so all of it can be tested without one.

use std::time::Duration;

use glam::{DVec2, dvec2};

use super::controls::Action;
use super::files::Wanted;
use super::grip::Grip;
use super::history::History;
use super::journey::{Flight, Search};
use super::navigation::{self, Navigator};
use super::player::Player;
use crate::error::Result;
use crate::fractal::{Point, View};
use crate::scene::{FractalScene, Mode, Palette, Pane, Scene, Subject, VolumeScene};

const JULIA_ZOOM: f64 = 1.3;

pub struct Session {
    pub scene: Scene,
    home: Scene,
    pub history: History,
    /// In the scene's pixels.
    pub pointer: Option<DVec2>,
    pub grip: Option<Grip>,
    pub playing: bool,
    seconds_played: f64,
    pub follows_mouse: bool,
    /// Whether J is down on a Mandelbrot set.
    pub previews_julia: bool,
    /// What J goes back to.
    before_julia: Option<FractalScene>,
    pub navigator: Navigator,
    pub player: Player,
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
            history: History::default(),
            pointer: None,
            grip: None,
            playing: false,
            seconds_played: 0.0,
            follows_mouse: false,
            previews_julia: false,
            before_julia: None,
            navigator: Navigator::default(),
            player: Player::default(),
            automatic_limit: None,
            search: None,
            flight: None,
        }
    }

    /// Takes `scene` if it is valid.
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
        self.history.record(std::mem::replace(&mut self.scene, scene), gesture, self.grip.is_some());
    }

    pub fn edit(&mut self, gesture: &'static str, change: impl FnOnce(&mut Self, &mut Scene)) {
        let mut scene = self.scene.clone();
        change(self, &mut scene);
        self.change(gesture, scene);
    }

    pub fn open(&mut self, scene: Scene) {
        self.change("", scene.clone());
        self.history.forget_older_scans();
        *self = Self {
            history: std::mem::take(&mut self.history),
            pointer: self.pointer,
            ..Self::new(Scene { size: self.scene.size, ..scene })
        };
        self.playing = matches!(self.scene.subject, Subject::Fractal(FractalScene { motion: Some(_), .. }));
    }

    pub fn is_moving(&self) -> bool {
        self.playing || self.flight.is_some() || self.grip.as_ref().is_some_and(Grip::may_zoom)
    }

    pub fn pointer_or_middle(&self) -> DVec2 {
        self.pointer.unwrap_or(self.scene.size.as_dvec2() / 2.0)
    }

    pub fn act(&mut self, action: Action) {
        match action {
            Action::Undo | Action::Redo => {
                (self.flight, self.playing, self.follows_mouse) = (None, false, false);
                (if action == Action::Undo { History::undo } else { History::redo })(
                    &mut self.history,
                    &mut self.scene,
                );
            }
            Action::Reset => {
                (self.seconds_played, self.follows_mouse) = (0.0, false);
                self.change("", self.home.clone());
            }
            Action::Play => self.playing = !self.playing,
            Action::FollowMouse => self.follows_mouse = !self.follows_mouse,
            Action::Zoom(factor) => self.zoom("", None, factor),
            Action::RandomColours => self.edit("", |_, scene| scene.palette = Palette::random(fastrand::u64(..))),
            Action::TurnChannel(channel) => {
                self.edit("", |_, scene| scene.palette = scene.palette.with_channel_turned(channel))
            }
            _ => match (&self.scene.subject, action) {
                (Subject::Volume(volume), Action::StepFrame(frames)) => self.player.step(volume, frames),
                (Subject::Volume(_), _) => {
                    self.edit_volume("", |navigator, volume, pane| navigator.act(action, volume, pane))
                }
                (Subject::Fractal(_), _) => self.edit("", |session, scene| {
                    if let Subject::Fractal(fractal) = &mut scene.subject {
                        session.act_on_fractal(action, fractal);
                    }
                }),
            },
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
            self.history.record(self.scene.clone(), "", false);
            let iterations = start.iterations.filter(|_| view.zoom == start.view.zoom);
            self.scene.subject = Subject::Fractal(FractalScene { iterations, ..start.moved_to(start.view.clone()) });
            self.flight = Some(Flight::new(start.view, view));
            message
        }))
    }

    fn act_on_fractal(&mut self, action: Action, fractal: &mut FractalScene) {
        let size = self.scene.size;
        match (action, &fractal.julia) {
            (Action::Pan(x, y), _) => fractal.view.pan(dvec2(x, y) * f64::from(size.y.div_ceil(10)), size),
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

    /// `change` is also told of the pane under the pointer.
    pub fn edit_volume(
        &mut self,
        gesture: &'static str,
        change: impl FnOnce(&mut Navigator, &mut VolumeScene, Option<Pane>),
    ) {
        self.edit(gesture, |session, scene| {
            if let Subject::Volume(volume) = &mut scene.subject {
                let pane = volume.pane_at(session.pointer_or_middle(), scene.size);
                change(&mut session.navigator, volume, pane);
            }
        });
    }

    /// With no position, round the middle.
    pub fn zoom(&mut self, gesture: &'static str, position: Option<DVec2>, factor: f64) {
        self.edit(gesture, |session, scene| match (&mut scene.subject, position) {
            (Subject::Fractal(fractal), _) => {
                session.playing &= fractal.motion.is_none();
                fractal.view.zoom_at(position.unwrap_or(scene.size.as_dvec2() / 2.0), scene.size, factor);
            }
            (Subject::Volume(volume), Some(position)) => navigation::zoom(volume, position, scene.size, factor),
            (Subject::Volume(volume), None) => navigation::zoom_in_place(volume, scene.size, factor),
        });
    }

    /// Takes up a time point that has been read. That is no step to undo.
    pub fn take_frame(&mut self) -> Result<()> {
        let Subject::Volume(volume) = &mut self.scene.subject else { return Ok(()) };
        self.player.deliver(volume).inspect_err(|_| self.playing = false)
    }

    /// Takes the layer that has been read into a copy of the scene, which may have changed since.
    pub fn add_layer(&mut self, wanted: Wanted, copy: VolumeScene) {
        self.edit_volume("", |_, volume, _| match wanted {
            _ if volume.scan.source.path() != copy.scan.source.path() => {}
            Wanted::Overlay => {
                volume.overlays.extend(copy.overlays.last().cloned());
                volume.colour_bar = true;
            }
            _ => (volume.labels, volume.as_labels) = (copy.labels, copy.as_labels),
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
            Subject::Volume(volume) if volume.is_time_series() => self.player.play(volume, seconds),
            Subject::Volume(volume) if volume.mode == Mode::Slice => {
                volume.slice = (volume.slice + (15.0 * self.seconds_played) as u32 - (15.0 * before) as u32)
                    % volume.slice_count();
            }
            Subject::Volume(volume) => volume.camera.azimuth = (volume.camera.azimuth + 30.0 * seconds) % 360.0,
        }
    }
}
