//! Where the device's time went, by labelled pass.

use std::time::{Duration, Instant};

use super::abilities::Adapter;
use crate::trace;

/// What the device has done over some stretch of time.
#[derive(Clone, Debug, Default)]
pub struct Usage {
    pub passes: Vec<PassTime>,
    pub submissions: u64,
    /// Submissions that were made when all earlier ones were known to have ended, so that the device stood idle.
    pub stalls: u64,
    /// Whether some passes had no stamps of their own, so that only the sum of all passes is to be trusted.
    pub is_rough: bool,
}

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

/// Turns each finished batch's timestamps into times, or without those, what the host saw of it.
pub(super) struct Stopwatch {
    valid_bits: u32,
    nanoseconds_per_tick: f32,
    simulates_coarse_stamps: bool,
    began: Instant,
    /// When the host saw the last batch end.
    last_seen: Instant,
    /// That batch's last stamp, and the same moment on a clock that does not wrap.
    last_stamp: Option<(u64, Duration)>,
    pub usage: Usage,
}

impl Stopwatch {
    pub fn new(
        &Adapter { timestamp_bits: valid_bits, nanoseconds_per_tick, .. }: &Adapter,
        simulates_coarse_stamps: bool,
    ) -> Self {
        let began = Instant::now();
        Self {
            valid_bits,
            nanoseconds_per_tick,
            simulates_coarse_stamps,
            began,
            last_seen: began,
            last_stamp: None,
            usage: Usage::default(),
        }
    }

    /// Returns the batch's time. `passes` are labels, each with whether it is a dispatch.
    pub fn add(&mut self, submitted: Instant, passes: &[(&'static str, bool)], stamps: &[u64]) -> Duration {
        let start = submitted.max(std::mem::replace(&mut self.last_seen, Instant::now()));
        let mut stamps = stamps.to_vec();
        if let (true, [_, ends @ .., last]) = (self.simulates_coarse_stamps, stamps.as_mut_slice()) {
            ends.fill(*last);
        }
        let (start, times) = match stamps[..] {
            [first, .., last] if tell_passes_apart(&stamps, passes) => self.stamped(first, last, &stamps),
            _ => {
                self.usage.is_rough |= !passes.is_empty();
                (start - self.began, shares(self.last_seen - start, passes))
            }
        };
        let passes: Vec<_> = passes.iter().map(|pass| pass.0).zip(times).collect();
        trace::submission(submitted, start, &passes);
        passes.iter().for_each(|&(label, time)| PassTime { label, count: 1, time }.add_to(&mut self.usage.passes));
        passes.iter().map(|pass| pass.1).sum()
    }

    fn stamped(&mut self, first: u64, last: u64, stamps: &[u64]) -> (Duration, Vec<Duration>) {
        let between = |start, end| between(start, end, self.valid_bits, self.nanoseconds_per_tick);
        let start = self.last_stamp.map_or(Duration::ZERO, |(stamp, clock)| clock + between(stamp, first));
        self.last_stamp = Some((last, start + between(first, last)));
        (start, stamps.windows(2).map(|pair| between(pair[0], pair[1])).collect())
    }
}

/// Some drivers stamp only the ends of whole runs of passes, so that most dispatches seem to take no time.
fn tell_passes_apart(stamps: &[u64], passes: &[(&str, bool)]) -> bool {
    let dispatches = || stamps.windows(2).zip(passes).filter(|(_, pass)| pass.1);
    let instant = dispatches().filter(|(pair, _)| pair[0] == pair[1]).count();
    instant == 0 || 2 * instant < dispatches().count()
}

/// Shares a batch's time among its dispatches, or among all its passes if it has none.
fn shares(time: Duration, passes: &[(&str, bool)]) -> Vec<Duration> {
    let dispatches = passes.iter().filter(|pass| pass.1).count() as u32;
    let share = |&(_, is_dispatch): &(&str, bool)| match dispatches {
        0 => time / passes.len() as u32,
        _ => time * u32::from(is_dispatch) / dispatches,
    };
    passes.iter().map(share).collect()
}

/// The counter has only `valid_bits`, so it may have wrapped between the two readings.
fn between(start: u64, end: u64, valid_bits: u32, nanoseconds_per_tick: f32) -> Duration {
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

    #[test]
    fn stamps_that_fall_together_are_not_trusted() {
        let passes = [("upload", false), ("plan", true), ("iterate", true), ("paint", true)];
        assert!(tell_passes_apart(&[0, 0, 1, 50, 60], &passes) && tell_passes_apart(&[0, 5, 5, 50, 60], &passes));
        assert!(!tell_passes_apart(&[0, 5, 60, 60, 60], &passes) && !tell_passes_apart(&[7, 7], &passes[1..2]));
    }
}
