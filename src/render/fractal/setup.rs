//! What must be settled before a frame's own pixels can start: its arithmetic, its reference orbit, its limit
//! and its palette's fit.

use std::time::Duration;

use glam::UVec4;

use super::job::Job;
use super::kernel::Kernel;
use super::limit::{FIRST_LIMIT, Search, Verdict};
use super::method::{Method, Tuning};
use super::need::Need;
use super::reference::References;
use crate::error::Result;
use crate::fractal::Lattice;
use crate::gpu::Gpu;

pub struct Setup {
    pub method: Method,
    pub limit: u32,
    /// Whether the automatic limit may still rise.
    pub is_searching: bool,
    /// Whether the palette has yet to be fitted.
    pub is_fitting: bool,
    search: Search,
    is_cut_short: bool,
}

impl Setup {
    pub fn new(job: &Job, gpu: &Gpu) -> Result<Self> {
        let method = Method::choose(&job.subject, job.narrowest_pixel(), gpu)?;
        let limit = job.subject.iterations.unwrap_or_else(|| match method {
            Method::Geometric(figure) => Lattice::level_for(figure, job.pixel()),
            _ => FIRST_LIMIT,
        });
        let is_searching = job.subject.iterations.is_none() && !job.subject.formula.is_geometric();
        Ok(Self {
            method,
            limit,
            is_searching,
            is_fitting: job.needs_fit(),
            search: Search::default(),
            is_cut_short: false,
        })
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
                Method::Geometric(figure) => Kernel::geometric(job, figure, self.limit, tuning),
                Method::Direct(real) | Method::Perturbed(real) => Kernel::direct(job, real, self.limit, tuning),
            }));
        };
        let Some(table) = references.get(gpu, &need, patience)? else { return Ok(None) };
        if self.is_searching {
            self.search = Search::new(table.summary.shared_steps, table.summary.affordable_steps, need.max_steps(gpu));
            if self.limit < self.search.lowest {
                self.limit = self.search.lowest;
                return self.kernel(job, gpu, references, Duration::ZERO);
            }
        }
        Ok(Some(Kernel::perturbed(job, &table, self.limit, tuning)))
    }

    /// Whether the host must see the probe before the picture can start.
    pub fn awaits_probe(&self) -> bool {
        self.is_searching || self.is_fitting
    }

    /// Raises the limit if the probe calls for that, and else ends the search.
    pub fn judge(&mut self, records: &[UVec4]) {
        match self.search.judge(records, self.limit) {
            Verdict::Raise(limit) => self.limit = limit,
            verdict => (self.is_searching, self.is_cut_short) = (false, verdict == Verdict::CutShort),
        }
    }

    /// Why the picture may not be what was asked for.
    pub fn warning(&self, job: &Job) -> Option<String> {
        let cut_short = || {
            format!(
                "the automatic limit was cut short at {} iterations. Orbits creep here, as at a cusp or a neck, so \
                 points that look inside may escape later. Set --iterations to go further",
                self.limit
            )
        };
        self.method.warning(&job.subject.view).or(self.is_cut_short.then(cut_short))
    }
}
