//! The handle on an open device: making resources, submitting work, and waiting for it.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use super::abilities::{Abilities, Identity};
use super::choices::Choices;
use super::device::{Device, GpuRequest};
use super::format::{Format, Shape};
use super::in_flight::Submission;
use super::queue::Queue;
use super::resource::{Buffer, Image};
use super::timing::Usage;
use crate::error::{Error, InFile, Result};
use crate::lock::lock;
use crate::trace;

/// Clones share the device. Any thread may record, and passes run in the order in which they were recorded.
#[derive(Clone)]
pub struct Gpu {
    queue: Arc<Mutex<Queue>>,
    device: Arc<Device>,
    choices: Choices,
}

impl Gpu {
    pub fn open(request: &GpuRequest) -> Result<Self> {
        let _span = trace::span("open device");
        let device = Arc::new(Device::open(request)?);
        let tuned = device.logbook.as_ref().and_then(|logbook| logbook.read());
        let choices = tuned.unwrap_or(Choices::guessed(device.adapter.identity.kind, device.adapter.abilities.f64));
        Ok(Self { queue: Arc::new(Queue::new(&device, request.cache_folder.as_deref())?.into()), device, choices })
    }

    /// A validated device, with the given simulation. A machine without one fails the test.
    #[cfg(test)]
    pub fn for_test(simulate: &str) -> Self {
        Self::open(&GpuRequest { validate: true, simulate: simulate.into(), ..GpuRequest::default() }).unwrap()
    }

    pub fn identity(&self) -> &Identity {
        &self.device.adapter.identity
    }

    pub fn abilities(&self) -> &Abilities {
        &self.device.adapter.abilities
    }

    /// The bytes of device memory that this process may use, at this moment.
    pub fn memory_budget(&self) -> u64 {
        self.device.adapter.memory_budget(&self.device.instance)
    }

    /// Those that have been measured for this device, or else a guess.
    pub fn choices(&self) -> Choices {
        self.choices
    }

    /// The same device, for whoever wants to try other choices.
    pub fn choosing(&self, choices: Choices) -> Self {
        Self { choices, ..self.clone() }
    }

    /// Keeps this handle's choices for later runs, and says where.
    pub fn keep_choices(&self) -> Result<&Path> {
        let no_folder = || Error::System("there is no cache folder. Name one in DEEPGLASS_CACHE".into());
        let logbook = self.device.logbook.as_ref().ok_or_else(no_folder)?;
        logbook.write(self.choices).in_file(&logbook.path).map(|()| logbook.path.as_path())
    }

    /// The names of the shaders that have been dispatched since this was last asked.
    pub fn take_kernels_used(&self) -> BTreeSet<&'static str> {
        std::mem::take(&mut self.queue().pipelines.used)
    }

    pub(super) fn device(&self) -> &Arc<Device> {
        &self.device
    }

    pub(super) fn queue(&self) -> MutexGuard<'_, Queue> {
        lock(&self.queue)
    }

    /// A buffer whose contents are undefined.
    pub fn buffer(&self, name: &str, bytes: u64) -> Result<Buffer> {
        self.with_room(|| Buffer::new(&self.device, name, bytes))
    }

    /// An image whose contents are undefined. Shaders can sample it, and store to it unless it is `R16*`.
    pub fn image(&self, name: &str, shape: Shape, format: Format) -> Result<Image> {
        self.with_room(|| Image::new(&self.device, name, shape, format))
    }

    /// Work in flight may be all that holds the memory that is needed.
    pub(super) fn with_room<T>(&self, allocate: impl Fn() -> Result<T>) -> Result<T> {
        match allocate() {
            Err(Error::OutOfDeviceMemory) => self.finish().and_then(|()| allocate()),
            other => other,
        }
    }

    /// Sends off what has been recorded, and does not wait.
    pub fn submit(&self) -> Result<Submission> {
        let _span = trace::span("submit");
        self.queue().submit(None)
    }

    /// Whether `submission` has ended within `patience`. What it and earlier ones held is then freed.
    pub fn wait(&self, submission: &Submission, patience: Duration) -> Result<bool> {
        if !submission.has_ended() {
            let _span = trace::span("wait for the device");
            self.queue().flush_through(submission)?;
            // SAFETY: it has been submitted, and is retired only once its fence is signalled. Other threads may
            // record meanwhile, since the queue is not locked.
            unsafe {
                if submission.signals_within(patience)? {
                    self.queue().retire(submission)?;
                }
            }
        }
        Ok(submission.has_ended())
    }

    /// Runs all that has been recorded to its end, which lets the queue run dry.
    pub fn finish(&self) -> Result<()> {
        let last = {
            let mut queue = self.queue();
            queue.flush()?;
            queue.in_flight.submissions().next_back().cloned()
        };
        last.map_or(Ok(()), |last| self.wait(&last, Duration::MAX).map(drop))
    }

    /// Of the work that has been seen to end since the last call.
    pub fn take_usage(&self) -> Usage {
        std::mem::take(&mut self.queue().stopwatch.usage)
    }
}
