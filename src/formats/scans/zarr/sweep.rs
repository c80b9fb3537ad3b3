//! Goes once through the chunks of a level, for its statistics and for whatever is to be kept of it.

use std::collections::HashMap;

use glam::UVec3;

use super::level::{Chunk, Level};
use crate::formats::scans::request::{Outcome, Request, checked_dims};
use crate::formats::scans::samples::decode_planes;
use crate::volume::{Cuboid, Info, Survey, Tally, Volume, Voxels, each_type};

const MAX_CHUNKS: u64 = 1 << 22;

/// What is kept of a level that stays in its files.
pub struct Glance {
    /// Of all the frames that were asked for.
    pub tally: Tally,
    pub overview: (UVec3, Voxels),
    /// Of the chosen frame. `None` unless it was asked for.
    pub survey: Option<Survey>,
    /// Of the chosen frame.
    pub own_tally: Tally,
}

/// Reads every `strides`th chunk of each frame that the request needs. `keep` gets those of the chosen frame that are
/// not absent. Returns the tally of all those frames, and that of the chosen one.
fn sweep(
    level: &Level,
    strides: UVec3,
    request: &Request,
    mut keep: impl FnMut(Cuboid, &Voxels),
) -> Outcome<[Tally; 2]> {
    let (mut counts, strides) = (level.chunk_counts(), strides.as_u64vec3().extend(1));
    (0..3).for_each(|axis| counts[axis] = counts[axis].div_ceil(strides[axis]));
    // Time is the slowest axis, so the chunks of some frames follow each other.
    let (decoded, per_layer) = (request.frames_to_decode(level.frames() as u32), counts[..3].iter().product::<u64>());
    let [first, last] = [decoded.start, decoded.end - 1].map(|frame| level.layer_of(frame.into()));
    if per_layer.saturating_mul(last + 1 - first) > MAX_CHUNKS {
        return Err(format!("it has more than {MAX_CHUNKS} chunks").into());
    }
    let read_chunk = |index: usize| {
        let along = |axis: usize| index as u64 / counts[..axis].iter().product::<u64>() % counts[axis] * strides[axis];
        level.read_chunk(std::array::from_fn(along), request.options.channel)
    };
    let (fill_tally, [mut tally, mut own_tally]) = (Tally::of(&level.fill()), [Tally::EMPTY; 2]);
    let indices = (first * per_layer) as usize..((last + 1) * per_layer) as usize;
    decode_planes(indices, level.array.chunk_values(), request, read_chunk, |_, chunk: Chunk| {
        let cuboid = Cuboid { corner: chunk.corner.as_uvec3(), size: chunk.size.as_uvec3() };
        let is_chosen = |frame: u64| frame == u64::from(request.options.frame);
        let Some(bricks) = &chunk.bricks else {
            tally = tally.and(fill_tally.repeated(cuboid.count() as u64 * (chunk.frames.end - chunk.frames.start)));
            if chunk.frames.contains(&request.options.frame.into()) {
                own_tally = own_tally.and(fill_tally.repeated(cuboid.count() as u64));
            }
            return Ok(());
        };
        for (frame, brick) in chunk.frames.clone().zip(bricks) {
            let part = Tally::of(brick);
            tally = tally.and(part);
            if is_chosen(frame) {
                own_tally = own_tally.and(part);
                keep(cuboid, brick);
            }
        }
        Ok(())
    })?;
    Ok([tally, own_tally])
}

/// Reads all frames for their statistics, and keeps the chosen one.
pub fn load(level: &Level, request: &Request) -> Outcome<(Volume, Info)> {
    let (whole, mut voxels) = (Cuboid { corner: UVec3::ZERO, size: checked_dims(level.dims().into())? }, level.fill());
    let too_large =
        |_| format!("there is not enough memory for its {} voxels. With --memory they stay on disk", whole.count());
    each_type!(&mut voxels, values => {
        values.try_reserve_exact(whole.count()).map_err(too_large)?;
        values.resize(whole.count(), values[0]);
    });
    let [tally, _] = sweep(level, UVec3::ONE, request, |cuboid, brick| cuboid.paste(brick, whole, &mut voxels))?;
    Ok(level.about.clone().complete(
        Volume::new(whole.size, voxels),
        tally,
        level.frames() as u32,
        level.channels() as u32,
    ))
}

/// Keeps an overview of this `size`. Where a chunk is passed over, the last one before it that is read stands in.
pub fn glance(level: &Level, strides: UVec3, size: UVec3, surveys: bool, request: &Request) -> Outcome<Glance> {
    let (dims, chunk) = (level.dims().as_uvec3(), level.chunk_size().as_uvec3());
    let sources = [0, 1, 2].map(|axis| {
        let source = |index: u32| (u64::from(2 * index + 1) * u64::from(dims[axis]) / u64::from(2 * size[axis])) as u32;
        let stand_in = |voxel: u32| voxel - voxel / chunk[axis] % strides[axis] * chunk[axis];
        let mut pairs: Vec<(u32, u32)> = (0..size[axis]).map(|index| (stand_in(source(index)), index)).collect();
        pairs.sort_unstable();
        pairs
    });
    let (mut places, mut values) = (HashMap::<UVec3, Vec<(UVec3, usize)>>::new(), Vec::new());
    for index in surveys.then(|| Survey::places(dims)).into_iter().flatten() {
        let row = index / dims.x as usize;
        let voxel = UVec3::new(
            (index % dims.x as usize) as u32,
            (row % dims.y as usize) as u32,
            (row / dims.y as usize) as u32,
        );
        places.entry(voxel / chunk).or_default().push((voxel, values.len()));
        values.push(level.fill().stored(0) as f32);
    }
    let whole = Cuboid { corner: UVec3::ZERO, size };
    let mut overview = level.fill().repeated(whole.count());
    let [tally, own_tally] = sweep(level, strides, request, |cuboid, brick| {
        for &(voxel, index) in places.get(&(cuboid.corner / chunk)).into_iter().flatten() {
            values[index] = brick.stored(cuboid.index_of(voxel)) as f32;
        }
        let within = [0, 1, 2].map(|axis| {
            let before = |end: u32| sources[axis].partition_point(|(source, _)| *source < end);
            &sources[axis][before(cuboid.corner[axis])..before(cuboid.corner[axis] + cuboid.size[axis])]
        });
        each_type!(&mut overview, target => pick(bytemuck::cast_slice(brick.bytes()), cuboid, within, whole, target));
    })?;
    let survey = surveys.then(|| Survey::new(dims, own_tally, values.into_iter()));
    Ok(Glance { tally, own_tally, overview: (size, overview), survey })
}

/// `pairs` are, along each axis, indices in the level and those that they go to.
fn pick<T: Copy>(
    source: &[T],
    from: Cuboid,
    [columns, rows, planes]: [&[(u32, u32)]; 3],
    to: Cuboid,
    target: &mut [T],
) {
    for (z, y) in planes.iter().flat_map(|z| rows.iter().map(move |y| (z, y))) {
        let source = &source[from.index_of(UVec3::new(from.corner.x, y.0, z.0))..];
        let target = &mut target[to.index_of(UVec3::new(0, y.1, z.1))..];
        columns.iter().for_each(|x| target[x.1 as usize] = source[(x.0 - from.corner.x) as usize]);
    }
}
