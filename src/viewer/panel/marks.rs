//! Says where each control is, for tests: they ask whether every setting has one, and click on them in a real window.

use std::collections::BTreeMap;
use std::path::PathBuf;

use egui::{Context, Id, Rect, Ui};

/// The corners of each control in the window's pixels, by its name.
pub type Marks = BTreeMap<String, [i32; 4]>;

/// Nothing is noted unless somebody has asked with [`collect`].
pub fn mark(ui: &Ui, name: &str, rect: Rect) {
    let Rect { min, max } = rect * ui.pixels_per_point();
    ui.data_mut(|data| {
        if data.get_temp::<bool>(Id::NULL.with("marks")).is_some() {
            let corners = [min.x, min.y, max.x, max.y].map(|place| place as i32);
            data.get_temp_mut_or_default::<Marks>(Id::NULL).insert(name.into(), corners);
        }
    });
}

/// Those that were noted since the last call.
pub fn collect(context: &Context) -> Marks {
    context.data_mut(|data| {
        data.insert_temp(Id::NULL.with("marks"), true);
        data.remove_temp(Id::NULL).unwrap_or_default()
    })
}

/// Keeps the file that `DEEPGLASS_LAYOUT` names up to date.
pub struct Chart {
    path: Option<PathBuf>,
    written: Option<Marks>,
}

impl Default for Chart {
    fn default() -> Self {
        Self { path: std::env::var_os("DEEPGLASS_LAYOUT").map(PathBuf::from), written: None }
    }
}

impl Chart {
    /// It also says how far input has come, so that a test need not guess how long to wait.
    pub fn update(&mut self, context: &Context, takes_keys: bool) {
        let Some((path, mut marks)) = self.path.as_ref().map(|path| (path, collect(context))) else { return };
        let (pointer, is_down) = context.input(|input| (input.pointer.latest_pos(), input.pointer.any_down()));
        let pointer = (pointer.unwrap_or_default() * context.pixels_per_point()).round();
        marks.insert("input".into(), [pointer.x as i32, pointer.y as i32, is_down.into(), takes_keys.into()]);
        if self.written.as_ref() != Some(&marks) {
            // A reader that finds it half written tries again.
            let _ = std::fs::write(path, serde_json::to_vec(&marks).unwrap_or_default());
            self.written = Some(marks);
            context.request_repaint();
        }
    }
}
