//! The one volume type that every reader and generator yields.

use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec3, UVec3};
use serde::{Deserialize, Serialize};

use super::hints::Hints;
use super::pyramid::Pyramid;
use super::voxels::{Voxels, each_type};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Modality {
    Ct,
    Mri,
    /// PET and SPECT.
    Emission,
    Microscopy,
    /// Of electrons, from cryo-EM or crystallography.
    Density,
    #[default]
    Unknown,
}

/// One frame and one channel of a scan, on a regular grid that may be oblique or sheared.
#[derive(Clone)]
pub struct Volume {
    pub dims: UVec3,
    /// None at all if there is a `pyramid`, but still of its type.
    pub voxels: Voxels,
    /// Where the voxels are, if they stay in their file.
    pub pyramid: Option<Arc<Pyramid>>,
    /// A value in the data's own units is `slope * stored + intercept`.
    pub slope: f64,
    pub intercept: f64,
    /// From a voxel's index to its centre, in millimetres toward the patient's left, posterior and superior (LPS).
    /// Always invertible. Without an orientation, it only scales the axes by their spacing.
    pub to_patient: DAffine3,
    /// Whether the file says where the axes point.
    pub oriented: bool,
    /// Whether low values are shown bright, as in DICOM's MONOCHROME1.
    pub inverted: bool,
    /// The lowest and highest value, in the data's units, that only pads the scanned region.
    pub padding: Option<(f32, f32)>,
    /// What the file says it is.
    pub modality: Modality,
    pub hints: Hints,
    /// What the user should know about how it was read.
    pub notes: Vec<String>,
}

impl Volume {
    /// Unscaled voxels, a millimetre apart, with no orientation.
    pub fn new(dims: UVec3, voxels: Voxels) -> Self {
        Self {
            dims,
            voxels,
            pyramid: None,
            slope: 1.0,
            intercept: 0.0,
            to_patient: DAffine3::IDENTITY,
            oriented: false,
            inverted: false,
            padding: None,
            modality: Modality::Unknown,
            hints: Hints::default(),
            notes: Vec::new(),
        }
    }

    /// The length of a step along each axis, in millimetres.
    pub fn spacing(&self) -> DVec3 {
        lengths(self.to_patient.matrix3)
    }

    /// Of its box's edges, in millimetres.
    pub fn extent(&self) -> DVec3 {
        self.spacing() * self.dims.as_dvec3()
    }

    pub fn has_sound_geometry(&self) -> bool {
        are_sound_axes(self.to_patient.matrix3)
    }

    pub fn voxel_count(&self) -> usize {
        self.dims.as_u64vec3().element_product() as usize
    }

    /// Fills `values`, in the data's units, from the voxel with index `first` on. NaN and infinities mean empty.
    pub fn read_values(&self, first: usize, values: &mut [f32]) {
        fn rescale<T: Copy + Into<f64>>(volume: &Volume, stored: &[T], values: &mut [f32]) {
            for (value, &stored) in values.iter_mut().zip(stored) {
                *value = (volume.slope * stored.into() + volume.intercept) as f32;
            }
        }
        each_type!(&self.voxels, stored => rescale(self, &stored[first..], values))
    }

    /// Other values on the same grid.
    pub fn with_voxels(&self, voxels: Voxels) -> Self {
        Self { voxels, pyramid: None, notes: Vec::new(), hints: Hints::default(), ..*self }
    }

    /// One voxel, in the data's units. Of a pyramid, it is the best that is known without reading.
    pub fn value(&self, voxel: UVec3) -> f32 {
        if let Some(pyramid) = &self.pyramid {
            return pyramid.known_value(voxel, self.dims);
        }
        let (voxel, dims) = (voxel.as_usizevec3(), self.dims.as_usizevec3());
        let mut value = [0.0];
        self.read_values((voxel.z * dims.y + voxel.y) * dims.x + voxel.x, &mut value);
        value[0]
    }
}

fn lengths(axes: DMat3) -> DVec3 {
    DVec3::new(axes.x_axis.length(), axes.y_axis.length(), axes.z_axis.length())
}

/// Whether a grid with these steps spans space, at sizes that 32-bit floats can trace rays through.
pub fn are_sound_axes(axes: DMat3) -> bool {
    let lengths = lengths(axes);
    lengths.to_array().iter().all(|length| (1e-9..=1e9).contains(length))
        && lengths.max_element() <= 1e5 * lengths.min_element()
        && axes.determinant().abs() > 1e-3 * lengths.element_product()
}

/// For each of a grid's axes, the patient's axis that it lies most nearly along. No two get the same.
pub(super) fn principal_axes(axes: DMat3) -> [usize; 3] {
    let fit = |order: &[usize; 3]| (0..3).map(|column| axes.col(column).normalize()[order[column]].abs()).sum::<f64>();
    let orders = [[2, 1, 0], [2, 0, 1], [1, 2, 0], [1, 0, 2], [0, 2, 1], [0, 1, 2]];
    orders.into_iter().max_by(|a, b| fit(a).total_cmp(&fit(b))).unwrap_or_default()
}

impl std::fmt::Debug for Volume {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter
            .debug_struct("Volume")
            .field("dims", &self.dims)
            .field("to_patient", &self.to_patient)
            .finish_non_exhaustive()
    }
}
