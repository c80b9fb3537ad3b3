//! The system's own dialog for choosing a file. It runs on a thread, so the window goes on drawing.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::files::Wanted;
use crate::error::Result;
use crate::progress::Task;
use crate::system::System;

/// Where there is no dialog the answer is that of a cancelled one, but it comes sooner than anybody could click.
const QUICKEST_CANCEL: Duration = Duration::from_millis(300);

pub enum Answer {
    Chosen(PathBuf),
    Cancelled,
    NoDialog,
}

pub struct Dialog {
    pub wanted: Wanted,
    /// A folder, or for an export a file.
    pub start: PathBuf,
    task: Task<Answer>,
}

impl Dialog {
    pub fn open(wanted: Wanted, start: PathBuf) -> Result<Self> {
        let own = start.clone();
        Ok(Self { wanted, start, task: Task::start("file dialog", move |_| Ok(ask(wanted, &own)))? })
    }

    pub fn answer(&self) -> Option<Answer> {
        self.task.wait(Duration::ZERO).map(|answer| answer.unwrap_or(Answer::NoDialog))
    }
}

/// On Linux a dialog comes from the desktop's portal, or from zenity.
fn may_have_dialog() -> bool {
    let folders = |variable, usual: &str| std::env::var_os(variable).unwrap_or(usual.into());
    let holds = |folders, file: &str| std::env::split_paths(&folders).any(|folder| folder.join(file).exists());
    System::OURS != System::Linux
        || holds(folders("PATH", ""), "zenity")
        || holds(
            folders("XDG_DATA_DIRS", "/usr/local/share:/usr/share"),
            "dbus-1/services/org.freedesktop.portal.Desktop.service",
        )
}

fn ask(wanted: Wanted, start: &Path) -> Answer {
    let (dialog, began) = (rfd::FileDialog::new().set_title(wanted.title()), Instant::now());
    let chosen = match wanted {
        _ if !may_have_dialog() => return Answer::NoDialog,
        Wanted::Folder => dialog.set_directory(start).pick_folder(),
        Wanted::Export => {
            let name = start.file_name().unwrap_or_default().to_string_lossy();
            dialog.set_directory(start.with_file_name("")).set_file_name(name).save_file()
        }
        _ => dialog.set_directory(start).pick_file(),
    };
    chosen.map_or(if began.elapsed() < QUICKEST_CANCEL { Answer::NoDialog } else { Answer::Cancelled }, Answer::Chosen)
}
