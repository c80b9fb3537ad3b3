//! Keeps the window's picture up with the scene, a slice of work at a time.

use std::time::Duration;

use glam::UVec2;

use crate::error::{Error, Result};
use crate::gpu::{Format, Gpu, Image, PassTime, Shape};
use crate::render::{Frame, Purpose, Region, Renderer, Status, display};
use crate::scene::{Scene, Subject};

/// Between the Julia preview and the window's corner, in pixels.
pub const INSET_MARGIN: u32 = 12;

/// Passes that put a frame on the screen, and are no part of drawing it.
const SHOWING: [&str; 3] = ["display", "blit to window", "panel"];

pub struct Stage {
    pub renderer: Renderer,
    inset_renderer: Renderer,
    /// What each is drawing.
    pub scene: Option<Scene>,
    pub inset: Option<Scene>,
    pub status: Status,
    /// Of the frame so far.
    pub passes: Vec<PassTime>,
    picture: Image,
    /// Of the picture, to the right of the canvas and below it.
    margin: UVec2,
    /// Whether the picture is behind the canvases.
    is_stale: bool,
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
            passes: Vec::new(),
            picture,
            margin: UVec2::ZERO,
            is_stale: false,
        })
    }

    /// The frame starts again, since only then is its work counted.
    pub fn toggle_cost_map(&mut self) {
        self.renderer.instruments.show_cost ^= true;
        self.scene = None;
    }

    /// The size to draw at for an area of the window, which is that area's unless the window is past the device's limits.
    pub fn fit(&mut self, area: UVec2, window: UVec2) -> UVec2 {
        let longest = self.renderer.gpu().abilities().max_image_2d;
        let fits = |size: &UVec2| {
            size.max_element() <= longest && size.as_u64vec2().element_product() <= Region::MAX_PIXELS.into()
        };
        let divisor = (1..).find(|&divisor| fits(&(window / divisor))).unwrap_or(1);
        self.margin = window / divisor - area / divisor;
        (area / divisor).max(UVec2::ONE)
    }

    /// Starts on whichever of the two has changed, and works for about `budget`.
    pub fn work(&mut self, scene: &Scene, inset: Option<Scene>, budget: Duration) -> Result<()> {
        if self.inset != inset {
            (self.inset, self.is_stale) = (inset, true);
            self.inset
                .iter()
                .try_for_each(|inset| self.inset_renderer.draw(whole(inset, Purpose::Picture), |_| Ok(())).map(drop))?;
        }
        let is_new = self.scene.as_ref() != Some(scene);
        if self.status.finished && !is_new {
            return Ok(());
        }
        let gpu = self.renderer.gpu().clone();
        let mut begun = Ok(());
        if is_new {
            (self.scene, self.passes) = (Some(scene.clone()), Vec::new());
            gpu.take_usage();
            begun = self.renderer.begin(whole(scene, Purpose::Screen));
        }
        self.status = match begun.and_then(|()| self.renderer.advance(budget)) {
            // A view that cannot be drawn, such as one whose orbit is too long, must not end the exploring.
            Err(refusal @ (Error::System(_) | Error::Usage(_))) => {
                Status { finished: true, warning: Some(refusal.to_string()), ..Status::default() }
            }
            status => status?,
        };
        gpu.take_usage()
            .passes
            .into_iter()
            .filter(|pass| !SHOWING.contains(&pass.label))
            .for_each(|pass| pass.add_to(&mut self.passes));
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

    pub fn picture(&mut self) -> Result<&Image> {
        if std::mem::take(&mut self.is_stale) {
            let canvas = match self.renderer.canvas() {
                // The frame was refused before it began.
                Err(Error::Usage(_)) => return Ok(&self.picture),
                canvas => canvas?,
            };
            let size = (canvas.size() + self.margin).min(UVec2::splat(self.renderer.gpu().abilities().max_image_2d));
            if self.picture.size() != size {
                self.picture =
                    self.renderer.gpu().image("window picture", Shape::Plane(size), self.picture.format())?;
                self.renderer.gpu().clear(&self.picture, [0.0, 0.0, 0.0, 1.0])?;
            }
            display(self.renderer.gpu(), &canvas, &self.picture, UVec2::ZERO)?;
            if self.inset.is_some() {
                display(
                    self.renderer.gpu(),
                    &self.inset_renderer.canvas()?,
                    &self.picture,
                    UVec2::splat(INSET_MARGIN),
                )?;
            }
        }
        Ok(&self.picture)
    }
}
