//! The types that files store voxels in.

use half::f16;
use serde::{Deserialize, Serialize};

use super::voxels::Voxels;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum SampleType {
    #[value(alias = "uint8")]
    U8,
    #[value(alias = "int8")]
    I8,
    #[value(alias = "uint16")]
    U16,
    #[value(alias = "int16")]
    I16,
    #[value(alias = "uint32")]
    U32,
    #[value(alias = "int32")]
    I32,
    #[value(alias = "uint64")]
    U64,
    #[value(alias = "int64")]
    I64,
    #[value(alias = "float16")]
    F16,
    #[value(alias = "float32")]
    F32,
    #[value(alias = "float64")]
    F64,
}

impl SampleType {
    /// From NumPy's letter for the kind (`u`, `i` or `f`) and a size.
    pub fn of_kind(kind: char, bits: u64) -> Option<Self> {
        clap::ValueEnum::from_str(&format!("{kind}{bits}"), false).ok()
    }

    /// That which these are kept in.
    pub fn of(voxels: &Voxels) -> Self {
        match voxels {
            Voxels::U8(_) => Self::U8,
            Voxels::I16(_) => Self::I16,
            Voxels::U16(_) => Self::U16,
            Voxels::F32(_) => Self::F32,
        }
    }

    pub fn bytes(self) -> usize {
        match self {
            Self::U8 | Self::I8 => 1,
            Self::U16 | Self::I16 | Self::F16 => 2,
            Self::U32 | Self::I32 | Self::F32 => 4,
            Self::U64 | Self::I64 | Self::F64 => 8,
        }
    }

    pub fn decode(self, bytes: &[u8], big_endian: bool) -> Voxels {
        macro_rules! each {
            ($type:ty, $convert:expr) => {{
                let words = bytes.as_chunks().0.iter().copied();
                if big_endian {
                    words.map(<$type>::from_be_bytes).map($convert).collect()
                } else {
                    words.map(<$type>::from_le_bytes).map($convert).collect()
                }
            }};
        }
        match self {
            Self::U8 => Voxels::U8(bytes.to_vec()),
            Self::I8 => Voxels::I16(each!(i8, i16::from)),
            Self::U16 => Voxels::U16(each!(u16, u16::from)),
            Self::I16 => Voxels::I16(each!(i16, i16::from)),
            Self::U32 => Voxels::F32(each!(u32, |value| value as f32)),
            Self::I32 => Voxels::F32(each!(i32, |value| value as f32)),
            Self::U64 => Voxels::F32(each!(u64, |value| value as f32)),
            Self::I64 => Voxels::F32(each!(i64, |value| value as f32)),
            Self::F16 => Voxels::F32(each!(f16, f32::from)),
            Self::F32 => Voxels::F32(each!(f32, f32::from)),
            Self::F64 => Voxels::F32(each!(f64, |value| value as f32)),
        }
    }
}
