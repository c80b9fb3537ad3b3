//! The list of bookmarks.

use egui::{Button, Image, TextureHandle, Ui, vec2};

use super::marks::mark;
use super::request::Request;
use super::widgets::{button, text_field, texture};
use crate::error::Result;
use crate::viewer::bookmarks::{Bookmark, Bookmarks};
use crate::viewer::controls::Action;
use crate::viewer::files::Wanted;

enum Edit {
    Rename(String),
    Raise,
    Remove,
}

pub fn show(ui: &mut Ui, bookmarks: Option<&mut Bookmarks>, requests: &mut Vec<Request>) {
    ui.horizontal(|ui| {
        let actions =
            [("Bookmark this", Action::Bookmark), ("Presets…", Action::Presets), ("Film…", Action::ExportFilm)];
        requests
            .extend(actions.into_iter().filter(|(text, _)| button(ui, text)).map(|(_, action)| Request::Act(action)));
    });
    ui.add_space(4.0);
    let Some(bookmarks) = bookmarks.filter(|bookmarks| !bookmarks.all.is_empty()) else {
        ui.weak("Ctrl+D keeps the place that you are at. With two or more, a film can fly from one to the next.");
        return;
    };
    let mut edits = Vec::new();
    for (index, bookmark) in bookmarks.all.iter_mut().enumerate() {
        let row =
            ui.push_id(bookmark.path.clone(), |ui| ui.horizontal(|ui| entry(ui, index, bookmark, requests)).inner);
        edits.extend(row.inner.map(|edit| (index, edit)));
    }
    // From the end, since one that is removed renumbers those after it.
    let done: Result<()> = edits.into_iter().rev().try_for_each(|(index, edit)| match edit {
        Edit::Rename(name) if index < bookmarks.all.len() => bookmarks.rename(index, &name),
        Edit::Rename(_) => Ok(()),
        Edit::Raise => bookmarks.raise(index),
        Edit::Remove => bookmarks.remove(index).map(drop),
    });
    requests.extend(done.err().map(Request::Fail));
}

fn entry(ui: &mut Ui, index: usize, bookmark: &mut Bookmark, requests: &mut Vec<Request>) -> Option<Edit> {
    let size = vec2(144.0, 81.0);
    let is_seen = ui.is_rect_visible(egui::Rect::from_min_size(ui.cursor().min, size));
    let picture = is_seen.then(|| thumbnail(ui, bookmark)).flatten();
    let opener = picture.map_or(Button::new("Open").min_size(size), |own| Button::image(Image::new((own.id(), size))));
    let opener = ui.add(opener).on_hover_text("Go there");
    mark(ui, &format!("bookmark {index}"), opener.rect);
    requests.extend(opener.clicked().then(|| Request::Take(Wanted::Scene, bookmark.path.clone())));
    let controls = ui.vertical(|ui| {
        let renamed = text_field(ui, &bookmark.name, ui.available_width() - 8.0).map(Edit::Rename);
        ui.checkbox(&mut bookmark.is_stop, "In the film");
        let buttons = ui.horizontal(|ui| {
            let raised = ui.add_enabled(index > 0, Button::new("Move up")).clicked().then_some(Edit::Raise);
            button(ui, "Remove").then_some(Edit::Remove).or(raised)
        });
        renamed.or(buttons.inner)
    });
    controls.inner
}

/// It is read once, whether or not that succeeds.
fn thumbnail(ui: &Ui, bookmark: &Bookmark) -> Option<TextureHandle> {
    let id = egui::Id::new((&bookmark.path, bookmark.path.metadata().and_then(|own| own.modified()).ok()));
    let known: Option<Option<TextureHandle>> = ui.data(|data| data.get_temp(id));
    let picture = known.unwrap_or_else(|| texture(ui, &bookmark.name, &std::fs::read(&bookmark.path).ok()?));
    ui.data_mut(|data| data.insert_temp(id, picture.clone()));
    picture
}
