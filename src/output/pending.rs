//! A file that gets its name only once it is whole.

use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::{Error, InFile, Result};
use crate::trace;

/// Dropping it leaves nothing behind, and whatever had the name before stays as it was.
pub struct PendingFile {
    temporary: NamedTempFile,
    target: PathBuf,
}

impl PendingFile {
    pub fn create(target: &Path) -> Result<Self> {
        let unwritable = |cause: &dyn std::fmt::Display| Error::file(target, format!("it cannot be written: {cause}"));
        // A link stays a link, and what it leads to is replaced.
        let place = target.canonicalize().or_else(|_| std::path::absolute(target)).in_file(target)?;
        let earlier = place.metadata().ok();
        match &earlier {
            Some(earlier) if !earlier.is_file() => return Err(unwritable(&"it is a folder or a device")),
            Some(earlier) if earlier.permissions().readonly() => return Err(unwritable(&"it is read-only")),
            _ => {}
        }
        let prefix = Self::prefix(&place);
        let temporary = tempfile::Builder::new()
            .prefix(&prefix)
            .suffix(".part")
            // With the usual permissions, where a temporary file would be private.
            .make_in(place.with_file_name(""), |path| std::fs::File::create_new(path))
            .map_err(|error| unwritable(&error.kind()))?;
        if let Some(earlier) = earlier {
            temporary.as_file().set_permissions(earlier.permissions()).in_file(target)?;
        }
        Ok(Self { temporary, target: if target.is_symlink() { place } else { target.to_owned() } })
    }

    /// How the temporary names for a target start.
    pub fn prefix(target: &Path) -> String {
        format!(".{:.40}.", target.file_name().unwrap_or_default().to_string_lossy())
    }

    pub fn target(&self) -> &Path {
        &self.target
    }

    /// For another program to write to.
    pub fn temporary_path(&self) -> &Path {
        self.temporary.path()
    }

    pub fn commit(self) -> Result<()> {
        let _span = trace::span("write to disk");
        self.temporary.as_file().sync_data().in_file(&self.target)?;
        let Err(refused) = self.temporary.persist(&self.target) else { return Ok(()) };
        // Windows replaces no file that another program holds open. The work may have taken hours, so it is kept.
        let (stem, extension) = (self.target.with_extension(""), self.target.extension().unwrap_or_default());
        let other = unused_name(&stem.to_string_lossy(), &extension.to_string_lossy());
        let kept = refused.file.persist_noclobber(&other).map(|_| format!(", so the result is in {}", other.display()));
        let cause = format!("it could not be replaced ({}){}", refused.error, kept.unwrap_or_default());
        Err(Error::file(&self.target, cause))
    }

    /// Like `commit`, but it fails if the name has been taken.
    pub fn commit_as_new(self) -> Result<()> {
        self.temporary.as_file().sync_data().in_file(&self.target)?;
        self.temporary.persist_noclobber(&self.target).map(drop).in_file(&self.target)
    }
}

impl Write for PendingFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.temporary.as_file().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.temporary.as_file().flush()
    }
}

impl Seek for PendingFile {
    fn seek(&mut self, to: io::SeekFrom) -> io::Result<u64> {
        self.temporary.as_file().seek(to)
    }
}

/// The first of `STEM-001.EXTENSION`, `STEM-002.EXTENSION`, ... that is free.
pub fn unused_name(stem: &str, extension: &str) -> PathBuf {
    let mut names = (1..).map(|number: u64| PathBuf::from(format!("{stem}-{number:03}.{extension}")));
    names.find(|name| name.symlink_metadata().is_err()).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_is_kept_if_its_name_cannot_be_had() {
        let folder = tempfile::tempdir().unwrap();
        let mut file = PendingFile::create(&folder.path().join("a.png")).unwrap();
        file.write_all(b"hours").unwrap();
        std::fs::create_dir(file.target()).unwrap();
        assert!(file.commit().unwrap_err().to_string().contains("a-001.png"));
        assert_eq!(std::fs::read(folder.path().join("a-001.png")).unwrap(), b"hours");
    }
}
