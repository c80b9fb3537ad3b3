//! A DICOM file as a stream of elements.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::ops::Range;
use std::path::Path;

use dicom_core::Tag;
use dicom_core::header::DataElementHeader;
use dicom_dictionary_std::{tags, uids};
use dicom_encoding::decode::Decode;
use dicom_encoding::decode::explicit_be::ExplicitVRBigEndianDecoder;
use dicom_encoding::decode::explicit_le::ExplicitVRLittleEndianDecoder;
use dicom_encoding::decode::implicit_le::ImplicitVRLittleEndianDecoder;
use flate2::bufread::DeflateDecoder;

use crate::formats::scans::files::{first_bytes, open};
use crate::formats::scans::request::{Fault, Outcome};

const ITEM_END: Tag = Tag(0xfffe, 0xe00d);
const SEQUENCE_END: Tag = Tag(0xfffe, 0xe0dd);
const MAX_UID_BYTES: u32 = 64;
/// The standard has retired it, but archives have not.
const EXPLICIT_VR_BIG_ENDIAN: &str = "1.2.840.10008.1.2.2";

/// With or without the preamble, or a bare data set, which starts low in group 8.
pub fn is_dicom(start: &[u8]) -> bool {
    start.get(128..132) == Some(b"DICM")
        || start.starts_with(b"DICM\x02\0")
        || matches!(start, [2, 0, 0..=0x18, 0, b'A'..=b'Z', b'A'..=b'Z', ..])
        || matches!(start, [8, 0, 0..=0x20, 0, b'A'..=b'Z', b'A'..=b'Z', ..])
        || matches!(start, [0, 8, 0, 0..=0x20, b'A'..=b'Z', b'A'..=b'Z', ..])
        || matches!(start, [8, 0, 0 | 5 | 8 | 0x12 | 0x16, 0, 1..=255, 0, 0, 0, ..])
}

#[derive(Clone, Copy, PartialEq)]
pub enum Syntax {
    Implicit,
    Explicit,
    BigEndian,
}

/// A file's bytes, inflated from where its transfer syntax says so.
pub struct Source {
    reader: Reader,
    position: u64,
}

enum Reader {
    Plain(BufReader<File>, u64),
    Deflated(Box<DeflateDecoder<BufReader<File>>>),
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = match &mut self.reader {
            Reader::Plain(file, _) => file.read(buffer),
            Reader::Deflated(stream) => stream.read(buffer),
        }?;
        self.position += count as u64;
        Ok(count)
    }
}

fn truncated<T>(_: T) -> Fault {
    "it is truncated: an element promises more than is there".into()
}

impl Source {
    /// Positioned after the file's meta group, whose transfer syntax is returned too.
    pub fn open(path: &Path) -> Outcome<(Self, String)> {
        let ((file, length), start) = (open(path)?, first_bytes(path, 132)?);
        let mut source = Self { reader: Reader::Plain(BufReader::new(file), length), position: 0 };
        source
            .skip_to([132, 4].into_iter().find(|&end| start.get(end - 4..end) == Some(b"DICM")).unwrap_or(0) as u64)?;
        let mut uid = String::new();
        while source.peek()?.starts_with(&[2, 0]) {
            let DataElementHeader { tag, len, .. } = source.header(Syntax::Explicit)?;
            let end = source.position + u64::from(len.0);
            if tag == tags::TRANSFER_SYNTAX_UID {
                uid = source.text(len.0.min(MAX_UID_BYTES))?;
            }
            source.skip_to(end)?;
        }
        let is_deflated = uid == uids::DEFLATED_EXPLICIT_VR_LITTLE_ENDIAN;
        let reader = match source.reader {
            Reader::Plain(file, _) if is_deflated => Reader::Deflated(Box::new(DeflateDecoder::new(file))),
            reader => reader,
        };
        Ok((Self { reader, ..source }, uid))
    }

    /// Some files misstate their syntax, so the first element has the last word.
    pub fn syntax(&mut self, uid: &str) -> Outcome<Syntax> {
        Ok(match self.peek()? {
            _ if uid == EXPLICIT_VR_BIG_ENDIAN => Syntax::BigEndian,
            [0, 8, .., b'A'..=b'Z', b'A'..=b'Z'] => Syntax::BigEndian,
            [.., b'A'..=b'Z', b'A'..=b'Z'] => Syntax::Explicit,
            _ if self.is_deflated() => Syntax::Explicit,
            _ => Syntax::Implicit,
        })
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    pub fn bytes(&mut self, count: u32) -> Outcome<Vec<u8>> {
        let mut bytes = Vec::with_capacity(count.min(1 << 10) as usize);
        self.read_range(&(self.position..self.position + u64::from(count)), &mut bytes).map(|()| bytes)
    }

    /// Up to the first zero, and trimmed.
    pub fn text(&mut self, count: u32) -> Outcome<String> {
        let bytes = self.bytes(count)?;
        Ok(String::from_utf8_lossy(bytes.split(|&byte| byte == 0).next().unwrap_or_default()).trim().into())
    }

    pub fn is_deflated(&self) -> bool {
        matches!(self.reader, Reader::Deflated(_))
    }

    /// The start of the next element, in a file that is not deflated.
    fn peek(&mut self) -> Outcome<[u8; 6]> {
        let mut start = [0; 6];
        if let Reader::Plain(file, _) = &mut self.reader {
            file.read_exact(&mut start).map_err(truncated)?;
            file.seek_relative(-6)?;
        }
        Ok(start)
    }

    pub fn skip_to(&mut self, position: u64) -> Outcome<()> {
        let distance = position.checked_sub(self.position).ok_or("its elements overlap")?;
        let arrived = match &mut self.reader {
            Reader::Plain(file, length) => position <= *length && file.seek_relative(distance as i64).is_ok(),
            Reader::Deflated(stream) => io::copy(&mut stream.take(distance), &mut io::sink())? == distance,
        };
        self.position = position;
        if arrived { Ok(()) } else { Err(truncated(())) }
    }

    /// Appends bytes that lie ahead.
    pub fn read_range(&mut self, range: &Range<u64>, bytes: &mut Vec<u8>) -> Outcome<()> {
        self.skip_to(range.start)?;
        self.take(range.end - range.start).read_to_end(bytes)?;
        if self.position == range.end { Ok(()) } else { Err(truncated(())) }
    }

    pub fn header(&mut self, syntax: Syntax) -> Outcome<DataElementHeader> {
        let decoded = match syntax {
            Syntax::Implicit => ImplicitVRLittleEndianDecoder::with_std_dict().decode_header(self),
            Syntax::Explicit => ExplicitVRLittleEndianDecoder::default().decode_header(self),
            Syntax::BigEndian => ExplicitVRBigEndianDecoder::default().decode_header(self),
        };
        Ok(decoded.map_err(truncated)?.0)
    }

    /// Calls `visit` on each element or item inside `parent`.
    pub fn each_child(
        &mut self,
        parent: DataElementHeader,
        syntax: Syntax,
        mut visit: impl FnMut(&mut Self, DataElementHeader) -> Outcome<()>,
    ) -> Outcome<()> {
        let end = parent.len.get().map_or(u64::MAX, |length| self.position + u64::from(length));
        while self.position < end {
            match self.header(syntax)? {
                DataElementHeader { tag: ITEM_END | SEQUENCE_END, .. } => break,
                child => visit(self, child)?,
            }
        }
        Ok(())
    }
}
