//! From what the user names to a scene: a preset, a scene file, a picture, another program's location, or a volume.

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;
use std::sync::Arc;

use super::settings::{Settings, is_unset};
use super::{locations, scans, scene_file};
use crate::error::{Error, InFile, Result};
use crate::progress::Progress;
use crate::scene::{PRESETS, Preset, Scene, Subject, VolumeScene};
use crate::text;
use crate::volume::ReadOptions;

/// The PNG text chunk, and the EXR attribute, that holds the scene.
pub const SCENE_KEY: &str = "Deepglass";

pub struct Opened {
    pub scene: Scene,
    /// What the user should be told.
    pub notes: Vec<String>,
    /// Whether the input says how large the picture is, and all else of how it looks.
    pub is_saved_scene: bool,
    /// The names of all the scenes in a file that holds several.
    pub entries: Vec<String>,
}

/// `settings` override what the input says.
pub fn open(input: &Path, settings: &Settings, progress: &Progress) -> Result<Opened> {
    let options = settings.volume.read_options(ReadOptions::default())?;
    let plain = |scene: Scene| Opened { scene, notes: Vec::new(), is_saved_scene: false, entries: Vec::new() };
    let (input, entry) = text::split_entry(input);
    let mut opened = match input.to_str().and_then(Preset::find) {
        Some(_) if options != ReadOptions::default() => {
            return Err(Error::Usage(
                "a preset has no series, frames, channels, spacing or raw layout to choose".into(),
            ));
        }
        Some(preset) => plain((preset.build)()),
        None if !input.exists() => {
            let names: Vec<&str> = PRESETS.iter().map(|preset| preset.name).collect();
            return Err(Error::file(
                input,
                format!("there is no such file or preset. The presets are {}", names.join(", ")),
            ));
        }
        None if entry.is_none() && (options.raw.is_some() || scans::is_volume(input)) => {
            plain(VolumeScene::new(Arc::new(scans::read(input, &options, progress)?)).into())
        }
        None => from_text(&text_in(input)?, input, entry, settings, progress)?,
    };
    settings.apply(&mut opened.scene, Path::new(""))?;
    if let Subject::Volume(volume) = &opened.scene.subject {
        opened.notes.extend(volume.scan.volume.notes.iter().cloned());
    }
    Ok(opened)
}

/// A text file's text, or what a picture carries.
fn text_in(path: &Path) -> Result<String> {
    if !path.is_file() {
        return Err(Error::file(path, "it is not a regular file"));
    }
    let mut start = Vec::new();
    File::open(path).and_then(|file| file.take(512).read_to_end(&mut start)).in_file(path)?;
    if let Some(cause) = scans::foreign_format(&start) {
        return Err(Error::file(path, format!("{cause}. For raw voxels, give --raw-size and --raw-type")));
    }
    let carried = match start[..] {
        [] => return Err(Error::file(path, "it is empty")),
        [0x89, b'P', b'N', b'G', ..] => png_text(path, &[SCENE_KEY, "Comment"])?,
        [0x76, 0x2f, 0x31, 1, ..] => exr_text(path)?,
        [0xff, 0xd8, 0xff, ..] => None,
        _ if text::decode(&start).contains('\0') => {
            return Err(Error::file(
                path,
                "this is no format that we know. For raw voxels, give --raw-size and --raw-type",
            ));
        }
        _ => return text::read(path),
    };
    carried.ok_or_else(|| {
        Error::file(path, "this picture carries no scene. To open slices as a volume, name their folder")
    })
}

/// The text chunk with the first of these keywords that it has.
pub fn png_text(path: &Path, keywords: &[&str]) -> Result<Option<String>> {
    let file = BufReader::new(File::open(path).in_file(path)?);
    let mut reader = png::Decoder::new(file).read_info().in_file(path)?;
    let find = |info: &png::Info, keyword: &str| {
        let plain =
            info.uncompressed_latin1_text.iter().find(|chunk| chunk.keyword == keyword).map(|chunk| chunk.text.clone());
        let packed = info.compressed_latin1_text.iter().find(|chunk| chunk.keyword == keyword).cloned();
        let unicode = info.utf8_text.iter().find(|chunk| chunk.keyword == keyword).cloned();
        plain
            .or_else(|| packed.and_then(|mut chunk| chunk.decompress_text().and_then(|()| chunk.get_text()).ok()))
            .or_else(|| unicode.and_then(|mut chunk| chunk.decompress_text().and_then(|()| chunk.get_text()).ok()))
    };
    if find(reader.info(), keywords[0]).is_none() {
        // Text may come after the pixels too.
        reader.finish().in_file(path)?;
    }
    Ok(keywords.iter().find_map(|keyword| find(reader.info(), keyword)).map(|text| text::decode(text.as_bytes())))
}

fn exr_text(path: &Path) -> Result<Option<String>> {
    let meta = exr::meta::MetaData::read_from_file(path, false).in_file(path)?;
    Ok(meta.headers.iter().find_map(|header| match header.own_attributes.other.get(SCENE_KEY.as_bytes())? {
        exr::meta::attribute::AttributeValue::Text(text) => Some(text::decode(text.as_slice())),
        _ => None,
    }))
}

fn from_text(
    text: &str,
    path: &Path,
    entry: Option<&str>,
    overrides: &Settings,
    progress: &Progress,
) -> Result<Opened> {
    let folder = path.parent().unwrap_or(Path::new(""));
    let request = locations::Request { entry, folder, size: overrides.size.map(|size| size.0.0.into()) };
    if let Some(imported) = locations::parse(text, request) {
        let locations::Location { scene, notes, entries } = imported.in_file(path)?;
        scene.validate().in_file(path)?;
        return Ok(Opened { scene, notes, is_saved_scene: false, entries });
    }
    if !text.contains('=') {
        return Err(Error::file(path, "this is no scene, location or volume that we know"));
    }
    let saved = scene_file::parse(text).in_file(path)?;
    let mut scene: Scene = match (&saved.volume.file, saved.volume.generated) {
        (Some(file), _) => {
            let options =
                overrides.volume.read_options(saved.volume.read_options(ReadOptions::default()).in_file(path)?)?;
            // The two may have been sent together, and put side by side.
            let places = [folder.join(file), folder.join(file.file_name().unwrap_or_default())];
            let place = places.iter().find(|place| place.exists());
            let place =
                place.ok_or_else(|| Error::file(path, format!("its volume {} is missing", places[0].display())))?;
            VolumeScene::new(Arc::new(scans::read(place, &options, progress)?)).into()
        }
        (None, Some(kind)) => VolumeScene::new(Arc::new(kind.scan())).into(),
        (None, None) if is_unset(&saved.fractal) => {
            return Err(Error::file(path, "it has no [fractal], and no [volume] with a file"));
        }
        (None, None) => (PRESETS[0].build)(),
    };
    saved.apply(&mut scene, folder).in_file(path)?;
    Ok(Opened { scene, notes: Vec::new(), is_saved_scene: true, entries: Vec::new() })
}
