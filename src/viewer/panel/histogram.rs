//! The data's histogram, and the window as a band over it whose edges can be dragged.

use egui::{Color32, CursorIcon, Rect, Sense, Ui, vec2};

use super::marks::mark;
use super::widgets::{ACCENT, WELL, numbers};
use crate::volume::Scan;

/// By the logarithm of the counts, since most voxels are background.
pub fn paint(ui: &Ui, area: Rect, counts: &[u32]) {
    ui.painter().rect_filled(area, 0, WELL);
    let (most, mut bars) = ((counts.iter().copied().max().unwrap_or(0) as f32 + 1.0).ln_1p(), egui::Mesh::default());
    for (bin, &count) in counts.iter().enumerate() {
        let [left, right] = [bin, bin + 1].map(|edge| edge as f32 / counts.len() as f32);
        let corners =
            [vec2(left, 1.0 - (count as f32).ln_1p() / most), vec2(right, 1.0)].map(|own| area.lerp_inside(own));
        bars.add_colored_rect(Rect::from_min_max(corners[0], corners[1]), Color32::from_gray(80));
    }
    ui.painter().add(bars);
}

/// Returns the window, if it has been changed and still rises.
pub fn window_fields(ui: &mut Ui, window: [f32; 2], scan: &Scan) -> Option<[f32; 2]> {
    let mut ends = window;
    numbers(ui, &mut ends, f64::from(scan.range[1] - scan.range[0]) / 400.0);
    (ends != window && ends[0] < ends[1]).then_some(ends)
}

/// The same, over the histogram.
pub fn window_band(ui: &mut Ui, window: [f32; 2], scan: &Scan, height: f32) -> Option<[f32; 2]> {
    let (whole, middle) = ui.allocate_exact_size(vec2(ui.available_width(), height), Sense::drag());
    let (area, [least, most]) = (whole.shrink2(vec2(5.0, 0.0)), scan.range);
    let per_point = (most - least).max(f32::MIN_POSITIVE) / area.width();
    paint(ui, area, &scan.histogram);
    let places = window.map(|end| area.x_range().clamp(area.left() + (end - least) / per_point));
    ui.painter().rect_filled(area.with_min_x(places[0]).with_max_x(places[1]), 0, ACCENT.gamma_multiply(0.12));
    let mut ends = window.map(|end| end + middle.drag_delta().x * per_point);
    for ((end, place), name) in ends.iter_mut().zip(places).zip(["low end", "high end"]) {
        let edge =
            ui.interact(area.with_min_x(place - 5.0).with_max_x(place + 5.0), middle.id.with(name), Sense::drag());
        mark(ui, name, edge.rect);
        ui.painter().vline(place, area.y_range(), (2.0, ACCENT));
        if let Some(point) = edge.on_hover_cursor(CursorIcon::ResizeHorizontal).interact_pointer_pos() {
            *end = least + (area.x_range().clamp(point.x) - area.left()) * per_point;
        }
    }
    middle.on_hover_text("Values between the two lines go from dark to bright. Drag either, or both at once");
    (ends != window && ends[0] < ends[1]).then_some(ends)
}
