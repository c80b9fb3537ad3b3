//! The one owner of work that has been submitted. It holds each batch, and so all that the batch uses, until its fence
//! ends.

use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use ash::vk;

use super::batch::Batch;
use super::device::Device;
use super::timing::Stopwatch;

/// A handle on one batch's run. Clones share it.
#[derive(Clone)]
pub struct Submission(Arc<Shared>);

struct Shared {
    device: Arc<Device>,
    fence: vk::Fence,
    /// Set once it has ended.
    time: OnceLock<Option<Duration>>,
}

impl Submission {
    pub(super) fn new(device: &Arc<Device>) -> Result<Self, vk::Result> {
        // SAFETY: a plain creation call.
        let fence = device.name(unsafe { device.raw.create_fence(&Default::default(), None) }?, "batch ended");
        Ok(Self(Arc::new(Shared { device: device.clone(), fence, time: OnceLock::new() })))
    }

    /// As far as the host has seen. Only `Gpu::wait` looks.
    pub fn has_ended(&self) -> bool {
        self.0.time.get().is_some()
    }

    /// How long it kept the device, once it has ended, unless that says nothing because a pipeline had to be compiled.
    pub fn time(&self) -> Option<Duration> {
        self.0.time.get().copied().flatten()
    }

    pub(super) fn fence(&self) -> vk::Fence {
        self.0.fence
    }

    /// Whether its fence is signalled within `patience`.
    ///
    /// # Safety
    /// It must have been submitted.
    pub(super) unsafe fn signals_within(&self, patience: Duration) -> Result<bool, vk::Result> {
        let nanoseconds = u64::try_from(patience.as_nanos()).unwrap_or(u64::MAX);
        // SAFETY: the caller's promise. The fence is never reset, so any thread may wait for it.
        match unsafe { self.0.device.raw.wait_for_fences(&[self.0.fence], true, nanoseconds) } {
            Err(vk::Result::TIMEOUT) => Ok(false),
            other => other.map(|()| true),
        }
    }
}

impl Drop for Shared {
    fn drop(&mut self) {
        // SAFETY: `InFlight` holds a submission until it has ended.
        unsafe { self.device.raw.destroy_fence(self.fence, None) };
    }
}

/// Oldest first.
#[derive(Default)]
pub(super) struct InFlight(VecDeque<(Submission, Batch, Instant)>);

impl InFlight {
    /// Takes a batch that was handed to the queue just after `submitted`.
    pub fn push(&mut self, submission: Submission, batch: Batch, submitted: Instant) {
        self.0.push_back((submission, batch, submitted));
    }

    pub fn submissions(&self) -> impl DoubleEndedIterator<Item = &Submission> + ExactSizeIterator {
        self.0.iter().map(|(submission, ..)| submission)
    }

    /// Lets go of `last` and of all before it, and returns their batches, ready for more.
    ///
    /// # Safety
    /// The fence of `last` must be signalled.
    pub unsafe fn retire(&mut self, last: &Submission, stopwatch: &mut Stopwatch) -> Result<Vec<Batch>, vk::Result> {
        let mut spare = Vec::new();
        while let Some((submission, mut batch, submitted)) = self.0.pop_front_if(|_| !last.has_ended()) {
            // SAFETY: it is in flight. A fence covers all earlier work, so this returns at once.
            unsafe { submission.signals_within(Duration::MAX) }?;
            let time = stopwatch.add(submitted, &batch.passes, &batch.stamps()?);
            submission.0.time.get_or_init(|| (!batch.is_cold).then_some(time));
            // SAFETY: its fence has ended.
            unsafe { batch.reset() }?;
            spare.push(batch);
        }
        Ok(spare)
    }
}

impl Drop for InFlight {
    fn drop(&mut self) {
        for submission in self.submissions() {
            // SAFETY: it is in flight. The wait fails only on a lost device, which uses nothing any more.
            let _ = unsafe { submission.signals_within(Duration::MAX) };
        }
    }
}
