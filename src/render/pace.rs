//! How much work goes into one submission. Fractals and volumes share this, each counting in units of its own.
//!
//! A submission takes a fixed cost plus its units over a rate. Both are learnt from submissions that have ended, so
//! the knowledge is always a little late. Whatever it says, a slice is never so large that it would be dangerous if
//! every unit cost the most that it can.

use std::collections::VecDeque;
use std::time::Duration;

use super::frame::Purpose;
use crate::gpu::DeviceKind;

/// From one slice to the next, since the first units of a frame may be far cheaper than the rest.
const MOST_GROWTH: f64 = 8.0;
/// How much longer than its target a steady slice may be, at the mean rate.
const MOST_OVER_MEAN: f64 = 1.25;
/// The quickest of this many submissions stands for the fixed cost.
const REMEMBERED: usize = 32;
/// If all are slower than this, it is their work that makes them so.
const HIGHEST_FIXED_COST: f64 = 0.02;
/// In seconds of work: how fast the mean rate forgets.
const HALF_LIFE: f64 = 0.1;

/// How long slices should be, in seconds.
#[derive(Clone, Copy, Debug)]
pub struct Tempo {
    target: f64,
    /// If every unit costs the most that it can.
    longest: f64,
    /// The same for a first slice.
    first: f64,
}

impl Tempo {
    /// `budget` is how long the caller can wait.
    pub fn new(purpose: Purpose, device: DeviceKind, budget: Duration) -> Self {
        // A GPU's speed is a guess until it has been measured.
        let caution = if device == DeviceKind::Software { 1.0 } else { 16.0 };
        let (target, longest) = match (purpose, device) {
            // Input waits for the two slices that are in flight.
            (Purpose::Screen, _) => ((budget.as_secs_f64() / 2.0).clamp(0.003, 0.015), 0.1),
            // It has no watchdog, and its threads wait for each other at the end of every dispatch.
            (_, DeviceKind::Software) => (0.3, 1.5),
            // The strictest watchdog allows 0.64 s.
            _ => (0.1, 0.25),
        };
        Self { target, longest, first: target / caution }
    }
}

#[derive(Default)]
pub struct Pacer {
    /// Of the latest submissions, in seconds.
    times: VecDeque<f64>,
    /// Units a second, and the units that showed it.
    measured: Option<(f64, f64)>,
    /// Units and seconds, in sums that fade.
    recent: (f64, f64),
}

impl Pacer {
    /// Forgets the rate, which was of other work. The fixed cost is the device's, and stays.
    pub fn restart(&mut self) {
        (self.measured, self.recent) = Default::default();
    }

    /// Units a second over the latest slices, with their fixed costs. Any one slice may be far cheaper than the rest.
    pub fn mean_rate(&self) -> Option<f64> {
        let (units, seconds) = self.recent;
        (seconds > 0.0).then(|| units / seconds)
    }

    fn fixed_cost(&self) -> f64 {
        self.times.iter().copied().reduce(f64::min).unwrap_or_default().min(HIGHEST_FIXED_COST)
    }

    /// However dear a submission is, at least half of the time goes into work.
    fn working_time(&self, tempo: Tempo) -> f64 {
        (tempo.target - self.fixed_cost()).max(self.fixed_cost())
    }

    /// The most units that the mean rate allows a slice. Where cheap and dear ones come in runs, one slice's rate would
    /// make the first of the dear ones keep input waiting.
    pub fn steady_slice(&self, tempo: Tempo) -> f64 {
        let seconds = MOST_OVER_MEAN * (self.working_time(tempo) + self.fixed_cost());
        self.mean_rate().map_or(f64::INFINITY, |rate| rate * seconds)
    }

    /// The units for the next slice. `slowest_rate` is their rate if each costs the most that it can.
    pub fn slice(&self, tempo: Tempo, slowest_rate: f64) -> f64 {
        let Some((rate, units)) = self.measured else { return slowest_rate * tempo.first };
        (rate * self.working_time(tempo))
            .min((units * MOST_GROWTH).max(slowest_rate * tempo.first))
            .min(slowest_rate * tempo.longest)
    }

    /// Learns from a submission that was allowed `allowed` units and did `units`.
    pub fn record(&mut self, allowed: f64, units: f64, time: Duration) {
        self.times.truncate(REMEMBERED - 1);
        self.times.push_front(time.as_secs_f64());
        let kept = (-time.as_secs_f64() / HALF_LIFE).exp2();
        self.recent = (self.recent.0 * kept + units, self.recent.1 * kept + time.as_secs_f64());
        // The last stragglers of a frame say little about a full slice.
        if 2.0 * units >= allowed {
            // The quickest submission is not all fixed cost, so that may not explain the whole of any.
            let working_time = (time.as_secs_f64() - self.fixed_cost()).max(time.as_secs_f64() / 4.0);
            self.measured = Some((units / working_time.max(1e-7), units));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RATE: f64 = 1e7;

    /// The units of the twentieth slice on a device with this fixed cost, if each is learnt of one slice late.
    fn settled_slice(purpose: Purpose, device: DeviceKind, fixed_cost: f64, slowest_rate: f64) -> f64 {
        let (mut pacer, tempo) = (Pacer::default(), Tempo::new(purpose, device, Duration::from_millis(10)));
        (0..20).fold(pacer.slice(tempo, slowest_rate), |in_flight, _| {
            let next = pacer.slice(tempo, slowest_rate);
            pacer.record(in_flight, in_flight, Duration::from_secs_f64(fixed_cost + in_flight / RATE));
            next
        })
    }

    #[test]
    fn slices_reach_their_target_for_each_purpose() {
        for (purpose, device, target) in [
            (Purpose::Screen, DeviceKind::Discrete, 0.005),
            (Purpose::Picture, DeviceKind::Discrete, 0.1),
            (Purpose::Picture, DeviceKind::Software, 0.3),
        ] {
            let seconds = settled_slice(purpose, device, 1e-4, RATE / 2.0) / RATE;
            assert!((seconds / target - 1.0).abs() < 0.1, "{seconds} for {purpose:?} on {device:?}");
        }
    }

    #[test]
    fn a_fixed_cost_above_the_target_does_not_starve_the_work() {
        for fixed_cost in [0.004, 0.005, 0.012] {
            let seconds = settled_slice(Purpose::Screen, DeviceKind::Discrete, fixed_cost, RATE / 2.0) / RATE;
            assert!((0.9..1.5).contains(&(seconds / fixed_cost)), "{seconds} s of work for {fixed_cost} s");
        }
    }

    #[test]
    fn no_slice_could_wake_a_watchdog() {
        let slowest_rate = RATE / 1000.0;
        assert_eq!(settled_slice(Purpose::Picture, DeviceKind::Integrated, 0.0, slowest_rate) / slowest_rate, 0.25);
    }

    #[test]
    fn one_cheap_slice_hardly_moves_the_mean_rate() {
        let mut pacer = Pacer::default();
        (0..50).for_each(|_| pacer.record(300.0, 300.0, Duration::from_millis(3)));
        pacer.record(300.0, 300.0, Duration::from_micros(100));
        assert!((1e5..1.1e5).contains(&pacer.mean_rate().unwrap()));
        let tempo = Tempo::new(Purpose::Screen, DeviceKind::Software, Duration::ZERO);
        assert!(pacer.slice(tempo, RATE) > 2000.0 && (300.0..450.0).contains(&pacer.steady_slice(tempo)));
    }
}
