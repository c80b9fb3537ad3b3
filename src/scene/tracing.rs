//! The light of a path-traced picture, and how that is developed.

use super::limits::require_within;
use crate::error::Result;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tracing {
    /// How often a path may scatter.
    pub bounces: u32,
    pub seed: u32,
    /// The sky's radiance above and below the camera, where 1 is white.
    pub sky: [f64; 2],
    /// The radiance that the key light gives a white surface which faces it.
    pub key_light: f64,
    /// Where that stands: degrees to the camera's right, and above it.
    pub key_direction: [f64; 2],
    /// In stops.
    pub exposure: f64,
    pub tone_map: bool,
    pub denoise: bool,
}

impl Default for Tracing {
    fn default() -> Self {
        Self {
            bounces: 6,
            seed: 0,
            sky: [0.3, 0.03],
            key_light: 1.1,
            key_direction: [-55.0, 35.0],
            exposure: 0.0,
            tone_map: true,
            denoise: true,
        }
    }
}

impl Tracing {
    /// For a scene that names no number of samples.
    pub const SAMPLES: u32 = 64;

    pub(super) fn validate(&self) -> Result<()> {
        require_within("the number of bounces", self.bounces, 1..=256)?;
        self.sky.iter().try_for_each(|&radiance| require_within("the sky's radiance", radiance, 0.0..=100.0))?;
        require_within("the key light", self.key_light, 0.0..=100.0)?;
        require_within("the key light's azimuth", self.key_direction[0], -360.0..=360.0)?;
        require_within("the key light's elevation", self.key_direction[1], -90.0..=90.0)?;
        require_within("the exposure", self.exposure, -20.0..=20.0)
    }
}
