//! What a renderer is asked for, and what it answers.

use glam::UVec2;

use crate::error::Error;
use crate::scene::Scene;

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
    /// Finished colours, and each pixel's [`Measure`].
    PictureWithMeasures,
    /// Only [`Numbers`].
    Numbers,
}

/// One job for a pipeline.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    pub scene: &'a Scene,
    pub region: Region,
    pub purpose: Purpose,
}

/// The stage of a frame whose volumes are on their way to the device, so that the canvas still shows the one before.
pub const UPLOADING: &str = "uploading";

/// How far a frame has come.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Status {
    /// For a file, this may be said once all the work is in the queue, since a download comes after it.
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

/// Switches for the benchmark and for profiling.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Instruments {
    /// Takes the plain kernel, which is the baseline, where there is one.
    pub plain: bool,
    /// Counts [`Work`] on the device. That costs time, so it is for a frame that is not timed.
    pub count_work: bool,
    /// Draws each pixel's work in place of its colour.
    pub show_cost: bool,
}

impl Instruments {
    pub fn counts(self) -> bool {
        self.count_work || self.show_cost
    }
}

/// A frame's iterations, or a volume's samples.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Work {
    /// Those that were run and needed. Steps past an escape, and steps taken twice, are not counted.
    pub executed: u64,
    /// Those that were passed over.
    pub skipped: u64,
}

pub(super) fn no_frame() -> Error {
    Error::Usage("no frame has been begun".into())
}
