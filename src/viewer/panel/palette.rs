//! The palette's editor. A palette is evenly spaced colours, so the stops are found in it, and it is sampled from them.

use egui::{Color32, ComboBox, Rect, Sense, Ui, vec2};
use glam::Vec3;

use super::marks::mark;
use super::request::Request;
use super::widgets::{ACCENT, button, colour_of, paint_gradient, row, setting};
use crate::scene::{Blend, Palette};
use crate::viewer::files::Wanted;

/// Where stops may lie. It divides by the number of colours of every usual palette.
const PLACES: usize = 120;
/// A stop must differ by this much from what its neighbours would give.
const LEAST_BEND: f32 = 3.0 / 255.0;

#[derive(Clone)]
struct Stops {
    /// Of a cycle, and not a ramp.
    is_cyclic: bool,
    /// Places and sRGB colours, in no order, so that one can be dragged past another.
    all: Vec<(usize, Vec3)>,
    chosen: usize,
    /// What they stand for.
    palette: Palette,
}

fn colour_at(palette: &Palette, is_cyclic: bool, position: f32) -> Vec3 {
    if is_cyclic { palette.cycle(position) } else { palette.ramp(position) }
}

impl Stops {
    /// Adds a stop wherever those so far are most wrong.
    fn of(palette: &Palette, is_cyclic: bool) -> Self {
        let right = |place: usize| colour_at(palette, is_cyclic, place as f32 / PLACES as f32);
        let ends = [0, PLACES].into_iter().take(2 - usize::from(is_cyclic));
        let mut stops =
            Self { is_cyclic, all: ends.map(|end| (end, right(end))).collect(), chosen: 0, palette: palette.clone() };
        loop {
            let errors = (0..PLACES).map(|place| (place, (stops.at(place) - right(place)).abs().max_element()));
            match errors.max_by(|a, b| a.1.total_cmp(&b.1)) {
                Some((place, error)) if error > LEAST_BEND => stops.all.push((place, right(place))),
                _ => return stops,
            }
        }
    }

    fn at(&self, place: usize) -> Vec3 {
        let nearest = |distance: &dyn Fn(usize) -> Option<usize>| {
            self.all.iter().filter_map(|&(own, colour)| Some((distance(own)?, colour))).min_by_key(|own| own.0)
        };
        let gap = |from: usize, to: usize| {
            if self.is_cyclic { Some((to + PLACES - from) % PLACES) } else { to.checked_sub(from) }
        };
        match (nearest(&|own| gap(own, place)), nearest(&|own| gap(place, own))) {
            (Some((behind, from)), Some((ahead, to))) => from.lerp(to, behind as f32 / (behind + ahead).max(1) as f32),
            (before, after) => before.or(after).unwrap_or_default().1,
        }
    }

    fn sampled(&self) -> Palette {
        let count = PLACES + usize::from(!self.is_cyclic);
        Palette::sampled(count, |position| self.at((position * count as f32).round() as usize))
    }
}

/// With `requests`, it can also be opened from a file.
pub fn editor(ui: &mut Ui, key: &str, palette: &mut Palette, is_cyclic: bool, requests: Option<&mut Vec<Request>>) {
    setting(ui, key, |ui| {
        picker(ui, palette, is_cyclic);
        if let Some(requests) = requests {
            requests.extend(button(ui, "Open…").then_some(Request::Choose(Wanted::Palette, None)));
        }
    });
    let id = ui.id().with(key);
    let known = ui
        .data_mut(|data| data.get_temp::<Stops>(id))
        .filter(|own| (&own.palette, own.is_cyclic) == (palette, is_cyclic));
    let mut stops = known.unwrap_or_else(|| Stops::of(palette, is_cyclic));
    let before = stops.all.clone();
    strip(ui, &mut stops);
    row(ui, "Chosen stop", |ui| {
        let mut colour = colour_of(stops.all[stops.chosen].1);
        if egui::color_picker::color_edit_button_srgba(ui, &mut colour, egui::color_picker::Alpha::Opaque).changed() {
            stops.all[stops.chosen].1 = Vec3::from([colour.r(), colour.g(), colour.b()].map(f32::from)) / 255.0;
        }
        if stops.all.len() > 1 && button(ui, "Remove stop") {
            stops.all.remove(std::mem::take(&mut stops.chosen));
        }
    });
    if stops.all != before {
        stops.palette = stops.sampled();
        *palette = stops.palette.clone();
    }
    row(ui, "Blend", |ui| {
        for (blend, name) in [(Blend::Even, "even"), (Blend::Eased, "eased"), (Blend::Stepped, "stepped")] {
            if ui.selectable_label(palette.blend() == blend, name).clicked() {
                *palette = palette.clone().blended(blend);
            }
        }
    });
    ui.data_mut(|data| data.insert_temp(id, stops));
}

fn strip(ui: &mut Ui, stops: &mut Stops) {
    let (whole, background) = ui.allocate_exact_size(vec2(ui.available_width(), 38.0), Sense::click());
    let (bar, last) =
        (whole.shrink2(vec2(7.0, 0.0)).with_max_y(whole.top() + 24.0), PLACES - usize::from(stops.is_cyclic));
    paint_gradient(ui, bar, |position| colour_at(&stops.palette, stops.is_cyclic, position));
    let place_at =
        |point: egui::Pos2| (((point.x - bar.left()) / bar.width() * PLACES as f32).round() as usize).min(last);
    if let Some(place) = background.interact_pointer_pos().filter(|_| background.clicked()).map(place_at) {
        stops.chosen = stops.all.len();
        stops.all.push((place, stops.at(place)));
    }
    for (index, (place, colour)) in stops.all.iter_mut().enumerate() {
        let middle = bar.lerp_inside(vec2(*place as f32 / PLACES as f32, 1.0)) + vec2(0.0, 4.0);
        let handle = ui.interact(
            Rect::from_center_size(middle, vec2(14.0, 20.0)),
            background.id.with(index),
            Sense::click_and_drag(),
        );
        mark(ui, &format!("stop {index}"), handle.rect);
        if let Some(point) = handle.interact_pointer_pos() {
            stops.chosen = index;
            *place = if handle.dragged() { place_at(point) } else { *place };
        }
        let edge = if index == stops.chosen { (2.5, ACCENT) } else { (1.0, Color32::WHITE) };
        ui.painter().circle(middle, 6.0, colour_of(*colour), edge);
    }
    background.on_hover_text("Drag a stop to move it. Click on the strip to add one");
}

pub fn picker(ui: &mut Ui, palette: &mut Palette, is_cyclic: bool) {
    let name = Palette::built_in().find(|(_, known)| known == palette).map_or("custom", |(name, _)| name);
    ComboBox::from_id_salt("palette").selected_text(name).width(130.0).height(300.0).show_ui(ui, |ui| {
        for (name, known) in Palette::built_in() {
            let entry = ui.horizontal(|ui| {
                let (rect, swatch) = ui.allocate_exact_size([96.0, 16.0].into(), Sense::click());
                paint_gradient(ui, rect, |position| colour_at(&known, is_cyclic, position));
                swatch | ui.selectable_label(known == *palette, name)
            });
            if entry.inner.clicked() {
                *palette = known;
            }
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stops_give_their_palette_back_and_are_found_again_once_moved() {
        for ((name, palette), is_cyclic) in Palette::built_in().flat_map(|own| [(own.clone(), false), (own, true)]) {
            let sampled = Stops::of(&palette, is_cyclic).sampled();
            let error =
                |at: f32| (colour_at(&sampled, is_cyclic, at) - colour_at(&palette, is_cyclic, at)).abs().max_element();
            assert!((0..=PLACES).all(|place| error(place as f32 / PLACES as f32) < 4.0 / 255.0), "{name}");
        }
        let places = |stops: &Stops| stops.all.iter().map(|own| own.0).collect::<std::collections::BTreeSet<_>>();
        let mut stops = Stops::of(&Palette::default(), true);
        assert_eq!(places(&stops), [0, 20, 40, 60, 80, 100].into());
        stops.all.iter_mut().filter(|own| own.0 == 60).for_each(|own| own.0 = 51);
        assert_eq!(places(&Stops::of(&stops.sampled(), true)), [0, 20, 40, 51, 80, 100].into());
    }
}
