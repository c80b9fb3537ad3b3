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
    let (input, settings, bar) = (input.to_owned(), settings.clone(), Bar::new());
    let task = Task::start("loader", move |progress| formats::open(&input, &settings, progress))?;
    let opened = loop {
        match task.wait(Duration::from_millis(100)) {
            Some(opened) => break opened?,
            None => bar.show("reading", task.progress.fraction())?,
        }
    };
    drop(bar);
    opened.notes.iter().for_each(|note| say(&format!("warning: {note}")));
    Ok(opened)
}
