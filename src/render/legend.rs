//! Draws a logarithmic colour scale, with its labels, into a small picture on the host.

use glam::{UVec2, Vec3, Vec4, vec2};

use super::card::{Card, INK, letter_height};

const BACKDROP: Vec4 = Vec4::new(0.003, 0.003, 0.004, 0.96);
const DECADES: [&str; 7] = ["1", "10", "100", "1k", "10k", "100k", "1M"];

/// From 1 to a power of ten.
#[derive(Clone, Copy)]
pub struct Scale {
    pub unit: &'static str,
    pub decades: usize,
    /// By the share of the way along it, in linear light.
    pub colour: fn(f32) -> Vec3,
}

/// The size and the texels of a legend that suits a picture of this size. Colours are multiplied by their alpha.
pub fn draw(scale: Scale, picture: UVec2) -> (UVec2, Vec<Vec4>) {
    let em = letter_height(picture);
    let mut card = Card::new(vec2(3.0 * scale.decades as f32 + 3.0, 4.5) * em, em, BACKDROP);
    let (left, width) = (1.5 * em, 3.0 * em * scale.decades as f32);

    card.write(scale.unit, vec2(left + width / 2.0, 0.3 * em));
    card.fill(vec2(left, 1.8 * em), vec2(width, 0.9 * em), |share| (scale.colour)(share).extend(1.0));
    for (decade, label) in DECADES.iter().enumerate().take(scale.decades + 1) {
        let x = left + (width - 1.0) * decade as f32 / scale.decades as f32;
        card.fill(vec2(x, 2.7 * em), vec2((em / 14.0).max(1.0), 0.3 * em), |_| INK);
        card.write(label, vec2(x, 3.05 * em));
    }
    (card.size, card.texels)
}
