//! Does what keys, menus and the panel ask for, and takes up what was done in the background.

use std::io::Write;
use std::path::{Path, PathBuf};

use winit::dpi::PhysicalSize;
use winit::window::Fullscreen;

use super::app::{App, title};
use super::controls::Action;
use super::dialog::{Answer, Dialog};
use super::export::Export;
use super::files::{self, Loading, Wanted, name_of};
use super::layout::margins;
use super::panel::{Request, Tab};
use super::session::Session;
use crate::error::{Error, Result};
use crate::formats::{Opened, Settings};
use crate::gpu::Capture;
use crate::output::unused_name;
use crate::scene::{PRESETS, Scene, Subject};
use crate::text::printable;

impl App {
    pub fn act(&mut self, action: Action) -> Result<()> {
        let outcome = self.try_action(action);
        self.survive(outcome)
    }

    fn try_action(&mut self, action: Action) -> Result<()> {
        match action {
            Action::Quit
                if !self.exports.is_empty() && !std::mem::replace(&mut self.interface.was_asked_to_quit, true) =>
            {
                self.tell("An export is still running. Quit once more to cancel it")
            }
            Action::Quit => self.quits = true,
            Action::Help => self.interface.shows_help ^= true,
            Action::Presets => self.interface.shows_presets ^= true,
            Action::Panel => self.memory.panel ^= true,
            Action::Places => (self.memory.panel, self.interface.tab) = (true, Tab::Places),
            Action::Profile => (self.memory.panel, self.interface.tab) = (true, Tab::Profile),
            Action::CostMap => self.stage.toggle_cost_map(),
            Action::Open => self.choose(Wanted::Scene, None)?,
            Action::OpenFolder => self.choose(Wanted::Folder, None)?,
            Action::OpenRaw => self.choose(Wanted::Raw, None)?,
            Action::LastPlace => match self.trail.iter().flat_map(|trail| &trail.earlier).next() {
                Some((path, _)) => self.open(path.clone())?,
                None => self.tell("No earlier run has left a place"),
            },
            Action::FullScreen => {
                self.window.set_fullscreen(self.window.fullscreen().is_none().then_some(Fullscreen::Borderless(None)))
            }
            Action::NextPreset => {
                self.open(PRESETS[self.preset.map_or(0, |index| index + 1) % PRESETS.len()].name.into())?
            }
            _ if !self.has_scene => {}
            Action::Print => {
                let command = self.stage.as_drawn(&self.session.scene).command();
                // With nobody to read it, there is still the clipboard.
                let _ = writeln!(std::io::stdout(), "{}", printable(&command));
                self.input.set_clipboard_text(command);
                self.interface.notices.tell("Copied the command, and printed it");
            }
            Action::Save => {
                self.work(false)?;
                self.wants_save = true;
                self.interface.notices.tell("Saving once the picture is finished");
            }
            Action::Bookmark => self.bookmark()?,
            Action::ExportPicture | Action::ExportFilm => self.interface.ask_for_export(
                action == Action::ExportFilm,
                &self.session.scene,
                self.bookmarks.as_ref(),
            ),
            Action::Capture => {
                Capture::require().map(|()| self.options.capture = Some(unused_name("deepglass", "rdc")))?
            }
            Action::FlyToMinibrot(_) | Action::Unskew => self.session.search(action)?,
            _ => self.session.act(action),
        }
        Ok(())
    }

    pub fn grant(&mut self, request: Request) -> Result<()> {
        match request {
            Request::Act(action) => self.try_action(action),
            Request::Choose(wanted, start) => self.choose(wanted, start),
            Request::Take(wanted, path) => self.take_file(wanted, path),
            Request::Read(path, mut settings) => {
                settings.volume.memory = settings.volume.memory.or(self.settings.volume.memory);
                self.settings = settings.for_the_machine();
                Loading::start(path, *settings).map(|loading| self.load(loading))
            }
            Request::Resize(size) => {
                let window = size + margins(self.layout.has_panel, self.layout.scale);
                self.window.set_maximized(false);
                let _ = self.window.request_inner_size(PhysicalSize::new(window.x, window.y));
                Ok(())
            }
            Request::Export { order, size, samples, path } => {
                let scene = Scene { size, samples, ..self.stage.as_drawn(&self.session.scene) };
                self.interface.was_asked_to_quit = false;
                Export::start(order, scene, path, self.options.request.clone()).map(|export| self.exports.push(export))
            }
            Request::Fail(error) => Err(error),
        }
    }

    pub fn open(&mut self, input: PathBuf) -> Result<()> {
        Loading::start(input, self.settings.clone()).map(|loading| self.load(loading))
    }

    pub fn load(&mut self, loading: Loading) {
        self.preset = PRESETS.iter().position(|preset| Path::new(preset.name) == loading.input).or(self.preset);
        self.loading = Some(loading);
    }

    /// With no `start`, from beside the scan, or else from the current folder.
    fn choose(&mut self, wanted: Wanted, start: Option<PathBuf>) -> Result<()> {
        let beside = match &self.session.scene.subject {
            Subject::Volume(volume) => volume.scan.source.path().and_then(Path::parent).map(Path::to_owned),
            Subject::Fractal(_) => None,
        };
        if self.dialog.is_none() {
            let start = start.or(beside).unwrap_or(std::env::current_dir().unwrap_or_default());
            self.dialog = Some(Dialog::open(wanted, start)?);
        }
        Ok(())
    }

    fn take_file(&mut self, wanted: Wanted, path: PathBuf) -> Result<()> {
        let (mut settings, text) = (Settings::default(), Some(path.to_string_lossy().into_owned()));
        match (wanted, &self.session.scene.subject) {
            (Wanted::Scene | Wanted::Folder, _) => self.open(path)?,
            (Wanted::Raw, _) => self.interface.ask_for_raw_layout(path),
            (Wanted::Export, _) => self.interface.export_to(path),
            (Wanted::Palette, _) => settings.palette = text,
            (Wanted::Transfer, _) => settings.volume.transfer = text,
            (_, Subject::Volume(volume)) => self.loading = Some(Loading::start_layer(wanted, path, volume.clone())?),
            (_, Subject::Fractal(_)) => {}
        }
        let mut scene = self.session.scene.clone();
        settings.apply(&mut scene, Path::new("")).map(|()| self.session.change("", scene))
    }

    /// Takes up all that other threads have finished.
    pub fn collect(&mut self) -> Result<()> {
        if let Some((answer, dialog)) =
            self.dialog.as_ref().and_then(Dialog::answer).and_then(|own| Some((own, self.dialog.take()?)))
        {
            match answer {
                Answer::Chosen(path) => self.take_file(dialog.wanted, path)?,
                Answer::NoDialog => self.interface.browse(dialog.wanted, &dialog.start),
                Answer::Cancelled => {}
            }
        }
        if let Some((index, outcome)) =
            self.exports.iter().enumerate().find_map(|(index, own)| Some((index, own.result()?)))
        {
            let path = self.exports.remove(index).path.clone();
            match outcome {
                Ok(warning) => {
                    self.tell(&format!("Exported {}", path.display()));
                    warning.iter().for_each(|warning| self.interface.notices.warn(warning));
                }
                Err(Error::Cancelled) => self.tell(&format!("Cancelled {}", name_of(&path))),
                // It had a device of its own, so even that one's loss does not end the viewer.
                Err(error) => self.interface.notices.warn(&format!("the export failed: {error}")),
            }
        }
        self.session.take_frame()?;
        self.take_loaded()
    }

    fn take_loaded(&mut self) -> Result<()> {
        let Some((result, loading)) =
            self.loading.as_ref().and_then(Loading::result).and_then(|own| Some((own, self.loading.take()?)))
        else {
            return Ok(());
        };
        match (loading.wanted, result) {
            (Wanted::Scene, Ok(opened)) => self.show(&loading.input, opened),
            (wanted, Ok(Opened { scene: Scene { subject: Subject::Volume(copy), .. }, notes, .. })) => {
                self.session.add_layer(wanted, copy);
                notes.iter().for_each(|note| self.interface.notices.warn(note));
            }
            (_, Ok(_)) => {}
            (_, Err(error)) if self.has_scene => return Err(error),
            (_, Err(error)) => {
                self.interface.notices.warn(&error.to_string());
                self.first_failure = Some(error);
            }
        }
        Ok(())
    }

    pub fn show(&mut self, input: &Path, Opened { scene, notes, .. }: Opened) {
        self.preset = PRESETS.iter().position(|preset| Path::new(preset.name) == input).or(self.preset);
        let is_ours = self.folders.iter().any(|own| input.starts_with(&own.state) || input.starts_with(&own.data));
        if !is_ours && input.exists() {
            self.memory.note_file(input);
        }
        if std::mem::replace(&mut self.has_scene, true) {
            self.interface.notices.dismiss();
        } else {
            self.session = Session::new(scene.clone());
        }
        self.session.open(scene);
        let is_trail = self.trail.iter().flat_map(|trail| &trail.earlier).any(|(path, _)| path == input);
        self.window.set_title(&title(if is_trail { Path::new("last place") } else { input }));
        self.first_failure = None;
        notes.iter().for_each(|note| self.interface.notices.warn(note));
    }

    fn bookmark(&mut self) -> Result<()> {
        self.work(false)?;
        let no_folder = || Error::System("there is no home folder to keep bookmarks in".into());
        let (bookmarks, scene) = (self.bookmarks.as_mut().ok_or_else(no_folder)?, &self.session.scene);
        let name = match &scene.subject {
            Subject::Fractal(fractal) => format!("Zoom {:.1}", fractal.view.zoom),
            Subject::Volume(volume) => format!("{} {:?}", volume.scan.source.name(), volume.mode).to_lowercase(),
        };
        let size = self.stage.renderer.canvas()?.size();
        bookmarks.add(&name, &self.stage.as_drawn(scene), self.stage.renderer.fetch()?.colours()?, size)?;
        self.interface.tab = Tab::Places;
        self.tell("Bookmarked");
        Ok(())
    }

    /// Saves what is on the canvas, if that was asked for. It is called before the canvas shows anything else.
    pub fn save_if_wanted(&mut self) -> Result<()> {
        let Some(scene) = self.stage.scene.as_ref().filter(|_| std::mem::take(&mut self.wants_save)) else {
            return Ok(());
        };
        let as_drawn = Scene { size: self.stage.renderer.canvas()?.size(), ..self.stage.as_drawn(scene) };
        let saved = files::save_picture(&as_drawn, self.stage.renderer.fetch()?.colours()?);
        let told = saved.map(|path| self.tell(&format!("Saved {}", path.display())));
        self.survive(told)
    }
}
