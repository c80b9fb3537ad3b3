//! A volume at several resolutions, each cut into chunks that any thread can read on its own.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, Mutex};

use glam::{DVec3, UVec3};

use super::voxels::Voxels;
use crate::error::Result;
use crate::lock::lock;

/// What it costs to remember a chunk, even an absent one.
const ENTRY_BYTES: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Level {
    pub dims: UVec3,
    pub chunk: UVec3,
    /// An index of this level is `scale` times that of the finest, plus `offset`.
    pub scale: DVec3,
    pub offset: DVec3,
}

/// Some voxels of a level. They are stored with x fastest.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cuboid {
    pub corner: UVec3,
    pub size: UVec3,
}

/// `None` if all of it is the fill value.
type Chunk = Option<Arc<Voxels>>;
type Reader = dyn Fn(usize, Cuboid) -> Result<Option<Voxels>> + Send + Sync;
type Key = (usize, UVec3);

pub struct Chunks {
    /// The finest first.
    pub levels: Vec<Level>,
    /// One voxel, of what an absent chunk holds.
    pub fill: Voxels,
    reader: Box<Reader>,
    kept: Mutex<Kept>,
}

/// The chunks that were used last.
#[derive(Default)]
struct Kept {
    chunks: HashMap<Key, (Chunk, u64)>,
    by_use: BTreeMap<u64, Key>,
    clock: u64,
    bytes: usize,
    room: usize,
}

/// Every index below `counts`, with x fastest.
pub fn places_in(counts: UVec3) -> impl Iterator<Item = UVec3> {
    (0..counts.z).flat_map(move |z| (0..counts.y).flat_map(move |y| (0..counts.x).map(move |x| UVec3::new(x, y, z))))
}

impl Cuboid {
    /// As much of one as lies within `dims`.
    pub fn within(dims: UVec3, corner: UVec3, size: UVec3) -> Self {
        Self { corner, size: size.min(dims - corner) }
    }

    pub fn count(self) -> usize {
        self.size.as_usizevec3().element_product()
    }

    /// Of a voxel of the level that lies within it.
    pub fn index_of(self, voxel: UVec3) -> usize {
        let (at, size) = ((voxel - self.corner).as_usizevec3(), self.size.as_usizevec3());
        (at.z * size.y + at.y) * size.x + at.x
    }

    /// Copies what it shares with another cuboid, from its `voxels` to that one's. Both are of one type.
    pub fn paste(self, voxels: &Voxels, other: Self, target: &mut Voxels) {
        let first = self.corner.max(other.corner);
        let shared = (self.corner + self.size).min(other.corner + other.size).saturating_sub(first);
        let (width, source, target) = (voxels.width(), voxels.bytes(), target.bytes_mut());
        let length = shared.x as usize * width;
        for row in places_in(shared.with_x(shared.x.min(1))).map(|row| first + row) {
            target[other.index_of(row) * width..][..length]
                .copy_from_slice(&source[self.index_of(row) * width..][..length]);
        }
    }
}

impl Level {
    pub fn chunk_at(&self, index: UVec3) -> Cuboid {
        Cuboid::within(self.dims, index * self.chunk, self.chunk)
    }

    /// The indices of the chunks that hold a part of `cuboid`.
    pub fn chunks_under(&self, cuboid: Cuboid) -> impl Iterator<Item = UVec3> + use<> {
        let (first, last) = (cuboid.corner / self.chunk, (cuboid.corner + cuboid.size - 1) / self.chunk);
        places_in(last + 1 - first).map(move |place| first + place)
    }
}

impl Chunks {
    /// `reader` is given a level and just the voxels of one of its chunks.
    pub fn new(
        levels: Vec<Level>,
        fill: Voxels,
        reader: impl Fn(usize, Cuboid) -> Result<Option<Voxels>> + Send + Sync + 'static,
    ) -> Self {
        Self { levels, fill, reader: Box::new(reader), kept: Mutex::default() }
    }

    /// From now on it keeps so many bytes of the chunks that were used last. At first it keeps none.
    pub fn keep(&self, bytes: usize) {
        let mut kept = lock(&self.kept);
        kept.room = bytes;
        kept.shrink();
    }

    pub fn read(&self, level: usize, index: UVec3) -> Result<Chunk> {
        let known = lock(&self.kept).remove((level, index));
        let chunk = match known {
            Some(chunk) => chunk,
            None => (self.reader)(level, self.levels[level].chunk_at(index))?.map(Arc::new),
        };
        lock(&self.kept).insert((level, index), chunk.clone());
        Ok(chunk)
    }

    pub fn read_cuboid(&self, level: usize, cuboid: Cuboid) -> Result<Voxels> {
        let (own, mut voxels) = (&self.levels[level], self.fill.repeated(cuboid.count()));
        for index in own.chunks_under(cuboid) {
            if let Some(chunk) = self.read(level, index)? {
                own.chunk_at(index).paste(&chunk, cuboid, &mut voxels);
            }
        }
        Ok(voxels)
    }

    /// What is stored nearest to a voxel of the finest level, in the finest chunk that is kept.
    pub fn kept_value(&self, voxel: UVec3) -> Option<f64> {
        let kept = lock(&self.kept);
        self.levels.iter().enumerate().find_map(|(index, level)| {
            let voxel = (voxel.as_dvec3() * level.scale + level.offset).round().as_uvec3().min(level.dims - 1);
            Some(match &kept.chunks.get(&(index, voxel / level.chunk))?.0 {
                Some(chunk) => chunk.stored(level.chunk_at(voxel / level.chunk).index_of(voxel)),
                None => self.fill.stored(0),
            })
        })
    }
}

impl Kept {
    fn cost(chunk: &Chunk) -> usize {
        ENTRY_BYTES + chunk.as_ref().map_or(0, |voxels| voxels.bytes().len())
    }

    fn remove(&mut self, key: Key) -> Option<Chunk> {
        let (chunk, used) = self.chunks.remove(&key)?;
        self.by_use.remove(&used);
        self.bytes -= Self::cost(&chunk);
        Some(chunk)
    }

    fn insert(&mut self, key: Key, chunk: Chunk) {
        self.remove(key);
        self.clock += 1;
        self.bytes += Self::cost(&chunk);
        self.by_use.insert(self.clock, key);
        self.chunks.insert(key, (chunk, self.clock));
        self.shrink();
    }

    fn shrink(&mut self) {
        while let Some((_, &oldest)) = self.by_use.first_key_value().filter(|_| self.bytes > self.room) {
            self.remove(oldest);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    use super::*;

    #[test]
    fn the_chunks_that_were_used_last_are_kept_and_no_more() {
        let level =
            Level { dims: UVec3::new(40, 1, 1), chunk: UVec3::new(10, 1, 1), scale: DVec3::ONE, offset: DVec3::ZERO };
        let reads = Arc::new(AtomicUsize::new(0));
        let counted = reads.clone();
        let chunks = Chunks::new(vec![level], vec![0_u8].into(), move |_, cuboid| {
            counted.fetch_add(1, Relaxed);
            Ok(Some(vec![cuboid.corner.x as u8; 10].into()))
        });
        chunks.keep(2 * (ENTRY_BYTES + 10));
        [0, 1, 0, 2, 0].into_iter().for_each(|x| drop(chunks.read(0, UVec3::X * x)));
        assert_eq!(reads.load(Relaxed), 3);
        assert_eq!([5, 15, 25].map(|x| chunks.kept_value(UVec3::X * x)), [Some(0.0), None, Some(20.0)]);
    }
}
