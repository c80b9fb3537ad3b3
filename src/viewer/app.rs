//! The open window: events go to the panel or the session, and each frame works a little and shows what there is.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use glam::{UVec2, dvec2};
use winit::event::{ElementState, KeyEvent, MouseScrollDelta, WindowEvent};
use winit::event_loop::ControlFlow;
use winit::keyboard::ModifiersState;
use winit::window::{Fullscreen, Window};

use super::cadence::Cadence;
use super::controls::{Action, action_for, key_name};
use super::files::{self, Loading, Wanted};
use super::panel::{Interface, Request};
use super::session::Session;
use super::stage::Stage;
use crate::error::{Error, Result};
use crate::formats::{Opened, Settings};
use crate::gpu::{Capture, Gpu, GpuRequest, Presenter};
use crate::output::unused_name;
use crate::render::UPLOADING;
use crate::scene::{Mode, PRESETS, Scene, Subject};
use crate::text::{printable, say};

/// Work between two looks at the input, and before the frame that answers it.
const SLICE: Duration = Duration::from_millis(5);
/// Work on each frame of a scene that is playing.
const PLAYING_SLICE: Duration = Duration::from_millis(40);
/// While a picture is refined, showing it more often than this would slow it down.
const REFRESH: Duration = Duration::from_millis(120);
const TOUCHPAD_PIXELS_PER_NOTCH: f64 = 50.0;

pub struct Options {
    pub request: GpuRequest,
    pub capture: Option<PathBuf>,
    pub timings: bool,
    pub show_cost: bool,
}

pub struct App {
    pub presenter: Presenter,
    pub stage: Stage,
    input: egui_winit::State,
    interface: Interface,
    pub session: Session,
    /// Until the first scene has loaded, the session's is only a stand-in.
    has_scene: bool,
    loading: Option<Loading>,
    preset: Option<usize>,
    modifiers: ModifiersState,
    wants_save: bool,
    capture: Option<PathBuf>,
    timings: bool,
    cadence: Cadence,
    /// The last that could show anything. It is asked for once a frame, since it may change at any moment.
    window_size: UVec2,
    pub quits: bool,
    pub window: Arc<Window>,
}

pub fn title(input: &str) -> String {
    format!("{} - Deepglass", printable(input))
}

impl App {
    pub fn new(gpu: &Gpu, window: Arc<Window>, options: &Options) -> Result<Self> {
        let presenter = Presenter::new(gpu)?;
        let mut cadence = Cadence::default();
        cadence.follow(&window);
        let (scale, longest) = (window.scale_factor() as f32, gpu.abilities().max_image_2d as usize);
        let context = egui::Context::default();
        context.set_theme(egui::Theme::Dark);
        Ok(Self {
            stage: Stage::new(gpu, presenter.picture_format(), options.show_cost)?,
            presenter,
            input: egui_winit::State::new(context, egui::ViewportId::ROOT, &window, Some(scale), None, Some(longest)),
            interface: Interface::default(),
            session: Session::new((PRESETS[0].build)()),
            has_scene: false,
            loading: None,
            preset: None,
            modifiers: ModifiersState::empty(),
            wants_save: false,
            capture: options.capture.clone(),
            timings: options.timings,
            cadence,
            window_size: UVec2::ONE,
            quits: false,
            window,
        })
    }

    pub fn load(&mut self, loading: Loading) {
        self.preset = PRESETS.iter().position(|preset| preset.name == loading.name).or(self.preset);
        self.loading = Some(loading);
    }

    fn open(&mut self, input: PathBuf) -> Result<()> {
        Loading::start(input, Settings::default()).map(|loading| self.load(loading))
    }

    fn add_layer(&mut self, wanted: Wanted, input: PathBuf) -> Result<()> {
        if let Subject::Volume(volume) = &self.session.scene.subject {
            self.loading = Some(Loading::start_layer(wanted, input, volume.clone())?);
        }
        Ok(())
    }

    /// Takes up a scene or a layer that has been read.
    fn take_loaded(&mut self) -> Result<()> {
        let Some(result) = self.loading.as_ref().and_then(Loading::result) else { return Ok(()) };
        match (self.loading.take().map(|loading| (loading.wanted, loading.name)), result) {
            (Some((Wanted::Scene, name)), Ok(opened)) => self.show(&name, opened),
            (Some((wanted, _)), Ok(Opened { scene: Scene { subject: Subject::Volume(copy), .. }, notes, .. })) => {
                self.session.add_layer(wanted, copy);
                notes.iter().for_each(|note| self.interface.warn(note));
            }
            (_, Ok(_)) => {}
            (_, Err(error)) if self.has_scene => self.interface.warn(&error.to_string()),
            (_, Err(error)) => return Err(error),
        }
        Ok(())
    }

    pub fn show(&mut self, name: &str, Opened { scene, notes, .. }: Opened) {
        self.preset = PRESETS.iter().position(|preset| preset.name == name).or(self.preset);
        if !std::mem::replace(&mut self.has_scene, true) {
            self.session = Session::new(scene.clone());
        }
        self.session.open(scene);
        self.window.set_title(&title(name));
        self.interface.dismiss();
        notes.iter().for_each(|note| self.interface.warn(note));
    }

    pub fn handle(&mut self, event: &WindowEvent) -> Result<()> {
        let is_typing = self.input.egui_ctx().text_edit_focused() || self.interface.is_browsing();
        let (to_scene, context) =
            (self.session.scene.size.as_dvec2() / self.picture_area().as_dvec2(), self.input.egui_ctx());
        let in_points = |pointer: glam::DVec2| {
            egui::Pos2::from((pointer / to_scene).as_vec2().to_array()) / context.pixels_per_point()
        };
        let is_for_panel = match event {
            WindowEvent::RedrawRequested => return self.draw(),
            WindowEvent::KeyboardInput { .. } => is_typing,
            _ => self.session.pointer.is_some_and(|pointer| self.interface.covers(context, in_points(pointer))),
        };
        // egui would take Tab and the arrows for itself.
        if is_typing || !matches!(event, WindowEvent::KeyboardInput { .. }) {
            let _ = self.input.on_window_event(&self.window, event);
        }
        self.session.navigator.modifiers = self.modifiers;
        match *event {
            WindowEvent::CloseRequested | WindowEvent::Destroyed => self.quits = true,
            WindowEvent::Moved(_) | WindowEvent::ScaleFactorChanged { .. } => self.cadence.follow(&self.window),
            WindowEvent::DroppedFile(ref path) => self.open(path.clone())?,
            WindowEvent::ModifiersChanged(modifiers) => self.modifiers = modifiers.state(),
            WindowEvent::CursorMoved { position, .. } => {
                self.interface.has_pointer = true;
                self.session.move_pointer(dvec2(position.x, position.y) * to_scene)
            }
            WindowEvent::CursorLeft { .. } => self.interface.has_pointer = false,
            WindowEvent::MouseInput { state: ElementState::Released, .. } => self.session.dragging = None,
            WindowEvent::Focused(false) => (self.session.dragging, self.session.previews_julia) = (None, false),
            _ if is_for_panel => {}
            WindowEvent::MouseInput { button, .. } => self.session.press(button),
            WindowEvent::MouseWheel { delta: MouseScrollDelta::LineDelta(_, notches), .. } => {
                self.session.wheel(notches.into())
            }
            WindowEvent::MouseWheel { delta: MouseScrollDelta::PixelDelta(pixels), .. } => {
                self.session.wheel(pixels.y / TOUCHPAD_PIXELS_PER_NOTCH)
            }
            WindowEvent::PinchGesture { delta, .. } if delta.is_finite() => self.session.wheel(4.0 * delta),
            WindowEvent::KeyboardInput { ref event, is_synthetic: false, .. } => self.key(event)?,
            _ => {}
        }
        self.cadence.answer_input();
        Ok(())
    }

    /// Returns whether the window can be seen. A minimised one may have no size, and its picture then keeps its own. So
    /// does a picture that is waiting to be saved.
    fn measure_window(&mut self) -> bool {
        let size = UVec2::from(<[u32; 2]>::from(self.window.inner_size()));
        if size.min_element() > 1 && !self.wants_save {
            self.window_size = size;
        }
        size.min_element() > 1 && self.window.is_minimized() != Some(true)
    }

    /// From the window's top left. The panel may lie over any picture but three planes, one of which it would hide.
    fn picture_area(&self) -> UVec2 {
        let is_planes = matches!(&self.session.scene.subject, Subject::Volume(volume) if volume.mode == Mode::Planes);
        let free = self
            .interface
            .free_area
            .filter(|_| is_planes)
            .map(|area| area.max * self.input.egui_ctx().pixels_per_point());
        free.map_or(self.window_size, |free| {
            UVec2::new(free.x as u32, free.y as u32).clamp(UVec2::ONE, self.window_size)
        })
    }

    fn key(&mut self, event: &KeyEvent) -> Result<()> {
        let name = key_name(&event.logical_key, self.modifiers.control_key() || self.modifiers.super_key());
        let is_mandelbrot = matches!(&self.session.scene.subject, Subject::Fractal(fractal) if fractal.julia.is_none());
        match (action_for(&name, &self.session.scene), event.state.is_pressed()) {
            (Some(action), true) if event.repeat && !action.repeats() => {}
            (Some(Action::SwitchJulia), true) if is_mandelbrot => self.session.previews_julia = true,
            (Some(Action::SwitchJulia), false) if std::mem::take(&mut self.session.previews_julia) => {
                self.act(Action::SwitchJulia)?
            }
            (Some(action), true) => self.act(action)?,
            _ => {}
        }
        Ok(())
    }

    fn act(&mut self, action: Action) -> Result<()> {
        match action {
            Action::Quit => self.quits = true,
            Action::Help => self.interface.shows_help ^= true,
            Action::Panel => self.interface.shows_panel ^= true,
            Action::CostMap => self.stage.toggle_cost_map(),
            Action::Open => self.interface.browse(Wanted::Scene, None),
            Action::FullScreen => {
                self.window.set_fullscreen(self.window.fullscreen().is_none().then_some(Fullscreen::Borderless(None)))
            }
            Action::NextPreset => {
                self.open(PRESETS[self.preset.map_or(0, |index| index + 1) % PRESETS.len()].name.into())?
            }
            _ if !self.has_scene => {}
            Action::Print => {
                let command = self.stage.as_drawn(&self.session.scene).command();
                let _ =
                    std::io::Write::write_all(&mut std::io::stdout(), format!("{}\n", printable(&command)).as_bytes());
                self.input.set_clipboard_text(command);
                self.interface.tell("Printed the command, and copied it");
            }
            Action::Save => {
                self.work()?;
                self.wants_save = true;
                self.interface.tell("Saving once the picture is finished");
            }
            Action::Capture => match Capture::require() {
                Ok(()) => self.capture = Some(unused_name("deepglass", "rdc")),
                Err(error) => self.interface.warn(&error.to_string()),
            },
            Action::FlyToMinibrot(_) | Action::Unskew => self.session.search(action)?,
            _ => self.session.act(action),
        }
        Ok(())
    }

    /// Saves what is on the canvas, if that was asked for. It is called before the canvas shows anything else.
    pub fn save_if_wanted(&mut self) -> Result<()> {
        if let Some(scene) = self.stage.scene.as_ref().filter(|_| std::mem::take(&mut self.wants_save)) {
            let as_drawn = Scene { size: self.stage.renderer.canvas()?.size(), ..self.stage.as_drawn(scene) };
            let saved = files::save_picture(&as_drawn, self.stage.renderer.fetch()?.colours()?);
            self.report(saved.map(|path| format!("Saved {}", path.display())))?;
        }
        Ok(())
    }

    /// A file's trouble is shown. Only the device's ends the viewer.
    fn report(&mut self, outcome: Result<String>) -> Result<()> {
        match outcome {
            Ok(message) => {
                say(&message);
                self.interface.tell(&message);
            }
            Err(fatal @ (Error::DeviceLost | Error::OutOfDeviceMemory)) => return Err(fatal),
            Err(error) => self.interface.warn(&error.to_string()),
        }
        Ok(())
    }

    fn work(&mut self) -> Result<()> {
        if !self.has_scene {
            return Ok(());
        }
        self.session.scene.size = self.stage.fit(self.picture_area(), self.window_size);
        let was_finished = self.stage.status.finished && self.stage.scene.as_ref() == Some(&self.session.scene);
        if self.stage.scene.as_ref() != Some(&self.session.scene) {
            self.save_if_wanted()?;
        }
        if let Some(path) = self.capture.take() {
            let captured = self.stage.renderer.capture(&self.session.scene, &path);
            self.stage.scene = None;
            self.report(captured.map(|()| format!("Captured {}", path.display())))?;
        }
        self.stage.work(
            &self.session.scene,
            self.session.inset(),
            if self.session.is_moving() { PLAYING_SLICE } else { SLICE },
        )?;
        self.session.automatic_limit = self.stage.status.iterations.or(self.session.automatic_limit);
        if self.stage.status.finished {
            self.stage.passes.iter().filter(|_| self.timings && !was_finished).for_each(|pass| say(&pass.to_string()));
            self.save_if_wanted()?;
        }
        Ok(())
    }

    fn draw(&mut self) -> Result<()> {
        self.take_loaded()?;
        let is_seen = self.measure_window();
        let seconds = self.cadence.last.elapsed().as_secs_f64().min(0.2);
        // A time point that is still on its way to the device has not been seen.
        if self.session.playing && self.stage.status.stage != UPLOADING {
            self.session.play(seconds);
        }
        if let Err(error) = self.session.take_frame() {
            self.report(Err(error))?;
        }
        if let Some(outcome) = self.session.travel(seconds, Duration::ZERO) {
            self.report(outcome)?;
        }
        let started = Instant::now();
        self.work()?;

        let (context, mut requests) = (self.input.egui_ctx().clone(), Vec::new());
        let output = context.run_ui(self.input.take_egui_input(&self.window), |ui| {
            requests.extend(self.interface.show(ui, &mut self.session, &self.stage, self.loading.as_ref()));
        });
        self.input.handle_platform_output(&self.window, output.platform_output);
        self.cadence.begin_frame(started);
        let repaint = output.viewport_output.get(&egui::ViewportId::ROOT).map(|root| root.repaint_delay);
        repaint.and_then(|delay| started.checked_add(delay)).into_iter().for_each(|time| self.cadence.animate(time));
        let (shapes, mut textures) =
            (context.tessellate(output.shapes, output.pixels_per_point), output.textures_delta);
        let picture = self.stage.picture().inspect_err(|_| textures.clear())?;
        if !self.presenter.present(picture, &shapes, textures, output.pixels_per_point)? && is_seen {
            self.cadence.animate(started + REFRESH);
        }
        for request in requests {
            match request {
                Request::Act(action) => self.act(action)?,
                Request::Open(Wanted::Scene, input) => self.open(input)?,
                Request::Open(wanted, input) => self.add_layer(wanted, input)?,
            }
            self.cadence.answer_input();
        }
        Ok(())
    }

    /// Refines the picture while there is no input, and says how long the event loop may then sleep.
    pub fn idle(&mut self) -> Result<ControlFlow> {
        let (now, is_seen) = (Instant::now(), self.measure_window());
        let is_resized = self.stage.fit(self.picture_area(), self.window_size) != self.session.scene.size;
        let is_behind = self.has_scene && (is_resized || self.stage.scene.as_ref() != Some(&self.session.scene));
        if is_behind {
            self.cadence.answer_input();
        }
        if self.session.is_moving() && is_seen {
            self.cadence.animate(now);
        }
        if self.cadence.due().is_some_and(|due| due <= now) {
            self.window.request_redraw();
            // Windows draws no window that is minimised, and a picture that is to be saved must still be finished.
            if is_seen {
                return Ok(ControlFlow::Wait);
            }
            self.cadence.begin_frame(now);
        }
        if self.stage.status.finished || (is_behind && is_seen) {
            return Ok(self.cadence.due().map_or(ControlFlow::Wait, ControlFlow::WaitUntil));
        }
        self.work()?;
        if self.stage.status.finished || self.cadence.last.elapsed() > REFRESH {
            self.cadence.animate(now);
        }
        Ok(ControlFlow::Poll)
    }

    /// The scene that would be lost if the viewer had to stop.
    pub fn scene(&self) -> Option<&Scene> {
        self.has_scene.then_some(&self.session.scene)
    }
}
