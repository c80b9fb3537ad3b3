//! What follows from the settings of a volume's frame.

use glam::UVec2;

use crate::render::frame::{Purpose, Region};
use crate::render::job::JobOf;
use crate::scene::{Mode, VolumeScene};

pub type Job = JobOf<VolumeScene>;

impl Job {
    /// The whole picture with one ray a pixel, and about this share of the pixels.
    pub fn shrunk(&self, share: f64) -> Self {
        // In few steps, so that a steady pace keeps one size.
        let sixteenths = (16.0 * share.sqrt()).clamp(1.0, 16.0) as u32;
        let size = (self.size * sixteenths / 16).max(UVec2::ONE);
        Self { size, samples: 1, region: Region { origin: UVec2::ZERO, size }, ..self.clone() }
    }

    /// A slice's numbers are its voxels' own.
    pub fn is_nearest(&self) -> bool {
        self.subject.nearest || (self.subject.mode == Mode::Slice && self.purpose == Purpose::Numbers)
    }
}
