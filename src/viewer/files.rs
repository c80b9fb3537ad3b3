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

/// What a file is opened as.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Wanted {
    Scene,
    Labels,
    LabelTable,
    Overlay,
}

pub struct Loading {
    pub wanted: Wanted,
    pub name: String,
    pub task: Task<Opened>,
}

impl Loading {
    pub fn start(input: PathBuf, settings: Settings) -> Result<Self> {
        let name = name_of(&input);
        let task = Task::start("loader", move |progress| {
            let mut opened = formats::open(&input, &settings, progress)?;
            // On a screen, one should always see which side is which.
            if let (Subject::Volume(volume), false) = (&mut opened.scene.subject, opened.is_saved_scene) {
                volume.guides = settings.volume.guides.unwrap_or(true);
                volume.scale_bar = settings.volume.scale_bar.unwrap_or(volume.guides);
                volume.colour_bar = settings.volume.colour_bar.unwrap_or(volume.guides);
            }
            Ok(opened)
        })?;
        Ok(Self { wanted: Wanted::Scene, name, task })
    }

    /// Reads a file into a copy of the scene.
    pub fn start_layer(wanted: Wanted, input: PathBuf, mut volume: VolumeScene) -> Result<Self> {
        let (name, mut settings) = (name_of(&input), VolumeSettings::default());
        match wanted {
            Wanted::Overlay => settings.overlay.push(input),
            Wanted::LabelTable => settings.label_table = Some(input),
            Wanted::Labels | Wanted::Scene => settings.labels = Some(input),
        }
        let task = Task::start("loader", move |progress| {
            let notes = formats::add_layers(&mut volume, &settings, progress)?;
            let scene = Scene::from(volume);
            scene.validate().map(|()| Opened { scene, notes, is_saved_scene: false, entries: Vec::new() })
        })?;
        Ok(Self { wanted, name, task })
    }

    pub fn result(&self) -> Option<Result<Opened>> {
        self.task.wait(Duration::ZERO)
    }
}

fn name_of(input: &Path) -> String {
    input.file_name().unwrap_or(input.as_os_str()).to_string_lossy().into_owned()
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
