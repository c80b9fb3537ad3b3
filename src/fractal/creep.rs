//! Notices an orbit that creeps, as at a cusp or a neck of the set.
//!
//! Elsewhere neighbouring orbits spread apart exponentially, so a view's orbits soon part and escape. Here they spread
//! only as a power of the step count, and an automatic limit that waited for them would never settle.

/// Shorter orbits are cheap whatever they do.
const FIRST_JUDGED_STEP: u32 = 4096;
/// In one doubling of the step count.
const MOST_CREEPING_BITS: i32 = 4;
/// An orbit may creep for this many times the steps that came before.
const PATIENCE: u32 = 1024;
/// No jump crosses a step at which the view is wider than 2 to this power, relative to the orbit's point.
const JUMPING_WIDTH_EXPONENT: i32 = -20;
/// For each sample, in a search that has yet to see anything escape.
const AFFORDABLE_PLAIN_STEPS: u32 = 1 << 14;
/// No jump crosses a fold either, and a step that needs an exponent costs this many plain ones.
const FOLDED_STEP_COST: u32 = 32;

#[derive(Default)]
pub struct Creep {
    /// The exponent of the largest derivative so far, and what it was at the last power of two.
    spread_exponents: [i32; 2],
    /// The step from which it has crept.
    since: Option<u32>,
    plain_steps: u32,
    /// The last step that they stayed affordable.
    last_affordable: u32,
}

impl Creep {
    /// Takes each step in turn, with the exponents of its derivative and of the view's width relative to its point,
    /// and whether a fold runs through the view there. Returns whether it has just been found to creep.
    pub fn begins_at(&mut self, step: u32, spread_exponent: i32, width_exponent: i32, is_folded: bool) -> bool {
        if self.plain_steps < AFFORDABLE_PLAIN_STEPS {
            let cost =
                if width_exponent > JUMPING_WIDTH_EXPONENT { 1 } else { FOLDED_STEP_COST * u32::from(is_folded) };
            self.plain_steps = (self.plain_steps + cost).min(AFFORDABLE_PLAIN_STEPS);
            self.last_affordable = step;
        }
        let [largest, before] = &mut self.spread_exponents;
        *largest = spread_exponent.max(*largest);
        if step.is_power_of_two() {
            let creeps = *largest - std::mem::replace(before, *largest) <= MOST_CREEPING_BITS;
            self.since = self.since.or(Some(step)).filter(|_| creeps && step >= FIRST_JUDGED_STEP);
        }
        self.since == Some(step)
    }

    pub fn spread_exponent(&self) -> i32 {
        self.spread_exponents[0]
    }

    /// Where an automatic limit stops waiting.
    pub fn last_step(&self) -> u32 {
        let is_spent = self.plain_steps == AFFORDABLE_PLAIN_STEPS;
        self.since.map_or(u32::MAX, |since| {
            if is_spent { since.max(self.last_affordable) } else { since.saturating_mul(PATIENCE) }
        })
    }

    /// For an orbit of `steps`, if it creeps. Past its end, no step is taken to be jumped.
    pub fn affordable_steps(&self, steps: u32) -> Option<u32> {
        let affordable = self.last_affordable.min(steps) + (AFFORDABLE_PLAIN_STEPS - self.plain_steps);
        self.since.map(|_| affordable.min(self.last_step()))
    }
}
