//! OME-Zarr 0.4 and 0.5, and plain Zarr arrays. A [`Level`] gives any chunk on its own; this joins those of one level.

mod array;
mod display;
mod level;
mod multiscale;
mod pipeline;
mod store;

use std::path::Path;

use glam::{USizeVec3, UVec3};

use self::level::{Chunk, Level};
use self::store::Store;
use super::files::name_of;
use super::request::{ALWAYS_PLAUSIBLE_BYTES, MAX_EXPANSION, MAX_SIDE, MAX_VOXELS, Outcome, Request, checked_dims};
use super::samples::decode_planes;
use crate::volume::{Info, Stored, Tally, Volume, Voxels, each_type};

const METADATA_FILES: [&str; 4] = ["zarr.json", ".zattrs", ".zgroup", ".zarray"];
/// A level whose volume takes more gives way to a coarser one, where there is one.
const MAX_COMFORTABLE_BYTES: u64 = 2 << 30;
const MAX_CHUNKS: u64 = 1 << 22;

pub fn is_store(folder: &Path) -> bool {
    METADATA_FILES.iter().any(|name| folder.join(name).is_file())
}

pub fn is_metadata(path: &Path) -> bool {
    METADATA_FILES.contains(&name_of(path).as_str())
}

/// `path` is the folder, or one of its metadata files.
pub fn read(path: &Path, request: &Request) -> Outcome<(Volume, Info)> {
    let store =
        Store::new(&if path.is_dir() { path.to_owned() } else { std::path::absolute(path)?.with_file_name("") })?;
    let keys = multiscale::image_keys(&store)?;
    request.progress.begin(keys.len() as u64);
    let finest_dims = |key: &String| {
        request.progress.add(1)?;
        // An image that cannot be read says why when it is chosen.
        Ok(multiscale::levels(&store, key).map_or([0; 3], |levels| levels[0].dims().as_uvec3().into()))
    };
    let (sizes, mut notes) = (keys.iter().map(finest_dims).collect::<Outcome<Vec<_>>>()?, Vec::new());
    let (chosen, series) = request.choose_image(&sizes, 0, &mut notes)?;
    let levels = multiscale::levels(&store, &keys[chosen])?;
    let (mut volume, info) = load(choose_level(&store, &levels, &mut notes)?, request)?;
    volume.notes.append(&mut notes);
    Ok((volume, Info { series, ..info }))
}

fn choose_level<'a>(store: &Store, levels: &'a [Level], notes: &mut Vec<String>) -> Outcome<&'a Level> {
    let [x, y, z] = levels[0].dims().to_array();
    for (index, level) in levels.iter().enumerate() {
        let Ok(dims) = checked_dims(level.dims().into()) else { continue };
        let bytes = dims.as_u64vec3().element_product() * level.array.sample.bytes().min(4) as u64;
        let is_affordable = bytes < MAX_COMFORTABLE_BYTES || index + 1 == levels.len();
        if is_affordable
            && (bytes <= ALWAYS_PLAUSIBLE_BYTES || store.holds_at_least(&level.array.key, bytes / MAX_EXPANSION)?)
        {
            if index > 0 {
                notes.push(format!(
                    "its finest level, of {x} x {y} x {z} voxels, is too large to load. This is level {index}"
                ));
            }
            return Ok(level);
        }
    }
    Err(format!(
        "it promises {x} x {y} x {z} voxels, but nearly all of its chunks are absent, or it is past the limit of \
         {MAX_SIDE} a side and {MAX_VOXELS} in all"
    )
    .into())
}

/// Reads all frames for their statistics, and keeps the chosen one.
fn load(level: &Level, request: &Request) -> Outcome<(Volume, Info)> {
    let (dims, counts) = (checked_dims(level.dims().into())?, level.chunk_counts());
    let total = counts.iter().fold(1_u64, |product, &count| product.saturating_mul(count));
    if total > MAX_CHUNKS || level.frames().max(level.channels()) > MAX_SIDE {
        return Err(format!("it has more than {MAX_CHUNKS} chunks, or more than {MAX_SIDE} frames or channels").into());
    }
    let (frames, channels) = (level.frames() as u32, level.channels() as u32);
    request.check_choice(frames, channels)?;
    // Time is the slowest axis, so the chunks of some frames follow each other.
    let (decoded, per_layer) = (request.frames_to_decode(frames), counts[..3].iter().product::<u64>());
    let [first, last] = [decoded.start, decoded.end - 1].map(|frame| level.layer_of(frame.into()));
    let read_chunk = |index: usize| {
        let index = first * per_layer + index as u64;
        let place = std::array::from_fn(|axis| index / counts[..axis].iter().product::<u64>() % counts[axis]);
        level.read_chunk(place, request.options.channel.unwrap_or(0).into())
    };
    let fill_tally = Tally::of(&filled(level, 1)?);
    let (mut voxels, mut tally) = (filled(level, dims.as_usizevec3().element_product())?, Tally::EMPTY);
    decode_planes(
        ((last + 1 - first) * per_layer) as usize,
        level.array.chunk_values(),
        request,
        read_chunk,
        |_, chunk: Chunk| {
            let Some(bricks) = &chunk.bricks else {
                let count = chunk.size.element_product() as u64 * (chunk.frames.end - chunk.frames.start);
                tally = tally.and(fill_tally.repeated(count));
                return Ok(());
            };
            for (frame, brick) in chunk.frames.clone().zip(bricks) {
                tally = tally.and(Tally::of(brick));
                if frame == u64::from(request.options.frame) {
                    paste(brick, &chunk, &mut voxels, dims);
                }
            }
            Ok(())
        },
    )?;
    Ok(level.about.clone().complete(Volume::new(dims, voxels), tally, frames, channels))
}

/// `count` voxels of the fill value.
fn filled(level: &Level, count: usize) -> Outcome<Voxels> {
    let mut voxels = level.array.sample.decode(&[], false);
    each_type!(&mut voxels, values => {
        values.try_reserve_exact(count).map_err(|_| format!("there is not enough memory for its {count} voxels"))?;
        values.resize(count, Stored::nearest(level.array.fill));
    });
    Ok(voxels)
}

/// Both are of the array's type.
fn paste(brick: &Voxels, chunk: &Chunk, voxels: &mut Voxels, dims: UVec3) {
    let source: &[u8] = each_type!(brick, values => bytemuck::cast_slice(values));
    let target: &mut [u8] = each_type!(voxels, values => bytemuck::cast_slice_mut(values));
    let (dims, width) = (dims.as_usizevec3(), source.len() / brick.count());
    for (index, row) in source.chunks_exact(chunk.size.x * width).enumerate() {
        let first = chunk.corner.as_usizevec3() + USizeVec3::new(0, index % chunk.size.y, index / chunk.size.y);
        target[((first.z * dims.y + first.y) * dims.x + first.x) * width..][..row.len()].copy_from_slice(row);
    }
}
