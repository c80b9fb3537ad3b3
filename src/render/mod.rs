//! A scene becomes bounded dispatches into a storage image. The window, files and the benchmark all come through here.

mod display;
mod fractal;
mod peak;
mod volume;

use std::time::Duration;

use glam::{UVec2, Vec4};

use self::fractal::FractalPipeline;
pub use self::peak::multiply_add_rate;
use self::volume::VolumePipeline;
use crate::error::{Error, Result};
use crate::gpu::{Format, Gpu, Image, Shape};
use crate::scene::{Scene, Subject};

/// A rectangle of a scene's pixels. A pixel comes out the same in whichever region it is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Region {
    pub origin: UVec2,
    pub size: UVec2,
}

impl Region {
    /// The most pixels that one region should hold, so that its buffers fit any device. A 5K screen just does.
    pub const MAX_PIXELS: u32 = 15 << 20;

    pub fn whole(scene: &Scene) -> Self {
        Self { origin: UVec2::ZERO, size: scene.size }
    }

    /// Tiles that cover a picture, in bands from the top, each from the left. Every device can draw them.
    pub fn tiles(size: UVec2) -> impl Iterator<Item = Self> {
        // Bands are whole blocks of the encoders that stream them.
        let tile = UVec2::new(size.x.min(4000), ((4 << 20) / size.x.clamp(1050, 131_072)) & !15);
        let corners = (0..size.y)
            .step_by(tile.y as usize)
            .flat_map(move |y| (0..size.x).step_by(tile.x as usize).map(move |x| UVec2::new(x, y)));
        corners.map(move |origin| Self { origin, size: tile.min(size - origin) })
    }
}

/// What a frame is drawn for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// Only the finished colours matter.
    Picture,
    /// The same finished colours, but the canvas is worth showing after every call to `advance`.
    Screen,
    /// Finished colours, and [`Renderer::measures`].
    PictureWithMeasures,
    /// Only [`Renderer::numbers`].
    Numbers,
}

/// One job for a pipeline.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    pub scene: &'a Scene,
    pub region: Region,
    pub purpose: Purpose,
}

/// How far a frame has come.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Status {
    pub finished: bool,
    /// From 0 to 1, of the present stage.
    pub fraction: f32,
    /// For the user, such as "reference orbit" or "antialiasing".
    pub stage: &'static str,
    /// The arithmetic in use, such as "f64 perturbation".
    pub method: &'static str,
    /// The iteration limit or level, once it is known.
    pub iterations: Option<u32>,
    /// Why the picture may not be what was asked for.
    pub warning: Option<String>,
}

/// One number for each pixel's centre, top row first.
#[derive(Clone, Debug, PartialEq)]
pub enum Numbers {
    /// Escape counts; 0 for no escape.
    Counts(Vec<u32>),
    /// In a volume's own units; NaN for no data.
    Values(Vec<f32>),
}

/// What a fractal's pixel centre measures. Both are 0 where it does not escape.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Measure {
    pub smooth_count: f32,
    /// To the set, in pixels.
    pub distance: f32,
}

/// Switches for the benchmark.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Instruments {
    /// Takes the plain kernel, which is the baseline, where there is one.
    pub plain: bool,
    /// Counts [`Work`] on the device. That costs time, so it is for a frame that is not timed.
    pub count_work: bool,
}

/// A frame's iterations, or a volume's samples.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Work {
    /// Those that were run and needed. Steps past an escape, and steps taken twice, are not counted.
    pub executed: u64,
    /// Those that were passed over.
    pub skipped: u64,
}

enum Pipeline {
    Fractal(Box<FractalPipeline>),
    Volume(Box<VolumePipeline>),
}

/// Draws one frame at a time, and keeps whatever can serve the next.
pub struct Renderer {
    gpu: Gpu,
    pipeline: Option<Pipeline>,
    pub instruments: Instruments,
}

impl Renderer {
    pub fn new(gpu: &Gpu) -> Self {
        Self { gpu: gpu.clone(), pipeline: None, instruments: Instruments::default() }
    }

    pub fn gpu(&self) -> &Gpu {
        &self.gpu
    }

    /// Drops the frame in progress and starts this one. Returns quickly; the work is done by [`Self::advance`].
    pub fn begin(&mut self, frame: Frame) -> Result<()> {
        frame.scene.validate()?;
        match (&frame.scene.subject, &mut self.pipeline) {
            (Subject::Fractal(fractal), Some(Pipeline::Fractal(pipeline))) => {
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
                self.begin(frame)
            }
        }
    }

    /// Works for about `budget`, or until the frame is finished.
    pub fn advance(&mut self, budget: Duration) -> Result<Status> {
        match self.pipeline.as_mut().ok_or_else(no_frame)? {
            Pipeline::Fractal(pipeline) => pipeline.advance(budget),
            Pipeline::Volume(pipeline) => pipeline.advance(budget),
        }
    }

    /// Draws a frame to its end. `watch` hears of progress, and stops the work by failing.
    pub fn draw(&mut self, frame: Frame, mut watch: impl FnMut(&Status) -> Result<()>) -> Result<Status> {
        self.begin(frame)?;
        loop {
            let status = self.advance(Duration::from_millis(100))?;
            watch(&status)?;
            if status.finished {
                return Ok(status);
            }
        }
    }

    /// Draws one whole frame inside a RenderDoc capture.
    pub fn capture(&mut self, scene: &Scene, path: &std::path::Path) -> Result<()> {
        let capture = crate::gpu::Capture::start(path)?;
        self.forget();
        for region in Region::tiles(scene.size) {
            self.draw(Frame { scene, region, purpose: Purpose::Picture }, |_| Ok(()))?;
            // A volume's guides are drawn only when the canvas is asked for.
            self.canvas()?;
        }
        capture.finish()
    }

    /// Computes what all the frames of a zoom into `deepest` can share, which is its reference orbit. Returns the
    /// iteration limit that it needs.
    pub fn prepare(&mut self, deepest: &Scene, watch: impl FnMut(&Status) -> Result<()>) -> Result<u32> {
        // The orbit and the limit depend on the whole view, whichever part of it is drawn.
        let region = Region { origin: UVec2::ZERO, size: UVec2::ONE };
        let status = self.draw(Frame { scene: deepest, region, purpose: Purpose::Numbers }, watch)?;
        status.iterations.ok_or_else(|| Error::Usage("only a fractal has an iteration limit".into()))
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
            Pipeline::Fractal(pipeline) => Ok(pipeline.work()),
            Pipeline::Volume(pipeline) => Ok(pipeline.work),
        }
    }

    /// The region so far, as `Rgba32Float` in linear light. Alpha is the pipeline's own; ignore it.
    /// An unfinished frame for [`Purpose::Screen`] may be smaller, and is then meant to be stretched.
    pub fn canvas(&self) -> Result<&Image> {
        match self.pipeline.as_ref().ok_or_else(no_frame)? {
            Pipeline::Fractal(pipeline) => pipeline.canvas().ok_or_else(no_frame),
            Pipeline::Volume(pipeline) => pipeline.canvas(),
        }
    }

    /// The canvas, top row first.
    pub fn colours(&self) -> Result<Vec<Vec4>> {
        self.gpu.read_image(self.canvas()?)
    }

    /// Of a finished frame that was drawn for [`Purpose::Numbers`].
    pub fn numbers(&self) -> Result<Numbers> {
        match self.pipeline.as_ref().ok_or_else(no_frame)? {
            Pipeline::Fractal(pipeline) => pipeline.counts().map(Numbers::Counts),
            Pipeline::Volume(pipeline) => pipeline.values().map(Numbers::Values),
        }
    }

    /// Of a finished frame that was drawn for [`Purpose::PictureWithMeasures`]. Volumes have none.
    pub fn measures(&self) -> Result<Option<Vec<Measure>>> {
        match self.pipeline.as_ref().ok_or_else(no_frame)? {
            Pipeline::Fractal(pipeline) => pipeline.measures().map(Some),
            Pipeline::Volume(_) => Ok(None),
        }
    }
}

fn no_frame() -> Error {
    Error::Usage("no frame has been begun".into())
}

/// A canvas for `region`.
fn new_canvas(gpu: &Gpu, name: &str, region: Region) -> Result<Image> {
    gpu.image(name, Shape::Plane(region.size), Format::Rgba32Float)
}
