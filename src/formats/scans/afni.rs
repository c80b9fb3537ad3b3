//! AFNI's data sets: attributes as text in a `.HEAD`, and volumes, its sub-bricks, in a `.BRIK` beside it.

use std::io::Read;
use std::path::{Path, PathBuf};

use glam::{DAffine3, DMat3, DVec3};

use super::collector::Collector;
use super::description::Description;
use super::files::{first_bytes, in_part, partner};
use super::header::{Fields, missing};
use super::request::{MAX_SIDE, Outcome, Request};
use super::sources::unzipped;
use super::stream::{Layout, explain, require_bytes};
use crate::text::{self, excerpt};
use crate::volume::{Info, SampleType, Tally, Volume};

const MAX_HEADER_BYTES: u64 = 16 << 20;

pub fn is_header(start: &str) -> bool {
    let first = start.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#'));
    first.is_some_and(|line| line.to_lowercase().starts_with("type") && line.to_lowercase().ends_with("-attribute"))
}

/// The header beside a `.BRIK`.
pub fn header_of(path: &Path) -> Option<PathBuf> {
    partner(path, ".brik", ".HEAD")
}

pub fn read(path: &Path, request: &Request) -> Outcome<(Volume, Info)> {
    let header = header_of(path).unwrap_or(path.to_owned());
    let attributes = parse(&text::decode(&first_bytes(&header, MAX_HEADER_BYTES)?))?;
    let bricks = bricks(&attributes)?;
    request.check_choice(bricks.len() as u32, 1)?;
    let data = partner(&header, ".head", ".BRIK").ok_or("the .BRIK file that holds its voxels is missing")?;
    let (mut source, most_bytes) = unzipped(&data).map_err(in_part(&data))?;
    let total_bytes = bricks.iter().map(|(layout, _)| layout.bytes()).sum();
    require_bytes(total_bytes, most_bytes).map_err(in_part(&data))?;

    let (chosen, slope) = bricks[request.options.frame as usize];
    let (mut collector, mut tally) = (Collector::new(chosen.dims)?, Tally::EMPTY);
    request.progress.begin(total_bytes);
    for ((layout, factor), frame) in bricks.iter().zip(0..) {
        layout.each_piece(&mut source, (0, 1), request, |_, values| {
            tally = tally.and(Tally::of(&values).rescaled(*factor, 0.0));
            if frame == request.options.frame { collector.append(values) } else { Ok(()) }
        })?;
    }
    // A compressed stream's checksum is tested only at its end.
    source.read(&mut [0]).map_err(|error| explain(error, total_bytes))?;
    let about = Description::bare("AFNI").placed(to_patient(&attributes)?, true);
    let (volume, info) = about.complete(Volume::new(chosen.dims, collector.finish()?), tally, bricks.len() as u32, 1);
    Ok((Volume { slope, ..volume }, info))
}

/// Each attribute is `type = KIND-attribute`, `name = NAME`, `count = N`, and then its values.
fn parse(text: &str) -> Outcome<Fields> {
    let (mut attributes, lower, mut at) = (Fields::default(), text.to_ascii_lowercase(), 0);
    let next_attribute = |from: usize| lower[from..].find("-attribute").map(|offset| from + offset);
    while let Some(start) = next_attribute(at) {
        let mut rest = &text[start..];
        let (Some(name), Some(count)) = (next_value(&mut rest), next_value(&mut rest)) else { break };
        let count: usize = count.parse().map_err(|_| format!("the count of its {} is no number", excerpt(name)))?;
        at = text.len() - rest.len();
        if let Some(string) = rest.trim_start().strip_prefix('\'') {
            // A string may hold anything, even what looks like an attribute.
            let value = &string[..string.floor_char_boundary(count)];
            at = text.len() - string.len() + value.len();
            attributes.insert(name, value.trim_end_matches('~'));
        } else {
            let values = &text[at..next_attribute(at).unwrap_or(text.len())];
            attributes.insert(name, &values.split_whitespace().take(count).collect::<Vec<_>>().join(" "));
        }
    }
    Ok(attributes)
}

/// Takes all up to the word after the next `=` off the front.
fn next_value<'a>(text: &mut &'a str) -> Option<&'a str> {
    let value = text.split_once('=')?.1.trim_start();
    let (word, rest) = value.split_at(value.find(char::is_whitespace).unwrap_or(value.len()));
    *text = rest;
    Some(word)
}

fn three(attributes: &Fields, name: &str) -> Outcome<[f64; 3]> {
    let numbers: Vec<f64> = attributes.numbers(name)?.ok_or(missing(name))?;
    Ok(*numbers.first_chunk().ok_or(format!("its \"{name}\" needs three numbers"))?)
}

/// Each has a type and a factor of its own.
fn bricks(attributes: &Fields) -> Outcome<Vec<(Layout, f64)>> {
    let sizes = three(attributes, "DATASET_DIMENSIONS")?.map(|size| size as u64);
    let rank: Vec<u64> = attributes.numbers("DATASET_RANK")?.ok_or(missing("DATASET_RANK"))?;
    let count = rank.get(1).filter(|count| (1..=MAX_SIDE).contains(count));
    let count = *count.ok_or("its \"DATASET_RANK\" gives no sound count of sub-bricks")? as usize;
    let types: Vec<u8> = attributes.numbers("BRICK_TYPES")?.unwrap_or_default();
    let factors: Vec<f64> = attributes.numbers("BRICK_FLOAT_FACS")?.unwrap_or_default();
    let big_endian = match attributes.word("BYTEORDER_STRING").as_deref() {
        Some("msb_first") => true,
        Some("lsb_first") | None => false,
        Some(other) => return Err(format!("its byte order {} is not known", excerpt(other)).into()),
    };
    let brick = |index: usize| {
        let sample = match types.get(index).or(types.last()).unwrap_or(&1) {
            0 => SampleType::U8,
            1 => SampleType::I16,
            2 => SampleType::I32,
            3 => SampleType::F32,
            4 => SampleType::F64,
            5 => return Err("its values are complex, which cannot be drawn".into()),
            other => return Err(format!("its sub-bricks of type {other} are not supported").into()),
        };
        let factor = factors.get(index).copied().filter(|factor| factor.is_normal()).unwrap_or(1.0);
        Ok((Layout::new(sizes, 1, sample, big_endian)?, factor))
    };
    (0..count).map(brick).collect()
}

/// What AFNI calls DICOM order is LPS. Only the matrix knows of an oblique scan.
fn to_patient(attributes: &Fields) -> Outcome<DAffine3> {
    if let Some(rows) = attributes.numbers::<f64>("IJK_TO_DICOM_REAL")?.filter(|rows| rows.len() >= 12) {
        let [x, y, z, origin] = [0, 1, 2, 3].map(|column| DVec3::from([0, 4, 8].map(|row| rows[row + column])));
        return Ok(DAffine3::from_cols(x, y, z, origin));
    }
    // Two codes share each of the patient's axes. The steps carry the signs.
    let [x, y, z] = three(attributes, "ORIENT_SPECIFIC")?
        .map(|code| DVec3::AXES.get(code as usize / 2).copied().unwrap_or_default());
    let directions = DMat3::from_cols(x, y, z);
    let axes = directions * DMat3::from_diagonal(three(attributes, "DELTA")?.into());
    Ok(DAffine3::from_mat3_translation(axes, directions * DVec3::from(three(attributes, "ORIGIN")?)))
}
