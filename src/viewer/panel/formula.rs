//! The formula's editor: a name to pick, and its lines to type or to build from a list of operations.

use egui::{ComboBox, Ui};

use super::marks::mark;
use super::request::Request;
use super::widgets::{button, row, setting, text_field};
use crate::fractal::{Family, line_text};

const OPERATIONS: [(&str, &str); 10] = [
    ("sqr", "Squares z"),
    ("pow", "Raises z to the power below"),
    ("absx", "Folds the real part"),
    ("absy", "Folds the imaginary part"),
    ("negx", "Negates the real part"),
    ("negy", "Negates the imaginary part"),
    ("store", "Keeps z for later"),
    ("mul", "Multiplies by what was kept"),
    ("rot{30}", "Turns by so many degrees"),
    ("times{1,0.5}", "Multiplies by a constant"),
];

pub fn editor(ui: &mut Ui, family: &mut Family, requests: &mut Vec<Request>) {
    setting(ui, "formula", |ui| {
        let names = ComboBox::from_id_salt("family").selected_text(family.name().unwrap_or("custom")).width(210.0);
        names.height(400.0).show_ui(ui, |ui| {
            for (name, named) in Family::named() {
                let entry = ui.selectable_value(family, named, name);
                mark(ui, &format!("={name}"), entry.rect);
            }
        })
    });
    let Family::Lines { lines, first_repeated } = &*family else { return };
    let before = (lines.iter().map(|line| line_text(line)).collect::<Vec<_>>(), *first_repeated);
    let ((mut lines, mut once), mut removed) = (before.clone(), None);
    let count = lines.len();
    for (index, text) in lines.iter_mut().enumerate() {
        row(ui, &format!("Line {}", index + 1), |ui| {
            line(ui, text);
            removed =
                removed.or((count > 1 && ui.button("×").on_hover_text("Remove the line").clicked()).then_some(index));
        });
    }
    row(ui, "", |ui| {
        if button(ui, "Add a line") {
            lines.push("absx absy sqr add".into());
        }
        if count > 1 {
            ui.add(egui::DragValue::new(&mut once).range(0..=count - 1).speed(0.05).suffix(" run once"))
                .on_hover_text("So many lines run only at the start. The others take turns");
        }
    });
    removed.into_iter().for_each(|index| drop(lines.remove(index)));
    if (&lines, once) != (&before.0, before.1) {
        let (once, repeated) = lines.split_at(once.min(lines.len() - 1));
        match format!("{} | {}", once.join(";"), repeated.join(";")).parse() {
            Ok(entered) => *family = entered,
            Err(fault) => requests.push(Request::refuse(fault)),
        }
    }
}

fn line(ui: &mut Ui, text: &mut String) {
    *text = text_field(ui, text, 150.0).unwrap_or(text.clone());
    let menu = ui.menu_button("+", |ui| {
        for (word, meaning) in OPERATIONS {
            let entry = ui.add(egui::Button::new(word).shortcut_text(meaning));
            mark(ui, word, entry.rect);
            if entry.clicked() {
                *text = format!("{} {word}", text.trim_end_matches("add"));
            }
        }
    });
    mark(ui, "Add an operation", menu.response.on_hover_text("Add an operation before c is added").rect);
}
