//! Finds the tiles of the picture that can show anything, and the distances between which their rays must look.

use glam::{DVec2, UVec2, Vec2, Vec4};

use super::job::Job;
use super::tables::Tables;
use super::texture::Texture;
use crate::gpu::shared_constants::TILE_SIDE;
use crate::scene::Mode;

const STRIP_ROWS: u32 = 4;
const NOTHING: Vec2 = Vec2::new(1e9, 0.0);
const EVERYTHING: Vec2 = Vec2::new(0.0, 1e9);

/// For each such tile: its column, its row, and the two distances.
pub fn tiles(job: &Job, texture: &Texture, tables: &Tables) -> Vec<Vec4> {
    let count = job.region.size.map(|side| side.div_ceil(TILE_SIDE));
    let spans =
        spans(job, texture, tables, count).unwrap_or_else(|| vec![EVERYTHING; count.element_product() as usize]);
    // Along strips of a few rows, so that tiles which follow each other are neighbours.
    let strips = (0..count.y).step_by(STRIP_ROWS as usize);
    let order = strips.flat_map(|top| {
        (0..count.x).flat_map(move |x| (top..count.y.min(top + STRIP_ROWS)).map(move |y| UVec2::new(x, y)))
    });
    let entries = order.map(|tile| (tile.as_vec2(), spans[(tile.y * count.x + tile.x) as usize]));
    entries.filter(|(_, span)| *span != NOTHING).map(|(tile, span)| Vec4::from((tile, span))).collect()
}

/// Projects a sphere round each block on the surface of what is visible. `None` if the camera is too close for that.
fn spans(job: &Job, texture: &Texture, tables: &Tables, count: UVec2) -> Option<Vec<Vec2>> {
    let (rays, radius) = (job.volume.rays(), job.volume.scan.volume.radius());
    let (to_space, side) = (texture.from_space.inverse(), f64::from(texture.blocks.side));
    let corners = [[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]].map(|xy| DVec2::from(xy).extend(1.0));
    // Blocks at the box's faces reach half a voxel further.
    let reach = corners
        .map(|corner| to_space.transform_vector3(corner * (side / 2.0 + 0.5)).length())
        .into_iter()
        .fold(0.0, f64::max);
    if job.instruments.plain
        || job.volume.mode == Mode::Slice
        || -rays.eye.dot(rays.forward) < 1.2 * radius + 4.0 * reach
    {
        return None;
    }
    let (tile_pixels, last) = (f64::from(TILE_SIDE), count.as_ivec2() - 1);
    let tiles_per_unit = f64::from(job.size.y) / 2.0 / rays.scale / tile_pixels;
    let mut spans = vec![NOTHING; count.element_product() as usize];
    for block in &tables.shell {
        let centre = to_space.transform_point3((block.as_dvec3() + 0.5) * side);
        let depth = rays.depth(centre);
        let distance = if rays.parallel { depth } else { centre.distance(rays.eye) };
        let extent = reach * tiles_per_unit * if rays.parallel { 1.0 } else { distance / (depth * (depth - reach)) };
        let middle = (rays.project(centre, job.size) - job.region.origin.as_dvec2()) / tile_pixels;
        let (low, high) = ((middle - extent).as_ivec2().max(glam::IVec2::ZERO), (middle + extent).as_ivec2().min(last));
        let [near, far] = [-reach, reach].map(|offset| ((distance + offset) / radius) as f32);
        for y in low.y..=high.y {
            for x in low.x..=high.x {
                let span = &mut spans[(y * count.x as i32 + x) as usize];
                *span = Vec2::new(span.x.min(near), span.y.max(far));
            }
        }
    }
    Some(spans)
}
