//! All that egui draws: the status line, the panel, messages, help and the file browser.

mod browser;
mod fractal;
mod layers;
mod readout;
mod transfer;
mod volume;
mod widgets;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use egui::{Align, Align2, Color32, Frame, Layout, Margin, Panel, RichText, ScrollArea, Ui};

use self::browser::Browser;
use self::widgets::{grid, palette_picker, row};
use super::controls::{Action, CONTROLS};
use super::files::{Loading, Wanted};
use super::session::Session;
use super::stage::{INSET_MARGIN, Stage};
use crate::scene::{PRESETS, Subject};
use crate::text::{printable, say};

const BACKDROP: Color32 = Color32::from_rgb(22, 23, 27);
const WARNING: Color32 = Color32::from_rgb(255, 200, 90);
const MESSAGE_TIME: Duration = Duration::from_secs(4);

/// What the panel cannot do by editing the scene.
pub enum Request {
    Act(Action),
    Open(Wanted, PathBuf),
}

#[derive(Default)]
pub struct Interface {
    pub shows_panel: bool,
    pub shows_help: bool,
    browser: Option<Browser>,
    message: Option<(String, Instant)>,
    /// They stay until they are dismissed.
    warnings: Vec<String>,
    /// What the panel and the status line leave of the window.
    pub free_area: Option<egui::Rect>,
    /// Whether the pointer is in the window.
    pub has_pointer: bool,
}

impl Interface {
    pub fn tell(&mut self, message: &str) {
        self.message = Some((printable(message), Instant::now()));
    }

    pub fn warn(&mut self, warning: &str) {
        say(&format!("warning: {warning}"));
        self.warnings.drain(..self.warnings.len().saturating_sub(4));
        self.warnings.push(printable(warning));
    }

    pub fn dismiss(&mut self) {
        self.warnings.clear();
    }

    /// From the folder of the file `beside`, or else from the current one.
    pub fn browse(&mut self, wanted: Wanted, beside: Option<&Path>) {
        let current = std::env::current_dir().unwrap_or_default();
        self.browser = Some(Browser::new(wanted, beside.and_then(Path::parent).unwrap_or(&current)));
    }

    /// In the scene's pixels, while it is on the picture.
    fn pointer(&self, ui: &Ui, session: &Session) -> Option<glam::DVec2> {
        let is_on_picture = ui.pointer_latest_pos().is_some_and(|point| !self.covers(ui, point));
        session.pointer.filter(|_| self.has_pointer && is_on_picture)
    }

    /// Unlike egui's own answer, this is right for a pointer that has moved since the last frame.
    pub fn covers(&self, context: &egui::Context, point: egui::Pos2) -> bool {
        self.free_area.is_some_and(|free| !free.contains(point))
            || context.layer_id_at(point).is_some_and(|layer| layer.order != egui::Order::Background)
    }

    pub fn is_browsing(&self) -> bool {
        self.browser.is_some()
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        session: &mut Session,
        stage: &Stage,
        loading: Option<&Loading>,
    ) -> Vec<Request> {
        let mut requests = Vec::new();
        let frame = Frame::new().fill(BACKDROP).inner_margin(Margin::symmetric(8, 3));
        Panel::bottom("status").frame(frame).show(ui, |ui| self.status_line(ui, session, stage, loading));
        if self.shows_panel {
            Panel::right("panel").frame(frame.inner_margin(8)).exact_size(330.0).resizable(false).show(ui, |ui| {
                ScrollArea::vertical().auto_shrink(false).show(ui, |ui| self.panel(ui, session, stage, &mut requests));
            });
        }
        self.free_area = Some(ui.available_rect_before_wrap());
        if let Some(inset) = &stage.inset {
            let corner = egui::Pos2::ZERO + egui::Vec2::splat(INSET_MARGIN as f32);
            let outline =
                egui::Rect::from_min_size(corner, inset.size.as_vec2().to_array().into()) / ui.pixels_per_point();
            ui.painter().rect_stroke(outline, 0, (1.5, Color32::WHITE), egui::StrokeKind::Outside);
        }
        if let Subject::Volume(volume) = &session.scene.subject {
            let pointer = self.pointer(ui, session).filter(|_| session.dragging.is_none());
            pointer.into_iter().for_each(|pointer| readout::name_at_pointer(ui, volume, pointer, session.scene.size));
        }
        if session.player.is_waiting() {
            ui.request_repaint_after(Duration::from_millis(5));
        }
        self.notices(ui, stage);
        egui::Window::new("Controls")
            .open(&mut self.shows_help)
            .collapsible(false)
            .resizable(false)
            .anchor(Align2::CENTER_CENTER, [0.0; 2])
            .show(ui, |ui| {
                egui::Grid::new("controls").striped(true).spacing([18.0, 3.0]).show(ui, |ui| {
                    for control in CONTROLS.iter().filter(|control| control.scope.covers(&session.scene)) {
                        ui.strong(control.keys);
                        ui.label(control.meaning);
                        ui.end_row();
                    }
                })
            });
        if let Some((choice, wanted)) =
            self.browser.as_mut().and_then(|browser| Some((browser.show(ui)?, browser.wanted)))
        {
            self.browser = None;
            requests.extend(choice.map(|path| Request::Open(wanted, path)));
            ui.request_repaint();
        }
        requests
    }

    fn notices(&mut self, ui: &Ui, stage: &Stage) {
        self.message.take_if(|(_, since)| since.elapsed() >= MESSAGE_TIME);
        if self.message.is_none() && self.warnings.is_empty() && stage.status.warning.is_none() {
            return;
        }
        egui::Area::new("notices".into()).anchor(Align2::CENTER_TOP, [0.0, 12.0]).show(ui, |ui| {
            Frame::popup(ui.style()).show(ui, |ui| {
                ui.set_max_width(520.0);
                if let Some((message, since)) = &self.message {
                    ui.add(egui::Label::new(RichText::new(message).strong()).extend());
                    ui.request_repaint_after(MESSAGE_TIME.saturating_sub(since.elapsed()) + Duration::from_millis(50));
                }
                for warning in stage.status.warning.iter().chain(&self.warnings) {
                    ui.colored_label(WARNING, warning);
                }
                if !self.warnings.is_empty() && ui.button("Dismiss").clicked() {
                    self.dismiss();
                }
            })
        });
    }

    fn status_line(&mut self, ui: &mut Ui, session: &Session, stage: &Stage, loading: Option<&Loading>) {
        let status = &stage.status;
        let mut parts = vec![match loading {
            Some(loading) => {
                ui.request_repaint_after(Duration::from_millis(50));
                format!("opening {} {:.0}%", printable(&loading.name), 100.0 * loading.task.progress.fraction())
            }
            None if status.finished => "finished".into(),
            None => format!("{} {:.0}%", status.stage, 100.0 * status.fraction),
        }];
        if let Some(search) = &session.search {
            ui.request_repaint_after(Duration::from_millis(50));
            parts.push(format!("{} {:.0}%", search.goal, 100.0 * search.fraction()));
        }
        match stage.scene.as_ref().map(|scene| &scene.subject) {
            Some(Subject::Fractal(fractal)) => {
                parts.extend([format!("zoom {:.2}", fractal.view.zoom), status.method.into()]);
                let limit = |limit| {
                    if fractal.formula.is_geometric() {
                        format!("level {limit}")
                    } else {
                        format!("{limit} iterations")
                    }
                };
                parts.extend(fractal.iterations.or(session.automatic_limit).map(limit));
            }
            Some(Subject::Volume(volume)) => {
                parts.extend(readout::status(volume, self.pointer(ui, session), session.scene.size))
            }
            None => {}
        }
        parts.push(format!(
            "GPU {:.0} ms",
            stage.passes.iter().map(|pass| pass.time).sum::<Duration>().as_secs_f64() * 1e3
        ));
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            ui.toggle_value(&mut self.shows_panel, "Panel (Tab)");
            ui.toggle_value(&mut self.shows_help, "Help (H)");
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                ui.add(egui::Label::new(parts.join("   ·   ")).truncate())
            });
        });
    }

    fn panel(&mut self, ui: &mut Ui, session: &mut Session, stage: &Stage, requests: &mut Vec<Request>) {
        ui.spacing_mut().slider_width = 130.0;
        ui.horizontal(|ui| {
            ui.menu_button("Presets", |ui| {
                requests.extend(
                    PRESETS
                        .iter()
                        .filter(|preset| ui.button(preset.name).clicked())
                        .map(|preset| Request::Open(Wanted::Scene, preset.name.into())),
                );
            });
            let play = if session.playing { "Pause" } else { "Play" };
            let buttons = [
                ("Open", Action::Open),
                ("Save", Action::Save),
                ("Undo", Action::Undo),
                ("Reset", Action::Reset),
                (play, Action::Play),
            ];
            requests.extend(
                buttons
                    .into_iter()
                    .filter(|(label, _)| ui.button(*label).clicked())
                    .map(|(_, action)| Request::Act(action)),
            );
        });
        let mut scene = session.scene.clone();
        grid(ui, "Picture", true, |ui| {
            row(ui, "Palette", |ui| {
                palette_picker(ui, &mut scene.palette, matches!(scene.subject, Subject::Fractal(_)))
            });
            row(ui, "Samples", |ui| {
                [1, 4, 16, 64, 256].map(|samples| ui.selectable_value(&mut scene.samples, samples, samples.to_string()))
            });
        });
        let fault = match &mut scene.subject {
            Subject::Fractal(scene) => fractal::show(ui, scene, session, stage),
            Subject::Volume(own) => {
                if let Some(wanted) = volume::show(ui, own, &mut scene.samples, &mut session.player) {
                    self.browse(wanted, own.scan.source.path());
                }
                None
            }
        };
        if let Some(fault) = fault.or(scene.validate().err().map(|error| error.to_string())) {
            self.tell(&fault);
        }
        session.change("panel", scene);
        ui.collapsing("GPU time by pass", |ui| {
            stage.passes.iter().for_each(|pass| drop(ui.monospace(pass.to_string())))
        });
    }
}
