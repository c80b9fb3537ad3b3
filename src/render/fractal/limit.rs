//! The automatic iteration limit. A coarse probe of the view raises it until few samples escape near it.

use glam::UVec2;

use crate::gpu::shared_constants::FATE_AT_LIMIT;

pub const FIRST_LIMIT: u32 = 1024;
pub const HIGHEST_LIMIT: u32 = 1 << 27;
const GROWTH: u32 = 4;

/// The pixels between a probe's samples, so that it has some 2,500 of them.
pub fn probe_spacing(size: UVec2) -> u32 {
    ((size.as_dvec2().element_product() / 2500.0).sqrt().ceil() as u32).max(1)
}

/// The next limit to try, if the probe calls for one. `first_limit` is the one that the search began with.
pub fn raised(escapes: &[UVec2], limit: u32, first_limit: u32) -> Option<u32> {
    let share = |test: &dyn Fn(&UVec2) -> bool| {
        escapes.iter().filter(|escape| test(escape)).count() as f64 / escapes.len() as f64
    };
    let escaping_late = share(&|escape| escape.x > limit / GROWTH) > 0.004;
    // With nothing in sight, the search is blind, and might never end.
    let nothing_yet = share(&|escape| *escape == UVec2::new(0, FATE_AT_LIMIT)) > 0.25 && limit / 64 < first_limit;
    (escaping_late || nothing_yet).then(|| limit.saturating_mul(GROWTH))
}
