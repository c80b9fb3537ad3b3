//! One time line of what the host's threads and the device did, in the Trace Event format that Perfetto opens.
//!
//! Nothing is kept until [`start`] is called, so a [`span`] costs one atomic read.

use std::io::Write;
use std::sync::{Mutex, OnceLock};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::lock::lock;

/// Some 50 MB. A viewer left open must not fill the memory.
const MOST_EVENTS: usize = 1 << 20;
const HOST: u32 = 1;
const DEVICE: u32 = 2;

static RECORDER: OnceLock<Mutex<Recorder>> = OnceLock::new();

struct Recorder {
    start: Instant,
    threads: Vec<(std::thread::ThreadId, String)>,
    /// A device's events are on its own clock until they are written.
    events: Vec<Event>,
    /// What to add to the device's clock. No work starts before it is submitted, which bounds this from below, and
    /// work that finds the device idle makes the bound tight.
    device_offset: f64,
    left_out: u64,
}

/// Times are in microseconds.
struct Event {
    name: &'static str,
    process: u32,
    track: usize,
    start: f64,
    length: f64,
}

/// Lasts until it is dropped.
#[must_use]
pub struct Span(&'static str, Option<Instant>);

fn microseconds(time: Duration) -> f64 {
    time.as_secs_f64() * 1e6
}

pub fn start() {
    RECORDER.get_or_init(|| {
        let (threads, events) = (Vec::new(), Vec::new());
        Mutex::new(Recorder { start: Instant::now(), threads, events, device_offset: f64::MIN, left_out: 0 })
    });
}

/// Marks what this thread does from now on.
pub fn span(name: &'static str) -> Span {
    Span(name, RECORDER.get().map(|_| Instant::now()))
}

/// Adds a submission that began at `start` on the device's clock, and its passes, which follow each other.
pub fn submission(submitted: Instant, start: Duration, passes: &[(&'static str, Duration)]) {
    let Some(mut recorder) = RECORDER.get().map(lock) else { return };
    let mut start = microseconds(start);
    recorder.device_offset = recorder.device_offset.max(microseconds(submitted - recorder.start) - start);
    let length = microseconds(passes.iter().map(|pass| pass.1).sum());
    recorder.add(Event { name: "submission", process: DEVICE, track: 0, start, length });
    for &(name, time) in passes {
        recorder.add(Event { name, process: DEVICE, track: 1, start, length: microseconds(time) });
        start += microseconds(time);
    }
}

/// Writes all that has been recorded.
pub fn write(mut out: impl Write) -> std::io::Result<()> {
    let Some(recorder) = RECORDER.get().map(lock) else { return Ok(()) };
    write!(out, r#"{{"displayTimeUnit":"ms","otherData":{{"events left out":{}}},"traceEvents":["#, recorder.left_out)?;
    for (index, event) in recorder.names().into_iter().chain(recorder.spans()).enumerate() {
        write!(out, "{}\n{event}", if index == 0 { "" } else { "," })?;
    }
    writeln!(out, "\n]}}")?;
    out.flush()
}

impl Recorder {
    fn add(&mut self, event: Event) {
        if self.events.len() < MOST_EVENTS {
            self.events.push(event);
        } else {
            self.left_out += 1;
        }
    }

    fn own_track(&mut self) -> usize {
        let thread = std::thread::current();
        self.threads.iter().position(|(id, _)| *id == thread.id()).unwrap_or_else(|| {
            self.threads.push((thread.id(), thread.name().unwrap_or("worker").into()));
            self.threads.len() - 1
        })
    }

    fn names(&self) -> Vec<Value> {
        let name = |kind: &str, process: u32, track: usize, name: &str| json!({"ph": "M", "name": kind, "pid": process, "tid": track_id(process, track), "args": {"name": name}});
        let mut names = vec![
            name("process_name", HOST, 0, "Host"),
            name("process_name", DEVICE, 0, "Device"),
            name("thread_name", DEVICE, 0, "queue"),
            name("thread_name", DEVICE, 1, "passes"),
        ];
        names.extend(self.threads.iter().zip(0..).map(|((_, thread), track)| name("thread_name", HOST, track, thread)));
        names
    }

    fn spans(&self) -> impl Iterator<Item = Value> {
        self.events.iter().map(|&Event { name, process, track, start, length }| {
            let start = if process == DEVICE { start + self.device_offset } else { start };
            // Whole nanoseconds, rounded so that neighbours never overlap.
            let [start, end] = [start, start + length].map(|time| (time * 1e3).round());
            let (start, length) = (start / 1e3, (end - start - 1.0).max(0.0) / 1e3);
            json!({"ph": "X", "name": name, "pid": process, "tid": track_id(process, track), "ts": start, "dur": length})
        })
    }
}

/// Perfetto wants them to differ across processes too.
fn track_id(process: u32, track: usize) -> usize {
    track + if process == DEVICE { 10 } else { 100 }
}

impl Drop for Span {
    fn drop(&mut self) {
        if let (Some(began), Some(mut recorder)) = (self.1, RECORDER.get().map(lock)) {
            let (start, length) = (microseconds(began - recorder.start), microseconds(began.elapsed()));
            let track = recorder.own_track();
            recorder.add(Event { name: self.0, process: HOST, track, start, length });
        }
    }
}
