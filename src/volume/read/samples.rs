//! From stored bytes to voxels, and from several channels to one.

use half::f16;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Outcome, Request};
use crate::volume::Voxels;
use crate::volume::grid::{Stored, each_type};

/// Planes decoded side by side may take about this many voxels together.
const BATCH_VOXELS: usize = 8 << 20;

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

/// How the channels of a pixel are stored, and which is wanted.
#[derive(Clone, Copy)]
pub struct Channels {
    pub count: usize,
    /// One whole channel after another, and not pixel by pixel.
    pub planar: bool,
    /// `None` is the brightness of the first three, as red, green and blue.
    pub wanted: Option<usize>,
}

impl Channels {
    pub fn interleaved(count: u32, is_colour: bool, request: &Request) -> Self {
        let wanted = request.options.channel.or((!is_colour || count < 3).then_some(0));
        Self { count: count as usize, planar: false, wanted: wanted.map(|channel| channel as usize) }
    }

    pub fn pick(self, voxels: Voxels) -> Voxels {
        if self.count == 1 { voxels } else { each_type!(voxels, values => self.pick_from(&values).into()) }
    }

    fn pick_from<T: Stored>(self, values: &[T]) -> Vec<T> {
        let pixels = values.len() / self.count;
        let (pixel_stride, channel_stride) = if self.planar { (1, pixels) } else { (self.count, 1) };
        let at = |pixel: usize, channel: usize| values[pixel * pixel_stride + channel * channel_stride];
        let brightness = |pixel| {
            let [red, green, blue] = [0, 1, 2].map(|channel| at(pixel, channel).into());
            T::nearest(green + 0.299 * (red - green) + 0.114 * (blue - green))
        };
        (0..pixels).map(|pixel| self.wanted.map_or_else(|| brightness(pixel), |channel| at(pixel, channel))).collect()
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
pub fn decode_planes(
    count: usize,
    plane_voxels: usize,
    request: &Request,
    decode: impl Fn(usize) -> Outcome<Voxels> + Sync,
    mut take: impl FnMut(usize, Voxels) -> Outcome<()>,
) -> Outcome<()> {
    let batch = (BATCH_VOXELS / plane_voxels).clamp(2, 256);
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
