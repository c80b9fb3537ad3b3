//! The colour passes, and the choice of pixels that need more samples.

use glam::{DVec2, UVec2, Vec3, Vec4};

use super::fitting::distance_scales;
use super::job::Job;
use super::stage::{Role, Stage};
use super::sweep::Sweeper;
use crate::error::Result;
use crate::gpu::shaders::{Colours, FractalPaint, FractalResolve, FractalSelect, Paint, Ranks, Selection};
use crate::gpu::shared_constants::*;
use crate::gpu::{Buffer, Format, Gpu, Image, Shape, tiles_over};
use crate::render::plane::Plane;
use crate::scene::{ColouringMethod, Mapping, Palette, Spread};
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
        let mapping = job.subject.colouring.mapping();
        let blocks = (Paint { coloured: stage.coloured, ..paint_of(job, &mapping) }, ranks_of(&mapping));
        let colours = self.colours(job, mapping.spread, &blocks, canvas);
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
    pub fn select(&self, job: &Job, centres: &Stage, sweeper: &Sweeper, lists: &[Buffer; 2]) -> Result<()> {
        let (first_cell, last_known) = (-job.first_cell(), job.cells().size.as_ivec2() - 1);
        let pass = FractalSelect {
            state: &sweeper.state,
            ordered: centres.order.is_some(),
            tiles: centres.samples().list,
            every_pixel: !job.is_adaptive(),
            tones: &self.tones.image,
            four_first: job.tries_four_first(),
            list_for_four: &lists[LIST_FOR_FOUR as usize],
            list_for_all: &lists[LIST_FOR_ALL as usize],
            selection: &Selection {
                first_cell,
                end_cell: first_cell + job.region.size.as_ivec2(),
                last_known,
                first_tile: centres.coloured / GROUP_SIZE,
                end_tile: centres.cells() / GROUP_SIZE,
            },
        };
        self.gpu.dispatch("fractal select", &pass, sweeper.closing_groups())
    }

    fn colours<'a>(
        &'a self,
        job: &Job,
        spread: Spread,
        (paint, ranks): &'a (Paint, Ranks),
        canvas: &'a Image,
    ) -> Colours<'a> {
        let colouring = job.subject.colouring;
        let method = match colouring.method {
            ColouringMethod::Count => METHOD_COUNT,
            ColouringMethod::Smooth => METHOD_SMOOTH,
            ColouringMethod::Histogram => METHOD_HISTOGRAM,
            ColouringMethod::Distance => METHOD_DISTANCE,
            ColouringMethod::Closeness => METHOD_CLOSENESS,
            ColouringMethod::ClosenessThenSmooth => METHOD_CLOSENESS_THEN_SMOOTH,
        };
        let spread = match spread {
            Spread::Linear | Spread::Range => SPREAD_LINEAR,
            Spread::Sqrt => SPREAD_SQRT,
            Spread::Cbrt => SPREAD_CBRT,
            Spread::FourthRoot => SPREAD_FOURTH_ROOT,
            Spread::Log => SPREAD_LOG,
            Spread::LogLog => SPREAD_LOG_LOG,
            Spread::Atan => SPREAD_ATAN,
        };
        let shading = match colouring.slopes {
            _ if !colouring.is_shaded() => SHADING_NONE,
            None => SHADING_RIDGE,
            Some(_) => SHADING_SLOPES,
        };
        Colours { method, spread, shading, palette: &self.palette, canvas, paint, ranks }
    }
}

fn paint_of(job: &Job, &Mapping { baseline, gain, density, offset, .. }: &Mapping) -> Paint {
    let (colouring, (distance_scale, closeness_scale)) = (job.subject.colouring, distance_scales(job));
    let whole_baseline = if colouring.method.is_of_distance() { 0.0 } else { baseline.floor().clamp(0.0, 1e9) };
    // The smooth count's slope is one over the distance and the logarithm of the degree.
    let slope_light = colouring.slopes.map_or(DVec2::ZERO, |slopes| {
        DVec2::from_angle(slopes.y.to_radians()) * slopes.x / job.subject.formula.program().mean_log_degree()
    });
    Paint {
        interior: Vec3::from(colouring.interior.map(|part| srgb::to_linear(f32::from(part) / 255.0))).extend(1.0),
        slope_light: slope_light.as_vec2() * closeness_scale,
        whole_baseline: whole_baseline as u32,
        baseline: (baseline - whole_baseline) as f32,
        gain: gain as f32,
        density: density as f32,
        density_turns: ((gain * density).rem_euclid(1.0) * 2_f64.powi(32)) as u32,
        offset: offset.rem_euclid(1.0) as f32,
        relief: job.subject.relief(),
        outline: colouring.outline,
        distance_scale,
        closeness_scale,
        coloured: 0,
    }
}

fn ranks_of(mapping: &Mapping) -> Ranks {
    let ranks = mapping.ranks.unwrap_or_default();
    let each =
        |value: &dyn Fn(usize) -> f64| bytemuck::cast(std::array::from_fn::<_, 16, _>(|share| value(share) as f32));
    Ranks {
        starts: each(&|share| ranks[share]),
        slopes: each(&|share| (ranks[share + 1] - ranks[share]).max(1e-6).recip()),
    }
}
