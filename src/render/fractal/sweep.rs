//! Records the passes that take a stage's samples to their ends. `plan.comp` decides how much each of them does.

use glam::{UVec2, UVec3};

use super::kernel::{Kernel, SAMPLES_WORTH_A_PIPELINE};
use super::stage::Stage;
use crate::error::Result;
use crate::gpu::shaders::{FractalPlan, Plan, State};
use crate::gpu::shared_constants::{PLAN_COLLECT, PLAN_ISSUE, PLAN_PEEK, PLAN_REPAINT};
use crate::gpu::{Block, Buffer, Download, Gpu, Groups};

/// For paused samples. Every device's buffers may be this large.
const MOST_RING_BYTES: u64 = 1 << 27;
/// In one dispatch, so that its groups can be counted and its invocations divided exactly.
const MOST_SAMPLES: u32 = 1 << 22;

pub struct Sweeper {
    gpu: Gpu,
    pub state: Buffer,
    ring: Buffer,
    /// The most samples in one dispatch of this frame.
    pub most_samples: u32,
    /// The allowance for the next plan to take up.
    allowance: u32,
    /// Samples of all frames so far that have needed only direct steps.
    direct_starts: u64,
}

impl Sweeper {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        let (state, ring) = (gpu.buffer("frame state", State::BYTES as u64)?, gpu.buffer("paused samples", 256)?);
        Ok(Self { gpu: gpu.clone(), state, ring, most_samples: 0, allowance: 0, direct_starts: 0 })
    }

    /// Goes to the start of the first stage. No stage has more than `samples`.
    pub fn restart(&mut self, kernel: &Kernel, samples: u64) -> Result<()> {
        self.direct_starts += if kernel.starts_direct { samples } else { 0 };
        self.most_samples = MOST_SAMPLES;
        if let Some(bytes) = kernel.paused_bytes() {
            // Twice as many, so that a dispatch never writes where it has still to read.
            self.most_samples = samples.next_power_of_two().min(1 << (MOST_RING_BYTES / 2 / bytes).ilog2()) as u32;
            let bytes = 2 * u64::from(self.most_samples) * bytes;
            if self.ring.bytes() < bytes {
                self.ring = self.gpu.buffer("paused samples", bytes)?;
            }
        }
        self.gpu.zero(&self.state)
    }

    /// The passes from here on may dispatch this many samples in all.
    pub fn allow(&mut self, samples: u32) {
        self.allowance = samples;
    }

    /// One round of the kernel, which is empty unless stage `index` is the device's present one.
    pub fn iterate(&mut self, index: u32, stage: &Stage, kernel: &Kernel, costs: &Buffer, round: u64) -> Result<()> {
        let (lanes, resumes_apart, most_samples) = (kernel.lanes, kernel.resumes_apart().into(), self.most_samples);
        self.plan(Plan {
            lanes,
            group_size: kernel.group_size,
            resumes_apart,
            resumed_cost: kernel.resumed_cost,
            most_samples,
            ..plan(PLAN_ISSUE, index, stage)
        })?;
        // A slice's first round starts most of its samples.
        let direct_only = kernel.starts_direct && round == 0 && self.direct_starts >= SAMPLES_WORTH_A_PIPELINE;
        let ring = (&self.ring, 2 * most_samples - 1);
        kernel.dispatch(&self.gpu, stage, &self.state, ring, costs, direct_only)
    }

    /// Sets up the painting of the pixels that have ended, and `closing` groups if those are the stage's last.
    pub fn collect(&mut self, index: u32, stage: &Stage, closing_groups: UVec2) -> Result<()> {
        self.plan(Plan { closing_groups, ..plan(PLAN_COLLECT, index, stage) })
    }

    /// Sets up the painting of the pixels that have started, or `closing` groups if the stage has not been reached.
    pub fn peek(&mut self, index: u32, stage: &Stage, closing_groups: UVec2) -> Result<()> {
        self.plan(Plan { closing_groups, ..plan(PLAN_PEEK, index, stage) })
    }

    /// Has the stage painted again, and all that follow it done again.
    pub fn repaint(&mut self, index: u32, stage: &Stage) -> Result<()> {
        self.plan(plan(PLAN_REPAINT, index, stage))
    }

    pub fn painting_groups(&self) -> Groups<'_> {
        Groups::Indirect(&self.state, State::PAINT_GROUPS_OFFSET)
    }

    pub fn closing_groups(&self) -> Groups<'_> {
        Groups::Indirect(&self.state, State::CLOSING_GROUPS_OFFSET)
    }

    /// The state as the passes so far leave it.
    pub fn report(&self) -> Result<Download<u8>> {
        self.gpu.download_buffer(&self.state)
    }

    fn plan(&mut self, plan: Plan) -> Result<()> {
        let plan = &Plan { allowance: std::mem::take(&mut self.allowance), ..plan };
        self.gpu.dispatch("fractal plan", &FractalPlan { state: &self.state, plan }, UVec3::ONE)
    }
}

fn plan(action: u32, index: u32, stage: &Stage) -> Plan {
    Plan {
        action,
        stage: index,
        pixels: stage.cells(),
        list: stage.list_index().map_or(-1, |list| list as i32),
        known: stage.known(),
        samples: stage.grid.samples,
        most_unpainted: stage.most_unpainted(),
        ..Plan::default()
    }
}
