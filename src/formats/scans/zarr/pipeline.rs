//! The codecs between a chunk's values and its stored bytes, as versions 2 and 3 of Zarr name them.

use serde_json::Value;

use crate::formats::scans::codecs::blosc;
use crate::formats::scans::codecs::packing::Packing;
use crate::formats::scans::request::{Fault, Outcome};
use crate::text::excerpt;

#[derive(Clone, Copy, PartialEq)]
enum Step {
    Packed(Packing),
    /// An LZ4 block behind its size.
    SizedLz4,
    Blosc,
    Checksum,
}

pub struct Pipeline {
    /// The array's axes as they are stored, the slowest first.
    pub order: Vec<usize>,
    pub big_endian: bool,
    /// In the order in which they were applied.
    steps: Vec<Step>,
}

fn unsupported(name: &str) -> Fault {
    format!("its codec {} is not supported", excerpt(name)).into()
}

/// A codec of version 3 is its name, or an object with one.
pub fn name_of(codec: &Value) -> &str {
    codec.as_str().or(codec["name"].as_str()).unwrap_or_default()
}

impl Step {
    fn named(name: &str) -> Outcome<Self> {
        Ok(match name.trim_start_matches("numcodecs.") {
            "gzip" | "zlib" => Self::Packed(Packing::Deflate),
            "zstd" => Self::Packed(Packing::Zstandard),
            "bz2" => Self::Packed(Packing::Bzip2),
            "lzma" => Self::Packed(Packing::Xz),
            "lz4" => Self::SizedLz4,
            "blosc" => Self::Blosc,
            "crc32c" => Self::Checksum,
            _ => return Err(unsupported(name)),
        })
    }
}

impl Pipeline {
    pub fn of_version_2(metadata: &Value, rank: usize, big_endian: bool) -> Outcome<Self> {
        let codecs = metadata["filters"].as_array().into_iter().flatten().chain([&metadata["compressor"]]);
        let steps =
            codecs.filter(|codec| !codec.is_null()).map(|codec| Step::named(codec["id"].as_str().unwrap_or_default()));
        let order = if metadata["order"] == "F" { (0..rank).rev().collect() } else { (0..rank).collect() };
        Ok(Self { order, big_endian, steps: steps.collect::<Outcome<_>>()? })
    }

    pub fn of_version_3(codecs: &Value, rank: usize) -> Outcome<Self> {
        let mut pipeline = Self { order: (0..rank).collect(), big_endian: false, steps: Vec::new() };
        for codec in codecs.as_array().ok_or("it lists no codecs")? {
            let settings = &codec["configuration"];
            match name_of(codec) {
                "bytes" | "endian" => pipeline.big_endian = settings["endian"] == "big",
                "transpose" => {
                    let order: Vec<usize> = serde_json::from_value(settings["order"].clone()).unwrap_or_default();
                    if order.len() != rank || !(0..rank).all(|axis| order.contains(&axis)) {
                        return Err("its transpose codec gives no order of its axes".into());
                    }
                    pipeline.order = order.into_iter().map(|axis| pipeline.order[axis]).collect();
                }
                "sharding_indexed" => return Err("shards inside other codecs are not supported".into()),
                name => pipeline.steps.push(Step::named(name)?),
            }
        }
        Ok(pipeline)
    }

    /// The stored size of `size` bytes, if their content has no bearing on it.
    pub fn fixed_size(&self, size: usize) -> Option<usize> {
        self.steps.iter().all(|&step| step == Step::Checksum).then(|| size + 4 * self.steps.len())
    }

    /// No codec makes `size` bytes larger than this.
    pub fn most_stored(size: usize) -> usize {
        size + size / 4 + (64 << 10)
    }

    pub fn decode(&self, mut bytes: Vec<u8>, size: usize) -> Outcome<Vec<u8>> {
        let most = Self::most_stored(size);
        for step in self.steps.iter().rev() {
            bytes = match step {
                Step::Packed(packing) => packing.unpack_at_most(&bytes, most)?,
                Step::SizedLz4 => Packing::Lz4.unpack_at_most(bytes.get(4..).unwrap_or_default(), most)?,
                Step::Blosc => blosc::unpack(&bytes, most)?,
                Step::Checksum => match bytes.split_last_chunk() {
                    Some((content, sum)) if crc32c(content) == u32::from_le_bytes(*sum) => content.to_vec(),
                    _ => return Err("it is damaged: its checksum is wrong".into()),
                },
            };
        }
        match bytes.len() {
            length if length == size => Ok(bytes),
            length => Err(format!("it is truncated or too long: it holds {length} bytes, and needs {size}").into()),
        }
    }
}

/// With Castagnoli's polynomial.
pub fn crc32c(bytes: &[u8]) -> u32 {
    static TABLE: std::sync::LazyLock<[u32; 256]> = std::sync::LazyLock::new(|| {
        std::array::from_fn(|byte| (0..8).fold(byte as u32, |rest, _| rest >> 1 ^ ((rest & 1) * 0x82f6_3b78)))
    });
    let table = &*TABLE;
    !bytes.iter().fold(!0, |rest: u32, &byte| rest >> 8 ^ table[usize::from(rest as u8 ^ byte)])
}
