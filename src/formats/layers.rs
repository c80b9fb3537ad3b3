//! Reads what is shown with a scan: its other channels, label maps and overlays.

use std::path::Path;
use std::sync::Arc;

use super::settings::{List, VolumeSettings};
use super::{label_tables, scans};
use crate::error::{Error, InFile, Result};
use crate::progress::Progress;
use crate::scene::{Channel, Labels, MAX_CHANNELS, MAX_OVERLAYS, Overlay, VolumeScene};
use crate::volume::{Info, LabelMap, Placement, ReadOptions, Scan, Volume, paint_segments};

/// Reads the scan's channels, or makes it a label map, as `settings` or else the scan itself suggest.
pub fn add_own_layers(scene: &mut VolumeScene, settings: &VolumeSettings, progress: &Progress) -> Result<Vec<String>> {
    let (scan, mut notes) = (scene.scan.clone(), Vec::new());
    let (count, is_chosen) = (scan.info.channels, scan.source.options().channel.is_some());
    let may_be_labels = settings.labels.is_none() && !settings.imply_amounts() && (count == 1 || is_chosen);
    if settings.as_labels.unwrap_or_else(|| may_be_labels && scan.source.path().is_some() && scan.volume.seems_labels())
    {
        match label_map(&scan, progress, &mut notes) {
            Ok(map) => {
                let labels = Labels { fill_opacity: 1.0, ..Labels::new(map.into(), Placement::own(&scan.volume)) };
                (scene.labels, scene.as_labels) = (Some(labels), true);
                return Ok(notes);
            }
            // It only seemed to be one.
            Err(Error::File { .. }) if settings.as_labels.is_none() => {}
            Err(error) => return Err(error),
        }
    }
    let numbers = match &settings.channels {
        Some(List(numbers)) if is_chosen && !numbers.is_empty() => {
            return Err(Error::Usage("--channel shows one channel alone, so it does not go with --channels".into()));
        }
        Some(List(numbers)) if numbers.len() > MAX_CHANNELS => {
            return Err(Error::Usage(format!("at most {MAX_CHANNELS} channels are shown together")));
        }
        Some(List(numbers)) if count > 1 || numbers.iter().any(|&number| number > 0) => numbers.clone(),
        _ if is_chosen || count == 1 => Vec::new(),
        _ if scan.volume.hints.is_colour => vec![0, 1, 2],
        _ if count as usize > MAX_CHANNELS => {
            notes.push(format!("the first {MAX_CHANNELS} of its {count} channels are shown. --channels picks others"));
            (0..MAX_CHANNELS as u32).collect()
        }
        _ => (0..count).collect(),
    };
    let scans = numbers.into_iter().map(|number| Ok((number, read_channel(&scan, number, progress)?)));
    scene.channels = Channel::usual(scans.collect::<Result<_>>()?);
    Ok(notes)
}

/// Reads the label map, the table and the overlays that `settings` name. Returns what the user should be told.
pub fn add_layers(scene: &mut VolumeScene, settings: &VolumeSettings, progress: &Progress) -> Result<Vec<String>> {
    let mut notes = Vec::new();
    if let Some(path) = &settings.labels {
        if scene.as_labels && settings.as_labels == Some(true) {
            return Err(Error::Usage("a scene has one label map, so --labels does not go with --as-labels".into()));
        }
        let scan = read_layer(scene, path, None, progress)?;
        let (map, placement) = (label_map(&scan, progress, &mut notes)?, place(&scan, scene, &mut notes));
        (scene.labels, scene.as_labels) = (Some(Labels::new(map.into(), placement)), false);
    }
    if let Some(path) = &settings.label_table {
        let labels = scene.labels.as_mut().ok_or(Error::Usage("there are no labels. Add --labels FILE".into()))?;
        let table = label_tables::read(path)?;
        if !labels.map.labels.iter().any(|label| table.labels.contains_key(&label.number)) {
            notes.push(format!("{} lists none of the labels in {}", path.display(), labels.map.source.name()));
        }
        labels.table = Some(table.into());
    }
    if scene.overlays.len() + settings.overlay.len() > MAX_OVERLAYS {
        return Err(Error::Usage(format!("a scene has at most {MAX_OVERLAYS} overlays")));
    }
    for (index, path) in settings.overlay.iter().enumerate() {
        let scan = without_gaps(read_layer(scene, path, settings.overlay_frame.get(index).copied(), progress)?);
        let placement = place(&scan, scene, &mut notes);
        scene.overlays.push(Overlay::new(scan, placement, scene.overlays.len()));
    }
    if settings.overlay.is_empty() {
        for (overlay, &frame) in scene.overlays.iter_mut().zip(&settings.overlay_frame) {
            overlay.scan = without_gaps(read_frame(&overlay.scan, frame, progress)?);
        }
    }
    Ok(notes)
}

/// The scene at another time point. Layers that kept step with the scan still do, and all looks as it did.
pub fn at_frame(scene: &VolumeScene, frame: u32, progress: &Progress) -> Result<VolumeScene> {
    let keeps_step = |frames: u32, own: u32| frames == scene.scan.info.frames && own == scene.frame();
    let mut next = VolumeScene { scan: read_frame(&scene.scan, frame, progress)?.into(), ..scene.clone() };
    for channel in &mut next.channels {
        channel.scan = read_channel(&next.scan, channel.number, progress)?;
    }
    for Overlay { scan, .. } in &mut next.overlays {
        if keeps_step(scan.info.frames, scan.source.options().frame) {
            *scan = without_gaps(read_frame(scan, frame, progress)?);
        }
    }
    match next.labels.as_mut().map(|labels| &mut labels.map) {
        Some(map) if scene.as_labels => *map = label_map(&next.scan, progress, &mut Vec::new())?.into(),
        Some(map) if keeps_step(map.frames, map.source.options().frame) => {
            if let Some(path) = map.source.path() {
                let scan = scans::read_part(path, &ReadOptions { frame, ..map.source.options() }, progress)?;
                *map = label_map(&scan, progress, &mut Vec::new())?.into();
            }
        }
        _ => {}
    }
    Ok(next)
}

/// Another part of a scan's file.
fn read_again(scan: &Scan, options: ReadOptions, progress: &Progress) -> Result<Scan> {
    let path = scan.source.path().ok_or(Error::Usage("a preset has only one frame and one channel".into()))?;
    scans::read_part(path, &options, progress)
}

fn read_frame(scan: &Scan, frame: u32, progress: &Progress) -> Result<Scan> {
    Ok(read_again(scan, ReadOptions { frame, ..scan.source.options() }, progress)?.described_by(scan.info.clone()))
}

fn read_channel(scan: &Arc<Scan>, number: u32, progress: &Progress) -> Result<Arc<Scan>> {
    let own = match number {
        0 if !scan.volume.hints.is_colour => scan.clone(),
        _ => read_again(scan, ReadOptions { channel: Some(number), ..scan.source.options() }, progress)?.into(),
    };
    Ok(own.filled(own.range[0]).map_or(own, Arc::new))
}

fn read_layer(scene: &VolumeScene, path: &Path, frame: Option<u32>, progress: &Progress) -> Result<Scan> {
    let options = ReadOptions { frame: frame.unwrap_or(0), memory: scene.memory, ..ReadOptions::default() };
    let first = scans::read_part(path, &options, progress)?;
    match scene.frame_for_layer(first.info.frames) {
        usual @ 1.. if frame.is_none() && !has_segment_frames(&first) => read_frame(&first, usual, progress),
        _ => Ok(first),
    }
}

fn without_gaps(overlay: Scan) -> Arc<Scan> {
    Arc::new(overlay.filled(0.0).unwrap_or(overlay))
}

/// Whether its frames hold a segmentation's segments, and are no series in time.
fn has_segment_frames(scan: &Scan) -> bool {
    let segments = &scan.volume.hints.segments;
    segments.iter().any(|own| own.frame > 0 || own.values != [own.label.number as f32; 2])
}

/// A segmentation's frames are merged, unless one past the first was asked for.
fn label_map(scan: &Scan, progress: &Progress, notes: &mut Vec<String>) -> Result<LabelMap> {
    // Which labels there are, and so the picture, must not depend on `--memory`.
    if scan.volume.pyramid.as_ref().is_some_and(|pyramid| pyramid.is_exact) {
        let whole = read_again(scan, ReadOptions { memory: None, ..scan.source.options() }, progress)?;
        return label_map(&whole, progress, notes);
    }
    let (segments, own_frame) = (&scan.volume.hints.segments, scan.source.options().frame);
    let (known, path) = (segments.iter().map(|own| own.label.clone()).collect::<Vec<_>>(), scan.source.name());
    let path = scan.source.path().unwrap_or(Path::new(&path));
    if !has_segment_frames(scan) {
        return LabelMap::of(scan.source.clone(), scan.info.frames, &scan.volume, &known).in_file(path);
    }
    if scan.volume.pyramid.is_some() {
        return Err(Error::file(
            path,
            "its segments lie in several frames, and it is too large for those to be merged",
        ));
    }
    let (mut numbers, mut overlaps) = (vec![0.0; scan.volume.voxel_count()], false);
    for frame in if own_frame > 0 { own_frame..own_frame + 1 } else { 0..scan.info.frames } {
        let other = (frame != own_frame).then(|| read_frame(scan, frame, progress)).transpose()?;
        let within: Vec<_> = segments.iter().filter(|segment| segment.frame == frame).collect();
        overlaps |= paint_segments(&other.as_ref().unwrap_or(scan).volume, &within, &mut numbers);
    }
    if overlaps {
        notes.push(format!("some segments of {} overlap. The later one is shown there", scan.source.name()));
    }
    let merged = Volume { slope: 1.0, intercept: 0.0, ..scan.volume.with_voxels(numbers.into()) };
    LabelMap::of(scan.source.clone(), 1, &merged, &known).in_file(path)
}

/// By the two files' affines. If those cannot be compared and the voxels are as many, it goes voxel for voxel.
fn place(layer: &Scan, scene: &VolumeScene, notes: &mut Vec<String>) -> Placement {
    let (name, scan, own) = (layer.source.name(), &scene.scan, Placement::own(&scene.scan.volume));
    notes.extend(layer.volume.notes.iter().map(|note| format!("{name}: {note}")));
    let knowledge = |Info { spacing_mm, orientation, .. }: &Info| (spacing_mm.is_some(), orientation.is_some());
    if knowledge(&layer.info) != knowledge(&scan.info) || scan.source.options().spacing.is_some() {
        let is_same_grid = layer.volume.dims == scan.volume.dims;
        let outcome = if is_same_grid { "they are matched voxel for voxel" } else { "it may be misplaced" };
        notes.push(format!("{name} and the scan do not both say where they lie, so {outcome}"));
        if is_same_grid {
            return own;
        }
    }
    let placement = Placement::of(&layer.volume, &scan.volume);
    if !placement.meets(own) {
        notes.push(format!(
            "{name} misses the scan: it lies outside it, with its centre {} from the scan's, so the two do not \
             overlap and nothing of it is drawn",
            scene.length_text(placement.centre().length())
        ));
    }
    placement
}
