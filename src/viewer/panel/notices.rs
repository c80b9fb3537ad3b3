//! What lies over the picture to tell the user something: messages, warnings, and the exports that are running.

use std::time::{Duration, Instant};

use egui::{Align2, Frame, Label, ProgressBar, RichText, Ui};

use super::marks::mark;
use super::request::Shown;
use super::widgets::{WARNING, button, duration_text};
use crate::text::{printable, say};
use crate::viewer::export::Export;
use crate::viewer::files::name_of;

const MESSAGE_TIME: Duration = Duration::from_secs(4);
const MOST_WARNINGS: usize = 5;

#[derive(Default)]
pub struct Notices {
    message: Option<(String, Instant)>,
    /// They stay until they are dismissed.
    warnings: Vec<String>,
}

impl Notices {
    pub fn tell(&mut self, message: &str) {
        self.message = Some((printable(message), Instant::now()));
    }

    pub fn warn(&mut self, warning: &str) {
        if !self.warnings.contains(&printable(warning)) {
            say(&format!("warning: {warning}"));
            self.warnings.drain(..self.warnings.len().saturating_sub(MOST_WARNINGS - 1));
            self.warnings.push(printable(warning));
        }
    }

    pub fn dismiss(&mut self) {
        self.warnings.clear();
    }

    pub fn show(&mut self, ui: &Ui, Shown { layout, stage, exports, .. }: &Shown) {
        self.message.take_if(|(_, since)| since.elapsed() >= MESSAGE_TIME);
        let picture = layout.rect().shrink(10.0);
        let card = |name: &str, corner: Align2, content: &mut dyn FnMut(&mut Ui)| {
            let area = egui::Area::new(egui::Id::new(name)).pivot(corner).fixed_pos(corner.pos_in_rect(&picture));
            area.show(ui, |ui| {
                Frame::popup(ui.style()).show(ui, |ui| {
                    ui.set_max_width((picture.width() - 20.0).clamp(100.0, 560.0));
                    content(ui)
                })
            });
        };
        if let Some((message, since)) = &self.message {
            card("message", Align2::CENTER_TOP, &mut |ui| {
                _ = ui.add(Label::new(RichText::new(message).strong()).wrap())
            });
            ui.request_repaint_after(MESSAGE_TIME.saturating_sub(since.elapsed()) + Duration::from_millis(50));
        }
        if !self.warnings.is_empty() || stage.status.warning.is_some() || !exports.is_empty() {
            card("troubles", Align2::LEFT_BOTTOM, &mut |ui| {
                for warning in stage.status.warning.iter().map(|own| printable(own)).chain(self.warnings.clone()) {
                    let label = ui.colored_label(WARNING, &warning);
                    mark(ui, &format!("warning: {warning}"), label.rect);
                }
                if !self.warnings.is_empty() && button(ui, "Dismiss") {
                    self.dismiss();
                }
                exports.iter().for_each(|export| _ = ui.horizontal(|ui| progress(ui, export)));
            });
        }
    }
}

fn progress(ui: &mut Ui, export: &Export) {
    if button(ui, "Cancel export") {
        export.cancel();
    }
    ui.add(ProgressBar::new(export.fraction()).desired_width(120.0).show_percentage());
    let left = export.time_left().map_or(String::new(), |left| format!(", {} left", duration_text(left)));
    ui.add(Label::new(name_of(&export.path) + &left).truncate());
}
