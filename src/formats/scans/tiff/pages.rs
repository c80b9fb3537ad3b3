//! A TIFF's pages. The `tiff` crate decodes each through a view of the file in which that page is the first, so that
//! pages decode in parallel, and in which it is plain grey, so that palette indices and inverted values stay as stored.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use glam::{DVec2, UVec2};
use tiff::decoder::{Decoder, DecodingResult, Limits, ifd::Value};
use tiff::tags::Tag;

use crate::formats::scans::files::{first_bytes, open};
use crate::formats::scans::request::{Outcome, Request, checked_dims};
use crate::formats::scans::samples::Channels;
use crate::formats::scans::stream::require_bytes;
use crate::volume::{SampleType, Voxels};

const WHITE_IS_ZERO: u64 = 0;
const BLACK_IS_ZERO: u64 = 1;
const RGB: u64 = 2;
const PALETTE: u64 = 3;
/// More than LZW or deflate can expand.
const MAX_COMPRESSION_RATIO: u64 = 4096;

pub struct Pages {
    path: PathBuf,
    length: u64,
    big_endian: bool,
    /// Of an offset: 8 in BigTIFF, else 4.
    word_bytes: usize,
    directories: Vec<Directory>,
}

struct Directory {
    offset: u64,
    /// The photometric interpretation, and where it is stored.
    photometric: Option<(u64, u64)>,
}

pub struct Page {
    pub size: UVec2,
    pub sample: SampleType,
    pub samples: u32,
    pub is_colour: bool,
    pub inverted: bool,
    pub description: String,
    /// Pixels in a unit of length.
    pub resolution: Option<DVec2>,
    planar: bool,
    /// Where the data starts, if it is not compressed.
    plain_start: Option<u64>,
}

impl Page {
    pub fn pixels(&self) -> usize {
        self.size.as_usizevec2().element_product()
    }

    pub fn channels(&self, request: &Request) -> Channels {
        Channels { planar: self.planar, ..Channels::interleaved(self.samples, self.is_colour, request) }
    }

    fn bytes(&self) -> u64 {
        self.pixels() as u64 * u64::from(self.samples) * self.sample.bytes() as u64
    }
}

impl Pages {
    /// All but thumbnails. Never empty.
    pub fn list(path: &Path) -> Outcome<Self> {
        let ((file, length), start) = (open(path)?, first_bytes(path, 4)?);
        let (big_endian, word_bytes) = (start.starts_with(b"M"), if start.contains(&43) { 8 } else { 4 });
        let mut pages = Self { path: path.to_owned(), length, big_endian, word_bytes, directories: Vec::new() };
        pages.directories =
            pages.walk(&mut BufReader::with_capacity(1024, file)).map_err(|error| match error.kind() {
                io::ErrorKind::UnexpectedEof => "it is truncated: its list of pages runs past its end".into(),
                _ => format!("its list of pages is damaged: {error}"),
            })?;
        if pages.directories.is_empty() { Err("it has no pages".into()) } else { Ok(pages) }
    }

    fn walk(&self, file: &mut BufReader<File>) -> io::Result<Vec<Directory>> {
        let word = self.word_bytes;
        let read = |file: &mut BufReader<File>, size: usize| {
            let mut bytes = vec![0; size];
            file.read_exact(&mut bytes).map(|()| bytes)
        };
        let (mut directories, mut seen) = (Vec::new(), HashSet::new());
        file.seek(SeekFrom::Start(word as u64))?;
        while let offset @ 1.. = self.number(&read(file, word)?) {
            if !seen.insert(offset) {
                return Err(io::Error::other("it goes round in a circle"));
            }
            file.seek(SeekFrom::Start(offset.min(self.length)))?;
            let (count_bytes, entry_bytes) = (if word == 8 { 8 } else { 2 }, 4 + 2 * word);
            let count = self.number(&read(file, count_bytes)?).min(0xffff) as usize;
            let (mut directory, mut is_thumbnail) = (Directory { offset, photometric: None }, false);
            for (index, entry) in read(file, count * entry_bytes)?.chunks(entry_bytes).enumerate() {
                // The crate would allocate for whatever count an entry claims.
                if self.number(&entry[4..4 + word]) > self.length {
                    return Err(io::Error::other("a tag is longer than the file"));
                }
                let value = &entry[4 + word..];
                let place = offset + (count_bytes + index * entry_bytes + 4 + word) as u64;
                match Tag::from_u16(self.number(&entry[..2]) as u16) {
                    Some(Tag::NewSubfileType) => is_thumbnail = self.number(&value[..4]) & 1 == 1,
                    Some(Tag::PhotometricInterpretation) => {
                        directory.photometric = Some((self.number(&value[..2]), place))
                    }
                    _ => {}
                }
            }
            directories.extend((!is_thumbnail).then_some(directory));
        }
        Ok(directories)
    }

    fn number(&self, bytes: &[u8]) -> u64 {
        let push = |high: u64, &byte: &u8| high << 8 | u64::from(byte);
        if self.big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rev().fold(0, push) }
    }

    pub fn count(&self) -> usize {
        self.directories.len()
    }

    fn decoder(&self, index: usize) -> Outcome<Decoder<BufReader<Patched>>> {
        let directory = &self.directories[index];
        let bytes_of = |value: u64, place: u64, size: u64| {
            (0..size).map(move |byte| {
                (place + byte, (value >> (8 * if self.big_endian { size - 1 - byte } else { byte })) as u8)
            })
        };
        let mut patches: Vec<_> = bytes_of(directory.offset, self.word_bytes as u64, self.word_bytes as u64).collect();
        if let Some((WHITE_IS_ZERO | PALETTE, place)) = directory.photometric {
            patches.extend(bytes_of(BLACK_IS_ZERO, place, 2));
        }
        let view = Patched { file: open(&self.path)?.0, position: 0, patches };
        let mut limits = Limits::default();
        // `describe` holds a page's size against the file's.
        (limits.decoding_buffer_size, limits.intermediate_buffer_size) = (usize::MAX, self.length as usize);
        limits.ifd_value_size = 64 << 20;
        Ok(Decoder::new(BufReader::new(view))?.with_limits(limits))
    }

    pub fn describe(&self, index: usize) -> Outcome<Page> {
        self.page(index, &mut self.decoder(index)?)
    }

    fn page(&self, index: usize, decoder: &mut Decoder<BufReader<Patched>>) -> Outcome<Page> {
        let (width, height) = decoder.dimensions()?;
        let size = checked_dims([width.into(), height.into(), 1])?.truncate();
        let mut first = |tag: Tag| -> Outcome<Option<u64>> {
            Ok(decoder.find_tag_unsigned_vec::<u64>(tag)?.and_then(|values| values.first().copied()))
        };
        let kind = match first(Tag::SampleFormat)? {
            Some(2) => 'i',
            Some(3) => 'f',
            _ => 'u',
        };
        let bits = first(Tag::BitsPerSample)?.unwrap_or(1);
        let sample = SampleType::of_kind(kind, bits).ok_or(format!("samples of {bits} bits are not supported"))?;
        let samples = first(Tag::SamplesPerPixel)?.unwrap_or(1).clamp(1, 0xffff) as u32;
        let planar = first(Tag::PlanarConfiguration)? == Some(2);
        let is_plain = first(Tag::Compression)?.unwrap_or(1) == 1;
        let plain_start = first(Tag::StripOffsets)?.filter(|_| is_plain);
        let mut ratio = |tag: Tag| match decoder.find_tag(tag) {
            Ok(Some(Value::Rational(above @ 1.., below @ 1..))) => Some(f64::from(above) / f64::from(below)),
            _ => None,
        };
        let resolution = ratio(Tag::XResolution).map(|x| DVec2::new(x, ratio(Tag::YResolution).unwrap_or(x)));
        let photometric = self.directories[index].photometric.map(|(value, _)| value);
        let page = Page {
            size,
            sample,
            samples,
            is_colour: photometric == Some(RGB),
            inverted: photometric == Some(WHITE_IS_ZERO),
            description: self.description(decoder)?,
            resolution,
            planar,
            plain_start,
        };
        require_bytes(page.bytes(), self.length * if is_plain { 1 } else { MAX_COMPRESSION_RATIO })?;
        Ok(page)
    }

    /// Read as bytes, since writers put Latin-1 there, which the crate refuses.
    fn description(&self, decoder: &mut Decoder<BufReader<Patched>>) -> Outcome<String> {
        let mut directory = decoder.image_ifd();
        let Some(entry) = directory.find_entry(Tag::ImageDescription) else { return Ok(String::new()) };
        let mut bytes = vec![0; entry.count().min(self.length).min(1 << 20) as usize];
        directory.find_tag_bytes(Tag::ImageDescription, &mut bytes, 0)?;
        Ok(crate::text::decode(&bytes).replace('\0', ""))
    }

    /// All samples of a page, which must be like `first`.
    pub fn decode(&self, index: usize, first: &Page) -> Outcome<Voxels> {
        let mut decoder = self.decoder(index)?;
        let page = self.page(index, &mut decoder)?;
        if (page.size, page.sample, page.samples, page.planar)
            != (first.size, first.sample, first.samples, first.planar)
        {
            return Err(format!(
                "the pages are not of one size and type: this has {} x {} pixels, and the first {} x {}",
                page.size.x, page.size.y, first.size.x, first.size.y
            )
            .into());
        }
        let mut result = DecodingResult::U8(Vec::new());
        decoder.read_image_to_buffer(&mut result).map_err(|error| format!("it is truncated or damaged: {error}"))?;
        let voxels = page.sample.decode(result.as_buffer(0).as_bytes(), cfg!(target_endian = "big"));
        if voxels.count() == page.pixels() * page.samples as usize {
            Ok(voxels)
        } else {
            Err("its layout is not supported".into())
        }
    }

    /// ImageJ gives a large stack one directory, and stores the other planes right behind the first.
    pub fn require_run(&self, first: &Page, planes: usize) -> Outcome<()> {
        let start = first.plain_start.filter(|_| self.count() == 1);
        let start = start.ok_or(format!("it is truncated: it promises {planes} pages, and has {}", self.count()))?;
        require_bytes(first.bytes().saturating_mul(planes as u64), self.length.saturating_sub(start))
    }

    pub fn read_from_run(&self, plane: usize, first: &Page) -> Outcome<Voxels> {
        let (mut file, mut bytes) = (open(&self.path)?.0, vec![0; first.bytes() as usize]);
        file.seek(SeekFrom::Start(first.plain_start.unwrap_or_default() + plane as u64 * first.bytes()))?;
        file.read_exact(&mut bytes)?;
        Ok(first.sample.decode(&bytes, self.big_endian))
    }
}

/// A file in which a few bytes read differently.
struct Patched {
    file: File,
    position: u64,
    patches: Vec<(u64, u8)>,
}

impl Read for Patched {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(buffer)?;
        for &(place, byte) in &self.patches {
            if (self.position..self.position + count as u64).contains(&place) {
                buffer[(place - self.position) as usize] = byte;
            }
        }
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Patched {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = self.file.seek(to)?;
        Ok(self.position)
    }
}
