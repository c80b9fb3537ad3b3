//! NIfTI-1, NIfTI-2 and their ancestor Analyze 7.5: one file or a pair, gzipped or not, in either byte order.

use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use glam::{DAffine3, DMat3, DQuat, DVec3, dvec3};

use super::description::Description;
use super::files::{in_part, open, partner};
use super::record::Record;
use super::request::{Outcome, Request};
use super::sources::{unzipped, unzipped_start};
use super::stream::{Axis, Layout, require_bytes};
use crate::volume::{Info, SampleType, Volume, are_sound_axes, window_between};

const VERSION_1_BYTES: u32 = 348;
const VERSION_2_BYTES: u32 = 540;
const RGB: i64 = 128;
const RGBA: i64 = 2304;
/// The intents of a map of labels, and of one of NeuroNames' labels.
const LABEL_INTENTS: [i64; 2] = [1002, 1003];

struct Header {
    bytes: Vec<u8>,
    is_version_2: bool,
    big_endian: bool,
}

/// The file that holds the header: `path` itself, or the `.hdr` beside an `.img`.
pub fn header_of(path: &Path) -> Option<PathBuf> {
    let mut candidates = partner(path, ".img", ".hdr").into_iter().chain([path.to_owned()]);
    candidates.find(|candidate| Header::read(candidate).is_some())
}

pub fn read(path: &Path, request: &Request) -> Outcome<(Volume, Info)> {
    let header_path = header_of(path).ok_or("it has no NIfTI header")?;
    let header = Header::read(&header_path).ok_or("it has no NIfTI header")?;
    let header_bytes = if header.is_version_2 { VERSION_2_BYTES } else { VERSION_1_BYTES };
    if header.bytes.len() < header_bytes as usize {
        return Err("it is truncated inside its header".into());
    }
    let layout = header.layout()?;
    let offset = if header.is_version_2 { header.integer(168, 8) as u64 } else { header.real(108, 0, 0) as u64 };
    let (data, offset) = if header.magic().starts_with(b"n+") {
        (header_path, offset.max(u64::from(header_bytes) + 4))
    } else {
        (partner(&header_path, ".hdr", ".img").ok_or("the .img file that holds its voxels is missing")?, offset)
    };
    let (mut source, most_bytes) = unzipped(&data).map_err(in_part(&data))?;
    require_bytes(layout.bytes(), most_bytes.saturating_sub(offset))?;
    let (mut file, length) = open(&data)?;
    // Only a file that is not packed can hold no more than its length.
    if most_bytes == length {
        file.seek(SeekFrom::Start(offset))?;
        return layout.read_plain(file, header.description(), request);
    }
    io::copy(&mut source.by_ref().take(offset), &mut io::sink())?;
    layout.read(source, header.description(), request)
}

impl Header {
    fn read(path: &Path) -> Option<Self> {
        let bytes = unzipped_start(path, VERSION_2_BYTES.into());
        let size = u32::from_le_bytes(*bytes.first_chunk()?);
        let big_endian = size > 0xffff;
        let size = if big_endian { size.swap_bytes() } else { size };
        let is_version_2 = size == VERSION_2_BYTES;
        (is_version_2 || size == VERSION_1_BYTES).then_some(Self { bytes, is_version_2, big_endian })
    }

    fn magic(&self) -> &[u8] {
        &self.bytes[if self.is_version_2 { 4 } else { 344 }..][..3]
    }

    fn integer(&self, offset: usize, size: usize) -> i64 {
        Record { bytes: &self.bytes, big_endian: self.big_endian }.signed(offset, size)
    }

    /// A field that has one offset and size in version 1, and another in version 2.
    fn field(&self, first: (usize, usize), second: (usize, usize)) -> i64 {
        let (offset, size) = if self.is_version_2 { second } else { first };
        self.integer(offset, size)
    }

    /// Element `index` of floats that start at `first` in version 1, or of doubles at `second` in version 2.
    fn real(&self, first: usize, second: usize, index: usize) -> f64 {
        let bits = self.field((first + 4 * index, 4), (second + 8 * index, 8));
        if self.is_version_2 { f64::from_bits(bits as u64) } else { f32::from_bits(bits as u32).into() }
    }

    fn vector(&self, first: usize, second: usize, indices: [usize; 3]) -> DVec3 {
        indices.map(|index| self.real(first, second, index)).into()
    }

    fn layout(&self) -> Outcome<Layout> {
        use SampleType::*;
        let dim = |axis: usize| self.field((40 + 2 * axis, 2), (16 + 8 * axis, 8));
        if !(1..=7).contains(&dim(0)) {
            return Err(format!("its header is damaged: it has {} axes", dim(0)).into());
        }
        let size = |axis: usize| if axis as i64 > dim(0) { 1 } else { dim(axis).max(i64::from(axis > 3)) as u64 };
        let (sample, colours) = match self.data_type() {
            2 => (U8, 1),
            4 => (I16, 1),
            8 => (I32, 1),
            16 => (F32, 1),
            64 => (F64, 1),
            RGB => (U8, 3),
            256 => (I8, 1),
            512 => (U16, 1),
            768 => (U32, 1),
            1024 => (I64, 1),
            1280 => (U64, 1),
            RGBA => (U8, 4),
            32 | 1792 | 2048 => return Err("its data type is complex, which cannot be drawn".into()),
            other => return Err(format!("its data type {other} is not supported").into()),
        };
        let [x, y, z] = [1, 2, 3].map(|axis| (Axis::Space, size(axis)));
        let components = size(5).saturating_mul(size(6)).saturating_mul(size(7));
        let outer = (if colours > 1 { Axis::Frames } else { Axis::Channels }, components);
        Layout::of_axes(&[(Axis::Colours, colours), x, y, z, (Axis::Frames, size(4)), outer], sample, self.big_endian)
    }

    fn data_type(&self) -> i64 {
        self.field((70, 2), (12, 2))
    }

    fn description(&self) -> Description {
        let is_nifti = matches!(self.magic(), [b'n', b'+' | b'i', _]);
        let millimetres = match self.field((123, 1), (500, 4)) & 7 {
            1 if is_nifti => 1e3,
            3 if is_nifti => 1e-3,
            _ => 1.0,
        };
        let spacing = self.vector(76, 104, [1, 2, 3]).map(|size| if size == 0.0 { 1.0 } else { size.abs() });
        let format = if self.is_version_2 {
            "NIfTI-2"
        } else if is_nifti {
            "NIfTI-1"
        } else {
            "Analyze"
        };
        let mut about = Description::bare(format).with_spacing(Some(spacing * millimetres));

        let (slope, intercept) = (self.real(112, 176, 0), self.real(112, 176, 1));
        if slope.is_finite() && slope != 0.0 && !matches!(self.data_type(), RGB | RGBA) {
            (about.slope, about.intercept) = (slope, if intercept.is_finite() { intercept } else { 0.0 });
        }
        about.hints.window = window_between(self.real(124, 192, 1), self.real(124, 192, 0));
        about.hints.is_labels = (is_nifti && LABEL_INTENTS.contains(&self.field((68, 2), (504, 4)))).then_some(true);
        let forms = [self.sform(), self.qform(spacing)];
        if let Some(to_ras) = forms.into_iter().flatten().find(|form| is_nifti && are_sound_axes(form.matrix3)) {
            about = about.placed(DAffine3::from_scale(dvec3(-1.0, -1.0, 1.0) * millimetres) * to_ras, true);
        }
        about
    }

    fn sform(&self) -> Option<DAffine3> {
        let [x, y, z, origin] = [0, 1, 2, 3].map(|column| self.vector(280, 400, [column, column + 4, column + 8]));
        (self.field((254, 2), (348, 4)) > 0).then(|| DAffine3::from_cols(x, y, z, origin))
    }

    fn qform(&self, spacing: DVec3) -> Option<DAffine3> {
        let vector = self.vector(256, 352, [0, 1, 2]);
        let turn = DQuat::from_vec4(vector.extend((1.0 - vector.length_squared()).max(0.0).sqrt())).normalize();
        let handedness = if self.real(76, 104, 0) < 0.0 { -1.0 } else { 1.0 };
        let axes = DMat3::from_quat(turn) * DMat3::from_diagonal(spacing * dvec3(1.0, 1.0, handedness));
        (self.field((252, 2), (344, 4)) > 0)
            .then(|| DAffine3::from_mat3_translation(axes, self.vector(256, 352, [3, 4, 5])))
    }
}
