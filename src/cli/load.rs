//! Opens a command's input.

use std::path::Path;
use std::time::Duration;

use super::terminal::Bar;
use crate::error::Result;
use crate::formats::{self, Settings};
use crate::progress::Task;
use crate::text::say;
use crate::trace;

/// With a progress bar, and with its notes told.
pub fn load(input: &Path, settings: &Settings) -> Result<formats::Opened> {
    let _span = trace::span("open input");
    let (input, settings) = (input.to_owned(), settings.clone());
    let opened =
        wait_for(&Task::start("loader", move |progress| formats::open(&input, &settings, progress))?, "reading")?;
    opened.notes.iter().for_each(|note| say(&format!("warning: {note}")));
    Ok(opened)
}

/// With a progress bar, until it ends or the user interrupts.
pub fn wait_for<T: Send + 'static>(task: &Task<T>, stage: &str) -> Result<T> {
    let bar = Bar::new();
    loop {
        match task.wait(Duration::from_millis(100)) {
            Some(result) => return result,
            None => bar.show(stage, task.progress.fraction())?,
        }
    }
}
