//! The folder of a Zarr hierarchy. Nothing outside it is read, whatever its names and links say.

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::formats::scans::files::{open, require_inside};
use crate::formats::scans::request::Outcome;
use crate::text::{self, excerpt};

const MAX_JSON_BYTES: u64 = 16 << 20;

#[derive(Clone)]
pub struct Store {
    /// With all links followed.
    root: PathBuf,
}

/// A key below another. Keys are separated by `/` on every system.
pub fn joined(parent: &str, child: &str) -> String {
    if parent.is_empty() { child.into() } else { format!("{}/{child}", parent.trim_end_matches('/')) }
}

impl Store {
    pub fn new(folder: &Path) -> Outcome<Self> {
        Ok(Self { root: folder.canonicalize()? })
    }

    fn path(&self, key: &str) -> Outcome<Option<PathBuf>> {
        require_inside(key)?;
        let path = key.split('/').fold(self.root.clone(), |path, step| path.join(step));
        // Most keys of a sparse array are absent, and one call tells that.
        if path.symlink_metadata().is_err_and(|error| error.kind() == ErrorKind::NotFound) {
            return Ok(None);
        }
        match path.canonicalize() {
            Ok(path) if path.starts_with(&self.root) => Ok(Some(path)),
            Ok(_) => Err(format!("{} is a link that leads outside its folder", excerpt(key)).into()),
            // Content that was never fetched must not pass for an absent chunk.
            Err(_) if path.is_symlink() => Err(format!("{} is a link that leads nowhere", excerpt(key)).into()),
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            Err(error) => Err(format!("{}: {error}", excerpt(key)).into()),
        }
    }

    /// The file and its length. `None` if there is no such key.
    pub fn open(&self, key: &str) -> Outcome<Option<(File, u64)>> {
        self.path(key)?.map(|path| open(&path)).transpose()
    }

    pub fn has_folder(&self, key: &str) -> bool {
        self.path(key).is_ok_and(|path| path.is_some_and(|path| path.is_dir()))
    }

    pub fn json(&self, key: &str) -> Outcome<Option<Value>> {
        let Some((file, _)) = self.open(key)? else { return Ok(None) };
        let mut bytes = Vec::new();
        file.take(MAX_JSON_BYTES).read_to_end(&mut bytes)?;
        let json = serde_json::from_str(&with_quoted_specials(&text::decode(&bytes)));
        Ok(Some(json.map_err(|error| format!("{key} is no sound JSON: {error}"))?))
    }

    /// Whether the files below `key` have `bytes` between them.
    pub fn holds_at_least(&self, key: &str, mut bytes: u64) -> Outcome<bool> {
        let mut folders: Vec<PathBuf> = self.path(key)?.into_iter().collect();
        while let Some(folder) = folders.pop().filter(|_| bytes > 0) {
            for entry in std::fs::read_dir(folder)?.flatten() {
                if entry.file_type()?.is_dir() {
                    folders.push(entry.path());
                } else {
                    bytes = bytes.saturating_sub(entry.path().metadata().map_or(0, |metadata| metadata.len()));
                }
            }
        }
        Ok(bytes == 0)
    }
}

/// Python writes a bare `NaN` or `Infinity`, which JSON has no words for.
fn with_quoted_specials(json: &str) -> String {
    let (mut quoted, mut rest) = (String::with_capacity(json.len()), json);
    let (mut in_string, mut is_escaped) = (false, false);
    while let Some(letter) = rest.chars().next() {
        let special = ["NaN", "Infinity", "-Infinity"].into_iter().find(|word| !in_string && rest.starts_with(word));
        match special {
            Some(word) => quoted.extend(["\"", word, "\""]),
            None => quoted.push(letter),
        }
        in_string ^= letter == '"' && !is_escaped;
        is_escaped = letter == '\\' && !is_escaped;
        rest = &rest[special.map_or(letter.len_utf8(), str::len)..];
    }
    quoted
}
