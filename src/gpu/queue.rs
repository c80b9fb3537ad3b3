//! The device's one queue: the batch that is being recorded, those in flight, and those that wait to be used again.

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use ash::vk;

use super::batch::Batch;
use super::device::Device;
use super::in_flight::{InFlight, Submission};
use super::pipeline::Pipelines;
use super::timing::Stopwatch;
use crate::error::Result;

/// Fields are dropped in order, so work ends before its pipelines go.
pub(super) struct Queue {
    pub in_flight: InFlight,
    open: Option<(Submission, Batch)>,
    spare: Vec<Batch>,
    pub pipelines: Pipelines,
    pub stopwatch: Stopwatch,
    /// Once a batch is lost, images may not be in the layouts that later ones expect, so nothing more is recorded.
    failure: Option<vk::Result>,
    device: Arc<Device>,
}

/// The open batch, which has room for one more pass.
pub(super) struct Recording<'a> {
    pub submission: &'a Submission,
    pub batch: &'a mut Batch,
    pub pipelines: &'a mut Pipelines,
}

impl Queue {
    pub fn new(device: &Arc<Device>, cache_folder: Option<&Path>) -> Result<Self> {
        Ok(Self {
            in_flight: InFlight::default(),
            open: None,
            spare: Vec::new(),
            pipelines: Pipelines::new(device, cache_folder)?,
            stopwatch: Stopwatch::new(&device.adapter, device.simulation.coarse_timestamps),
            failure: None,
            device: device.clone(),
        })
    }

    pub fn recording(&mut self) -> Result<Recording<'_>> {
        if self.open.as_ref().is_some_and(|(_, batch)| batch.is_full()) {
            self.submit(None)?;
        }
        let open = self.take_open()?;
        let (submission, batch) = self.open.insert(open);
        Ok(Recording { submission, batch, pipelines: &mut self.pipelines })
    }

    fn take_open(&mut self) -> Result<(Submission, Batch)> {
        self.failure.map_or(Ok(()), Err)?;
        if let Some(open) = self.open.take() {
            return Ok(open);
        }
        let mut batch = self.spare.pop().map_or_else(|| Batch::new(&self.device), Ok)?;
        // SAFETY: a spare batch has been reset.
        unsafe { batch.begin() }?;
        Ok((Submission::new(&self.device)?, batch))
    }

    /// Submits the open batch, if there is one.
    pub fn flush(&mut self) -> Result<()> {
        self.failure.map_or(Ok(()), Err)?;
        if self.open.is_some() { self.submit(None).map(drop) } else { Ok(()) }
    }

    /// Makes sure that `submission` has been submitted.
    pub fn flush_through(&mut self, submission: &Submission) -> Result<()> {
        match &self.open {
            Some((open, _)) if open.fence() != submission.fence() => Ok(()),
            _ => self.flush(),
        }
    }

    /// For a window's frame, `semaphores` are what transfers wait for, and what to signal at the end.
    pub fn submit(&mut self, semaphores: Option<[vk::Semaphore; 2]>) -> Result<Submission> {
        let (submission, mut batch) = self.take_open()?;
        let buffers = [batch.raw];
        let mut info = vk::SubmitInfo::default().command_buffers(&buffers);
        if let Some(pair) = &semaphores {
            info = info
                .wait_semaphores(&pair[..1])
                .wait_dst_stage_mask(&[vk::PipelineStageFlags::TRANSFER])
                .signal_semaphores(&pair[1..]);
        }
        let (device, submitted) = (&self.device, Instant::now());
        (device.simulation.submissions.take(vk::Result::ERROR_DEVICE_LOST).and_then(|()| batch.end()))
            // SAFETY: the batch has ended its recording, its fence is new, and `&mut self` guards the queue.
            .and_then(|()| unsafe { device.raw.queue_submit(device.queue, &[info], submission.fence()) })
            .inspect_err(|&failure| self.failure = Some(failure))?;
        self.stopwatch.usage.submissions += 1;
        self.stopwatch.usage.stalls += u64::from(self.in_flight.submissions().len() == 0);
        self.in_flight.push(submission.clone(), batch, submitted);
        Ok(submission)
    }

    /// # Safety
    /// The fence of `last` must be signalled.
    pub unsafe fn retire(&mut self, last: &Submission) -> Result<()> {
        // SAFETY: the caller's promise.
        let retired = unsafe { self.in_flight.retire(last, &mut self.stopwatch) };
        self.spare.extend(retired.inspect_err(|&failure| self.failure = Some(failure))?);
        Ok(())
    }
}
