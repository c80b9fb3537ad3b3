//! The one way to draw a scene: begin a frame, advance it, and take its canvas or fetch it to the host.

use std::path::Path;
use std::time::{Duration, Instant};

use glam::{UVec2, Vec2};

use super::cost::CostMap;
use super::drawn::{Drawn, Source};
use super::fractal::FractalPipeline;
use super::frame::{Frame, Instruments, Purpose, Region, Status, Work, no_frame};
use super::volume::VolumePipeline;
use crate::error::Result;
use crate::gpu::{Capture, Gpu, Image};
use crate::scene::{Scene, Subject};
use crate::trace;

/// Between two reports of progress.
pub const REPORT_TIME: Duration = Duration::from_millis(100);

enum Pipeline {
    Fractal(Box<FractalPipeline>),
    Volume(Box<VolumePipeline>),
}

/// Draws one frame at a time, and keeps whatever can serve the next.
pub struct Renderer {
    gpu: Gpu,
    pipeline: Option<Pipeline>,
    cost_map: CostMap,
    frame: Option<(Region, Purpose)>,
    pub instruments: Instruments,
    /// Where the user is looking, in pixels. A window sharpens from there outward.
    pub focus: Option<Vec2>,
}

impl Renderer {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        let (cost_map, instruments) = (CostMap::new(gpu)?, Instruments::default());
        Ok(Self { gpu: gpu.clone(), pipeline: None, cost_map, frame: None, instruments, focus: None })
    }

    pub fn gpu(&self) -> &Gpu {
        &self.gpu
    }

    /// Drops the frame in progress and starts this one. Returns quickly; the work is done by [`Self::advance`].
    pub fn begin(&mut self, frame: Frame) -> Result<()> {
        let _span = trace::span("begin frame");
        frame.scene.validate()?;
        self.cost_map.begin(frame, self.instruments)?;
        self.frame = Some((frame.region, frame.purpose));
        self.begin_in_pipeline(frame)
    }

    fn begin_in_pipeline(&mut self, frame: Frame) -> Result<()> {
        match (&frame.scene.subject, &mut self.pipeline) {
            (Subject::Fractal(fractal), Some(Pipeline::Fractal(pipeline))) => {
                pipeline.look_at(self.focus);
                pipeline.begin(frame, fractal, self.instruments)
            }
            (Subject::Volume(volume), Some(Pipeline::Volume(pipeline))) => {
                pipeline.begin(frame, volume, self.instruments)
            }
            (subject, pipeline) => {
                // The old pipeline's memory goes first.
                *pipeline = None;
                *pipeline = Some(match subject {
                    Subject::Fractal(_) => Pipeline::Fractal(Box::new(FractalPipeline::new(&self.gpu)?)),
                    Subject::Volume(_) => Pipeline::Volume(Box::new(VolumePipeline::new(&self.gpu)?)),
                });
                self.begin_in_pipeline(frame)
            }
        }
    }

    /// Starts on the host's share of the scene that will be drawn next, which is its reference orbit.
    pub fn foresee(&mut self, scene: &Scene) -> Result<()> {
        match (&scene.subject, &mut self.pipeline) {
            (Subject::Fractal(fractal), Some(Pipeline::Fractal(pipeline))) if scene.validate().is_ok() => {
                pipeline.foresee(Frame { scene, region: Region::whole(scene), purpose: Purpose::Picture }, fractal)
            }
            _ => Ok(()),
        }
    }

    /// Keeps the device fed for about `budget`, or until the frame is finished. It leaves work in flight.
    pub fn advance(&mut self, budget: Duration) -> Result<Status> {
        let (costs, deadline) = (&self.cost_map.costs, Instant::now() + budget);
        match self.pipeline.as_mut().ok_or_else(no_frame)? {
            Pipeline::Fractal(pipeline) => pipeline.advance(costs, budget, deadline),
            Pipeline::Volume(pipeline) => pipeline.advance(costs, budget, deadline),
        }
    }

    /// Advances the frame to its end. `watch` hears of progress, and stops the work by failing.
    pub fn complete(&mut self, mut watch: impl FnMut(&Status) -> Result<()>) -> Result<Status> {
        loop {
            let status = self.advance(REPORT_TIME)?;
            watch(&status)?;
            if status.finished {
                return Ok(status);
            }
        }
    }

    /// Begins a frame and completes it.
    pub fn draw(&mut self, frame: Frame, watch: impl FnMut(&Status) -> Result<()>) -> Result<Status> {
        self.begin(frame).and_then(|()| self.complete(watch))
    }

    /// Draws one whole frame inside a RenderDoc capture.
    pub fn capture(&mut self, scene: &Scene, path: &Path) -> Result<()> {
        self.gpu.finish()?;
        let capture = Capture::start(path)?;
        self.forget();
        for region in Region::tiles(scene.size) {
            self.draw(Frame { scene, region, purpose: Purpose::Picture }, |_| Ok(()))?;
            // Guides and the cost map are drawn only when the canvas is asked for.
            self.canvas()?;
        }
        self.gpu.finish()?;
        capture.finish()
    }

    /// The scene with all that a fractal leaves to the renderer filled in. Its reference orbit is left ready, and
    /// serves all the frames of a zoom into it.
    pub fn settle(&mut self, scene: &Scene, watch: impl FnMut(&Status) -> Result<()>) -> Result<Scene> {
        // Those depend on the whole view, whichever part of it is drawn.
        let region = Region { origin: UVec2::ZERO, size: UVec2::ONE };
        self.draw(Frame { scene: &Scene { samples: 1, ..scene.clone() }, region, purpose: Purpose::Picture }, watch)?;
        let mut settled = scene.clone();
        self.fill_in(&mut settled);
        Ok(settled)
    }

    /// Puts into the present frame's scene what has been chosen for it: a fractal's limit, and its palette's fit.
    pub fn fill_in(&self, scene: &mut Scene) {
        if let (Subject::Fractal(fractal), Some(Pipeline::Fractal(pipeline))) = (&mut scene.subject, &self.pipeline) {
            pipeline.fill_in(fractal);
        }
    }

    /// Drops all that one frame could hand to the next, but for an uploaded volume and what follows from it alone.
    pub fn forget(&mut self) {
        match &mut self.pipeline {
            Some(Pipeline::Fractal(pipeline)) => pipeline.forget(),
            Some(Pipeline::Volume(pipeline)) => pipeline.forget(),
            None => {}
        }
    }

    /// Draws a frame, and counts its work on the device.
    pub fn count_work(&mut self, frame: Frame) -> Result<Work> {
        self.instruments.count_work = true;
        let drawn = self.draw(frame, |_| Ok(()));
        self.instruments.count_work = false;
        drawn?;
        match self.pipeline.as_ref().ok_or_else(no_frame)? {
            Pipeline::Fractal(pipeline) => Ok(pipeline.work_done()),
            Pipeline::Volume(_) => Ok(Work { executed: self.cost_map.total()?, skipped: 0 }),
        }
    }

    /// The region as the work so far will leave it, as `Rgba32Float` in linear light. Alpha is the pipeline's own.
    /// An unfinished frame for [`Purpose::Screen`] may be smaller, and is then meant to be stretched.
    pub fn canvas(&mut self) -> Result<Image> {
        match (self.cost_map.draw()?, self.pipeline.as_mut().ok_or_else(no_frame)?) {
            (Some(map), _) => Ok(map),
            (None, Pipeline::Fractal(pipeline)) => pipeline.canvas(),
            (None, Pipeline::Volume(pipeline)) => pipeline.canvas(),
        }
    }

    /// Sends for what the frame was drawn for, and does not wait.
    pub fn fetch(&mut self) -> Result<Drawn> {
        let (region, purpose) = self.frame.ok_or_else(no_frame)?;
        let source = match (purpose, self.pipeline.as_ref().ok_or_else(no_frame)?) {
            (Purpose::Numbers | Purpose::PictureWithMeasures, Pipeline::Fractal(pipeline)) => pipeline.records()?,
            (Purpose::Numbers, Pipeline::Volume(pipeline)) => pipeline.texels()?,
            _ => Source::None,
        };
        let canvas = match (purpose, &source) {
            (Purpose::Numbers, Source::Records { .. }) => None,
            _ => Some(self.canvas().and_then(|canvas| self.gpu.download(&canvas))?),
        };
        self.gpu.submit()?;
        Ok(Drawn { region, canvas, source })
    }
}
