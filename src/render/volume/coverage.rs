//! Finds the tiles of the picture that can show anything, and the distances between which their rays must look.

use glam::{DVec2, DVec3, UVec2, UVec3, Vec2, Vec4};

use super::coat::Coat;
use super::field::Field;
use super::tables::Tables;
use crate::gpu::shared_constants::TILE_SIDE;
use crate::scene::Mode;
use crate::volume::places_in;

const STRIP_ROWS: u32 = 4;
const NOTHING: Vec2 = Vec2::new(1e9, 0.0);
const EVERYTHING: Vec2 = Vec2::new(0.0, 1e9);

/// For each such tile: its column, its row, and the two distances.
pub fn tiles(coat: &Coat, tables: &Tables) -> Vec<Vec4> {
    let (job, field) = (&coat.job, &tables.field);
    let count = job.region.size.map(|side| side.div_ceil(TILE_SIDE));
    let spans = match &tables.skips.shell {
        _ if job.instruments.plain || job.subject.mode == Mode::Slice => None,
        Some(shell) => spans_of_shell(coat, field, shell, count),
        None => Some(spans_of_box(coat, field, count)),
    };
    let spans = spans.unwrap_or_else(|| vec![EVERYTHING; count.element_product() as usize]);
    // Along strips of a few rows, so that tiles which follow each other are neighbours.
    let strips = (0..count.y).step_by(STRIP_ROWS as usize);
    let order = strips.flat_map(|top| {
        (0..count.x).flat_map(move |x| (top..count.y.min(top + STRIP_ROWS)).map(move |y| UVec2::new(x, y)))
    });
    let entries = order.map(|tile| (tile.as_vec2(), spans[(tile.y * count.x + tile.x) as usize]));
    entries.filter(|(_, span)| *span != NOTHING).map(|(tile, span)| Vec4::from((tile, span))).collect()
}

/// The same for every tile, whatever it can show.
pub fn all_tiles(coat: &Coat) -> Vec<Vec4> {
    let count = coat.job.region.size.map(|side| side.div_ceil(TILE_SIDE));
    places_in(count.extend(1)).map(|tile| Vec4::from((tile.truncate().as_vec2(), EVERYTHING))).collect()
}

/// Tests each tile's middle ray against the box, grown by as far as the tile's other rays can stray from that.
fn spans_of_box(coat @ Coat { job, rays, .. }: &Coat, field: &Field, count: UVec2) -> Vec<Vec2> {
    let (from_space, tile_pixels) = (coat.placement().to_grid(field.dims), f64::from(TILE_SIDE));
    let farthest = if rays.parallel { 1.0 } else { rays.eye.length() + job.subject.scan.volume.radius() };
    let stray = 1.5 * tile_pixels / f64::from(job.size.y) * rays.scale * farthest;
    let margin = 0.5 + stray * DVec3::from([0, 1, 2].map(|axis| from_space.matrix3.row(axis).length()));
    let span = |tile: UVec2| {
        let (start, heading) =
            rays.through(job.region.origin.as_dvec2() + (tile.as_dvec2() + 0.5) * tile_pixels, job.size);
        let (start, direction) = (from_space.transform_point3(start), from_space.transform_vector3(heading));
        let [a, b] = [-margin, field.dims.as_dvec3() - 1.0 + margin].map(|faces| (faces - start) / direction);
        if a.min(b).max_element() > a.max(b).min_element() { NOTHING } else { EVERYTHING }
    };
    (0..count.y).flat_map(|y| (0..count.x).map(move |x| UVec2::new(x, y))).map(span).collect()
}

/// Projects a sphere round each block on the surface of what is visible. `None` if the camera is too close for that.
fn spans_of_shell(coat: &Coat, field: &Field, shell: &[UVec3], count: UVec2) -> Option<Vec<Vec2>> {
    let (job, rays, radius) = (&coat.job, coat.rays, coat.job.subject.scan.volume.radius());
    let (to_space, side) = (coat.placement().to_grid(field.dims).inverse(), f64::from(field.blocks.side));
    let corners = [[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]].map(|xy| DVec2::from(xy).extend(1.0));
    // Blocks at the box's faces reach half a voxel further.
    let reach = corners
        .map(|corner| to_space.transform_vector3(corner * (side / 2.0 + 0.5)).length())
        .into_iter()
        .fold(0.0, f64::max);
    if -rays.eye.dot(rays.forward) < 1.2 * radius + 4.0 * reach {
        return None;
    }
    let (tile_pixels, last) = (f64::from(TILE_SIDE), count.as_ivec2() - 1);
    let tiles_per_unit = f64::from(job.size.y) / 2.0 / rays.scale / tile_pixels;
    let mut spans = vec![NOTHING; count.element_product() as usize];
    for block in shell {
        let centre = to_space.transform_point3((block.as_dvec3() + 0.5) * side);
        // An overlay's blocks may lie outside the scan, and so behind the camera.
        if rays.depth(centre) < 2.0 * reach {
            return None;
        }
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
