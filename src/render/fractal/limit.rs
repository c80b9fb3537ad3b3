//! The automatic iteration limit. A coarse probe of the view raises it until few samples escape near it.

use glam::{UVec2, UVec4};

use crate::gpu::shared_constants::FATE_AT_LIMIT;

pub const FIRST_LIMIT: u32 = 1024;
const HIGHEST_LIMIT: u32 = 1 << 27;
const GROWTH: u32 = 4;
/// With nothing in sight the search is blind, and might never end. It goes this many times past where it began.
const BLIND_REACH: u32 = 64;

/// The pixels between a probe's samples, so that it has some 2,500 of them.
pub fn probe_spacing(size: UVec2) -> u32 {
    ((size.as_dvec2().element_product() / 2500.0).sqrt().ceil() as u32).max(1)
}

/// The bounds of the search.
#[derive(Clone, Copy)]
pub struct Search {
    pub lowest: u32,
    highest_blind: u32,
    highest: u32,
}

#[derive(Debug, PartialEq)]
pub enum Verdict {
    Settled,
    Raise(u32),
    /// The probe calls for more, but the search ends here.
    CutShort,
}

impl Default for Search {
    fn default() -> Self {
        Self::new(0, None, HIGHEST_LIMIT)
    }
}

impl Search {
    /// For a view whose orbits share some steps, and perhaps creep, and whose reference may have `most_steps`.
    pub fn new(shared_steps: u32, affordable_steps: Option<u32>, most_steps: u32) -> Self {
        let highest = HIGHEST_LIMIT.min(most_steps);
        let affordable = affordable_steps.unwrap_or(u32::MAX).min(highest);
        let lowest = shared_steps.saturating_mul(4).min(affordable).max(FIRST_LIMIT);
        Self { lowest, highest_blind: lowest.saturating_mul(BLIND_REACH).min(affordable), highest }
    }

    /// Of a probe's records.
    pub fn judge(self, records: &[UVec4], limit: u32) -> Verdict {
        let share = |test: &dyn Fn(&UVec4) -> bool| {
            records.iter().filter(|record| test(record)).count() as f64 / records.len() as f64
        };
        let highest = if share(&|record| record.x > limit / GROWTH) > 0.004 {
            self.highest
        } else if share(&|record| (record.x, record.y) == (0, FATE_AT_LIMIT)) > 0.25 {
            self.highest_blind
        } else {
            return Verdict::Settled;
        };
        if limit < highest { Verdict::Raise(limit.saturating_mul(GROWTH).min(highest)) } else { Verdict::CutShort }
    }
}
