//! What follows from the settings of a fractal's frame.

use glam::{IVec2, UVec2};

use crate::fractal::Wide;
use crate::render::frame::{Frame, Instruments, Purpose, Region};
use crate::render::job::JobOf;
use crate::scene::{Colouring, FractalScene};

pub type Job = JobOf<FractalScene>;

impl Job {
    pub fn new(frame: Frame, fractal: &FractalScene, instruments: Instruments) -> Self {
        let colouring = Colouring { relief: Some(fractal.relief()), ..fractal.colouring };
        let fractal = FractalScene { shortcuts: fractal.shortcuts && !instruments.plain, colouring, ..fractal.clone() };
        Self::of(frame, fractal, instruments)
    }

    pub fn pixel(&self) -> Wide {
        self.subject.view.pixel_size(self.size.y)
    }

    /// Its shorter side, in a view that is stretched.
    pub fn narrowest_pixel(&self) -> Wide {
        self.pixel() / Wide::from(self.subject.view.anisotropy())
    }

    /// Whether the palette is to be fitted to values that are not yet known.
    pub fn needs_fit(&self) -> bool {
        self.purpose != Purpose::Numbers && self.subject.colouring.lacks_fit()
    }

    /// Whether only some pixels get all their samples. A geometric figure is all edges, and cheap.
    pub fn is_adaptive(&self) -> bool {
        self.samples > 1 && self.subject.shortcuts && !self.subject.formula.is_geometric()
    }

    pub fn tries_four_first(&self) -> bool {
        self.samples > 4 && self.is_adaptive()
    }

    pub fn needs_centres(&self) -> bool {
        self.samples == 1 || self.is_adaptive() || self.purpose != Purpose::Picture
    }

    /// A window's colouring may change at any time.
    pub fn centres_need_distance(&self) -> bool {
        match self.purpose {
            Purpose::Numbers => false,
            Purpose::Picture => self.is_adaptive() || self.subject.colouring.needs_distance(),
            Purpose::Screen | Purpose::PictureWithMeasures => true,
        }
    }

    /// The pixels whose centres are sampled: the region and its neighbours. The bounds are even, so that a pixel
    /// shares its invocation with the same others in whichever region it is drawn.
    pub fn cells(&self) -> Region {
        let origin = self.region.origin.saturating_sub(UVec2::ONE) & !1;
        let end = ((self.region.origin + self.region.size + 2) & !1).min(self.size);
        Region { origin, size: end - origin }
    }

    /// The cells of a grid over the whole picture, with this many pixels between them.
    pub fn coarse_size(&self, spacing: u32) -> UVec2 {
        self.size.map(|side| side.div_ceil(spacing))
    }

    /// Where the grid's first cell lies on the canvas.
    pub fn first_cell(&self) -> IVec2 {
        self.cells().origin.as_ivec2() - self.region.origin.as_ivec2()
    }

    pub fn has_same_set(&self, other: &Self) -> bool {
        (&self.subject.formula, &self.subject.julia) == (&other.subject.formula, &other.subject.julia)
    }

    /// Whether the two differ only in what needs no new centres.
    pub fn has_same_centres(&self, other: &Self) -> bool {
        let subject = FractalScene { colouring: other.subject.colouring, ..self.subject.clone() };
        *other == Self { subject, samples: other.samples, palette: other.palette.clone(), ..*self }
    }
}
