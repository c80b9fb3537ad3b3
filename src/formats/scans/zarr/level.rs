//! One level of a pyramid: an array seen as volumes in frames and channels, and handed out chunk by chunk.

use std::ops::Range;

use glam::{U64Vec3, USizeVec3};

use super::array::Array;
use crate::formats::scans::codecs::colour::brightness;
use crate::formats::scans::description::Description;
use crate::formats::scans::request::Outcome;
use crate::formats::scans::stream::Axis;
use crate::volume::{Stored, Voxels, each_type};

pub struct Level {
    pub array: Array,
    pub about: Description,
    /// The array's axis for each of x, y, z, frames and channels, where it has one.
    axes: [Option<usize>; 5],
}

const FRAMES: usize = 3;
const CHANNELS: usize = 4;

/// What one stored chunk holds of one channel.
pub struct Chunk {
    /// Of its first voxel.
    pub corner: U64Vec3,
    /// Without what lies outside the level.
    pub size: USizeVec3,
    pub frames: Range<u64>,
    /// A brick for each of those frames, x fastest. `None` if all is the array's fill value.
    pub bricks: Option<Vec<Voxels>>,
}

impl Level {
    /// `roles` are those of the array's axes. In space, the last is x.
    pub fn new(array: Array, roles: &[Axis], about: Description) -> Outcome<Self> {
        let having = |role: Axis| (0..roles.len()).rev().filter(move |&axis| roles[axis] == role);
        let (mut space, mut frames, mut channels) = (having(Axis::Space), having(Axis::Frames), having(Axis::Channels));
        let axes = [space.next(), space.next(), space.next(), frames.next(), channels.next()];
        if roles.len() != array.shape.len() || axes.iter().flatten().count() != roles.len() || axes[1].is_none() {
            return Err("it must list its arrays' axes: two or three in space, and perhaps time and channels".into());
        }
        Ok(Self { array, about, axes })
    }

    fn along(&self, sizes: &[u64]) -> [u64; 5] {
        self.axes.map(|axis| axis.map_or(1, |axis| sizes[axis]))
    }

    pub fn dims(&self) -> U64Vec3 {
        U64Vec3::from_slice(&self.along(&self.array.shape))
    }

    pub fn frames(&self) -> u64 {
        self.along(&self.array.shape)[FRAMES]
    }

    /// The index along time of the chunks that hold a frame.
    pub fn layer_of(&self, frame: u64) -> u64 {
        frame / self.along(&self.array.chunk_shape)[FRAMES]
    }

    pub fn channels(&self) -> u64 {
        self.along(&self.array.shape)[CHANNELS]
    }

    /// Along x, y and z, and through the frames.
    pub fn chunk_counts(&self) -> [u64; 4] {
        let (shape, chunk) = (self.along(&self.array.shape), self.along(&self.array.chunk_shape));
        [0, 1, 2, FRAMES].map(|axis| shape[axis].div_ceil(chunk[axis]))
    }

    pub fn chunk_size(&self) -> U64Vec3 {
        U64Vec3::from_slice(&self.along(&self.array.chunk_shape)).min(self.dims())
    }

    /// Of one frame and one channel, in memory.
    pub fn bytes(&self) -> u64 {
        self.dims().to_array().into_iter().fold(self.fill().width() as u64, u64::saturating_mul)
    }

    /// One voxel, of what an absent chunk holds.
    pub fn fill(&self) -> Voxels {
        let mut voxels = self.array.sample.decode(&[], false);
        each_type!(&mut voxels, values => values.push(Stored::nearest(self.array.fill)));
        voxels
    }

    /// Each part of `index` is below that of [`Self::chunk_counts`]. `channel` is as in `ReadOptions`.
    pub fn read_chunk(&self, index: [u64; 4], channel: Option<u32>) -> Outcome<Chunk> {
        let mut chunk = self.read_channel(index, channel.unwrap_or(0).into())?;
        if channel.is_none() && self.about.hints.is_colour && self.channels() >= 3 {
            let parts = [chunk.bricks, self.read_channel(index, 1)?.bricks, self.read_channel(index, 2)?.bricks];
            let mixed = |frame: usize| {
                let part = |bricks: &Option<Vec<Voxels>>, at| {
                    bricks.as_ref().map_or(self.array.fill, |all| all[frame].stored(at))
                };
                let mut mixed = self.fill().repeated(chunk.size.element_product());
                each_type!(&mut mixed, values => for (at, value) in values.iter_mut().enumerate() {
                    *value = Stored::nearest(brightness(parts.each_ref().map(|bricks| part(bricks, at))));
                });
                mixed
            };
            chunk.bricks = parts.iter().flatten().next().map(|bricks| (0..bricks.len()).map(mixed).collect());
        }
        Ok(chunk)
    }

    fn read_channel(&self, [x, y, z, time]: [u64; 4], channel: u64) -> Outcome<Chunk> {
        let (shape, chunk) = (self.along(&self.array.shape), self.along(&self.array.chunk_shape));
        let place = [x, y, z, time, channel / chunk[CHANNELS]];
        let mut index = vec![0; self.array.shape.len()];
        self.axes
            .iter()
            .zip(place)
            .filter_map(|(axis, place)| Some(((*axis)?, place)))
            .for_each(|(axis, place)| index[axis] = place);

        let first = [0, 1, 2, FRAMES].map(|axis| place[axis] * chunk[axis]);
        let extent = [0, 1, 2, FRAMES].map(|axis| chunk[axis].min(shape[axis] - first[axis]) as usize);
        let strides = self.axes.map(|axis| axis.map_or(0, |axis| self.array.stride(axis)));
        let (size, steps) = (USizeVec3::from_slice(&extent), USizeVec3::from_slice(&strides));
        let bricks = self.array.read_chunk(&index)?.map(|stored| {
            if stored.count() == size.element_product() && steps == USizeVec3::new(1, size.x, size.x * size.y) {
                return vec![stored];
            }
            let start =
                |frame: usize| frame * strides[FRAMES] + (channel % chunk[CHANNELS]) as usize * strides[CHANNELS];
            let brick =
                |frame: usize| each_type!(&stored, values => gather(&values[start(frame)..], size, steps).into());
            (0..extent[FRAMES]).map(brick).collect()
        });
        let frames = first[FRAMES]..first[FRAMES] + extent[FRAMES] as u64;
        Ok(Chunk { corner: U64Vec3::from_slice(&first), size, frames, bricks })
    }
}

fn gather<T: Copy>(values: &[T], size: USizeVec3, strides: USizeVec3) -> Vec<T> {
    let mut brick = Vec::with_capacity(size.element_product());
    for row in 0..size.y * size.z {
        let row = &values[row / size.y * strides.z + row % size.y * strides.y..];
        match strides.x {
            1 => brick.extend_from_slice(&row[..size.x]),
            stride => brick.extend(row.iter().step_by(stride).take(size.x)),
        }
    }
    brick
}
