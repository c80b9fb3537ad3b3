//! Streams of bytes that are made as they are read.

use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;

use super::files::{first_bytes, open};
use super::request::{Fault, Outcome};
use crate::text::excerpt;

/// No deflate stream expands by more than this.
pub const DEFLATE_MAX_RATIO: u64 = 1032;
const MAX_WORD_BYTES: usize = 400;

/// The content of a file that may be packed by gzip or bzip2, and the most bytes that it can have.
pub fn unzipped(path: &Path) -> Outcome<(Box<dyn Read>, u64)> {
    let (file, length) = open(path)?;
    let file = BufReader::with_capacity(1 << 16, file);
    Ok(match first_bytes(path, 10)?[..] {
        [0x1f, 0x8b, 8, ..] => (Box::new(flate2::bufread::MultiGzDecoder::new(file)), length * DEFLATE_MAX_RATIO),
        [b'B', b'Z', b'h', _, b'1', b'A', b'Y', b'&', b'S', b'Y'] => {
            (Box::new(bzip2::bufread::MultiBzDecoder::new(file)), u64::MAX)
        }
        _ => (Box::new(file), length),
    })
}

/// Up to `count` bytes of that content. What can be read of a damaged file is enough to tell its format.
pub fn unzipped_start(path: &Path, count: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    let _ = unzipped(path).map(|(source, _)| source.take(count).read_to_end(&mut bytes));
    bytes
}

/// The pieces that `next` makes, one after another, up to the first that is empty.
pub fn pieces(next: impl FnMut() -> Outcome<Vec<u8>>) -> impl Read {
    struct Pieces<F>(F, Cursor<Vec<u8>>);
    impl<F: FnMut() -> Outcome<Vec<u8>>> Read for Pieces<F> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            if self.1.fill_buf()?.is_empty() {
                self.1 = Cursor::new(self.0().map_err(io::Error::other)?);
            }
            self.1.read(buffer)
        }
    }
    Pieces(next, Cursor::default())
}

/// Replaces `word` with the next one. It is empty at the end of the text, or where XML's markup resumes.
pub fn next_word(text: &mut impl BufRead, word: &mut String) -> io::Result<()> {
    word.clear();
    while let Some(&byte) = text.fill_buf()?.first().filter(|&&byte| byte != b'<' && word.len() < MAX_WORD_BYTES) {
        text.consume(1);
        if !byte.is_ascii_whitespace() && byte != b',' {
            word.push(byte.into());
        } else if !word.is_empty() {
            break;
        }
    }
    Ok(())
}

/// The first `count` numbers of a text, as little-endian floats.
pub fn numbers(mut text: impl BufRead, mut count: u64) -> impl Read {
    let mut word = String::new();
    pieces(move || {
        let mut bytes = Vec::new();
        while count > 0 && bytes.len() < 1 << 16 {
            next_word(&mut text, &mut word)?;
            if word.is_empty() {
                break;
            }
            let malformed = |_| Fault::from(format!("its data holds {}, which is not a number", excerpt(&word)));
            bytes.extend(word.parse::<f32>().map_err(malformed)?.to_le_bytes());
            count -= 1;
        }
        Ok(bytes)
    })
}

/// Decodes Base64 up to XML's next markup. Padding may come anywhere, as it does where parts were encoded one by one.
pub fn base64(mut text: impl BufRead) -> impl Read {
    let (mut bits, mut held) = (0_u32, 0);
    pieces(move || {
        let mut bytes = Vec::new();
        while bytes.is_empty() {
            let letters = text.fill_buf()?.split(|&letter| letter == b'<').next().unwrap_or_default();
            for &letter in letters {
                let digit = match letter {
                    b'A'..=b'Z' => letter - b'A',
                    b'a'..=b'z' => letter - b'a' + 26,
                    b'0'..=b'9' => letter - b'0' + 52,
                    b'+' => 62,
                    b'/' => 63,
                    b'=' | b' ' | b'\t' | b'\r' | b'\n' => {
                        held *= u32::from(letter != b'=');
                        continue;
                    }
                    _ => return Err("its Base64 data is damaged".into()),
                };
                (bits, held) = (bits << 6 | u32::from(digit), held + 6);
                if held >= 8 {
                    held -= 8;
                    bytes.push((bits >> held) as u8);
                }
            }
            match letters.len() {
                0 => break,
                count => text.consume(count),
            }
        }
        Ok(bytes)
    })
}
