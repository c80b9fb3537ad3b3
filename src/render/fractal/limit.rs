//! The automatic iteration limit. A coarse probe of the view raises it until few samples escape near it.

use glam::{UVec2, UVec4};

use crate::gpu::shared_constants::FATE_AT_LIMIT;

pub const FIRST_LIMIT: u32 = 1024;
pub const HIGHEST_LIMIT: u32 = 1 << 27;
const GROWTH: u32 = 4;

/// The pixels between a probe's samples, so that it has some 2,500 of them.
pub fn probe_spacing(size: UVec2) -> u32 {
    ((size.as_dvec2().element_product() / 2500.0).sqrt().ceil() as u32).max(1)
}

/// The next limit to try, if the probe calls for one. `first_limit` is the one that the search began with.
pub fn raised(records: &[UVec4], limit: u32, first_limit: u32) -> Option<u32> {
    let share = |test: &dyn Fn(&UVec4) -> bool| {
        records.iter().filter(|record| test(record)).count() as f64 / records.len() as f64
    };
    let escaping_late = share(&|record| record.x > limit / GROWTH) > 0.004;
    // With nothing in sight, the search is blind, and might never end.
    let nothing_yet = share(&|record| (record.x, record.y) == (0, FATE_AT_LIMIT)) > 0.25 && limit / 64 < first_limit;
    (escaping_late || nothing_yet).then(|| limit.saturating_mul(GROWTH))
}
