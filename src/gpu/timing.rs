//! Time per labelled pass, from timestamp queries.

use std::time::Duration;

/// The total for all passes that bore one label.
#[derive(Clone, Debug, PartialEq)]
pub struct PassTime {
    pub label: &'static str,
    pub count: u64,
    /// GPU time; on a device without timestamps, its submission's wall time, shared among the dispatches.
    pub time: Duration,
}

impl std::fmt::Display for PassTime {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{:18} {:8.2} ms in {}", self.label, self.time.as_secs_f64() * 1e3, self.count)
    }
}

impl PassTime {
    /// `totals` stay in order of first use.
    pub fn add_to(self, totals: &mut Vec<Self>) {
        match totals.iter_mut().find(|total| total.label == self.label) {
            Some(total) => (total.count, total.time) = (total.count + self.count, total.time + self.time),
            None => totals.push(self),
        }
    }
}

/// The counter has only `valid_bits`, so it may have wrapped between the two readings.
pub(super) fn between(start: u64, end: u64, valid_bits: u32, nanoseconds_per_tick: f32) -> Duration {
    let ticks = end.wrapping_sub(start) & (u64::MAX >> (64 - valid_bits.clamp(1, 64)));
    Duration::from_nanos((ticks as f64 * f64::from(nanoseconds_per_tick)).round() as u64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_masked_and_scaled() {
        assert_eq!(between(100, 350, 64, 1.0), Duration::from_nanos(250));
        assert_eq!(between((1 << 36) - 10, 20, 36, 52.5), Duration::from_nanos(1575));
        assert_eq!(between(u64::MAX, 3, 64, 0.25), Duration::from_nanos(1));
    }
}
