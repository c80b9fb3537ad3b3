//! The ray-marching shader's constants and parameters for one frame.

use glam::{DVec2, DVec3, DVec4, Vec2, Vec3, dvec3};

use super::job::Job;
use super::resident::Loaded;
use super::tables::Tables;
use super::texture::Texture;
use crate::gpu::shaders::{Band, March, VolumeMarch};
use crate::gpu::shared_constants::*;
use crate::gpu::{Buffer, DeviceKind, Filter, Gpu, Image};
use crate::render::frame::Purpose;
use crate::scene::{Mode, Palette};

/// Along one ray. In groups of four, and with the skips between them, this stays below lavapipe's loop limit.
const MOST_STEPS: f64 = 60_000.0;
const IVORY: Vec3 = Vec3::new(0.95, 0.9, 0.8);

pub struct Marcher {
    parameters: March,
    job: Job,
    /// The most samples that one ray takes.
    steps: f64,
    pub warning: Option<String>,
}

impl Marcher {
    pub fn new(job: &Job, texture: &Texture, tables: &Tables) -> Self {
        let (scene, units, from_space) = (&job.subject, texture.units, texture.from_space);
        let (volume, rays, mode) = (&scene.scan.volume, scene.rays(), scene.mode);
        // Lengths are in units of the volume's radius, so that floats serve a cell as well as a body.
        let radius = volume.radius();
        let point = |point: DVec3| from_space.transform_point3(point).as_vec3().extend(0.0);
        let offset = |offset: DVec3| from_space.transform_vector3(offset).as_vec3().extend(0.0);
        let vector = |vector: DVec3| vector.as_vec3().extend(0.0);
        let middle = job.size.as_dvec2() / 2.0;
        let [(start, heading), right, down] =
            [DVec2::ZERO, DVec2::X, DVec2::Y].map(|step| rays.through(middle + step, job.size));

        let asked_step = scene.step * volume.spacing().min_element() / radius;
        let step = asked_step.max(2.0 / MOST_STEPS);
        let ends = scene.crop.map(|fractions| vector(fractions * texture.dims.as_dvec3() - 0.5));
        let side = f64::from(tables.skips.side);

        let clip = scene.clip.map_or(DVec4::W, |plane| {
            let (normal, to_space) = (DVec3::from_slice(&plane).normalize(), from_space.inverse());
            (to_space.matrix3.transpose() * normal).extend(plane[3] - normal.dot(to_space.translation))
        });

        let [low, high] = scene.window.map(|end| units.texel(end));
        let (black, white) = if volume.inverted { (high, low) } else { (low, high) };
        let span = Some(white - black).filter(|span| span.abs() > 1e-20).unwrap_or(1e-20);
        let [least, most] = scene.scan.range.map(|end| units.texel(end));
        let ranks = HIGHEST_RANK as f32 / (most - least).max(1e-20);
        let entries = units.scale / tables.lookup_scale.1;
        let parameters = March {
            start: point(start),
            start_right: offset(right.0 - start),
            start_down: offset(down.0 - start),
            heading: vector(heading),
            heading_right: vector(right.1 - heading),
            heading_down: vector(down.1 - heading),
            from_space: DVec3::AXES.map(|axis| offset(axis * radius)),
            box_low: ends[0],
            box_high: ends[1],
            last_cell: (texture.dims - 1).as_vec3().extend(0.0),
            clip: (clip / radius).as_vec4(),
            // From above the viewer's left shoulder, which shows shape better than a headlight.
            light: vector(
                (glam::DMat3::from_cols(rays.right, rays.up, rays.forward) * dvec3(-0.3, 0.4, -1.0)).normalize(),
            ),
            lighting: DVec4::from(scene.transfer.lighting).as_vec4(),
            surface: if job.palette == Palette::grey() { IVORY } else { job.palette.ramp(0.8) }.extend(1.0),
            window: Vec2::new(black, span.recip()),
            lookup_scale: Vec2::new(units.texel(tables.lookup_scale.0), entries.min(1e20) as f32),
            rank_scale: Vec2::new(if mode == Mode::Minip { -most } else { least }, ranks),
            step_length: step as f32,
            density: match mode {
                Mode::Xray => 100.0 * radius / (volume.spacing() * volume.dims.as_dvec3()).max_element(),
                _ => radius / scene.transfer.unit,
            } as f32,
            block_side: side as f32,
            gradient_scale: (units.scale / radius / tables.longest_gradient).min(1e20) as f32,
            level: units.texel(scene.level),
            hidden_rank: tables.skips.hidden_rank,
            // One level of the window, which eight bits cannot show. Numbers and floats stay exact.
            slack: if matches!(job.purpose, Purpose::Picture | Purpose::Screen) {
                span.abs() / 255.0 * ranks
            } else {
                0.0
            },
            shadow_rays: (16 / job.samples).max(2),
        };
        let lengthened =
            || format!("a ray takes at most {MOST_STEPS} steps, so the step is {:.3}", scene.step * step / asked_step);
        let warning = (step > asked_step && mode != Mode::Slice).then(lengthened);
        Self { parameters, job: job.clone(), steps: if mode == Mode::Slice { 8.0 } else { 2.0 / step }, warning }
    }

    /// Tiles a second, if no ray skips or ends early.
    pub fn slowest_rate(&self, gpu: &Gpu) -> f64 {
        let sample_rate = match gpu.identity().kind {
            DeviceKind::Discrete => 2e10,
            DeviceKind::Integrated | DeviceKind::Virtual => 2e9,
            DeviceKind::Software => 1e9,
        };
        sample_rate / self.steps / f64::from(GROUP_SIZE)
    }

    pub fn pass<'a>(
        &'a self,
        Loaded { texture, tables }: &'a Loaded,
        [canvas, tiles, scouts]: [&'a Image; 3],
        costs: &'a Buffer,
        band: &'a Band,
    ) -> VolumeMarch<'a> {
        let (job, scene, mode) = (&self.job, &self.job.subject, self.job.subject.mode);
        VolumeMarch {
            mode: mode_constant(mode),
            packed: texture.is_packed(),
            by_hand: texture.by_hand && !job.is_nearest(),
            nearest: job.is_nearest(),
            ceilings: tables.skips.has_ceilings(),
            gaps: scene.scan.has_gaps,
            skip: !job.instruments.plain && mode != Mode::Average,
            lit: mode == Mode::Iso || (mode == Mode::Dvr && scene.transfer.shade),
            gradient_opacity: mode == Mode::Dvr && !scene.transfer.gradient_opacities.is_empty(),
            shadows: scene.shadows && matches!(mode, Mode::Dvr | Mode::Iso),
            values: job.purpose == Purpose::Numbers,
            count_work: job.instruments.counts(),
            march: &self.parameters,
            voxels: (
                &texture.voxels,
                if texture.by_hand || job.is_nearest() { Filter::Nearest } else { Filter::Linear },
            ),
            cells: &texture.cells,
            skips: &tables.skips.image,
            lookup: &tables.lookup,
            gradient_lookup: (&tables.gradient_lookup, Filter::Nearest),
            tiles: (tiles, Filter::Nearest),
            scouts: (scouts, Filter::Nearest),
            canvas,
            costs,
            band,
        }
    }
}

fn mode_constant(mode: Mode) -> u32 {
    match mode {
        Mode::Xray => MODE_XRAY,
        Mode::Mip => MODE_MIP,
        Mode::Minip => MODE_MINIP,
        Mode::Average => MODE_AVERAGE,
        Mode::Dvr => MODE_DVR,
        Mode::Iso => MODE_ISO,
        Mode::Slice => MODE_SLICE,
    }
}
