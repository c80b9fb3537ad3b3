//! From linear light to the levels that files hold.

use std::sync::LazyLock;

use glam::Vec4;
use rayon::prelude::*;

use crate::srgb;

pub fn to_rgb8(colours: &[Vec4]) -> Vec<[u8; 3]> {
    // By the square root, which is near enough to sRGB that each entry is a small part of one level.
    const LAST: f32 = 8191.0;
    static LEVELS: LazyLock<Vec<u8>> = LazyLock::new(|| {
        (0..=LAST as u16)
            .map(|root| (srgb::from_linear((f32::from(root) / LAST).powi(2)) * 255.0).round() as u8)
            .collect()
    });
    let levels = LEVELS.as_slice();
    let encode = |colour: &Vec4| {
        (colour.clamp(Vec4::ZERO, Vec4::ONE).sqrt() * LAST + 0.5)
            .truncate()
            .to_array()
            .map(|root| levels[root as usize])
    };
    colours.par_iter().with_min_len(1 << 14).map(encode).collect()
}

/// The high byte first.
pub fn to_rgb16(colours: &[Vec4]) -> Vec<[u8; 6]> {
    let level = |part: f32| ((srgb::from_linear(part) * 65535.0).round() as u16).to_be_bytes();
    colours.par_iter().map(|colour| bytemuck::cast(colour.truncate().to_array().map(level))).collect()
}
