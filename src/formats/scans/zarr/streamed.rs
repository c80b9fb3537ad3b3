//! Opens an image whose voxels stay in its files.

use std::path::Path;

use glam::{DMat3, DVec3, UVec3};

use super::level::Level;
use super::sweep::{Glance, glance};
use crate::error::Error;
use crate::formats::scans::request::{Outcome, Request, TRY_CONVERT};
use crate::volume::{self, Chunks, Info, Pyramid, ReadOptions, Survey, Volume, Voxels, dims_within};

/// Statistics come from the finest level that has no more voxels than this.
const MOST_SURVEYED_VOXELS: u64 = 1 << 24;
/// If there is no such level, or over many frames, no more than this is read for them.
const MOST_SURVEYED_BYTES: u64 = 256 << 20;
const MOST_OVERVIEW_VOXELS: u64 = 1 << 21;

/// The sizes of the finest of the `levels` have been checked. `is_exact` is as in [`Pyramid`].
pub fn open(mut levels: Vec<Level>, path: &Path, is_exact: bool, request: &Request) -> Outcome<(Volume, Info)> {
    let mut about = levels[0].about.clone();
    let usable = 1 + levels.windows(2).take_while(|pair| follows(&pair[1], &pair[0])).count();
    if usable < levels.len() {
        about.notes.push(format!("its level {usable} does not match the one before, so only finer ones are used"));
        levels.truncate(usable);
    }
    let is_small = |level: &Level| level.dims().element_product() <= MOST_SURVEYED_VOXELS;
    let index = if is_exact { 0 } else { levels.iter().position(is_small).unwrap_or(usable - 1) };
    let (level, [frames, channels]) =
        (&levels[index], [levels[0].frames(), levels[0].channels()].map(|own| own as u32));

    let strides = if is_exact { UVec3::ONE } else { strides_within(level, MOST_SURVEYED_BYTES) };
    if strides != UVec3::ONE {
        about.notes.push(format!(
            "it has no coarse level, so its statistics are of a few chunks, and a view of it all is slow. {TRY_CONVERT}"
        ));
    }
    let takes_all_frames = is_exact || level.bytes().saturating_mul(frames.into()) <= MOST_SURVEYED_BYTES;
    if request.needs_statistics && frames > 1 && !takes_all_frames {
        about.notes.push("its statistics are of the chosen frame alone".into());
    }
    let request = &Request { needs_statistics: request.needs_statistics && takes_all_frames, ..*request };
    let size = dims_within(level.dims().as_uvec3(), u32::MAX, MOST_OVERVIEW_VOXELS);
    let Glance { tally, own_tally, overview, survey } = glance(level, strides, size, is_exact, request)?;
    let survey = survey.unwrap_or_else(|| {
        let values = Survey::places(size).map(|index| overview.1.stored(index) as f32);
        // Nothing says that a finer level has no NaN.
        Survey { has_gaps: matches!(overview.1, Voxels::F32(_)), ..Survey::new(size, own_tally, values) }
    });

    let empty = Volume::new(levels[0].dims().as_uvec3(), levels[0].fill().repeated(0));
    let chunks = chunks(levels, path, request.options).into();
    let pyramid = Pyramid { chunks, overview: overview.into(), survey, is_exact, filler: None };
    let (volume, info) = about.complete(Volume { pyramid: Some(pyramid.into()), ..empty }, tally, frames, channels);
    Ok((volume, Info { statistics_level: (!is_exact).then_some(index), ..info }))
}

/// Whether a level holds the same kind of data as the one before, and no more of it.
fn follows(level: &Level, finer: &Level) -> bool {
    (level.frames(), level.channels()) == (finer.frames(), finer.channels())
        && level.array.sample == finer.array.sample
        && level.dims().cmple(finer.dims()).all()
}

/// Steps between chunks such that those which are met take at most about so many bytes.
fn strides_within(level: &Level, bytes: u64) -> UVec3 {
    let counts = glam::U64Vec3::from_slice(&level.chunk_counts()).as_uvec3();
    let chunk_bytes = (level.array.chunk_values() * level.array.sample.bytes()) as u64;
    if level.bytes() <= bytes {
        return UVec3::ONE;
    }
    let taken = dims_within(counts, u32::MAX, (bytes / chunk_bytes).min(4096));
    (counts + taken - 1) / taken
}

/// As its transformations say, unless those put it elsewhere than the finest level. Then it fills the same box.
fn placed(level: &Level, finest: &Level) -> volume::Level {
    let (dims, finest_dims) = (level.dims().as_dvec3(), finest.dims().as_dvec3());
    let from_finest = level.about.to_patient.inverse() * finest.about.to_patient;
    let (scale, offset) = (from_finest.matrix3.diagonal(), from_finest.translation);
    let is_near = |corner: DVec3, own: DVec3| ((corner - 0.5) * scale + offset).abs_diff_eq(own - 0.5, 1.5);
    let is_sound = from_finest.matrix3.abs_diff_eq(DMat3::from_diagonal(scale), 1e-6)
        && scale.min_element() > 0.0
        && is_near(DVec3::ZERO, DVec3::ZERO)
        && is_near(finest_dims, dims);
    let (scale, offset) = match is_sound && !std::ptr::eq(level, finest) {
        true => (scale, offset),
        false => (dims / finest_dims, (dims / finest_dims - 1.0) / 2.0),
    };
    volume::Level { dims: level.dims().as_uvec3(), chunk: level.chunk_size().as_uvec3(), scale, offset }
}

/// Of the frame and the channel that `options` choose. `path` is blamed for a damaged chunk.
pub fn chunks(levels: Vec<Level>, path: &Path, options: &ReadOptions) -> Chunks {
    let (path, frame, channel) = (path.to_owned(), u64::from(options.frame), options.channel);
    let (geometry, fill) = (levels.iter().map(|level| placed(level, &levels[0])).collect(), levels[0].fill());
    Chunks::new(geometry, fill, move |index, cuboid| {
        let level = &levels[index];
        let place = (cuboid.corner.as_u64vec3() / level.chunk_size()).extend(level.layer_of(frame));
        let chunk = level.read_chunk(place.into(), channel).map_err(|fault| Error::file(&path, fault))?;
        let voxels = chunk.bricks.map(|mut bricks| bricks.swap_remove((frame - chunk.frames.start) as usize));
        let has_own_fill = level.fill().bytes() != levels[0].fill().bytes();
        Ok(voxels.or_else(|| has_own_fill.then(|| level.fill().repeated(cuboid.count()))))
    })
}
