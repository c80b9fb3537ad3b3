//! The volume pipeline. Each pass sends one ray through every pixel, a band of tiles at a time, and blends it into
//! the canvas.

mod coverage;
mod guides;
mod march;
mod tables;
#[cfg(test)]
mod tests;
mod texture;

use std::cell::Cell;
use std::sync::Arc;
use std::time::{Duration, Instant};

use glam::{UVec2, UVec3, Vec2, Vec4};

use self::march::Marcher;
use self::tables::Tables;
use self::texture::{EMPTY, Texture};
use super::{Frame, Instruments, Purpose, Region, Status, Work, new_canvas, no_frame};
use crate::error::{Error, Result};
use crate::gpu::shared_constants::{TILE_LIST_WIDTH, TILE_SIDE};
use crate::gpu::{Binding, Buffer, DeviceKind, Dispatch, Filter, Format, Gpu, Image, Shape, shader_block, shaders};
use crate::progress::Task;
use crate::scene::{Mode, Palette, VolumeScene};
use crate::volume::Scan;

/// What a moving volume's picture may take.
const PREVIEW_TIME: Duration = Duration::from_millis(14);
const LONGEST_SLICE: Duration = Duration::from_millis(30);

shader_block! {
struct Band {
    corner: Vec2,
    first_tile: u32,
        weight: f32,
        phase: f32,
        pass: u32,
    }
}

#[derive(Clone)]
struct Job {
    volume: VolumeScene,
    size: UVec2,
    samples: u32,
    palette: Palette,
    region: Region,
    purpose: Purpose,
    instruments: Instruments,
}

impl Job {
    /// A slice's numbers are its voxels' own.
    fn is_nearest(&self) -> bool {
        self.volume.nearest || (self.volume.mode == Mode::Slice && self.purpose == Purpose::Numbers)
    }
}

/// How far a frame has come.
#[derive(Clone, Copy, Default)]
struct Place {
    pass: u32,
    /// In the list of tiles.
    tile: u32,
}

pub struct VolumePipeline {
    gpu: Gpu,
    upload: Option<(Arc<Scan>, Task<Texture>)>,
    loaded: Option<(Texture, Tables)>,
    canvas: Image,
    /// The canvas with guides on it, and whether it is behind the canvas.
    annotated: Option<(Image, Cell<bool>)>,
    /// A smaller picture, which a window shows until the first pass is whole. It is drawn while `wants_preview`.
    preview: Option<Image>,
    wants_preview: bool,
    counter: Buffer,
    /// The tiles of the pass in progress, and how many there are.
    tiles: (Image, u32),
    /// For the binding, of `voxels` and `cells`, that the volume's format does not use.
    stand_ins: [Image; 2],
    job: Option<Job>,
    place: Place,
    /// Over the last whole pass, and of the one in progress.
    rays_per_second: f64,
    pass_time: Duration,
    pub work: Work,
}

impl VolumePipeline {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        Ok(Self {
            gpu: gpu.clone(),
            upload: None,
            loaded: None,
            canvas: new_canvas(gpu, "volume canvas", Region { origin: UVec2::ZERO, size: UVec2::ONE })?,
            annotated: None,
            preview: None,
            wants_preview: false,
            counter: gpu.buffer("sample counter", 4)?,
            tiles: (gpu.image("tiles", Shape::Plane(UVec2::ONE), Format::Rgba32Float)?, 0),
            stand_ins: [
                gpu.image("no voxels", Shape::Volume(UVec3::ONE), Format::R16Float)?,
                gpu.image("no cells", Shape::Plane(UVec2::ONE), Format::Rgba32Uint)?,
            ],
            job: None,
            place: Place::default(),
            rays_per_second: 2e6,
            pass_time: Duration::ZERO,
            work: Work::default(),
        })
    }

    pub fn begin(&mut self, frame: Frame, volume: &VolumeScene, instruments: Instruments) -> Result<()> {
        let Frame { scene, region, purpose } = frame;
        if purpose == Purpose::Numbers && !volume.mode.has_values() {
            return Err(Error::Usage("only the modes mip, minip, average and slice have numbers. Add --mode".into()));
        }
        self.loaded.take_if(|(texture, _)| texture.scan != volume.scan);
        if self.loaded.is_none() && self.upload.as_ref().is_none_or(|(scan, _)| *scan != volume.scan) {
            let (gpu, scan) = (self.gpu.clone(), volume.scan.clone());
            self.upload =
                Some((scan.clone(), Task::start("upload", move |progress| Texture::upload(&gpu, scan, progress))?));
        }
        if self.canvas.size() != region.size {
            self.canvas = new_canvas(&self.gpu, "volume canvas", region)?;
            self.gpu.clear(&self.canvas, [0.0; 4])?;
        }
        let has_guides = volume.guides && purpose != Purpose::Numbers;
        self.annotated.take_if(|(image, _)| !has_guides || image.size() != region.size);
        if has_guides && self.annotated.is_none() {
            self.annotated = Some((new_canvas(&self.gpu, "volume canvas with guides", region)?, Cell::new(true)));
        }
        self.wants_preview = purpose == Purpose::Screen;
        self.preview.take_if(|_| purpose != Purpose::Screen);
        (self.place, self.work, self.pass_time) = Default::default();
        let samples = if purpose == Purpose::Numbers { 1 } else { scene.samples };
        self.job = Some(Job {
            volume: volume.clone(),
            size: scene.size,
            samples,
            palette: scene.palette.clone(),
            region,
            purpose,
            instruments,
        });
        Ok(())
    }

    pub fn advance(&mut self, budget: Duration) -> Result<Status> {
        let deadline = Instant::now() + budget;
        let job = self.job.take().ok_or_else(no_frame)?;
        let status = self.work_on(&job, deadline);
        self.job = Some(job);
        status
    }

    fn work_on(&mut self, job: &Job, deadline: Instant) -> Result<Status> {
        if let Some((_, task)) = &self.upload {
            let Some(texture) = task.wait(deadline.saturating_duration_since(Instant::now())).transpose()? else {
                return Ok(Status { stage: "uploading", fraction: task.progress.fraction(), ..Status::default() });
            };
            let tables = Tables::new(&self.gpu, &texture)?;
            (self.loaded, self.upload) = (Some((texture, tables)), None);
        }
        let (texture, tables) = self.loaded.as_mut().ok_or_else(no_frame)?;
        tables.update(&self.gpu, texture, &job.volume, &job.palette)?;
        let marcher = Marcher::new(job, texture, tables);
        let warning = texture.warning.clone().or(marcher.warning.clone());

        if std::mem::take(&mut self.wants_preview) {
            self.draw_preview(job)?;
        } else {
            while self.place.pass < job.samples {
                self.march_band(job, &marcher, deadline.saturating_duration_since(Instant::now()).min(LONGEST_SLICE))?;
                if Instant::now() >= deadline {
                    break;
                }
            }
        }
        self.annotated.iter().for_each(|(_, is_behind)| is_behind.set(true));
        let finished = self.place.pass == job.samples;
        Ok(Status {
            finished,
            fraction: (self.place.pass as f32 + self.place.tile as f32 / self.tiles.1.max(1) as f32)
                / job.samples as f32,
            stage: if finished { "finished" } else { "marching" },
            method: "ray marching",
            iterations: None,
            warning,
        })
    }

    /// Draws the whole scene with one ray a pixel, as large as there is time for.
    fn draw_preview(&mut self, job: &Job) -> Result<()> {
        let share = self.rays_per_second * PREVIEW_TIME.as_secs_f64() / f64::from(job.size.element_product());
        let sixteenths = (16.0 * share.sqrt()).clamp(1.0, 16.0) as u32;
        let region = Region { origin: UVec2::ZERO, size: (job.size * sixteenths / 16).max(UVec2::ONE) };
        let small = Job { size: region.size, samples: 1, region, ..job.clone() };
        let image = match self.preview.take().filter(|image| image.size() == region.size) {
            Some(image) => image,
            None => new_canvas(&self.gpu, "volume preview", region)?,
        };
        let (texture, tables) = self.loaded.as_ref().ok_or_else(no_frame)?;
        let (marcher, whole) = (Marcher::new(&small, texture, tables), std::mem::replace(&mut self.canvas, image));
        while self.place.pass == 0 {
            self.march_band(&small, &marcher, LONGEST_SLICE)?;
        }
        self.place = Place::default();
        let preview = &*self.preview.insert(std::mem::replace(&mut self.canvas, whole));
        self.gpu
            .run(|commands| if job.volume.guides { guides::draw(commands, &small, preview) } else { Ok(()) })
            .map(drop)
    }

    /// Lists the tiles that can show anything, and clears the canvas for the rest.
    fn list_tiles(&mut self, job: &Job) -> Result<()> {
        let (texture, tables) = self.loaded.as_ref().ok_or_else(no_frame)?;
        let mut tiles = coverage::tiles(job, texture, tables);
        self.tiles.1 = tiles.len() as u32;
        let size = UVec2::new(TILE_LIST_WIDTH, self.tiles.1.div_ceil(TILE_LIST_WIDTH)).max(self.tiles.0.size());
        if self.tiles.0.size() != size {
            self.tiles.0 = self.gpu.image("tiles", Shape::Plane(size), Format::Rgba32Float)?;
        }
        tiles.resize(size.element_product() as usize, Vec4::ZERO);
        self.gpu.upload(&self.tiles.0, &tiles)?;
        self.gpu.clear(&self.canvas, [if job.purpose == Purpose::Numbers { EMPTY } else { 0.0 }; 4])
    }

    /// Runs one dispatch, of about `target`.
    fn march_band(&mut self, job: &Job, marcher: &Marcher, target: Duration) -> Result<()> {
        let Place { pass, tile } = self.place;
        if tile == 0 && pass == 0 {
            self.list_tiles(job)?;
        }
        let (texture, tables) = self.loaded.as_ref().ok_or_else(no_frame)?;
        let rays = job.region.size.element_product();
        let tiles_per_second = self.rays_per_second * f64::from(self.tiles.1.max(1)) / f64::from(rays);
        // Even if no ray skips or ends early, a dispatch stays far below any watchdog.
        let most_samples = if self.gpu.identity().kind == DeviceKind::Discrete { 2e9 } else { 2e8 };
        let most_tiles = most_samples / marcher.steps / f64::from(TILE_SIDE * TILE_SIDE);
        let count = ((tiles_per_second * target.as_secs_f64()).min(most_tiles) as u32)
            .clamp(32, 65_535)
            .min(self.tiles.1 - tile);

        let band = Band {
            corner: job.region.origin.as_vec2() - job.size.as_vec2() / 2.0 + sample_position(pass, job.samples),
            first_tile: tile,

            weight: 1.0 / (pass + 1) as f32,
            phase: (pass as f32 * 0.618_034).fract(),
            pass,
        };
        let filter = if texture.by_hand || job.is_nearest() { Filter::Nearest } else { Filter::Linear };

        let finished = self.gpu.run(|commands| {
            commands.zero(&self.counter, 1);
            commands.dispatch(&Dispatch {
                label: "volume march",
                shader: &shaders::VOLUME_MARCH,
                constants: &marcher.constants,
                bindings: &[
                    Binding::Uniform(bytemuck::bytes_of(&marcher.parameters)),
                    Binding::Texture(if texture.is_packed() { &self.stand_ins[0] } else { &texture.image }, filter),
                    Binding::StorageImage(&tables.skips),
                    Binding::StorageImage(&tables.lookup),
                    Binding::Texture(&tables.gradient_lookup, Filter::Nearest),
                    Binding::StorageImage(&self.canvas),
                    Binding::Buffer(&self.counter),
                    Binding::StorageImage(if texture.is_packed() { &texture.image } else { &self.stand_ins[1] }),
                    Binding::Texture(&self.tiles.0, Filter::Nearest),
                ],
                push: bytemuck::bytes_of(&band),
                // Not interleaved: a software driver's thread then takes neighbouring tiles, which share voxels.
                groups: UVec3::new(count, 1, 1),
            })?;
            commands.read_back(&self.counter, 1);
            Ok(())
        })?;
        self.work.executed += u64::from(finished.words[0]);
        let expected = Duration::from_secs_f64(f64::from(count) / tiles_per_second);
        self.pass_time += if finished.cold { expected } else { finished.wall_time };
        self.place.tile += count;
        if self.place.tile == self.tiles.1 {
            let seconds = std::mem::take(&mut self.pass_time).as_secs_f64().max(1e-6);
            self.rays_per_second = f64::from(rays) / seconds;
            self.place = Place { pass: pass + 1, tile: 0 };
        }
        Ok(())
    }

    pub fn forget(&mut self) {
        self.loaded.iter_mut().for_each(|(_, tables)| tables.forget());
    }

    pub fn canvas(&self) -> Result<&Image> {
        let job = self.job.as_ref().ok_or_else(no_frame)?;
        match (&self.preview, &self.annotated) {
            (Some(preview), _) if self.place.pass == 0 => Ok(preview),
            (_, Some((annotated, is_behind))) => {
                if is_behind.take() {
                    self.gpu.run(|commands| {
                        commands.copy(&self.canvas, annotated);
                        guides::draw(commands, job, annotated)
                    })?;
                }
                Ok(annotated)
            }
            _ => Ok(&self.canvas),
        }
    }

    pub fn values(&self) -> Result<Vec<f32>> {
        let units = self.loaded.as_ref().ok_or_else(no_frame)?.0.units;
        let value = |pixel: Vec4| {
            if pixel.x < EMPTY / 2.0 { f32::NAN } else { (f64::from(pixel.x) * units.scale + units.offset) as f32 }
        };
        Ok(self.gpu.read_image(&self.canvas)?.into_iter().map(value).collect())
    }
}

/// A regular grid within the pixel, taken in an order that covers it evenly from the start.
fn sample_position(pass: u32, samples: u32) -> Vec2 {
    let cell = (0..samples.ilog2() / 2).fold(UVec2::ZERO, |cell, level| {
        let quadrant = pass >> (2 * level);
        2 * cell + UVec2::new(quadrant & 1, (quadrant ^ quadrant >> 1) & 1)
    });
    (cell.as_vec2() + 0.5) / samples.isqrt() as f32
}
