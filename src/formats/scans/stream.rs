//! Voxels that lie one after another, as most formats keep them behind their headers.

use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use glam::UVec3;

use super::collector::Collector;
use super::description::Description;
use super::files::open;
use super::request::{Delivery, Fault, Outcome, Request, checked_sides};
use super::samples::Channels;
use crate::volume::{Info, SampleType, Tally, Volume, Voxels, each_type};

const CHUNK_BYTES: usize = 1 << 20;
/// Of frames times channels.
const MAX_VALUES_PER_VOXEL: u64 = 1 << 24;
/// So that no count of bytes overflows.
const MAX_VALUES: u64 = 1 << 58;

/// What an axis of a stored array runs through.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Axis {
    Space,
    Frames,
    Channels,
    /// Red, green, blue and perhaps alpha.
    Colours,
}

/// The axis of frames, or of channels.
#[derive(Clone, Copy)]
struct Extra {
    count: u64,
    /// How many values lie between one and the next.
    stride: u64,
}

#[derive(Clone, Copy)]
pub struct Layout {
    pub dims: UVec3,
    frames: Extra,
    channels: Extra,
    is_colour: bool,
    pub sample: SampleType,
    pub big_endian: bool,
}

impl Layout {
    /// Whole volumes, one after another.
    pub fn new([x, y, z]: [u64; 3], frames: u64, sample: SampleType, big_endian: bool) -> Outcome<Self> {
        Self::of_axes(
            &[(Axis::Space, x), (Axis::Space, y), (Axis::Space, z), (Axis::Frames, frames)],
            sample,
            big_endian,
        )
    }

    /// `axes` come with their sizes, the fastest first. Neighbours of one kind, other than space, count as one.
    pub fn of_axes(axes: &[(Axis, u64)], sample: SampleType, big_endian: bool) -> Outcome<Self> {
        let (mut sizes, mut stride, mut is_colour) = (Vec::new(), 1_u64, false);
        let [mut frames, mut channels] = [Extra { count: 1, stride: u64::MAX }; 2];
        for &(axis, size) in axes {
            let extra = if axis == Axis::Frames { &mut frames } else { &mut channels };
            match axis {
                Axis::Space => sizes.push(size),
                _ if size == 1 => {}
                _ if extra.count == 1 => *extra = Extra { count: size, stride },
                _ if extra.stride.saturating_mul(extra.count) == stride => {
                    extra.count = extra.count.saturating_mul(size)
                }
                _ => return Err("it has more axes than three of space, one of frames and one of channels".into()),
            }
            is_colour |= axis == Axis::Colours && size >= 3;
            stride = stride.saturating_mul(size);
        }
        if sizes.len() > 3 {
            return Err(format!("it has {} axes in space", sizes.len()).into());
        }
        let dims = checked_sides([0, 1, 2].map(|axis| sizes.get(axis).copied().unwrap_or(1)))?;
        if !(1..=MAX_VALUES_PER_VOXEL).contains(&frames.count.saturating_mul(channels.count)) || stride > MAX_VALUES {
            let (frames, channels) = (frames.count, channels.count);
            return Err(format!("{frames} frames of {channels} channels are none, or past the limit").into());
        }
        Ok(Self { dims, frames, channels, is_colour, sample, big_endian })
    }

    /// A volume with several values in each voxel. Three or four bytes are a colour.
    pub fn interleaved([x, y, z]: [u64; 3], components: u64, sample: SampleType, big_endian: bool) -> Outcome<Self> {
        let inner = if sample == SampleType::U8 && components <= 4 { Axis::Colours } else { Axis::Channels };
        Self::of_axes(&[(inner, components), (Axis::Space, x), (Axis::Space, y), (Axis::Space, z)], sample, big_endian)
    }

    pub fn values(&self) -> u64 {
        self.dims.as_u64vec3().element_product() * self.frames.count * self.channels.count
    }

    pub fn bytes(&self) -> u64 {
        self.values() * self.sample.bytes() as u64
    }

    /// Hands the values from `start` on to `take`, in pieces that are multiples of `unit`, each with the index of its first.
    pub fn each_piece(
        &self,
        mut source: impl Read,
        (start, unit): (u64, usize),
        request: &Request,
        mut take: impl FnMut(u64, Voxels) -> Outcome<()>,
    ) -> Outcome<()> {
        let piece = (CHUNK_BYTES / self.sample.bytes()).next_multiple_of(unit);
        let mut bytes = Vec::new();
        for first in (start..self.values()).step_by(piece) {
            let size = (piece as u64).min(self.values() - first) * self.sample.bytes() as u64;
            bytes.clear();
            source.by_ref().take(size).read_to_end(&mut bytes).map_err(|error| explain(error, self.bytes()))?;
            if (bytes.len() as u64) < size {
                return Err(truncated(self.bytes()));
            }
            request.progress.add(size)?;
            take(first, self.sample.decode(&bytes, self.big_endian))?;
        }
        Ok(())
    }

    /// Reads all frames for their statistics, and keeps the chosen one.
    pub fn read(&self, source: impl Read, about: Description, request: &Request) -> Outcome<(Volume, Info)> {
        let discard = |source: &mut _, bytes| io::copy(&mut Read::take(source, bytes), &mut io::sink()).map(drop);
        self.read_skipping(source, discard, about, request)
    }

    /// The same from a file that holds them plainly.
    pub fn read_plain(&self, file: impl Read + Seek, about: Description, request: &Request) -> Outcome<(Volume, Info)> {
        self.read_skipping(file, |file, bytes| file.seek_relative(bytes as i64), about, request)
    }

    /// `skip` passes over the first bytes, if a sink has no need of them.
    pub fn read_skipping<R: Read>(
        &self,
        mut source: R,
        skip: impl FnOnce(&mut R, u64) -> io::Result<()>,
        mut about: Description,
        request: &Request,
    ) -> Outcome<(Volume, Info)> {
        let (frames, channels) = (self.frames, self.channels);
        request.check_choice(frames.count as u32, channels.count as u32)?;
        let wanted = Channels::interleaved(channels.count as u32, self.is_colour, request).wanted;
        // Once a channel is picked, its axis is gone from the stride of the frames.
        let inner_channels = if channels.stride < frames.stride { channels.count } else { 1 };
        let frames = Extra { stride: frames.stride / inner_channels, ..frames };

        // Where frames come one after another, reading may stop behind the last that is needed.
        let is_outermost = self.frames.stride.saturating_mul(frames.count) == self.values();
        let count = if is_outermost { request.frames_to_decode(frames.count as u32).end.into() } else { frames.count };
        let needed = Self { frames: Extra { count, ..self.frames }, ..*self };
        about.hints.is_colour = self.is_colour;

        let (chosen, sends_all) = (request.options.frame, is_outermost && request.sink.is_some());
        let sent = if sends_all { 0..frames.count as u32 } else { chosen..chosen + 1 };
        let delivery = Delivery { dims: self.dims, frames: frames.count as u32, channels: channels.count as u32, sent };
        let (mut collector, mut tally) = (Collector::open(request, delivery)?, Tally::EMPTY);
        collector.rescale = (about.slope, about.intercept);
        let is_in_order = channels.count == 1 && (sends_all || frames.count == 1);
        let mut picked = if is_in_order { collector.skip(1) as u64 } else { 0 };
        skip(&mut source, picked * self.sample.bytes() as u64).map_err(|error| explain(error, self.bytes()))?;

        request.progress.begin(needed.bytes());
        let unit = if wanted.is_none() { (channels.count * channels.stride) as usize } else { 1 };
        needed.each_piece(&mut source, (picked, unit), request, |first, values| {
            let values = match wanted {
                Some(channel) => channels.select(values, first, channel as u64),
                None => Channels { count: channels.count as usize, run: channels.stride as usize, wanted }.pick(values),
            };
            tally = tally.and(Tally::of(&values));
            let first = picked;
            picked += values.count() as u64;
            collector.append(if sends_all { values } else { frames.select(values, first, chosen.into()) })
        })?;
        // A compressed stream's checksum is tested only at its end.
        source.read(&mut [0]).map_err(|error| explain(error, self.bytes()))?;
        let stored = Volume::new(self.dims, collector.finish()?);
        Ok(about.complete(stored, tally, frames.count as u32, channels.count as u32))
    }
}

impl Extra {
    /// Of values that start at index `first`, those that are at `wanted` on this axis.
    fn select(self, values: Voxels, first: u64, wanted: u64) -> Voxels {
        if self.count == 1 { values } else { each_type!(values, all => self.select_from(&all, first, wanted).into()) }
    }

    fn select_from<T: Copy>(self, values: &[T], first: u64, wanted: u64) -> Vec<T> {
        let (period, end) = (self.count * self.stride, first + values.len() as u64);
        if self.stride == 1 {
            let skipped = (wanted + period - first % period) % period;
            return values.iter().skip(skipped as usize).step_by(period as usize).copied().collect();
        }
        let place = |index: u64| (index.clamp(first, end) - first) as usize;
        let mut kept = Vec::new();
        for start in (first / period * period + wanted * self.stride..end).step_by(period as usize) {
            kept.extend_from_slice(&values[place(start)..place(start + self.stride)]);
        }
        kept
    }
}

pub fn explain(error: io::Error, promised: u64) -> Fault {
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
    let layout = Layout::new(raw.dims.as_u64vec3().into(), 1, raw.sample, raw.big_endian)?;
    let (mut file, length) = open(path)?;
    // Any surplus means that the size or the type is wrong, which would draw plausible nonsense.
    let available = length.saturating_sub(raw.offset);
    if available != layout.bytes() {
        return Err(format!("that size and type make {} bytes, but it holds {available}", layout.bytes()).into());
    }
    file.seek(SeekFrom::Start(raw.offset))?;
    layout.read_plain(file, Description::bare("raw"), request)
}
