//! A table with an entry for each small range of values: what matter of that value looks like.

use glam::{DVec4, Vec2, Vec3, Vec4};

use super::field::Units;
use crate::gpu::shared_constants::LOOKUP_ENTRIES;
use crate::scene::{Overlay, Palette, VolumeScene};
use crate::srgb;

/// An opacity of 1 would have no finite extinction.
const MOST_OPAQUE: f64 = 1.0 - 1e-6;
/// Entries at each end that lie beyond the transfer function's span.
const MARGIN: f64 = 4.0;
const LAST: usize = LOOKUP_ENTRIES as usize - 1;

pub struct Lookup {
    /// A colour in sRGB, and its extinction or its opacity.
    entries: Vec<DVec4>,
    /// The value at the start of entry 0, and from one entry to the next.
    start: f64,
    width: f64,
}

pub fn extinction(opacity: f64) -> f64 {
    -(1.0 - opacity.min(MOST_OPAQUE)).ln()
}

impl Lookup {
    /// Extinctions are per `Transfer::unit`. `range` is of the values that occur.
    pub fn of_transfer(scene: &VolumeScene, range: [f32; 2], palette: &Palette) -> Self {
        let (transfer, [least, most], [black, white]) = (&scene.transfer, range.map(f64::from), scene.window);
        let [low, high] = transfer.span().map(|end| end.clamp(least, most));
        let width = (high - low).max(low.abs() * 1e-3).max(1e-30) / (LAST as f64 - 2.0 * MARGIN);
        let (start, is_grey) = (low - MARGIN * width, *palette == Palette::grey());
        let entry = |index: u32| {
            let value = (start + (f64::from(index) + 0.5) * width).clamp(least, most);
            let colour = match (scene.channels.is_empty(), is_grey) {
                // The kernel tints it.
                (false, _) => Vec3::ONE,
                (true, true) => transfer.colour(value),
                (true, false) => palette.ramp((value as f32 - black) / (white - black)),
            };
            colour.as_dvec3().extend(extinction(transfer.opacity(value)))
        };
        Self { entries: (0..LOOKUP_ENTRIES).map(entry).collect(), start, width }
    }

    /// `weight` gives the fourth part of a value that is drawn.
    pub fn of_overlay(overlay: &Overlay, span: [f32; 2], weight: impl Fn(f32) -> f64) -> Self {
        let [low, high] = span.map(f64::from);
        let width = (high - low) / LAST as f64;
        let entry = |index: u32| {
            let value = low + f64::from(index) * width;
            let colour = overlay.colour(value as f32).as_dvec4();
            // Zero is empty, and a kernel may read the entries beside its own.
            colour.with_w(if value.abs() < 3.0 * width { 0.0 } else { colour.w * weight(value as f32) })
        };
        Self { entries: (0..LOOKUP_ENTRIES).map(entry).collect(), start: low - width / 2.0, width }
    }

    pub fn of_palette(palette: &Palette) -> Self {
        let entry = |index: u32| palette.ramp(index as f32 / LAST as f32).as_dvec3().extend(1.0);
        Self { entries: (0..LOOKUP_ENTRIES).map(entry).collect(), start: 0.0, width: 1.0 }
    }

    /// For `rescaled` in `sampling.glsl`, so that it gives a texel's entry.
    pub fn scale(&self, units: Units) -> Vec2 {
        Vec2::new(units.texel(self.start), (units.scale / self.width).min(1e20) as f32)
    }

    /// Each colour times its fourth part, and that.
    pub fn weighted(&self) -> impl Iterator<Item = DVec4> {
        self.entries.iter().map(|entry| entry.with_w(1.0) * entry.w)
    }

    /// Of the weighted entries before each. With these, two reads give the mean over all the values that a step
    /// passes, so no thin layer is missed.
    pub fn running_sums(&self) -> Vec<Vec4> {
        let sums = self.weighted().scan(DVec4::ZERO, |sum, entry| Some(std::mem::replace(sum, *sum + entry)));
        sums.map(|sum| sum.as_vec4()).collect()
    }

    /// Each colour in linear light, and its extinction, which is at most `densest`.
    pub fn albedos(&mut self, densest: f64) -> Vec<Vec4> {
        self.entries.iter_mut().for_each(|entry| entry.w = entry.w.min(densest));
        let albedo = |entry: Vec4| entry.truncate().map(srgb::to_linear).extend(entry.w);
        self.entries.iter().map(|entry| albedo(entry.as_vec4())).collect()
    }

    /// The first and the last that a kernel may read, which rounds to every second entry.
    fn entries_between(&self, low: f32, high: f32) -> (usize, usize) {
        let entry = |value: f32| (((f64::from(value) - self.start) / self.width) as usize).min(LAST);
        (entry(low).saturating_sub(2), (entry(high) + 1).min(LAST))
    }

    /// A function that says whether anything between two values can be seen.
    pub fn visibility(&self) -> impl Fn(f32, f32) -> bool {
        let counts = self.entries.iter().scan(0, |count, entry| {
            *count += u32::from(entry.w > 0.0);
            Some(*count)
        });
        let seen_before: Vec<u32> = [0].into_iter().chain(counts).collect();
        move |low, high| {
            let (first, last) = self.entries_between(low, high);
            seen_before[last + 1] > seen_before[first]
        }
    }

    /// The lowest and the highest range of values within which nothing can be seen, if there is any.
    pub fn hidden_ranges(&self) -> Vec<[f64; 2]> {
        let runs = self.entries.chunk_by(|a, b| (a.w > 0.0) == (b.w > 0.0)).scan(0, |end, run| {
            *end += run.len();
            Some((run[0].w == 0.0).then_some((*end - run.len(), *end - 1)))
        });
        // With the margins of `entries_between`.
        let value = |entry: f64| self.start + entry * self.width;
        let range = |(first, last): (usize, usize)| {
            let low = if first == 0 { f64::MIN } else { value(first as f64 + 2.01) };
            [low, if last == LAST { f64::MAX } else { value(last as f64 - 0.01) }]
        };
        let ranges: Vec<[f64; 2]> = runs.flatten().map(range).filter(|[low, high]| low <= high).collect();
        ranges.first().into_iter().chain(ranges.last()).copied().collect()
    }

    pub fn greatest_of_all(&self) -> f64 {
        self.entries.iter().map(|entry| entry.w).fold(0.0, f64::max)
    }

    /// A function that gives the greatest fourth part between two values, in constant time.
    pub fn greatest(&self) -> impl Fn(f32, f32) -> f32 {
        // Level n has the greatest of the 2^n entries from each on.
        let mut levels: Vec<Vec<f32>> = vec![self.entries.iter().map(|entry| entry.w as f32).collect()];
        for level in 0..LOOKUP_ENTRIES.ilog2() as usize {
            levels.push(levels[level].iter().zip(&levels[level][1 << level..]).map(|(a, b)| a.max(*b)).collect());
        }
        move |low, high| {
            let (first, last) = self.entries_between(low, high);
            let level = (last.saturating_sub(first) + 1).ilog2() as usize;
            levels[level][first].max(levels[level][last + 1 - (1 << level)])
        }
    }
}
