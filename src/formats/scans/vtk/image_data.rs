//! The XML format `.vti`. An array is text, Base64 or raw, in its element or appended, and perhaps in packed blocks.

use std::io::{BufRead, Read, Seek, SeekFrom};
use std::path::Path;

use rayon::prelude::*;

use super::grid::{Grid, Site};
use super::source::open_text;
use crate::formats::scans::codecs::packing::Packing;
use crate::formats::scans::header::missing;
use crate::formats::scans::record::Record;
use crate::formats::scans::request::{Outcome, Request};
use crate::formats::scans::sources::{base64, numbers, pieces};
use crate::formats::scans::stream::{Layout, explain};
use crate::formats::scans::xml::{self, Element};
use crate::text::excerpt;
use crate::volume::{Info, SampleType, Volume};

/// Blocks that are unpacked side by side yield about this much together.
const BATCH_BYTES: u64 = 4 << 20;

pub fn read(path: &Path, request: &Request) -> Outcome<(Volume, Info)> {
    let (mut file, _) = open_text(path)?;
    let start = file.stream_position()?;
    let root = xml::parse(&mut file, Some("AppendedData"))?;
    let image = root.child("ImageData").ok_or_else(|| {
        let kind = excerpt(root.get("type").unwrap_or_default());
        format!("it holds VTK data of the kind {kind}. Only ImageData in one file is read")
    })?;
    let [piece] = image.all("Piece").collect::<Vec<_>>()[..] else {
        return Err("its image is not in one piece. Save it again as one".into());
    };
    let grid = Grid {
        extent: piece.numbers("Extent")?.or(image.numbers("WholeExtent")?).ok_or(missing("Extent"))?,
        spacing: image.numbers("Spacing")?.unwrap_or(Grid::DEFAULT.spacing),
        origin: image.numbers("Origin")?.unwrap_or(Grid::DEFAULT.origin),
        direction: image.numbers("Direction")?.unwrap_or(Grid::DEFAULT.direction),
    };
    let (site, array) = chosen_array(piece).ok_or("it holds no values on its points or cells")?;
    let kind = array.get("type").unwrap_or_default();
    let sample = clap::ValueEnum::from_str(kind, true);
    let sample = sample.map_err(|_| format!("its arrays of type {} are not supported", excerpt(kind)))?;
    let (components, big_endian) = (array.number("NumberOfComponents")?, root.get("byte_order") == Some("BigEndian"));
    let mut layout = Layout::interleaved(grid.sizes(site), components.unwrap_or(1), sample, big_endian)?;
    let mut about = grid.description(site);
    if image.get("TimeValues").is_some() {
        about.notes.push("only the first of its TimeValues is read".into());
    }

    file.seek(SeekFrom::Start(start + array.text_start))?;
    let source: Box<dyn Read> = match array.get("format").unwrap_or_default() {
        "ascii" => {
            (layout.sample, layout.big_endian) = (SampleType::F32, false);
            return layout.read(numbers(file, layout.values()), about, request);
        }
        "binary" => Box::new(base64(file)),
        "appended" => {
            let appended = root.child("AppendedData").ok_or("it is truncated: it has no AppendedData")?;
            file.seek(SeekFrom::Start(start + appended.text_start))?;
            file.skip_until(b'_')?;
            file.seek_relative(array.number::<i64>("offset")?.filter(|&at| at >= 0).ok_or(missing("offset"))?)?;
            if appended.get("encoding") == Some("raw") { Box::new(file) } else { Box::new(base64(file)) }
        }
        other => return Err(format!("its arrays' format {} is not known", excerpt(other)).into()),
    };
    let word_bytes = if root.get("header_type") == Some("UInt64") { 8 } else { 4 };
    let source = Binary { source, word_bytes, layout }.unpacked(root.get("compressor").unwrap_or_default())?;
    layout.read(source, about, request)
}

/// The active scalars, or else the first array. Points come before cells.
fn chosen_array(piece: &Element) -> Option<(Site, &Element)> {
    [(Site::Points, "PointData"), (Site::Cells, "CellData")].into_iter().find_map(|(site, name)| {
        let data = piece.child(name)?;
        let active =
            data.get("Scalars").and_then(|name| data.all("DataArray").find(|array| array.get("Name") == Some(name)));
        Some((site, active.or(data.child("DataArray"))?))
    })
}

/// An array's bytes, which start with words that give its size.
struct Binary {
    source: Box<dyn Read>,
    word_bytes: usize,
    layout: Layout,
}

impl Binary {
    fn take(&mut self, count: u64) -> Outcome<Vec<u8>> {
        let mut bytes = Vec::new();
        match self.source.by_ref().take(count).read_to_end(&mut bytes) {
            Ok(read) if read as u64 == count => Ok(bytes),
            other => Err(explain(other.err().unwrap_or(std::io::ErrorKind::UnexpectedEof.into()), self.layout.bytes())),
        }
    }

    fn word(&mut self) -> Outcome<u64> {
        let bytes = self.take(self.word_bytes as u64)?;
        Ok(Record { bytes: &bytes, big_endian: self.layout.big_endian }.unsigned(0, bytes.len()))
    }

    fn require_size(&self, bytes: u64) -> Outcome<()> {
        match self.layout.bytes() {
            needed if needed == bytes => Ok(()),
            needed => Err(format!("its extent needs {needed} bytes, but its array has {bytes}").into()),
        }
    }

    fn unpacked(mut self, compressor: &str) -> Outcome<Box<dyn Read>> {
        let packing = match compressor {
            "" => {
                let size = self.word()?;
                self.require_size(size)?;
                return Ok(Box::new(self.source.take(size)));
            }
            "vtkZLibDataCompressor" => Packing::Deflate,
            "vtkLZ4DataCompressor" => Packing::Lz4,
            "vtkLZMADataCompressor" => Packing::Xz,
            other => return Err(format!("its compressor {} is not supported", excerpt(other)).into()),
        };
        let (count, block_size, last_size) = (self.word()?, self.word()?, self.word()?);
        let last_size = if last_size == 0 { block_size } else { last_size };
        self.require_size(count.saturating_sub(1).saturating_mul(block_size).saturating_add(last_size))?;
        let packed_sizes = (0..count).map(|_| self.word()).collect::<Outcome<Vec<u64>>>()?;
        let mut blocks = packed_sizes.into_iter().zip(1..);
        Ok(Box::new(pieces(move || {
            let batch = blocks.by_ref().take((BATCH_BYTES / block_size.max(1)).max(2) as usize);
            let size = |number: u64| if number == count { last_size } else { block_size } as usize;
            let batch = batch.map(|(packed_size, number)| Ok((self.take(packed_size)?, size(number))));
            let batch = batch.collect::<Outcome<Vec<_>>>()?;
            Ok(batch.par_iter().map(|(data, size)| packing.unpack(data, *size)).collect::<Outcome<Vec<_>>>()?.concat())
        })))
    }
}
