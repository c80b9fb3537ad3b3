//! The frames of a time series, read when they are wanted and kept for as long as there is room.

use std::collections::VecDeque;
use std::sync::Mutex;

use super::layers::at_frame;
use crate::error::Result;
use crate::lock::lock;
use crate::progress::Progress;
use crate::scene::VolumeScene;
use crate::volume::{Source, Volume};

const MOST_BYTES: usize = 1 << 30;
/// However large they are: a film draws a few frames ahead of the one that it writes.
const FEWEST_KEPT: usize = 4;

#[derive(Default)]
pub struct Reel {
    /// The latest first.
    kept: Mutex<VecDeque<VolumeScene>>,
}

impl Reel {
    /// The scene at one of its scan's time points, looking as it does now.
    pub fn at(&self, scene: &VolumeScene, frame: u32, progress: &Progress) -> Result<VolumeScene> {
        if let Some(known) = self.find(scene, frame) {
            return Ok(known);
        }
        let (read, mut kept) = (at_frame(scene, frame, progress)?, lock(&self.kept));
        kept.push_front(read.clone());
        let room = scene.memory.map_or(MOST_BYTES, |bytes| MOST_BYTES.min(bytes as usize / 4));
        kept.truncate((room / bytes_of(scene)).max(FEWEST_KEPT));
        Ok(read)
    }

    /// The same, if that needs no reading.
    pub fn find(&self, scene: &VolumeScene, frame: u32) -> Option<VolumeScene> {
        let kept = lock(&self.kept);
        let other = kept.iter().find(|other| other.frame() == frame && files_of(other) == files_of(scene))?;
        let mut scene = VolumeScene { scan: other.scan.clone(), ..scene.clone() };
        scene.channels.iter_mut().zip(&other.channels).for_each(|(own, other)| own.scan = other.scan.clone());
        scene.overlays.iter_mut().zip(&other.overlays).for_each(|(own, other)| own.scan = other.scan.clone());
        scene.labels.iter_mut().zip(&other.labels).for_each(|(own, other)| own.map = other.map.clone());
        Some(scene)
    }
}

fn parts_of(scene: &VolumeScene) -> impl Iterator<Item = (&Source, &Volume)> {
    let layers = scene.channels.iter().map(|own| &own.scan).chain(scene.overlays.iter().map(|own| &own.scan));
    let scans = [&scene.scan].into_iter().chain(layers).map(|scan| (&scan.source, &scan.volume));
    scans.chain(scene.labels.iter().map(|labels| (&labels.map.source, &labels.map.entries)))
}

fn files_of(scene: &VolumeScene) -> Vec<Option<&std::path::Path>> {
    parts_of(scene).map(|(source, _)| source.path()).collect()
}

fn bytes_of(scene: &VolumeScene) -> usize {
    let bytes = |volume: &Volume| volume.pyramid.as_ref().map_or(volume.voxels.bytes().len(), |own| own.bytes());
    parts_of(scene).map(|(_, volume)| bytes(volume)).sum()
}
