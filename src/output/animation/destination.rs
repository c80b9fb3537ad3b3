//! How an animation's frames reach a folder or a video.

use std::path::Path;
use std::str::FromStr;

use super::folder::Folder;
use super::keyframes::{self, Keyframes};
use super::plan::Animation;
use super::video::Video;
use crate::error::{Error, Result};
use crate::output::drawing::{Tiles, Watch, draw_while};
use crate::output::encode;
use crate::output::levels::to_rgb8;
use crate::output::rows::Rows;
use crate::output::still::extension;
use crate::render::{Purpose, Renderer};
use crate::scene::Scene;

/// One of several equal shares of the frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: u32,
    count: u32,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.split_once('/').map(|(number, count)| (number.parse::<u32>(), count.parse())) {
            Some((Ok(number @ 1..), Ok(count))) if number <= count => Ok(Self { index: number - 1, count }),
            _ => Err("write K/N, with K from 1 to N"),
        }
    }
}

impl Shard {
    /// Dealt in turn, since later frames are often slower. Frames that share keyframes are kept together.
    fn holds(self, frame: u32, animation: &Animation) -> bool {
        if animation.keyframes {
            u64::from(frame) * u64::from(self.count) / u64::from(animation.frames) == u64::from(self.index)
        } else {
            frame % self.count == self.index
        }
    }
}

/// Where the frames go. Opening it shows at once whether they can.
pub enum Destination {
    Folder(Folder),
    Video(Video),
}

impl Destination {
    pub fn open(path: &Path, animation: &Animation, shard: Option<Shard>, shows_cost: bool) -> Result<Self> {
        let is_folder =
            path.is_dir() || path.extension().is_none() || path.to_string_lossy().ends_with(std::path::is_separator);
        match (is_folder, shard) {
            (true, _) => {
                let frames =
                    (0..animation.frames).filter(|&frame| shard.is_none_or(|shard| shard.holds(frame, animation)));
                Folder::open(path, animation, shows_cost, frames).map(Self::Folder)
            }
            (false, None) => Video::start(path, &extension(path), animation).map(Self::Video),
            (false, Some(_)) => Err(Error::Usage("--shard needs a folder of frames: -o DIR/".into())),
        }
    }

    /// Draws the frames that are still missing, and returns how many those were.
    pub fn fill(mut self, animation: &Animation, renderer: &mut Renderer, watch: Watch) -> Result<usize> {
        let frames = match &self {
            Self::Folder(folder) => folder.missing.clone(),
            Self::Video(_) => (0..animation.frames).collect(),
        };
        if frames.is_empty() {
            return Ok(0);
        }
        let animation = animation.settled(renderer, |status| watch(status, 0.0))?;
        let scenes: Box<dyn ExactSizeIterator<Item = Result<Scene>> + Send> = match animation.keyframes {
            true => Box::new(keyframes::scenes(&animation, &frames).map(Ok)),
            false => Box::new(frames.iter().map(|&frame| animation.read_scene_at(frame))),
        };
        draw_while(renderer, scenes, Purpose::Picture, watch, |tiles| self.take_frames(&animation, &frames, tiles))?;
        if let Self::Video(video) = self {
            video.finish()?;
        }
        Ok(frames.len())
    }

    fn take_frames(&mut self, animation: &Animation, frames: &[u32], tiles: &mut Tiles) -> Result<()> {
        let mut keyframes = Keyframes::default();
        for &frame in frames {
            let scene = animation.read_scene_at(frame)?;
            if animation.keyframes {
                let mut whole = Some(to_rgb8(&keyframes.assemble(animation, frame, tiles)?));
                self.add(frame, &scene, || Ok(whole.take()))?;
            } else {
                let mut rows = Rows::new(tiles, scene.size, encode::rgb8);
                self.add(frame, &scene, || rows.next_band())?;
            }
        }
        Ok(())
    }

    fn add(
        &mut self,
        frame: u32,
        scene: &Scene,
        mut next_band: impl FnMut() -> Result<Option<Vec<[u8; 3]>>>,
    ) -> Result<()> {
        match self {
            Self::Folder(folder) => folder.write(frame, scene, next_band),
            Self::Video(video) => std::iter::from_fn(|| next_band().transpose()).try_for_each(|band| video.add(&band?)),
        }
    }
}
