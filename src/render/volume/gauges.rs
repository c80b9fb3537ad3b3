//! What says how large things are and what colours mean: the scale bar, the ruler and the overlays' colour bars.

use glam::{DVec2, UVec2, Vec3, Vec4, dvec2, vec2};

use super::strokes::Line;
use crate::render::card::{Card, INK, letter_height};
use crate::scene::{Overlay, Pane, VolumeScene};
use crate::srgb;
use crate::text::printable;

const RULER_COLOUR: Vec3 = Vec3::new(0.1, 0.9, 0.9);
/// Behind a few words, so that they can be read on anything.
const SHADE: Vec4 = Vec4::new(0.0, 0.0, 0.0, 0.85);
const LONGEST_NAME: usize = 24;

/// What a card shows. Equal ones need be drawn only once.
#[derive(Clone, PartialEq)]
pub enum Content {
    Words(String),
    ColourBar(Overlay),
}

pub struct Placard {
    pub content: Content,
    pub letter_height: f32,
    /// A place in the whole picture, and the place on the card that lies there, from 0 to 1.
    pub anchor: [DVec2; 2],
}

#[derive(Default)]
pub struct Gauges {
    pub lines: Vec<Line>,
    pub placards: Vec<Placard>,
}

impl Gauges {
    /// In a picture of this size.
    pub fn of(scene: &VolumeScene, size: UVec2) -> Self {
        let (mut gauges, panes, em) = (Self::default(), scene.panes(size), letter_height(size));
        // Three planes have one scale, so one bar serves them all.
        if let Some(pane) = panes.iter().take(2).rfind(|pane| pane.pixel_size().is_some()).filter(|_| scene.scale_bar) {
            gauges.add_scale_bar(scene, pane, em);
        }
        panes.iter().for_each(|pane| gauges.add_ruler(scene, pane, em));
        let corner = panes.last().map_or(DVec2::ZERO, |pane| pane.origin.as_dvec2()) + f64::from(em) / 2.0;
        for (overlay, row) in scene.shown_overlays().filter(|_| scene.colour_bar).zip(0_u8..) {
            let anchor = [corner + DVec2::Y * f64::from(row) * 4.0 * f64::from(em), DVec2::ZERO];
            gauges.placards.push(Placard { content: Content::ColourBar(overlay.clone()), letter_height: em, anchor });
        }
        gauges
    }

    /// The longest of 1, 2 and 5 times a power of ten that takes up to a fifth of the pane.
    fn add_scale_bar(&mut self, scene: &VolumeScene, pane: &Pane, em: f32) {
        let (pixel, size) = (pane.pixel_size().unwrap_or(1.0), pane.size.as_dvec2());
        let most = 0.2 * size.x.min(1.5 * size.y) * pixel;
        let decade = 10_f64.powf(most.log10().floor());
        let length = [5.0, 2.0].into_iter().map(|factor| factor * decade).find(|&own| own <= most).unwrap_or(decade);
        // High enough to clear a window's status line.
        let start = (pane.origin.as_dvec2() + dvec2(0.0, size.y) + dvec2(1.0, -2.5) * f64::from(em)).floor() + 0.5;
        let ends = [start, start + DVec2::X * length / pixel];
        self.add_measure(ends, INK.truncate(), pane, em);
        let anchor = [start.midpoint(ends[1]) - DVec2::Y * 0.4 * f64::from(em), dvec2(0.5, 1.0)];
        self.placards.push(Placard { content: Content::Words(scene.length_text(length)), letter_height: em, anchor });
    }

    /// In a slice it is drawn only if it lies there.
    fn add_ruler(&mut self, scene: &VolumeScene, pane: &Pane, em: f32) {
        let Some(ends) = scene.ruler.map(|ends| ends.map(|end| end - scene.scan.volume.centre())) else { return };
        let is_seen = |&end: &glam::DVec3| match pane.axis {
            Some(axis) => {
                scene.slicing().slices_through(end)[axis] == scene.slicing().slices_through(pane.rays.eye)[axis]
            }
            None => pane.rays.depth(end) > 0.0,
        };
        let line = Line { ends: ends.map(|end| pane.project(end)), colour: RULER_COLOUR, behind: false };
        if let Some(Line { ends: [from, to], .. }) = line.within(pane).filter(|_| ends.iter().all(is_seen)) {
            self.add_measure(line.ends, RULER_COLOUR, pane, em);
            let aside = (to - from).normalize_or(DVec2::X).perp();
            let aside = aside * -aside.y.signum();
            let anchor =
                [from.midpoint(to) + aside * 0.4 * f64::from(em), 0.5 - 0.5 * aside / aside.abs().max_element()];
            let content = Content::Words(scene.length_text(ends[0].distance(ends[1])));
            self.placards.push(Placard { content, letter_height: em, anchor });
        }
    }

    /// A line with a tick across each end.
    fn add_measure(&mut self, ends: [DVec2; 2], colour: Vec3, pane: &Pane, em: f32) {
        let tick = (ends[1] - ends[0]).normalize_or(DVec2::X).perp() * 0.25 * f64::from(em);
        let lines = ends.map(|end| [end - tick, end + tick]).into_iter().chain([ends]);
        self.lines.extend(lines.filter_map(|ends| Line { ends, colour, behind: false }.within(pane)));
    }
}

impl Content {
    pub fn draw(&self, em: f32) -> Card {
        match self {
            Self::Words(text) => Card::of_line(text, em, SHADE),
            Self::ColourBar(overlay) => colour_bar(overlay, em),
        }
    }
}

/// Values that are not drawn are nearly black in it.
fn colour_bar(overlay: &Overlay, em: f32) -> Card {
    let (mut card, [low, high]) = (Card::new(vec2(13.0, 3.8) * em, em, SHADE), overlay.window);
    let (name, left, width) = (printable(&overlay.scan.source.name()), 1.8 * em, 9.4 * em);
    let cut = if name.chars().count() > LONGEST_NAME { "…" } else { "" };
    card.write(&(name.chars().take(LONGEST_NAME).collect::<String>() + cut), vec2(6.5, 0.15) * em);
    card.fill(vec2(left, 1.5 * em), vec2(width, 0.7 * em), |share| {
        let colour = overlay.colour(low + share * (high - low));
        (colour.truncate() * (0.2 + 0.8 * colour.w)).map(srgb::to_linear).extend(1.0)
    });
    for share in [0.0, 0.5, 1.0] {
        let (x, value) = (left + (width - 1.0) * share, low + share * (high - low));
        card.fill(vec2(x, 2.2 * em), vec2((em / 14.0).max(1.0), 0.25 * em), |_| INK);
        card.write(&rounded(value, high - low), vec2(x, 2.5 * em));
    }
    card
}

/// To three figures of `span`.
fn rounded(value: f32, span: f32) -> String {
    match 2 - span.log10().floor() as i32 {
        _ if value == 0.0 => "0".into(),
        -2..=0 if value.abs() < 1e5 => format!("{value:.0}"),
        places @ 1..=4 => format!("{value:.0$}", places as usize).trim_end_matches('0').trim_end_matches('.').into(),
        _ => format!("{value:.1e}"),
    }
}
