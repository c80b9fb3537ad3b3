//! Results on standard output; messages and progress on standard error; and Ctrl+C.

use std::io::Write;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::error::{Error, Result};
use crate::render::Status;
use crate::text::{printable, say};

const BAR_STEPS: f32 = 10_000.0;
/// Further interrupts within this time count as the first. `timeout` and shells send one twice.
const TIME_TO_STOP: Duration = Duration::from_secs(2);

/// When that first happened.
static INTERRUPTED: OnceLock<Instant> = OnceLock::new();

/// A reader that has gone, as `head` does, is no failure.
pub fn print(text: &str) -> Result<()> {
    match writeln!(std::io::stdout(), "{}", printable(text.trim_end())) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::System(format!("the output failed: {error}")))
        }
        _ => Ok(()),
    }
}

pub fn print_json(value: &impl serde::Serialize) -> Result<()> {
    let json = serde_json::to_string_pretty(value).map_err(|error| Error::System(error.to_string()))?;
    // JSON has its own escapes for what must not reach a terminal.
    let escape = |letter: char| {
        if letter.is_ascii() && letter != '\x7f' {
            letter.to_string()
        } else {
            letter.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}")).collect()
        }
    };
    print(&json.chars().map(escape).collect::<String>())
}

/// Lets the first Ctrl+C stop the work in good order, so that temporary files are removed. A later one ends it at once.
pub fn catch_interrupts() {
    // Without a handler, Ctrl+C still harms no finished file.
    let _ = ctrlc::set_handler(|| {
        if INTERRUPTED.get_or_init(Instant::now).elapsed() > TIME_TO_STOP {
            say("error: cancelled before the work could be tidied up");
            std::process::exit(1);
        }
    });
}

/// Shown on a terminal only, and only once the work has proved long.
pub struct Bar {
    bar: ProgressBar,
    warned: Option<String>,
}

impl Bar {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{msg:16} {wide_bar} {percent:>3}%  {eta} left");
        Self {
            bar: ProgressBar::new(BAR_STEPS as u64).with_style(style.unwrap_or(ProgressStyle::default_bar())),
            warned: None,
        }
    }

    /// Fails once the user has interrupted.
    pub fn show(&self, stage: &str, share: f32) -> Result<()> {
        if self.bar.elapsed() > Duration::from_millis(400) {
            self.bar.set_message(stage.to_owned());
            self.bar.set_position((share * BAR_STEPS) as u64);
        }
        if INTERRUPTED.get().is_some() { Err(Error::Cancelled) } else { Ok(()) }
    }

    pub fn watch(&mut self, status: &Status, share: f32) -> Result<()> {
        if let Some(warning) = status.warning.as_ref().filter(|_| status.warning != self.warned) {
            self.bar.suspend(|| say(&format!("warning: {warning}")));
            self.warned = status.warning.clone();
        }
        self.show(status.stage, if share > 0.0 { share } else { status.fraction })
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
