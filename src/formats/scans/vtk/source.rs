//! Opens a file whose text and binary parts are told apart by their offsets.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use crate::formats::scans::files::open;
use crate::formats::scans::request::Outcome;

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// The file, behind any byte-order mark, and its length.
pub fn open_text(path: &Path) -> Outcome<(BufReader<File>, u64)> {
    let (file, length) = open(path)?;
    let mut file = BufReader::with_capacity(1 << 16, file);
    let start = file.fill_buf()?;
    if start.iter().take(4).any(|&byte| byte == 0) {
        return Err("it is in UTF-16, which VTK's formats are not. Save it as UTF-8".into());
    }
    if start.starts_with(BYTE_ORDER_MARK) {
        file.consume(BYTE_ORDER_MARK.len());
    }
    Ok((file, length))
}
