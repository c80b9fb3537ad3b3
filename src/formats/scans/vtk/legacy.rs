//! The legacy `.vtk` format: lines of keywords, and between them arrays, as text or big-endian.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::Path;
use std::str::FromStr;

use super::grid::{Grid, Site};
use super::source::open_text;
use crate::formats::scans::request::{Outcome, Request};
use crate::formats::scans::sources::{next_word, numbers};
use crate::formats::scans::stream::{Layout, require_bytes};
use crate::text::{self, excerpt};
use crate::volume::{Info, SampleType, Volume};

const MAX_LINE_BYTES: u64 = 4096;

pub fn is_legacy(start: &str) -> bool {
    start.split_whitespace().take(3).collect::<String>().to_lowercase().starts_with("#vtkdatafile")
}

#[derive(Clone, Copy)]
struct Array {
    start: u64,
    site: Site,
    sample: SampleType,
    components: u64,
    /// As text, a colour's bytes are written as fractions.
    is_colour: bool,
}

struct Parser {
    file: BufReader<File>,
    length: u64,
    is_binary: bool,
    grid: Grid,
    /// Where the arrays that follow lie, and how many tuples each has.
    section: Option<(Site, u64)>,
    /// What is drawn if the points have no scalars.
    fallback: Option<Array>,
}

/// The words of a line, in lower case.
struct Line(Vec<String>);

impl Line {
    fn word(&self, index: usize) -> &str {
        self.0.get(index).map_or("", String::as_str)
    }

    fn number<T: FromStr>(&self, index: usize) -> Outcome<T> {
        let lacking = |_| format!("its line {} lacks a number", excerpt(&self.0.join(" "))).into();
        self.word(index).parse().map_err(lacking)
    }

    /// Those that follow the keyword.
    fn numbers<T: FromStr + Copy + Default, const N: usize>(&self) -> Outcome<[T; N]> {
        let mut numbers = [T::default(); N];
        for (number, index) in numbers.iter_mut().zip(1..) {
            *number = self.number(index)?;
        }
        Ok(numbers)
    }

    fn sample(&self, index: usize) -> Outcome<SampleType> {
        Ok(match self.word(index) {
            "unsigned_char" => SampleType::U8,
            "char" | "signed_char" => SampleType::I8,
            "unsigned_short" => SampleType::U16,
            "short" => SampleType::I16,
            "unsigned_int" => SampleType::U32,
            "int" | "vtkidtype" => SampleType::I32,
            "unsigned_long" | "vtktypeuint64" => SampleType::U64,
            "long" | "vtktypeint64" => SampleType::I64,
            "float" => SampleType::F32,
            "double" => SampleType::F64,
            other => return Err(format!("its arrays of type {} are not supported", excerpt(other)).into()),
        })
    }
}

pub fn read(path: &Path, request: &Request) -> Outcome<(Volume, Info)> {
    let (mut file, length) = open_text(path)?;
    let start = file.fill_buf()?;
    if start.contains(&b'\r') && !start.contains(&b'\n') {
        return Err("its lines end in a bare carriage return, which VTK does not read".into());
    }
    let mut parser = Parser { file, length, is_binary: false, grid: Grid::DEFAULT, section: None, fallback: None };
    let array = parser.find_array(request)?;
    let Parser { mut file, is_binary, grid, .. } = parser;
    let mut layout = Layout::interleaved(grid.sizes(array.site), array.components, array.sample, true)?;
    let mut about = grid.description(array.site);
    file.seek(SeekFrom::Start(array.start))?;
    if is_binary {
        require_bytes(layout.bytes(), length - array.start)?;
        return layout.read(file, about, request);
    }
    (layout.sample, layout.big_endian) = (SampleType::F32, false);
    about.slope = if array.is_colour { 255.0 } else { 1.0 };
    layout.read(numbers(file, layout.values()), about, request)
}

impl Parser {
    fn raw_line(&mut self) -> Outcome<Option<Line>> {
        let mut bytes = Vec::new();
        self.file.by_ref().take(MAX_LINE_BYTES).read_until(b'\n', &mut bytes)?;
        let words = text::decode(&bytes).to_lowercase().split_whitespace().map(String::from).collect();
        Ok((!bytes.is_empty()).then_some(Line(words)))
    }

    /// The next that is neither blank nor part of an array's metadata, which a blank line ends.
    fn line(&mut self) -> Outcome<Option<Line>> {
        let mut in_metadata = false;
        while let Some(line) = self.raw_line()? {
            match line.word(0) {
                "" => in_metadata = false,
                "metadata" => in_metadata = true,
                _ if in_metadata => {}
                _ => return Ok(Some(line)),
            }
        }
        Ok(None)
    }

    fn needed_line(&mut self) -> Outcome<Line> {
        self.line()?.ok_or_else(|| "it is truncated inside its header".into())
    }

    /// The points' scalars, or else the first array on the grid.
    fn find_array(&mut self, request: &Request) -> Outcome<Array> {
        // The version, and a title that may be blank.
        self.needed_line()?;
        self.raw_line()?;
        self.is_binary = match self.needed_line()?.word(0) {
            "binary" => true,
            "ascii" => false,
            other => return Err(format!("its third line is {}, and not ASCII or BINARY", excerpt(other)).into()),
        };
        while let Some(line) = self.line()? {
            request.progress.add(0)?;
            match line.word(0) {
                "dataset" if line.word(1) == "structured_points" => {}
                "dataset" => {
                    let kind = excerpt(&line.word(1).to_uppercase());
                    return Err(
                        format!("it holds VTK data of the kind {kind}. Only STRUCTURED_POINTS are an image").into()
                    );
                }
                "dimensions" => {
                    let [x, y, z] = line.numbers::<i32, 3>()?.map(|size| size.saturating_sub(1));
                    self.grid.extent = [0, x, 0, y, 0, z];
                }
                "extent" => self.grid.extent = line.numbers()?,
                "spacing" | "aspect_ratio" => self.grid.spacing = line.numbers()?,
                "origin" => self.grid.origin = line.numbers()?,
                "direction" => self.grid.direction = line.numbers()?,
                "point_data" => self.begin_section(Site::Points, line.number(1)?)?,
                "cell_data" => self.begin_section(Site::Cells, line.number(1)?)?,
                "field" => (0..line.number::<u32>(2)?).try_for_each(|_| self.skip_field_array())?,
                "lookup_table" => self.skip(line.number::<u64>(2)?.saturating_mul(4), SampleType::U8)?,
                keyword => {
                    let array = self.attribute(&line)?;
                    if array.site == Site::Points && keyword.ends_with("scalars") {
                        return Ok(array);
                    }
                    self.pass_over(array)?;
                }
            }
        }
        self.fallback.ok_or_else(|| "it holds no values on its points or cells".into())
    }

    fn begin_section(&mut self, site: Site, tuples: u64) -> Outcome<()> {
        let [x, y, z] = self.grid.sizes(site);
        if x.saturating_mul(y).saturating_mul(z) != tuples {
            return Err(format!("its DIMENSIONS make {x} x {y} x {z} values, but its arrays have {tuples}").into());
        }
        self.section = Some((site, tuples));
        Ok(())
    }

    fn attribute(&mut self, line: &Line) -> Outcome<Array> {
        let unknown = || format!("its line {} is not understood", excerpt(&line.0.join(" ")));
        let (sample, components) = match line.word(0) {
            "scalars" => (line.sample(2)?, if line.word(3).is_empty() { 1 } else { line.number(3)? }),
            "color_scalars" => (SampleType::U8, line.number(2)?),
            "vectors" | "normals" => (line.sample(2)?, 3),
            "tensors" => (line.sample(2)?, 9),
            "tensors6" => (line.sample(2)?, 6),
            "global_ids" | "pedigree_ids" => (line.sample(2)?, 1),
            "texture_coordinates" => (line.sample(3)?, line.number(2)?),
            _ => return Err(unknown().into()),
        };
        let mut start = self.file.stream_position()?;
        if line.word(0) == "scalars" {
            // The line that names a lookup table is often left out.
            if self.line()?.is_some_and(|next| next.word(0) == "lookup_table") {
                start = self.file.stream_position()?;
            }
            self.file.seek(SeekFrom::Start(start))?;
        }
        let (site, _) = self.section.ok_or("it has an array before any POINT_DATA or CELL_DATA")?;
        Ok(Array { start, site, sample, components, is_colour: line.word(0) == "color_scalars" })
    }

    fn skip_field_array(&mut self) -> Outcome<()> {
        let line = self.needed_line()?;
        if line.word(0) == "null_array" {
            return Ok(());
        }
        let (components, tuples): (u64, u64) = (line.number(1)?, line.number(2)?);
        if line.word(3) == "string" {
            return (0..components.saturating_mul(tuples)).try_for_each(|_| self.skip_string());
        }
        let (sample, start) = (line.sample(3)?, self.file.stream_position()?);
        match self.section {
            Some((site, count)) if count == tuples => {
                self.pass_over(Array { start, site, sample, components, is_colour: false })
            }
            _ => self.skip(components.saturating_mul(tuples), sample),
        }
    }

    /// In binary, the two highest bits say whether its length takes 8, 4, 2 or 1 bytes.
    fn skip_string(&mut self) -> Outcome<()> {
        if !self.is_binary {
            return self.raw_line()?.map(drop).ok_or_else(|| "it is truncated inside its header".into());
        }
        let mut bytes = [0; 8];
        self.file.read_exact(&mut bytes[..1])?;
        let size = 8 >> (bytes[0] >> 6);
        self.file.read_exact(&mut bytes[1..size])?;
        self.skip(u64::from_be_bytes(bytes) << 2 >> (66 - 8 * size), SampleType::U8)
    }

    fn pass_over(&mut self, array: Array) -> Outcome<()> {
        self.fallback.get_or_insert(array);
        self.skip(array.components.saturating_mul(self.section.map_or(0, |(_, tuples)| tuples)), array.sample)
    }

    fn skip(&mut self, values: u64, sample: SampleType) -> Outcome<()> {
        if self.is_binary {
            let bytes = values.saturating_mul(sample.bytes() as u64);
            require_bytes(bytes, self.length.saturating_sub(self.file.stream_position()?))?;
            return Ok(self.file.seek_relative(bytes as i64)?);
        }
        let mut word = String::new();
        for _ in 0..values {
            next_word(&mut self.file, &mut word)?;
            if word.is_empty() {
                return Err(format!("it is truncated: an array has fewer than its {values} values").into());
            }
        }
        Ok(())
    }
}
