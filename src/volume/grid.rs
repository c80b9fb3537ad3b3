//! The one volume type that every reader and generator yields.

use glam::{DAffine3, UVec3};

/// Stored values, x fastest. Types that no variant holds are converted to `F32`.
#[derive(Clone, PartialEq)]
pub enum Voxels {
    U8(Vec<u8>),
    I16(Vec<i16>),
    U16(Vec<u16>),
    F32(Vec<f32>),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Modality {
    Ct,
    Mri,
    Microscopy,
    #[default]
    Unknown,
}

/// One frame and one channel of a scan, on a regular grid that may be oblique or sheared.
#[derive(Clone)]
pub struct Volume {
    pub dims: UVec3,
    pub voxels: Voxels,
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
    /// What the user should know about how it was read.
    pub notes: Vec<String>,
}

impl Volume {
    /// Unscaled voxels, a millimetre apart, with no orientation.
    pub fn new(dims: UVec3, voxels: Voxels) -> Self {
        Self {
            dims,
            voxels,
            slope: 1.0,
            intercept: 0.0,
            to_patient: DAffine3::IDENTITY,
            oriented: false,
            inverted: false,
            padding: None,
            modality: Modality::Unknown,
            notes: Vec::new(),
        }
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
        match &self.voxels {
            Voxels::U8(stored) => rescale(self, &stored[first..], values),
            Voxels::I16(stored) => rescale(self, &stored[first..], values),
            Voxels::U16(stored) => rescale(self, &stored[first..], values),
            Voxels::F32(stored) => rescale(self, &stored[first..], values),
        }
    }

    /// One voxel, in the data's units.
    pub fn value(&self, voxel: UVec3) -> f32 {
        let (voxel, dims) = (voxel.as_usizevec3(), self.dims.as_usizevec3());
        let mut value = [0.0];
        self.read_values((voxel.z * dims.y + voxel.y) * dims.x + voxel.x, &mut value);
        value[0]
    }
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
