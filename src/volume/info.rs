//! What `info` says of a volume. It describes the data as stored, before any resampling.

use glam::{DMat3, DVec3};
use serde::Serialize;

use super::grid::{Volume, principal_axes};
use super::tally::Tally;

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
    /// The level of a pyramid that those three are of, unless they are exact.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub statistics_level: Option<usize>,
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
            mean: tally.mean(),
            statistics_level: None,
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
