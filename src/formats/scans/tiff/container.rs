//! The structure of a TIFF or BigTIFF file: a chain of directories, each a list of tagged values.

use std::collections::HashSet;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use crate::formats::scans::files::{first_bytes, open};
use crate::formats::scans::record::Record;
use crate::formats::scans::request::Outcome;

/// The tags that we read.
pub mod tag {
    pub const NEW_SUBFILE_TYPE: u16 = 254;
    pub const WIDTH: u16 = 256;
    pub const HEIGHT: u16 = 257;
    pub const BITS_PER_SAMPLE: u16 = 258;
    pub const COMPRESSION: u16 = 259;
    pub const PHOTOMETRIC: u16 = 262;
    pub const FILL_ORDER: u16 = 266;
    pub const DESCRIPTION: u16 = 270;
    pub const STRIP_OFFSETS: u16 = 273;
    pub const ORIENTATION: u16 = 274;
    pub const SAMPLES_PER_PIXEL: u16 = 277;
    pub const ROWS_PER_STRIP: u16 = 278;
    pub const STRIP_BYTE_COUNTS: u16 = 279;
    pub const X_RESOLUTION: u16 = 282;
    pub const Y_RESOLUTION: u16 = 283;
    pub const PLANAR_CONFIGURATION: u16 = 284;
    pub const PREDICTOR: u16 = 317;
    pub const TILE_WIDTH: u16 = 322;
    pub const TILE_HEIGHT: u16 = 323;
    pub const TILE_OFFSETS: u16 = 324;
    pub const TILE_BYTE_COUNTS: u16 = 325;
    pub const EXTRA_SAMPLES: u16 = 338;
    pub const SAMPLE_FORMAT: u16 = 339;
    pub const JPEG_TABLES: u16 = 347;
    pub const YCBCR_SUBSAMPLING: u16 = 530;
    pub const IMAGE_DEPTH: u16 = 32997;
    pub const METAMORPH_PLANES: u16 = 33629;
    pub const FLUOVIEW_HEADER: u16 = 34361;
    pub const LSM_INFO: u16 = 34412;
    pub const IMAGEJ_BYTE_COUNTS: u16 = 50838;
    pub const IMAGEJ_METADATA: u16 = 50839;
}

const MAX_VALUE_BYTES: u64 = 256 << 20;
const RATIONAL: u64 = 5;

pub fn is_tiff(start: &[u8]) -> bool {
    matches!(start, [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..])
}

/// It keeps no file open, since a data set may have thousands.
pub struct Container {
    pub path: PathBuf,
    pub length: u64,
    pub big_endian: bool,
    /// Of an offset: 8 in BigTIFF, else 4.
    word_bytes: usize,
    /// Where each directory starts.
    pub directories: Vec<u64>,
    /// Those that are no thumbnails. Never empty.
    pub pages: Vec<u64>,
}

/// One directory, and the open file that its values lie in.
pub struct Directory<'a> {
    pub container: &'a Container,
    file: Mutex<File>,
    entries: Vec<u8>,
}

impl Container {
    pub fn open(path: &Path) -> Outcome<Self> {
        let (length, start) = (open(path)?.1, first_bytes(path, 4)?);
        if !is_tiff(&start) {
            return Err("it is no TIFF file".into());
        }
        let (big_endian, word_bytes) = (start.starts_with(b"M"), if start.contains(&43) { 8 } else { 4 });
        let unlisted = Self { path: path.into(), length, big_endian, word_bytes, directories: vec![], pages: vec![] };
        let (directories, pages) = unlisted.walk()?;
        if pages.is_empty() { Err("it has no pages".into()) } else { Ok(Self { directories, pages, ..unlisted }) }
    }

    fn walk(&self) -> Outcome<(Vec<u64>, Vec<u64>)> {
        let mut directory = Directory::unread(self)?;
        let (mut all, mut pages, mut seen, mut listed_bytes) = (Vec::new(), Vec::new(), HashSet::new(), 0);
        let mut link = self.word_bytes as u64;
        let truncated = |_| "it is truncated: its list of pages runs past its end";
        while let offset @ 1.. = directory.unsigned_at(link, self.word_bytes).map_err(truncated)? {
            link = directory.load(offset).map_err(truncated)?;
            listed_bytes += link - offset;
            if !seen.insert(offset) || listed_bytes > self.length {
                return Err("its list of pages is damaged: it goes round in a circle".into());
            }
            all.push(offset);
            if directory.number(tag::NEW_SUBFILE_TYPE)?.unwrap_or(0) & 1 == 0 {
                pages.push(offset);
            }
        }
        Ok((all, pages))
    }

    pub fn directory(&self, offset: u64) -> Outcome<Directory<'_>> {
        let mut directory = Directory::unread(self)?;
        directory.load(offset)?;
        Ok(directory)
    }

    pub fn record<'a>(&self, bytes: &'a [u8]) -> Record<'a> {
        Record { bytes, big_endian: self.big_endian }
    }
}

impl<'a> Directory<'a> {
    fn unread(container: &'a Container) -> Outcome<Self> {
        Ok(Self { container, file: Mutex::new(open(&container.path)?.0), entries: Vec::new() })
    }

    fn entry_bytes(&self) -> usize {
        4 + 2 * self.container.word_bytes
    }

    /// Returns where its link to the next directory lies.
    fn load(&mut self, offset: u64) -> Outcome<u64> {
        let count_bytes = if self.container.word_bytes == 8 { 8 } else { 2 };
        let size = self.unsigned_at(offset, count_bytes)?.min(0xffff) * self.entry_bytes() as u64;
        self.entries = self.bytes_at(offset + count_bytes as u64, size)?;
        Ok(offset + count_bytes as u64 + size)
    }

    pub fn bytes_at(&self, offset: u64, count: u64) -> Outcome<Vec<u8>> {
        if offset.saturating_add(count) > self.container.length {
            return Err("it is truncated: it points past its end".into());
        }
        let mut bytes = vec![0; count as usize];
        let mut file = self.file.lock().map_err(|_| "another thread failed to read it")?;
        file.seek(SeekFrom::Start(offset))?;
        file.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    pub fn unsigned_at(&self, offset: u64, size: usize) -> Outcome<u64> {
        Ok(self.container.record(&self.bytes_at(offset, size as u64)?).unsigned(0, size))
    }

    fn entry(&self, tag: u16) -> Option<Record<'_>> {
        let mut entries = self.entries.chunks_exact(self.entry_bytes()).map(|entry| self.container.record(entry));
        entries.find(|entry| entry.unsigned(0, 2) == u64::from(tag))
    }

    /// How many values a tag has.
    pub fn count(&self, tag: u16) -> Option<u64> {
        Some(self.entry(tag)?.unsigned(4, self.container.word_bytes))
    }

    /// Where a tag's values lie, if they do not fit in its entry.
    pub fn pointer(&self, tag: u16) -> Option<u64> {
        let word = self.container.word_bytes;
        Some(self.entry(tag)?.unsigned(4 + word, word))
    }

    /// The bytes of a tag's first `most` values, and the size of each. Empty if there is no such tag.
    fn values(&self, tag: u16, most: u64) -> Outcome<(Vec<u8>, usize)> {
        let (Some(entry), Some(count), Some(pointer)) = (self.entry(tag), self.count(tag), self.pointer(tag)) else {
            return Ok((Vec::new(), 1));
        };
        let size: usize = match entry.unsigned(2, 2) {
            3 | 8 => 2,
            4 | 9 | 11 | 13 => 4,
            RATIONAL | 10 | 12 | 16..=18 => 8,
            _ => 1,
        };
        let (word, wanted_bytes) = (self.container.word_bytes, count.min(most).saturating_mul(size as u64));
        if count.saturating_mul(size as u64) <= word as u64 {
            return Ok((entry.bytes[4 + word..][..wanted_bytes as usize].to_vec(), size));
        }
        if wanted_bytes > MAX_VALUE_BYTES {
            return Err(format!("its tag {tag} is longer than {} MiB", MAX_VALUE_BYTES >> 20).into());
        }
        Ok((self.bytes_at(pointer, wanted_bytes)?, size))
    }

    pub fn bytes(&self, tag: u16, most: u64) -> Outcome<Vec<u8>> {
        Ok(self.values(tag, most)?.0)
    }

    pub fn numbers(&self, tag: u16, most: u64) -> Outcome<Vec<u64>> {
        let (bytes, size) = self.values(tag, most)?;
        Ok(bytes.chunks_exact(size).map(|value| self.container.record(value).unsigned(0, size)).collect())
    }

    pub fn number(&self, tag: u16) -> Outcome<Option<u64>> {
        Ok(self.numbers(tag, 1)?.pop())
    }

    /// `None` unless it is positive.
    pub fn ratio(&self, tag: u16) -> Option<f64> {
        self.entry(tag).filter(|entry| entry.unsigned(2, 2) == RATIONAL)?;
        let bytes = self.bytes(tag, 1).ok()?;
        let [above, below] = [0, 4].map(|offset| self.container.record(&bytes).unsigned(offset, 4) as f64);
        Some(above / below).filter(|ratio| ratio.is_normal())
    }

    /// Writers put Latin-1 there as well as UTF-8.
    pub fn description(&self, most_bytes: u64) -> Outcome<String> {
        Ok(crate::text::decode(&self.bytes(tag::DESCRIPTION, most_bytes)?).replace('\0', ""))
    }
}
