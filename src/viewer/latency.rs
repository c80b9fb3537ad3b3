//! Times input to screen: from when an event is due, which may be in the middle of other work, until its frame is
//! presented.

use std::time::{Duration, Instant};

use glam::dvec2;
use winit::event::MouseButton;
use winit::event_loop::ControlFlow;

use super::app::App;
use crate::error::Result;

/// These warm the pipelines up, and are not counted.
const WARM_UP_EVENTS: usize = 20;
const EVENTS: usize = 100;

#[derive(Default)]
pub struct Trial {
    due: Option<Instant>,
    is_given: bool,
    times: Vec<Duration>,
}

impl Trial {
    /// Drags or turns the wheel, if it is time to. Returns how long the event loop may sleep.
    pub fn give_input(&mut self, app: &mut App) -> ControlFlow {
        let (count, now) = (self.times.len(), Instant::now());
        app.quits |= count == WARM_UP_EVENTS + EVENTS;
        // The timing starts from a finished picture, so that every pipeline has run.
        let may_start =
            count != WARM_UP_EVENTS && count > 0 || (app.stage.status.finished && app.stage.scene.is_some());
        if self.due.is_none() && may_start {
            self.due = Some(now + Duration::from_millis(5 + (count * 37 % 110) as u64));
        }
        if self.due.is_some_and(|due| due <= now) && !std::mem::replace(&mut self.is_given, true) {
            app.cadence.answer_input();
            let (middle, sign) = (app.session.scene.size.as_dvec2() / 2.0, if count % 20 < 10 { 1.0 } else { -1.0 });
            app.session.move_pointer(middle);
            if count % 2 == 0 {
                app.session.wheel(sign);
            } else {
                app.session.press(MouseButton::Left);
                app.session.move_pointer(middle + dvec2(17.0, 5.0) * sign);
                app.session.release();
            }
        }
        self.due.map_or(ControlFlow::Poll, ControlFlow::WaitUntil)
    }

    pub fn sooner(own: ControlFlow, other: ControlFlow) -> ControlFlow {
        match (own, other) {
            (ControlFlow::WaitUntil(own), ControlFlow::WaitUntil(other)) => ControlFlow::WaitUntil(own.min(other)),
            (own, ControlFlow::Wait) => own,
            _ => ControlFlow::Poll,
        }
    }

    pub fn frame_shown(&mut self, app: &App) -> Result<()> {
        if std::mem::take(&mut self.is_given) {
            app.presenter.wait_for_frames()?;
            self.times.extend(self.due.take().map(|due| due.elapsed()));
        }
        Ok(())
    }

    pub fn times(self) -> Vec<Duration> {
        self.times.into_iter().skip(WARM_UP_EVENTS).collect()
    }
}
