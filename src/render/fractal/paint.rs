//! The colour passes, and the choice of pixels that need more samples.

use glam::{UVec2, Vec3, Vec4, dvec2};

use super::job::Job;
use super::stage::{Role, Stage};
use super::sweep::Sweeper;
use crate::error::Result;
use crate::gpu::shaders::{Colours, FractalPaint, FractalResolve, FractalSelect, Paint, Selection};
use crate::gpu::shared_constants::*;
use crate::gpu::{Buffer, Format, Gpu, Image, Shape, tiles_over};
use crate::render::plane::Plane;
use crate::scene::{ColouringMethod, Palette, Spread};
use crate::srgb;

pub struct Painter {
    gpu: Gpu,
    palette: Image,
    uploaded: Option<Palette>,
    tones: Plane,
}

impl Painter {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        let palette = gpu.image("palette", Shape::Line(PALETTE_TEXELS), Format::Rgba32Float)?;
        Ok(Self { gpu: gpu.clone(), palette, uploaded: None, tones: Plane::new(gpu, "tones", Format::R32Uint)? })
    }

    pub fn prepare(&mut self, job: &Job) -> Result<()> {
        if self.uploaded.as_ref() != Some(&job.palette) {
            let texel = |index: u32| {
                job.palette.cycle((index as f32 + 0.5) / PALETTE_TEXELS as f32).map(srgb::to_linear).extend(1.0)
            };
            self.gpu.upload(&self.palette, &(0..PALETTE_TEXELS).map(texel).collect::<Vec<Vec4>>())?;
            self.uploaded = Some(job.palette.clone());
        }
        if job.is_adaptive() {
            self.tones.resize(job.cells().size.map(|side| side.next_multiple_of(TILE_SIDE)))?;
        }
        Ok(())
    }

    /// Colours the pixels that the sweeper's last plan chose. Four samples may send a pixel on to another list.
    pub fn paint(
        &self,
        job: &Job,
        stage: &Stage,
        sweeper: &Sweeper,
        canvas: &Image,
        lists: &[Buffer; 2],
    ) -> Result<()> {
        let (state, samples, groups) = (&sweeper.state, stage.samples(), sweeper.painting_groups());
        let paint = &paint_of(job);
        let colours = self.colours(job, paint, canvas);
        if stage.list_index().is_some() {
            let (brief, sift) = (stage.brief(), stage.role == Role::FourSamples);
            let next_list = &lists[LIST_FOR_ALL as usize];
            let pass = FractalResolve { state, samples, brief, colours, sift, next_list };
            return self.gpu.dispatch("fractal colour", &pass, groups);
        }
        let keep_tones = stage.role == Role::Centres && job.is_adaptive();
        let pass = FractalPaint { state, samples, colours, keep_tones, tones: &self.tones.image };
        self.gpu.dispatch("fractal colour", &pass, groups)
    }

    /// The groups that [`Self::select`] takes, as the pass that closes the centres.
    pub fn selecting_groups(job: &Job) -> UVec2 {
        tiles_over((job.region.size + 1) / 2).truncate()
    }

    /// Lists the pixels that need more than one sample.
    pub fn select(&self, job: &Job, sweeper: &Sweeper, lists: &[Buffer; 2]) -> Result<()> {
        let (first_cell, last_known) = (-job.first_cell(), job.cells().size.as_ivec2() - 1);
        let pass = FractalSelect {
            state: &sweeper.state,
            every_pixel: !job.is_adaptive(),
            tones: &self.tones.image,
            four_first: job.tries_four_first(),
            list_for_four: &lists[LIST_FOR_FOUR as usize],
            list_for_all: &lists[LIST_FOR_ALL as usize],
            selection: &Selection { first_cell, end_cell: first_cell + job.region.size.as_ivec2(), last_known },
        };
        self.gpu.dispatch("fractal select", &pass, sweeper.closing_groups())
    }

    fn colours<'a>(&'a self, job: &Job, paint: &'a Paint, canvas: &'a Image) -> Colours<'a> {
        let colouring = job.subject.colouring;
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
        Colours { method, spread, shaded: colouring.is_shaded(), palette: &self.palette, canvas, paint }
    }
}

fn paint_of(job: &Job) -> Paint {
    let colouring = job.subject.colouring;
    Paint {
        interior: Vec3::from(colouring.interior.map(|part| srgb::to_linear(f32::from(part) / 255.0))).extend(1.0),
        // From the picture's top left, however the view is turned.
        light: (job.subject.view.axes() * dvec2(-1.0, -1.0).normalize()).as_vec2(),
        density: colouring.density as f32,
        density_turns: (colouring.density.rem_euclid(1.0) * 2_f64.powi(32)) as u32,
        offset: colouring.offset.rem_euclid(1.0) as f32,
        relief: job.subject.relief(),
        outline: colouring.outline,
        distance_scale: 720.0 / job.size.y as f32,
    }
}
