//! Small DICOM files, written straight from the standard.

use std::collections::BTreeMap;

use super::writers::gzip;
use super::*;

pub const IMPLICIT: &str = "1.2.840.10008.1.2";
pub const EXPLICIT: &str = "1.2.840.10008.1.2.1";
pub const DEFLATED: &str = "1.2.840.10008.1.2.1.99";
pub const BIG_ENDIAN: &str = "1.2.840.10008.1.2.2";
pub const RLE: &str = "1.2.840.10008.1.2.5";
pub const JPEG: &str = "1.2.840.10008.1.2.4.50";
pub const JPEG_LS: &str = "1.2.840.10008.1.2.4.80";
pub const JPEG_2000: &str = "1.2.840.10008.1.2.4.90";

pub const IMAGE_TYPE: u32 = 0x0008_0008;
pub const MODALITY: u32 = 0x0008_0060;
pub const SLICE_GAP: u32 = 0x0018_0088;
pub const INSTANCE_NUMBER: u32 = 0x0020_0013;
pub const POSITION: u32 = 0x0020_0032;
pub const ORIENTATION: u32 = 0x0020_0037;
pub const FRAME_COUNT: u32 = 0x0028_0008;
pub const PER_FRAME: u32 = 0x5200_9230;
pub const PIXELS: u32 = 0x7fe0_0010;

/// Values by tag, with their representations. Binary ones are little-endian.
#[derive(Clone, Default)]
pub struct Dicom {
    values: BTreeMap<u32, (&'static str, Vec<u8>)>,
    sequences: BTreeMap<u32, Vec<Dicom>>,
}

impl Dicom {
    pub fn slice(grid: &Grid, z: f64) -> Self {
        let shifted =
            Grid { dims: grid.dims.with_z(1), to_patient: grid.to_patient * DAffine3::from_translation(DVec3::Z * z) };
        let (row, column) = (grid.to_patient.matrix3.x_axis, grid.to_patient.matrix3.y_axis);
        Self::default()
            .text(0x0008_0060, "CS", "CT")
            .text(0x0010_0010, "PN", "Secret^Name")
            .numbers(0x0018_0050, &[9.0])
            .text(0x0020_000e, "UI", "1.2.3")
            .numbers(0x0020_0011, &[3.0])
            .numbers(0x0020_0013, &[(z * 3.0) % 4.0])
            .numbers(0x0020_0032, &shifted.to_patient.translation.to_array())
            .numbers(0x0020_0037, &[row.normalize().to_array(), column.normalize().to_array()].concat())
            .words(0x0028_0010, &[grid.dims.y as i16])
            .words(0x0028_0011, &[grid.dims.x as i16])
            .numbers(0x0028_0030, &[column.length(), row.length()])
            .words(0x0028_0100, &[16])
            .words(0x0028_0103, &[1])
            .words(PIXELS, &shifted.values())
    }

    pub fn text(mut self, tag: u32, representation: &'static str, text: &str) -> Self {
        self.values.insert(tag, (representation, format!("{text:0$}", text.len().next_multiple_of(2)).into()));
        self
    }

    pub fn numbers(self, tag: u32, numbers: &[f64]) -> Self {
        self.text(tag, "DS", &numbers.iter().map(f64::to_string).collect::<Vec<_>>().join("\\"))
    }

    pub fn words(mut self, tag: u32, words: &[i16]) -> Self {
        self.values.insert(
            tag,
            (if tag == PIXELS { "OW" } else { "US" }, words.iter().flat_map(|word| word.to_le_bytes()).collect()),
        );
        self
    }

    pub fn map_pixels(self, change: impl Fn(i16) -> i16) -> Self {
        let pixels: Vec<i16> =
            self.values[&PIXELS].1.as_chunks().0.iter().map(|&word| change(i16::from_le_bytes(word))).collect();
        self.words(PIXELS, &pixels)
    }

    pub fn sequence(mut self, tag: u32, items: &[Self]) -> Self {
        self.sequences.insert(tag, items.to_vec());
        self
    }

    pub fn bytes(mut self, tag: u32, representation: &'static str, bytes: &[u8]) -> Self {
        self.values.insert(tag, (representation, [bytes, &[0][..bytes.len() % 2]].concat()));
        self
    }

    pub fn without(mut self, tags: &[u32]) -> Self {
        self.values.retain(|tag, _| !tags.contains(tag));
        self
    }

    /// Unsigned bytes of 6 x 5 pixels, as they are stored.
    pub fn picture(photometric: &str, samples: i16, pixels: &[u8]) -> Self {
        let slice = Self::slice(&Grid::AXIAL, 0.0).text(0x0028_0004, "CS", photometric).words(0x0028_0002, &[samples]);
        slice.words(0x0028_0100, &[8]).words(0x0028_0103, &[0]).bytes(PIXELS, "OB", pixels)
    }

    fn elements(&self, syntax: &str) -> Vec<u8> {
        let number = |value: usize, size: usize| match syntax {
            BIG_ENDIAN => (value as u32).to_be_bytes()[4 - size..].to_vec(),
            _ => (value as u32).to_le_bytes()[..size].to_vec(),
        };
        let element = |(&tag, (representation, value)): (&u32, &(&str, Vec<u8>))| {
            let (mut value, mut length) = (value.clone(), value.len());
            match (syntax, *representation) {
                (BIG_ENDIAN, "US" | "OW") => value.chunks_mut(2).for_each(<[u8]>::reverse),
                (RLE, "OW") => (value, length) = (fragments(&run_lengths(&value)), usize::MAX),
                (JPEG | JPEG_LS | JPEG_2000, "OB") => (value, length) = (fragments(&value), usize::MAX),
                _ => {}
            }
            let middle = match (syntax, *representation) {
                (IMPLICIT, _) => number(length, 4),
                (_, "OB" | "OW" | "SQ" | "UN") => [representation.as_bytes(), &[0, 0], &number(length, 4)].concat(),
                _ => [representation.as_bytes(), &number(length, 2)].concat(),
            };
            [number(tag as usize >> 16, 2), number(tag as usize, 2), middle, value].concat()
        };
        let mut values = self.values.clone();
        for (&tag, items) in &self.sequences {
            values.insert(tag, ("SQ", items.iter().flat_map(|own| item(&own.elements(syntax))).collect()));
        }
        values.iter().flat_map(element).collect()
    }

    pub fn file(&self, syntax: &str) -> Vec<u8> {
        let mut body = self.elements(syntax);
        if syntax == DEFLATED {
            body = gzip(&body)[10..].to_vec();
        }
        [&[0; 128][..], b"DICM", &Self::default().text(0x0002_0010, "UI", syntax).elements(EXPLICIT), &body].concat()
    }
}

fn item(content: &[u8]) -> Vec<u8> {
    [b"\xfe\xff\x00\xe0", &(content.len() as u32).to_le_bytes(), content].concat()
}

fn fragments(frame: &[u8]) -> Vec<u8> {
    [item(&[]), item(frame), b"\xfe\xff\xdd\xe0\0\0\0\0".to_vec()].concat()
}

/// Two segments of one literal run each, for at most 128 pixels.
fn run_lengths(pixels: &[u8]) -> Vec<u8> {
    let count = pixels.len() / 2;
    let mut header = [0_u32; 16];
    header[..3].copy_from_slice(&[2, 64, 65 + count as u32]);
    let segment = |byte: usize| std::iter::once(count as u8 - 1).chain(pixels.iter().copied().skip(byte).step_by(2));
    header.iter().flat_map(|word| word.to_le_bytes()).chain(segment(1)).chain(segment(0)).collect()
}
