//! The one value that says what to draw.

mod file;
mod fractal;
mod import;
mod open;
mod palette;
mod presets;
mod settings;
#[cfg(test)]
mod tests;
mod volume;

use glam::UVec2;

pub use fractal::{Colouring, ColouringMethod, FractalScene, Motion, Precision, Spread};
pub use import::to_kfr;
pub use open::{Opened, SCENE_KEY, open, png_text};
pub use palette::Palette;
pub use presets::{PRESETS, Preset};
pub use settings::Settings;
pub use volume::{Axis, Mode, VolumeScene};

use crate::error::{Error, Result};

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

fn require(holds: bool, message: impl FnOnce() -> String) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::Usage(message())) }
}

/// Also refuses NaN.
fn require_within<T: PartialOrd + std::fmt::Display>(
    name: &str,
    value: T,
    range: std::ops::RangeInclusive<T>,
) -> Result<()> {
    require(range.contains(&value), || {
        format!("{name} is {value}, but must be from {} to {}", range.start(), range.end())
    })
}
