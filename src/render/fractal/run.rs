//! One kernel's way through a frame's stages, a slice at a time.
//!
//! The host knows only which stage the device had reached a slice or two ago. So a slice holds the passes of every
//! stage that the device could get to, and the device's own plan leaves those of the others empty.

use glam::UVec4;

use super::job::Job;
use super::kept::Kept;
use super::kernel::Kernel;
use super::limit;
use super::paint::Painter;
use super::screen::{PREVIEW_SPACINGS, Screen};
use super::stage::{Role, Stage, Stages};
use super::sweep::Sweeper;
use crate::error::Result;
use crate::gpu::shaders::State;
use crate::gpu::shared_constants::TILE_SIDE;
use crate::gpu::{Buffer, Download, Gpu, tiles_over};
use crate::render::frame::Purpose;
use crate::render::plane::Plane;

/// Dispatches of one stage in one slice, when only a few slow samples are left.
const MOST_ROUNDS: u64 = 24;

/// What runs draw with. It outlives them.
pub struct Tools {
    pub gpu: Gpu,
    pub canvas: Plane,
    pub stages: Stages,
    pub sweeper: Sweeper,
    pub painter: Painter,
    pub screen: Screen,
    pub kept: Kept,
}

pub struct Run {
    pub kernel: Kernel,
    stages: Vec<Stage>,
    /// As of the last slice that was seen to end.
    pub state: State,
    /// How many previews were finished when the canvas was last composed.
    composed: Option<usize>,
    /// Whether the canvas holds part of an earlier frame, which nothing may be composed over.
    has_reused: bool,
}

impl Run {
    /// With only the probe, if there is one.
    pub fn start(job: &Job, kernel: Kernel, probes: bool, tools: &mut Tools) -> Result<Self> {
        let spacing = limit::probe_spacing(job.size);
        let stages = Vec::from_iter(probes.then(|| tools.stages.coarse(job, Role::Probe, spacing)).transpose()?);
        let most_pixels = job.cells().size.map(|side| side.next_multiple_of(TILE_SIDE)).element_product();
        let most_samples = u64::from(most_pixels) * u64::from(job.samples);
        tools.sweeper.restart(&kernel, most_samples.max(1 << 12))?;
        Ok(Self { kernel, stages, state: State::default(), composed: None, has_reused: false })
    }

    /// Adds all the stages that follow the probe.
    pub fn extend(&mut self, job: &Job, tools: &mut Tools) -> Result<()> {
        let reuse = tools.kept.reuse(job, self.kernel.limit);
        let has_previews = job.purpose == Purpose::Screen && reuse.is_none();
        for spacing in PREVIEW_SPACINGS.into_iter().filter(|&own| has_previews && own < limit::probe_spacing(job.size))
        {
            self.stages.push(tools.stages.coarse(job, Role::Preview, spacing)?);
        }
        if reuse.is_some() {
            self.show(job, tools)?;
        }
        self.stages.extend(tools.stages.full_size(job, self.kernel.limit, reuse)?);
        self.has_reused = reuse.is_some();
        reuse.map_or(Ok(()), |reuse| tools.kept.hand_over(reuse, &tools.stages.centres.image, &tools.canvas.image))
    }

    /// Goes on with a job that has the same centres, and paints again those that are known.
    pub fn recolour(&mut self, job: &Job, tools: &mut Tools) -> Result<()> {
        let Some(centres) = self.centres() else { return Ok(()) };
        let order = self.stages[centres].order.clone();
        self.stages.truncate(centres);
        self.stages.extend(tools.stages.full_size_in(order, job, self.kernel.limit)?);
        if self.state.stage as usize > centres {
            let cells = self.stages[centres].cells();
            self.state = State { stage: centres as u32, issued: cells, settled: cells, ..State::default() };
        }
        tools.sweeper.repaint(centres as u32, &self.stages[centres])
    }

    fn centres(&self) -> Option<usize> {
        self.stages.iter().position(|stage| stage.role == Role::Centres)
    }

    pub fn has_begun_centres(&self) -> bool {
        self.centres().is_some_and(|centres| self.state.stage as usize >= centres)
    }

    /// The stage that the device was last seen in, unless it is past them all.
    pub fn stage(&self) -> Option<&Stage> {
        self.stages.get(self.state.stage as usize)
    }

    /// Of that stage.
    pub fn fraction(&self) -> f32 {
        (self.state.issued + self.state.settled) as f32 / (2 * self.state.pixels).max(1) as f32
    }

    /// Records a slice that may dispatch `allowance` samples, when those in flight may dispatch `in_flight`.
    pub fn record_slice(
        &self,
        job: &Job,
        tools: &mut Tools,
        costs: &Buffer,
        allowance: u32,
        in_flight: u64,
    ) -> Result<()> {
        tools.sweeper.allow(allowance);
        let mut reach = u64::from(allowance) + in_flight;
        for (index, stage) in (0..).zip(&self.stages).skip(self.state.stage as usize) {
            let (unstarted, paused) = self.samples_left(index, stage);
            let at_once = (unstarted + paused).min(tools.sweeper.most_samples.into());
            // A round starts only so many samples, and the last of those need the usual rounds too.
            let starting = unstarted.min(allowance.into()).saturating_sub(1) / u64::from(tools.sweeper.most_samples);
            let for_stragglers = if paused > 0 { u64::from(allowance / self.kernel.resumed_cost) / at_once } else { 0 };
            let for_stragglers = for_stragglers.min(self.kernel.most_rounds.into());
            let rounds = (starting + u64::from(self.kernel.usual_rounds)).max(for_stragglers).min(MOST_ROUNDS);
            (0..rounds).try_for_each(|round| tools.sweeper.iterate(index, stage, &self.kernel, costs, round))?;
            self.paint(job, tools, index as usize)?;
            let Some(beyond) = reach.checked_sub(unstarted + paused) else { break };
            reach = beyond;
        }
        Ok(())
    }

    /// Those that are known to be unstarted, and paused.
    fn samples_left(&self, index: u32, stage: &Stage) -> (u64, u64) {
        let state = if index == self.state.stage { self.state } else { State::default() };
        let pixels = stage.list_index().map_or(stage.cells(), |list| self.state.listed[list]);
        let paused = state.ring_tail.wrapping_sub(state.first_slot.wrapping_add(state.resumed));
        (u64::from(pixels - state.issued.max(stage.known())) * u64::from(stage.grid.samples), paused.into())
    }

    /// Paints what has ended of a stage, and records the pass that closes it.
    fn paint(&self, job: &Job, tools: &mut Tools, index: usize) -> Result<()> {
        let Tools { canvas, stages: Stages { lists, .. }, sweeper, painter, screen, .. } = tools;
        let (stage, canvas) = (&self.stages[index], &canvas.image);
        let selects = stage.role == Role::Centres && job.samples > 1;
        let closing = if selects { Painter::selecting_groups(job) } else { tiles_over(canvas.size()).truncate() };
        sweeper.collect(index as u32, stage, closing)?;
        match (stage.role, job.purpose) {
            (Role::Probe | Role::Preview, Purpose::Screen) => {
                let preview = screen.preview(job, index, stage.grid.spacing)?;
                painter.paint(job, stage, sweeper, &preview, lists)?;
                if is_last_preview(stage) {
                    screen.compose(job, Some((&preview, stage.grid.spacing)), canvas, sweeper.closing_groups())?;
                }
            }
            (Role::Probe | Role::Preview, _) | (_, Purpose::Numbers) => {}
            _ => painter.paint(job, stage, sweeper, canvas, lists)?,
        }
        if selects { painter.select(job, stage, sweeper, lists) } else { Ok(()) }
    }

    /// Brings a window's canvas up to date with the slices so far, whether or not they have ended.
    pub fn show(&mut self, job: &Job, tools: &mut Tools) -> Result<()> {
        let Tools { canvas, stages: Stages { lists, .. }, sweeper, painter, screen, .. } = tools;
        let (finished, canvas) = (self.state.stage as usize, &canvas.image);
        let centres = self.centres();
        let groups = tiles_over(canvas.size());
        if let Some(centres) = centres.filter(|&centres| finished <= centres) {
            // One slow sample must not hide all that came after it.
            sweeper.peek(centres as u32, &self.stages[centres], groups.truncate())?;
            painter.paint(job, &self.stages[centres], sweeper, canvas, lists)?;
        }
        if self.has_begun_centres() || self.has_reused || self.composed.replace(finished) == Some(finished) {
            return Ok(());
        }
        let spacing = finished.checked_sub(1).map(|last| (last, self.stages[last].grid.spacing));
        let preview = spacing.map(|(last, spacing)| screen.preview(job, last, spacing)).transpose()?;
        // The device may have begun the centres by now, and then its plan leaves this out.
        let groups = if centres.is_some() { sweeper.closing_groups() } else { groups.into() };
        screen.compose(job, preview.as_ref().zip(spacing.map(|(_, spacing)| spacing)), canvas, groups)
    }

    /// The probe's records as the slices so far leave them.
    pub fn fetch_probe(&self, gpu: &Gpu) -> Result<Download<UVec4>> {
        gpu.download(&self.stages[0].records)
    }
}

/// The centres are painted over that one.
fn is_last_preview(stage: &Stage) -> bool {
    PREVIEW_SPACINGS.iter().all(|&spacing| spacing as f32 >= stage.grid.spacing)
}
