//! Lays out all that is drawn round the picture and over it.

use std::path::{Path, PathBuf};

use egui::{Color32, Context, Frame, Margin, Panel, Rect, StrokeKind, Ui};
use glam::{DVec2, Vec3, vec3};

use super::browser::Browser;
use super::data::RawForm;
use super::export_form::ExportForm;
use super::marks::{Chart, mark};
use super::notices::Notices;
use super::request::{Request, Shown, Tab};
use super::widgets::colour_of;
use super::{help, menus, presets, readout, status, tabs};
use crate::scene::{Scene, Subject};
use crate::viewer::bookmarks::Bookmarks;
use crate::viewer::files::Wanted;
use crate::viewer::layout::{MENU_HEIGHT, PANEL_WIDTH, STATUS_HEIGHT};
use crate::viewer::session::Session;
use crate::viewer::stage::INSET_MARGIN;

/// In sRGB. The window is cleared to it, which is far cheaper for a software driver than to blend a fill.
pub const BACKDROP: Vec3 = vec3(0.1, 0.105, 0.12);

#[derive(Default)]
pub struct Interface {
    pub tab: Tab,
    pub shows_help: bool,
    pub shows_presets: bool,
    pub was_asked_to_quit: bool,
    pub notices: Notices,
    browser: Option<Browser>,
    raw_form: Option<RawForm>,
    export_form: ExportForm,
    chart: Chart,
}

pub fn context() -> Context {
    let context = Context::default();
    context.set_theme(egui::Theme::Dark);
    context.global_style_mut(|style| {
        (style.spacing.slider_width, style.spacing.item_spacing.y) = (140.0, 4.0);
        style.spacing.scroll = egui::style::ScrollStyle::solid();
        style.interaction.selectable_labels = false;
        style.visuals.widgets.noninteractive.fg_stroke.color = Color32::from_gray(185);
        style.visuals.widgets.inactive.fg_stroke.color = Color32::from_gray(210);
        style.visuals.window_fill = colour_of(BACKDROP * 1.3);
    });
    context
}

impl Interface {
    pub fn browse(&mut self, wanted: Wanted, start: &Path) {
        self.browser = Some(Browser::new(wanted, start));
    }

    pub fn ask_for_raw_layout(&mut self, path: PathBuf) {
        self.raw_form = Some(RawForm::new(path));
    }

    pub fn ask_for_export(&mut self, is_film: bool, scene: &Scene, bookmarks: Option<&Bookmarks>) {
        self.export_form.open(is_film, scene, bookmarks.filter(|_| self.tab == Tab::Places));
    }

    pub fn export_to(&mut self, path: PathBuf) {
        self.export_form.choose(path);
    }

    /// Whether something lies over the picture here. Unlike egui's own answer, this is right for a pointer that has
    /// moved since the last frame.
    pub fn covers(&self, context: &Context, point: egui::Pos2) -> bool {
        egui::Popup::is_any_open(context)
            || context.layer_id_at(point).is_some_and(|layer| layer.order != egui::Order::Background)
    }

    pub fn takes_keys(&self, context: &Context) -> bool {
        context.text_edit_focused()
            || self.browser.is_some()
            || self.raw_form.is_some()
            || egui::Popup::is_any_open(context)
    }

    /// Returns whether anything was open.
    pub fn close_something(&mut self) -> bool {
        [&mut self.shows_help, &mut self.shows_presets, &mut self.export_form.is_open].into_iter().any(std::mem::take)
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        session: &mut Session,
        mut bookmarks: Option<&mut Bookmarks>,
        shown: &Shown,
    ) -> Vec<Request> {
        let (mut requests, frame) = (Vec::new(), Frame::new().inner_margin(Margin::symmetric(8, 3)));
        let menus = Panel::top("menus").frame(frame).exact_size(MENU_HEIGHT).show_separator_line(false);
        menus.show(ui, |ui| menus::bar(ui, session, shown, &mut requests));
        let status = Panel::bottom("status").frame(frame).exact_size(STATUS_HEIGHT).show_separator_line(false);
        status.show(ui, |ui| status::line(ui, session, shown));
        if shown.layout.has_panel {
            let panel = Panel::right("panel").frame(frame).exact_size(PANEL_WIDTH).resizable(false);
            panel.show_separator_line(false).show(ui, |ui| {
                ui.add_enabled_ui(shown.has_scene, |ui| {
                    tabs::show(ui, &mut self.tab, session, bookmarks.as_deref_mut(), shown, &mut requests)
                })
            });
        }
        over_picture(ui, session, shown);
        self.notices.show(ui, shown);
        help::show(ui, &mut self.shows_help, &session.scene);
        requests.extend(presets::show(ui, &mut self.shows_presets));
        self.export_form.show(ui, &session.scene, bookmarks.as_deref(), &mut requests);
        self.raw_form.take_if(|form| !form.show(ui, &mut requests));
        self.browser.take_if(|browser| !browser.show(ui, &mut requests));
        self.chart.update(ui, self.takes_keys(ui));
        requests
    }
}

fn over_picture(ui: &Ui, session: &Session, Shown { layout, stage, .. }: &Shown) {
    mark(ui, "picture", layout.rect());
    let corner = DVec2::splat(INSET_MARGIN.into());
    let inset = stage.inset.as_ref().map(|inset| [corner, corner + inset.size.as_dvec2()]);
    let painter = ui.painter().with_clip_rect(layout.rect());
    for corners in inset.into_iter().chain(session.zoom_box()) {
        let [from, to] = corners.map(|corner| layout.in_points(corner, session.scene.size));
        for (colour, side) in [(Color32::BLACK, StrokeKind::Outside), (Color32::WHITE, StrokeKind::Inside)] {
            painter.rect_stroke(Rect::from_two_pos(from, to), 0, (1.0, colour), side);
        }
    }
    if let (Subject::Volume(volume), Some(pointer), None) = (&session.scene.subject, session.pointer, &session.grip) {
        readout::name_at_pointer(ui, volume, pointer, session.scene.size);
    }
}
