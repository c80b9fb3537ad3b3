//! A graph of the latest frames' times on the device, by pass.

use egui::{Align2, Color32, FontId, Mesh, Rect, Sense, Ui, vec2};

use super::marks::mark;
use super::request::Request;
use super::widgets::WELL;
use crate::gpu::PassTime;
use crate::viewer::controls::Action;
use crate::viewer::stage::{FRAMES_REMEMBERED, Stage};

fn milliseconds(pass: &PassTime) -> f32 {
    pass.time.as_secs_f32() * 1e3
}

pub fn show(ui: &mut Ui, stage: &Stage, requests: &mut Vec<Request>) {
    // A pass keeps its colour for as long as the viewer runs.
    let mut labels: Vec<&'static str> = ui.data(|data| data.get_temp(ui.id())).unwrap_or_default();
    stage.frames.iter().flatten().for_each(|pass| labels.extend((!labels.contains(&pass.label)).then_some(pass.label)));
    ui.data_mut(|data| data.insert_temp(ui.id(), labels.clone()));
    let colour = |pass: &PassTime| {
        let index = labels.iter().position(|label| *label == pass.label).unwrap_or_default();
        Color32::from(egui::ecolor::Hsva::new((index as f32 * 0.382).fract(), 0.8, [0.9, 0.55][index / 5 % 2], 1.0))
    };

    ui.label("Each bar is one view's time on the device, until it was finished or left.");
    let passes = graph(ui, stage, &colour).unwrap_or(stage.passes());
    for pass in passes.iter().filter(|pass| !pass.time.is_zero()) {
        ui.horizontal(|ui| {
            let (swatch, _) = ui.allocate_exact_size(vec2(10.0, 10.0), Sense::hover());
            ui.painter().rect_filled(swatch, 2, colour(pass));
            ui.monospace(pass.to_string());
        });
    }
    if !stage.renderer.gpu().abilities().timestamps {
        ui.weak("This device does not time single passes in a window, so each submission's time is shared evenly.");
    }
    ui.separator();
    let mut shows_cost = stage.renderer.instruments.show_cost;
    requests.extend(
        ui.checkbox(&mut shows_cost, "Cost of each pixel (C)").changed().then_some(Request::Act(Action::CostMap)),
    );
}

/// Returns the frame under the pointer.
fn graph<'a>(ui: &mut Ui, stage: &'a Stage, colour: &dyn Fn(&PassTime) -> Color32) -> Option<&'a [PassTime]> {
    let (area, response) = ui.allocate_exact_size(vec2(ui.available_width(), 170.0), Sense::hover());
    mark(ui, "graph", area);
    let longest = stage.frames.iter().map(|frame| frame.iter().map(milliseconds).sum()).fold(1.0, f32::max);
    let decade = 10_f32.powf(longest.log10().floor());
    let top = [2.0, 5.0].map(|step| step * decade).into_iter().find(|&top| top >= longest).unwrap_or(10.0 * decade);
    let (width, mut bars) = (area.width() / FRAMES_REMEMBERED as f32, Mesh::default());
    for (index, frame) in stage.frames.iter().enumerate() {
        let mut corner = area.left_bottom() + vec2(index as f32 * width, 0.0);
        for pass in frame {
            let height = milliseconds(pass) / top * area.height();
            corner.y -= height;
            bars.add_colored_rect(Rect::from_min_size(corner, vec2(width - 1.0, height)), colour(pass));
        }
    }
    ui.painter().rect_filled(area, 0, WELL);
    ui.painter().add(bars);
    for share in [0.5, 1.0] {
        let end = area.lerp_inside(vec2(1.0, 1.0 - share));
        ui.painter().hline(area.x_range(), end.y, (1.0, Color32::from_gray(60)));
        let text = format!("{} ms ", top * share);
        ui.painter().text(end, Align2::RIGHT_TOP, text, FontId::proportional(11.0), Color32::from_gray(190));
    }
    stage.frames.get(((response.hover_pos()?.x - area.left()) / width) as usize).map(Vec::as_slice)
}
