//! Walks a DICOM file's elements, keeps the few that we need, and notes where its pixels lie.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufReader, Read};
use std::ops::Range;
use std::path::Path;

use dicom_core::header::DataElementHeader;
use dicom_core::{Tag, VR};
use dicom_dictionary_std::{tags, uids};
use dicom_encoding::decode::Decode;
use dicom_encoding::decode::explicit_be::ExplicitVRBigEndianDecoder;
use dicom_encoding::decode::explicit_le::ExplicitVRLittleEndianDecoder;
use dicom_encoding::decode::implicit_le::ImplicitVRLittleEndianDecoder;
use flate2::bufread::DeflateDecoder;

use crate::formats::scans::files::{first_bytes, open};
use crate::formats::scans::request::{Fault, Outcome};

const ITEM: Tag = Tag(0xfffe, 0xe000);
const ITEM_END: Tag = Tag(0xfffe, 0xe00d);
const SEQUENCE_END: Tag = Tag(0xfffe, 0xe0dd);
const MAX_NESTING: usize = 32;
const MAX_VALUE_BYTES: u32 = 1 << 20;
/// The standard has retired it, but archives have not.
const EXPLICIT_VR_BIG_ENDIAN: &str = "1.2.840.10008.1.2.2";

/// Kept, besides the image pixel group.
const WANTED: [Tag; 17] = [
    tags::TRANSFER_SYNTAX_UID,
    tags::IMAGE_TYPE,
    tags::SOP_INSTANCE_UID,
    tags::MODALITY,
    tags::SLICE_THICKNESS,
    tags::ECHO_NUMBERS,
    tags::SPACING_BETWEEN_SLICES,
    tags::IMAGER_PIXEL_SPACING,
    tags::SERIES_INSTANCE_UID,
    tags::SERIES_NUMBER,
    tags::ACQUISITION_NUMBER,
    tags::INSTANCE_NUMBER,
    tags::IMAGE_POSITION_PATIENT,
    tags::IMAGE_ORIENTATION_PATIENT,
    tags::TEMPORAL_POSITION_IDENTIFIER,
    tags::SLICE_LOCATION,
    tags::GRID_FRAME_OFFSET_VECTOR,
];
/// The functional groups of enhanced files that hold those elements.
const WANTED_GROUPS: [Tag; 4] = [
    tags::PLANE_POSITION_SEQUENCE,
    tags::PLANE_ORIENTATION_SEQUENCE,
    tags::PIXEL_MEASURES_SEQUENCE,
    tags::PIXEL_VALUE_TRANSFORMATION_SEQUENCE,
];

/// With or without the preamble, or a bare data set, which starts low in group 8.
pub fn is_dicom(start: &[u8]) -> bool {
    start.get(128..132) == Some(b"DICM")
        || start.starts_with(b"DICM\x02\0")
        || matches!(
            start,
            [2, 0, 0 | 1, 0, b'U' | b'O', b'L' | b'B', ..] | [8, 0, 0..=0x20, 0, b'A'..=b'Z', b'A'..=b'Z', ..]
        )
        || matches!(start, [8, 0, 0 | 5 | 8 | 0x12 | 0x16, 0, 1..=255, 0, 0, 0, ..])
}

#[derive(Clone, Copy, PartialEq)]
enum Syntax {
    Implicit,
    Explicit,
    BigEndian,
}

/// Values by tag. Binary ones are little-endian.
#[derive(Default)]
pub struct Elements(HashMap<Tag, Vec<u8>>);

impl Elements {
    pub fn text(&self, tag: Tag) -> Option<String> {
        let text = String::from_utf8_lossy(self.0.get(&tag)?);
        Some(text.trim_matches([' ', '\0']).to_owned()).filter(|text| !text.is_empty())
    }

    pub fn numbers(&self, tag: Tag) -> Option<Vec<f64>> {
        let number = |word: &str| word.trim().replace(',', ".").parse().ok().filter(|number: &f64| number.is_finite());
        self.text(tag)?.split('\\').map(number).collect()
    }

    pub fn word(&self, tag: Tag) -> Option<u16> {
        self.0.get(&tag)?.first_chunk().copied().map(u16::from_le_bytes)
    }
}

pub enum Pixels {
    Native {
        bytes: Range<u64>,
        is_float: bool,
    },
    /// Each with its first two bytes.
    Fragments(Vec<(Range<u64>, [u8; 2])>),
}

#[derive(Default)]
pub struct DataSet {
    pub top: Elements,
    pub shared: Elements,
    pub per_frame: Vec<Elements>,
    pub pixels: Option<Pixels>,
    /// What stopped the walk early.
    pub damage: Option<String>,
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
    /// Positioned after the file's meta group, which is returned too.
    pub fn open(path: &Path) -> Outcome<(Self, Elements)> {
        let ((file, length), start) = (open(path)?, first_bytes(path, 132)?);
        let mut source = Self { reader: Reader::Plain(BufReader::new(file), length), position: 0 };
        source
            .skip_to([132, 4].into_iter().find(|&end| start.get(end - 4..end) == Some(b"DICM")).unwrap_or(0) as u64)?;
        let mut meta = Elements::default();
        while source.peek()?.starts_with(&[2, 0]) {
            let header = source.header(Syntax::Explicit)?;
            source.keep_or_skip(header, Syntax::Explicit, Some(&mut meta), 0)?;
        }
        let is_deflated =
            meta.text(tags::TRANSFER_SYNTAX_UID).as_deref() == Some(uids::DEFLATED_EXPLICIT_VR_LITTLE_ENDIAN);
        let reader = match source.reader {
            Reader::Plain(file, _) if is_deflated => Reader::Deflated(Box::new(DeflateDecoder::new(file))),
            reader => reader,
        };
        Ok((Self { reader, ..source }, meta))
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

    fn skip_to(&mut self, position: u64) -> Outcome<()> {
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

    fn header(&mut self, syntax: Syntax) -> Outcome<DataElementHeader> {
        let decoded = match syntax {
            Syntax::Implicit => ImplicitVRLittleEndianDecoder::with_std_dict().decode_header(self),
            Syntax::Explicit => ExplicitVRLittleEndianDecoder::default().decode_header(self),
            Syntax::BigEndian => ExplicitVRBigEndianDecoder::default().decode_header(self),
        };
        Ok(decoded.map_err(truncated)?.0)
    }

    /// Calls `visit` on each element or item inside `parent`.
    fn each_child(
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

    /// Adds an element to `kept` if it is wanted, and so with all that a wanted group holds.
    fn keep_or_skip(
        &mut self,
        header: DataElementHeader,
        syntax: Syntax,
        kept: Option<&mut Elements>,
        depth: usize,
    ) -> Outcome<()> {
        let DataElementHeader { tag, vr, len } = header;
        let is_group = tag == ITEM || tag == tags::SHARED_FUNCTIONAL_GROUPS_SEQUENCE || WANTED_GROUPS.contains(&tag);
        let mut kept = kept.filter(|_| is_group || tag.group() == 0x28 && vr != VR::SQ || WANTED.contains(&tag));
        match (len.get(), &mut kept) {
            (Some(length), Some(kept)) if !is_group && length <= MAX_VALUE_BYTES => {
                let mut value = Vec::new();
                self.read_range(&(self.position..self.position + u64::from(length)), &mut value)?;
                if syntax == Syntax::BigEndian && matches!(vr, VR::US | VR::SS) {
                    value.chunks_exact_mut(2).for_each(<[u8]>::reverse);
                }
                kept.0.insert(tag, value);
                Ok(())
            }
            (Some(length), kept) if !is_group || kept.is_none() => self.skip_to(self.position + u64::from(length)),
            _ if depth > MAX_NESTING => Err("its sequences are nested too deeply".into()),
            _ => {
                // A sequence of unknown type keeps the encoding that it was first written in.
                let syntax = if vr == VR::UN && tag != ITEM { Syntax::Implicit } else { syntax };
                let mut kept = kept.filter(|_| is_group);
                self.each_child(header, syntax, |source, child| {
                    source.keep_or_skip(child, syntax, kept.as_deref_mut(), depth + 1)
                })
            }
        }
    }

    fn pixels(&mut self, header: DataElementHeader, syntax: Syntax) -> Outcome<Pixels> {
        let ahead = |source: &Self, length: u32| source.position..source.position + u64::from(length);
        if let Some(length) = header.len.get() {
            let bytes = ahead(self, length);
            self.skip_to(bytes.end)?;
            return Ok(Pixels::Native { bytes, is_float: header.tag != tags::PIXEL_DATA });
        }
        let mut fragments = Vec::new();
        self.each_child(header, syntax, |source, item| {
            let (bytes, mut start) = (ahead(source, item.len.0), [0; 2]);
            source.read_exact(&mut start[..item.len.0.min(2) as usize]).map_err(truncated)?;
            fragments.push((bytes.clone(), start));
            source.skip_to(bytes.end)
        })?;
        // The first item is a table of offsets.
        Ok(Pixels::Fragments(fragments.into_iter().skip(1).collect()))
    }
}

impl DataSet {
    pub fn read(path: &Path) -> Outcome<Self> {
        let (mut source, top) = Source::open(path)?;
        let mut data = Self { top, ..Self::default() };
        // Some files misstate their syntax, so the first element has the last word.
        let syntax = match source.peek()? {
            _ if data.is_big_endian() => Syntax::BigEndian,
            [.., b'A'..=b'Z', b'A'..=b'Z'] => Syntax::Explicit,
            _ if source.is_deflated() => Syntax::Explicit,
            _ => Syntax::Implicit,
        };
        while data.pixels.is_none() && data.damage.is_none() {
            let Ok(header) = source.header(syntax) else { break };
            data.damage = data.take(&mut source, header, syntax).err().map(|fault| fault.to_string());
        }
        Ok(data)
    }

    fn take(&mut self, source: &mut Source, header: DataElementHeader, syntax: Syntax) -> Outcome<()> {
        match header.tag {
            tags::PIXEL_DATA | tags::FLOAT_PIXEL_DATA | tags::DOUBLE_FLOAT_PIXEL_DATA => {
                self.pixels = Some(source.pixels(header, syntax)?);
                Ok(())
            }
            tags::SHARED_FUNCTIONAL_GROUPS_SEQUENCE => source.keep_or_skip(header, syntax, Some(&mut self.shared), 0),
            tags::PER_FRAME_FUNCTIONAL_GROUPS_SEQUENCE => source.each_child(header, syntax, |source, item| {
                self.per_frame.push(Elements::default());
                source.keep_or_skip(item, syntax, self.per_frame.last_mut(), 0)
            }),
            _ => source.keep_or_skip(header, syntax, Some(&mut self.top), 0),
        }
    }

    pub fn transfer_syntax(&self) -> String {
        self.top.text(tags::TRANSFER_SYNTAX_UID).unwrap_or_default()
    }

    pub fn is_big_endian(&self) -> bool {
        self.transfer_syntax() == EXPLICIT_VR_BIG_ENDIAN
    }
}
