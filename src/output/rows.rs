//! Draws a picture a band of rows at a time, so that a poster never has to be in memory.

use std::ops::Range;
use std::sync::LazyLock;

use glam::Vec4;
use rayon::prelude::*;

use crate::error::Result;
use crate::render::{Frame, Purpose, Region, Renderer, Status};
use crate::scene::{Scene, Subject};
use crate::srgb;

/// Hears the status and the share of the whole that is done, and stops the work by failing.
pub type Watch<'a> = &'a mut (dyn FnMut(&Status, f32) -> Result<()> + Send);

pub struct Rows<'a, T> {
    renderer: &'a mut Renderer,
    /// As it was asked for.
    pub scene: &'a Scene,
    /// With the limit that its first tile found, so that no other has to search.
    settled: Scene,
    purpose: Purpose,
    watch: Watch<'a>,
    extract: fn(&Renderer) -> Result<Vec<T>>,
    held: Range<u32>,
    pixels: Vec<T>,
}

impl<'a, T: Copy + Default> Rows<'a, T> {
    pub fn new(
        renderer: &'a mut Renderer,
        scene: &'a Scene,
        purpose: Purpose,
        watch: Watch<'a>,
        extract: fn(&Renderer) -> Result<Vec<T>>,
    ) -> Self {
        Self { renderer, scene, settled: scene.clone(), purpose, watch, extract, held: 0..0, pixels: Vec::new() }
    }

    /// The whole rows of the band that holds row `y`.
    pub fn band_from(&mut self, y: u32) -> Result<Vec<T>> {
        let (size, mut band) = (self.scene.size, Vec::new());
        for region in Region::tiles(size).filter(|tile| (tile.origin.y..tile.origin.y + tile.size.y).contains(&y)) {
            let (origin, tile, whole) =
                (region.origin.as_vec2(), region.size.as_vec2(), size.as_vec2().element_product());
            let done_before = origin.y * size.x as f32 + origin.x * tile.y;
            let frame = Frame { scene: &self.settled, region, purpose: self.purpose };
            let status = self.renderer.draw(frame, |status| {
                (self.watch)(status, (done_before + status.fraction * tile.element_product()) / whole)
            })?;
            if let Subject::Fractal(fractal) = &mut self.settled.subject {
                fractal.iterations = status.iterations;
            }
            let pixels = (self.extract)(self.renderer)?;
            self.held = region.origin.y..region.origin.y + region.size.y;
            if region.size.x == size.x {
                return Ok(pixels);
            }
            band.resize((size.x * region.size.y) as usize, T::default());
            for (row, part) in band.chunks_mut(size.x as usize).zip(pixels.chunks(region.size.x as usize)) {
                row[region.origin.x as usize..][..part.len()].copy_from_slice(part);
            }
        }
        Ok(band)
    }

    /// For encoders that pull pixels. They must go down the picture, by at most eight rows at a time.
    pub fn pixel(&mut self, x: u32, y: u32) -> Result<T> {
        if !self.held.contains(&y) {
            self.pixels = self.band_from(y)?;
        }
        Ok(self.pixels[((y - self.held.start) * self.scene.size.x + x) as usize])
    }
}

/// A whole picture in linear light.
pub fn draw_colours(renderer: &mut Renderer, scene: &Scene, watch: Watch) -> Result<Vec<Vec4>> {
    let mut rows = Rows::new(renderer, scene, Purpose::Picture, watch, Renderer::colours);
    let mut colours = rows.band_from(0)?;
    while rows.held.end < scene.size.y {
        colours.extend(rows.band_from(rows.held.end)?);
    }
    Ok(colours)
}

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
