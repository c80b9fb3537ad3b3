//! Which scene each frame of an animation shows.

use std::f64::consts::{LOG2_10, TAU};
use std::sync::Arc;

use glam::DVec2;

use super::fits::Fits;
use super::tour::Tour;
use crate::error::{Error, Result};
use crate::formats::Reel;
use crate::fractal::{Point, Zoom};
use crate::progress::Progress;
use crate::render::{Renderer, Status};
use crate::scene::{FractalScene, Mode, Scene, Subject};

const MAX_FRAMES: u32 = 999_999;
/// Between two fits of the palette. A zoom has one for each doubling, unless that would be closer than the second.
const FRAMES_PER_FIT: (u32, u32) = (15, 3);

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Kind {
    /// From the whole set to the scene, at a constant speed in log zoom
    Zoom,
    /// The scene's own motion, such as the seahorse's
    Motion,
    /// Along a path of Julia constants
    Julia,
    /// Once round the palette
    Cycle,
    /// Once round a volume
    Turntable,
    /// Through a volume's slices
    Sweep,
    /// Through the frames of a time series
    Time,
    /// From each of some places to the next
    Tour,
}

#[derive(Clone)]
pub struct Animation {
    pub scene: Scene,
    pub kind: Kind,
    pub frames: u32,
    pub fps: f64,
    pub julia_path: Vec<Point>,
    /// Whether frames are assembled from one picture for each doubling of the zoom.
    pub keyframes: bool,
    /// Of a fractal's palette, once they have been measured.
    fits: Fits,
    reel: Arc<Reel>,
    pub(super) tour: Tour,
}

impl Animation {
    /// What is not given follows from the scene.
    pub fn new(
        scene: Scene,
        kind: Option<Kind>,
        frames: Option<u32>,
        fps: f64,
        julia_path: Vec<Point>,
        keyframes: bool,
    ) -> Result<Self> {
        let usual = match &scene.subject {
            _ if !julia_path.is_empty() => Kind::Julia,
            Subject::Fractal(fractal) if fractal.motion.is_some() => Kind::Motion,
            Subject::Fractal(fractal) if fractal.julia.is_some() && fractal.view.zoom.log10() < 0.5 => Kind::Julia,
            Subject::Fractal(_) => Kind::Zoom,
            Subject::Volume(volume) if volume.mode == Mode::Slice => Kind::Sweep,
            Subject::Volume(_) => Kind::Turntable,
        };
        let mut animation = Self {
            scene,
            kind: kind.unwrap_or(usual),
            frames: 120,
            fps,
            julia_path,
            keyframes,
            fits: Fits::default(),
            reel: Arc::default(),
            tour: Tour::default(),
        };
        animation.frames = frames.unwrap_or(match (animation.kind, &animation.scene.subject) {
            (Kind::Zoom, _) => ((animation.doublings() * 15.0) as u32).clamp(60, MAX_FRAMES),
            (Kind::Motion, _) => ((TAU / 0.07 * fps) as u32).clamp(1, MAX_FRAMES),
            (Kind::Sweep, Subject::Volume(volume)) => volume.slice_count().min(MAX_FRAMES),
            (Kind::Time, Subject::Volume(volume)) => volume.scan.info.frames.min(MAX_FRAMES),
            _ => 120,
        });
        animation.check().map_err(Error::Usage)?;
        (0..2).try_for_each(|end| animation.scene_at(end * (animation.frames - 1)).validate())?;
        Ok(animation)
    }

    /// A tour of `stops`, with the size and the samples of `film`.
    pub fn through(stops: Vec<Scene>, film: &Scene, frames: Option<u32>, fps: f64) -> Result<Self> {
        let tour = Tour::new(stops, film)?;
        let frames = frames.unwrap_or(((tour.length() * 15.0) as u32).min(MAX_FRAMES));
        Ok(Self {
            kind: Kind::Tour,
            tour: tour.clone(),
            ..Self::new(tour.at(1.0), None, Some(frames), fps, Vec::new(), false)?
        })
    }

    fn check(&self) -> Result<(), String> {
        let fits = match (self.kind, &self.scene.subject) {
            (Kind::Motion, Subject::Fractal(fractal)) => fractal.motion.is_some(),
            (Kind::Julia, Subject::Fractal(fractal)) => fractal.julia.is_some() || !self.julia_path.is_empty(),
            (Kind::Tour, _) => return Err("a tour needs its places. Name them with --through".into()),
            (Kind::Time, subject) => matches!(subject, Subject::Volume(volume) if volume.is_time_series()),
            (kind, subject) => matches!(kind, Kind::Turntable | Kind::Sweep) == matches!(subject, Subject::Volume(_)),
        };
        let faults = [
            (!fits, format!("this scene has no {} animation", format!("{:?}", self.kind).to_lowercase())),
            (!(1..=MAX_FRAMES).contains(&self.frames), format!("--frames goes from 1 to {MAX_FRAMES}")),
            (!(0.01..=1000.0).contains(&self.fps), "--fps goes from 0.01 to 1000".into()),
            (self.keyframes && self.kind != Kind::Zoom, "--keyframes is for a zoom".into()),
            (
                self.keyframes && self.scene.size.max_element() > 4096,
                "with --keyframes, a side has at most 4096 pixels".into(),
            ),
        ];
        faults.into_iter().find(|(is_at_fault, _)| *is_at_fault).map_or(Ok(()), |(_, message)| Err(message))
    }

    /// Of a zoom. It starts wide enough to show the whole set round its centre.
    pub fn doublings(&self) -> f64 {
        let Subject::Fractal(FractalScene { view, .. }) = &self.scene.subject else { return 0.0 };
        let start = 1.0 / view.centre.to_f64().length().max(1.0);
        ((view.zoom.log10() - start.log10()) * LOG2_10).max(0.0)
    }

    /// From 0 at the first frame to 1 at the last.
    fn share(&self, frame: u32) -> f64 {
        if self.frames > 1 { f64::from(frame) / f64::from(self.frames - 1) } else { 1.0 }
    }

    /// How many doublings a zoom still has to go.
    pub fn doublings_left(&self, frame: u32) -> f64 {
        self.doublings() * (1.0 - self.share(frame))
    }

    /// Whether its frames' palettes are fitted each in its own way.
    pub fn refits(&self) -> bool {
        self.fits.at(0.0).is_some()
    }

    fn zoomed_out(&self, doublings: f64) -> Scene {
        self.zoomed_out_with_fit(doublings, doublings)
    }

    pub fn zoomed_out_with_fit(&self, doublings: f64, fitted_at: f64) -> Scene {
        let mut scene = self.scene.clone();
        if let Subject::Fractal(fractal) = &mut scene.subject {
            if doublings != 0.0 {
                fractal.view.zoom = Zoom::from_log10(fractal.view.zoom.log10() - doublings / LOG2_10);
            }
            fractal.colouring.fit = self.fits.at(fitted_at).or(fractal.colouring.fit);
        }
        scene
    }

    /// With one iteration limit for all frames and a palette that is fitted smoothly, so that nothing flickers. A zoom's
    /// reference orbit is left ready.
    pub fn settled(&self, renderer: &mut Renderer, mut watch: impl FnMut(&Status) -> Result<()>) -> Result<Self> {
        let Subject::Fractal(fractal) = &self.scene.subject else { return Ok(self.clone()) };
        let Subject::Fractal(last) = renderer.settle(&self.scene, &mut watch)?.subject else { return Ok(self.clone()) };
        // A figure's level follows the zoom.
        let iterations = if fractal.formula.is_geometric() { fractal.iterations } else { last.iterations };
        let mut settled = self.clone();
        settled.scene.subject = Subject::Fractal(FractalScene { iterations, ..last.clone() });
        settled.tour = self.tour.settled(|stop| renderer.settle(stop, &mut watch))?;
        if (!fractal.colouring.is_fitted() && self.kind != Kind::Tour) || self.kind == Kind::Cycle {
            return Ok(settled);
        }
        let (length, stride) = match self.kind {
            Kind::Zoom => (
                self.doublings().ceil(),
                (self.doublings() * f64::from(FRAMES_PER_FIT.1) / f64::from(self.frames)).ceil(),
            ),
            _ => (f64::from(self.frames - 1), FRAMES_PER_FIT.0.into()),
        };
        let unfitted = |place: f64| {
            let mut scene =
                if self.kind == Kind::Zoom { settled.zoomed_out(place) } else { settled.scene_at(place as u32) };
            // A zoom ends on the scene's own picture.
            if let (Subject::Fractal(fractal), false) = (&mut scene.subject, self.kind == Kind::Zoom && place == 0.0) {
                fractal.colouring.fit = None;
            }
            scene
        };
        let fits = Fits::measure(length, stride, matches!(self.kind, Kind::Zoom | Kind::Tour), |place| {
            renderer.settle(&unfitted(place), &mut watch)
        })?;
        Ok(Self { fits, ..settled })
    }

    /// [`Self::scene_at`], with the time point that has to be read for it.
    pub fn read_scene_at(&self, frame: u32) -> Result<Scene> {
        let mut scene = self.scene_at(frame);
        if let (Kind::Time, Subject::Volume(volume)) = (self.kind, &mut scene.subject) {
            // Each time point lasts as long.
            let time_point = u64::from(frame) * u64::from(volume.scan.info.frames) / u64::from(self.frames);
            *volume = self.reel.at(volume, time_point as u32, &Progress::default())?;
        }
        Ok(scene)
    }

    pub fn scene_at(&self, frame: u32) -> Scene {
        let (share, turn) = (self.share(frame), f64::from(frame) / f64::from(self.frames));
        let mut scene = match self.kind {
            Kind::Tour => self.tour.at(share),
            Kind::Zoom => self.zoomed_out(self.doublings_left(frame)),
            _ => self.zoomed_out(0.0),
        };
        if let (Subject::Fractal(fractal), false) = (&mut scene.subject, self.kind == Kind::Zoom) {
            fractal.colouring.fit = self.fits.at(frame.into()).or(fractal.colouring.fit);
        }
        match (self.kind, &mut scene.subject) {
            (Kind::Motion, Subject::Fractal(FractalScene { motion: Some(motion), view, .. })) => {
                motion.apply(view, f64::from(frame) / self.fps)
            }
            (Kind::Julia, Subject::Fractal(fractal)) => {
                let round_zero = || {
                    fractal
                        .julia
                        .as_ref()
                        .map(|constant| constant.to_f64().rotate(DVec2::from_angle(TAU * turn)).into())
                };
                fractal.julia = self.along_path(share).or_else(round_zero);
            }
            (Kind::Cycle, Subject::Fractal(fractal)) => fractal.colouring.offset += turn,
            (Kind::Turntable, Subject::Volume(volume)) => volume.camera.azimuth += 360.0 * turn,
            (Kind::Sweep, Subject::Volume(volume)) => {
                if volume.mode == Mode::Planes {
                    // Or else the planes would follow the crosshair.
                    volume.focus = Some(volume.scan.volume.centre() + volume.focus());
                } else {
                    volume.mode = Mode::Slice;
                }
                volume.go_to_slice(volume.axis as usize, (share * f64::from(volume.slice_count() - 1)).round() as u32);
            }
            _ => {}
        }
        scene
    }

    /// Each leg of the path takes the same time.
    fn along_path(&self, share: f64) -> Option<Point> {
        let place = share * self.julia_path.len().checked_sub(1)? as f64;
        let (from, to) = (&self.julia_path[place as usize], &self.julia_path[place.ceil() as usize]);
        Some(if from == to { from.clone() } else { from.to_f64().lerp(to.to_f64(), place.fract()).into() })
    }
}
