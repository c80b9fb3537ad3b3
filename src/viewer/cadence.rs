//! When the next frame is due. A swapchain need not hold frames back, so a fast GPU would draw many that nobody sees.

use std::time::{Duration, Instant};

use winit::window::Window;

use crate::scene::Scene;

const USUAL_MILLIHERTZ: u32 = 60_000;
/// A scene that has not changed for this long is at rest.
const REST: Duration = Duration::from_millis(60);
/// While the scene moves, a picture that is slow to refresh may get this old.
const OLDEST_PICTURE: Duration = Duration::from_millis(200);

pub struct Cadence {
    /// Between two of the display's refreshes.
    period: Duration,
    /// When the work on the last frame began.
    pub last: Instant,
    due: Option<Instant>,
    /// What the last frame showed, and when the last two changes of that were.
    shown: Option<Scene>,
    changes: [Option<Instant>; 2],
    /// When the last frame with a new picture ended, and how long it took.
    refreshed: (Instant, Duration),
}

impl Default for Cadence {
    fn default() -> Self {
        let (period, now) = (period_at(USUAL_MILLIHERTZ), Instant::now());
        Self { period, last: now, due: None, shown: None, changes: [None; 2], refreshed: (now, Duration::ZERO) }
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

    /// Returns whether the scene has changed since the last.
    pub fn begin_frame(&mut self, now: Instant, scene: &Scene) -> bool {
        let has_changed = !self.has_shown(scene);
        if has_changed {
            // Of one movement, if no more than a slow frame and a rest lie between them.
            let earlier = self.changes[1].filter(|&last| now - last < REST + self.refreshed.1);
            (self.shown, self.changes) = (Some(scene.clone()), [earlier, Some(now)]);
        }
        (self.last, self.due) = (now, None);
        has_changed
    }

    pub fn has_shown(&self, scene: &Scene) -> bool {
        self.shown.as_ref() == Some(scene)
    }

    /// Whether the scene has been changing from frame to frame until just now.
    pub fn is_moving(&self) -> bool {
        matches!(self.changes, [Some(_), Some(last)] if last.elapsed() < REST + self.refreshed.1)
    }

    pub fn note_refresh(&mut self) {
        self.refreshed = (Instant::now(), self.last.elapsed());
    }

    pub fn is_refresh_slow(&self) -> bool {
        self.refreshed.1 > self.period
    }

    /// Whether a movement has gone on for so long that it should have a new picture, slow or not.
    pub fn is_picture_old(&self) -> bool {
        self.is_moving() && self.refreshed.0.elapsed() > OLDEST_PICTURE
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gpu_that_takes_no_time_draws_no_more_than_the_display_shows() {
        let frames_in_a_second = |ask: fn(&mut Cadence, Instant)| {
            let (mut cadence, scene) = (Cadence::default(), (crate::scene::PRESETS[0].build)());
            let start = cadence.last;
            let ticks = (1..=10_000).map(|tick| start + Duration::from_micros(100) * tick);
            let draws = |&now: &Instant| {
                ask(&mut cadence, now);
                cadence.due().filter(|&due| due <= now).map(|_| cadence.begin_frame(now, &scene)).is_some()
            };
            ticks.filter(draws).count()
        };
        assert_eq!(frames_in_a_second(Cadence::animate), 59);
        assert_eq!(frames_in_a_second(|cadence, _| cadence.answer_input()), 119);
    }
}
