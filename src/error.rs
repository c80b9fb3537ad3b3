//! The one error type. Every message names the cause and, where there is one, the remedy.

use std::fmt::Display;
use std::path::{Path, PathBuf};

/// The result of anything that can fail in Deepglass.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why something could not be done. The `Display` text is meant for the user.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An option or setting is malformed, out of range, or at odds with another.
    #[error("{0}")]
    Usage(String),
    /// A file could not be read, understood or written.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    File {
        /// The file or folder at fault.
        path: PathBuf,
        /// What is wrong with it.
        cause: String,
    },
    /// The machine lacks something that is needed: a driver, a display, a device ability, a tool or memory.
    #[error("{0}")]
    System(String),
    /// The driver reset the device.
    #[error("the graphics device was lost: its driver reset it. Try again, or choose another with --device")]
    DeviceLost,
    /// The device has no memory left.
    #[error("the graphics device ran out of memory. Close other programs, or ask for a smaller picture")]
    OutOfDeviceMemory,
    /// The work was stopped on request.
    #[error("cancelled")]
    Cancelled,
}

impl Error {
    pub(crate) fn file(path: &Path, cause: impl Display) -> Self {
        Self::File { path: path.to_owned(), cause: cause.to_string() }
    }
}

/// Blames a file for any error.
pub(crate) trait InFile<T> {
    fn in_file(self, path: &Path) -> Result<T>;
}

impl<T, E: Display> InFile<T> for Result<T, E> {
    fn in_file(self, path: &Path) -> Result<T> {
        self.map_err(|cause| Error::file(path, cause))
    }
}
