//! The line under the picture.

use std::time::Duration;

use egui::{Label, Ui};

use super::marks::mark;
use super::readout;
use super::request::Shown;
use crate::scene::Subject;
use crate::viewer::files::name_of;
use crate::viewer::session::Session;

pub fn line(ui: &mut Ui, session: &Session, Shown { stage, loading, has_scene, .. }: &Shown) {
    let (status, percent) = (&stage.status, |what: &str, fraction: f32| format!("{what} {:.0}%", 100.0 * fraction));
    let mut parts = vec![match loading {
        Some(loading) => percent(&format!("opening {}", name_of(&loading.input)), loading.task.progress.fraction()),
        None if !has_scene => "nothing is open".into(),
        None if status.finished => "finished".into(),
        None => percent(status.stage, status.fraction),
    }];
    parts.extend(session.search.iter().map(|search| percent(search.goal, search.fraction())));
    if session.search.is_some() || session.player.is_waiting() {
        ui.request_repaint_after(Duration::from_millis(if session.search.is_some() { 50 } else { 5 }));
    }
    match &session.scene.subject {
        _ if !has_scene => {}
        Subject::Fractal(fractal) => {
            parts.extend([format!("zoom {:.2}", fractal.view.zoom), status.method.into()]);
            parts.extend(fractal.iterations.or(session.automatic_limit).map(
                |limit| match fractal.formula.is_geometric() {
                    true => format!("level {limit}"),
                    false => format!("{limit} iterations"),
                },
            ));
        }
        Subject::Volume(volume) => parts.extend(readout::status(volume, session.pointer, session.scene.size)),
    }
    let time: Duration = stage.passes().iter().map(|pass| pass.time).sum();
    parts.push(format!("GPU {:.0} ms", time.as_secs_f64() * 1e3));
    let label = ui.add(Label::new(parts.join("   ·   ")).truncate());
    if status.finished && !stage.is_stale && stage.scene.as_ref() == Some(&session.scene) {
        mark(ui, "finished", label.rect);
    }
}
