//! ITK's MetaImage: `.mha` with its voxels, or `.mhd` beside them.

use std::path::Path;

use glam::{DAffine3, DMat3, DVec3};

use super::data_files::{DataFiles, Encoding, named_files};
use super::description::Description;
use super::header::{self, Fields, missing, normalised};
use super::request::{Outcome, Request};
use super::stream::{Axis, Layout};
use crate::text::excerpt;
use crate::volume::{Info, SampleType, Volume};

pub fn is_metaimage(start: &str) -> bool {
    start.lines().filter_map(|line| line.split_once('=')).any(|(name, _)| normalised(name) == "ndims")
}

pub fn read(path: &Path, request: &Request) -> Outcome<(Volume, Info)> {
    let (mut lines, mut fields) = (header::lines(path)?, Fields::default());
    // This field is always the last.
    let (value, end) = loop {
        let line = lines.next().ok_or(missing("ElementDataFile"))?;
        match line.text.split_once('=') {
            Some((name, value)) if normalised(name) == "elementdatafile" => break (value.trim().to_owned(), line.end),
            Some((name, value)) => fields.insert(name, value),
            None => {}
        }
    };
    let (files, start) = if value.eq_ignore_ascii_case("LOCAL") {
        (vec![path.to_owned()], end)
    } else {
        (named_files(path, &value, lines.map(|line| line.text))?, 0)
    };
    let encoding = match (flag(&fields, "BinaryData"), flag(&fields, "CompressedData")) {
        (_, Some(true)) => Encoding::Deflate,
        (Some(false), _) => Encoding::Text,
        _ => Encoding::Raw,
    };
    // Unlike NRRD's skip, this one counts from the start of the file, before any unpacking.
    let (start, skipped_bytes) = match fields.number::<i64>("HeaderSize")?.unwrap_or(0) {
        0 => (start, 0),
        ..0 if encoding == Encoding::Raw => (start, -1),
        size => (start.max(size.max(0) as u64), 0),
    };
    let sizes: Vec<u64> = fields.numbers("DimSize")?.ok_or(missing("DimSize"))?;
    let data = DataFiles { files, start, skipped_lines: 0, skipped_bytes, encoding };
    data.read(layout(&fields, &sizes)?, description(&fields, sizes.len())?, request)
}

fn flag(fields: &Fields, name: &str) -> Option<bool> {
    fields.word(name).map(|word| word.starts_with(['t', '1']))
}

fn layout(fields: &Fields, sizes: &[u64]) -> Outcome<Layout> {
    use SampleType::*;
    let name = fields.word("ElementType").ok_or(missing("ElementType"))?;
    let sample = match name.trim_start_matches("met_").trim_end_matches("_array") {
        "uchar" => U8,
        "char" => I8,
        "ushort" => U16,
        "short" => I16,
        "uint" | "ulong" => U32,
        "int" | "long" => I32,
        "ulong_long" => U64,
        "long_long" => I64,
        "float" => F32,
        "double" => F64,
        _ => return Err(format!("its type {} is not supported", excerpt(&name)).into()),
    };
    let (dims, frames) = match (fields.number("NDims")?, sizes) {
        (Some(2_u32), &[x, y]) => ([x, y, 1], 1),
        (Some(3), &[x, y, z]) => ([x, y, z], 1),
        (Some(4), &[x, y, z, frames]) => ([x, y, z], frames),
        _ => return Err("its \"NDims\" must be 2, 3 or 4, and \"DimSize\" must have as many numbers".into()),
    };
    let big_endian = flag(fields, "BinaryDataByteOrderMSB").or(flag(fields, "ElementByteOrderMSB")).unwrap_or(false);
    let channels = fields.number("ElementNumberOfChannels")?.unwrap_or(1);
    let inner = (if sample == U8 { Axis::Colours } else { Axis::Channels }, channels);
    let [x, y, z] = dims.map(|size| (Axis::Space, size));
    Layout::of_axes(&[inner, x, y, z, (Axis::Frames, frames)], sample, big_endian)
}

/// The matrix is in LPS whatever `AnatomicalOrientation` says, as ITK reads it.
fn description(fields: &Fields, axes: usize) -> Outcome<Description> {
    let numbers = |names: &[&str], count: usize| -> Outcome<Option<Vec<f64>>> {
        let Some(name) = names.iter().find(|name| fields.get(name).is_some()) else { return Ok(None) };
        let numbers = fields.numbers(name)?.filter(|numbers| numbers.len() >= count);
        Ok(Some(numbers.ok_or_else(|| format!("its \"{name}\" needs {count} numbers"))?))
    };
    let vector =
        |numbers: &[f64], third: f64| DVec3::new(numbers[0], numbers[1], if axes > 2 { numbers[2] } else { third });
    let spacing =
        numbers(&["ElementSpacing", "ElementSize"], axes.min(3))?.map(|numbers| vector(&numbers, numbers[0].abs()));
    let origin = numbers(&["Offset", "Position", "Origin"], axes.min(3))?.map(|numbers| vector(&numbers, 0.0));
    let mut about = Description::bare("MetaImage");
    for (name, neutral) in [("ElementToIntensityFunctionSlope", 1.0), ("ElementToIntensityFunctionOffset", 0.0)] {
        if fields.number::<f64>(name)?.is_some_and(|value| value != neutral) {
            about.notes.push(format!("its {name} is not applied, as it is not by ITK"));
        }
    }
    let Some(matrix) = numbers(&["TransformMatrix", "Rotation", "Orientation"], axes * axes)? else {
        about = about.with_spacing(spacing);
        about.to_patient.translation = origin.unwrap_or_default();
        return Ok(about);
    };
    let third = if axes > 2 { vector(&matrix[2 * axes..], 0.0) } else { DVec3::Z };
    let directions = DMat3::from_cols(vector(&matrix, 0.0), vector(&matrix[axes..], 0.0), third);
    let matrix = directions * DMat3::from_diagonal(spacing.unwrap_or(DVec3::ONE));
    Ok(about.placed(DAffine3::from_mat3_translation(matrix, origin.unwrap_or_default()), true))
}
