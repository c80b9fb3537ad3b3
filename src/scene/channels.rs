//! The channels of a scan that are shown together.

use std::sync::Arc;

use glam::Vec3;

use super::limits::{require, require_window};
use super::palette::unpack_colour;
use crate::error::Result;
use crate::volume::{ChannelHints, Scan, Voxels};

pub const MAX_CHANNELS: usize = 8;
/// For files that give none. The first three are those of a colour.
const COLOURS: [u32; MAX_CHANNELS] = [0xff0000, 0x00ff00, 0x0000ff, 0x00ffff, 0xff00ff, 0xffff00, 0xff8000, 0x8060ff];
/// Green and magenta, which most colour-blind people can tell apart.
const PAIR: [u32; 2] = [0x00ff00, 0xff00ff];

#[derive(Clone, Debug, PartialEq)]
pub struct Channel {
    /// In the file, from 0.
    pub number: u32,
    /// With no empty voxels.
    pub scan: Arc<Scan>,
    pub colour: [u8; 3],
    pub window: [f32; 2],
    pub is_shown: bool,
}

impl Channel {
    /// As their file would have them, or else each in a colour of its own and in a window that suits it.
    pub fn usual(scans: Vec<(u32, Arc<Scan>)>) -> Vec<Self> {
        let given: Vec<_> = scans.iter().filter_map(|(number, scan)| hints(*number, scan)?.colour).collect();
        // Programs that were told no colours write the same for every channel.
        let are_given = given.len() < 2 || given.iter().any(|colour| *colour != given[0]);
        let (count, brightest) = (scans.len(), scans.iter().map(|(_, scan)| scan.range[1]).fold(1e-30, f32::max));
        let channel = |(place, (number, scan)): (usize, (u32, Arc<Scan>))| {
            let (own, is_colour) = (hints(number, &scan).cloned().unwrap_or_default(), scan.volume.hints.is_colour);
            let (colour, window) = match scan.volume.voxels {
                Voxels::U8(_) if is_colour => (COLOURS[number as usize % MAX_CHANNELS], [0.0, 255.0]),
                _ if is_colour => (COLOURS[number as usize % MAX_CHANNELS], [0.0, brightest]),
                _ => (if count == 2 { PAIR[place] } else { COLOURS[place % MAX_CHANNELS] }, glowing_window(&scan)),
            };
            let window = own.window.filter(|&window| suits(&scan, window)).unwrap_or(window);
            let colour = own.colour.filter(|_| are_given).unwrap_or(unpack_colour(colour));
            Self { number, scan, colour, window, is_shown: !own.is_hidden }
        };
        scans.into_iter().enumerate().map(channel).collect()
    }

    pub fn name(&self) -> String {
        let part = ["red", "green", "blue"].get(self.number as usize).filter(|_| self.scan.volume.hints.is_colour);
        let given = hints(self.number, &self.scan).and_then(|own| own.name.clone());
        given.or(part.map(|&part| part.into())).unwrap_or_else(|| format!("channel {}", self.number))
    }

    /// In sRGB from 0 to 1.
    pub fn tint(&self) -> Vec3 {
        Vec3::from(self.colour.map(f32::from)) / 255.0
    }

    pub(super) fn validate(all: &[Self]) -> Result<()> {
        require(all.len() <= MAX_CHANNELS, || format!("at most {MAX_CHANNELS} channels are shown together"))?;
        all.iter().try_for_each(|channel| require_window("a channel's window", channel.window))
    }
}

fn hints(number: u32, scan: &Scan) -> Option<&ChannelHints> {
    scan.volume.hints.channels.get(number as usize)
}

/// Whether a window that a file gives would show its data. Many are left at all that the voxels' type can hold.
pub(super) fn suits(scan: &Scan, [low, high]: [f32; 2]) -> bool {
    low < scan.window[1] && high > scan.window[0] && (scan.range[1] - low) > 0.2 * (high - low)
}

/// For small bright things in the dark. A projection finds the brightest voxels, so few may lie above it.
pub(super) fn glowing_window(scan: &Scan) -> [f32; 2] {
    let [low, high] = scan.window;
    let is_deep = scan.volume.dims.min_element() > 1;
    [low, if is_deep { high.midpoint(scan.range[1]).min(low + 3.0 * (high - low)).max(high) } else { high }]
}
