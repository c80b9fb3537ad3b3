//! Where NRRD and MetaImage keep their voxels: behind the header, or in one file or many, plain, packed or as text.

use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::description::Description;
use super::files::{in_part, name_of, open, sibling, stays_inside};
use super::request::{MAX_SIDE, Outcome, Request};
use super::sources::{DEFLATE_MAX_RATIO, numbers};
use super::stream::{Layout, require_bytes};
use crate::text::excerpt;
use crate::volume::{Info, SampleType, Volume};

const VOXEL_ENDINGS: &str = "raw zraw img vol bin dat rec ascii nrrd mha nii npy mrc dcm ima tif tiff";

#[derive(Clone, Copy, PartialEq)]
pub enum Encoding {
    Raw,
    Text,
    /// With a gzip or a zlib wrapper.
    Deflate,
    Bzip2,
}

pub struct DataFiles {
    /// Each holds an equal share.
    pub files: Vec<PathBuf>,
    /// Where the data starts, behind a header in the same file.
    pub start: u64,
    pub skipped_lines: u64,
    /// After unpacking. Negative means that the voxels are the file's last bytes.
    pub skipped_bytes: i64,
    pub encoding: Encoding,
}

/// The files that a header names: one, a `LIST` on the `following` lines, or a pattern with first, last and step.
pub fn named_files(header: &Path, value: &str, following: impl Iterator<Item = String>) -> Outcome<Vec<PathBuf>> {
    let words: Vec<&str> = value.split_whitespace().collect();
    let numbers: Vec<i32> = words.iter().rev().map_while(|word| word.parse().ok()).collect();
    let names: Vec<String> = if words.first().is_some_and(|word| word.eq_ignore_ascii_case("LIST")) {
        following.filter(|line| !line.is_empty() && !line.starts_with('#')).collect()
    } else if let (true, [.., step, last, first]) = (value.contains('%'), &numbers[..]) {
        let pattern = words[..words.len() - numbers.len()].join(" ");
        let (first, last, step) = (i64::from(*first), i64::from(*last), i64::from(*step));
        let count = (last - first).checked_div(step).filter(|count| (0..MAX_SIDE as i64).contains(count));
        let count = count.ok_or("the numbers of its data files make no range")?;
        (0..=count).map(|index| numbered(&pattern, first + index * step)).collect::<Outcome<_>>()?
    } else {
        vec![value.to_owned()]
    };
    let find = |name: &String| {
        let path = sibling(header, name);
        if !stays_inside(name) && !is_beside(header, &path) && !is_named_as_voxels(&path) {
            let name = excerpt(name);
            return Err(
                format!("its data file {name} is outside its folder, and is not named as voxels are (.raw)").into()
            );
        }
        if path.is_file() { Ok(path) } else { Err(format!("its data file {} is missing", excerpt(name)).into()) }
    };
    names.iter().map(find).collect()
}

fn is_beside(header: &Path, data: &Path) -> bool {
    let folder = std::path::absolute(header).and_then(|header| header.with_file_name("").canonicalize());
    folder.is_ok_and(|folder| data.canonicalize().is_ok_and(|data| data.starts_with(folder)))
}

/// A header may describe voxels that lie anywhere, but must not make a picture of just any file.
fn is_named_as_voxels(path: &Path) -> bool {
    let name = name_of(path).to_lowercase();
    let ending =
        name.trim_end_matches(".gz").trim_end_matches(".bz2").rsplit_once('.').map_or("", |(_, ending)| ending);
    VOXEL_ENDINGS.split(' ').any(|known| known == ending) || ending.parse::<u32>().is_ok()
}

/// Fills in a C pattern such as `slice%03d.raw`.
fn numbered(pattern: &str, number: i64) -> Outcome<String> {
    let parts = pattern.split_once('%').and_then(|(before, rest)| Some((before, rest.split_once(['d', 'i', 'u'])?)));
    let (before, (flags, after)) = parts.ok_or("the pattern of its data files has no %d")?;
    let width = usize::from(flags.trim_start_matches('.').parse::<u8>().unwrap_or(0));
    Ok(if flags.starts_with(['0', '.']) {
        format!("{before}{number:0width$}{after}")
    } else {
        format!("{before}{number:width$}{after}")
    })
}

impl DataFiles {
    pub fn read(&self, mut layout: Layout, about: Description, request: &Request) -> Outcome<(Volume, Info)> {
        let file_count = self.files.len() as u64;
        if file_count == 0 || !layout.values().is_multiple_of(file_count) {
            return Err(format!("its voxels cannot be shared evenly among {file_count} data files").into());
        }
        if self.skipped_bytes < 0 && self.encoding != Encoding::Raw {
            return Err("only raw data can be counted from the end of its file".into());
        }
        if self.encoding == Encoding::Text {
            (layout.sample, layout.big_endian) = (SampleType::F32, false);
        }
        let share = layout.bytes() / file_count;
        let most_per_byte = match self.encoding {
            Encoding::Raw => 1,
            Encoding::Text => 4,
            Encoding::Deflate => DEFLATE_MAX_RATIO,
            Encoding::Bzip2 => u64::MAX,
        };
        for path in &self.files {
            let most = open(path)?.1.saturating_sub(self.start).saturating_mul(most_per_byte);
            require_bytes(share, most).map_err(|fault| if self.start > 0 { fault } else { in_part(path)(fault) })?;
        }
        let empty: Box<dyn Read> = Box::new(io::empty());
        layout.read_skipping(
            Shares { data: self, next: 0, share, current: empty.take(0) },
            Shares::skip,
            about,
            request,
        )
    }

    /// `skipped` bytes of the share are passed over.
    fn open(&self, path: &Path, share: u64, mut skipped: u64) -> Outcome<Box<dyn Read>> {
        let (file, length) = open(path)?;
        let mut file = BufReader::with_capacity(1 << 16, file);
        file.seek(SeekFrom::Start(if self.skipped_bytes < 0 { length.saturating_sub(share) } else { self.start }))?;
        for _ in 0..if self.skipped_bytes < 0 { 0 } else { self.skipped_lines.min(length) } {
            file.skip_until(b'\n')?;
        }
        if self.start > 0 && self.skipped_bytes == 0 {
            // Stray blank lines after a header would shift every voxel.
            let blank = file.fill_buf()?.iter().take_while(|byte| b"\r\n".contains(byte)).count() as u64;
            let surplus = length.saturating_sub(file.stream_position()? + share);
            file.consume(if self.encoding == Encoding::Raw { blank.min(surplus) } else { blank } as usize);
        }
        skipped = skipped.saturating_add(self.skipped_bytes.max(0) as u64);
        if self.encoding == Encoding::Raw {
            file.seek_relative(std::mem::take(&mut skipped).min(length) as i64)?;
        }
        let is_gzip = file.fill_buf()?.starts_with(&[0x1f, 0x8b]);
        let mut source: Box<dyn Read> = match self.encoding {
            Encoding::Raw | Encoding::Text => Box::new(file),
            Encoding::Deflate if is_gzip => Box::new(flate2::bufread::MultiGzDecoder::new(file)),
            Encoding::Deflate => Box::new(flate2::bufread::ZlibDecoder::new(file)),
            Encoding::Bzip2 => Box::new(bzip2::bufread::MultiBzDecoder::new(file)),
        };
        io::copy(&mut source.by_ref().take(skipped), &mut io::sink())?;
        Ok(if self.encoding == Encoding::Text { Box::new(numbers(BufReader::new(source), share / 4)) } else { source })
    }
}

/// Each file's share in turn.
struct Shares<'a> {
    data: &'a DataFiles,
    next: usize,
    share: u64,
    current: io::Take<Box<dyn Read>>,
}

impl Shares<'_> {
    /// From the very start.
    fn skip(&mut self, bytes: u64) -> io::Result<()> {
        let within = bytes % self.share;
        self.next = (bytes / self.share) as usize;
        if self.data.encoding == Encoding::Text {
            return io::copy(&mut self.take(within), &mut io::sink()).map(drop);
        }
        if let Some(path) = self.data.files.get(self.next) {
            self.current =
                self.data.open(path, self.share, within).map_err(io::Error::other)?.take(self.share - within);
            self.next += 1;
        }
        Ok(())
    }
}

impl Read for Shares<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let (0, Some(path)) = (self.current.limit(), self.data.files.get(self.next)) {
            self.current = self.data.open(path, self.share, 0).map_err(io::Error::other)?.take(self.share);
            self.next += 1;
        }
        let count = self.current.read(buffer)?;
        if self.current.limit() == 0 && matches!(self.data.encoding, Encoding::Deflate | Encoding::Bzip2) {
            // This tests the checksum. What follows a whole stream is no concern of ours.
            match self.current.get_mut().read(&mut [0]) {
                Err(error) if error.to_string().contains("checksum") => return Err(error),
                _ => {}
            }
        }
        Ok(count)
    }
}
