//! One pass over one part of a picture. Its tiles are sent, wait for the bricks that their rays lack, and are sent again.

use std::collections::{HashMap, HashSet};

use glam::{Vec2, Vec4};

use crate::gpu::shared_constants::{GROUP_SIZE, REPORT_WORDS};

/// What the rays of one tile lack.
#[derive(Clone, Default)]
pub struct Report {
    /// Bricks, each with the number of rays that wait for it. The first is that of the first ray which waits.
    pub lacking: Vec<(u32, u32)>,
    /// That ray's lane, and the sum of its memos, which changes whenever it gets on.
    first_ray: (usize, u32),
}

pub struct Round {
    /// By seat. A tile that has not been sent yet has no report.
    tiles: Vec<(Vec2, Option<Report>)>,
    ready: Vec<usize>,
    /// The first ray that waits: its seat, and as in its report. The bricks that it has asked for since it last got on
    /// are pinned. So it must get on, and with that the picture, however the others crowd the cache.
    eldest: Option<(usize, (usize, u32))>,
    pub pinned: Vec<u32>,
}

impl Report {
    /// For each tile of a dispatch, from the words that `pauses.glsl` writes. `note_use` hears of bricks in use.
    pub fn all_in(words: &[u32], mut note_use: impl FnMut(u32)) -> Vec<Self> {
        let report = |tile: &[u32]| {
            let (mut report, mut used) = (Self::default(), Vec::new());
            for (lane, ray) in tile.chunks(REPORT_WORDS as usize).enumerate() {
                if report.lacking.is_empty() {
                    report.first_ray = (lane, ray[2]);
                }
                match report.lacking.iter_mut().find(|(brick, _)| *brick == ray[0]) {
                    Some((_, rays)) => *rays += 1,
                    None => report.lacking.extend((ray[0] != 0).then_some((ray[0], 1))),
                }
                used.push(ray[1]);
            }
            used.dedup();
            used.into_iter().for_each(&mut note_use);
            report
        };
        words.chunks((GROUP_SIZE * REPORT_WORDS) as usize).map(report).collect()
    }
}

/// The bricks that rays lack, with those first that most rays wait for.
pub fn most_needed<'a>(reports: impl Iterator<Item = &'a Report>) -> Vec<u32> {
    let mut needs = HashMap::new();
    for (order, &(brick, rays)) in reports.flat_map(|report| &report.lacking).enumerate() {
        needs.entry(brick).or_insert((0, order)).0 += rays;
    }
    let mut bricks: Vec<(u32, (u32, usize))> = needs.into_iter().collect();
    bricks.sort_unstable_by_key(|&(_, (rays, order))| (std::cmp::Reverse(rays), order));
    bricks.into_iter().map(|(brick, _)| brick).collect()
}

impl Round {
    pub fn new(tiles: &[Vec2]) -> Self {
        let (ready, tiles) = ((0..tiles.len()).collect(), tiles.iter().map(|&tile| (tile, None)).collect());
        Self { tiles, ready, eldest: None, pinned: Vec::new() }
    }

    pub fn has_ready(&self) -> bool {
        !self.ready.is_empty()
    }

    /// The seats of some tiles that can be sent.
    pub fn take_ready(&mut self, most: usize) -> Vec<usize> {
        self.ready.drain(..most.min(self.ready.len())).collect()
    }

    /// As `tiles` in `tiles.glsl`.
    pub fn entry(&self, seat: usize) -> Vec4 {
        let (tile, report) = &self.tiles[seat];
        Vec4::new(tile.x, tile.y, seat as f32, report.is_some().into())
    }

    pub fn hear(&mut self, seats: &[usize], reports: Vec<Report>) {
        seats.iter().zip(reports).for_each(|(&seat, report)| self.tiles[seat].1 = Some(report));
    }

    /// Once all that were sent have been heard of.
    pub fn waiting(&self) -> impl Iterator<Item = (usize, &Report)> {
        let reports = self.tiles.iter().enumerate().filter_map(|(seat, (_, report))| Some((seat, report.as_ref()?)));
        reports.filter(|(_, report)| !report.lacking.is_empty())
    }

    /// The bricks to send for, in order. None if the round is over.
    pub fn wishes(&mut self) -> Vec<u32> {
        let first = self.waiting().next().map(|(seat, report)| ((seat, report.first_ray), report.lacking[0].0));
        let Some((eldest, brick)) = first else { return Vec::new() };
        if self.eldest.replace(eldest) != Some(eldest) {
            self.pinned.clear();
        }
        self.pinned.extend(Some(brick).filter(|brick| !self.pinned.contains(brick)));
        let others = most_needed(self.waiting().map(|(_, report)| report)).into_iter().filter(|&other| other != brick);
        [brick].into_iter().chain(others).collect()
    }

    /// Makes ready the tiles that waited for any of these.
    pub fn wake(&mut self, bricks: &HashSet<u32>) {
        let is_woken = |(_, report): &(usize, &Report)| report.lacking.iter().any(|(brick, _)| bricks.contains(brick));
        self.ready = self.waiting().filter(is_woken).map(|(seat, _)| seat).collect();
    }
}
