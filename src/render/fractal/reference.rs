//! Gets a reference table onto the device: computed on a thread of its own, and kept while it serves the view.

use std::sync::Arc;
use std::time::Duration;

use super::need::{Layout, Need, Summary};
use super::table::ReferenceTable;
use crate::error::Result;
use crate::gpu::Gpu;
use crate::progress::Task;

struct Worker {
    need: Need,
    task: Task<(Layout, Summary)>,
}

#[derive(Default)]
pub struct References {
    ready: Option<Arc<ReferenceTable>>,
    worker: Option<Worker>,
    /// For the frames that come next.
    ahead: Vec<Worker>,
}

impl Worker {
    fn start(need: Need, max_steps: u32) -> Result<Self> {
        Ok(Self {
            need: need.clone(),
            task: Task::start("reference orbit", move |progress| need.compute(max_steps, progress))?,
        })
    }

    fn serves(&self, need: &Need) -> bool {
        self.need.covers(need) && self.need.demand.steps <= need.demand.steps
    }
}

impl References {
    /// A table that serves `need`, or `None` if it is still being computed after `patience`.
    pub fn get(&mut self, gpu: &Gpu, need: &Need, patience: Duration) -> Result<Option<Arc<ReferenceTable>>> {
        if let Some(ready) = self.ready.as_ref().filter(|ready| ready.serves(need)) {
            self.worker = None;
            return Ok(Some(ready.clone()));
        }
        let foreseen = || self.ahead.extract_if(.., |worker| worker.serves(need)).next();
        let worker = match self.worker.take().filter(|worker| worker.serves(need)).or_else(foreseen) {
            Some(worker) => worker,
            None => Worker::start(need.clone(), need.max_steps(gpu))?,
        };
        match worker.task.wait(patience) {
            Some(computed) => {
                self.ready = None;
                self.ready = Some(Arc::new(ReferenceTable::upload(gpu, worker.need.clone(), computed?)?));
                self.get(gpu, need, Duration::ZERO)
            }
            None => {
                self.worker = Some(worker);
                Ok(None)
            }
        }
    }

    /// Starts on a table that a later frame will need, unless one is at hand or on its way.
    pub fn foresee(&mut self, gpu: &Gpu, need: &Need) -> Result<()> {
        let is_ready = self.ready.as_ref().is_some_and(|ready| ready.serves(need));
        if !is_ready && !self.worker.iter().chain(&self.ahead).any(|worker| worker.serves(need)) {
            // The present frame may have still to claim its own.
            self.ahead.drain(..self.ahead.len().saturating_sub(1));
            self.ahead.push(Worker::start(need.clone(), need.max_steps(gpu))?);
        }
        Ok(())
    }

    /// Stops any computation, for a view that needs no reference.
    pub fn cancel(&mut self) {
        self.worker = None;
    }

    pub fn fraction(&self) -> f32 {
        self.worker.as_ref().map_or(0.0, |worker| worker.task.progress.fraction())
    }
}
