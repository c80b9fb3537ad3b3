//! Chooses where a view's samples start on a reference of z^2 + c.

use glam::DVec2;

use super::job::Job;
use super::need::Need;
use crate::fractal::{Jump, Map, Series, Table, Wide, power_of_two};
use crate::gpu::shaders::HeadStart;
use crate::gpu::shared_constants::HANDOVER_BITS;

/// Factors below 2 to this power change nothing, and would lead to slow denormals.
const NEGLIGIBLE_EXPONENT: i32 = -36;

/// `need` is what the table was made for.
pub fn head_start(job: &Job, table: &Table, need: &Need, limit: u32) -> HeadStart {
    let (jump, series) = longest_series(job, table, need, limit).unwrap_or_else(|| no_series(job, table));
    let factor = |exponent: i32| if exponent < NEGLIGIBLE_EXPONENT { 0.0 } else { power_of_two(exponent) };
    // The first term is the largest, unless it happens to cancel.
    let leading = series.terms.iter().fold(i32::MIN, |largest, term| largest.max(term.exponent));
    HeadStart {
        terms: series.terms.map(|term| need.real.pack(term.mantissa * factor(term.exponent - leading))),
        point: need.real.pack(series.point.to_f64()),
        exponent: leading - series.radius_exponent,
        per_radius: if series.steps > 0 {
            power_of_two(job.pixel().exponent - series.radius_exponent) as f32
        } else {
            0.0
        },
        count: series.steps,
        jump,
        contraction_mantissa: series.contraction.mantissa as f32,
        contraction_exponent: series.contraction.exponent,
    }
}

/// Whether nearly all samples go from there straight to direct steps, on a device that takes those.
pub fn ends_in_direct_steps(start: &HeadStart, job: &Job) -> bool {
    start.count > 0 && start.exponent + job.pixel().exponent > -(HANDOVER_BITS as i32)
}

fn longest_series(job: &Job, table: &Table, need: &Need, limit: u32) -> Option<(u32, Series)> {
    let (view, corner) = (&job.subject.view, job.size.as_dvec2() / 2.0 + 1.0);
    let [across, other] = [corner, corner * DVec2::new(1.0, -1.0)].map(|corner| (view.axes() * corner).length());
    let farthest = (&view.centre - &need.centre).length() + job.pixel() * Wide::from(across.max(other));
    let (next, start) = table.head_starts.iter().find(|(_, start)| start.exponents.contains(&farthest.exponent))?;
    (view.map == Map::Flat && start.series.steps < limit).then_some((*next, start.series))
}

fn no_series(job: &Job, table: &Table) -> (u32, Series) {
    let is_julia = job.subject.julia.is_some();
    // Higher stages would be refused by all but the few samples at the reference itself.
    let is_valid =
        |jump: Jump| job.pixel().exponent <= if is_julia { jump.difference_reach() } else { jump.offset_reach() };
    let opening = table.openings.iter().rfind(|opening| opening.1.is_some_and(is_valid)).unwrap_or(&table.openings[0]);
    (opening.0, Series::start(is_julia, 0))
}
