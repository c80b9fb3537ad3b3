//! Measures the device's multiply-add rate, which no iteration kernel can beat.

use std::time::Duration;

use glam::UVec3;

use crate::error::Result;
use crate::gpu::Gpu;
use crate::gpu::shaders::{Peak, Recurrence};
use crate::gpu::shared_constants::{GROUP_SIZE, PEAK_CHAINS, PEAK_STEPS};

const ROUNDS: u32 = 128;
/// Long enough to time, and far below any watchdog.
const LONG_ENOUGH: Duration = Duration::from_millis(20);
const REPEATS: usize = 7;

/// Multiply-adds a second, in f64 or f32: the best of several dispatches.
pub fn multiply_add_rate(gpu: &Gpu, f64: bool) -> Result<f64> {
    let sink = &gpu.buffer("multiply-add sink", 4)?;
    let pass = Peak { f64, sink, recurrence: &Recurrence { factor: 0.999, term: 0.5, rounds: ROUNDS } };
    let (mut groups, mut rates) = (UVec3::new(16, 4, 1), Vec::new());
    while rates.len() < REPEATS {
        gpu.dispatch("multiply-add", &pass, groups)?;
        let submission = gpu.submit()?;
        gpu.finish()?;
        match submission.time() {
            Some(time) if time < LONG_ENOUGH && groups.y < 1 << 15 => groups.y *= 2,
            Some(time) => {
                let each = GROUP_SIZE * ROUNDS * PEAK_STEPS * PEAK_CHAINS;
                rates.push(f64::from(groups.element_product()) * f64::from(each) / time.as_secs_f64());
            }
            None => {}
        }
    }
    Ok(rates.into_iter().fold(0.0, f64::max))
}

/// Where the kernel's chains end, if each repeats x = factor x + term. That must be negative, or it is not kept.
pub fn multiply_add_limit(gpu: &Gpu, f64: bool, factor: f32, term: f32) -> Result<f32> {
    let sink = &gpu.buffer("multiply-add sink", 4)?;
    gpu.zero(sink)?;
    let pass = Peak { f64, sink, recurrence: &Recurrence { factor, term, rounds: ROUNDS } };
    gpu.dispatch("multiply-add", &pass, UVec3::ONE)?;
    Ok(gpu.download_buffer::<f32>(sink)?.wait()?[0] / PEAK_CHAINS as f32)
}
