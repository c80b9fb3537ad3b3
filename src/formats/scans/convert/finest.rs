//! Writes the finest level, of the voxels that a reader hands over.

use std::ops::Range;
use std::sync::Mutex;

use clap::ValueEnum;
use glam::UVec3;

use super::shards::{Array, Part};
use super::slab::Slab;
use super::workshop::Workshop;
use crate::error::{Error, InFile, Result};
use crate::formats::scans::request::{Delivery, Outcome, Sink};
use crate::lock::lock;
use crate::progress::Progress;
use crate::volume::{Chunks, Cuboid, SampleType, Stored, Voxels, each_type};

/// In voxels, of what is recast at once.
const PIECE: usize = 1 << 20;
/// The coarser levels together, as a share of the finest.
const COARSER_SHARE: u64 = 7;

pub struct Finest<'a> {
    workshop: &'a Workshop,
    progress: &'a Progress,
    /// For a slab, or for the chunks of a source, in bytes.
    room: u64,
    pub state: Mutex<State>,
}

#[derive(Default)]
pub struct State {
    /// That the next delivery is of.
    pub channel: u32,
    pub array: Option<Array>,
    /// The frames of the latest delivery.
    pub sent: Range<u32>,
    /// Of the image, once a voxel has come.
    pub sample: Option<SampleType>,
    /// Why a delivery was stopped, since the reader would blame its file.
    pub stop: Option<Stop>,
    done: u64,
    slab: Option<Slab>,
}

pub enum Stop {
    /// A value has come that the image's type cannot hold.
    TooNarrow,
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// Zarr has no slope or intercept, so it gets the data's own units: in 16 bits, for as long as those hold them.
fn likely_sample(voxels: &Voxels, rescale @ (slope, intercept): (f64, f64)) -> SampleType {
    match SampleType::of(voxels) {
        own if rescale == (1.0, 0.0) => own,
        own if own == SampleType::F32 || slope.fract() != 0.0 || intercept.fract() != 0.0 => SampleType::F32,
        SampleType::U8 | SampleType::U16 if slope.min(intercept) >= 0.0 => SampleType::U16,
        _ => SampleType::I16,
    }
}

/// `None` if a type of whole numbers cannot hold them.
fn recast(voxels: &Voxels, range: Range<usize>, (slope, intercept): (f64, f64), sample: SampleType) -> Option<Voxels> {
    if SampleType::of(voxels) == sample && (slope, intercept) == (1.0, 0.0) {
        return Some(each_type!(voxels, values => values[range].to_vec().into()));
    }
    fn fill<T: Stored>(target: &mut Vec<T>, values: Vec<f64>) -> bool {
        target.extend(values.iter().map(|&value| T::nearest(value)));
        target.iter().zip(values).all(|(&kept, value)| kept.into() == value)
    }
    let values = each_type!(voxels, all => all[range].iter().map(|&own| slope * f64::from(own) + intercept).collect());
    let mut recast = sample.decode(&[], false);
    (each_type!(&mut recast, target => fill(target, values)) || sample == SampleType::F32).then_some(recast)
}

impl<'a> Finest<'a> {
    pub fn new(workshop: &'a Workshop, room: u64, progress: &'a Progress) -> Self {
        let sample = workshop.recall("type").and_then(|name| SampleType::from_str(&name, true).ok());
        Self { workshop, progress, room, state: State { sample, ..State::default() }.into() }
    }

    fn begin_in(&self, state: &mut State, Delivery { dims, frames, channels, sent }: Delivery) -> Result<u64> {
        let array = Array { level: 0, dims, frames, channels };
        match state.array.replace(array) {
            None => self.progress.begin(array.voxels().saturating_add(array.voxels() / COARSER_SHARE)),
            Some(earlier) if earlier.dims != dims => {
                return Err(Error::file(&self.workshop.target, "the scan's frames or channels are not of one size"));
            }
            Some(_) => {}
        }
        let starts = (0..dims.z).step_by(array.shard().z as usize);
        let slabs = sent.clone().flat_map(|frame| starts.clone().map(move |z| (frame, slab_at(array, z))));
        let is_done = |(frame, slab): &(u32, Cuboid)| {
            array.shards_under(*slab).all(|shard| array.has(self.workshop, [*frame, state.channel], shard))
        };
        state.done = slabs.take_while(is_done).map(|(_, slab)| slab.count() as u64).sum();
        state.sent = sent;
        self.progress.add(state.done).map(|()| state.done)
    }

    fn sample_for(&self, state: &mut State, voxels: &Voxels, rescale: (f64, f64)) -> Result<SampleType> {
        if state.sample.is_none() {
            self.workshop.remember("type", &format!("{:?}", likely_sample(voxels, rescale)))?;
        }
        Ok(*state.sample.get_or_insert(likely_sample(voxels, rescale)))
    }

    fn take_in(&self, state: &mut State, first: u64, voxels: &Voxels, rescale: (f64, f64)) -> Result<(), Stop> {
        let (Some(array), target) = (state.array, &self.workshop.target) else { return Ok(()) };
        let (sample, volume) = (self.sample_for(state, voxels, rescale)?, array.whole().count() as u64);
        let (mut at, end) = (first.max(state.done), first + voxels.count() as u64);
        while at < end {
            let plane = (at % volume / (volume / u64::from(array.dims.z))) as u32;
            let whole = slab_at(array, plane - plane % array.shard().z);
            let offset = (at % volume) as usize - array.whole().index_of(whole.corner);
            let (start, count) = ((at - first) as usize, ((end - at) as usize).min(whole.count() - offset).min(PIECE));
            let piece = recast(voxels, start..start + count, rescale, sample).ok_or(Stop::TooNarrow)?;
            let slab = match &mut state.slab {
                Some(slab) => slab,
                none => {
                    let bytes = (slab_at(array, 0).count() * piece.width()) as u64;
                    none.insert(Slab::new(bytes, self.room, &self.workshop.scratch("slab")).in_file(target)?)
                }
            };
            slab.put((offset * piece.width()) as u64, piece.bytes()).in_file(target)?;
            if offset + count == whole.count() {
                let part = [state.sent.start + (at / volume) as u32, state.channel];
                self.write_slab(array, part, whole, |shard| slab.cut(whole, shard, &piece).in_file(target))?;
            }
            self.progress.add(0)?;
            at += count as u64;
        }
        Ok(())
    }

    fn write_slab(
        &self,
        array: Array,
        part: Part,
        slab: Cuboid,
        mut cut: impl FnMut(Cuboid) -> Result<Voxels>,
    ) -> Result<()> {
        for shard in array.shards_under(slab) {
            if !array.has(self.workshop, part, shard) {
                let voxels = cut(shard)?;
                array.write(self.workshop, part, shard, |cuboid| {
                    let mut chunk = voxels.repeated(cuboid.count());
                    shard.paste(&voxels, cuboid, &mut chunk);
                    Ok(chunk)
                })?;
            }
            self.progress.add(shard.count() as u64)?;
        }
        Ok(())
    }

    /// Takes one frame from the finest level of some chunks, as a reader would deliver it.
    pub fn copy(&self, source: &Chunks, delivery: Delivery) -> Result<(), Stop> {
        let (mut state, level) = (lock(&self.state), source.levels[0]);
        let done = self.begin_in(&mut state, delivery)?;
        let (Some(array), part) = (state.array, [state.sent.start, state.channel]) else { return Ok(()) };
        let first_plane = (done / level.dims.with_z(1).as_u64vec3().element_product()) as u32;
        self.sample_for(&mut state, &source.fill, (1.0, 0.0))?;
        // A chunk that is wider than a shard would be read again for each, so such chunks go by way of the slab.
        let layer = level.dims.with_z(level.chunk.z);
        if level.chunk.truncate().cmpgt(array.shard().truncate()).any() && level.chunk.z < array.shard().z {
            let layer_bytes = layer.as_u64vec3().element_product() * source.fill.width() as u64;
            if level.chunk.z == 1 || layer_bytes <= self.room {
                return (first_plane / layer.z..level.dims.z.div_ceil(layer.z)).try_for_each(|index| {
                    let planes = Cuboid::within(level.dims, UVec3::Z * index * layer.z, layer);
                    let first = array.whole().index_of(planes.corner) as u64;
                    self.take_in(&mut state, first, &source.read_cuboid(0, planes)?, (1.0, 0.0))
                });
            }
        }
        source.keep(self.room as usize);
        for z in (first_plane..level.dims.z).step_by(array.shard().z as usize) {
            self.write_slab(array, part, slab_at(array, z), |shard| source.read_cuboid(0, shard))?;
        }
        Ok(())
    }

    fn stopping<T>(&self, work: impl FnOnce(&mut State) -> Result<T, Stop>) -> Outcome<T> {
        let mut state = lock(&self.state);
        work(&mut state).map_err(|stop| {
            state.stop = Some(stop);
            "the conversion has stopped".into()
        })
    }
}

fn slab_at(array: Array, z: u32) -> Cuboid {
    Cuboid::within(array.dims, UVec3::Z * z, array.dims.with_z(array.shard().z))
}

impl Sink for Finest<'_> {
    fn begin(&self, delivery: Delivery) -> Outcome<u64> {
        self.stopping(|state| Ok(self.begin_in(state, delivery)?))
    }

    fn take(&self, first: u64, voxels: &Voxels, rescale: (f64, f64)) -> Outcome<()> {
        self.stopping(|state| self.take_in(state, first, voxels, rescale))
    }
}
