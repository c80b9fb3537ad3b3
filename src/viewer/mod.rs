//! The interactive viewer. Input only edits the scene; the renderer is the one that writes files.

mod actions;
mod app;
mod bookmarks;
mod cadence;
mod controls;
mod dialog;
mod export;
mod files;
mod frames;
mod gestures;
mod grip;
mod history;
mod input;
mod journey;
mod latency;
mod layout;
mod memory;
mod movement;
mod navigation;
mod panel;
mod player;
mod session;
mod stage;
#[cfg(test)]
mod tests;
mod trail;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use glam::UVec2;
use winit::application::ApplicationHandler;
use winit::dpi::{LogicalSize, PhysicalSize};
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, EventLoop};
use winit::window::{Window, WindowId};

pub use self::app::Options;
use self::app::{App, title};
use self::files::Loading;
use self::latency::Trial;
use self::memory::{Folders, Memory};
use crate::error::{Error, Result};
use crate::formats::{Opened, Settings};
use crate::gpu::GpuRequest;
use crate::scene::Scene;
use crate::text::say;

/// An input that opens within this time does so before there is a window, so that a mistake needs none.
const QUICK_LOAD: Duration = Duration::from_millis(400);
const LARGEST_WINDOW: u32 = 8192;

enum First {
    Loaded(PathBuf, Box<Opened>),
    Loading(Loading),
}

/// What the window is opened with.
struct Start {
    first: First,
    /// Of the picture, if that is not to be as it was last time.
    size: Option<UVec2>,
    options: Options,
    /// For later inputs too.
    settings: Settings,
    folders: Option<Folders>,
}

struct Viewer {
    start: Option<Start>,
    trial: Option<Trial>,
    app: Option<App>,
    outcome: Result<()>,
}

pub fn run(input: PathBuf, settings: Settings, options: Options) -> Result<()> {
    let asked_size = settings.size.map(|size| size.0.0);
    let (lasting, loading) = (settings.for_the_machine(), Loading::start(input, settings)?);
    let first = match loading.task.wait(QUICK_LOAD).transpose()? {
        Some(opened) => First::Loaded(loading.input, opened.into()),
        None => First::Loading(loading),
    };
    let saved_size = match &first {
        First::Loaded(_, opened) if opened.is_saved_scene => Some(opened.scene.size),
        _ => None,
    };
    let size = saved_size.filter(|size| size.x <= 2560 && size.y <= 1440).or(asked_size.map(UVec2::from));
    Viewer::run(Start { first, size, options, settings: lasting, folders: Folders::usual() }, None).map(drop)
}

/// Opens the viewer, gives it input, and returns how long each event took to reach the screen.
pub fn time_input(scene: Scene, request: GpuRequest) -> Result<Vec<Duration>> {
    let (size, opened) =
        (Some(scene.size), Opened { scene, notes: Vec::new(), is_saved_scene: true, entries: Vec::new() });
    let options = Options { request, capture: None, timings: false, show_cost: false };
    let start = Start {
        first: First::Loaded("latency".into(), opened.into()),
        size,
        options,
        settings: Settings::default(),
        folders: None,
    };
    Ok(Viewer::run(start, Some(Trial::default()))?.map_or(Vec::new(), Trial::times))
}

fn no_window(cause: impl std::fmt::Display) -> Error {
    let cause = cause.to_string();
    // winit's messages start with a place in its own source.
    let cause = cause.rsplit(": ").next().unwrap_or_default();
    Error::System(format!(
        "there is no display to open a window on ({cause}). To write a picture instead: deepglass render -o picture.png"
    ))
}

impl Start {
    fn open(self, events: &ActiveEventLoop) -> Result<App> {
        let Self { first, size, options, settings, folders } = self;
        let (memory, damage) = folders.as_ref().map(|folders| Memory::load(&folders.state)).unwrap_or_default();
        let (First::Loaded(input, _) | First::Loading(Loading { input, .. })) = &first;
        let attributes = Window::default_attributes().with_title(title(input));
        // The desktop finds our icon by this name.
        #[cfg(all(unix, not(target_os = "macos")))]
        let attributes = winit::platform::x11::WindowAttributesExtX11::with_name(attributes, "deepglass", "deepglass");
        let with_picture = |size: UVec2, scale: f64| {
            let window = (size + layout::margins(memory.panel, scale as f32)).min(UVec2::splat(LARGEST_WINDOW));
            PhysicalSize::new(window.x, window.y)
        };
        let likely_scale = events.available_monitors().next().map_or(1.0, |monitor| monitor.scale_factor());
        let remembered = LogicalSize::<u32>::from(memory.window.map(|side| u32::from(side).min(LARGEST_WINDOW / 2)));
        let attributes = match size {
            Some(size) => attributes.with_inner_size(with_picture(size, likely_scale)),
            None => attributes.with_inner_size(remembered).with_maximized(memory.maximised),
        };
        let window = events.create_window(attributes).map_err(no_window)?;
        if let Some(size) = size.filter(|_| window.scale_factor() != likely_scale) {
            let _ = window.request_inner_size(with_picture(size, window.scale_factor()));
        }
        let mut app = App::new(Arc::new(window), options, folders, memory)?;
        app.settings = settings;
        match first {
            First::Loaded(input, opened) => app.show(&input, *opened),
            First::Loading(loading) => app.load(loading),
        }
        damage.iter().for_each(|damage| app.interface.notices.warn(damage));
        app.window.request_redraw();
        Ok(app)
    }
}

impl Viewer {
    fn run(start: Start, trial: Option<Trial>) -> Result<Option<Trial>> {
        let mut builder = EventLoop::builder();
        // RenderDoc hides Wayland's surfaces.
        #[cfg(all(unix, not(target_os = "macos")))]
        if crate::gpu::Capture::is_available() {
            winit::platform::x11::EventLoopBuilderExtX11::with_x11(&mut builder);
        }
        let mut viewer = Self { start: Some(start), trial, app: None, outcome: Ok(()) };
        let ran = builder.build().map_err(no_window)?.run_app(&mut viewer);
        viewer
            .outcome
            .and(ran.map_err(|error| Error::System(format!("the display failed: {error}"))))
            .map(|()| viewer.trial)
    }

    /// Ends the viewer if the user asked to, or if `step` fails. In that case the scene is saved first.
    fn attempt(&mut self, events: &ActiveEventLoop, step: impl FnOnce(&mut App, Option<&mut Trial>) -> Result<()>) {
        let Some(app) = self.app.as_mut().filter(|_| !events.exiting()) else { return };
        self.outcome =
            step(app, self.trial.as_mut()).and_then(|()| if app.quits { app.save_if_wanted() } else { Ok(()) });
        match app.scene().filter(|_| self.outcome.is_err()).map(files::rescue) {
            Some(Ok(path)) => say(&format!("The scene was saved as {}", path.display())),
            Some(Err(error)) => {
                say(&format!("error: {error}. This draws the scene again:\n{}", app.session.scene.command()))
            }
            None => {}
        }
        if app.quits || self.outcome.is_err() {
            events.exit();
        }
    }
}

impl ApplicationHandler for Viewer {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        match self.start.take().map(|start| start.open(events)) {
            Some(Ok(app)) => self.app = Some(app),
            Some(Err(error)) => {
                self.outcome = Err(error);
                events.exit();
            }
            None => {}
        }
    }

    fn window_event(&mut self, events: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        self.attempt(events, |app, trial| {
            if event != WindowEvent::RedrawRequested {
                return app.handle(&event);
            }
            app.draw(|app| trial.map_or(Ok(()), |trial| trial.frame_shown(app)))
        });
    }

    fn about_to_wait(&mut self, events: &ActiveEventLoop) {
        self.attempt(events, |app, trial| {
            let next_input = trial.map(|trial| trial.give_input(app));
            let flow = app.idle()?;
            events.set_control_flow(next_input.map_or(flow, |next| Trial::sooner(next, flow)));
            Ok(())
        });
    }

    /// The surface and the clipboard must go while the display is still there.
    fn exiting(&mut self, _: &ActiveEventLoop) {
        let Some(mut app) = self.app.take() else { return };
        if let Err(error) = app.remember() {
            say(&format!("warning: {error}"));
        }
        if let Some(failure) = app.first_failure.take().filter(|_| self.outcome.is_ok()) {
            self.outcome = Err(failure);
        }
    }
}
