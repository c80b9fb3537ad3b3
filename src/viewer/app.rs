//! The open window and all that it holds. `input`, `actions` and `frames` say what it does.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::{DVec2, UVec2};
use winit::window::Window;

use super::bookmarks::Bookmarks;
use super::cadence::Cadence;
use super::dialog::Dialog;
use super::export::Export;
use super::files::{Loading, name_of};
use super::layout::Layout;
use super::memory::{Folders, Memory};
use super::panel::{self, Interface};
use super::session::Session;
use super::stage::Stage;
use super::trail::Trail;
use crate::error::{Error, Result};
use crate::formats::Settings;
use crate::gpu::{Gpu, GpuRequest, Presenter};
use crate::scene::{PRESETS, Scene};
use crate::text::say;

pub struct Options {
    pub request: GpuRequest,
    pub capture: Option<PathBuf>,
    pub timings: bool,
    pub show_cost: bool,
}

pub struct App {
    pub presenter: Presenter,
    pub stage: Stage,
    pub input: egui_winit::State,
    pub interface: Interface,
    pub session: Session,
    pub options: Options,
    pub cadence: Cadence,
    /// Of the last window that could show anything.
    pub layout: Layout,
    /// In the window's pixels.
    pub pointer: Option<DVec2>,
    /// Each finger on a touch screen, and where it is.
    pub fingers: Vec<(u64, DVec2)>,

    /// Until the first scene has loaded, the session's is only a stand-in.
    pub has_scene: bool,
    /// Why the first could not be, which is also how the command ends.
    pub first_failure: Option<Error>,
    pub preset: Option<usize>,
    /// What every input is opened with.
    pub settings: Settings,
    pub loading: Option<Loading>,
    pub dialog: Option<Dialog>,
    pub exports: Vec<Export>,
    pub wants_save: bool,

    /// With none, nothing is remembered.
    pub folders: Option<Folders>,
    pub memory: Memory,
    pub trail: Option<Trail>,
    pub bookmarks: Option<Bookmarks>,
    pub quits: bool,
    pub window: Arc<Window>,
}

pub fn title(input: &Path) -> String {
    format!("{} - Deepglass", name_of(input))
}

impl App {
    pub fn new(window: Arc<Window>, options: Options, folders: Option<Folders>, memory: Memory) -> Result<Self> {
        let gpu = &Gpu::open(&GpuRequest { window: Some(window.clone()), ..options.request.clone() })?;
        let (presenter, mut cadence) = (Presenter::new(gpu)?, Cadence::default());
        cadence.follow(&window);
        let (scale, longest) = (window.scale_factor() as f32, gpu.abilities().max_image_2d as usize);
        let (context, viewport) = (panel::context(), egui::ViewportId::ROOT);
        Ok(Self {
            stage: Stage::new(gpu, presenter.picture_format(), options.show_cost)?,
            presenter,
            input: egui_winit::State::new(context, viewport, &window, Some(scale), None, Some(longest)),
            interface: Interface::default(),
            session: Session::new((PRESETS[0].build)()),
            options,
            cadence,
            layout: Layout::new(UVec2::from(<[u32; 2]>::from(window.inner_size())), memory.panel, scale),
            pointer: None,
            fingers: Vec::new(),
            has_scene: false,
            first_failure: None,
            preset: None,
            settings: Settings::default(),
            loading: None,
            dialog: None,
            exports: Vec::new(),
            wants_save: false,
            trail: folders.as_ref().map(|folders| Trail::new(&folders.state)),
            bookmarks: folders.as_ref().map(|folders| Bookmarks::load(&folders.data)),
            folders,
            memory,
            quits: false,
            window,
        })
    }

    /// The scene that would be lost if the viewer had to stop.
    pub fn scene(&self) -> Option<&Scene> {
        self.has_scene.then_some(&self.session.scene)
    }

    pub fn tell(&mut self, message: &str) {
        say(message);
        self.interface.notices.tell(message);
    }

    /// Shows any trouble in the window. Only the device's ends the viewer.
    pub fn survive(&mut self, outcome: Result<()>) -> Result<()> {
        match outcome {
            Err(Error::DeviceLost | Error::OutOfDeviceMemory) | Ok(()) => return outcome,
            Err(error) => self.interface.notices.warn(&error.to_string()),
        }
        Ok(())
    }

    /// Writes down all that the next run should know.
    pub fn remember(&mut self) -> Result<()> {
        if let Some(trail) = self.trail.as_mut().filter(|_| self.has_scene) {
            trail.follow(&self.session.scene).and_then(|_| trail.write())?;
        }
        self.folders.as_ref().map_or(Ok(()), |folders| self.memory.save(&folders.state))
    }
}
