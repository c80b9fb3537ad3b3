//! Picks a file or a folder where the system has no dialog for that.

use std::path::{Path, PathBuf};

use egui::{Key, ScrollArea, TextEdit, Ui};

use super::request::Request;
use super::widgets::button;
use crate::text::printable;
use crate::viewer::files::Wanted;

pub struct Browser {
    wanted: Wanted,
    folder: PathBuf,
    /// Whether each is a file, and its name: so folders sort first.
    entries: Vec<(bool, PathBuf)>,
    typed: String,
}

impl Browser {
    /// `start` is a folder, or for an export a file.
    pub fn new(wanted: Wanted, start: &Path) -> Self {
        let (folder, name) = match wanted {
            Wanted::Export => (start.parent().unwrap_or(start), start.file_name().unwrap_or_default()),
            _ => (start, Default::default()),
        };
        let mut browser =
            Self { wanted, folder: PathBuf::new(), entries: Vec::new(), typed: name.to_string_lossy().into() };
        browser.enter(folder.to_owned());
        browser
    }

    fn enter(&mut self, folder: PathBuf) {
        let listed = std::fs::read_dir(&folder).into_iter().flatten().flatten();
        let shown = listed.filter(|entry| !entry.file_name().to_string_lossy().starts_with('.'));
        self.entries = shown.map(|entry| (!entry.path().is_dir(), PathBuf::from(entry.file_name()))).collect();
        self.entries.sort();
        self.folder = folder;
    }

    /// Returns whether it stays open.
    pub fn show(&mut self, ui: &Ui, requests: &mut Vec<Request>) -> bool {
        let mut is_cancelled = false;
        let modal = egui::Modal::new("browser".into()).show(ui, |ui| {
            ui.set_width(480.0);
            ui.strong(self.wanted.title());
            let (listed, typed) = (self.listing(ui), self.path_field(ui));
            let buttons = ui.horizontal(|ui| {
                let takes_folders =
                    matches!(self.wanted, Wanted::Scene | Wanted::Folder | Wanted::Labels | Wanted::Overlay);
                let chosen = match self.wanted {
                    Wanted::Export => button(ui, "Choose").then(|| self.folder.join(self.typed.trim())),
                    _ => (takes_folders && button(ui, "Open this folder as a volume")).then(|| self.folder.clone()),
                };
                is_cancelled = button(ui, "Cancel");
                chosen
            });
            listed.or(typed).or(buttons.inner)
        });
        let stays = modal.inner.is_none() && !is_cancelled && !modal.should_close();
        requests.extend(modal.inner.map(|path| Request::Take(self.wanted, path)));
        stays
    }

    fn path_field(&mut self, ui: &mut Ui) -> Option<PathBuf> {
        let field = TextEdit::singleline(&mut self.typed).hint_text("Type or paste a path, then Enter");
        ui.add(field.desired_width(f32::INFINITY)).request_focus();
        let is_entered = ui.input(|input| input.key_pressed(Key::Enter)) && !self.typed.is_empty();
        is_entered.then(|| self.folder.join(self.typed.trim()))
    }

    fn listing(&mut self, ui: &mut Ui) -> Option<PathBuf> {
        let mut clicked = None;
        ui.horizontal(|ui| {
            clicked = self.folder.parent().filter(|_| button(ui, "Up")).map(|parent| (false, parent.to_owned()));
            ui.add(egui::Label::new(printable(&self.folder.to_string_lossy())).truncate());
        });
        let area = ScrollArea::vertical().max_height(260.0).min_scrolled_height(260.0).auto_shrink(false);
        area.show_rows(ui, 18.0, self.entries.len(), |ui, rows| {
            for (is_file, name) in &self.entries[rows] {
                let label = printable(&name.to_string_lossy()) + if *is_file { "" } else { "/" };
                if ui.selectable_label(false, label).clicked() {
                    clicked = Some((*is_file, self.folder.join(name)));
                }
            }
        });
        match clicked? {
            (true, file) => return Some(file),
            (false, folder) => self.enter(folder),
        }
        None
    }
}
