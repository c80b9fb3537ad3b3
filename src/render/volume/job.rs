//! One frame's settings.

use glam::UVec2;

use crate::render::frame::{Frame, Instruments, Purpose, Region};
use crate::scene::{Mode, Palette, VolumeScene};

#[derive(Clone)]
pub struct Job {
    pub volume: VolumeScene,
    pub size: UVec2,
    pub samples: u32,
    pub palette: Palette,
    pub region: Region,
    pub purpose: Purpose,
    pub instruments: Instruments,
}

impl Job {
    pub fn new(Frame { scene, region, purpose }: Frame, volume: &VolumeScene, instruments: Instruments) -> Self {
        let samples = if purpose == Purpose::Numbers { 1 } else { scene.samples };
        let (volume, palette) = (volume.clone(), scene.palette.clone());
        Self { volume, size: scene.size, samples, palette, region, purpose, instruments }
    }

    /// The whole picture with one ray a pixel, and about this share of the pixels.
    pub fn shrunk(&self, share: f64) -> Self {
        // In few steps, so that a steady pace keeps one size.
        let sixteenths = (16.0 * share.sqrt()).clamp(1.0, 16.0) as u32;
        let size = (self.size * sixteenths / 16).max(UVec2::ONE);
        Self { size, samples: 1, region: Region { origin: UVec2::ZERO, size }, ..self.clone() }
    }

    /// A slice's numbers are its voxels' own.
    pub fn is_nearest(&self) -> bool {
        self.volume.nearest || (self.volume.mode == Mode::Slice && self.purpose == Purpose::Numbers)
    }

    pub fn has_guides(&self) -> bool {
        self.volume.guides && self.purpose != Purpose::Numbers
    }
}
