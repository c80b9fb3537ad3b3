//! One Zarr array, of version 2 or 3. Any of its chunks can be read on its own, from any thread.

use std::collections::HashMap;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex};

use serde_json::Value;

use super::pipeline::{Pipeline, name_of};
use super::store::{Store, joined};
use crate::formats::scans::record::Record;
use crate::formats::scans::request::Outcome;
use crate::text::excerpt;
use crate::volume::{SampleType, Voxels};

const MAX_RANK: usize = 5;
const MAX_CHUNK_BYTES: u64 = 2 << 30;
const MAX_CHUNKS_IN_SHARD: u64 = 1 << 22;
/// An offset and a size.
const INDEX_ENTRY_BYTES: usize = 16;
const MAX_KEPT_INDEX_BYTES: usize = 64 << 20;

pub struct Array {
    store: Store,
    pub key: String,
    /// The slowest axis first, as with all lists of axes here.
    pub shape: Vec<u64>,
    /// Of what is decoded at once: in a shard, its inner chunks.
    pub chunk_shape: Vec<u64>,
    pub sample: SampleType,
    /// What an absent chunk holds.
    pub fill: f64,
    pub axis_names: Value,
    /// What comes before a chunk's indices in its key, and what between them.
    key_style: (&'static str, String),
    pipeline: Pipeline,
    shards: Option<Shards>,
}

/// Files that each hold many chunks, and an index of them.
struct Shards {
    /// Chunks along each axis.
    counts: Vec<u64>,
    index_pipeline: Pipeline,
    is_index_first: bool,
    /// By the shard's key, so that an index is not read again for each chunk.
    indices: Mutex<HashMap<String, Arc<Vec<u8>>>>,
}

fn sizes(list: &Value, name: &str) -> Outcome<Vec<u64>> {
    let sizes: Vec<u64> = serde_json::from_value(list.clone()).unwrap_or_default();
    if !(2..=MAX_RANK).contains(&sizes.len()) || sizes.contains(&0) {
        return Err(format!("its {name} must be 2 to {MAX_RANK} sizes of 1 or more").into());
    }
    Ok(sizes)
}

fn product(sizes: &[u64]) -> u64 {
    sizes.iter().fold(1, |product, &size| product.saturating_mul(size))
}

/// From `<u2` in version 2, or `uint16` in version 3.
fn sample_type(name: &Value) -> Outcome<SampleType> {
    let text = name.as_str().unwrap_or_default();
    let short = text.strip_prefix(['<', '>', '|']).and_then(|code| {
        let kind = code.chars().next().map(|kind| if kind == 'b' { 'u' } else { kind })?;
        SampleType::of_kind(kind, 8 * u64::from(code.get(1..)?.parse::<u8>().ok()?))
    });
    let long = || clap::ValueEnum::from_str(if text == "bool" { "uint8" } else { text }, false).ok();
    Ok(short.or_else(long).ok_or_else(|| format!("its data type {} is not supported", excerpt(&name.to_string())))?)
}

fn fill_value(value: &Value, sample: SampleType) -> Outcome<f64> {
    let from_bits = |digits: &str| {
        let bytes = u64::from_str_radix(digits, 16).ok()?.to_le_bytes();
        let Voxels::F32(values) = sample.decode(&bytes[..sample.bytes()], false) else { return None };
        Some(values[0].into())
    };
    let fill = match value {
        Value::Null => Some(0.0),
        Value::Bool(flag) => Some(f64::from(*flag)),
        Value::String(text) => text.strip_prefix("0x").map_or_else(|| text.parse().ok(), from_bits),
        _ => value.as_f64(),
    };
    Ok(fill.ok_or_else(|| format!("its fill_value {} is no number", excerpt(&value.to_string())))?)
}

impl Array {
    /// `None` if there is no array at `key`.
    pub fn open(store: &Store, key: &str) -> Outcome<Option<Self>> {
        let array = match store.json(&joined(key, "zarr.json"))? {
            Some(metadata) if metadata["node_type"] == "array" => Self::of_version_3(store, key, &metadata),
            _ => match store.json(&joined(key, ".zarray"))? {
                Some(metadata) => Self::of_version_2(store, key, &metadata),
                None => return Ok(None),
            },
        };
        let blamed = |fault| if key.is_empty() { fault } else { format!("array {}: {fault}", excerpt(key)).into() };
        array.and_then(Self::checked).map(Some).map_err(blamed)
    }

    fn of_version_2(store: &Store, key: &str, metadata: &Value) -> Outcome<Self> {
        let (shape, sample) = (sizes(&metadata["shape"], "shape")?, sample_type(&metadata["dtype"])?);
        let big_endian = metadata["dtype"].as_str().is_some_and(|name| name.starts_with('>'));
        let attributes = store.json(&joined(key, ".zattrs"))?.unwrap_or_default();
        // Early writers nested their chunks in folders and did not say so.
        let is_nested = || store.has_folder(&joined(key, "0"));
        let separator = metadata["dimension_separator"].as_str().unwrap_or_else(|| if is_nested() { "/" } else { "." });
        Ok(Self {
            store: store.clone(),
            key: key.into(),
            chunk_shape: sizes(&metadata["chunks"], "chunks")?,
            sample,
            fill: fill_value(&metadata["fill_value"], sample)?,
            axis_names: attributes["_ARRAY_DIMENSIONS"].clone(),
            key_style: ("", separator.into()),
            pipeline: Pipeline::of_version_2(metadata, shape.len(), big_endian)?,
            shards: None,
            shape,
        })
    }

    fn of_version_3(store: &Store, key: &str, metadata: &Value) -> Outcome<Self> {
        let (shape, sample) = (sizes(&metadata["shape"], "shape")?, sample_type(&metadata["data_type"])?);
        let (grid, encoding) = (&metadata["chunk_grid"], &metadata["chunk_key_encoding"]);
        if name_of(grid) != "regular" || metadata["storage_transformers"].get(0).is_some() {
            return Err("only a regular chunk_grid with no storage_transformers is supported".into());
        }
        let (prefix, separator) = match name_of(encoding) {
            "default" => ("c", "/"),
            "v2" => ("", "."),
            other => return Err(format!("its chunk_key_encoding {} is not supported", excerpt(other)).into()),
        };
        let outer_shape = sizes(&grid["configuration"]["chunk_shape"], "chunk_shape")?;
        let (chunk_shape, codecs, shards) = match metadata["codecs"].as_array().map(Vec::as_slice) {
            Some([codec]) if name_of(codec) == "sharding_indexed" => {
                let settings = &codec["configuration"];
                let inner_shape = sizes(&settings["chunk_shape"], "inner chunk_shape")?;
                let shards = Shards::new(settings, &outer_shape, &inner_shape)?;
                (inner_shape, &settings["codecs"], Some(shards))
            }
            _ => (outer_shape, &metadata["codecs"], None),
        };
        Ok(Self {
            store: store.clone(),
            key: key.into(),
            chunk_shape,
            sample,
            fill: fill_value(&metadata["fill_value"], sample)?,
            axis_names: metadata["dimension_names"].clone(),
            key_style: (prefix, encoding["configuration"]["separator"].as_str().unwrap_or(separator).into()),
            pipeline: Pipeline::of_version_3(codecs, shape.len())?,
            shards,
            shape,
        })
    }

    fn checked(self) -> Outcome<Self> {
        if self.chunk_shape.len() != self.shape.len() {
            return Err("its chunks have other axes than it has".into());
        }
        if !matches!(self.key_style.1.as_str(), "." | "/") {
            return Err("its chunks' separator is neither a point nor a slash".into());
        }
        if product(&self.chunk_shape).saturating_mul(self.sample.bytes() as u64) > MAX_CHUNK_BYTES {
            return Err(format!("its chunks are larger than {} MiB", MAX_CHUNK_BYTES >> 20).into());
        }
        Ok(self)
    }

    pub fn chunk_values(&self) -> usize {
        product(&self.chunk_shape) as usize
    }

    /// How many of a chunk's values lie between neighbours along `axis`.
    pub fn stride(&self, axis: usize) -> usize {
        let faster = self.pipeline.order.iter().rev().take_while(|&&other| other != axis);
        faster.map(|&other| self.chunk_shape[other] as usize).product()
    }

    /// A whole chunk, even at the array's edge. `None` if it is absent.
    pub fn read_chunk(&self, index: &[u64]) -> Outcome<Option<Voxels>> {
        let in_file = |axis: usize| self.shards.as_ref().map_or(1, |shards| shards.counts[axis]);
        let (prefix, separator) = &self.key_style;
        let indices = index.iter().enumerate().map(|(axis, index)| (index / in_file(axis)).to_string());
        let steps: Vec<String> = (!prefix.is_empty()).then(|| prefix.to_string()).into_iter().chain(indices).collect();
        let key = joined(&self.key, &steps.join(separator));
        let bytes = self.stored_chunk(&key, index).map_err(|fault| format!("chunk {key}: {fault}"))?;
        Ok(bytes.map(|bytes| self.sample.decode(&bytes, self.pipeline.big_endian)))
    }

    fn stored_chunk(&self, key: &str, index: &[u64]) -> Outcome<Option<Vec<u8>>> {
        let Some((file, length)) = self.store.open(key)? else { return Ok(None) };
        let (offset, stored_size) = match &self.shards {
            Some(shards) => shards.place(key, &file, length, index)?,
            None => (0, length),
        };
        if (offset, stored_size) == (u64::MAX, u64::MAX) {
            return Ok(None);
        }
        let size = self.chunk_values() * self.sample.bytes();
        if stored_size > Pipeline::most_stored(size) as u64 {
            return Err(format!("it is damaged: it takes {stored_size} bytes to store {size}").into());
        }
        self.pipeline.decode(read_at(&file, length, offset, stored_size)?, size).map(Some)
    }
}

fn read_at(mut file: &File, length: u64, offset: u64, count: u64) -> Outcome<Vec<u8>> {
    if offset.saturating_add(count) > length {
        return Err("it is truncated".into());
    }
    let mut bytes = vec![0; count as usize];
    file.seek(SeekFrom::Start(offset))?;
    file.read_exact(&mut bytes)?;
    Ok(bytes)
}

impl Shards {
    fn new(settings: &Value, outer_shape: &[u64], inner_shape: &[u64]) -> Outcome<Self> {
        let pairs = || outer_shape.iter().zip(inner_shape);
        let counts: Vec<u64> = pairs().map(|(outer, inner)| outer / inner).collect();
        let is_whole = outer_shape.len() == inner_shape.len() && pairs().all(|(outer, inner)| outer % inner == 0);
        if !is_whole || product(&counts) > MAX_CHUNKS_IN_SHARD {
            return Err(format!("a shard must hold whole chunks, and at most {MAX_CHUNKS_IN_SHARD}").into());
        }
        let index_pipeline = Pipeline::of_version_3(&settings["index_codecs"], counts.len() + 1)?;
        if !index_pipeline.order.is_sorted() {
            return Err("a transposed index of a shard is not supported".into());
        }
        Ok(Self {
            counts,
            index_pipeline,
            is_index_first: settings["index_location"] == "start",
            indices: Mutex::default(),
        })
    }

    /// The offset and the size of a chunk. Both are all ones if it is absent.
    fn place(&self, key: &str, file: &File, length: u64, index: &[u64]) -> Outcome<(u64, u64)> {
        let entry = index.iter().zip(&self.counts).fold(0, |entry, (index, count)| entry * count + index % count);
        let table = self.index(key, file, length).map_err(|fault| format!("its index: {fault}"))?;
        let bytes = &table[entry as usize * INDEX_ENTRY_BYTES..];
        let record = Record { bytes, big_endian: self.index_pipeline.big_endian };
        Ok((record.unsigned(0, 8), record.unsigned(8, 8)))
    }

    fn index(&self, key: &str, file: &File, length: u64) -> Outcome<Arc<Vec<u8>>> {
        let kept = || self.indices.lock().map_err(|_| "another thread failed to read it");
        if let Some(table) = kept()?.get(key) {
            return Ok(table.clone());
        }
        let size = product(&self.counts) as usize * INDEX_ENTRY_BYTES;
        let stored_size = self.index_pipeline.fixed_size(size).ok_or("it is compressed, which it may not be")? as u64;
        let offset = if self.is_index_first { 0 } else { length.saturating_sub(stored_size) };
        let table = Arc::new(self.index_pipeline.decode(read_at(file, length, offset, stored_size)?, size)?);
        let mut kept = kept()?;
        if kept.len() * (size + key.len()) > MAX_KEPT_INDEX_BYTES {
            kept.clear();
        }
        kept.insert(key.into(), table.clone());
        Ok(table)
    }
}
