//! A loaded volume, where it came from, and the statistics that choose how it is first shown.

use glam::DVec3;

use super::generated::Generated;
use super::grid::{Modality, Volume};
use super::info::Info;
use super::source::Source;
use super::survey::Survey;
use super::tally::Tally;
use super::voxels::Voxels;

const HISTOGRAM_BINS: usize = 128;
const QUANTILES: usize = 4096;

#[derive(Debug)]
pub struct Scan {
    pub source: Source,
    pub volume: Volume,
    pub info: Info,
    /// Of this frame's finite values, in the data's units.
    pub range: [f32; 2],
    /// Whether some voxels are NaN or infinite.
    pub has_gaps: bool,
    /// The range without padding and outliers. Never empty.
    pub window: [f32; 2],
    /// The value that best parts an object from its background.
    pub threshold: f32,
    /// What surrounds the object reaches up to this.
    pub background: f32,
    /// The centre of the voxels above the threshold, as an index, unless the middle voxel is one of them.
    pub matter: Option<DVec3>,
    /// Counts over `range`.
    pub histogram: Vec<u32>,
    /// Evenly many voxels lie between each and the next. Padding is left out.
    quantiles: Vec<f32>,
}

/// Scans are large, so they are compared by identity.
impl PartialEq for Scan {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Generated {
    pub fn scan(self) -> Scan {
        Scan::new(Source::Generated(self), self.volume())
    }
}

impl Scan {
    pub fn new(source: Source, volume: Volume) -> Self {
        let survey = volume.survey();
        let tally = survey.tally;
        let range =
            tally.range().map_or([0.0, 1.0], |ends| <[f64; 2]>::from(ends).map(|end| end.clamp(-1e37, 1e37) as f32));
        let values = sorted_probes(&volume, &survey.probes);
        let share = |share: f64| values.get((share * values.len() as f64) as usize).copied().unwrap_or(range[0]);
        let around = range[0].abs().max(1.0) * 0.5;
        let window = [[share(0.002), share(0.9995)], [share(0.0), range[1]], range]
            .into_iter()
            .find(|[low, high]| low < high)
            .unwrap_or([range[0] - 2.0 * around, range[0] + f32::from(range[0] == 0.0)]);
        let mut histogram = vec![0; HISTOGRAM_BINS];
        for value in &values {
            histogram[(((value - range[0]) / (range[1] - range[0]) * HISTOGRAM_BINS as f32) as usize)
                .min(HISTOGRAM_BINS - 1)] += 1;
        }
        let (info, has_gaps) = (Info::new("generated", &volume, tally, true), survey.has_gaps);
        let threshold = threshold(&values, window);
        Self {
            source,
            info,
            range,
            has_gaps,
            window,
            threshold,
            matter: survey.centre_of_matter(threshold, volume.dims),
            background: background(&survey.edges),
            histogram,
            quantiles: (0..QUANTILES).map(|index| share((index as f64 + 0.5) / QUANTILES as f64)).collect(),
            volume,
        }
    }

    pub fn described_by(self, info: Info) -> Self {
        Self { info, ..self }
    }

    /// The value that this share of the voxels lie below.
    pub fn quantile(&self, share: f32) -> f32 {
        self.quantiles[((share * QUANTILES as f32) as usize).min(QUANTILES - 1)]
    }

    /// The inverse of [`Self::quantile`].
    pub fn share_below(&self, value: f32) -> f32 {
        self.quantiles.partition_point(|&quantile| quantile < value) as f32 / QUANTILES as f32
    }

    /// The same with `filler` in its empty voxels, if it has any.
    pub fn filled(&self, filler: f32) -> Option<Self> {
        let (true, Voxels::F32(values)) = (self.has_gaps, &self.volume.voxels) else { return None };
        let stored = ((f64::from(filler) - self.volume.intercept) / self.volume.slope) as f32;
        let values: Vec<f32> = values.iter().map(|&value| if value.is_finite() { value } else { stored }).collect();
        let (hints, notes) = (self.volume.hints.clone(), self.volume.notes.clone());
        let pyramid = self.volume.pyramid.as_ref().map(|pyramid| pyramid.filled(filler).into());
        let volume = Volume { hints, notes, pyramid, ..self.volume.with_voxels(values.into()) };
        Some(Self::new(self.source.clone(), volume).described_by(self.info.clone()))
    }

    /// Whether its values look like Hounsfield units: air near -1000, and some bone.
    pub fn is_ct(&self) -> bool {
        let may_be = !matches!(self.volume.modality, Modality::Mri | Modality::Microscopy);
        may_be && (-3100.0..=-800.0).contains(&self.window[0]) && (300.0..6000.0).contains(&self.window[1])
    }
}

/// Those that are neither empty nor padding.
fn sorted_probes(volume: &Volume, probes: &[f32]) -> Vec<f32> {
    let is_data =
        |value: &f32| value.abs() <= 1e37 && volume.padding.is_none_or(|(low, high)| !(low..=high).contains(value));
    let mut values: Vec<f32> = probes.iter().copied().filter(is_data).collect();
    values.sort_unstable_by(f32::total_cmp);
    values
}

/// Nearly the highest value along the box's four upright edges.
fn background(edges: &[f32]) -> f32 {
    let mut values: Vec<f32> = edges.iter().copied().filter(|value| value.is_finite()).collect();
    values.sort_unstable_by(f32::total_cmp);
    values.get(values.len() * 9 / 10).copied().unwrap_or(f32::MIN)
}

impl Volume {
    pub fn survey(&self) -> Survey {
        if let Some(pyramid) = &self.pyramid {
            return pyramid.survey.clone();
        }
        let tally = Tally::of(&self.voxels).rescaled(self.slope, self.intercept);
        let value = |index: usize| (self.slope * self.voxels.stored(index) + self.intercept) as f32;
        Survey::new(self.dims, tally, Survey::places(self.dims).map(value))
    }
}

/// Midway between the means of what lies below and above it.
fn threshold(sorted: &[f32], [low, high]: [f32; 2]) -> f32 {
    let mean = |values: &[f32], empty: f32| match values.len() {
        0 => empty,
        count => (values.iter().map(|&value| f64::from(value.clamp(low, high))).sum::<f64>() / count as f64) as f32,
    };
    (0..6).fold(low + 0.25 * (high - low), |threshold, _| {
        let (below, above) = sorted.split_at(sorted.partition_point(|&value| value < threshold));
        mean(below, low).midpoint(mean(above, high))
    })
}
