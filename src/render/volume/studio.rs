//! All that a frame is drawn with, while its voxels come in bricks.

use std::collections::HashSet;
use std::time::Instant;

use super::bricks::{Cache, Schedule, Terms};
use super::easel::Easel;
use super::resident::Resident;
use crate::error::Result;
use crate::gpu::{Buffer, Gpu};
use crate::render::frame::no_frame;
use crate::render::pace::Tempo;

pub struct Studio<'a> {
    pub gpu: &'a Gpu,
    pub resident: &'a mut Resident,
    pub easels: &'a mut [Easel],
    pub costs: &'a Buffer,
    pub tempo: Tempo,
    pub is_window: bool,
}

impl Studio<'_> {
    pub fn cache(&mut self) -> Result<&mut Cache> {
        self.resident.cache_mut().ok_or_else(no_frame)
    }

    pub fn schedule(&mut self, easel: usize) -> Result<&mut Schedule> {
        self.easels[easel].latest_mut().and_then(|passes| passes.schedule.as_mut()).ok_or_else(no_frame)
    }

    pub fn is_current(&mut self, easel: usize, picture: u64) -> bool {
        easel < self.easels.len() && self.schedule(easel).is_ok_and(|schedule| schedule.number == picture)
    }

    /// Takes in the bricks that come in time, as one easel sees them.
    pub fn receive(&mut self, easel: usize, times: [Instant; 2], pinned: &[u32]) -> Result<HashSet<u32>> {
        let focus =
            self.easels[easel].latest().and_then(|passes| passes.marcher.focus.as_ref()).ok_or_else(no_frame)?;
        let terms = Terms { sights: &focus.sights, pinned, bears_damage: self.is_window };
        self.resident.cache_mut().ok_or_else(no_frame)?.receive(times, terms)
    }
}
