//! What the benchmark prints as JSON. Keys are only ever added; docs/profiling.md defines them.

use serde::Serialize;

use crate::gpu::DeviceKind;

pub const FORMAT_VERSION: u32 = 1;

#[derive(Debug, Serialize)]
pub struct Report {
    pub format_version: u32,
    pub device: String,
    pub driver: String,
    pub device_kind: DeviceKind,
    /// "timestamps", or "wall" on a device that has none.
    pub gpu_timer: &'static str,
    pub multiply_adds_per_s: MultiplyAdds,
    /// The case of `bench INPUT`.
    #[serde(flatten)]
    pub single: Option<Case>,
    /// Those of the suite.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub cases: Vec<Case>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub changes: Option<Vec<Change>>,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct MultiplyAdds {
    pub f32: f64,
    pub f64: Option<f64>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Case {
    pub name: String,
    pub size: [u32; 2],
    pub samples: u32,
    pub method: &'static str,
    pub warm_up_ms: f64,
    pub frames: usize,
    pub frame_ms: f64,
    pub frame_spread_ms: f64,
    pub gpu_ms: f64,
    /// The share of the timed frames' wall time in which the device had work.
    pub device_busy: f64,
    pub passes: Vec<Pass>,
    #[serde(flatten)]
    pub throughput: Throughput,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub baseline_frame_ms: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub latency: Option<Latency>,
}

/// A mean over the timed frames.
#[derive(Clone, Debug, Serialize)]
pub struct Pass {
    pub label: &'static str,
    pub dispatches: f64,
    pub gpu_ms: f64,
}

#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
pub enum Throughput {
    Fractal {
        executed_iterations: u64,
        skipped_iterations: u64,
        iterations_per_s: f64,
        #[serde(flatten)]
        shallow: Option<Shallow>,
    },
    Volume {
        executed_samples: u64,
        samples_per_s: f64,
    },
}

/// What only a view that the plain kernel can draw has.
#[derive(Clone, Debug, Serialize)]
pub struct Shallow {
    /// The tuned kernel with no shortcuts, which does the plain kernel's work. `iterations_per_s` is its rate.
    pub full_frame_ms: f64,
    pub full_iterations: u64,
    pub baseline_iterations_per_s: f64,
    pub share_of_peak: Option<f64>,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Latency {
    pub events: usize,
    pub median_ms: f64,
    pub worst_ms: f64,
    /// Events of these two kinds take turns.
    pub zoom_median_ms: f64,
    pub drag_median_ms: f64,
}

impl Report {
    pub fn all_cases(&self) -> impl Iterator<Item = &Case> {
        self.single.iter().chain(&self.cases)
    }
}

#[derive(Debug, PartialEq, Serialize)]
pub struct Change {
    pub name: String,
    pub old_frame_ms: f64,
    pub frame_ms: f64,
    /// New over old, less one: negative is faster.
    pub change: f64,
    pub noise: f64,
    pub exceeds_noise: bool,
}
