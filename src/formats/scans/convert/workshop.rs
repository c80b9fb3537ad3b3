//! The hidden folder in which an image is made. It gets the image's name only when all is there.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::error::{Error, InFile, Result};
use crate::formats::scans::files::name_of;
use crate::formats::scans::zarr::crc32c;

/// Holds all that is no part of the image.
const SCRATCH: &str = "scratch";
const IMAGE: &str = "image";
const MAX_FOLDER_DEPTH: usize = 16;

pub struct Workshop {
    folder: PathBuf,
    pub target: PathBuf,
    /// The system lets go of it when the program ends, however it does.
    lock: File,
}

/// Changes whenever a scan's files do, or `choices`. A header's data files are taken to be its namesakes.
pub fn fingerprint(input: &Path, choices: &str) -> Result<String> {
    fn add(path: &Path, depth: usize, sum: &mut u64) {
        let Ok(facts) = path.metadata() else { return };
        if facts.is_file() {
            let text = format!("{} {} {:?}", name_of(path), facts.len(), facts.modified().ok());
            *sum = sum.wrapping_add(u64::from(crc32c(text.as_bytes())));
        } else if depth < MAX_FOLDER_DEPTH {
            let entries = fs::read_dir(path).into_iter().flatten().flatten();
            // A link to a folder might lead in a circle.
            let is_followed = |path: &PathBuf| !(path.is_symlink() && path.is_dir());
            entries.map(|entry| entry.path()).filter(is_followed).for_each(|path| add(&path, depth + 1, sum));
        }
    }
    let (input, mut sum) = (input.canonicalize().in_file(input)?, 0);
    add(&input, 0, &mut sum);
    if input.is_file() {
        let stem = |path: &Path| name_of(path).split('.').next().map(str::to_lowercase);
        let neighbours = fs::read_dir(input.with_file_name("")).into_iter().flatten().flatten().map(|own| own.path());
        let is_data = |path: &PathBuf| stem(path) == stem(&input) && path.is_file() && !is_picture_or_text(path);
        neighbours.filter(is_data).for_each(|path| add(&path, 0, &mut sum));
    }
    Ok(format!("{sum:016x}{:08x}", crc32c(format!("{} {choices}", name_of(&input)).as_bytes())))
}

/// What a user may well write beside a scan, under its name, between two runs.
fn is_picture_or_text(path: &Path) -> bool {
    let ending = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    ["png", "jpg", "exr", "toml", "json", "log", "txt", "out", "err"].contains(&ending.as_str())
}

impl Workshop {
    /// What an earlier run has left is kept, if that had the same `fingerprint`.
    pub fn open(target: &Path, fingerprint: &str) -> Result<Self> {
        let unwritable = |cause: io::Error| Error::file(target, format!("it cannot be written: {}", cause.kind()));
        let folder = target.with_file_name(format!(".{}.part", name_of(target)));
        if !folder.is_dir() {
            fs::create_dir(&folder).map_err(unwritable)?;
        }
        let lock = File::create(folder.join("lock")).map_err(unwritable)?;
        // Some network file systems have no locks, and that is no reason to refuse.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            return Err(Error::file(target, "another program is converting to it"));
        }
        let workshop = Self { folder, target: target.to_owned(), lock };
        if workshop.recall("source").as_deref() != Some(fingerprint) || !workshop.image().is_dir() {
            workshop.clear(SCRATCH).and_then(|()| workshop.start_over())?;
            workshop.remember("source", fingerprint)?;
        }
        Ok(workshop)
    }

    pub fn image(&self) -> PathBuf {
        self.folder.join(IMAGE)
    }

    pub fn scratch(&self, name: &str) -> PathBuf {
        self.folder.join(SCRATCH).join(name)
    }

    fn clear(&self, name: &str) -> Result<()> {
        let folder = self.folder.join(name);
        if folder.exists() {
            fs::remove_dir_all(&folder).in_file(&self.target)?;
        }
        fs::create_dir(folder).in_file(&self.target)
    }

    /// Drops all that has been made of the image.
    pub fn start_over(&self) -> Result<()> {
        self.clear(IMAGE)
    }

    /// For a later run.
    pub fn remember(&self, name: &str, text: &str) -> Result<()> {
        self.write(&self.scratch(name), text.as_bytes())
    }

    pub fn recall(&self, name: &str) -> Option<String> {
        fs::read_to_string(self.scratch(name)).ok()
    }

    /// A file is never seen under its name before it is whole, even after a power cut.
    pub fn write(&self, path: &Path, bytes: &[u8]) -> Result<()> {
        let temporary = self.scratch("file");
        let write = || {
            let mut file = File::create(&temporary)?;
            file.write_all(bytes).and_then(|()| file.sync_data())?;
            drop(file);
            fs::create_dir_all(path.with_file_name("")).and_then(|()| fs::rename(&temporary, path))
        };
        write().in_file(&self.target)
    }

    pub fn finish(self) -> Result<()> {
        fs::rename(self.image(), &self.target).in_file(&self.target)?;
        self.remove();
        Ok(())
    }

    /// After a failure, it stays only if there is something to go on from.
    pub fn abandon(self) {
        if fs::read_dir(self.image()).is_ok_and(|mut entries| entries.next().is_none()) {
            self.remove();
        }
    }

    fn remove(self) {
        drop(self.lock);
        // What may be left does no harm.
        let _ = fs::remove_dir_all(self.folder);
    }
}
