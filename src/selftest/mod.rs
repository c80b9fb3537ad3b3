//! Proves a device: every kernel draws something whose answer is known, from a closed form or from the host's own
//! arithmetic.

mod case;
mod counts;
pub mod oracle;
mod pictures;
mod report;
mod volumes;

use std::time::Instant;

use self::case::{Rig, Watch};
use self::report::{Outcome, Report};
use crate::error::{Error, Result};
use crate::gpu::Gpu;

/// A case that cannot be drawn has failed. Only `watch` stops the run.
pub fn run(gpu: &Gpu, watch: Watch) -> Result<Report> {
    let cases: Vec<_> = [counts::cases(gpu), pictures::cases(), volumes::cases()].into_iter().flatten().collect();
    let mut outcomes = Vec::new();
    for (index, case) in cases.iter().enumerate() {
        let watch = || watch(index as f32 / cases.len() as f32);
        let start = Instant::now();
        let error = Rig::new(gpu, &watch).and_then(|mut rig| (case.measure)(&mut rig));
        if matches!(error, Err(Error::Cancelled)) {
            return Err(Error::Cancelled);
        }
        outcomes.push(Outcome::new(case, error, gpu.take_kernels_used(), start.elapsed()));
    }
    Ok(Report::new(gpu, outcomes))
}
