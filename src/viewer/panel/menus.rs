//! The menu bar, which names every action with its key, and the hint beside it.

use egui::{Align, Button, Label, Layout, RichText, Ui};

use super::marks::mark;
use super::request::{Request, Shown};
use super::widgets::duration_text;
use crate::scene::{Mode, Scene, Subject};
use crate::system::System;
use crate::text::printable;
use crate::viewer::controls::{Action, Key, Menu, keys_for};
use crate::viewer::files::{Wanted, name_of};
use crate::viewer::session::Session;

const MENUS: [Menu; 7] = [Menu::File, Menu::Edit, Menu::View, Menu::Go, Menu::Fractal, Menu::Volume, Menu::Help];

pub fn bar(ui: &mut Ui, session: &Session, shown: &Shown, requests: &mut Vec<Request>) {
    egui::MenuBar::new().ui(ui, |ui| {
        for menu in MENUS {
            let mut keys = keys_for(&session.scene).filter(|key| key.menu == menu).peekable();
            if keys.peek().is_some() {
                let title = format!("{menu:?}");
                let opened = ui.menu_button(&title, |ui| keys.for_each(|key| entry(ui, key, session, shown, requests)));
                mark(ui, &format!("{title} menu"), opened.response.rect);
            }
        }
        ui.add_space(16.0);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            ui.add(Label::new(RichText::new(hint(&session.scene)).weak()).truncate())
        });
    });
}

/// As the keyboard has it.
pub fn key_text(key: &Key) -> String {
    key.name.replace("Ctrl", if System::OURS == System::MacOs { "Cmd" } else { "Ctrl" })
}

fn entry(ui: &mut Ui, key: &Key, session: &Session, shown: &Shown, requests: &mut Vec<Request>) {
    use Action::*;
    let starts_group = [Save, Quit, Reset, Profile, Bookmark, Zoom(1.25), FlyToMinibrot(1.0), RandomColours, Unskew];
    if starts_group.contains(&key.action) {
        ui.separator();
    }
    let is_possible = match key.action {
        Undo => session.history.can_undo(),
        Redo => session.history.can_redo(),
        LastPlace => !shown.trail.is_empty(),
        _ => true,
    };
    let button = ui.add_enabled(is_possible, Button::new(key.title).shortcut_text(key_text(key)));
    mark(ui, key.title, button.rect);
    requests.extend(button.clicked().then_some(Request::Act(key.action)));
    if key.action == LastPlace {
        let age = |time: &std::time::SystemTime| duration_text(time.elapsed().unwrap_or_default());
        let places = shown.trail.iter().map(|(path, time)| (format!("Left {} ago", age(time)), path));
        files(ui, "Earlier places", places.collect(), requests);
        files(ui, "Recent files", shown.recent.iter().map(|path| (name_of(path), path)).collect(), requests);
    }
}

fn files(ui: &mut Ui, title: &str, entries: Vec<(String, &std::path::PathBuf)>, requests: &mut Vec<Request>) {
    let submenu = ui.add_enabled_ui(!entries.is_empty(), |ui| {
        ui.menu_button(title, |ui| {
            for (name, path) in entries {
                let button = ui.button(&name).on_hover_text(printable(&path.to_string_lossy()));
                mark(ui, &name, button.rect);
                requests.extend(button.clicked().then(|| Request::Take(Wanted::Scene, path.clone())));
            }
        })
    });
    mark(ui, title, submenu.response.rect);
}

fn hint(scene: &Scene) -> &'static str {
    match &scene.subject {
        Subject::Fractal(_) => "Hold the button or scroll to zoom  ·  Drag to pan  ·  F2: presets  ·  H: help",
        Subject::Volume(volume) => match volume.mode {
            Mode::Planes => {
                "Click to move the crosshair  ·  Scroll through slices  ·  Right-drag for contrast  ·  H: help"
            }
            Mode::Slice => "Scroll through slices  ·  Ctrl+scroll to zoom  ·  Right-drag for contrast  ·  H: help",
            _ => "Drag to turn  ·  Scroll to zoom  ·  Right-drag for contrast  ·  T: three planes  ·  H: help",
        },
    }
}
