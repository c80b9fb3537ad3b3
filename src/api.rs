//! The public interface. It wraps the private types, so that those stay free to change.

use std::path::Path;

use crate::error::{Error, Result};
use crate::gpu::{Gpu, GpuRequest};
use crate::progress::Progress;
use crate::{formats, output, render, scene};

/// A picture in memory may have this many pixels.
const MAX_PIXELS: u64 = 1 << 28;

/// What to draw: a fractal or a volume, and how it looks.
#[derive(Clone, Debug)]
pub struct Scene(scene::Scene);

impl Scene {
    /// Opens whatever the command line takes as its input: a preset's name, a scene file, a picture that carries its
    /// scene, another program's location file, or a volume file or folder.
    pub fn open(input: impl AsRef<Path>) -> Result<Self> {
        Ok(Self(formats::open(input.as_ref(), &formats::Settings::default(), &Progress::default())?.scene))
    }

    /// The same scene at another size in pixels. The framing's height stays.
    pub fn with_size(mut self, width: u32, height: u32) -> Result<Self> {
        self.0.size = glam::uvec2(width, height);
        self.0.validate().map(|()| self)
    }
}

/// Draws scenes on a Vulkan device. It needs no display.
pub struct Renderer(render::Renderer);

impl Renderer {
    /// Opens the best device: discrete, then integrated, then software.
    pub fn new() -> Result<Self> {
        render::Renderer::new(&Gpu::open(&GpuRequest::from_environment(None))?).map(Self)
    }

    /// Draws a scene of at most 2^28 pixels to its end.
    pub fn render(&mut self, scene: &Scene) -> Result<Picture> {
        let size = scene.0.size;
        if size.as_u64vec2().element_product() > MAX_PIXELS {
            return Err(Error::Usage(format!("a picture in memory has at most {MAX_PIXELS} pixels")));
        }
        Ok(Picture { width: size.x, height: size.y, pixels: output::draw_rgb8(&mut self.0, &scene.0)? })
    }
}

/// A finished picture.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Picture {
    /// In pixels.
    pub width: u32,
    /// In pixels.
    pub height: u32,
    /// Red, green and blue in sRGB, row by row from the top left.
    pub pixels: Vec<[u8; 3]>,
}
