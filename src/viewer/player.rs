//! Moves through a time series. Frames are read on a thread, and the scene keeps its own until the next is there.

use std::sync::Arc;
use std::time::Duration;

use crate::error::Result;
use crate::formats::Reel;
use crate::progress::Task;
use crate::scene::VolumeScene;

pub struct Player {
    /// Frames a second, if they can be read and drawn so fast.
    pub rate: f64,
    reel: Arc<Reel>,
    wanted: Option<u32>,
    reading: Option<Task<VolumeScene>>,
    /// Since the scene's frame came on screen.
    seconds_shown: f64,
}

impl Default for Player {
    fn default() -> Self {
        Self { rate: 10.0, reel: Arc::default(), wanted: None, reading: None, seconds_shown: 0.0 }
    }
}

impl Player {
    /// The one that is on its way, or else the scene's.
    pub fn frame(&self, scene: &VolumeScene) -> u32 {
        self.wanted.unwrap_or(scene.frame())
    }

    pub fn is_waiting(&self) -> bool {
        self.wanted.is_some()
    }

    pub fn go_to(&mut self, frame: u32) {
        self.wanted = Some(frame);
    }

    /// After the last frame comes the first.
    pub fn step(&mut self, scene: &VolumeScene, frames: i32) {
        if scene.is_time_series() {
            self.go_to((self.frame(scene) as i32 + frames).rem_euclid(scene.scan.info.frames as i32) as u32);
        }
    }

    /// Counts time for which the scene's frame has been on screen. No frame is left out.
    pub fn play(&mut self, scene: &VolumeScene, seconds: f64) {
        self.seconds_shown += seconds;
        if self.seconds_shown * self.rate >= 1.0 && !self.is_waiting() {
            self.step(scene, 1);
        }
    }

    /// Gives the scene the wanted frame if that has been read, and else has it read.
    pub fn deliver(&mut self, scene: &mut VolumeScene) -> Result<()> {
        if let Some(outcome) = self.reading.as_ref().and_then(|task| task.wait(Duration::ZERO)) {
            self.reading = None;
            outcome.inspect_err(|_| self.wanted = None)?;
        }
        let Some(frame) = self.wanted else { return Ok(()) };
        if let Some(found) = self.reel.find(scene, frame) {
            (*scene, self.wanted, self.seconds_shown) = (found, None, 0.0);
        } else if self.reading.is_none() {
            let (reel, own) = (self.reel.clone(), scene.clone());
            self.reading = Some(Task::start("frame reader", move |progress| reel.at(&own, frame, progress))?);
        }
        Ok(())
    }
}
