//! A 2D image that is kept from frame to frame, and made again when its size has to change.

use glam::UVec2;

use crate::error::Result;
use crate::gpu::{Format, Gpu, Image, Shape};

pub struct Plane {
    gpu: Gpu,
    name: &'static str,
    pub image: Image,
}

impl Plane {
    /// Of one texel, which also serves a binding that its shader will not use.
    pub fn new(gpu: &Gpu, name: &'static str, format: Format) -> Result<Self> {
        Ok(Self { gpu: gpu.clone(), name, image: gpu.image(name, Shape::Plane(UVec2::ONE), format)? })
    }

    /// For colours in linear light.
    pub fn canvas(gpu: &Gpu, name: &'static str) -> Result<Self> {
        Self::new(gpu, name, Format::Rgba32Float)
    }

    /// Its contents are undefined if that is a new size.
    pub fn resize(&mut self, size: UVec2) -> Result<&Image> {
        if self.image.size() != size {
            self.image = self.gpu.image(self.name, Shape::Plane(size), self.image.format())?;
        }
        Ok(&self.image)
    }

    /// The same, but it never shrinks.
    pub fn reserve(&mut self, size: UVec2) -> Result<&Image> {
        self.resize(size.max(self.image.size()))
    }
}
