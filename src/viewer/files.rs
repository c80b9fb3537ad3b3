//! Opening and saving from the viewer.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use glam::Vec4;

use crate::error::{InFile, Result};
use crate::formats::{self, Opened, Settings, VolumeSettings};
use crate::output::{PendingFile, to_rgb8, unused_name, write_png};
use crate::progress::Task;
use crate::scene::{Scene, Subject, VolumeScene};
use crate::text::printable;

/// What a file is chosen for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Wanted {
    Scene,
    Folder,
    Raw,
    Labels,
    LabelTable,
    Overlay,
    Palette,
    Transfer,
    Export,
}

impl Wanted {
    pub fn title(self) -> &'static str {
        match self {
            Self::Scene => "Open a scan, a scene, a picture or a location",
            Self::Folder => "Open a folder of slices, or an OME-Zarr image",
            Self::Raw => "Open raw voxels",
            Self::Labels => "Add labels",
            Self::LabelTable => "Open a table of labels",
            Self::Overlay => "Add an overlay",
            Self::Palette => "Open a palette",
            Self::Transfer => "Open a 3D Slicer transfer function",
            Self::Export => "Export as",
        }
    }
}

pub struct Loading {
    pub wanted: Wanted,
    pub input: PathBuf,
    pub task: Task<Opened>,
}

impl Loading {
    pub fn start(input: PathBuf, settings: Settings) -> Result<Self> {
        let path = input.clone();
        let task = Task::start("loader", move |progress| {
            let mut opened = formats::open(&path, &settings, progress)?;
            // On a screen, one should always see which side is which.
            if let (Subject::Volume(volume), false) = (&mut opened.scene.subject, opened.is_saved_scene) {
                volume.guides = settings.volume.guides.unwrap_or(true);
                volume.scale_bar = settings.volume.scale_bar.unwrap_or(volume.guides);
                volume.colour_bar = settings.volume.colour_bar.unwrap_or(volume.guides);
            }
            Ok(opened)
        })?;
        Ok(Self { wanted: Wanted::Scene, input, task })
    }

    /// Reads a file into a copy of the scene.
    pub fn start_layer(wanted: Wanted, input: PathBuf, mut volume: VolumeScene) -> Result<Self> {
        let (path, mut settings) = (input.clone(), VolumeSettings::default());
        match wanted {
            Wanted::Overlay => settings.overlay.push(path),
            Wanted::LabelTable => settings.label_table = Some(path),
            _ => settings.labels = Some(path),
        }
        let task = Task::start("loader", move |progress| {
            let notes = formats::add_layers(&mut volume, &settings, progress)?;
            let scene = Scene::from(volume);
            scene.validate().map(|()| Opened { scene, notes, is_saved_scene: false, entries: Vec::new() })
        })?;
        Ok(Self { wanted, input, task })
    }

    pub fn result(&self) -> Option<Result<Opened>> {
        self.task.wait(Duration::ZERO)
    }
}

/// For the user.
pub fn name_of(input: &Path) -> String {
    printable(&input.file_name().unwrap_or(input.as_os_str()).to_string_lossy())
}

/// Into the current folder, under a name that is free.
pub fn save_picture(scene: &Scene, colours: &[Vec4]) -> Result<PathBuf> {
    let path = unused_name("deepglass", "png");
    let mut file = PendingFile::create(&path)?;
    let mut whole = Some(to_rgb8(colours));
    write_png(&mut file, scene, &[], || Ok(whole.take()))?;
    file.commit_as_new().map(|()| path)
}

/// Keeps the scene when the viewer cannot go on: in the current folder, or else in the temporary one.
pub fn rescue(scene: &Scene) -> Result<PathBuf> {
    let write = |path: &Path| {
        let mut file = PendingFile::create(path)?;
        file.write_all(scene.to_toml(path)?.as_bytes()).in_file(path)?;
        file.commit_as_new().map(|()| path.to_owned())
    };
    write(&unused_name("deepglass-rescued", "toml"))
        .or_else(|_| write(&std::env::temp_dir().join(format!("deepglass-rescued-{}.toml", std::process::id()))))
}
