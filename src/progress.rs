//! Progress and cancellation, shared between long work and whoever waits for it.

use std::cell::OnceCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

use crate::error::{Error, Result};

/// A handle on one piece of work. Clones share their state, across threads too.
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<State>);

#[derive(Debug, Default)]
struct State {
    done: AtomicU64,
    total: AtomicU64,
    cancelled: AtomicBool,
}

/// Work on a thread of its own. Dropping it cancels the work.
pub struct Task<T> {
    pub progress: Progress,
    result: Receiver<Result<T>>,
    /// For whoever asks again.
    failure: OnceCell<String>,
}

impl<T: Send + 'static> Task<T> {
    pub fn start(name: &str, work: impl FnOnce(&Progress) -> Result<T> + Send + 'static) -> Result<Self> {
        let ((sender, result), progress) = (channel(), Progress::default());
        let (shared, own_name) = (progress.clone(), name.to_owned());
        let outcome = move || {
            catch_unwind(AssertUnwindSafe(|| work(&shared))).unwrap_or_else(|panic| {
                let cause =
                    panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
                Err(Error::System(format!("the {own_name} failed: {}", cause.unwrap_or("a fault in Deepglass"))))
            })
        };
        std::thread::Builder::new()
            .name(name.into())
            // Nobody listens once the work is cancelled.
            .spawn(move || drop(sender.send(outcome())))
            .map_err(|error| Error::System(format!("no thread could be started for the {name}: {error}")))?;
        Ok(Self { progress, result, failure: OnceCell::new() })
    }

    /// The result, or `None` if there is none yet after `patience`.
    pub fn wait(&self, patience: Duration) -> Option<Result<T>> {
        match self.result.recv_timeout(patience) {
            Ok(result) => Some(result.inspect_err(|error| _ = self.failure.set(error.to_string()))),
            Err(RecvTimeoutError::Timeout) => None,
            Err(RecvTimeoutError::Disconnected) => {
                Some(Err(Error::System(self.failure.get_or_init(|| "its result has been taken".into()).clone())))
            }
        }
    }
}

impl<T> Drop for Task<T> {
    fn drop(&mut self) {
        self.progress.cancel();
    }
}

impl Progress {
    /// Starts counting again, toward `total` units.
    pub fn begin(&self, total: u64) {
        self.0.done.store(0, Relaxed);
        self.0.total.store(total, Relaxed);
    }

    /// For work that knows its own share, from 0 to 1. It fails if the work should stop.
    pub fn reach(&self, fraction: f32) -> Result<()> {
        const UNITS: u64 = 1 << 20;
        self.0.total.store(UNITS, Relaxed);
        self.0.done.store((fraction * UNITS as f32) as u64, Relaxed);
        self.add(0)
    }

    /// Counts finished units, and fails if the work should stop.
    pub fn add(&self, units: u64) -> Result<()> {
        self.0.done.fetch_add(units, Relaxed);
        if self.0.cancelled.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    pub fn cancel(&self) {
        self.0.cancelled.store(true, Relaxed);
    }

    /// From 0 to 1.
    pub fn fraction(&self) -> f32 {
        (self.0.done.load(Relaxed) as f32 / self.0.total.load(Relaxed).max(1) as f32).min(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failure_keeps_its_cause_however_often_it_is_asked_for() {
        let refused = Task::<()>::start("upload", |_| Err(Error::OutOfDeviceMemory)).unwrap();
        let broken = Task::<()>::start("upload", |_| panic!("index 7")).unwrap();
        for (task, cause) in [(&refused, "out of memory"), (&broken, "the upload failed: index 7")].repeat(2) {
            assert!(task.wait(Duration::from_secs(60)).unwrap().unwrap_err().to_string().contains(cause));
        }
    }
}
