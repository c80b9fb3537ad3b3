//! Keeps the window's picture up with the scene, a slice of work at a time.
//!
//! A view that is being panned or zoomed may run ahead of the frame that is being drawn. The window then moves the
//! picture that it has, which takes only a blit, and each frame gets a turn that is long enough to add detail.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use glam::{DAffine2, DVec2, UVec2};

use super::movement::movement;
use crate::error::{Error, Result};
use crate::gpu::{Format, Gpu, Image, PassTime, Shape};
use crate::render::{Frame, Purpose, Region, Renderer, Status, display};
use crate::scene::{Scene, Subject};

/// Between the Julia preview and the picture's corner, in pixels.
pub const INSET_MARGIN: u32 = 12;
pub const FRAMES_REMEMBERED: usize = 80;

/// Passes that put a frame on the screen, and are no part of drawing it.
const SHOWING: [&str; 3] = ["display", "blit to window", "panel"];
/// While the view moves, a frame's turn lasts the first of these, or up to the second if it has nothing to show yet.
const TURN: [Duration; 2] = [Duration::from_millis(150), Duration::from_millis(700)];

pub struct Stage {
    pub renderer: Renderer,
    inset_renderer: Renderer,
    /// What each is drawing.
    pub scene: Option<Scene>,
    pub inset: Option<Scene>,
    pub status: Status,
    /// The passes of the latest frames, the present one last.
    pub frames: VecDeque<Vec<PassTime>>,
    began: Instant,
    picture: Image,
    /// What is on that.
    pictured: Option<Scene>,
    /// Whether the picture is behind the canvases.
    pub is_stale: bool,
}

fn whole(scene: &Scene, purpose: Purpose) -> Frame<'_> {
    Frame { scene, region: Region::whole(scene), purpose }
}

impl Stage {
    pub fn new(gpu: &Gpu, format: Format, show_cost: bool) -> Result<Self> {
        let picture = gpu.image("window picture", Shape::Plane(UVec2::ONE), format)?;
        gpu.clear(&picture, [0.0, 0.0, 0.0, 1.0])?;
        let mut renderer = Renderer::new(gpu)?;
        renderer.instruments.show_cost = show_cost;
        Ok(Self {
            renderer,
            inset_renderer: Renderer::new(gpu)?,
            scene: None,
            inset: None,
            status: Status { finished: true, ..Status::default() },
            frames: VecDeque::new(),
            began: Instant::now(),
            picture,
            pictured: None,
            is_stale: false,
        })
    }

    /// The frame starts again, since only then is its work counted.
    pub fn toggle_cost_map(&mut self) {
        self.renderer.instruments.show_cost ^= true;
        self.scene = None;
    }

    /// The size to draw at for an area of the window, which is that area's unless it is past the device's limits.
    pub fn fit(&self, area: UVec2) -> UVec2 {
        let longest = self.renderer.gpu().abilities().max_image_2d;
        let fits = |size: &UVec2| {
            size.max_element() <= longest && size.as_u64vec2().element_product() <= Region::MAX_PIXELS.into()
        };
        (1..).map(|divisor| area / divisor).find(fits).unwrap_or(area).max(UVec2::ONE)
    }

    /// Of the present frame so far.
    pub fn passes(&self) -> &[PassTime] {
        self.frames.back().map_or(&[], Vec::as_slice)
    }

    /// Whether moving the picture that there is would show `scene`, however roughly.
    pub fn can_stand_for(&self, scene: &Scene) -> bool {
        let is_plain = self.inset.is_none() && !self.renderer.instruments.show_cost;
        is_plain
            && [&self.pictured, &self.scene]
                .iter()
                .all(|own| own.as_ref().and_then(|own| movement(scene, own)).is_some())
    }

    fn has_had_its_turn(&self) -> bool {
        let has_detail = !matches!(self.status.stage, "reference orbit" | "preview");
        self.status.finished || self.began.elapsed() > TURN[usize::from(!has_detail)]
    }

    /// Starts on whichever of the two has changed, and works for about `budget`. While the view `is_moving`, the frame
    /// in progress may finish its turn first.
    pub fn work(&mut self, scene: &Scene, inset: Option<Scene>, budget: Duration, is_moving: bool) -> Result<()> {
        if self.inset != inset {
            (self.inset, self.is_stale) = (inset, true);
            self.inset
                .iter()
                .try_for_each(|inset| self.inset_renderer.draw(whole(inset, Purpose::Picture), |_| Ok(())).map(drop))?;
        }
        let may_lag = is_moving && self.can_stand_for(scene) && !self.has_had_its_turn();
        let is_new = self.scene.as_ref() != Some(scene) && !may_lag;
        if self.status.finished && !is_new {
            return Ok(());
        }
        let gpu = self.renderer.gpu().clone();
        let mut begun = Ok(());
        if is_new {
            (self.scene, self.began) = (Some(scene.clone()), Instant::now());
            self.frames.drain(..self.frames.len().saturating_sub(FRAMES_REMEMBERED - 1));
            self.frames.push_back(Vec::new());
            gpu.take_usage();
            begun = self.renderer.begin(whole(scene, Purpose::Screen));
        }
        self.status = match begun.and_then(|()| self.renderer.advance(budget)) {
            Err(fatal @ (Error::DeviceLost | Error::OutOfDeviceMemory)) => return Err(fatal),
            // A view that cannot be drawn, such as one whose orbit is too long, must not end the exploring.
            Err(refusal) => Status { finished: true, warning: Some(refusal.to_string()), ..Status::default() },
            Ok(status) => status,
        };
        let passes = gpu.take_usage().passes.into_iter().filter(|pass| !SHOWING.contains(&pass.label));
        passes.for_each(|pass| self.frames.back_mut().into_iter().for_each(|frame| pass.clone().add_to(frame)));
        self.is_stale = true;
        Ok(())
    }

    /// `scene`, with the palette's fit that the window has for it, so that a file of it gets the same colours.
    pub fn as_drawn(&self, scene: &Scene) -> Scene {
        let mut drawn = scene.clone();
        if self.scene.as_ref() == Some(scene) {
            self.renderer.fill_in(&mut drawn);
        }
        // An automatic limit is found again, and then follows the view.
        if let (Subject::Fractal(drawn), Subject::Fractal(asked)) = (&mut drawn.subject, &scene.subject) {
            drawn.iterations = asked.iterations;
        }
        drawn
    }

    /// Brings the picture up with the canvases.
    pub fn refresh(&mut self) -> Result<()> {
        if !std::mem::take(&mut self.is_stale) {
            return Ok(());
        }
        let (gpu, canvas) = (self.renderer.gpu().clone(), self.renderer.canvas());
        // The frame may have been refused before it began.
        let canvas = if matches!(canvas, Err(Error::Usage(_))) { return Ok(()) } else { canvas? };
        if self.picture.size() != canvas.size() {
            self.picture = gpu.image("window picture", Shape::Plane(canvas.size()), self.picture.format())?;
        }
        display(&gpu, &canvas, &self.picture, UVec2::ZERO)?;
        if self.inset.is_some() {
            display(&gpu, &self.inset_renderer.canvas()?, &self.picture, UVec2::splat(INSET_MARGIN))?;
        }
        self.pictured = self.scene.clone();
        Ok(())
    }

    /// The picture, the corners of the part of it that `scene` shows, and where those lie in an area of this size.
    pub fn picture_for(&self, scene: &Scene, area: UVec2) -> (&Image, [UVec2; 2], [UVec2; 2]) {
        let (size, area) = (self.picture.size().as_dvec2(), area.as_dvec2());
        let moved = self.pictured.as_ref().and_then(|pictured| movement(scene, pictured)).unwrap_or_default();
        let scene_size = scene.size.as_dvec2();
        let to_picture = DAffine2::from_scale(size / scene_size) * moved * DAffine2::from_scale(scene_size / area);
        let from = [DVec2::ZERO, area].map(|corner| to_picture.transform_point2(corner).clamp(DVec2::ZERO, size));
        let to = from.map(|corner| to_picture.inverse().transform_point2(corner).clamp(DVec2::ZERO, area));
        (&self.picture, from.map(|corner| corner.round().as_uvec2()), to.map(|corner| corner.round().as_uvec2()))
    }
}
