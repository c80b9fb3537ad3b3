//! Colours along a cycle.

use std::sync::Arc;

use glam::Vec3;

/// Evenly spaced sRGB colours, blended in sRGB as their authors saw them.
#[derive(Clone, Debug, PartialEq)]
pub struct Palette {
    pub name: String,
    /// Never empty.
    colours: Arc<[[u8; 3]]>,
}

impl Default for Palette {
    fn default() -> Self {
        let colours = [[4, 10, 48], [20, 72, 150], [110, 190, 230], [248, 250, 240], [252, 180, 40], [150, 50, 20]];
        Self { name: "deep".into(), colours: colours.into() }
    }
}

impl Palette {
    /// sRGB from 0 to 1 at `position`, where the last colour blends back into the first at 1. For fractals.
    pub fn cycle(&self, position: f32) -> Vec3 {
        self.blend(position.rem_euclid(1.0) * self.colours.len() as f32)
    }

    /// sRGB from 0 to 1 at `position`, from the first colour at 0 to the last at 1. For volumes.
    pub fn ramp(&self, position: f32) -> Vec3 {
        self.blend(position.clamp(0.0, 1.0) * (self.colours.len() - 1) as f32)
    }

    fn blend(&self, index: f32) -> Vec3 {
        let colour = |index: usize| Vec3::from(self.colours[index % self.colours.len()].map(f32::from)) / 255.0;
        colour(index as usize).lerp(colour(index as usize + 1), index.fract())
    }
}
