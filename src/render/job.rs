//! One frame's settings, which a pipeline keeps while it draws.

use glam::UVec2;

use super::frame::{Frame, Instruments, Purpose, Region};
use crate::scene::Palette;

#[derive(Clone, PartialEq)]
pub struct JobOf<Subject> {
    pub subject: Subject,
    pub size: UVec2,
    pub samples: u32,
    pub palette: Palette,
    pub region: Region,
    pub purpose: Purpose,
    pub instruments: Instruments,
}

impl<Subject> JobOf<Subject> {
    pub fn of(Frame { scene, region, purpose }: Frame, subject: Subject, instruments: Instruments) -> Self {
        let samples = if purpose == Purpose::Numbers { 1 } else { scene.samples };
        Self { subject, size: scene.size, samples, palette: scene.palette.clone(), region, purpose, instruments }
    }
}
