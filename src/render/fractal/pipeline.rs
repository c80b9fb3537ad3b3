//! Feeds the device with a fractal's slices, and follows its progress.

use std::time::{Duration, Instant};

use glam::{UVec4, Vec2};

use super::fitting::{self, Shown};
use super::job::Job;
use super::kept::Kept;
use super::paint::Painter;
use super::reference::References;
use super::run::{Run, Tools};
use super::screen::Screen;
use super::setup::Setup;
use super::stage::{Role, Stages};
use super::sweep::Sweeper;
use crate::error::Result;
use crate::gpu::shaders::State;
use crate::gpu::{Block, Buffer, Download, Gpu, Image, tiles_over};
use crate::render::drawn::Source;
use crate::render::feed::Feed;
use crate::render::frame::{Frame, Instruments, Purpose, Status, Work, no_frame};
use crate::render::pace::{Pacer, Tempo};
use crate::render::plane::Plane;
use crate::scene::FractalScene;
use crate::trace;

/// At least one pixel's samples, and safe on the slowest device.
const FEWEST_SAMPLES: f64 = 1024.0;

/// What a slice tells the host once it has ended.
struct Report {
    allowance: u32,
    state: Download<u8>,
    /// While the set-up waits for it.
    probe: Option<Download<UVec4>>,
}

struct Drawing {
    job: Job,
    setup: Setup,
    /// `None` while it waits for a reference.
    run: Option<Run>,
    /// Whether a window's canvas shows anything of this frame.
    is_shown: bool,
}

pub struct FractalPipeline {
    tools: Tools,
    references: References,
    feed: Feed<Report>,
    pacer: Pacer,
    drawing: Option<Drawing>,
    /// The last fit that a window got.
    shown: Option<Shown>,
}

impl FractalPipeline {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        let tools = Tools {
            gpu: gpu.clone(),
            canvas: Plane::canvas(gpu, "fractal canvas")?,
            stages: Stages::new(gpu)?,
            sweeper: Sweeper::new(gpu)?,
            painter: Painter::new(gpu)?,
            screen: Screen::new(gpu)?,
            kept: Kept::new(gpu)?,
        };
        Ok(Self {
            tools,
            references: References::default(),
            feed: Feed::new(gpu),
            pacer: Pacer::default(),
            drawing: None,
            shown: None,
        })
    }

    /// A window's next frames sharpen from here outward, or else from the middle.
    pub fn look_at(&mut self, focus: Option<Vec2>) {
        self.tools.stages.focus = focus;
    }

    pub fn begin(&mut self, frame: Frame, fractal: &FractalScene, instruments: Instruments) -> Result<()> {
        let (mut job, tools) = (Job::new(frame, fractal, instruments), &mut self.tools);
        tools.painter.prepare(&job)?;
        self.feed.disown();
        let setup = Setup::new(&job, &tools.gpu)?;
        // A window's previews get the last fit, and so does the whole picture if only its colours have changed.
        let shown = self.shown.as_ref().filter(|shown| {
            setup.is_fitting
                && job.purpose == Purpose::Screen
                && shown.job.subject.colouring.method == fractal.colouring.method
        });
        job.subject.colouring.fit = job.subject.colouring.fit.or(shown.map(|shown| shown.fit));
        let is_fitted = !setup.is_fitting || shown.is_some_and(|shown| shown.job.has_same_centres(&job));
        match self.drawing.take().filter(|earlier| earlier.job.purpose == Purpose::Screen) {
            Some(mut earlier)
                if earlier.job.has_same_centres(&job)
                    && is_fitted
                    && !earlier.setup.is_fitting
                    && !instruments.counts() =>
            {
                earlier.run.iter_mut().try_for_each(|run| run.recolour(&job, tools))?;
                self.drawing = Some(Drawing { job, ..earlier });
                return Ok(());
            }
            Some(Drawing { job: earlier, run: Some(run), .. }) if run.has_begun_centres() => {
                if run.stage().is_none() {
                    tools.kept.offer(
                        (&earlier, run.kernel.limit),
                        &job,
                        &mut tools.stages.centres,
                        &tools.canvas.image,
                    )?;
                }
                tools.screen.keep(&mut tools.canvas, &earlier)
            }
            _ => {}
        }
        if job.purpose != Purpose::Numbers {
            tools.canvas.resize(job.region.size)?;
        }
        self.drawing = Some(Drawing { setup, job, run: None, is_shown: false });
        Ok(())
    }

    pub fn foresee(&mut self, frame: Frame, fractal: &FractalScene) -> Result<()> {
        let (job, gpu) = (Job::new(frame, fractal, Instruments::default()), &self.tools.gpu);
        Setup::new(&job, gpu)?.need(&job, gpu).map_or(Ok(()), |need| self.references.foresee(gpu, &need))
    }

    pub fn advance(&mut self, costs: &Buffer, budget: Duration, deadline: Instant) -> Result<Status> {
        let mut drawing = self.drawing.take().ok_or_else(no_frame)?;
        let tempo = Tempo::new(drawing.job.purpose, self.tools.gpu.identity().kind, budget);
        let worked = self.work(&mut drawing, costs, tempo, deadline);
        let status = self.status(&drawing);
        self.drawing = Some(drawing);
        worked.map(|()| status)
    }

    fn work(&mut self, drawing: &mut Drawing, costs: &Buffer, tempo: Tempo, deadline: Instant) -> Result<()> {
        loop {
            if drawing.run.is_none() {
                drawing.run = self.start_run(drawing, deadline.saturating_duration_since(Instant::now()))?;
            }
            match &drawing.run {
                Some(run) if run.stage().is_none() => return Ok(()),
                Some(run) if self.feed.has_room() => self.submit_slice(drawing, run, costs, tempo)?,
                _ if Instant::now() >= deadline => return Ok(()),
                Some(_) => self.hear_report(drawing, deadline)?,
                None => {}
            }
        }
    }

    fn start_run(&mut self, Drawing { job, setup, .. }: &mut Drawing, patience: Duration) -> Result<Option<Run>> {
        let Some(kernel) = setup.kernel(job, &self.tools.gpu, &mut self.references, patience)? else { return Ok(None) };
        let is_preview = job.purpose == Purpose::Screen && self.tools.kept.reuse(job, kernel.limit).is_none();
        let mut run = Run::start(job, kernel, setup.awaits_probe() || is_preview, &mut self.tools)?;
        if !setup.awaits_probe() {
            run.extend(job, &mut self.tools)?;
        }
        self.pacer.restart();
        Ok(Some(run))
    }

    fn submit_slice(&mut self, drawing: &Drawing, run: &Run, costs: &Buffer, tempo: Tempo) -> Result<()> {
        let _span = trace::span("record slice");
        let allowance = self.pacer.slice(tempo, run.kernel.slowest_rate).max(FEWEST_SAMPLES) as u32;
        let in_flight = self.feed.notes().map(|report| u64::from(report.allowance)).sum();
        run.record_slice(&drawing.job, &mut self.tools, costs, allowance, in_flight)?;
        let probe = drawing.setup.awaits_probe().then(|| run.fetch_probe(&self.tools.gpu)).transpose()?;
        self.feed.submit(Report { allowance, state: self.tools.sweeper.report()?, probe })
    }

    fn hear_report(&mut self, drawing: &mut Drawing, deadline: Instant) -> Result<()> {
        let (Some((report, time)), Some(run)) = (self.feed.take_oldest(deadline)?, &mut drawing.run) else {
            return Ok(());
        };
        run.state = State::read(report.state.wait()?);
        time.inspect(|&time| self.pacer.record(report.allowance.into(), run.state.spent.into(), time));
        if let Some(probe) = report.probe.filter(|_| run.stage().is_none()) {
            self.feed.disown();
            let (Drawing { job, setup, .. }, records) = (&mut *drawing, probe.wait()?);
            if setup.is_searching {
                setup.judge(records);
            }
            if !setup.is_searching && std::mem::take(&mut setup.is_fitting) {
                self.fit_palette(job, records);
            }
            match (drawing.setup.is_searching, &mut drawing.run) {
                (false, Some(run)) => run.extend(&drawing.job, &mut self.tools)?,
                _ => drawing.run = None,
            }
        }
        Ok(())
    }

    fn fit_palette(&mut self, job: &mut Job, records: &[UVec4]) {
        let mut fit = fitting::measured(job, records);
        if job.purpose == Purpose::Screen {
            fit = self.shown.as_ref().map_or(fit, |shown| shown.followed_by(job, fit));
            fit = self.tools.kept.steadied(job, fit);
            self.shown = Some(Shown { job: job.clone(), fit });
        }
        job.subject.colouring.fit = Some(fit);
    }

    fn status(&self, Drawing { job, setup, run, .. }: &Drawing) -> Status {
        let (stage, fraction) = match run.as_ref().map(|run| (run.stage().map(|stage| stage.role), run.fraction())) {
            None => ("reference orbit", self.references.fraction()),
            Some((Some(Role::Probe | Role::Preview), fraction)) => ("preview", fraction),
            Some((Some(Role::Centres), fraction)) => ("iterating", fraction),
            Some((Some(Role::FourSamples), _)) => ("antialiasing", 0.0),
            Some((Some(Role::AllSamples), fraction)) => ("antialiasing", fraction),
            Some((None, _)) => ("finished", 1.0),
        };
        Status {
            finished: run.as_ref().is_some_and(|run| run.stage().is_none()),
            fraction,
            stage,
            method: setup.method.name(),
            iterations: (!setup.is_searching).then_some(setup.limit),
            warning: setup.warning(job),
        }
    }

    pub fn fill_in(&self, fractal: &mut FractalScene) {
        if let Some(Drawing { job, setup, .. }) = self.drawing.as_ref().filter(|drawing| !drawing.setup.awaits_probe())
        {
            (fractal.iterations, fractal.colouring.fit) = (Some(setup.limit), job.subject.colouring.fit);
        }
    }

    /// Drops all that one frame could hand to the next.
    pub fn forget(&mut self) {
        (self.drawing, self.references, self.shown) = Default::default();
        self.tools.kept.forget();
    }

    /// Of the frame so far, if it is being counted.
    pub fn work_done(&self) -> Work {
        let run = self.drawing.as_ref().and_then(|drawing| drawing.run.as_ref());
        let [executed, skipped] = bytemuck::cast::<_, [[u32; 2]; 2]>(run.map_or([0; 4], |run| run.state.work))
            .map(|[low, high]| u64::from(low) | u64::from(high) << 32);
        Work { executed, skipped }
    }

    pub fn canvas(&mut self) -> Result<Image> {
        let (Drawing { job, run, is_shown, .. }, tools) =
            (self.drawing.as_mut().ok_or_else(no_frame)?, &mut self.tools);
        match run {
            _ if job.purpose != Purpose::Screen => {}
            Some(run) => run.show(job, tools)?,
            None if *is_shown => {}
            None => tools.screen.compose(job, None, &tools.canvas.image, tiles_over(job.region.size).into())?,
        }
        *is_shown = true;
        Ok(tools.canvas.image.clone())
    }

    /// Sends for the records of the pixels' centres.
    pub fn records(&self) -> Result<Source> {
        let (job, centres) = (&self.drawing.as_ref().ok_or_else(no_frame)?.job, &self.tools.stages.centres.image);
        let (width, first) = (centres.size().x, (-job.first_cell()).as_uvec2());
        Ok(Source::Records { records: self.tools.gpu.download(centres)?, width, first })
    }
}
