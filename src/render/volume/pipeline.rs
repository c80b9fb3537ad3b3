//! Feeds the device with a volume's slices. The host knows all that is left, so it waits only for room in the queue.

use std::time::{Duration, Instant};

use super::coat::Coat;
use super::easel::{Easel, Effort};
use super::encoding::EMPTY;
use super::finish::Finish;
use super::job::Job;
use super::resident::Resident;
use super::streamer::Streamer;
use super::studio::Studio;
use crate::error::{Error, Result};
use crate::gpu::{Buffer, Gpu, Image};
use crate::render::drawn::Source;
use crate::render::feed::Feed;
use crate::render::frame::{Frame, Instruments, Purpose, Status, UPLOADING, no_frame};
use crate::render::pace::Tempo;
use crate::scene::{Mode, VolumeScene};

/// What a moving volume's picture may take, in seconds.
const PREVIEW_TIME: f64 = 0.005;

pub struct VolumePipeline {
    gpu: Gpu,
    resident: Resident,
    /// Each slice's note says whose it is.
    feed: Feed<(usize, Effort)>,
    /// Takes its place where voxels come in bricks.
    streamer: Streamer,
    job: Option<Job>,
    /// One for each coat.
    easels: Vec<Easel>,
    finish: Finish,
}

impl VolumePipeline {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        let (resident, finish) = (Resident::new(gpu)?, Finish::new(gpu)?);
        Ok(Self {
            gpu: gpu.clone(),
            resident,
            feed: Feed::new(gpu),
            streamer: Streamer::new(gpu),
            job: None,
            easels: Vec::new(),
            finish,
        })
    }

    pub fn begin(&mut self, frame: Frame, volume: &VolumeScene, instruments: Instruments) -> Result<()> {
        let subject = match frame.purpose {
            Purpose::Numbers if !volume.mode.has_values() => {
                return Err(Error::Usage(
                    "only the modes mip, minip, average and slice have numbers. Add --mode".into(),
                ));
            }
            Purpose::Numbers => volume.bare(),
            _ => volume.clone(),
        };
        self.job = None;
        let job = Job::of(frame, subject, instruments);
        if self.resident.request(&self.gpu, &job.subject)? {
            // What is in flight speaks of another cache's bricks.
            self.streamer.disown();
            self.forget();
        }
        self.streamer.interrupt();
        if let Some(cache) = self.resident.cache_mut().filter(|_| job.purpose != Purpose::Screen) {
            cache.forget_damage()?;
        }
        let coats = Coat::all_of(&job);
        self.easels.truncate(coats.len());
        for (index, coat) in coats.into_iter().enumerate() {
            match self.easels.get_mut(index) {
                Some(easel) => easel.begin(coat),
                None => self.easels.push(Easel::new(&self.gpu, coat)?),
            }
        }
        self.job = Some(job);
        Ok(())
    }

    pub fn advance(&mut self, costs: &Buffer, budget: Duration, deadline: Instant) -> Result<Status> {
        let Job { purpose, instruments, subject: VolumeScene { mode, .. }, .. } =
            *self.job.as_ref().ok_or_else(no_frame)?;
        if !self.resident.wait(budget)? {
            return Ok(Status { stage: UPLOADING, fraction: self.resident.fraction(), ..Status::default() });
        }
        let blank: Vec<usize> = (0..self.easels.len()).filter(|&index| self.easels[index].is_blank()).collect();
        let is_preview = purpose == Purpose::Screen && !instruments.counts() && !blank.is_empty();
        let active = if is_preview { blank } else { (0..self.easels.len()).collect() };
        let is_sharpening = !is_preview && self.easels.iter().any(Easel::is_sharpening);
        for &index in active.iter().filter(|_| !is_sharpening) {
            match is_preview {
                true => self.easels[index].start_preview(&self.gpu, &self.resident, PREVIEW_TIME / active.len() as f64),
                false => self.easels[index].start_full(&self.gpu, &self.resident),
            }?;
        }
        // A preview goes into the queue whole, so that it is what the window shows next.
        let tempo = Tempo::new(purpose, self.gpu.identity().kind, budget);
        let finished = if self.resident.cache().is_some() {
            let (gpu, resident, easels) = (&self.gpu, &mut self.resident, &mut self.easels[..]);
            let studio = &mut Studio { gpu, resident, easels, costs, tempo, is_window: purpose == Purpose::Screen };
            match is_preview {
                true => self.streamer.preview(studio, &active).map(|()| false),
                false => self.streamer.work_until(studio, deadline).map(|is_done| is_done && !is_sharpening),
            }?
        } else {
            let is_recorded = self.feed_until(&active, costs, tempo, (!is_preview).then_some(deadline))?;
            is_recorded && !is_preview && (purpose != Purpose::Screen || self.drain(deadline)?)
        };
        let pictures = || self.easels.iter().filter_map(Easel::latest);
        let fraction = pictures().map(|passes| passes.fraction()).sum::<f32>() / self.easels.len().max(1) as f32;
        let (stage, method) =
            if mode == Mode::Path { ("tracing", "path tracing") } else { ("marching", "ray marching") };
        Ok(Status {
            finished,
            fraction: if is_preview || is_sharpening { 0.0 } else { fraction },
            stage: if finished {
                "finished"
            } else if self.streamer.is_reading() {
                "reading bricks"
            } else {
                stage
            },
            method,
            warning: self.resident.warning().or_else(|| pictures().find_map(|passes| passes.marcher.warning.clone())),
            ..Status::default()
        })
    }

    /// Submits slices of these easels as room comes, each for the one that is furthest behind. Returns whether those
    /// were their last.
    fn feed_until(
        &mut self,
        active: &[usize],
        costs: &Buffer,
        tempo: Tempo,
        deadline: Option<Instant>,
    ) -> Result<bool> {
        loop {
            let pictures = active.iter().filter_map(|&index| Some((index, self.easels[index].latest()?)));
            let unfinished = pictures.filter(|(_, passes)| !passes.is_recorded());
            let Some((index, _)) = unfinished.min_by_key(|(_, passes)| passes.pass) else { return Ok(true) };
            if self.feed.has_room() {
                let effort = self.easels[index].record(&self.gpu, &self.resident, costs, tempo)?;
                self.feed.submit((index, effort))?;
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
        if let Some(((index, effort), Some(time))) = self.feed.take_oldest(deadline)? {
            self.easels.get_mut(index).into_iter().for_each(|easel| easel.learn(effort, time));
        }
        Ok(())
    }

    pub fn forget(&mut self) {
        self.easels.iter_mut().for_each(Easel::forget);
    }

    /// The picture so far. Until each coat has a whole pass, it is the last one that was asked for.
    pub fn canvas(&mut self) -> Result<Image> {
        let coats = self.easels.iter_mut().map(|easel| easel.shown(&self.gpu)).collect::<Result<Option<Vec<_>>>>()?;
        match self.job.as_ref().zip(coats) {
            Some((job, coats)) => self.finish.draw(job, &coats),
            None => Ok(self.finish.latest.clone()),
        }
    }

    /// How the canvas's texels become values.
    pub fn texels(&self) -> Result<Source> {
        let units = self.resident.texture(&self.job.as_ref().ok_or_else(no_frame)?.subject.scan)?.field.units;
        let value = move |texel: f32| if texel < EMPTY / 2.0 { f32::NAN } else { units.value(texel) };
        Ok(Source::Texels(Box::new(value)))
    }
}
