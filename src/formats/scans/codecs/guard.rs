//! Image codecs of other crates may panic on damaged data. Here that becomes an error like any other.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};

use crate::formats::scans::request::Outcome;

thread_local! {
    static DECODING: Cell<bool> = const { Cell::new(false) };
}

/// Keeps such panics off the terminal. All others are reported as before.
pub fn quieten_decoder_panics() {
    let report = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if !DECODING.get() {
            report(panic);
        }
    }));
}

pub fn guarded<T>(decode: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
    let before = DECODING.replace(true);
    let decoded = panic::catch_unwind(AssertUnwindSafe(decode));
    DECODING.set(before);
    decoded.unwrap_or_else(|_| Err("its image data is damaged".into()))
}
