//! From stored bytes to voxels, and from several channels to one.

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

/// Gathers voxels. Its memory grows only as they arrive, so a header that lies costs nothing.
pub struct Collector {
    voxels: Option<Voxels>,
    total: usize,
}

impl Collector {
    pub fn new(total: usize) -> Self {
        Self { voxels: None, total }
    }

    pub fn append(&mut self, more: Voxels) -> Outcome<()> {
        fn extend<T: Copy>(all: &mut Vec<T>, more: &[T], total: usize) -> Outcome<()> {
            if all.capacity() - all.len() < more.len() {
                all.try_reserve_exact(all.len().min(total.saturating_sub(all.len())).max(more.len())).map_err(
                    |_| format!("there is not enough memory for its {} MiB of voxels", (total * size_of::<T>()) >> 20),
                )?;
            }
            all.extend_from_slice(more);
            Ok(())
        }
        let floats = |voxels: Voxels| each_type!(voxels, values => values.into_iter().map(Stored::to_f32).collect());
        match (&mut self.voxels, more) {
            (None, more) => self.voxels = Some(more),
            (Some(Voxels::U8(all)), Voxels::U8(more)) => extend(all, &more, self.total)?,
            (Some(Voxels::I16(all)), Voxels::I16(more)) => extend(all, &more, self.total)?,
            (Some(Voxels::U16(all)), Voxels::U16(more)) => extend(all, &more, self.total)?,
            (Some(_), more) => {
                let (mut all, more): (Vec<f32>, Vec<f32>) =
                    (self.voxels.take().map(floats).unwrap_or_default(), floats(more));
                extend(&mut all, &more, self.total)?;
                self.voxels = Some(all.into());
            }
        }
        Ok(())
    }

    pub fn finish(self) -> Outcome<Voxels> {
        self.voxels.filter(|voxels| voxels.count() == self.total).ok_or_else(|| "it holds too few voxels".into())
    }
}

/// Decodes `count` planes of `plane_voxels` in parallel, a few at a time, and hands them to `take` in order.
pub fn decode_planes<T: Send>(
    count: usize,
    plane_voxels: usize,
    request: &Request,
    decode: impl Fn(usize) -> Outcome<T> + Sync,
    mut take: impl FnMut(usize, T) -> Outcome<()>,
) -> Outcome<()> {
    let batch = (BATCH_VOXELS / plane_voxels.max(1)).clamp(2, 256);
    request.progress.begin(count as u64);
    for first in (0..count).step_by(batch) {
        let planes: Vec<_> = (first..count.min(first + batch)).into_par_iter().map(&decode).collect();
        for (index, plane) in (first..).zip(planes) {
            take(index, plane?)?;
            request.progress.add(1)?;
        }
    }
    Ok(())
}
