//! The panel: a row of tabs, and the controls of the one that is chosen. They edit a copy of the scene.

use egui::{ScrollArea, Ui};
use glam::UVec2;

use super::request::{Request, Shown, Tab};
use super::widgets::{bare, numbers_row, samples, section, setting};
use super::{colouring, data, fractal, look, palette, places, profile, volume};
use crate::scene::{Scene, Subject};
use crate::viewer::bookmarks::Bookmarks;
use crate::viewer::session::Session;

pub fn show(
    ui: &mut Ui,
    tab: &mut Tab,
    session: &mut Session,
    bookmarks: Option<&mut Bookmarks>,
    shown: &Shown,
    requests: &mut Vec<Request>,
) {
    let mut scene = session.scene.clone();
    let has_data = matches!(scene.subject, Subject::Volume(_));
    *tab = if *tab == Tab::Data && !has_data { Tab::View } else { *tab };
    ui.horizontal(|ui| {
        ui.spacing_mut().button_padding = [10.0, 4.0].into();
        for own in [Tab::View, Tab::Colour, Tab::Data, Tab::Places, Tab::Profile] {
            if own != Tab::Data || has_data {
                bare(ui, &format!("{own:?} tab"), |ui| ui.selectable_value(tab, own, format!("{own:?}")));
            }
        }
    });
    ui.separator();
    ScrollArea::vertical().id_salt(*tab as u8).auto_shrink(false).show(ui, |ui| {
        let Scene { subject, palette, samples, .. } = &mut scene;
        match (*tab, subject) {
            (Tab::View, Subject::Fractal(own)) => fractal::show(ui, own, session, requests),
            (Tab::View, Subject::Volume(own)) => volume::show(ui, own, samples),
            (Tab::Colour, Subject::Fractal(own)) => {
                section(ui, "Palette", true, |ui| palette::editor(ui, "palette", palette, true, Some(requests)));
                colouring::show(ui, own, || shown.stage.as_drawn(&session.scene).subject);
            }
            (Tab::Colour, Subject::Volume(own)) => look::show(ui, own, palette, requests),
            (Tab::Data, Subject::Volume(_)) => data::show(ui, &mut scene, &mut session.player, requests),
            (Tab::Places, _) => places::show(ui, bookmarks, requests),
            (Tab::Profile | Tab::Data, _) => profile::show(ui, shown.stage, requests),
        }
        if *tab == Tab::View {
            section(ui, "Picture", true, |ui| picture(ui, &mut scene, requests));
        }
    });
    if scene != session.scene {
        requests.extend(scene.validate().err().map(Request::Fail));
        session.change("panel", scene);
    }
}

fn picture(ui: &mut Ui, scene: &mut Scene, requests: &mut Vec<Request>) {
    let mut size = scene.size.to_array();
    // The field moves with the window's edge, so it cannot be dragged.
    if numbers_row(ui, "size", &mut size, 0.0) {
        requests.push(Request::Resize(UVec2::from(size).clamp(UVec2::splat(64), UVec2::splat(7680))));
    }
    setting(ui, "samples", |ui| samples(ui, &mut scene.samples));
}
