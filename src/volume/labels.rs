//! Label maps: volumes whose values name regions. Voxels hold a label's place in a list, so any numbers will do.

use std::collections::{BTreeSet, HashMap};

use glam::{DVec3, USizeVec3, UVec3};
use rayon::prelude::*;

use super::grid::Volume;
use super::hints::{Label, Segment};
use super::source::Source;
use super::voxels::{Stored, each_type};

const MAX_LABELS: usize = 1 << 22;
const RUN: usize = 1 << 16;
/// A map that does not say what it is has at most this many different values in the rows that are looked at.
const MOST_GUESSED_LABELS: usize = 4096;

#[derive(Debug)]
pub struct LabelMap {
    pub source: Source,
    /// Of its file, if they are a series in time. A segmentation's are merged, and count as one.
    pub frames: u32,
    /// 0 where there is no label, and else one more than the label's index in `labels`. A pyramid holds the labels'
    /// own numbers.
    pub entries: Volume,
    /// In order of number. Of a pyramid, only those that its overview shows or its file lists.
    pub labels: Vec<Label>,
    /// A voxel well inside some label, if there is any.
    pub landmark: Option<UVec3>,
}

/// Maps are large, so they are compared by identity.
impl PartialEq for LabelMap {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl LabelMap {
    /// Each value but 0 and NaN is a label's number. `known` gives names and colours.
    pub fn of(source: Source, frames: u32, volume: &Volume, known: &[Label]) -> Result<Self, String> {
        if volume.pyramid.is_some() {
            return Self::of_pyramid(source, frames, volume, known);
        }
        let numbers = numbers_in(volume)?;
        let entry = |value: f32| match value.is_finite() {
            true => numbers.binary_search(&(value.round() as i64)).map_or(0, |index| index + 1),
            false => 0,
        };
        let voxels = match numbers.len() {
            ..256 => recoded::<u8>(volume, entry).into(),
            256..65_536 => recoded::<u16>(volume, entry).into(),
            _ => recoded::<f32>(volume, entry).into(),
        };
        let known: HashMap<i64, &Label> = known.iter().map(|label| (label.number, label)).collect();
        let label = |&number: &i64| known.get(&number).map_or(Label { number, ..Label::default() }, |&own| own.clone());
        let entries = Volume { slope: 1.0, intercept: 0.0, ..volume.with_voxels(voxels) };
        Ok(Self { source, frames, landmark: landmark(&entries), entries, labels: numbers.iter().map(label).collect() })
    }

    fn of_pyramid(source: Source, frames: u32, volume: &Volume, known: &[Label]) -> Result<Self, String> {
        let Self { source, entries, mut labels, landmark, .. } = Self::of(source, frames, &volume.at_hand(), known)?;
        labels.extend(known.iter().filter(|label| label.number != 0).cloned());
        labels.sort_by_key(|label| label.number);
        labels.dedup_by_key(|label| label.number);
        let in_finest =
            |voxel: UVec3| ((voxel.as_dvec3() + 0.5) * volume.dims.as_dvec3() / entries.dims.as_dvec3()).as_uvec3();
        Ok(Self { source, frames, landmark: landmark.map(in_finest), entries: volume.clone(), labels })
    }

    /// Whether it may hold more labels than it lists.
    pub fn is_partial(&self) -> bool {
        self.entries.pyramid.is_some()
    }

    pub fn index_of(&self, number: i64) -> Option<usize> {
        self.labels.binary_search_by_key(&number, |label| label.number).ok()
    }

    /// The index in `labels` of a voxel's label.
    pub fn index_at(&self, voxel: UVec3) -> Option<usize> {
        if self.is_partial() {
            return self.index_of(self.entries.value(voxel).round() as i64);
        }
        (self.entries.value(voxel) as usize).checked_sub(1)
    }
}

/// Paints the segments that lie in one frame of a segmentation, each as its number, into `numbers`. Returns whether
/// any covered another.
pub fn paint_segments(frame: &Volume, segments: &[&Segment], numbers: &mut [f32]) -> bool {
    let paint = |(run, numbers): (usize, &mut [f32])| {
        let (mut values, mut overlaps) = (vec![0.0; numbers.len()], false);
        frame.read_values(run * RUN, &mut values);
        for (number, value) in numbers.iter_mut().zip(values).filter(|(_, value)| *value != 0.0) {
            if let Some(own) = segments.iter().find(|own| (own.values[0]..=own.values[1]).contains(&value)) {
                overlaps |= std::mem::replace(number, own.label.number as f32) != 0.0;
            }
        }
        overlaps
    };
    numbers.par_chunks_mut(RUN).enumerate().map(paint).reduce(|| false, |a, b| a || b)
}

/// In order.
fn numbers_in(volume: &Volume) -> Result<Vec<i64>, String> {
    fn distinct<T: Stored + PartialEq>(volume: &Volume, run: &[T]) -> Result<BTreeSet<i64>, String> {
        let values = run.chunk_by(PartialEq::eq).map(|same| volume.slope * same[0].into() + volume.intercept);
        let number = |value: f64| match (value - value.round()).abs() < 0.01 {
            true => Ok(value.round() as i64),
            false => Err(format!("it holds {}, and labels are whole numbers. Try --overlay", value as f32)),
        };
        values.filter(|value| value.is_finite()).map(|value| number((value as f32).into())).collect()
    }
    let join = |mut all: BTreeSet<i64>, more| {
        all.extend(more);
        if all.len() > MAX_LABELS { Err(format!("it has more than {MAX_LABELS} labels")) } else { Ok(all) }
    };
    let numbers = each_type!(&volume.voxels, stored => {
        stored.par_chunks(RUN).map(|run| distinct(volume, run)).try_reduce(BTreeSet::new, join)
    })?;
    Ok(numbers.into_iter().filter(|&number| number != 0).collect())
}

fn recoded<T: Stored>(volume: &Volume, entry: impl Fn(f32) -> usize + Sync) -> Vec<T> {
    let mut entries = vec![T::nearest(0.0); volume.voxel_count()];
    entries.par_chunks_mut(RUN).enumerate().for_each(|(run, mut entries)| {
        let mut values = vec![0.0; entries.len()];
        volume.read_values(run * RUN, &mut values);
        for same in values.chunk_by(PartialEq::eq) {
            let own;
            (own, entries) = entries.split_at_mut(same.len());
            own.fill(T::nearest(entry(same[0]) as f64));
        }
    });
    entries
}

/// Of the middles of each row's longest run of one label, that which is nearest to their centre.
fn landmark(entries: &Volume) -> Option<UVec3> {
    fn longest<T: Stored + PartialEq>(row: &[T]) -> Option<(usize, usize)> {
        let runs = row.chunk_by(PartialEq::eq).scan(0, |end, same| {
            *end += same.len();
            Some((same[0].to_f32() != 0.0).then_some((same.len(), *end - same.len().div_ceil(2))))
        });
        runs.flatten().max()
    }
    let dims = entries.dims;
    let runs: Vec<_> = each_type!(&entries.voxels, all => all.par_chunks(dims.x as usize).map(longest).collect());
    let middle = |(run, row): (Option<(usize, usize)>, usize)| {
        run.map(|(_, x)| USizeVec3::new(x, row % dims.y as usize, row / dims.y as usize).as_dvec3())
    };
    let middles: Vec<DVec3> = runs.into_iter().zip(0..).filter_map(middle).collect();
    let centre = middles.iter().sum::<DVec3>() / middles.len() as f64;
    middles.into_iter().min_by(|a, b| a.distance(centre).total_cmp(&b.distance(centre))).map(|voxel| voxel.as_uvec3())
}

impl Volume {
    /// Whether its file says that it is a label map, or else its values do: flat patches of whole numbers among zeros,
    /// which count up from 1 or are too many to be the grey levels of a phantom, and which make no smooth slope.
    pub fn seems_labels(&self) -> bool {
        if let Some(is_labels) = self.hints.is_labels {
            return is_labels;
        }
        if self.pyramid.is_some() {
            return self.at_hand().seems_labels();
        }
        let (width, rows) = (self.dims.x as usize, self.voxel_count() / self.dims.x as usize);
        let (mut values, mut numbers) = (vec![0.0; width], BTreeSet::new());
        let [mut zeros, mut filled, mut patches, mut slopes] = [0; 4];
        for row in (0..rows).step_by((self.voxel_count() >> 20) | 1) {
            self.read_values(row * width, &mut values);
            for same in values.chunk_by(PartialEq::eq) {
                if same[0] < 0.0 || same[0].fract() != 0.0 || numbers.len() > MOST_GUESSED_LABELS {
                    return false;
                } else if same[0] > 0.0 {
                    numbers.insert(same[0] as u32);
                    (filled, patches) = (filled + same.len(), patches + 1);
                } else {
                    zeros += same.len();
                }
            }
            slopes += values.windows(2).filter(|pair| (pair[0] - pair[1]).abs() == 1.0).count();
        }
        let is_listed = match numbers.len() {
            count @ ..8 => numbers.last().is_some_and(|&highest| highest as usize <= 4 * count),
            _ => 2 * slopes < patches,
        };
        is_listed && filled >= 4 * patches && 10 * zeros >= filled
    }
}
