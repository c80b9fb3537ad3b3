//! When the next frame is due. A swapchain need not hold frames back, so a fast GPU would draw many that nobody sees.

use std::time::{Duration, Instant};

use winit::window::Window;

const USUAL_MILLIHERTZ: u32 = 60_000;

pub struct Cadence {
    /// Between two of the display's refreshes.
    period: Duration,
    /// When the work on the last frame began.
    pub last: Instant,
    due: Option<Instant>,
}

impl Default for Cadence {
    fn default() -> Self {
        Self { period: period_at(USUAL_MILLIHERTZ), last: Instant::now(), due: None }
    }
}

fn period_at(millihertz: u32) -> Duration {
    Duration::from_secs(1000) / millihertz
}

impl Cadence {
    /// Takes the rate of the display that the window is on.
    pub fn follow(&mut self, window: &Window) {
        let rate = window.current_monitor().and_then(|monitor| monitor.refresh_rate_millihertz());
        self.period = period_at(rate.filter(|&rate| rate >= 20_000).unwrap_or(USUAL_MILLIHERTZ));
    }

    /// Input may have two frames to a refresh, so that what is seen is never a whole refresh old.
    pub fn answer_input(&mut self) {
        self.at(self.last + self.period / 2);
    }

    /// Asks for a frame at `time`, or at the next refresh if that is later.
    pub fn animate(&mut self, time: Instant) {
        self.at(time.max(self.last + self.period));
    }

    fn at(&mut self, time: Instant) {
        self.due = Some(self.due.map_or(time, |due| due.min(time)));
    }

    pub fn due(&self) -> Option<Instant> {
        self.due
    }

    pub fn begin_frame(&mut self, now: Instant) {
        (self.last, self.due) = (now, None);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gpu_that_takes_no_time_draws_no_more_than_the_display_shows() {
        let frames_in_a_second = |ask: fn(&mut Cadence, Instant)| {
            let mut cadence = Cadence::default();
            let start = cadence.last;
            let ticks = (1..=10_000).map(|tick| start + Duration::from_micros(100) * tick);
            let draws = |&now: &Instant| {
                ask(&mut cadence, now);
                cadence.due().filter(|&due| due <= now).map(|_| cadence.begin_frame(now)).is_some()
            };
            ticks.filter(draws).count()
        };
        assert_eq!(frames_in_a_second(Cadence::animate), 59);
        assert_eq!(frames_in_a_second(|cadence, _| cadence.answer_input()), 119);
    }
}
