//! Where each of the last few runs was left. A run keeps its own scene file up to date, so even a crash loses little.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use super::memory::write_text;
use crate::error::Result;
use crate::scene::Scene;

const RUNS_KEPT: usize = 10;
/// The scene is written once it has rested this long, or has not been written for that long.
const REST: Duration = Duration::from_secs(2);
const LONGEST_UNWRITTEN: Duration = Duration::from_secs(30);

pub struct Trail {
    path: PathBuf,
    /// Those of earlier runs, the latest first, each with when it was written.
    pub earlier: Vec<(PathBuf, SystemTime)>,
    latest: Option<Scene>,
    /// The first and the last change that have not been written.
    changes: Option<[Instant; 2]>,
}

impl Trail {
    pub fn new(state: &Path) -> Self {
        let folder = state.join("last-places");
        let files = std::fs::read_dir(&folder).into_iter().flatten().flatten();
        let scenes = files.filter(|file| file.path().extension().is_some_and(|extension| extension == "toml"));
        let mut earlier: Vec<_> =
            scenes.filter_map(|file| Some((file.path(), file.metadata().ok()?.modified().ok()?))).collect();
        earlier.sort_by_key(|(_, time)| std::cmp::Reverse(*time));
        // One that stays only takes a little room.
        earlier.drain(RUNS_KEPT.min(earlier.len())..).for_each(|(path, _)| _ = std::fs::remove_file(path));
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis();
        Self { path: folder.join(format!("{now}-{}.toml", std::process::id())), earlier, latest: None, changes: None }
    }

    /// Returns when it should next be told. A run that never leaves its first scene writes nothing.
    pub fn follow(&mut self, scene: &Scene) -> Result<Option<Instant>> {
        let now = Instant::now();
        let before = self.latest.replace(scene.clone());
        if before.is_some_and(|before| Scene { size: scene.size, ..before } != *scene) {
            self.changes = Some([self.changes.map_or(now, |[first, _]| first), now]);
        }
        match self.changes.map(|[first, last]| (first + LONGEST_UNWRITTEN).min(last + REST)) {
            Some(due) if due <= now => self.write().map(|()| None),
            due => Ok(due),
        }
    }

    pub fn write(&mut self) -> Result<()> {
        let Some((_, scene)) = self.changes.take().zip(self.latest.as_ref()) else { return Ok(()) };
        // A scan's path is given from the folder, which must be there for that.
        let _ = std::fs::create_dir_all(self.path.with_file_name(""));
        write_text(&self.path, &scene.to_toml(&self.path)?)
    }
}
