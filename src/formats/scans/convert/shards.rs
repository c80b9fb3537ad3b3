//! One level of the image that is being written: how it is cut into shards and chunks, and what their files hold.

use std::io::Write;
use std::path::PathBuf;

use glam::{UVec3, uvec3};
use rayon::prelude::*;
use serde_json::{Value, json};

use super::workshop::Workshop;
use crate::error::{InFile, Result};
use crate::formats::scans::zarr::crc32c;
use crate::volume::{Cuboid, Level, SampleType, Voxels, places_in};

const CHUNK: UVec3 = UVec3::splat(64);
/// A level of a few planes has wider chunks, so that they are not tiny.
const FLAT_CHUNK: UVec3 = uvec3(256, 256, 8);
/// One chunk deep, so that a slab of the scan fills whole shards.
const SHARD_SIDE: u32 = 512;
/// Higher levels take several times as long, and gain a few percent.
const GZIP_LEVEL: u32 = 2;

#[derive(Clone, Copy)]
pub struct Array {
    pub level: usize,
    pub dims: UVec3,
    pub frames: u32,
    pub channels: u32,
}

/// A frame and a channel.
pub type Part = [u32; 2];

impl Array {
    fn chunk(self) -> UVec3 {
        if self.dims.z <= FLAT_CHUNK.z { FLAT_CHUNK } else { CHUNK }.min(self.dims)
    }

    pub fn shard(self) -> UVec3 {
        let chunk = self.chunk();
        (self.dims.min(uvec3(SHARD_SIDE, SHARD_SIDE, chunk.z)) + chunk - 1) / chunk * chunk
    }

    pub fn parts(self) -> impl Iterator<Item = Part> {
        (0..self.frames).flat_map(move |frame| (0..self.channels).map(move |channel| [frame, channel]))
    }

    pub fn whole(self) -> Cuboid {
        Cuboid { corner: UVec3::ZERO, size: self.dims }
    }

    /// Of all its parts.
    pub fn voxels(self) -> u64 {
        (self.whole().count() as u64).saturating_mul(u64::from(self.frames) * u64::from(self.channels))
    }

    pub fn shards_under(self, cuboid: Cuboid) -> impl Iterator<Item = Cuboid> {
        let grid =
            Level { dims: self.dims, chunk: self.shard(), scale: Default::default(), offset: Default::default() };
        grid.chunks_under(cuboid).map(move |index| grid.chunk_at(index))
    }

    /// A value for each axis that it has, the slowest first.
    pub fn along<T>(self, [frames, channels]: [T; 2], [x, y, z]: [T; 3]) -> Vec<T> {
        let others = [(self.frames > 1).then_some(frames), (self.channels > 1).then_some(channels)];
        others.into_iter().flatten().chain([z, y, x]).collect()
    }

    fn path(self, workshop: &Workshop, part: Part, shard: Cuboid) -> PathBuf {
        let indices = self.along(part, (shard.corner / self.shard()).into());
        let folder = workshop.image().join(self.level.to_string()).join("c");
        indices.into_iter().fold(folder, |path, index| path.join(index.to_string()))
    }

    pub fn has(self, workshop: &Workshop, part: Part, shard: Cuboid) -> bool {
        self.path(workshop, part, shard).is_file()
    }

    /// `read` gives the voxels of each of its chunks.
    pub fn write(
        self,
        workshop: &Workshop,
        part: Part,
        shard: Cuboid,
        read: impl Fn(Cuboid) -> Result<Voxels> + Sync,
    ) -> Result<()> {
        let corners: Vec<UVec3> =
            places_in(self.shard() / self.chunk()).map(|at| shard.corner + at * self.chunk()).collect();
        let packed = |corner: UVec3| {
            if corner.cmpge(self.dims).any() {
                return Ok(None);
            }
            let cuboid = Cuboid::within(self.dims, corner, self.chunk());
            pack(&read(cuboid)?, cuboid, self.chunk()).in_file(&workshop.target)
        };
        let (mut bytes, mut index) = (Vec::new(), Vec::new());
        for chunk in corners.into_par_iter().map(packed).collect::<Result<Vec<_>>>()? {
            let entry = chunk.as_ref().map_or([u64::MAX; 2], |chunk| [bytes.len() as u64, chunk.len() as u64]);
            index.extend(entry.into_iter().flat_map(u64::to_le_bytes));
            bytes.extend(chunk.unwrap_or_default());
        }
        index.extend(crc32c(&index).to_le_bytes());
        bytes.extend(index);
        workshop.write(&self.path(workshop, part, shard), &bytes)
    }

    /// Once all its shards are there.
    pub fn seal(self, workshop: &Workshop, sample: SampleType) -> Result<()> {
        let path = workshop.image().join(self.level.to_string()).join("zarr.json");
        workshop.write(&path, format!("{:#}\n", self.metadata(sample)).as_bytes())
    }

    fn metadata(self, sample: SampleType) -> Value {
        let bytes = |endian: &str| json!({"name": "bytes", "configuration": {"endian": endian}});
        let own_order = bytes(if cfg!(target_endian = "big") { "big" } else { "little" });
        let sharding = json!({
            "chunk_shape": self.along([1, 1], self.chunk().into()),
            "codecs": [own_order, {"name": "gzip", "configuration": {"level": GZIP_LEVEL}}],
            "index_codecs": [bytes("little"), {"name": "crc32c"}],
            "index_location": "end",
        });
        let data_type = match sample {
            SampleType::U8 => "uint8",
            SampleType::I16 => "int16",
            SampleType::U16 => "uint16",
            _ => "float32",
        };
        json!({
            "zarr_format": 3,
            "node_type": "array",
            "shape": self.along([self.frames, self.channels], self.dims.into()),
            "data_type": data_type,
            "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": self.along([1, 1], self.shard().into())}},
            "chunk_key_encoding": {"name": "default", "configuration": {"separator": "/"}},
            "fill_value": 0,
            "codecs": [{"name": "sharding_indexed", "configuration": sharding}],
            "dimension_names": self.along(["t", "c"], ["x", "y", "z"]),
            "attributes": {},
        })
    }
}

/// A chunk has its full `size` even at an edge. One of nothing but zeros is left out.
fn pack(voxels: &Voxels, cuboid: Cuboid, size: UVec3) -> std::io::Result<Option<Vec<u8>>> {
    if voxels.bytes().iter().all(|&byte| byte == 0) {
        return Ok(None);
    }
    let full = Cuboid { size, ..cuboid };
    let mut padded = voxels.repeated(full.count());
    padded.bytes_mut().fill(0);
    cuboid.paste(voxels, full, &mut padded);
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::new(GZIP_LEVEL));
    encoder.write_all(padded.bytes())?;
    encoder.finish().map(Some)
}
