//! A small picture that the host draws, with words on it, to be laid over a canvas.

use std::sync::Arc;

use egui::epaint::text::{FontDefinitions, Fonts, TextOptions};
use egui::{Color32, FontId, Galley};
use glam::{UVec2, Vec2, Vec4, uvec2, vec2};

pub const INK: Vec4 = Vec4::new(0.85, 0.85, 0.85, 1.0);

pub struct Card {
    pub size: UVec2,
    /// In linear light, multiplied by their alpha.
    pub texels: Vec<Vec4>,
    fonts: Fonts,
    letter_height: f32,
}

/// That suits a picture of this size, in pixels.
pub fn letter_height(picture: UVec2) -> f32 {
    (picture.min_element() as f32 / 48.0).clamp(10.0, 64.0).round()
}

impl Card {
    pub fn new(size: Vec2, letter_height: f32, backdrop: Vec4) -> Self {
        let (size, fonts) = (size.as_uvec2(), Fonts::new(TextOptions::default(), FontDefinitions::default()));
        Self { size, texels: vec![backdrop; size.element_product() as usize], fonts, letter_height }
    }

    /// Just large enough for one line.
    pub fn of_line(text: &str, letter_height: f32, backdrop: Vec4) -> Self {
        let mut card = Self::new(Vec2::ZERO, letter_height, backdrop);
        card.size = vec2(card.lay_out(text).size().x + 0.5 * letter_height, 1.3 * letter_height).as_uvec2();
        card.texels = vec![backdrop; card.size.element_product() as usize];
        card.write(text, vec2(card.size.x as f32 / 2.0, 0.05 * letter_height));
        card
    }

    fn lay_out(&mut self, text: &str) -> Arc<Galley> {
        let font = FontId::proportional(self.letter_height);
        self.fonts.with_pixels_per_point(1.0).layout_no_wrap(text.into(), font, Color32::WHITE)
    }

    fn blend(&mut self, place: UVec2, colour: Vec4, cover: f32) {
        if place.cmplt(self.size).all() {
            let texel = &mut self.texels[(place.y * self.size.x + place.x) as usize];
            *texel = texel.lerp(colour, cover);
        }
    }

    /// A rectangle, coloured by the share of the way across it.
    pub fn fill(&mut self, corner: Vec2, size: Vec2, colour: impl Fn(f32) -> Vec4) {
        for place in places(size.round().as_uvec2()) {
            self.blend(corner.round().as_uvec2() + place, colour((place.x as f32 + 0.5) / size.x), 1.0);
        }
    }

    /// One line, hung from the middle of its top.
    pub fn write(&mut self, text: &str, anchor: Vec2) {
        let line = self.lay_out(text);
        let (atlas, start) = (self.fonts.image(), anchor - vec2(line.size().x / 2.0, 0.0));
        for glyph in line.rows.iter().flat_map(|row| &row.glyphs) {
            let corner = glyph.pos + glyph.uv_rect.offset;
            let corner = (start + vec2(corner.x, corner.y)).round().as_uvec2();
            let [first, end] = [glyph.uv_rect.min, glyph.uv_rect.max].map(|end| UVec2::from(end.map(u32::from)));
            for place in places(end - first) {
                let cover = f32::from(atlas[(first + place).as_usizevec2().into()].a()) / 255.0;
                // The font's coverage is meant for blending as displayed.
                self.blend(corner + place, INK, cover * cover);
            }
        }
    }
}

fn places(size: UVec2) -> impl Iterator<Item = UVec2> {
    (0..size.y).flat_map(move |y| (0..size.x).map(move |x| uvec2(x, y)))
}
