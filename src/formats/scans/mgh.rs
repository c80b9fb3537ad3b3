//! FreeSurfer's MGH, and its gzipped form MGZ. All of it is big-endian.

use std::io::{self, Read};
use std::path::Path;

use glam::{DAffine3, DMat3, DVec3, dvec3};

use super::description::Description;
use super::record::Record;
use super::request::{Outcome, Request};
use super::sources::unzipped;
use super::stream::{Layout, explain, require_bytes};
use crate::volume::{Info, SampleType, Volume};

const HEADER_BYTES: usize = 284;
/// Scan parameters and a history follow the voxels.
const MAX_FOOTER_BYTES: u64 = 64 << 20;

/// It has no signature: only its version, 1, and then four sizes and a type.
pub fn is_mgh(start: &[u8]) -> bool {
    let header = Record { bytes: start, big_endian: true };
    let are_sizes = [4, 8, 12, 16].iter().all(|&offset| (1..1 << 24).contains(&header.unsigned(offset, 4)));
    header.unsigned(0, 4) == 1 && are_sizes && header.unsigned(20, 4) <= 12
}

pub fn read(path: &Path, request: &Request) -> Outcome<(Volume, Info)> {
    let ((mut source, most_bytes), mut bytes) = (unzipped(path)?, [0; HEADER_BYTES]);
    source.read_exact(&mut bytes).map_err(|_| "it is truncated inside its header")?;
    let header = Record { bytes: &bytes, big_endian: true };
    let sample = match header.unsigned(20, 4) {
        0 => SampleType::U8,
        1 => SampleType::I32,
        3 => SampleType::F32,
        4 => SampleType::I16,
        10 => SampleType::U16,
        other => return Err(format!("its data type {other} is not supported").into()),
    };
    let layout = Layout::new(header.triple(4).map(|size| size as u64), header.unsigned(16, 4), sample, true)?;
    require_bytes(layout.bytes(), most_bytes.saturating_sub(HEADER_BYTES as u64))?;

    let has_geometry = header.signed(28, 2) > 0;
    let (axes, centre) = if has_geometry {
        let [x, y, z] = [42, 54, 66].map(|offset| header.vector(offset, 4));
        (DMat3::from_cols(x, y, z) * DMat3::from_diagonal(header.vector(30, 4)), header.vector(78, 4))
    } else {
        (DMat3::from_cols(DVec3::NEG_X, DVec3::NEG_Z, DVec3::Y), DVec3::ZERO)
    };
    let to_ras = DAffine3::from_mat3_translation(axes, centre - axes * layout.dims.as_dvec3() / 2.0);
    let mut about = Description::bare("MGH").placed(DAffine3::from_scale(dvec3(-1.0, -1.0, 1.0)) * to_ras, true);
    if !has_geometry {
        about.notes.push("it gives no geometry, so it is taken as FreeSurfer does: coronal slices of 1 mm".into());
    }
    let read = layout.read(&mut source, about, request)?;
    // Only the end of a gzipped file shows whether it is damaged.
    io::copy(&mut source.take(MAX_FOOTER_BYTES), &mut io::sink()).map_err(|error| explain(error, layout.bytes()))?;
    Ok(read)
}
