//! A scene: a picture's size and palette, and its subject.

use glam::UVec2;

use super::fractal::FractalScene;
use super::limits::require;
use super::palette::Palette;
use super::volume::VolumeScene;
use crate::error::Result;

/// The longest side of a picture, in pixels.
pub const MAX_SIDE: u32 = 131_072;
pub const MAX_SAMPLES: u32 = 1024;

/// Cheap to clone and to compare: a volume's voxels are shared.
#[derive(Clone, Debug, PartialEq)]
pub struct Scene {
    /// Pixels.
    pub size: UVec2,
    /// Per pixel: a power of four.
    pub samples: u32,
    pub palette: Palette,
    pub subject: Subject,
}

#[derive(Clone, Debug, PartialEq)]
#[allow(clippy::large_enum_variant)] // there is one scene at a time
pub enum Subject {
    Fractal(FractalScene),
    Volume(VolumeScene),
}

impl Scene {
    pub const DEFAULT_SIZE: UVec2 = UVec2::new(1280, 720);

    /// Checks every setting against its limits. The renderer draws no scene that fails.
    pub fn validate(&self) -> Result<()> {
        require(self.size.min_element() >= 1 && self.size.max_element() <= MAX_SIDE, || {
            format!(
                "a size of {}x{} is out of range: each side goes from 1 to {MAX_SIDE} pixels",
                self.size.x, self.size.y
            )
        })?;
        require(
            self.samples.is_power_of_two() && self.samples.ilog2().is_multiple_of(2) && self.samples <= MAX_SAMPLES,
            || format!("{} samples cannot be drawn: choose 1, 4, 16, 64, 256 or {MAX_SAMPLES}", self.samples),
        )?;
        match &self.subject {
            Subject::Fractal(fractal) => fractal.validate(),
            Subject::Volume(volume) => volume.validate(),
        }
    }
}
