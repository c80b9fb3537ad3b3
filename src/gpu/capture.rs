//! RenderDoc captures through its in-application API. Headless work has no present, so a capture is bracketed.

use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::error::{Error, InFile, Result};

/// A capture in progress. It holds all that every open device does until [`Capture::finish`].
pub struct Capture {
    api: api::Api,
    target: PathBuf,
    /// RenderDoc picks the file's name, so it writes here, and the whole file is then renamed.
    folder: TempDir,
}

impl Capture {
    /// Whether the program was started by RenderDoc.
    #[cfg(all(unix, not(target_os = "macos")))]
    pub fn is_available() -> bool {
        api::Api::attach().is_some()
    }

    /// Outside RenderDoc this fails, and gives the command to use.
    pub fn require() -> Result<()> {
        Self::attach().map(drop)
    }

    fn attach() -> Result<api::Api> {
        api::Api::attach().ok_or_else(|| {
            let words: Vec<String> =
                std::env::args_os().map(|word| crate::text::shell_quoted(&word.to_string_lossy())).collect();
            Error::System(format!(
                "a capture needs RenderDoc. Run this under it:\n  renderdoccmd capture -w {}",
                words.join(" ")
            ))
        })
    }

    /// Call this once the device is open.
    pub fn start(target: &Path) -> Result<Self> {
        let mut api = Self::attach()?;
        let parent = std::path::absolute(target).in_file(target)?.with_file_name("");
        let folder = tempfile::Builder::new().prefix(".deepglass-capture").tempdir_in(parent).in_file(target)?;
        folder.path().to_str().ok_or_else(|| Error::file(target, "RenderDoc needs a path in UTF-8"))?;
        api.start(&folder.path().join("frame"));
        Ok(Self { api, target: target.to_owned(), folder })
    }

    pub fn finish(mut self) -> Result<()> {
        self.api.end();
        let written = std::fs::read_dir(self.folder.path()).in_file(&self.target)?.flatten().next();
        let written = written
            .ok_or_else(|| Error::file(&self.target, "RenderDoc wrote no capture. Is its Vulkan layer registered?"))?;
        std::fs::rename(written.path(), &self.target).in_file(&self.target)
    }
}

impl Drop for Capture {
    fn drop(&mut self) {
        self.api.end();
    }
}

#[cfg(not(target_os = "macos"))]
mod api {
    use std::path::Path;
    use std::ptr::null;

    use renderdoc::{RenderDoc, V112};

    pub struct Api(RenderDoc<V112>);

    impl Api {
        pub fn attach() -> Option<Self> {
            RenderDoc::new().ok().map(Self)
        }

        /// Null handles mean whichever device and window there are.
        pub fn start(&mut self, template: &Path) {
            self.0.set_capture_file_path_template(template);
            self.0.start_frame_capture(null(), null());
        }

        pub fn end(&mut self) {
            if self.0.is_frame_capturing() {
                self.0.end_frame_capture(null(), null());
            }
        }
    }
}

/// RenderDoc does not run on macOS.
#[cfg(target_os = "macos")]
mod api {
    pub enum Api {}

    impl Api {
        pub fn attach() -> Option<Self> {
            None
        }

        pub fn start(&mut self, _: &std::path::Path) {
            match *self {}
        }

        pub fn end(&mut self) {
            match *self {}
        }
    }
}
