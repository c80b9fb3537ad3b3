//! What a check of a device prints: all that a report of a fault needs.

use std::collections::BTreeSet;
use std::env::consts;
use std::fmt::{self, Display, Formatter};
use std::time::Duration;

use serde::Serialize;

use super::case::Case;
use crate::error::Result;
use crate::gpu::{Abilities, Choices, Gpu, Identity, shaders};

#[derive(Serialize)]
pub struct Report {
    pub passed: bool,
    version: &'static str,
    system: String,
    device: Identity,
    abilities: Abilities,
    choices: Choices,
    checks: Vec<Outcome>,
    /// Those that the device could run, and that no check did.
    kernels_not_run: Vec<&'static str>,
}

#[derive(Serialize)]
pub struct Outcome {
    name: String,
    passed: bool,
    /// In JSON, one that is not finite is null too.
    error: Option<f64>,
    tolerance: f64,
    /// Why it could not be drawn.
    failure: Option<String>,
    kernels: BTreeSet<&'static str>,
    seconds: f32,
}

impl Outcome {
    pub fn new(case: &Case, measured: Result<f64>, kernels: BTreeSet<&'static str>, time: Duration) -> Self {
        let error = measured.as_ref().ok().copied();
        Self {
            name: case.name.clone(),
            passed: error.is_some_and(|error| error <= case.tolerance),
            error,
            tolerance: case.tolerance,
            failure: measured.err().map(|error| error.to_string()),
            kernels,
            seconds: time.as_secs_f32(),
        }
    }
}

impl Report {
    pub fn new(gpu: &Gpu, checks: Vec<Outcome>) -> Self {
        let possible = shaders::names().filter(|name| gpu.abilities().f64 || !name.ends_with("_f64"));
        Self {
            passed: checks.iter().all(|check| check.passed),
            version: env!("CARGO_PKG_VERSION"),
            system: format!("{} {}", consts::OS, consts::ARCH),
            device: gpu.identity().clone(),
            abilities: gpu.abilities().clone(),
            choices: gpu.choices(),
            kernels_not_run: possible.filter(|name| checks.iter().all(|own| !own.kernels.contains(name))).collect(),
            checks,
        }
    }
}

impl Display for Report {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let Identity { name, driver, vulkan, .. } = &self.device;
        writeln!(out, "Deepglass {} on {}\n{name}, {driver}, Vulkan {vulkan}", self.version, self.system)?;
        writeln!(out, "Kernels: {}\n\n{:32} {:>9} {:>9}", self.choices, "check", "error", "allowed")?;
        for Outcome { name, passed, error, tolerance, failure, kernels, .. } in &self.checks {
            write!(out, "{name:32} {:9.1e} {tolerance:9.1e}  ", error.unwrap_or(f64::NAN))?;
            match (passed, failure) {
                (true, _) => writeln!(out, "ok"),
                (_, Some(failure)) => writeln!(out, "FAILED: {failure}"),
                (_, None) => writeln!(out, "WRONG, in {}", Vec::from_iter(kernels.iter().copied()).join(" or ")),
            }?;
        }
        let right = self.checks.iter().filter(|check| check.passed).count();
        writeln!(out, "\n{right} of {} checks passed", self.checks.len())
    }
}
