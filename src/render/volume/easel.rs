//! One coat's way from its tables, through a window's preview, to its full picture.

use std::time::Duration;

use glam::{IVec2, Vec4};

use super::coat::Coat;
use super::darkroom::Darkroom;
use super::march::{PAGED_COST, Sources};
use super::passes::{Passes, Sheet};
use super::resident::Resident;
use super::tables::Tables;
use crate::error::Result;
use crate::gpu::shaders::{Rectangle, VolumeBlend};
use crate::gpu::shared_constants::BLEND_ADD;
use crate::gpu::{Buffer, Filter, Gpu, Image, tiles_over};
use crate::render::frame::{Purpose, no_frame};
use crate::render::pace::{Pacer, Tempo};
use crate::scene::Mode;
use crate::trace;

/// Until a rate has been measured.
const FIRST_PREVIEW_PIXELS: f64 = 3e4;
const FEWEST_TILES: f64 = 32.0;

/// The tiles that a slice was allowed, and those that it took.
pub type Effort = (u32, u32);

pub struct Easel {
    pub coat: Coat,
    tables: Tables,
    /// Coats differ a hundredfold in what a tile costs, so each learns its own pace.
    pacer: Pacer,
    /// For the preview, which a window shows until the first pass is whole, and for the full picture.
    sheets: [Sheet; 2],
    pictures: [Option<Passes>; 2],
    /// The last picture's tiles, over its pixels.
    tiles_per_pixel: f64,
    darkroom: Darkroom,
    /// What that last made, and of which picture and pass.
    developed: Option<(Image, (usize, u32))>,
}

impl Easel {
    pub fn new(gpu: &Gpu, coat: Coat) -> Result<Self> {
        Ok(Self {
            coat,
            tables: Tables::new(gpu)?,
            pacer: Pacer::default(),
            sheets: [Sheet::new(gpu, "volume preview")?, Sheet::new(gpu, "volume canvas")?],
            pictures: [None, None],
            tiles_per_pixel: 0.0,
            darkroom: Darkroom::new(gpu)?,
            developed: None,
        })
    }

    /// In a window, a coat that has not changed keeps what has been drawn of it.
    pub fn begin(&mut self, coat: Coat) {
        if coat != self.coat || coat.job.purpose != Purpose::Screen || coat.job.instruments.counts() {
            if coat.job.subject.mode != self.coat.job.subject.mode {
                self.pacer.restart();
            }
            (self.coat, self.pictures, self.developed) = (coat, [None, None], None);
        }
    }

    /// Drops all that does not follow from the volumes alone.
    pub fn forget(&mut self) {
        (self.pictures, self.developed) = ([None, None], None);
        self.tables.forget();
    }

    pub fn is_blank(&self) -> bool {
        self.latest().is_none()
    }

    pub fn latest(&self) -> Option<&Passes> {
        self.pictures.iter().flatten().last()
    }

    pub fn latest_mut(&mut self) -> Option<&mut Passes> {
        self.pictures.iter_mut().flatten().last()
    }

    /// With as many pixels as can be drawn in this many seconds.
    pub fn start_preview(&mut self, gpu: &Gpu, resident: &Resident, seconds: f64) -> Result<()> {
        let first = FIRST_PREVIEW_PIXELS / if resident.cache().is_some() { PAGED_COST / 2.0 } else { 1.0 };
        let pixels = self.pacer.mean_rate().map_or(first, |rate| rate * seconds / self.tiles_per_pixel);
        let job = self.coat.job.shrunk(pixels / f64::from(self.coat.job.size.element_product()));
        self.start(gpu, resident, Coat { job, is_preview: true, ..self.coat.clone() }, 0)
    }

    /// Unless it has been started.
    pub fn start_full(&mut self, gpu: &Gpu, resident: &Resident) -> Result<()> {
        if self.pictures[1].is_some() {
            return Ok(());
        }
        self.start(gpu, resident, self.coat.clone(), 1)?;
        // Pixels that wait for bricks show the preview.
        let [Some(preview @ Passes { schedule: Some(_), .. }), Some(full)] = &self.pictures else { return Ok(()) };
        let pass = VolumeBlend {
            blend: BLEND_ADD,
            is_first: true,
            stretches: true,
            source: (&preview.canvas, Filter::Nearest),
            canvas: &full.canvas,
            rectangle: &Rectangle { corner: IVec2::ZERO, size: full.canvas.size().as_ivec2() },
        };
        gpu.dispatch("volume blend", &pass, tiles_over(full.canvas.size()))
    }

    /// Whether its preview still waits for bricks. Those are few and coarse, so they go before the full picture's.
    pub fn is_sharpening(&self) -> bool {
        matches!(&self.pictures, [Some(preview), None] if preview.schedule.is_some() && !preview.is_recorded())
    }

    fn start(&mut self, gpu: &Gpu, resident: &Resident, coat: Coat, sheet: usize) -> Result<()> {
        // The device clears while the host works out what to draw.
        self.sheets[sheet].clear(gpu, &coat.job)?;
        gpu.submit()?;
        let (_span, pixels) = (trace::span("list tiles"), coat.job.region.size.element_product());
        self.tables.update(gpu, &coat, resident)?;
        let passes = Passes::start(gpu, coat, Sources { resident, tables: &self.tables }, &mut self.sheets[sheet])?;
        self.tiles_per_pixel = f64::from(passes.tile_count) / f64::from(pixels);
        self.pictures[sheet] = Some(passes);
        Ok(())
    }

    /// The tiles that the next slice may take.
    pub fn allowance(&self, gpu: &Gpu, tempo: Tempo) -> Result<u32> {
        let slowest_rate = self.latest().ok_or_else(no_frame)?.marcher.slowest_rate(gpu);
        let most = if self.coat.job.purpose == Purpose::Screen { self.pacer.steady_slice(tempo) } else { f64::MAX };
        Ok(self.pacer.slice(tempo, slowest_rate).min(most).max(FEWEST_TILES) as u32)
    }

    /// Records one slice of the latest picture.
    pub fn record(&mut self, gpu: &Gpu, resident: &Resident, costs: &Buffer, tempo: Tempo) -> Result<Effort> {
        let (_span, allowance) = (trace::span("record slice"), self.allowance(gpu, tempo)?);
        let passes = self.pictures.iter_mut().flatten().last().ok_or_else(no_frame)?;
        let tiles = passes.record(gpu, Sources { resident, tables: &self.tables }, costs, allowance)?;
        Ok((allowance.min(passes.tile_count), tiles))
    }

    /// The same through the cache of bricks, as [`Passes::march_paged`].
    pub fn record_paged(
        &mut self,
        gpu: &Gpu,
        resident: &Resident,
        costs: &Buffer,
        list: Vec<Vec4>,
        pass: u32,
        meanwhile: bool,
    ) -> Result<()> {
        let _span = trace::span("record slice");
        // New bricks may have brought labels that have no colours yet.
        self.tables.update(gpu, &self.coat, resident)?;
        let (passes, sources) = (self.latest().ok_or_else(no_frame)?, Sources { resident, tables: &self.tables });
        passes.march_paged(gpu, sources, costs, list, pass, meanwhile)
    }

    pub fn learn(&mut self, (allowance, tiles): Effort, time: Duration) {
        self.pacer.record(allowance.into(), tiles.into(), time);
    }

    /// The latest picture that has a whole pass, as it is to be seen, and its coat.
    pub fn shown(&mut self, gpu: &Gpu) -> Result<Option<(Image, &Coat)>> {
        let whole = |(index, passes): (usize, _)| {
            Some((index, Option::as_ref(passes).filter(|own: &&Passes| own.is_showable())?))
        };
        let Some((index, passes)) = self.pictures.iter().enumerate().rev().find_map(whole) else { return Ok(None) };
        let state = (index, passes.pass);
        let image = match &self.developed {
            _ if self.coat.job.subject.mode != Mode::Path => passes.canvas.clone(),
            Some((image, known)) if *known == state => image.clone(),
            _ => self.developed.insert((self.darkroom.develop(gpu, passes)?, state)).0.clone(),
        };
        Ok(Some((image, &passes.marcher.coat)))
    }
}
