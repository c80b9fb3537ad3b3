//! The transfer function's editor: opacity points over the scan's histogram, and colour points under it.

use egui::{Color32, DragValue, Rect, Sense, Shape, Ui, vec2};

use super::widgets::paint_gradient;
use crate::scene::VolumeScene;

pub fn editor(ui: &mut Ui, scene: &mut VolumeScene) {
    let (area, background) = ui.allocate_exact_size(vec2(ui.available_width() - 8.0, 110.0), Sense::click());
    // Channels bring their own colours, and the strongest of them goes over the window.
    let is_mixed = !scene.channels.is_empty();
    let ([least, most], transfer) =
        (if is_mixed { scene.window } else { scene.scan.range }.map(f64::from), &mut scene.transfer);
    let span = (most - least).max(1e-30);
    // By the square root, since the faint opacities are the ones that matter.
    let to_screen = |[value, opacity]: [f64; 2]| {
        area.lerp_inside(vec2(((value - least) / span).clamp(0.0, 1.0) as f32, 1.0 - opacity.sqrt() as f32))
    };
    let from_screen = |place: egui::Pos2| {
        let share = (area.clamp(place) - area.min) / area.size();
        [least + f64::from(share.x) * span, f64::from(1.0 - share.y).powi(2)]
    };
    histogram(ui, area, if is_mixed { &[] } else { &scene.scan.histogram });

    let (points, mut removed) = (&mut transfer.opacities, None);
    for index in 0..points.len() {
        let handle = ui.interact(
            Rect::from_center_size(to_screen(points[index]), vec2(14.0, 14.0)),
            background.id.with(index),
            Sense::click_and_drag(),
        );
        if let Some([value, opacity]) = handle.interact_pointer_pos().filter(|_| handle.dragged()).map(from_screen) {
            let neighbour = |index: usize| points.get(index).map(|point| point[0]);
            points[index] = [
                value
                    .max(neighbour(index.wrapping_sub(1)).unwrap_or(value))
                    .min(neighbour(index + 1).unwrap_or(f64::MAX)),
                opacity,
            ];
        }
        removed = removed.or((handle.secondary_clicked() && points.len() > 1).then_some(index));
    }
    if let Some(index) = removed {
        points.remove(index);
    } else if let Some(point) = background.interact_pointer_pos().filter(|_| background.clicked()).map(from_screen) {
        points.insert(points.partition_point(|other| other[0] < point[0]), point);
    }
    let curve =
        [[least, points[0][1]]].into_iter().chain(points.iter().copied()).chain([[most, points[points.len() - 1][1]]]);
    ui.painter().add(Shape::line(curve.map(to_screen).collect(), (1.5, Color32::WHITE)));
    for point in points {
        ui.painter().circle(to_screen(*point), 4.0, Color32::from_rgb(90, 170, 255), (1.0, Color32::WHITE));
    }
    if is_mixed {
        return;
    }

    let (strip, response) = ui.allocate_exact_size(vec2(area.width(), 14.0), Sense::click());
    paint_gradient(ui, strip, |position| transfer.colour(least + f64::from(position) * span));
    if let Some([value, _]) = response.interact_pointer_pos().filter(|_| response.clicked()).map(from_screen) {
        let [red, green, blue] = transfer.colour(value).as_dvec3().into();
        transfer.colours.push([value, red, green, blue]);
    }
    ui.small("Click to add a point or a colour. Drag a point, or right-click to remove it.");
    colours(ui, &mut transfer.colours, span);
}

fn histogram(ui: &Ui, area: Rect, counts: &[u32]) {
    ui.painter().rect_filled(area, 2, Color32::from_gray(10));
    let height = |count: u32| (count as f32).ln_1p() / (counts.iter().copied().max().unwrap_or(0) as f32 + 1.0).ln_1p();
    for (bin, &count) in counts.iter().enumerate() {
        let [left, right] = [bin, bin + 1].map(|edge| edge as f32 / counts.len() as f32);
        let bar =
            Rect::from_min_max(area.lerp_inside(vec2(left, 1.0 - height(count))), area.lerp_inside(vec2(right, 1.0)));
        ui.painter().rect_filled(bar, 0, Color32::from_gray(62));
    }
}

fn colours(ui: &mut Ui, points: &mut Vec<[f64; 4]>, span: f64) {
    let may_remove = points.len() > 1;
    points.retain_mut(|[value, parts @ ..]| {
        ui.horizontal(|ui| {
            let mut colour = parts.map(|part| (part * 255.0).round() as u8);
            if ui.color_edit_button_srgb(&mut colour).changed() {
                *parts = colour.map(|level| f64::from(level) / 255.0);
            }
            ui.add(DragValue::new(value).speed(span / 400.0).prefix("at "));
            !(may_remove && ui.small_button("Remove").clicked())
        })
        .inner
    });
    points.sort_by(|a, b| a[0].total_cmp(&b[0]));
}
