//! Walks a DICOM file's elements, keeps the few that we need, and notes where its pixels lie.

use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;

use dicom_core::dictionary::{DataDictionary, DataDictionaryEntry};
use dicom_core::header::DataElementHeader;
use dicom_core::{Tag, VR};
use dicom_dictionary_std::{StandardDataDictionary, tags};

use super::csa;
use super::elements::{Elements, binary_width};
use super::source::{Source, Syntax};
use super::wanted::{self, Want};
use crate::formats::scans::request::Outcome;

const ITEM: Tag = Tag(0xfffe, 0xe000);
const MAX_NESTING: usize = 32;
const MAX_VALUE_BYTES: u32 = 1 << 10;
const MAX_LIST_BYTES: u32 = 4 << 20;
const MAX_CREATOR_BYTES: u32 = 64;
/// A deflated file could otherwise fill any memory.
const MAX_KEPT_BYTES: usize = 256 << 20;
/// About what keeping an element or an item costs, besides its value.
const OVERHEAD_BYTES: usize = 128;

pub enum Pixels {
    Native {
        bytes: Range<u64>,
        is_float: bool,
        /// Whether they are 16-bit words, as far as the byte order goes.
        in_words: bool,
    },
    /// Each with its first two bytes.
    Fragments(Vec<(Range<u64>, [u8; 2])>),
}

pub struct DataSet {
    pub top: Elements,
    pub transfer_syntax: String,
    pub is_big_endian: bool,
    pub pixels: Option<Pixels>,
    /// What stopped the walk early.
    pub damage: Option<String>,
}

impl DataSet {
    pub fn read(path: &Path) -> Outcome<Self> {
        let (mut source, transfer_syntax) = Source::open(path)?;
        let syntax = source.syntax(&transfer_syntax)?;
        let (mut walk, mut top, mut pixels, mut damage) = (Walk::default(), Elements::default(), None, None);
        while pixels.is_none() && damage.is_none() {
            let Ok(header) = source.header(syntax) else { break };
            let taken = match header.tag {
                tags::PIXEL_DATA | tags::FLOAT_PIXEL_DATA | tags::DOUBLE_FLOAT_PIXEL_DATA => {
                    locate_pixels(&mut source, header, syntax).map(|found| pixels = Some(found))
                }
                _ => walk.element(&mut source, header, syntax, &mut top),
            };
            damage = taken.err().map(|fault| fault.to_string());
        }
        Ok(Self { top, transfer_syntax, is_big_endian: syntax == Syntax::BigEndian, pixels, damage })
    }
}

#[derive(Default)]
struct Walk {
    /// Who owns each private block, by the tag that says so.
    creators: HashMap<Tag, String>,
    depth: usize,
    kept_bytes: usize,
}

impl Walk {
    fn spend(&mut self, bytes: usize) -> Outcome<()> {
        self.kept_bytes += bytes + OVERHEAD_BYTES;
        if self.kept_bytes > MAX_KEPT_BYTES {
            return Err(format!("what describes its frames takes more than {} MiB", MAX_KEPT_BYTES >> 20).into());
        }
        Ok(())
    }

    /// Adds an element to `kept` if it is wanted.
    fn element(
        &mut self,
        source: &mut Source,
        header: DataElementHeader,
        syntax: Syntax,
        kept: &mut Elements,
    ) -> Outcome<()> {
        let DataElementHeader { tag, vr, len } = header;
        let found = match tag.group() % 2 {
            0 => wanted::standard(tag).map(|want| (tag, want)),
            _ => wanted::private(tag, self.creators.get(&Tag(tag.group(), tag.element() >> 8)).map(String::as_str)),
        };
        let is_sequence = vr == VR::SQ || vr == VR::UN;
        match (found, len.get()) {
            (_, Some(length @ 1..=MAX_CREATOR_BYTES)) if wanted::is_creator(tag) => {
                self.creators.insert(tag, source.text(length)?);
            }
            (Some((tag, Want::Value(assumed))), Some(..=MAX_VALUE_BYTES)) => {
                let (representation, value) = self.value(source, header, syntax, assumed)?;
                kept.insert(tag, representation, value);
            }
            (Some((tag, Want::List)), Some(..=MAX_LIST_BYTES)) => {
                let (representation, value) = self.value(source, header, syntax, VR::UN)?;
                kept.insert(tag, representation, value);
            }
            (Some((_, Want::Csa)), Some(length)) => {
                let end = source.position() + u64::from(length);
                csa::read(source, end, kept);
                source.skip_to(end)?;
            }
            (Some((_, Want::Merged)), _) if is_sequence => {
                self.each_child(source, header, syntax, |walk, source, item, syntax| {
                    walk.item(source, item, syntax, kept)
                })?;
            }
            (Some((tag, Want::Items)), _) if is_sequence => {
                let mut items = Vec::new();
                self.each_child(source, header, syntax, |walk, source, item, syntax| {
                    let mut own = Elements::default();
                    walk.spend(0)?;
                    walk.item(source, item, syntax, &mut own).map(|()| items.push(own))
                })?;
                kept.insert_items(tag, items);
            }
            _ => self.skip(source, header, syntax)?,
        }
        Ok(())
    }

    fn value(
        &mut self,
        source: &mut Source,
        header: DataElementHeader,
        syntax: Syntax,
        assumed: VR,
    ) -> Outcome<(VR, Vec<u8>)> {
        self.spend(header.len.0 as usize)?;
        let mut value = source.bytes(header.len.0)?;
        if let (Syntax::BigEndian, Some(width)) = (syntax, binary_width(header.vr)) {
            value.chunks_exact_mut(width).for_each(<[u8]>::reverse);
        }
        let listed = || StandardDataDictionary.by_tag(header.tag).map(|entry| entry.vr().relaxed());
        let known = [header.vr, assumed].into_iter().find(|&representation| representation != VR::UN);
        Ok((known.or_else(listed).unwrap_or(VR::UN), value))
    }

    fn item(
        &mut self,
        source: &mut Source,
        item: DataElementHeader,
        syntax: Syntax,
        kept: &mut Elements,
    ) -> Outcome<()> {
        self.each_child(source, item, syntax, |walk, source, child, syntax| walk.element(source, child, syntax, kept))
    }

    fn skip(&mut self, source: &mut Source, header: DataElementHeader, syntax: Syntax) -> Outcome<()> {
        match header.len.get() {
            Some(length) => source.skip_to(source.position() + u64::from(length)),
            None => self.each_child(source, header, syntax, Self::skip),
        }
    }

    fn each_child(
        &mut self,
        source: &mut Source,
        parent: DataElementHeader,
        syntax: Syntax,
        mut visit: impl FnMut(&mut Self, &mut Source, DataElementHeader, Syntax) -> Outcome<()>,
    ) -> Outcome<()> {
        if self.depth > MAX_NESTING {
            return Err("its sequences are nested too deeply".into());
        }
        // A sequence of unknown type keeps the encoding that it was first written in.
        let syntax = if parent.vr == VR::UN && parent.tag != ITEM { Syntax::Implicit } else { syntax };
        self.depth += 1;
        source.each_child(parent, syntax, |source, child| visit(self, source, child, syntax))?;
        self.depth -= 1;
        Ok(())
    }
}

fn locate_pixels(source: &mut Source, header: DataElementHeader, syntax: Syntax) -> Outcome<Pixels> {
    let ahead = |source: &Source, length: u32| source.position()..source.position() + u64::from(length);
    if let Some(length) = header.len.get() {
        let bytes = ahead(source, length);
        source.skip_to(bytes.end)?;
        return Ok(Pixels::Native { bytes, is_float: header.tag != tags::PIXEL_DATA, in_words: header.vr == VR::OW });
    }
    if source.is_deflated() {
        return Err("it is deflated, and yet its pixels are in fragments".into());
    }
    let mut fragments = Vec::new();
    source.each_child(header, syntax, |source, item| {
        let bytes = ahead(source, item.len.0);
        let start = source.bytes(item.len.0.min(2))?.first_chunk().copied().unwrap_or_default();
        fragments.push((bytes.clone(), start));
        source.skip_to(bytes.end)
    })?;
    // The first item is a table of offsets.
    Ok(Pixels::Fragments(fragments.into_iter().skip(1).collect()))
}
