//! The order in which a window's tiles are drawn: those nearest to the pointer first. Tiles that are known already
//! stand before all others, so that the device can start past them.

use glam::{IVec2, UVec2, Vec2};

use crate::error::Result;
use crate::gpu::shared_constants::{GROUP_SIZE, TILE_SIDE};
use crate::gpu::{Buffer, Gpu};

#[derive(Clone)]
pub struct Order {
    /// Each as x | y << 16.
    pub tiles: Buffer,
    /// The cells, from the first on, whose records are known.
    pub known: u32,
}

impl Order {
    /// For a grid of `cells`, in which `focus` lies. With a `shift`, it holds an earlier grid that was moved by so much.
    pub fn new(gpu: &Gpu, cells: UVec2, focus: Vec2, shift: Option<IVec2>) -> Result<Self> {
        let (entries, known) = listed(cells, focus, shift);
        let tiles = gpu.buffer("order of tiles", 4 * entries.len() as u64)?;
        gpu.patch(&tiles, &[(0, entries)].into())?;
        Ok(Self { tiles, known: known * GROUP_SIZE })
    }
}

/// The entries, and how many of them are known.
fn listed(cells: UVec2, focus: Vec2, shift: Option<IVec2>) -> (Vec<u32>, u32) {
    let tiles = cells.map(|side| side.div_ceil(TILE_SIDE));
    let is_known = |tile: UVec2| {
        let [first, end] = [tile, tile + 1].map(|corner| (corner * TILE_SIDE).min(cells).as_ivec2());
        shift.is_some_and(|shift| first.cmpge(shift).all() && end.cmple(cells.as_ivec2() + shift).all())
    };
    let ring = |tile: UVec2| 1 + (tile.as_vec2() + 0.5).distance(focus / TILE_SIDE as f32) as u32;
    let all = (0..tiles.y).flat_map(|y| (0..tiles.x).map(move |x| UVec2::new(x, y)));
    let mut ranked: Vec<_> =
        all.map(|tile| (if is_known(tile) { 0 } else { ring(tile) }, tile.x | tile.y << 16)).collect();
    ranked.sort_by_key(|entry| entry.0);
    (ranked.iter().map(|entry| entry.1).collect(), ranked.partition_point(|entry| entry.0 == 0) as u32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn known_tiles_come_first_and_then_those_near_the_focus() {
        let (cells, focus) = (UVec2::new(30, 8), Vec2::new(20.0, 4.0));
        assert_eq!(listed(cells, focus, None), (vec![2, 1, 3, 0], 0));
        // The last tile overhangs, and is known all the same.
        assert_eq!(listed(cells, focus, Some(IVec2::new(9, 0))), (vec![2, 3, 1, 0], 2));
        assert_eq!(listed(cells, focus, Some(IVec2::new(-6, 0))), (vec![0, 1, 2, 3], 3));
    }
}
