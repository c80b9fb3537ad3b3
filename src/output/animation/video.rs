//! Pipes frames to ffmpeg.

use std::ffi::OsString;
use std::fs::File;
use std::io::{Read, Seek, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use super::plan::Animation;
use crate::error::{Error, InFile, Result};
use crate::output::pending::PendingFile;
use crate::system::{System, Tool};
use crate::trace;

#[cfg(windows)]
const CREATE_NO_WINDOW: u32 = 0x0800_0000;
const MAX_SIDE: u32 = 8192;
/// Players expect even sides, and BT.709 unless they are told otherwise.
const TO_YUV: &str = "-vf pad=ceil(iw/2)*2:ceil(ih/2)*2,scale=out_color_matrix=bt709,format=yuv420p \
    -colorspace bt709 -color_primaries bt709 -color_trc iec61966-2-1";

pub struct Video {
    /// First, so that it has stopped before its file is removed.
    ffmpeg: Running,
    file: PendingFile,
    messages: File,
}

struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        // Both fail only if it has ended already.
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

impl Video {
    pub fn start(path: &Path, extension: &str, animation: &Animation) -> Result<Self> {
        let (filters, codec) = match extension {
            "mp4" => (TO_YUV, "-c:v libx264 -crf 17 -movflags +faststart"),
            "webm" => (TO_YUV, "-c:v libvpx-vp9 -crf 24 -b:v 0 -row-mt 1 -cpu-used 4"),
            "gif" => ("-vf split[a][b];[a]palettegen=stats_mode=single[p];[b][p]paletteuse=new=1", ""),
            _ => {
                return Err(Error::Usage(format!(
                    "{} must be a folder (DIR/), or end in .mp4, .webm or .gif",
                    path.display()
                )));
            }
        };
        let size = animation.scene.size;
        if size.max_element() > MAX_SIDE {
            return Err(Error::Usage(format!(
                "a video has at most {MAX_SIDE} pixels a side. Write frames to a folder"
            )));
        }
        let (file, messages) = (PendingFile::create(path)?, tempfile::tempfile().in_file(path)?);
        let input = format!(
            "-v level+error -xerror -y -f rawvideo -pix_fmt rgb24 -s {}x{} -framerate {} -i -",
            size.x, size.y, animation.fps
        );
        // The protocol keeps a name with a colon from being taken for an address.
        let mut target = OsString::from("file:");
        target.push(file.temporary_path());
        let mut command = Command::new("ffmpeg");
        // It would open a console of its own beside a viewer that has none.
        #[cfg(windows)]
        std::os::windows::process::CommandExt::creation_flags(&mut command, CREATE_NO_WINDOW);
        let child = command
            .args([&input, filters, codec, "-f", extension].into_iter().flat_map(str::split_whitespace))
            .arg(target)
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(messages.try_clone().in_file(path)?)
            .spawn()
            .map_err(|error| {
                Error::System(format!(
                    "a video needs ffmpeg, which could not be started ({error}). {}. Or write frames with -o DIR/",
                    System::OURS.how_to_install(Tool::Ffmpeg)
                ))
            })?;
        Ok(Self { ffmpeg: Running(child), file, messages })
    }

    /// Some whole rows of a frame.
    pub fn add(&mut self, rows: &[[u8; 3]]) -> Result<()> {
        let _span = trace::span("encode");
        let written = self.ffmpeg.0.stdin.as_mut().map(|input| input.write_all(rows.as_flattened()));
        if matches!(written, Some(Ok(()))) {
            Ok(())
        } else {
            self.wait().and(Err(Error::file(self.file.target(), "ffmpeg stopped early")))
        }
    }

    pub fn finish(mut self) -> Result<()> {
        self.wait()?;
        self.file.commit()
    }

    fn wait(&mut self) -> Result<()> {
        let (status, mut said) = (self.ffmpeg.0.wait().in_file(self.file.target())?, Vec::new());
        self.messages
            .rewind()
            .and_then(|()| (&self.messages).take(2000).read_to_end(&mut said))
            .in_file(self.file.target())?;
        // It may report a full disk and still succeed. Lines with no level are its libraries' chatter.
        let said = String::from_utf8_lossy(&said);
        if status.success() && !["[error]", "[fatal]", "[panic]"].iter().any(|level| said.contains(level)) {
            return Ok(());
        }
        Err(Error::file(self.file.target(), format!("ffmpeg failed ({status}): {}", said.trim())))
    }
}
