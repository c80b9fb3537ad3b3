//! From stored bytes to voxels, and from several channels to one.

use std::ops::Range;

use glam::UVec2;
use rayon::prelude::*;

use super::codecs::colour::brightness;
use super::request::{Outcome, Request};
use crate::volume::{SampleType, Stored, Voxels, each_type};

/// Planes decoded side by side may take about this many voxels together.
const BATCH_VOXELS: usize = 8 << 20;

/// One decoded image, reduced to one channel.
pub struct Slice {
    pub size: UVec2,
    pub sample: SampleType,
    pub channels: u32,
    pub voxels: Voxels,
    pub is_colour: bool,
    pub inverted: bool,
}

/// How the channels of a pixel are stored, and which is wanted.
#[derive(Clone, Copy)]
pub struct Channels {
    pub count: usize,
    /// How many values of one channel follow each other: 1 if they take turns pixel by pixel.
    pub run: usize,
    /// `None` is the brightness of the first three, as red, green and blue.
    pub wanted: Option<usize>,
}

impl Channels {
    pub fn interleaved(count: u32, is_colour: bool, request: &Request) -> Self {
        let wanted = request.options.channel.or((!is_colour || count < 3).then_some(0));
        Self { count: count as usize, run: 1, wanted: wanted.map(|channel| channel as usize) }
    }

    pub fn pick(self, voxels: Voxels) -> Voxels {
        if self.count == 1 { voxels } else { each_type!(voxels, values => self.pick_from(&values).into()) }
    }

    fn pick_from<T: Stored>(self, values: &[T]) -> Vec<T> {
        if let (1, Some(channel)) = (self.run, self.wanted) {
            return values.iter().skip(channel).step_by(self.count).copied().collect();
        }
        let mut picked = Vec::with_capacity(values.len() / self.count);
        for runs in values.chunks_exact(self.count * self.run) {
            let colour = |pixel: usize| [0, 1, 2].map(|channel| runs[channel * self.run + pixel].into());
            match self.wanted {
                Some(channel) => picked.extend_from_slice(&runs[channel * self.run..][..self.run]),
                None => picked.extend((0..self.run).map(|pixel| T::nearest(brightness(colour(pixel))))),
            }
        }
        picked
    }
}

/// Decodes some planes of `plane_voxels` in parallel, a few at a time, and hands them to `take` in order.
pub fn decode_planes<T: Send>(
    Range { start, end: count }: Range<usize>,
    plane_voxels: usize,
    request: &Request,
    decode: impl Fn(usize) -> Outcome<T> + Sync,
    mut take: impl FnMut(usize, T) -> Outcome<()>,
) -> Outcome<()> {
    let batch = (BATCH_VOXELS / plane_voxels.max(1)).clamp(2, 256);
    request.progress.begin(count.saturating_sub(start) as u64);
    for first in (start..count).step_by(batch) {
        let planes: Vec<_> = (first..count.min(first + batch)).into_par_iter().map(&decode).collect();
        for (index, plane) in (first..).zip(planes) {
            take(index, plane?)?;
            request.progress.add(1)?;
        }
    }
    Ok(())
}
