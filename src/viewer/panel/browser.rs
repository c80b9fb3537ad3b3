//! Picks a file or a folder to open. It is drawn by egui, so it needs no desktop service.

use std::path::{Path, PathBuf};

use egui::{Align2, Key, ScrollArea, TextEdit, Ui};

use crate::text::printable;
use crate::viewer::files::Wanted;

pub struct Browser {
    pub wanted: Wanted,
    folder: PathBuf,
    /// Whether each is a file, and its name: so folders sort first.
    entries: Vec<(bool, PathBuf)>,
    typed: String,
}

impl Browser {
    pub fn new(wanted: Wanted, folder: &Path) -> Self {
        let listed = std::fs::read_dir(folder).into_iter().flatten().flatten();
        let shown = listed.filter(|entry| !entry.file_name().to_string_lossy().starts_with('.'));
        let mut entries: Vec<_> =
            shown.map(|entry| (!entry.path().is_dir(), PathBuf::from(entry.file_name()))).collect();
        entries.sort();
        Self { wanted, folder: folder.to_owned(), entries, typed: String::new() }
    }

    /// `Some` once it closes: with what to open, unless it was cancelled.
    pub fn show(&mut self, ui: &Ui) -> Option<Option<PathBuf>> {
        let (mut choice, mut entered) = (ui.input(|input| input.key_pressed(Key::Escape)).then_some(None), None);
        let title = match self.wanted {
            Wanted::Scene => "Open",
            Wanted::Labels => "Add labels",
            Wanted::LabelTable => "Open a table of labels",
            Wanted::Overlay => "Add an overlay",
        };
        egui::Window::new(title)
            .collapsible(false)
            .fixed_size([460.0, 340.0])
            .anchor(Align2::CENTER_CENTER, [0.0; 2])
            .show(ui, |ui| {
                ui.horizontal(|ui| {
                    entered = ui.button("Up").clicked().then(|| self.folder.parent().map(Path::to_owned)).flatten();
                    ui.add(egui::Label::new(printable(&self.folder.to_string_lossy())).truncate());
                });
                ui.add(
                    TextEdit::singleline(&mut self.typed)
                        .hint_text("Type or paste a path, then Enter")
                        .desired_width(f32::INFINITY),
                )
                .request_focus();
                if ui.input(|input| input.key_pressed(Key::Enter)) && !self.typed.is_empty() {
                    choice = Some(Some(self.folder.join(self.typed.trim())));
                }
                ScrollArea::vertical().max_height(250.0).auto_shrink(false).show_rows(
                    ui,
                    18.0,
                    self.entries.len(),
                    |ui, rows| {
                        for (is_file, name) in &self.entries[rows] {
                            let label =
                                format!("{}{}", printable(&name.to_string_lossy()), if *is_file { "" } else { "/" });
                            match (ui.selectable_label(false, label).clicked(), is_file) {
                                (true, true) => choice = Some(Some(self.folder.join(name))),
                                (true, false) => entered = Some(self.folder.join(name)),
                                _ => {}
                            }
                        }
                    },
                );
                ui.horizontal(|ui| {
                    if self.wanted != Wanted::LabelTable && ui.button("Open this folder as a volume").clicked() {
                        choice = Some(Some(self.folder.clone()));
                    }
                    if ui.button("Cancel").clicked() {
                        choice = Some(None);
                    }
                });
            });
        if let Some(folder) = entered {
            *self = Self::new(self.wanted, &folder);
        }
        choice
    }
}
