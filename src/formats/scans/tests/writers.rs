//! Small files, written straight from the formats' specifications.

use std::collections::BTreeMap;
use std::io::Write;

use super::*;

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// With an sform, and a qform that disagrees with it.
pub fn nifti(grid: &Grid, version: u8, big_endian: bool) -> Vec<u8> {
    let mut bytes = vec![0; if version == 1 { 352 } else { 544 }];
    let mut put = |first: (usize, usize), second: (usize, usize), is_real: bool, values: &[f64]| {
        let (offset, size) = if version == 1 { first } else { second };
        for (value, target) in values.iter().zip(bytes[offset..].chunks_mut(size)) {
            let bits = if !is_real {
                *value as u64
            } else if size == 4 {
                (*value as f32).to_bits().into()
            } else {
                value.to_bits()
            };
            target.copy_from_slice(&bits.to_le_bytes()[..size]);
            if big_endian {
                target.reverse();
            }
        }
    };
    let (to_ras, dims) = (DAffine3::from_scale(dvec3(-1.0, -1.0, 1.0)) * grid.to_patient, grid.dims.as_dvec3());
    put((0, 4), (0, 4), false, &[if version == 1 { 348.0 } else { 540.0 }]);
    put((40, 2), (16, 8), false, &[3.0, dims.x, dims.y, dims.z]);
    put((70, 2), (12, 2), false, &[4.0, 16.0]);
    put((76, 4), (104, 8), true, &[-1.0, 2.0, 1.0, 3.0]);
    put((108, 4), (168, 8), version == 1, &[if version == 1 { 352.0 } else { 544.0 }]);
    put((252, 2), (344, 4), false, &[1.0, 1.0]);
    put((280, 4), (400, 8), true, &glam::DMat4::from(to_ras).transpose().to_cols_array()[..12]);
    bytes[if version == 1 { 344 } else { 4 }..][..3].copy_from_slice(&[b'n', b'+', b'0' + version]);
    [bytes, grid.bytes(big_endian)].concat()
}

pub fn nrrd_header(grid: &Grid, encoding: &str) -> String {
    let [x, y, z, origin] = grid.to_patient.to_cols_array_2d().map(|[l, p, s]| format!("({},{}, {s})", -l, -p));
    format!(
        "NRRD0004\n# café\ntype: short\ndimension: 3\nspace: right-anterior-superior\nsizes: 6 5 4\n\
         space directions: {x} {y} {z}\nendian: little\nencoding: {encoding}\nspace origin: {origin}\n"
    )
}

pub fn metaimage_header(grid: &Grid, extra: &str) -> String {
    let words = |vector: DVec3| format!("{} {} {}", vector.x, vector.y, vector.z);
    let columns = [0, 1, 2].map(|axis| grid.to_patient.matrix3.col(axis));
    format!(
        "ObjectType = Image\nNDims = 3\nTransformMatrix = {}\nOffset = {}\nElementSpacing = {}\nDimSize = 6 5 4\nElementType = MET_SHORT\n{extra}\n",
        columns.map(|column| words(column.normalize())).join(" "),
        words(grid.to_patient.translation),
        words(columns.map(DVec3::length).into()),
    )
}

pub fn npy(grid: &Grid) -> Vec<u8> {
    let header = format!("{:117}\n", "{'descr': '>i2', 'fortran_order': False, 'shape': (4, 5, 6), }");
    [b"\x93NUMPY\x01\x00\x76\x00", header.as_bytes(), &grid.bytes(true)].concat()
}

/// Pages of 6 x 5 pixels.
pub fn tiff(values: &[i16], description: &str) -> Vec<u8> {
    use ::tiff::encoder::{Rational, TiffEncoder, colortype::GrayI16};
    use ::tiff::tags::Tag;
    let mut file = std::io::Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut file).unwrap();
    for page in values.chunks(30) {
        let mut image = encoder.new_image::<GrayI16>(6, 5).unwrap();
        image.encoder().write_tag(Tag::ImageDescription, description).unwrap();
        image.x_resolution(Rational { n: 1, d: 2 });
        image.write_data(page).unwrap();
    }
    file.into_inner()
}

pub const IMPLICIT: &str = "1.2.840.10008.1.2";
pub const EXPLICIT: &str = "1.2.840.10008.1.2.1";
pub const DEFLATED: &str = "1.2.840.10008.1.2.1.99";
pub const BIG_ENDIAN: &str = "1.2.840.10008.1.2.2";
pub const RLE: &str = "1.2.840.10008.1.2.5";

/// Values by tag, with their representations. Binary ones are little-endian.
#[derive(Clone, Default)]
pub struct Dicom(BTreeMap<u32, (&'static str, Vec<u8>)>);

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
            .words(0x7fe0_0010, &shifted.values())
    }

    pub fn text(mut self, tag: u32, representation: &'static str, text: &str) -> Self {
        self.0.insert(tag, (representation, format!("{text:0$}", text.len().next_multiple_of(2)).into()));
        self
    }

    pub fn numbers(self, tag: u32, numbers: &[f64]) -> Self {
        self.text(tag, "DS", &numbers.iter().map(f64::to_string).collect::<Vec<_>>().join("\\"))
    }

    pub fn words(mut self, tag: u32, words: &[i16]) -> Self {
        self.0.insert(
            tag,
            (if tag == 0x7fe0_0010 { "OW" } else { "US" }, words.iter().flat_map(|word| word.to_le_bytes()).collect()),
        );
        self
    }

    pub fn map_pixels(self, change: impl Fn(i16) -> i16) -> Self {
        let pixels: Vec<i16> =
            self.0[&0x7fe0_0010].1.as_chunks().0.iter().map(|&word| change(i16::from_le_bytes(word))).collect();
        self.words(0x7fe0_0010, &pixels)
    }

    /// For the explicit little-endian syntax.
    pub fn sequence(mut self, tag: u32, items: &[Self]) -> Self {
        self.0.insert(tag, ("SQ", items.iter().flat_map(|dicom| item(&dicom.elements(EXPLICIT))).collect()));
        self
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
                (RLE, "OW") => {
                    (value, length) = (
                        [item(&[]), item(&run_lengths(&value)), b"\xfe\xff\xdd\xe0\0\0\0\0".to_vec()].concat(),
                        usize::MAX,
                    )
                }
                _ => {}
            }
            let middle = match (syntax, *representation) {
                (IMPLICIT, _) => number(length, 4),
                (_, "OW" | "SQ") => [representation.as_bytes(), &[0, 0], &number(length, 4)].concat(),
                _ => [representation.as_bytes(), &number(length, 2)].concat(),
            };
            [number(tag as usize >> 16, 2), number(tag as usize, 2), middle, value].concat()
        };
        self.0.iter().flat_map(element).collect()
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

/// Two segments of one literal run each, for at most 128 pixels.
fn run_lengths(pixels: &[u8]) -> Vec<u8> {
    let count = pixels.len() / 2;
    let mut header = [0_u32; 16];
    header[..3].copy_from_slice(&[2, 64, 65 + count as u32]);
    let segment = |byte: usize| std::iter::once(count as u8 - 1).chain(pixels.iter().copied().skip(byte).step_by(2));
    header.iter().flat_map(|word| word.to_le_bytes()).chain(segment(1)).chain(segment(0)).collect()
}
