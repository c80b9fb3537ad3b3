//! The colour pass, and the choice of pixels that need more samples.

use std::ops::Range;

use glam::{IVec2, UVec2, Vec2, Vec3, Vec4, dvec2};
use half::f16;

use super::Job;
use super::sweep::{Records, Sweep, reserve};
use crate::error::Result;
use crate::gpu::shared_constants::*;
use crate::gpu::{
    Binding, Buffer, Dispatch, Filter, Format, Gpu, Image, Shape, interleaved_groups, shader_block, shaders, tiles_over,
};
use crate::scene::{ColouringMethod, Palette, Spread};
use crate::srgb;

/// Four to each of the 1,024 colours that other programs' palettes may have.
const PALETTE_TEXELS: u32 = 4096;

shader_block! {
    struct Paint {
        interior: Vec4,
        light: Vec2,
        first_cell: IVec2,
        first: u32,
        count: u32,
        density: f32,
        density_turns: u32,
        offset: f32,
        relief: f32,
        outline: f32,
        distance_scale: f32,
        coarseness: f32,
        _padding: [u32; 3],
    }
}

shader_block! {
    struct Selection {
        first_cell: IVec2,
        end_cell: IVec2,
        last_known: IVec2,
    }
}

/// Where a sweep's colours go.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    pub image: &'a Image,
    /// Where the grid's first cell lies on it.
    pub first_cell: IVec2,
    /// Whether to keep tones for [`Painter::select`].
    pub keep_tones: bool,
}

pub struct Painter {
    gpu: Gpu,
    palette: Image,
    uploaded: Option<Palette>,
    tones: Image,
    counter: Buffer,
}

impl Painter {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        Ok(Self {
            gpu: gpu.clone(),
            // Half floats, which every device can filter.
            palette: gpu.image("palette", Shape::Line(PALETTE_TEXELS), Format::Rgba16Float)?,
            uploaded: None,
            tones: gpu.image("tones", Shape::Plane(UVec2::ONE), Format::R32Uint)?,
            counter: gpu.buffer("listed pixel count", 4)?,
        })
    }

    pub fn prepare(&mut self, job: &Job) -> Result<()> {
        if self.uploaded.as_ref() != Some(&job.palette) {
            let texel = |index: u32| {
                job.palette.cycle((index as f32 + 0.5) / PALETTE_TEXELS as f32).map(srgb::to_linear).extend(1.0)
            };
            let texels: Vec<[u16; 4]> = (0..PALETTE_TEXELS)
                .map(|index| texel(index).to_array().map(|part| f16::from_f32(part).to_bits()))
                .collect();
            self.gpu.upload(&self.palette, &texels)?;
            self.uploaded = Some(job.palette.clone());
        }
        let cells = job.cells().size;
        if job.is_adaptive() && self.tones.size() != cells {
            self.tones = self.gpu.image("tones", Shape::Plane(cells), Format::R32Uint)?;
        }
        Ok(())
    }

    /// Colours some of a sweep's pixels.
    pub fn paint(
        &self,
        job: &Job,
        sweep: &Sweep,
        records: &Records,
        list: &Buffer,
        pixels: Range<u32>,
        target: Target,
    ) -> Result<()> {
        if pixels.is_empty() {
            return Ok(());
        }
        let colouring = job.fractal.colouring;
        let paint = Paint {
            interior: Vec3::from(colouring.interior.map(|part| srgb::to_linear(f32::from(part) / 255.0))).extend(1.0),
            // From the picture's top left, however the view is turned.
            light: (job.fractal.view.axes() * dvec2(-1.0, -1.0).normalize()).as_vec2(),
            first_cell: target.first_cell,
            first: pixels.start,
            count: pixels.len() as u32,
            density: colouring.density as f32,
            density_turns: (colouring.density.rem_euclid(1.0) * 2_f64.powi(32)) as u32,
            offset: colouring.offset.rem_euclid(1.0) as f32,
            relief: job.fractal.relief(),
            outline: colouring.outline,
            distance_scale: 720.0 / job.size.y as f32,
            coarseness: 1.0,
            _padding: [0; 3],
        };
        let method = match colouring.method {
            ColouringMethod::Count => METHOD_COUNT,
            ColouringMethod::Smooth => METHOD_SMOOTH,
            ColouringMethod::Distance => METHOD_DISTANCE,
        };
        let spread = match colouring.spread {
            Spread::Linear => SPREAD_LINEAR,
            Spread::Sqrt => SPREAD_SQRT,
            Spread::Log => SPREAD_LOG,
        };

        let (mut constants, mut bindings) = sweep.interface(records, list);
        constants.extend([
            ("METHOD", method),
            ("SPREAD", spread),
            ("SHADED", colouring.is_shaded().into()),
            ("TONES", target.keep_tones.into()),
        ]);
        bindings.extend([
            Binding::Texture(&self.palette, Filter::LinearRepeat),
            Binding::StorageImage(target.image),
            Binding::StorageImage(&self.tones),
        ]);
        self.gpu.run(|commands| {
            commands.dispatch(&Dispatch {
                label: "fractal colour",
                shader: &shaders::FRACTAL_COLOUR,
                constants: &constants,
                bindings: &bindings,
                push: bytemuck::bytes_of(&paint),
                groups: interleaved_groups(paint.count),
            })
        })?;
        Ok(())
    }

    /// Lists the pixels that need all their samples, and returns how many there are.
    pub fn select(&self, job: &Job, list: &mut Buffer) -> Result<u32> {
        let (region, cells) = (job.region, job.cells());
        reserve(&self.gpu, list, "listed pixels", 4 * region.size.as_u64vec2().element_product())?;
        let first_cell = (region.origin - cells.origin).as_ivec2();
        let selection = Selection {
            first_cell,
            end_cell: first_cell + region.size.as_ivec2(),
            last_known: cells.size.as_ivec2() - 1,
        };
        let finished = self.gpu.run(|commands| {
            commands.zero(&self.counter, 1);
            commands.dispatch(&Dispatch {
                label: "fractal select",
                shader: &shaders::FRACTAL_SELECT,
                constants: &[("EVERY_PIXEL", (!job.is_adaptive()).into())],
                bindings: &[
                    Binding::Texture(&self.tones, Filter::Nearest),
                    Binding::Buffer(list),
                    Binding::Buffer(&self.counter),
                ],
                push: bytemuck::bytes_of(&selection),
                groups: tiles_over((region.size + 1) / 2),
            })?;
            commands.read_back(&self.counter, 1);
            Ok(())
        })?;
        Ok(finished.words[0])
    }
}
