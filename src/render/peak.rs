//! Measures the device's multiply-add rate, which no iteration kernel can beat.

use std::time::Duration;

use glam::UVec3;

use crate::error::Result;
use crate::gpu::shared_constants::{PEAK_CHAINS, PEAK_STEPS, TILE_SIDE};
use crate::gpu::{Binding, Dispatch, Gpu, shader_block, shaders};

const ROUNDS: u32 = 128;
/// Long enough to time, and far below any watchdog.
const LONG_ENOUGH: Duration = Duration::from_millis(20);
const REPEATS: usize = 7;

shader_block! {
    struct Recurrence {
        factor: f32,
        term: f32,
        rounds: u32,
    }
}

/// Multiply-adds a second, in f64 or f32: the best of several dispatches.
pub fn multiply_add_rate(gpu: &Gpu, f64: bool) -> Result<f64> {
    let sink = gpu.buffer("multiply-add sink", 4)?;
    let recurrence = Recurrence { factor: 0.999, term: 0.5, rounds: ROUNDS };
    let (mut groups, mut rates) = (UVec3::new(16, 4, 1), Vec::new());
    while rates.len() < REPEATS {
        let finished = gpu.run(|commands| {
            commands.dispatch(&Dispatch {
                label: "multiply-add",
                shader: if f64 { &shaders::PEAK_F64 } else { &shaders::PEAK },
                constants: &[],
                bindings: &[Binding::Buffer(&sink)],
                push: bytemuck::bytes_of(&recurrence),
                groups,
            })
        })?;
        if finished.wall_time < LONG_ENOUGH && groups.y < 1 << 15 {
            groups.y *= 2;
        } else if !finished.cold {
            let each = TILE_SIDE * TILE_SIDE * ROUNDS * PEAK_STEPS * PEAK_CHAINS;
            rates.push(f64::from(groups.element_product()) * f64::from(each) / finished.wall_time.as_secs_f64());
        }
    }
    Ok(rates.into_iter().fold(0.0, f64::max))
}
