//! Develops a path-traced canvas: denoises it, exposes it and maps its tones.

use super::coat::APRON;
use super::passes::Passes;
use crate::error::Result;
use crate::gpu::shaders::{Developing, VolumeDevelop};
use crate::gpu::{Filter, Gpu, Image, tiles_over};
use crate::render::plane::Plane;

/// Between the taps of each round of the denoiser, in pixels.
const STRIDES: [u32; 4] = [1, 2, 4, 8];
const _: () = assert!(STRIDES[0] + STRIDES[1] + STRIDES[2] + STRIDES[3] == APRON);
/// With this, the tone map takes a radiance of 1 nearly to white.
const FILM_SPEED: f64 = 1.8;

pub struct Darkroom {
    /// Rounds go from one to the other.
    planes: [Plane; 2],
}

impl Darkroom {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        Ok(Self { planes: [Plane::canvas(gpu, "developed canvas")?, Plane::canvas(gpu, "half-denoised canvas")?] })
    }

    /// The canvas is left as it is, for more paths to join it.
    pub fn develop(&mut self, gpu: &Gpu, passes: &Passes) -> Result<Image> {
        let (coat, mut source) = (&passes.marcher.coat, passes.canvas.clone());
        let (tracing, radius) = (coat.job.subject.tracing, coat.job.subject.scan.volume.radius());
        let half_height = coat.rays.scale * if coat.rays.parallel { 1.0 } else { coat.rays.eye.length().max(radius) };
        let strides = if tracing.denoise { &STRIDES[..] } else { &STRIDES[..1] };
        for (left, &stride) in (0..strides.len()).rev().zip(strides) {
            let gain = tracing.exposure.exp2() * if tracing.tone_map { FILM_SPEED } else { 1.0 };
            let developing = &Developing {
                stride: stride as i32,
                per_path: 1.0 / passes.pass.max(1) as f32,
                pixel_size: (2.0 * half_height / radius / f64::from(coat.job.size.y)) as f32,
                gain: if left == 0 { gain as f32 } else { 1.0 },
            };
            let target = self.planes[left % 2].resize(source.size())?;
            let pass = VolumeDevelop {
                filters: tracing.denoise,
                maps_tones: tracing.tone_map && left == 0,
                source: (&source, Filter::Nearest),
                features: (&passes.notes, Filter::Nearest),
                target,
                developing,
            };
            gpu.dispatch("volume develop", &pass, tiles_over(source.size()))?;
            source = target.clone();
        }
        Ok(source)
    }
}
