//! Feeds the device with a volume's slices. The host knows all that is left, so it waits only for room in the queue.

use std::time::{Duration, Instant};

use super::guides::Guides;
use super::job::Job;
use super::passes::{Passes, Sheet};
use super::resident::Resident;
use super::texture::EMPTY;
use crate::error::{Error, Result};
use crate::gpu::{Buffer, Gpu, Image};
use crate::render::drawn::Source;
use crate::render::feed::Feed;
use crate::render::frame::{Frame, Instruments, Purpose, Status, no_frame};
use crate::render::pace::{Pacer, Tempo};
use crate::scene::VolumeScene;
use crate::trace;

/// What a moving volume's picture may take, in seconds.
const PREVIEW_TIME: f64 = 0.012;
/// Until a rate has been measured.
const FIRST_PREVIEW_PIXELS: f64 = 3e4;
const FEWEST_TILES: f64 = 32.0;

/// One picture of the frame.
struct Picture {
    job: Job,
    passes: Passes,
    is_preview: bool,
}

pub struct VolumePipeline {
    gpu: Gpu,
    resident: Resident,
    /// Each slice's note is the tiles that it was allowed, and those that it took.
    feed: Feed<(u32, u32)>,
    pacer: Pacer,
    guides: Guides,
    /// For the preview, which a window shows until the first pass is whole, and for the full picture.
    sheets: [Sheet; 2],
    job: Option<Job>,
    pictures: Vec<Picture>,
    /// The last picture's tiles, over its pixels.
    tiles_per_pixel: f64,
}

impl VolumePipeline {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        Ok(Self {
            gpu: gpu.clone(),
            resident: Resident::default(),
            feed: Feed::new(gpu),
            pacer: Pacer::default(),
            guides: Guides::new(gpu)?,
            sheets: [Sheet::new(gpu, "volume preview")?, Sheet::new(gpu, "volume canvas")?],
            job: None,
            pictures: Vec::new(),
            tiles_per_pixel: 0.0,
        })
    }

    pub fn begin(&mut self, frame: Frame, volume: &VolumeScene, instruments: Instruments) -> Result<()> {
        if frame.purpose == Purpose::Numbers && !volume.mode.has_values() {
            return Err(Error::Usage("only the modes mip, minip, average and slice have numbers. Add --mode".into()));
        }
        (self.job, self.pictures) = (Some(Job::of(frame, volume.clone(), instruments)), Vec::new());
        self.resident.request(&self.gpu, &volume.scan)
    }

    pub fn advance(&mut self, costs: &Buffer, budget: Duration, deadline: Instant) -> Result<Status> {
        let job = self.job.clone().ok_or_else(no_frame)?;
        let Some(loaded) = self.resident.get(&self.gpu, budget)? else {
            return Ok(Status { stage: "uploading", fraction: self.resident.fraction(), ..Status::default() });
        };
        let warning = loaded.texture.warning.clone();
        let tempo = Tempo::new(job.purpose, self.gpu.identity().kind, budget);
        let is_preview = job.purpose == Purpose::Screen && !job.instruments.counts() && self.pictures.is_empty();
        if is_preview {
            self.start(job.shrunk(self.preview_pixels() / f64::from(job.size.element_product())), 0)?;
        } else if self.pictures.last().is_none_or(|picture| picture.is_preview) {
            self.start(job.clone(), 1)?;
        }
        // A preview goes into the queue whole, so that it is what the window shows next.
        let is_recorded = self.feed_until(costs, tempo, (!is_preview).then_some(deadline))?;
        let finished = is_recorded && !is_preview && (job.purpose != Purpose::Screen || self.drain(deadline)?);
        let passes = &self.pictures.last().ok_or_else(no_frame)?.passes;
        Ok(Status {
            finished,
            fraction: if is_preview { 0.0 } else { passes.fraction() },
            stage: if finished { "finished" } else { "marching" },
            method: "ray marching",
            iterations: None,
            warning: warning.or(passes.marcher.warning.clone()),
        })
    }

    /// As many as there is time for.
    fn preview_pixels(&self) -> f64 {
        self.pacer.mean_rate().map_or(FIRST_PREVIEW_PIXELS, |rate| rate * PREVIEW_TIME / self.tiles_per_pixel)
    }

    fn start(&mut self, job: Job, sheet: usize) -> Result<()> {
        // The device clears while the host works out what to draw.
        self.sheets[sheet].clear(&self.gpu, &job)?;
        self.gpu.submit()?;
        let (_span, loaded) = (trace::span("list tiles"), self.resident.loaded.as_mut().ok_or_else(no_frame)?);
        loaded.tables.update(&self.gpu, &loaded.texture, &job.subject, &job.palette)?;
        let passes = Passes::start(&self.gpu, &job, loaded, &mut self.sheets[sheet])?;
        self.tiles_per_pixel = f64::from(passes.tile_count) / f64::from(job.region.size.element_product());
        self.pictures.push(Picture { job, passes, is_preview: sheet == 0 });
        Ok(())
    }

    /// Submits slices of the latest picture as room comes. Returns whether those were its last.
    fn feed_until(&mut self, costs: &Buffer, tempo: Tempo, deadline: Option<Instant>) -> Result<bool> {
        loop {
            let passes = &mut self.pictures.last_mut().ok_or_else(no_frame)?.passes;
            if passes.is_recorded() {
                return Ok(true);
            } else if self.feed.has_room() {
                let (_span, loaded) =
                    (trace::span("record slice"), self.resident.loaded.as_ref().ok_or_else(no_frame)?);
                let allowance =
                    self.pacer.slice(tempo, passes.marcher.slowest_rate(&self.gpu)).max(FEWEST_TILES) as u32;
                let tiles = passes.record(&self.gpu, loaded, costs, allowance)?;
                self.feed.submit((allowance.min(passes.tile_count), tiles))?;
            } else if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                return Ok(false);
            } else {
                self.hear_report(deadline.unwrap_or(Instant::now() + Duration::from_secs(1)))?;
            }
        }
    }

    /// Returns whether all slices have ended by `deadline`.
    fn drain(&mut self, deadline: Instant) -> Result<bool> {
        while !self.feed.is_empty() && Instant::now() < deadline {
            self.hear_report(deadline)?;
        }
        Ok(self.feed.is_empty())
    }

    fn hear_report(&mut self, deadline: Instant) -> Result<()> {
        if let Some(((allowance, tiles), Some(time))) = self.feed.take_oldest(deadline)? {
            self.pacer.record(allowance.into(), tiles.into(), time);
        }
        Ok(())
    }

    pub fn forget(&mut self) {
        self.resident.loaded.iter_mut().for_each(|loaded| loaded.tables.forget());
    }

    /// The latest picture that has a whole pass, with its guides.
    pub fn canvas(&mut self) -> Result<Image> {
        match self.pictures.iter().rfind(|picture| picture.passes.pass > 0) {
            Some(Picture { job, passes, .. }) if job.has_guides() => self.guides.draw(job, &passes.canvas),
            Some(picture) => Ok(picture.passes.canvas.clone()),
            None => Ok(self.sheets[1].canvas.image.clone()),
        }
    }

    /// How the canvas's texels become values.
    pub fn texels(&self) -> Result<Source> {
        let units = self.resident.loaded.as_ref().ok_or_else(no_frame)?.texture.units;
        let value = move |texel: f32| if texel < EMPTY / 2.0 { f32::NAN } else { units.value(texel) };
        Ok(Source::Texels(Box::new(value)))
    }
}
