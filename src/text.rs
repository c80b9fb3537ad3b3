//! Text as people save it, on the way in, and text that is safe for a terminal, on the way out.

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, InFile, Result};
use crate::system::System;

/// Room for the longest coordinates that we accept, in UTF-16.
const MAX_FILE_BYTES: u64 = 16 << 20;

/// Reads a whole text file through [`decode`].
pub fn read(path: &Path) -> Result<String> {
    if !path.metadata().in_file(path)?.is_file() {
        return Err(Error::file(path, "it is not a regular file"));
    }
    let mut bytes = Vec::new();
    File::open(path).and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)).in_file(path)?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(Error::file(path, format!("a text file may hold at most {} MiB", MAX_FILE_BYTES >> 20)));
    }
    Ok(decode(&bytes))
}

/// Parts `FILE#NAME`, unless that is itself a file. Both may hold a `#`.
pub fn split_entry(input: &Path) -> (&Path, Option<&str>) {
    let text = input.to_str().filter(|_| !input.exists()).unwrap_or_default();
    let mut ways = text.match_indices('#').map(|(place, _)| (Path::new(&text[..place]), Some(&text[place + 1..])));
    ways.find(|(file, _)| file.is_file()).unwrap_or((input, None))
}

/// Decodes UTF-8, UTF-16 or Latin-1, with or without a byte-order mark. Every line ending becomes `\n`.
pub fn decode(bytes: &[u8]) -> String {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked_encoding(bytes), 0));
    encoding.decode_without_bom_handling(&bytes[mark..]).0.replace("\r\n", "\n").replace('\r', "\n")
}

/// Our formats all begin with ASCII, so a zero byte there gives UTF-16 away.
fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

/// Escapes control codes other than line breaks, so that text from a file cannot drive the terminal.
pub fn printable(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        let reorders_text = matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if (character.is_control() && character != '\n') || reorders_text {
            safe.extend(character.escape_default());
        } else {
            safe.push(character);
        }
    }
    safe
}

/// Tells the user something, on standard error. If that is closed, there is nobody to tell.
pub fn say(message: &str) {
    let _ = writeln!(std::io::stderr(), "{}", printable(message));
}

/// `word` as this system's shells read it back.
pub fn shell_quoted(word: &str) -> String {
    System::OURS.quoted(word)
}

/// The start of `text`, in quotes, for an error message.
pub fn excerpt(text: &str) -> String {
    let start: String = text.chars().take(40).collect();
    format!("\"{}{}\"", start.escape_debug(), if start.len() < text.len() { "..." } else { "" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let saved = "Re: 1\r\n# café\r";
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
        let marked = format!("\u{feff}{saved}");
        for bytes in [
            saved.as_bytes().to_vec(),
            marked.as_bytes().to_vec(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(saved, u16::to_le_bytes),
            utf16(saved, u16::to_be_bytes),
            saved.chars().map(|character| character as u8).collect(),
        ] {
            assert_eq!(decode(&bytes), "Re: 1\n# café\n");
        }
    }

    #[test]
    fn control_codes_are_escaped() {
        assert_eq!(printable("a\u{1b}[2J\u{9b}é\n"), "a\\u{1b}[2J\\u{9b}é\n");
    }
}
