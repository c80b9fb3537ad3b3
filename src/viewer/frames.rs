//! The window's time: each frame shows what there is, and between frames the picture is refined.

use std::time::{Duration, Instant};

use glam::UVec2;
use winit::event_loop::ControlFlow;

use super::app::App;
use super::layout::Layout;
use super::panel::{BACKDROP, Shown};
use crate::error::Result;
use crate::gpu::Underlay;
use crate::render::UPLOADING;
use crate::text::say;

/// Work between two looks at the input, and before the frame that answers it.
const SLICE: Duration = Duration::from_millis(3);
/// Work on each frame of a scene that is playing.
const PLAYING_SLICE: Duration = Duration::from_millis(40);
/// While a picture is refined, showing it more often than this would slow it down.
const REFRESH: Duration = Duration::from_millis(150);
/// Between two looks at what other threads are doing.
const POLL: Duration = Duration::from_millis(100);

impl App {
    /// Returns whether the window can be seen. A minimised one may have no size, and its picture then keeps its own. So
    /// does a picture that is waiting to be saved.
    fn measure_window(&mut self) -> bool {
        let (size, scale) = (self.window.inner_size(), self.window.scale_factor());
        let has_size = size.width.min(size.height) > 1;
        if has_size {
            self.layout = Layout::new(UVec2::new(size.width, size.height), self.memory.panel, scale as f32);
        }
        let wanted = self.stage.fit(self.layout.size);
        if wanted != self.session.scene.size && !self.wants_save {
            self.session.scene.size = wanted;
            self.memory.maximised = self.window.is_maximized();
            if has_size && !self.memory.maximised && self.window.fullscreen().is_none() {
                self.memory.window = size.to_logical::<u16>(scale).into();
            }
        }
        has_size && self.window.is_minimized() != Some(true)
    }

    fn is_behind(&self) -> bool {
        self.has_scene && self.stage.scene.as_ref() != Some(&self.session.scene)
    }

    /// While the view `is_moving`, the frame in progress need not give way at once.
    pub fn work(&mut self, is_moving: bool) -> Result<()> {
        if !self.has_scene {
            return Ok(());
        }
        let was_finished = self.stage.status.finished && !self.is_behind();
        if self.is_behind() {
            self.save_if_wanted()?;
        }
        if let Some(path) = self.options.capture.take() {
            let captured = self.stage.renderer.capture(&self.session.scene, &path);
            self.stage.scene = None;
            let told = captured.map(|()| self.tell(&format!("Captured {}", path.display())));
            self.survive(told)?;
        }
        let budget = if self.session.playing { PLAYING_SLICE } else { SLICE };
        self.stage.renderer.focus = self.session.pointer.map(|pointer| pointer.as_vec2());
        self.stage.work(&self.session.scene, self.session.inset(), budget, is_moving)?;
        self.session.automatic_limit = self.stage.status.iterations.or(self.session.automatic_limit);
        if self.stage.status.finished {
            let passes = self.stage.passes().iter().filter(|_| self.options.timings && !was_finished);
            passes.for_each(|pass| say(&pass.to_string()));
            self.save_if_wanted()?;
        }
        Ok(())
    }

    /// Moves on all that moves by itself.
    fn pass_time(&mut self) -> Result<()> {
        let seconds = self.cadence.last.elapsed().as_secs_f64().min(0.2);
        // A time point that is still on its way to the device has not been seen.
        if self.session.playing && self.stage.status.stage != UPLOADING {
            self.session.play(seconds);
        }
        self.session.hold(seconds);
        self.session.travel(seconds, Duration::ZERO).map_or(Ok(()), |found| found.map(|message| self.tell(&message)))
    }

    /// `presented` is told once the frame is on its way.
    pub fn draw(&mut self, presented: impl FnOnce(&Self) -> Result<()>) -> Result<()> {
        let outcome = self.collect().and_then(|()| self.pass_time());
        self.survive(outcome)?;
        let (is_seen, started) = (self.measure_window(), Instant::now());
        let has_moved = self.cadence.begin_frame(started, &self.session.scene);
        // Where a new picture takes long, a movement is first answered with the old one.
        let answers_first = has_moved
            && self.cadence.is_refresh_slow()
            && self.stage.can_stand_for(&self.session.scene)
            && self.stage.inset == self.session.inset();
        if !answers_first {
            self.work(self.cadence.is_moving())?;
        }
        let refreshes = self.stage.is_stale && (!answers_first || self.cadence.is_picture_old());
        if refreshes {
            self.stage.refresh()?;
        }
        if !self.present()? && is_seen {
            self.cadence.animate(started + REFRESH);
        }
        presented(self)?;
        if refreshes {
            self.cadence.note_refresh();
        }
        if answers_first { self.work(self.cadence.is_moving()) } else { Ok(()) }
    }

    /// Returns whether the frame is on its way.
    fn present(&mut self) -> Result<bool> {
        let (context, mut requests) = (self.input.egui_ctx().clone(), Vec::new());
        let output = context.run_ui(self.input.take_egui_input(&self.window), |ui| {
            let shown = Shown {
                layout: self.layout,
                has_scene: self.has_scene,
                stage: &self.stage,
                loading: self.loading.as_ref(),
                exports: &self.exports,
                recent: &self.memory.recent,
                trail: self.trail.as_ref().map_or(&[], |trail| &trail.earlier),
            };
            requests.extend(self.interface.show(ui, &mut self.session, self.bookmarks.as_mut(), &shown));
        });
        self.input.handle_platform_output(&self.window, output.platform_output);
        let is_waiting = self.loading.is_some() || self.dialog.is_some() || !self.exports.is_empty();
        let repaint = output.viewport_output.get(&egui::ViewportId::ROOT).map(|root| root.repaint_delay);
        let delays = repaint.into_iter().chain(is_waiting.then_some(POLL));
        delays.filter_map(|delay| Instant::now().checked_add(delay)).for_each(|time| self.cadence.animate(time));

        let (picture, from, to) = self.stage.picture_for(&self.session.scene, self.layout.size);
        let underlay = Underlay { colour: BACKDROP, picture, from, to: to.map(|corner| corner + self.layout.corner) };
        let shapes = context.tessellate(output.shapes, output.pixels_per_point);
        let is_shown = self.presenter.present(underlay, &shapes, output.textures_delta, output.pixels_per_point)?;
        for request in requests {
            let outcome = self.grant(request);
            self.survive(outcome)?;
            self.cadence.answer_input();
        }
        Ok(is_shown)
    }

    /// Refines the picture while there is no input, and says how long the event loop may then sleep.
    pub fn idle(&mut self) -> Result<ControlFlow> {
        let (now, is_seen) = (Instant::now(), self.measure_window());
        if self.has_scene && !self.cadence.has_shown(&self.session.scene) {
            self.cadence.answer_input();
        }
        if self.session.is_moving() && is_seen {
            self.cadence.animate(now);
        }
        let to_write = self.trail.as_mut().filter(|_| self.has_scene).map(|trail| trail.follow(&self.session.scene));
        let to_write = to_write.unwrap_or(Ok(None)).or_else(|error| self.survive(Err(error)).map(|()| None))?;
        if self.cadence.due().is_some_and(|due| due <= now) {
            self.window.request_redraw();
            // Windows draws no window that is minimised, and a picture that is to be saved must still be finished.
            if is_seen {
                return Ok(ControlFlow::Wait);
            }
            self.cadence.begin_frame(now, &self.session.scene);
        }
        if self.stage.status.finished && !self.is_behind() {
            if self.stage.is_stale && is_seen {
                self.cadence.animate(now);
            }
            let next = self.cadence.due().into_iter().chain(to_write).min();
            return Ok(next.map_or(ControlFlow::Wait, ControlFlow::WaitUntil));
        }
        self.work(self.cadence.is_moving())?;
        if self.cadence.last.elapsed() > REFRESH {
            self.cadence.animate(now);
        }
        Ok(ControlFlow::Poll)
    }
}
