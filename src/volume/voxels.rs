//! Runs of stored values, in the few types that they are kept in.

/// Stored values, x fastest. Types that no variant holds are converted to `F32`.
#[derive(Clone, PartialEq)]
pub enum Voxels {
    U8(Vec<u8>),
    I16(Vec<i16>),
    U16(Vec<u16>),
    F32(Vec<f32>),
}

/// Evaluates `$body` with `$values` bound to whichever vector the voxels are.
macro_rules! each_type {
    ($voxels:expr, $values:pat => $body:expr) => {
        match $voxels {
            $crate::volume::Voxels::U8($values) => $body,
            $crate::volume::Voxels::I16($values) => $body,
            $crate::volume::Voxels::U16($values) => $body,
            $crate::volume::Voxels::F32($values) => $body,
        }
    };
}
pub(crate) use each_type;

/// A type that voxels are kept in.
pub trait Stored: Copy + Into<f64> + Send + Sync {
    fn nearest(value: f64) -> Self;

    fn to_f32(self) -> f32 {
        self.into() as f32
    }
}

macro_rules! stored {
    ($type:ty, $variant:ident, $round:expr) => {
        impl Stored for $type {
            fn nearest(value: f64) -> Self {
                $round(value) as Self
            }
        }

        impl From<Vec<$type>> for Voxels {
            fn from(values: Vec<$type>) -> Self {
                Self::$variant(values)
            }
        }
    };
}
stored!(u8, U8, f64::round);
stored!(i16, I16, f64::round);
stored!(u16, U16, f64::round);
stored!(f32, F32, std::convert::identity);

impl Voxels {
    pub fn count(&self) -> usize {
        each_type!(self, values => values.len())
    }

    pub fn bytes(&self) -> &[u8] {
        each_type!(self, values => bytemuck::cast_slice(values))
    }

    pub fn bytes_mut(&mut self) -> &mut [u8] {
        each_type!(self, values => bytemuck::cast_slice_mut(values))
    }

    /// Of one voxel.
    pub fn width(&self) -> usize {
        match self {
            Self::U8(_) => 1,
            Self::I16(_) | Self::U16(_) => 2,
            Self::F32(_) => 4,
        }
    }

    pub fn stored(&self, index: usize) -> f64 {
        each_type!(self, values => values[index].into())
    }

    /// The first voxel, so many times.
    pub fn repeated(&self, count: usize) -> Self {
        each_type!(self, values => vec![values[0]; count].into())
    }
}
