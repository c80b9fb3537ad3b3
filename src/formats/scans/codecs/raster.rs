//! What an image codec is told to expect, and what it yields.

use glam::UVec2;

use crate::formats::scans::request::Outcome;
use crate::volume::SampleType;

/// A compressed image's size cannot be checked against its data, so it has a limit of its own.
const MAX_COMPRESSED_IMAGE_BYTES: usize = 512 << 20;

#[derive(Clone, Copy, PartialEq)]
pub struct Shape {
    pub size: UVec2,
    /// In each pixel.
    pub samples: usize,
    pub sample: SampleType,
}

pub struct Raster {
    /// Little-endian samples, pixel by pixel.
    pub bytes: Vec<u8>,
    /// Whether they are luminance and chrominance, if the compressed data itself says.
    pub is_ycbcr: Option<bool>,
}

impl Shape {
    pub fn pixels(self) -> usize {
        self.size.as_usizevec2().element_product()
    }

    pub fn values(self) -> usize {
        self.pixels() * self.samples
    }

    pub fn bytes(self) -> usize {
        self.values() * self.sample.bytes()
    }

    /// Holds a codec's own header against the file's, before anything is allocated.
    pub fn require(self, size: UVec2, samples: usize) -> Outcome<()> {
        let describe = |size: UVec2, samples: usize| format!("{} x {} pixels of {samples} samples", size.x, size.y);
        if (size, samples) != (self.size, self.samples) {
            let (held, promised) = (describe(size, samples), describe(self.size, self.samples));
            return Err(format!("it holds {held}, but its header says {promised}").into());
        }
        if self.bytes() > MAX_COMPRESSED_IMAGE_BYTES {
            return Err(format!("a compressed image may take at most {} MiB", MAX_COMPRESSED_IMAGE_BYTES >> 20).into());
        }
        Ok(())
    }

    pub fn pack(self, values: impl Iterator<Item = i32>) -> Vec<u8> {
        match self.sample.bytes() {
            1 => values.map(|value| value as u8).collect(),
            2 => values.flat_map(|value| (value as u16).to_le_bytes()).collect(),
            width => values.flat_map(|value| i64::from(value).to_le_bytes().into_iter().take(width)).collect(),
        }
    }
}
