//! The interactive viewer. Input only edits the scene; the renderer is the one that writes files.

mod app;
mod cadence;
mod controls;
mod files;
mod journey;
mod latency;
mod navigation;
mod panel;
mod player;
mod session;
mod stage;
#[cfg(test)]
mod tests;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use winit::application::ApplicationHandler;
use winit::dpi::{LogicalSize, PhysicalSize, Size};
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, EventLoop};
use winit::window::{Window, WindowId};

pub use self::app::Options;
use self::app::{App, title};
use self::files::Loading;
use self::latency::Trial;
use crate::error::{Error, Result};
use crate::formats::{Opened, Settings};
use crate::gpu::{Gpu, GpuRequest};
use crate::scene::Scene;
use crate::text::say;

/// An input that opens within this time does so before there is a window, so that a mistake needs none.
const QUICK_LOAD: Duration = Duration::from_millis(400);
const LARGEST_WINDOW: u32 = 8192;

enum First {
    Loaded(String, Box<Opened>),
    Loading(Loading),
}

struct Viewer {
    options: Options,
    size: Size,
    first: Option<First>,
    trial: Option<Trial>,
    app: Option<App>,
    outcome: Result<()>,
}

pub fn run(input: PathBuf, settings: Settings, options: Options) -> Result<()> {
    let asked_size = settings.size.map(|size| size.0.0);
    let loading = Loading::start(input, settings)?;
    let first = match loading.task.wait(QUICK_LOAD).transpose()? {
        Some(opened) => First::Loaded(loading.name, opened.into()),
        None => First::Loading(loading),
    };
    let saved_size = if let First::Loaded(_, opened) = &first {
        opened.is_saved_scene.then_some(opened.scene.size.into())
    } else {
        None
    };
    Viewer::new(
        first,
        saved_size.filter(|&[width, height]: &[u32; 2]| width <= 2560 && height <= 1440).or(asked_size),
        options,
    )
    .run()
    .map(drop)
}

/// Opens the viewer, gives it input, and returns how long each event took to reach the screen.
pub fn time_input(scene: Scene, request: GpuRequest) -> Result<Vec<Duration>> {
    let (size, opened) =
        (scene.size.into(), Opened { scene, notes: Vec::new(), is_saved_scene: true, entries: Vec::new() });
    let viewer = Viewer::new(
        First::Loaded("latency".into(), opened.into()),
        Some(size),
        Options { request, capture: None, timings: false, show_cost: false },
    );
    Ok(Viewer { trial: Some(Trial::default()), ..viewer }.run()?.map_or(Vec::new(), Trial::times))
}

fn no_window(cause: impl std::fmt::Display) -> Error {
    let cause = cause.to_string();
    // winit's messages start with a place in its own source.
    let cause = cause.rsplit(": ").next().unwrap_or_default();
    Error::System(format!(
        "there is no display to open a window on ({cause}). To write a picture instead: deepglass render -o picture.png"
    ))
}

impl Viewer {
    fn new(first: First, size: Option<[u32; 2]>, options: Options) -> Self {
        let usual = LogicalSize::new(Scene::DEFAULT_SIZE.x, Scene::DEFAULT_SIZE.y).into();
        let size =
            size.map_or(usual, |size| PhysicalSize::<u32>::from(size.map(|side| side.clamp(1, LARGEST_WINDOW))).into());
        Self { options, size, first: Some(first), trial: None, app: None, outcome: Ok(()) }
    }

    fn run(mut self) -> Result<Option<Trial>> {
        let mut builder = EventLoop::builder();
        // RenderDoc hides Wayland's surfaces.
        #[cfg(all(unix, not(target_os = "macos")))]
        if crate::gpu::Capture::is_available() {
            winit::platform::x11::EventLoopBuilderExtX11::with_x11(&mut builder);
        }
        let ran = builder.build().map_err(no_window)?.run_app(&mut self);
        self.outcome
            .and(ran.map_err(|error| Error::System(format!("the display failed: {error}"))))
            .map(|()| self.trial)
    }

    fn start(&mut self, events: &ActiveEventLoop, first: First) -> Result<App> {
        let (First::Loaded(name, _) | First::Loading(Loading { name, .. })) = &first;
        let attributes = Window::default_attributes().with_title(title(name)).with_inner_size(self.size);
        let window = Arc::new(events.create_window(attributes).map_err(no_window)?);
        let gpu = Gpu::open(&GpuRequest { window: Some(window.clone()), ..self.options.request.clone() })?;
        let mut app = App::new(&gpu, window, &self.options)?;
        match first {
            First::Loaded(name, opened) => app.show(&name, *opened),
            First::Loading(loading) => app.load(loading),
        }
        app.window.request_redraw();
        Ok(app)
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
        match self.first.take().map(|first| self.start(events, first)) {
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
            app.handle(&event)?;
            trial.filter(|_| event == WindowEvent::RedrawRequested).map_or(Ok(()), |trial| trial.frame_shown(app))
        });
    }

    fn about_to_wait(&mut self, events: &ActiveEventLoop) {
        self.attempt(events, |app, trial| {
            let next_input = trial.map(|trial| trial.give_input(app));
            let flow = app.idle()?;
            events.set_control_flow(next_input.filter(|_| app.stage.status.finished).unwrap_or(flow));
            Ok(())
        });
    }

    /// The surface and the clipboard must go while the display is still there.
    fn exiting(&mut self, _: &ActiveEventLoop) {
        self.app = None;
    }
}
