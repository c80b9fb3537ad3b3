//! What `info` says of a volume. It describes the data as stored, before any resampling.

use glam::{DMat3, DVec3};
use serde::Serialize;

use super::grid::{Volume, Voxels, each_type, principal_axes};

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Info {
    pub format: &'static str,
    pub dims: [u32; 3],
    pub frames: u32,
    pub channels: u32,
    pub spacing_mm: Option<[f64; 3]>,
    pub orientation: Option<String>,
    /// Over the finite voxels of all frames.
    pub min: Option<f64>,
    pub max: Option<f64>,
    pub mean: Option<f64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub series: Vec<SeriesInfo>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct SeriesInfo {
    /// What `--series` takes.
    pub key: String,
    pub modality: String,
    pub dims: [u32; 3],
    pub chosen: bool,
}

/// The least, the greatest and the sum of finite values.
#[derive(Clone, Copy, Debug)]
pub struct Tally {
    min: f64,
    max: f64,
    sum: f64,
    count: u64,
}

impl Tally {
    pub const EMPTY: Self = Self { min: f64::INFINITY, max: f64::NEG_INFINITY, sum: 0.0, count: 0 };

    pub fn of(voxels: &Voxels) -> Self {
        fn whole<T: Copy + Ord + Into<i64>>(values: &[T]) -> Tally {
            let Some(&first) = values.first() else { return Tally::EMPTY };
            let (min, max, sum) = values.iter().fold((first, first, 0), |(min, max, sum), &value| {
                (min.min(value), max.max(value), sum + value.into())
            });
            Tally { min: min.into() as f64, max: max.into() as f64, sum: sum as f64, count: values.len() as u64 }
        }
        let single = |&value: &f32| Self { min: value.into(), max: value.into(), sum: value.into(), count: 1 };
        match voxels {
            Voxels::U8(values) => whole(values),
            Voxels::I16(values) => whole(values),
            Voxels::U16(values) => whole(values),
            Voxels::F32(values) => {
                values.iter().filter(|value| value.is_finite()).map(single).fold(Self::EMPTY, Self::and)
            }
        }
    }

    pub fn and(self, other: Self) -> Self {
        Self {
            min: self.min.min(other.min),
            max: self.max.max(other.max),
            sum: self.sum + other.sum,
            count: self.count + other.count,
        }
    }

    /// Of each value taken `times` times.
    pub fn repeated(self, times: u64) -> Self {
        Self { sum: self.sum * times as f64, count: self.count * times, ..self }
    }

    pub fn rescaled(self, slope: f64, intercept: f64) -> Self {
        if self.count == 0 {
            return self;
        }
        let (a, b) = (slope * self.min + intercept, slope * self.max + intercept);
        Self { min: a.min(b), max: a.max(b), sum: slope * self.sum + intercept * self.count as f64, ..self }
    }

    pub fn range(self) -> Option<(f64, f64)> {
        (self.count > 0).then_some((self.min, self.max))
    }

    /// Whether any of `voxels`, which this is the tally of, were left out.
    pub fn has_gaps(self, voxels: &Voxels) -> bool {
        self.count < each_type!(voxels, values => values.len() as u64)
    }
}

impl Info {
    /// Of one frame and one channel. `tally` is in the data's units.
    pub fn new(format: &'static str, volume: &Volume, tally: Tally, has_spacing: bool) -> Self {
        Self {
            format,
            dims: volume.dims.into(),
            frames: 1,
            channels: 1,
            spacing_mm: has_spacing.then(|| volume.spacing().into()),
            orientation: volume.oriented.then(|| orientation_code(volume.to_patient.matrix3)),
            min: tally.range().map(|(min, _)| min),
            max: tally.range().map(|(_, max)| max),
            mean: tally.range().map(|_| tally.sum / tally.count as f64),
            series: Vec::new(),
        }
    }

    /// Puts the user's spacing in place of the file's. The axes keep their directions.
    pub fn respace(&mut self, volume: &mut Volume, spacing: DVec3) {
        let stored_per_voxel = DVec3::from(self.dims.map(f64::from)) / volume.dims.as_dvec3();
        let stretch = self.spacing_mm.map_or(volume.spacing() / stored_per_voxel, DVec3::from).recip() * spacing;
        volume.to_patient.matrix3 *= DMat3::from_diagonal(stretch);
        if !volume.has_sound_geometry() {
            (volume.to_patient.matrix3, volume.oriented) = (DMat3::from_diagonal(spacing), false);
            self.orientation = None;
        }
        self.spacing_mm = Some(spacing.into());
    }
}

pub fn orientation_code(axes: DMat3) -> String {
    let letter = |(column, axis): (usize, usize)| {
        [['L', 'R'], ['P', 'A'], ['S', 'I']][axis][usize::from(axes.col(column)[axis] < 0.0)]
    };
    principal_axes(axes).into_iter().enumerate().map(letter).collect()
}
