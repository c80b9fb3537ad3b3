//! NRRD, with its header attached or detached.

use std::path::Path;

use glam::{DAffine3, DMat3, DVec3, dvec3};

use super::data_files::{DataFiles, Encoding, named_files};
use super::description::Description;
use super::header::{self, Fields, Line, millimetres_in, missing, normalised, unknown_unit};
use super::request::{Outcome, Request};
use super::segmentation;
use super::stream::{Axis, Layout};
use crate::text::excerpt;
use crate::volume::{Info, ReadOptions, SampleType, Volume};

/// Only these, or a key's `:=`, show that a header goes on after a blank line.
const FIELDS: &str = "type dimension sizes encoding endian content space spacedimension spacedirections spaceorigin \
    spaceunits spacings thicknesses kinds centerings centers labels units measurementframe datafile lineskip byteskip \
    axismins axismaxs";
const MAX_AXES: usize = 16;

pub fn is_nrrd(start: &str) -> bool {
    start.trim_start().starts_with("NRRD000")
}

pub fn read(path: &Path, request: &Request) -> Outcome<(Volume, Info)> {
    let mut lines = header::lines(path)?.skip_while(|line| line.text.is_empty()).skip(1);
    let (fields, keys, end) = parse(&mut lines)?;
    let (files, start) = match (fields.get("data file"), end) {
        (Some(value), _) => (named_files(path, value, lines.map(|line| line.text))?, 0),
        (None, Some(end)) => (vec![path.to_owned()], end),
        (None, None) => return Err("it is truncated: no voxels follow its header, and it names no data file".into()),
    };
    let encoding = match fields.word("encoding").ok_or(missing("encoding"))?.as_str() {
        "raw" => Encoding::Raw,
        "ascii" | "text" | "txt" => Encoding::Text,
        "gzip" | "gz" => Encoding::Deflate,
        "bzip2" | "bz2" => Encoding::Bzip2,
        other => return Err(format!("its encoding {} is not supported", excerpt(other)).into()),
    };
    let (skipped_lines, skipped_bytes) =
        (fields.number("line skip")?.unwrap_or(0), fields.number("byte skip")?.unwrap_or(0));
    let axes = Axes::of(&fields)?;
    let layout = axes.layout(&fields, encoding)?;
    let request = &Request { options: &axes.resolve(request.options), ..*request };
    let mut about = axes.description(&fields)?;
    match segmentation::segments(&keys) {
        Ok(segments) if segments.is_empty() => {}
        Ok(segments) => (about.hints.is_labels, about.hints.segments) = (Some(true), segments),
        Err(fault) => about.notes.push(format!("its list of segments is not followed: {fault}")),
    }
    DataFiles { files, start, skipped_lines, skipped_bytes, encoding }.read(layout, about, request)
}

/// The fields, the keys of its writer's own, and the offset after the blank line that ends them, if there is one.
fn parse(lines: &mut impl Iterator<Item = Line>) -> Outcome<(Fields, Fields, Option<u64>)> {
    let (mut fields, mut keys, mut end) = (Fields::default(), Fields::default(), None);
    for Line { text, end: line_end } in lines {
        let field = text.split_once(':');
        let is_key = field.is_some_and(|(name, value)| {
            value.starts_with('=') && name.bytes().all(|byte| byte.is_ascii_graphic() || byte == b' ')
        });
        let is_known = field.is_some_and(|(name, _)| FIELDS.split(' ').any(|known| known == normalised(name)));
        match field {
            _ if text.is_empty() => end = end.or(Some(line_end)),
            _ if text.starts_with('#') => {}
            Some((name, value)) if is_key => {
                end = end.filter(|_| text.contains(char::is_control));
                keys.insert(name, &value[1..]);
            }
            _ if end.is_some() && !is_known => break,
            Some((name, value)) => {
                end = None;
                fields.insert(name, value);
                if normalised(name) == "datafile"
                    && value.split_whitespace().next().is_some_and(|word| word.eq_ignore_ascii_case("LIST"))
                {
                    break;
                }
            }
            None => return Err(format!("the line {} of its header is not a field", excerpt(&text)).into()),
        }
    }
    Ok((fields, keys, end))
}

/// The vectors of a field such as `none (1, 0, 0) (0, 1, 0)`.
fn vectors(text: &str) -> Outcome<Vec<Option<DVec3>>> {
    let spaced = normalised(text).replace("none", " none ").replace(['(', ')'], " ");
    let vector = |word: &str| -> Outcome<_> {
        let numbers: Result<Vec<f64>, _> = word.split(',').map(str::parse).collect();
        Ok(match numbers.as_deref() {
            _ if word == "none" => None,
            Ok([x, y]) => Some(dvec3(*x, *y, 0.0)),
            Ok([x, y, z] | [x, y, z, _]) => Some(dvec3(*x, *y, *z)).filter(|vector| !vector.is_nan()),
            _ => return Err(format!("{} in its header is not a vector", excerpt(word)).into()),
        })
    };
    spaced.split_whitespace().map(vector).collect()
}

struct Axes {
    sizes: Vec<u64>,
    kinds: Vec<String>,
    directions: Vec<Option<DVec3>>,
    /// Those that are in space.
    spatial: Vec<usize>,
}

impl Axes {
    fn of(fields: &Fields) -> Outcome<Self> {
        let sizes: Vec<u64> = fields.numbers("sizes")?.ok_or(missing("sizes"))?;
        if fields.number("dimension")?.is_some_and(|dimension: usize| dimension != sizes.len()) {
            return Err("its \"dimension\" and \"sizes\" disagree".into());
        }
        if sizes.len() > MAX_AXES {
            return Err(format!("it has {} axes, but NRRD allows {MAX_AXES}", sizes.len()).into());
        }
        let kinds: Vec<String> = fields.get("kinds").unwrap_or_default().split_whitespace().map(normalised).collect();
        let directions = vectors(fields.get("space directions").unwrap_or_default())?;
        if !directions.is_empty() && directions.len() != sizes.len() {
            return Err("its \"space directions\" and \"sizes\" disagree".into());
        }
        let is_spatial = |axis: &usize| match (directions.get(*axis), kinds.get(*axis)) {
            (Some(direction), _) => direction.is_some_and(|direction| direction != DVec3::ZERO),
            (None, Some(kind)) => matches!(kind.as_str(), "domain" | "space" | "???" | "none"),
            (None, None) => true,
        };
        let spatial: Vec<usize> = (0..sizes.len()).filter(is_spatial).take(3).collect();
        if spatial.len() < 2 {
            return Err("it needs two or three axes in space".into());
        }
        Ok(Self { sizes, kinds, directions, spatial })
    }

    /// Lists and times are frames, and the parts of a colour, a vector or a tensor are channels.
    fn roles(&self) -> Vec<(Axis, u64)> {
        let mut roles: Vec<(Axis, u64)> = Vec::new();
        for (axis, &size) in self.sizes.iter().enumerate() {
            let earlier_frames = roles.iter().rposition(|&(role, size)| role == Axis::Frames && size > 1);
            let role = match self.kinds.get(axis).map_or("list", String::as_str) {
                _ if self.spatial.contains(&axis) => Axis::Space,
                "rgb-color" | "rgba-color" | "3-color" | "4-color" => Axis::Colours,
                "domain" | "space" | "???" | "none" if axis == 0 => Axis::Channels,
                // A second list, apart from the first, has only the channels left to be.
                "list" | "time" | "domain" | "space" | "???" | "none" => match earlier_frames {
                    Some(earlier) if earlier + 1 < axis => Axis::Channels,
                    _ => Axis::Frames,
                },
                _ => Axis::Channels,
            };
            roles.push((role, size));
        }
        roles
    }

    /// Saved scenes may pick a part of a last colour or vector by `frame`. With no frames, it can mean nothing else.
    fn resolve(&self, options: &ReadOptions) -> ReadOptions {
        let has_only_parts = self.spatial[0] == 0 && self.roles().iter().all(|&(role, _)| role != Axis::Frames);
        match options.frame {
            part @ 1.. if has_only_parts && options.channel.unwrap_or(0) == 0 => {
                ReadOptions { frame: 0, channel: Some(part), ..options.clone() }
            }
            _ => options.clone(),
        }
    }

    fn layout(&self, fields: &Fields, encoding: Encoding) -> Outcome<Layout> {
        use SampleType::*;
        let name = fields.word("type").ok_or(missing("type"))?;
        let sample = match name.trim_end_matches("_t") {
            "uchar" | "unsignedchar" | "uint8" => U8,
            "signedchar" | "char" | "int8" => I8,
            "ushort" | "unsignedshort" | "unsignedshortint" | "uint16" => U16,
            "short" | "shortint" | "signedshort" | "signedshortint" | "int16" => I16,
            "uint" | "unsignedint" | "uint32" => U32,
            "int" | "signedint" | "int32" => I32,
            "ulonglong" | "unsignedlonglong" | "unsignedlonglongint" | "uint64" => U64,
            "longlong" | "longlongint" | "signedlonglong" | "signedlonglongint" | "int64" => I64,
            "float" => F32,
            "double" => F64,
            _ => return Err(format!("its type {} is not supported", excerpt(&name)).into()),
        };
        let big_endian = match fields.word("endian").as_deref() {
            Some("big") => true,
            Some("little") => false,
            None if sample.bytes() == 1 || encoding == Encoding::Text => false,
            _ => return Err("its header does not say whether \"endian\" is little or big".into()),
        };
        Layout::of_axes(&self.roles(), sample, big_endian)
    }

    /// Of an axis with no direction: as given, or else from its extent, which covers whole cells or ends at nodes.
    fn spacing(&self, fields: &Fields, axis: usize) -> Outcome<Option<f64>> {
        let number = |name: &str| -> Outcome<Option<f64>> {
            Ok(fields.numbers::<f64>(name)?.and_then(|all| all.get(axis).copied()).filter(|number| number.is_finite()))
        };
        let centring =
            fields.get("centerings").or(fields.get("centers")).and_then(|all| all.split_whitespace().nth(axis));
        let steps = self.sizes[axis] as f64 - f64::from(centring.is_some_and(|word| word.eq_ignore_ascii_case("node")));
        let extent = number("axis mins")?.zip(number("axis maxs")?).map(|(min, max)| max - min);
        Ok(number("spacings")?.or(extent.map(|extent| extent / steps)).filter(|spacing| spacing.is_normal()))
    }

    fn description(&self, fields: &Fields) -> Outcome<Description> {
        let mut about = Description::bare("NRRD");
        let directions: Vec<DVec3> = self.spatial.iter().filter_map(|&axis| *self.directions.get(axis)?).collect();
        let mut millimetres = |name: &str, axis: usize| {
            let unit = quoted_words(fields.get(name).unwrap_or_default()).get(axis).copied().unwrap_or_default();
            about.notes.extend(unknown_unit(unit).filter(|note| !about.notes.contains(note)));
            millimetres_in(unit).unwrap_or(1.0)
        };
        let axes = match directions[..] {
            [x, y] => DMat3::from_cols(x, y, x.cross(y).normalize_or_zero() * x.length()),
            [x, y, z, ..] => DMat3::from_cols(x, y, z),
            _ => {
                let step =
                    |&axis: &usize| Ok(self.spacing(fields, axis)?.map(|step| step * millimetres("units", axis)));
                let spacing = match self.spatial.iter().map(step).collect::<Outcome<Vec<_>>>()?[..] {
                    [Some(x), Some(y)] => Some(dvec3(x, y, x.abs())),
                    [Some(x), Some(y), Some(z)] => Some(dvec3(x, y, z)),
                    [None, None] | [None, None, None] => None,
                    _ => {
                        about.notes.push("only some of its axes have a spacing, so none is used. Try --spacing".into());
                        None
                    }
                };
                return Ok(about.with_spacing(spacing));
            }
        };
        let units = DVec3::from([0, 1, 2].map(|axis| millimetres("space units", axis)));
        let to_lps = match fields.word("space").unwrap_or_default().trim_end_matches("-time") {
            "right-anterior-superior" | "ras" | "rast" => Some(dvec3(-1.0, -1.0, 1.0)),
            "left-anterior-superior" | "las" | "last" => Some(dvec3(1.0, -1.0, 1.0)),
            "left-posterior-superior" | "lps" | "lpst" | "scanner-xyz" => Some(DVec3::ONE),
            _ => None,
        };
        let origin = vectors(fields.get("space origin").unwrap_or_default())?.pop().flatten().unwrap_or_default();
        let scale = DAffine3::from_scale(to_lps.unwrap_or(DVec3::ONE) * units);
        Ok(about.placed(scale * DAffine3::from_mat3_translation(axes, origin), to_lps.is_some()))
    }
}

/// Words that should each be in quotes, and then may hold spaces.
fn quoted_words(text: &str) -> Vec<&str> {
    if text.contains('"') { text.split('"').skip(1).step_by(2).collect() } else { text.split_whitespace().collect() }
}
