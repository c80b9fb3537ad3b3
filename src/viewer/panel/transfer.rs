//! The transfer function's editor: opacity points over the scan's histogram, and colour points under it.

use egui::{Color32, DragValue, Rect, Sense, Shape, Ui, vec2};

use super::histogram;
use super::widgets::{ACCENT, bare, button, log_slider_row, numbers, paint_gradient, setting};
use crate::scene::VolumeScene;

pub fn editor(ui: &mut Ui, scene: &mut VolumeScene) {
    bare(ui, "opacity-points", |ui| points(ui, scene));
    let (size, [least, most]) = (scene.scan.volume.extent().max_element(), scene.scan.range);
    log_slider_row(ui, "opacity-unit", &mut scene.transfer.unit, size / 5000.0..=size);
    let steepest = f64::from(most - least) / scene.scan.volume.spacing().min_element() / 4.0;
    setting(ui, "gradient-points", |ui| {
        ui.vertical(|ui| gradients(ui, &mut scene.transfer.gradient_opacities, steepest))
    });
}

/// Each is a gradient's length, and a factor on the opacity there.
fn gradients(ui: &mut Ui, points: &mut Vec<[f64; 2]>, steepest: f64) {
    points.retain_mut(|point| {
        let row = ui.horizontal(|ui| {
            numbers(ui, &mut point[..1], steepest / 200.0);
            numbers(ui, &mut point[1..], 0.005);
            *point = [point[0].max(0.0), point[1].clamp(0.0, 1.0)];
            !ui.button("×").clicked()
        });
        row.inner
    });
    match points.last().copied() {
        None if button(ui, "Fade even regions") => *points = vec![[0.0, 0.0], [steepest / 4.0, 1.0]],
        Some([last, _]) if button(ui, "Add a point") => points.push([last + steepest / 4.0, 1.0]),
        _ => points.sort_by(|a, b| a[0].total_cmp(&b[0])),
    }
}

fn points(ui: &mut Ui, scene: &mut VolumeScene) {
    let (area, background) = ui.allocate_exact_size(vec2(ui.available_width(), 100.0), Sense::click());
    let area = area.shrink2(vec2(5.0, 0.0));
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
    histogram::paint(ui, area, if is_mixed { &[] } else { &scene.scan.histogram });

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
        ui.painter().circle(to_screen(*point), 4.0, ACCENT, (1.0, Color32::WHITE));
    }
    if is_mixed {
        return;
    }

    let (strip, response) = ui.allocate_exact_size(vec2(ui.available_width(), 14.0), Sense::click());
    paint_gradient(ui, strip.shrink2(vec2(5.0, 0.0)), |position| transfer.colour(least + f64::from(position) * span));
    if let Some([value, _]) = response.interact_pointer_pos().filter(|_| response.clicked()).map(from_screen) {
        let [red, green, blue] = transfer.colour(value).as_dvec3().into();
        transfer.colours.push([value, red, green, blue]);
    }
    ui.small("Click to add a point or a colour. Drag a point, or right-click to remove it.");
    setting(ui, "colour-points", |ui| ui.vertical(|ui| colours(ui, &mut transfer.colours, span)));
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
            !(may_remove && ui.button("×").clicked())
        })
        .inner
    });
    points.sort_by(|a, b| a[0].total_cmp(&b[0]));
}
