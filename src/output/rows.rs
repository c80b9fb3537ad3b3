//! Joins a picture's tiles into bands of whole rows, so that a poster never has to be in memory.

use std::ops::Range;

use glam::UVec2;

use super::drawing::{Tiles, Watch, draw_while};
use crate::error::Result;
use crate::render::{Drawn, Purpose, Renderer};
use crate::scene::Scene;
use crate::trace;

/// Turns a tile into pixels.
pub type Extract<T> = fn(&Drawn) -> Result<Vec<T>>;

pub struct Rows<'a, 'b, T> {
    tiles: &'a mut Tiles<'b>,
    size: UVec2,
    extract: Extract<T>,
    /// The rows of the last band.
    held: Range<u32>,
    pixels: Vec<T>,
}

impl<'a, 'b, T: Copy + Default> Rows<'a, 'b, T> {
    /// Of the next picture among the tiles.
    pub fn new(tiles: &'a mut Tiles<'b>, size: UVec2, extract: Extract<T>) -> Self {
        Self { tiles, size, extract, held: 0..0, pixels: Vec::new() }
    }

    /// `None` after the last.
    pub fn next_band(&mut self) -> Result<Option<Vec<T>>> {
        let (width, mut band) = (self.size.x as usize, Vec::new());
        while self.held.end < self.size.y {
            let drawn = self.tiles.take()?;
            let _span = trace::span("read a tile");
            let (region, pixels) = (drawn.region, (self.extract)(&drawn)?);
            if region.size.x == self.size.x {
                band = pixels;
            } else {
                band.resize(width * region.size.y as usize, T::default());
                for (row, part) in band.chunks_mut(width).zip(pixels.chunks(region.size.x as usize)) {
                    row[region.origin.x as usize..][..part.len()].copy_from_slice(part);
                }
            }
            if region.origin.x + region.size.x == self.size.x {
                self.held = region.origin.y..region.origin.y + region.size.y;
                return Ok(Some(band));
            }
        }
        Ok(None)
    }

    pub fn whole(mut self) -> Result<Vec<T>> {
        let mut pixels = self.next_band()?.unwrap_or_default();
        while let Some(band) = self.next_band()? {
            pixels.extend(band);
        }
        Ok(pixels)
    }

    /// For encoders that pull pixels. They must go down the picture, by at most eight rows at a time.
    pub fn pixel(&mut self, x: u32, y: u32) -> Result<T> {
        if !self.held.contains(&y) {
            self.pixels = self.next_band()?.unwrap_or_default();
        }
        Ok(self.pixels[((y - self.held.start) * self.size.x + x) as usize])
    }
}

/// Draws one picture while `consume` takes its rows.
pub fn draw_rows<T: Copy + Default, R>(
    renderer: &mut Renderer,
    scene: &Scene,
    purpose: Purpose,
    watch: Watch,
    extract: Extract<T>,
    consume: impl FnOnce(Rows<T>) -> Result<R>,
) -> Result<R> {
    let scenes = std::iter::once(Ok(scene.clone()));
    draw_while(renderer, scenes, purpose, watch, |tiles| consume(Rows::new(tiles, scene.size, extract)))
}
