//! Draws a logarithmic colour scale, with its labels, into a small picture on the host.

use egui::epaint::text::{FontDefinitions, Fonts, TextOptions};
use egui::{Color32, FontId};
use glam::{UVec2, Vec2, Vec3, Vec4, uvec2, vec2};

const BACKDROP: Vec4 = Vec4::new(0.003, 0.003, 0.004, 0.96);
const INK: Vec4 = Vec4::new(0.85, 0.85, 0.85, 1.0);
const DECADES: [&str; 7] = ["1", "10", "100", "1k", "10k", "100k", "1M"];

/// From 1 to a power of ten.
#[derive(Clone, Copy)]
pub struct Scale {
    pub unit: &'static str,
    pub decades: usize,
    /// By the share of the way along it, in linear light.
    pub colour: fn(f32) -> Vec3,
}

struct Sheet {
    size: UVec2,
    texels: Vec<Vec4>,
    fonts: Fonts,
    letter_height: f32,
}

/// The size and the texels of a legend that suits a picture of this size. Colours are multiplied by their alpha.
pub fn draw(scale: Scale, picture: UVec2) -> (UVec2, Vec<Vec4>) {
    let em = (picture.min_element() as f32 / 48.0).clamp(10.0, 64.0).round();
    let size = (vec2(3.0 * scale.decades as f32 + 3.0, 4.5) * em).as_uvec2();
    let fonts = Fonts::new(TextOptions::default(), FontDefinitions::default());
    let mut sheet = Sheet { size, texels: vec![BACKDROP; size.element_product() as usize], fonts, letter_height: em };
    let (left, width) = (1.5 * em, 3.0 * em * scale.decades as f32);

    sheet.write(scale.unit, vec2(left + width / 2.0, 0.3 * em));
    sheet.fill(vec2(left, 1.8 * em), vec2(width, 0.9 * em), |share| (scale.colour)(share).extend(1.0));
    for (decade, label) in DECADES.iter().enumerate().take(scale.decades + 1) {
        let x = left + (width - 1.0) * decade as f32 / scale.decades as f32;
        sheet.fill(vec2(x, 2.7 * em), vec2((em / 14.0).max(1.0), 0.3 * em), |_| INK);
        sheet.write(label, vec2(x, 3.05 * em));
    }
    (size, sheet.texels)
}

impl Sheet {
    fn blend(&mut self, place: UVec2, colour: Vec4, cover: f32) {
        if place.cmplt(self.size).all() {
            let texel = &mut self.texels[(place.y * self.size.x + place.x) as usize];
            *texel = texel.lerp(colour, cover);
        }
    }

    /// A rectangle, coloured by the share of the way across it.
    fn fill(&mut self, corner: Vec2, size: Vec2, colour: impl Fn(f32) -> Vec4) {
        for place in places(size.round().as_uvec2()) {
            self.blend(corner.round().as_uvec2() + place, colour((place.x as f32 + 0.5) / size.x), 1.0);
        }
    }

    /// One line, hung from the middle of its top.
    fn write(&mut self, text: &str, anchor: Vec2) {
        let font = FontId::proportional(self.letter_height);
        let line = self.fonts.with_pixels_per_point(1.0).layout_no_wrap(text.into(), font, Color32::WHITE);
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
