//! Animations: which scene each frame shows, and how the frames reach a folder or a video.

mod folder;
mod keyframes;
mod plan;
mod video;

use std::path::Path;
use std::str::FromStr;

use self::folder::Folder;
use self::keyframes::Keyframes;
pub use self::plan::{Animation, Kind};
use self::video::Video;
use super::{Watch, draw_colours, extension};
use crate::error::{Error, Result};
use crate::render::Renderer;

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
    pub fn open(path: &Path, animation: &Animation, shard: Option<Shard>) -> Result<Self> {
        let is_folder =
            path.is_dir() || path.extension().is_none() || path.to_string_lossy().ends_with(std::path::is_separator);
        match (is_folder, shard) {
            (true, _) => {
                let frames =
                    (0..animation.frames).filter(|&frame| shard.is_none_or(|shard| shard.holds(frame, animation)));
                Folder::open(path, animation, frames).map(Self::Folder)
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
        let mut keyframes = Keyframes::default();
        for (done, &frame) in frames.iter().enumerate() {
            let scene = animation.scene_at(frame);
            let mut watch = |status: &_, share: f32| watch(status, (done as f32 + share) / frames.len() as f32);
            match &mut self {
                Self::Folder(folder) if !animation.keyframes => folder.draw(frame, &scene, renderer, &mut watch)?,
                destination => {
                    let colours = match animation.keyframes {
                        true => keyframes.assemble(&animation, frame, renderer, &mut watch)?,
                        false => draw_colours(renderer, &scene, &mut watch)?,
                    };
                    match destination {
                        Self::Folder(folder) => folder.save(frame, &scene, colours)?,
                        Self::Video(video) => video.add(&colours)?,
                    }
                }
            }
        }
        if let Self::Video(video) = self {
            video.finish()?;
        }
        Ok(frames.len())
    }
}
