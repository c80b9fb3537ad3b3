//! What must be settled before a frame's own pixels can start: its arithmetic, its reference orbit and its limit.

use std::time::Duration;

use glam::UVec4;

use super::job::Job;
use super::kernel::Kernel;
use super::limit::{self, FIRST_LIMIT, HIGHEST_LIMIT};
use super::method::{Method, Tuning};
use super::reference::{Need, References};
use crate::error::Result;
use crate::fractal::Lattice;
use crate::gpu::Gpu;

pub struct Setup {
    pub method: Method,
    pub limit: u32,
    /// Whether the automatic limit may still rise.
    pub is_searching: bool,
    /// The bounds of that search.
    lowest_limit: u32,
    highest_limit: u32,
}

impl Setup {
    pub fn new(job: &Job, gpu: &Gpu) -> Result<Self> {
        let method = Method::choose(&job.fractal, job.pixel(), gpu)?;
        let limit = job.fractal.iterations.unwrap_or_else(|| match method {
            Method::Geometric => Lattice::level_for(job.fractal.formula.family, job.pixel()),
            _ => FIRST_LIMIT,
        });
        let is_searching = job.fractal.iterations.is_none() && method != Method::Geometric;
        Ok(Self { method, limit, is_searching, lowest_limit: limit, highest_limit: HIGHEST_LIMIT })
    }

    /// What it asks of a reference, if it has one.
    pub fn need(&self, job: &Job, gpu: &Gpu) -> Option<Need> {
        let Method::Perturbed(real) = self.method else { return None };
        Some(Need::new(job, real, self.limit, gpu))
    }

    /// The kernel for the present limit, or `None` if its reference is not there after `patience`.
    pub fn kernel(
        &mut self,
        job: &Job,
        gpu: &Gpu,
        references: &mut References,
        patience: Duration,
    ) -> Result<Option<Kernel>> {
        let tuning = Tuning::of(gpu);
        let Some(need) = self.need(job, gpu) else {
            references.cancel();
            return Ok(Some(match self.method {
                Method::Direct(real) => Kernel::direct(job, real, self.limit, tuning),
                _ => Kernel::geometric(job, self.limit, tuning),
            }));
        };
        let Some(table) = references.get(gpu, &need, patience)? else { return Ok(None) };
        if self.is_searching {
            self.highest_limit = HIGHEST_LIMIT.min(need.max_steps(gpu));
            self.lowest_limit = table.shared_steps.saturating_mul(4).clamp(FIRST_LIMIT, self.highest_limit);
            if self.limit < self.lowest_limit {
                self.limit = self.lowest_limit;
                return self.kernel(job, gpu, references, Duration::ZERO);
            }
        }
        Ok(Some(Kernel::perturbed(job, &table, self.limit, tuning)))
    }

    /// Raises the limit if the probe calls for that, and else ends the search.
    pub fn judge(&mut self, records: &[UVec4]) {
        match limit::raised(records, self.limit, self.lowest_limit).filter(|_| self.limit < self.highest_limit) {
            Some(limit) => self.limit = limit.min(self.highest_limit),
            None => self.is_searching = false,
        }
    }
}
