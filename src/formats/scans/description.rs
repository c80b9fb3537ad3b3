//! What a header says besides the layout of its voxels.

use glam::{DAffine3, DVec3};

use crate::volume::{Hints, Info, Modality, Tally, Volume};

#[derive(Clone)]
pub struct Description {
    pub format: &'static str,
    pub slope: f64,
    pub intercept: f64,
    pub to_patient: DAffine3,
    /// Whether `to_patient` is in millimetres, and does not only give proportions.
    pub has_spacing: bool,
    pub oriented: bool,
    pub modality: Modality,
    pub hints: Hints,
    pub notes: Vec<String>,
}

impl Description {
    pub fn bare(format: &'static str) -> Self {
        Self {
            format,
            slope: 1.0,
            intercept: 0.0,
            to_patient: DAffine3::IDENTITY,
            has_spacing: false,
            oriented: false,
            modality: Modality::Unknown,
            hints: Hints::default(),
            notes: Vec::new(),
        }
    }

    /// An axis whose spacing is negative runs backward.
    pub fn with_spacing(self, spacing: Option<DVec3>) -> Self {
        match spacing.filter(|spacing| spacing.is_finite() && spacing.abs().min_element() > 0.0) {
            Some(spacing) => self.placed(DAffine3::from_scale(spacing), false),
            None => self,
        }
    }

    /// A spacing in no known unit.
    pub fn with_proportions(self, spacing: DVec3) -> Self {
        Self { has_spacing: false, ..self.with_spacing(Some(spacing / spacing.x.abs())) }
    }

    pub fn placed(self, to_patient: DAffine3, oriented: bool) -> Self {
        Self { to_patient, has_spacing: true, oriented, ..self }
    }

    /// `tally` is of stored values.
    pub fn complete(self, stored: Volume, tally: Tally, frames: u32, channels: u32) -> (Volume, Info) {
        let Self { format, slope, intercept, to_patient, has_spacing, oriented, modality, hints, notes } = self;
        let volume = Volume { slope, intercept, to_patient, oriented, modality, hints, notes, ..stored };
        let info = Info::new(format, &volume, tally.rescaled(slope, intercept), has_spacing);
        (volume, Info { frames, channels, ..info })
    }
}
