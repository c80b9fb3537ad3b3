//! Assembles a zoom's frames from one picture of twice their size for each doubling. A frame is cut from the keyframe
//! that is just wider, and the next one fades in over its middle, so that there is no jump when that takes over.

use std::collections::BTreeSet;

use glam::{UVec2, Vec4};
use rayon::prelude::*;

use super::plan::Animation;
use crate::error::Result;
use crate::output::drawing::Tiles;
use crate::output::rows::Rows;
use crate::scene::Scene;
use crate::trace;

/// The last few.
#[derive(Default)]
pub struct Keyframes(Vec<(Key, Vec<Vec4>)>);

/// Which keyframe, by how many doublings are left to the final view.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    doublings: u32,
    /// Those of the view that its palette is fitted to.
    fitted_at: u32,
}

/// Along one axis, the keyframe's pixels that one pixel of a frame covers.
struct Footprint {
    first: usize,
    weights: Vec<f32>,
    /// Falls from 1 to 0 toward the keyframe's edge.
    inside: f32,
}

/// `scale` is the keyframe's pixels in one of the frame's.
fn footprints(pixels: u32, scale: f64) -> Vec<Footprint> {
    let (half, end) = (f64::from(pixels) / 2.0, 2.0 * f64::from(pixels));
    let footprint = |pixel: u32| {
        let [from, to] = [pixel, pixel + 1].map(|edge| ((f64::from(edge) - half) * scale + 2.0 * half).clamp(0.0, end));
        let weight = |index: usize| ((to.min(index as f64 + 1.0) - from.max(index as f64)) / (to - from)) as f32;
        // The feathered rim narrows to nothing as the keyframe comes to fill the frame.
        let rim = (0.1 * end * (scale - 2.0) / 2.0).max(1e-9);
        let inside = if to - from < 0.999 * scale { 0.0 } else { ((from.min(end - to) + 0.5) / rim).min(1.0) as f32 };
        Footprint { first: from as usize, weights: (from as usize..to.ceil() as usize).map(weight).collect(), inside }
    };
    (0..pixels).map(footprint).collect()
}

/// Blends a keyframe into `frame` with this weight.
fn blend(frame: &mut [Vec4], size: UVec2, keyframe: &[Vec4], scale: f64, weight: f32) {
    let (columns, rows, width) = (footprints(size.x, scale), footprints(size.y, scale), 2 * size.x as usize);
    let used = columns.iter().find(|column| column.inside > 0.0).map_or(0..0, |first| first.first..width - first.first);
    let bands = frame.par_chunks_mut(size.x as usize).zip(&rows).filter(|(_, row)| row.inside > 0.0);
    bands.for_each_init(Vec::new, |line: &mut Vec<Vec4>, (target, row)| {
        line.clear();
        line.resize(width, Vec4::ZERO);
        for (source, share) in keyframe.chunks(width).skip(row.first).zip(&row.weights) {
            line[used.clone()].iter_mut().zip(&source[used.clone()]).for_each(|(sum, colour)| *sum += colour * share);
        }
        for (pixel, column) in target.iter_mut().zip(&columns).filter(|(_, column)| column.inside > 0.0) {
            let mean: Vec4 =
                line[column.first..].iter().zip(&column.weights).map(|(colour, share)| colour * share).sum();
            *pixel = pixel.lerp(mean, weight * row.inside * column.inside);
        }
    });
}

/// The keyframes that a frame is made of, each with its weight.
fn layers(animation: &Animation, frame: u32) -> impl Iterator<Item = (Key, f64)> {
    let left = animation.doublings_left(frame);
    let (outer, inner) = (left.ceil() as u32, (left.ceil() as u32).saturating_sub(1));
    let fade = f64::from(outer) - left;
    // Round the inner keyframe the outer one fades to the same colours, or the inner one's edge would show.
    let layers =
        [(outer, outer, 1.0), (outer, inner, if animation.refits() { fade } else { 0.0 }), (inner, inner, fade)];
    layers
        .into_iter()
        .filter(|layer| layer.2 > 0.0)
        .map(|(doublings, fitted_at, weight)| (Key { doublings, fitted_at }, weight))
}

/// The keyframes of these frames, in the order in which [`Keyframes::assemble`] takes them.
pub fn scenes(animation: &Animation, frames: &[u32]) -> impl ExactSizeIterator<Item = Scene> {
    let needed: BTreeSet<Key> =
        frames.iter().flat_map(|&frame| layers(animation, frame)).map(|layer| layer.0).collect();
    needed.into_iter().rev().map(|Key { doublings, fitted_at }| {
        let scene = animation.zoomed_out_with_fit(doublings.into(), fitted_at.into());
        let share = if doublings == fitted_at { 4 } else { 16 };
        Scene { size: 2 * scene.size, samples: (scene.samples / share).max(1), ..scene }
    })
}

impl Keyframes {
    pub fn assemble(&mut self, animation: &Animation, frame: u32, tiles: &mut Tiles) -> Result<Vec<Vec4>> {
        let (size, left) = (animation.scene.size, animation.doublings_left(frame));
        self.0.retain(|(key, _)| f64::from(key.doublings) <= left.ceil());
        let (mut colours, mut fading) = (vec![Vec4::ZERO; size.element_product() as usize], None::<(Vec<Vec4>, f32)>);
        for (key, weight) in layers(animation, frame) {
            let index = self.0.iter().position(|(known, _)| *known == key).unwrap_or(self.0.len());
            if index == self.0.len() {
                self.0.push((key, Rows::new(tiles, 2 * size, |drawn| Ok(drawn.colours()?.to_vec())).whole()?));
            }
            let _span = trace::span("assemble");
            if key.fitted_at != key.doublings {
                fading = Some((colours.clone(), weight as f32));
            }
            // With a second fit, the whole frame is made in that, and only then faded in.
            let weight = if fading.is_some() { 1.0 } else { weight as f32 };
            blend(&mut colours, size, &self.0[index].1, 2.0 * (left - f64::from(key.doublings)).exp2(), weight);
        }
        if let Some((earlier, weight)) = fading {
            colours.iter_mut().zip(earlier).for_each(|(colour, earlier)| *colour = earlier.lerp(*colour, weight));
        }
        tiles.report().map(|()| colours)
    }
}
