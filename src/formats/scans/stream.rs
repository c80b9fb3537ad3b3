//! Voxels that lie one after another, as most formats keep them behind their headers.

use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use glam::{DAffine3, DVec3, UVec3};

use super::files::open;
use super::request::{Fault, Outcome, Request, checked_dims};
use super::samples::{Channels, Collector};
use crate::volume::{Info, SampleType, Tally, Volume};

const CHUNK_BYTES: usize = 1 << 20;
/// Of frames times channels.
const MAX_VALUES_PER_VOXEL: u64 = 1 << 24;
/// No deflate stream expands by more than this.
pub const DEFLATE_MAX_RATIO: u64 = 1032;

/// What varies faster than x.
#[derive(Clone, Copy, PartialEq)]
pub enum Innermost {
    /// Whole volumes follow each other: all frames of one channel, then those of the next.
    Nothing,
    Channels,
    /// Red, green, blue and perhaps alpha.
    Colours,
    Frames,
}

#[derive(Clone, Copy)]
pub struct Layout {
    pub dims: UVec3,
    frames: u32,
    channels: u32,
    innermost: Innermost,
    pub sample: SampleType,
    pub big_endian: bool,
}

/// What a header says besides the layout.
pub struct Description {
    pub format: &'static str,
    pub slope: f64,
    pub intercept: f64,
    pub to_patient: Option<DAffine3>,
    pub oriented: bool,
}

impl Description {
    pub fn bare(format: &'static str) -> Self {
        Self { format, slope: 1.0, intercept: 0.0, to_patient: None, oriented: false }
    }

    pub fn with_spacing(self, spacing: Option<DVec3>) -> Self {
        let sound = spacing.map(DVec3::abs).filter(|spacing| spacing.is_finite() && spacing.min_element() > 0.0);
        Self { to_patient: sound.map(DAffine3::from_scale), ..self }
    }
}

impl Layout {
    pub fn new(sizes: [u64; 3], sample: SampleType, big_endian: bool) -> Outcome<Self> {
        Ok(Self {
            dims: checked_dims(sizes)?,
            frames: 1,
            channels: 1,
            innermost: Innermost::Nothing,
            sample,
            big_endian,
        })
    }

    pub fn with_extras(self, frames: u64, channels: u64, innermost: Innermost) -> Outcome<Self> {
        if !(1..=MAX_VALUES_PER_VOXEL).contains(&frames.saturating_mul(channels)) {
            return Err(format!("{frames} frames of {channels} channels are none, or past the limit").into());
        }
        Ok(Self { frames: frames as u32, channels: channels as u32, innermost, ..self })
    }

    pub fn values(&self) -> u64 {
        self.dims.as_u64vec3().element_product() * u64::from(self.frames * self.channels)
    }

    pub fn bytes(&self) -> u64 {
        self.values() * self.sample.bytes() as u64
    }

    /// Reads all frames for their statistics, and keeps the chosen one.
    pub fn read(&self, mut source: impl Read, about: Description, request: &Request) -> Outcome<(Volume, Info)> {
        request.check_choice(self.frames, self.channels)?;
        let (frame, channel) = (request.options.frame, request.options.channel.unwrap_or(0));
        let inner = match self.innermost {
            Innermost::Nothing => Channels::interleaved(1, false, request),
            Innermost::Frames => Channels { count: self.frames as usize, planar: false, wanted: Some(frame as usize) },
            channels => Channels::interleaved(self.channels, channels == Innermost::Colours, request),
        };
        let (voxel_count, voxel_bytes) =
            (self.dims.as_usizevec3().element_product(), inner.count * self.sample.bytes());
        let chunk_voxels = CHUNK_BYTES.div_ceil(voxel_bytes);
        let (mut collector, mut tally, mut bytes) = (Collector::new(voxel_count), Tally::EMPTY, Vec::new());

        request.progress.begin(self.bytes());
        for block in 0..self.frames * self.channels / inner.count as u32 {
            let (is_our_frame, is_our_channel) = match self.innermost {
                Innermost::Nothing => (block % self.frames == frame, block / self.frames == channel),
                Innermost::Frames => (true, block == channel),
                _ => (block == frame, true),
            };
            for first in (0..voxel_count).step_by(chunk_voxels) {
                bytes.resize(chunk_voxels.min(voxel_count - first) * voxel_bytes, 0);
                source.read_exact(&mut bytes).map_err(|error| explain(error, self.bytes()))?;
                request.progress.add(bytes.len() as u64)?;
                if is_our_channel {
                    let values = self.sample.decode(&bytes, self.big_endian);
                    let of_all_frames = (self.innermost == Innermost::Frames).then(|| Tally::of(&values));
                    let values = inner.pick(values);
                    tally = tally.and(of_all_frames.unwrap_or_else(|| Tally::of(&values)));
                    if is_our_frame {
                        collector.append(values)?;
                    }
                }
            }
        }
        // A compressed stream's checksum is tested only at its end.
        source.read(&mut [0]).map_err(|error| explain(error, self.bytes()))?;

        let Description { format, slope, intercept, to_patient, oriented } = about;
        let volume = Volume {
            slope,
            intercept,
            oriented,
            to_patient: to_patient.unwrap_or_default(),
            ..Volume::new(self.dims, collector.finish()?)
        };
        let info = Info::new(format, &volume, tally.rescaled(slope, intercept), to_patient.is_some());
        Ok((volume, Info { frames: self.frames, channels: self.channels, ..info }))
    }
}

fn explain(error: io::Error, promised: u64) -> Fault {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => truncated(promised),
        io::ErrorKind::Other => error.into(),
        _ => format!("its data is damaged: {error}").into(),
    }
}

fn truncated(promised: u64) -> Fault {
    format!("it is truncated: the header promises {promised} bytes of voxels, and fewer are there").into()
}

/// Refuses at once what cannot possibly be there.
pub fn require_bytes(promised: u64, available: u64) -> Outcome<()> {
    if available < promised { Err(truncated(promised)) } else { Ok(()) }
}

pub fn read_headerless(path: &Path, request: &Request) -> Outcome<(Volume, Info)> {
    let raw = request.options.raw.ok_or("a file with no header needs --raw-size and --raw-type")?;
    let layout = Layout::new(raw.dims.as_u64vec3().into(), raw.sample, raw.big_endian)?;
    let (mut file, length) = open(path)?;
    // Any surplus means that the size or the type is wrong, which would draw plausible nonsense.
    let available = length.saturating_sub(raw.offset);
    if available != layout.bytes() {
        return Err(format!("that size and type make {} bytes, but it holds {available}", layout.bytes()).into());
    }
    file.seek(SeekFrom::Start(raw.offset))?;
    layout.read(file, Description::bare("raw"), request)
}
