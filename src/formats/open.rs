//! From what the user names to a scene: a preset, a scene file, a picture, another program's location, or a volume.

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;

use super::settings::{List, Settings, VolumeSettings, is_unset};
use super::{layers, locations, scans, scene_file};
use crate::error::{Error, InFile, Result};
use crate::progress::Progress;
use crate::scene::{Mode, PRESETS, Preset, Scene, Subject, VolumeScene};
use crate::text;
use crate::volume::{ReadOptions, Scan};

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
        Some(_) if options != ReadOptions { memory: options.memory, ..ReadOptions::default() } => {
            return Err(Error::Usage(
                "a preset has no series, frames, channels, spacing or raw layout to choose".into(),
            ));
        }
        Some(preset) => {
            let mut opened = plain((preset.build)());
            if let Subject::Volume(volume) = &mut opened.scene.subject {
                opened.notes = layers::add_own_layers(volume, &settings.volume, progress)?;
                if settings.volume.mode == Some(Mode::Planes) {
                    volume.window = volume.tissue_window();
                }
            }
            opened
        }
        None if !input.exists() => {
            let names: Vec<&str> = PRESETS.iter().map(|preset| preset.name).collect();
            return Err(Error::file(
                input,
                format!("there is no such file or preset. The presets are {}", names.join(", ")),
            ));
        }
        None if entry.is_none() && (options.raw.is_some() || scans::is_volume(input)) => {
            let mut volume = VolumeScene::new(scans::read(input, &options, progress)?.into());
            let notes = match settings.needs_own_layers() {
                true => layers::add_own_layers(&mut volume, &settings.volume, progress)?,
                false => Vec::new(),
            };
            volume.take_first_look(settings.volume.wish());
            Opened { notes, ..plain(volume.into()) }
        }
        None => from_text(&text_in(input)?, input, entry, settings, progress)?,
    };
    if let Subject::Volume(volume) = &mut opened.scene.subject {
        opened.notes.splice(..0, volume.scan.volume.notes.iter().cloned());
        opened.notes.extend(layers::add_layers(volume, &settings.volume, progress)?);
    }
    settings.apply(&mut opened.scene, Path::new(""))?;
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
    from_saved(scene_file::parse(text).in_file(path)?, path, overrides, progress)
}

fn from_saved(mut saved: Settings, path: &Path, overrides: &Settings, progress: &Progress) -> Result<Opened> {
    let folder = path.parent().unwrap_or(Path::new(""));
    saved.volume.give_way_to(&overrides.volume);
    for file in saved.volume.files_mut() {
        // They may have been sent together, and put side by side.
        let places = [folder.join(&file), folder.join(file.file_name().unwrap_or_default())];
        let missing = || Error::file(path, format!("its file {} is missing", places[0].display()));
        *file = places.iter().find(|place| place.exists()).ok_or_else(missing)?.clone();
    }
    let scan = match (&saved.volume.file, saved.volume.generated) {
        (Some(file), _) => {
            let options = saved.volume.read_options(ReadOptions::default()).in_file(path)?;
            let channel = options.channel.filter(|_| overrides.volume.channels.as_ref().is_none_or(List::is_empty));
            Some(scans::read(file, &overrides.volume.read_options(ReadOptions { channel, ..options })?, progress)?)
        }
        (None, Some(kind)) => Some(kind.scan()),
        (None, None) if is_unset(&saved.fractal) => {
            return Err(Error::file(path, "it has no [fractal], and no [volume] with a file"));
        }
        (None, None) => None,
    };
    let (mut scene, notes) = match scan {
        Some(scan) => {
            let (mut volume, mut notes) = start_of_saved(scan, &saved, &overrides.volume, progress)?;
            notes.extend(layers::add_layers(&mut volume, &saved.volume, progress)?);
            (volume.into(), notes)
        }
        None => ((PRESETS[0].build)(), Vec::new()),
    };
    saved.apply(&mut scene, folder).in_file(path)?;
    Ok(Opened { scene, notes, is_saved_scene: true, entries: Vec::new() })
}

/// What a saved scene's keys are applied to, and so what it has for those that it leaves out.
fn start_of_saved(
    scan: Scan,
    saved: &Settings,
    overrides: &VolumeSettings,
    progress: &Progress,
) -> Result<(VolumeScene, Vec<String>)> {
    let (mut scene, is_version_1) = (VolumeScene::new(scan.into()), saved.version == Some(1));
    // Version 1 drew one grey channel, took no first look, and projected an inverted scan by its values.
    let wishes = VolumeSettings {
        channels: (overrides.channels.clone().or(saved.volume.channels.clone())).or(is_version_1.then(List::default)),
        as_labels: overrides.as_labels.or(saved.volume.as_labels).or(is_version_1.then_some(false)),
        labels: overrides.labels.clone().or(saved.volume.labels.clone()),
        ..saved.volume.clone()
    };
    let notes = layers::add_own_layers(&mut scene, &wishes, progress)?;
    if is_version_1 {
        scene.by_value = scene.invert;
    } else if saved.volume.file.is_some() {
        scene.take_first_look(wishes.wish());
    }
    Ok((scene, notes))
}
