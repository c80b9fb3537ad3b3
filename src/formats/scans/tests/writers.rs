//! Small files, written straight from the formats' specifications.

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

pub fn zlib(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), Default::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn zstandard(bytes: &[u8]) -> Vec<u8> {
    ruzstd::encoding::compress_to_vec(bytes, ruzstd::encoding::CompressionLevel::Fastest)
}

pub fn little_endian(values: &[i16]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

/// 6 x 5 pixels of one colour, stored as luminance and chrominance, with JFIF's marker or without.
pub fn jpeg(colour: [u8; 3], has_marker: bool) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = image::codecs::jpeg::JpegEncoder::new_with_quality(&mut bytes, 100);
    encoder.encode(&colour.repeat(30), 6, 5, image::ExtendedColorType::Rgb8).unwrap();
    assert_eq!(&bytes[2..10], b"\xff\xe0\0\x10JFIF");
    bytes.drain(2..if has_marker { 2 } else { 20 });
    bytes
}

/// A colour, and the same as luminance and chrominance by ITU-R BT.601.
pub const ORANGE: [u8; 3] = [200, 100, 50];
pub const ORANGE_AS_YCBCR: [u8; 3] = [124, 86, 182];

/// Of floats. `fields` are those for sizes and places, each on a line.
pub fn nrrd(fields: &str, values: impl IntoIterator<Item = f32>) -> Vec<u8> {
    let header = format!("NRRD0004\ntype: float\nendian: little\nencoding: raw\n{fields}\n\n");
    header.bytes().chain(values.into_iter().flat_map(f32::to_le_bytes)).collect()
}

/// Those fields for a grid, with perhaps another axis of this kind and size before it.
pub fn nrrd_fields(grid: &Grid, inner: Option<(&str, u32)>) -> String {
    let [x, y, z, origin] = grid.to_patient.to_cols_array_2d().map(|[l, p, s]| format!("({l},{p},{s})"));
    let [kind, size, none] =
        inner.map(|(kind, size)| [kind.into(), size.to_string(), "none".into()]).unwrap_or_default();
    let UVec3 { x: width, y: height, z: depth } = grid.dims;
    format!(
        "sizes: {size} {width} {height} {depth}\nkinds: {kind} domain domain domain\nspace: LPS\n\
         space directions: {none} {x} {y} {z}\nspace origin: {origin}"
    )
}
