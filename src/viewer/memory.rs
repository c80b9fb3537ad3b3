//! What the viewer remembers of itself between runs: its window, its panel, and the files that it opened.

use std::io::Write;
use std::path::{Path, PathBuf};

use etcetera::BaseStrategy;
use serde::{Deserialize, Serialize};

use crate::error::{InFile, Result};
use crate::output::{PendingFile, unused_name};
use crate::text;

const RECENT_FILES: usize = 10;
const FILE_NAME: &str = "viewer.toml";

/// Where the system wants such things.
#[derive(Clone)]
pub struct Folders {
    pub state: PathBuf,
    /// For what the user would miss.
    pub data: PathBuf,
}

impl Folders {
    pub fn usual() -> Option<Self> {
        let system = etcetera::base_strategy::choose_native_strategy().ok()?;
        let data = system.data_dir().join("deepglass");
        Some(Self { state: system.state_dir().map_or(data.clone(), |state| state.join("deepglass")), data })
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct Memory {
    /// In points, while it is neither maximised nor full screen.
    pub window: [u16; 2],
    pub maximised: bool,
    pub panel: bool,
    /// The latest first.
    pub recent: Vec<PathBuf>,
}

impl Default for Memory {
    fn default() -> Self {
        Self { window: [1280, 720], maximised: false, panel: true, recent: Vec::new() }
    }
}

impl Memory {
    /// A file that cannot be read is set aside, and the user is to be told so.
    pub fn load(folder: &Path) -> (Self, Option<String>) {
        let path = folder.join(FILE_NAME);
        let parsed = text::read(&path).ok().and_then(|text| toml::from_str::<Self>(&text).ok());
        match parsed.filter(|memory| memory.window.iter().all(|&side| side > 1)) {
            None if path.exists() => {
                let aside = unused_name(&folder.join("viewer-damaged").to_string_lossy(), "toml");
                let moved = std::fs::rename(&path, &aside).map(|()| format!(", and is now {}", aside.display()));
                (Self::default(), Some(format!("{} is damaged{}", path.display(), moved.unwrap_or_default())))
            }
            memory => (memory.unwrap_or_default(), None),
        }
    }

    pub fn save(&self, folder: &Path) -> Result<()> {
        let path = folder.join(FILE_NAME);
        write_text(&path, &toml::to_string(self).in_file(&path)?)
    }

    pub fn note_file(&mut self, path: &Path) {
        // TOML holds only text.
        let Some(path) = std::path::absolute(path).ok().filter(|path| path.to_str().is_some()) else { return };
        self.recent.retain(|known| *known != path);
        self.recent.insert(0, path);
        self.recent.truncate(RECENT_FILES);
    }
}

/// Makes the file's folder too.
pub fn write_text(path: &Path, text: &str) -> Result<()> {
    std::fs::create_dir_all(path.with_file_name("")).in_file(path)?;
    let mut file = PendingFile::create(path)?;
    file.write_all(text.as_bytes()).in_file(path)?;
    file.commit()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_returns_as_it_was_saved_and_damage_is_set_aside() {
        let (folder, mut memory) = (tempfile::tempdir().unwrap(), Memory { panel: false, ..Memory::default() });
        assert_eq!(Memory::load(folder.path()), (Memory::default(), None));
        ["a.nii", "b.nii", "a.nii"].into_iter().for_each(|name| memory.note_file(Path::new(name)));
        assert!(memory.recent.len() == 2 && memory.recent[0].ends_with("a.nii") && memory.recent[0].is_absolute());
        memory.save(folder.path()).unwrap();
        assert_eq!(Memory::load(folder.path()), (memory, None));
        for (number, damage) in (1..).zip(["window = [", "window = [0, 9]", "panel = 3"]) {
            std::fs::write(folder.path().join(FILE_NAME), damage).unwrap();
            let ((memory, notice), aside) = (Memory::load(folder.path()), format!("viewer-damaged-00{number}.toml"));
            assert!(memory == Memory::default() && notice.unwrap().contains(&aside));
            assert_eq!(std::fs::read_to_string(folder.path().join(aside)).unwrap(), damage);
        }
    }
}
