//! OME-Zarr 0.4 and 0.5, and plain Zarr arrays. An image that fits is loaded whole, and any other stays where it is.

mod array;
mod display;
mod extras;
mod level;
mod multiscale;
mod pipeline;
mod store;
mod streamed;
mod sweep;

use std::path::Path;

pub use self::extras::Extras;
use self::level::Level;
pub use self::pipeline::crc32c;
use self::store::Store;
use super::files::name_of;
use super::request::{ALWAYS_PLAUSIBLE_BYTES, MAX_EXPANSION, MAX_SIDE, Outcome, Request, checked_sides};
use crate::volume::{Chunks, Info, ReadOptions, Volume};

const METADATA_FILES: [&str; 4] = ["zarr.json", ".zattrs", ".zgroup", ".zarray"];
/// A finest level of so many bytes is never loaded whole, and pictures then take the level that their pixels need.
const LARGE_BYTES: u64 = 2 << 30;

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
    let (mut volume, info) = open_image(&store, levels, path, &Request { sink: None, ..*request })?;
    if let Some(extras) = Extras::read(&store, &keys[chosen])? {
        (volume.inverted, volume.padding) = (extras.inverted, extras.padding);
    }
    volume.notes.append(&mut notes);
    Ok((volume, Info { series, ..info }))
}

fn open_image(store: &Store, levels: Vec<Level>, path: &Path, request: &Request) -> Outcome<(Volume, Info)> {
    let (finest, coarsest) = (&levels[0], &levels[levels.len() - 1]);
    let dims = checked_sides(finest.dims().into())?;
    if finest.frames().max(finest.channels()) > MAX_SIDE {
        return Err(format!("it has more than {MAX_SIDE} frames or channels").into());
    }
    request.check_choice(finest.frames() as u32, finest.channels() as u32)?;
    let is_plausible = |level: &Level| match level.bytes() {
        ..=ALWAYS_PLAUSIBLE_BYTES => Ok(true),
        bytes => store.holds_at_least(&level.array.key, bytes / MAX_EXPANSION),
    };
    let is_exact = finest.bytes() < LARGE_BYTES;
    if is_exact && request.options.memory.is_none_or(|memory| finest.bytes() <= memory) && is_plausible(finest)? {
        return sweep::load(finest, request);
    }
    if !is_plausible(coarsest)? {
        let [x, y, z] = dims.to_array();
        return Err(format!("it promises {x} x {y} x {z} voxels, but nearly all of its chunks are absent").into());
    }
    streamed::open(levels, path, is_exact, request)
}

/// One frame and one channel of the array at `key` in a folder.
pub fn chunks_of(folder: &Path, key: &str, options: &ReadOptions) -> Outcome<Chunks> {
    Ok(streamed::chunks(multiscale::levels(&Store::new(folder)?, key)?, folder, options))
}

/// What `convert` has noted in the image that a folder holds.
pub fn extras_of(folder: &Path) -> Option<Extras> {
    Extras::read(&Store::new(folder).ok()?, "").ok()?
}
