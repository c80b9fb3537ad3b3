//! Every setting of a scene, by name. The same names serve as command-line options and as keys of a scene file.

mod fractal;
mod layers;
mod reading;
mod values;
mod view;
mod volume;

use std::path::Path;

use clap::Args;
use serde::{Deserialize, Serialize};

use self::fractal::FractalSettings;
use self::values::set;
pub use self::values::{List, Numbers, Sizes, Text};
pub use self::volume::{Intent, VolumeSettings};
use super::palettes;
use crate::error::{Error, Result};
use crate::scene::{Mode, Scene, Subject, Tracing, VolumeScene, Wish};
use crate::text::shell_quoted;
use crate::volume::Source;

/// What is not set stays as it is.
#[derive(Clone, Debug, Default, PartialEq, Args, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    #[arg(skip)]
    pub version: Option<u32>,
    /// Pixels
    #[arg(long, value_name = "WxH")]
    pub size: Option<Text<Sizes<2>>>,
    /// Samples per pixel: 1, 4, 16, 64, 256 or 1024
    #[arg(long, value_name = "N")]
    pub samples: Option<u32>,
    /// deep, cosine, red-to-yellow, fire, ice, forest, dusk, rainbow, grey; a .map, .ugr, .kfp or .gpl file; or
    /// #rrggbb,..., perhaps after eased: or stepped:
    #[arg(long, value_name = "NAME|FILE")]
    pub palette: Option<String>,
    #[command(flatten)]
    #[serde(skip_serializing_if = "is_unset")]
    pub fractal: FractalSettings,
    #[command(flatten)]
    #[serde(skip_serializing_if = "is_unset")]
    pub volume: VolumeSettings,
}

pub(super) fn is_unset<T: Default + PartialEq>(settings: &T) -> bool {
    *settings == T::default()
}

fn keys_of(settings: &impl Serialize) -> toml::Table {
    toml::Table::try_from(settings).unwrap_or_default()
}

impl Settings {
    /// All that a scene has.
    pub fn of(scene: &Scene) -> Self {
        let mut settings = Self {
            size: Some(Text(Sizes(scene.size.into()))),
            samples: Some(scene.samples),
            palette: Some(scene.palette.to_string()),
            ..Self::default()
        };
        match &scene.subject {
            Subject::Fractal(fractal) => settings.fractal = FractalSettings::of(fractal),
            Subject::Volume(volume) => settings.volume = VolumeSettings::of(volume),
        }
        settings
    }

    /// Only those that are no part of any scene, and so hold for whatever else is opened.
    pub fn for_the_machine(&self) -> Self {
        Self { volume: VolumeSettings { memory: self.volume.memory, ..VolumeSettings::default() }, ..Self::default() }
    }

    pub fn with_intent(&self, intent: Intent) -> Self {
        Self { volume: VolumeSettings { intent, ..self.volume.clone() }, ..self.clone() }
    }

    /// Whether a scan's other channels, or its labels, are of any use.
    pub(super) fn needs_own_layers(&self) -> bool {
        let is_for_layers = |key: &String| key != "channel" && (key.contains("channel") || key.contains("label"));
        self.volume.intent != Intent::Numbers || keys_of(&self.volume).keys().any(is_for_layers)
    }

    /// Files that the settings name are looked for in `folder`.
    pub fn apply(&self, scene: &mut Scene, folder: &Path) -> Result<()> {
        set(&mut scene.size, self.size.map(|size| size.0.0.into()));
        let for_paths = (self.volume.mode == Some(Mode::Path)).then(|| scene.samples.max(Tracing::SAMPLES));
        set(&mut scene.samples, self.samples.or(for_paths));
        set(&mut scene.palette, self.palette.as_ref().map(|wanted| palettes::find(wanted, folder)).transpose()?);
        let (foreign, kind) = match &mut scene.subject {
            Subject::Fractal(fractal) => self.fractal.apply(fractal).map(|()| (keys_of(&self.volume), "a fractal")),
            Subject::Volume(volume) => self.volume.apply(volume, folder).map(|()| (keys_of(&self.fractal), "a volume")),
        }?;
        match foreign.keys().next() {
            Some(key) => Err(Error::Usage(format!("--{key} does not apply to {kind}"))),
            None => scene.validate(),
        }
    }
}

impl Scene {
    /// A shell command that draws this scene again.
    pub fn command(&self) -> String {
        let settings = Settings::of(self);
        let (mut keys, mut own) = (keys_of(&settings), keys_of(&settings.fractal));
        own.extend(keys_of(&settings.volume));
        let input = match &self.subject {
            Subject::Fractal(_) => "mandelbrot".into(),
            Subject::Volume(volume) => match &volume.scan.source {
                Source::Generated(_) => volume.scan.source.name(),
                Source::File(path, _) => {
                    leave_out_the_usual(&mut own, volume);
                    path.to_string_lossy().into_owned()
                }
            },
        };
        keys.extend(own);
        keys.retain(|key, value| !value.is_table() && !matches!(key, "file" | "generated"));
        let options = keys.iter().flat_map(|(key, value)| {
            let repeats = value.as_array().filter(|_| key.starts_with("overlay"));
            let values = repeats.map_or(std::slice::from_ref(value), Vec::as_slice);
            values.iter().map(move |value| shell_quoted(&format!("--{key}={}", option_text(value, ","))))
        });
        format!("deepglass render {} {} -o deepglass.png", shell_quoted(&input), options.collect::<Vec<_>>().join(" "))
    }
}

/// Drops the keys that say only what a first look at the scan, in the same mode, would choose anyway.
fn leave_out_the_usual(keys: &mut toml::Table, scene: &VolumeScene) {
    let VolumeScene { channels, labels, as_labels, .. } = scene.clone();
    let mut first = VolumeScene { channels, labels, as_labels, ..VolumeScene::new(scene.scan.clone()) };
    first.take_first_look(Wish::Mode(scene.mode));
    let usual = keys_of(&VolumeSettings::of(&first));
    let is_needed = |key: &str| match key {
        "mode" | "slice" => true,
        "point" => scene.mode == Mode::Planes,
        "as-labels" => as_labels || scene.scan.volume.seems_labels(),
        _ => VolumeSettings::names_data(key) || key.contains("channel") || key.contains("label"),
    };
    // The window moves the transfer function and the level, so they may be left out only along with it.
    if usual.get("window") == keys.get("window") {
        keys.retain(|key, value| is_needed(key) || usual.get(key) != Some(value));
    }
}

fn option_text(value: &toml::Value, separator: &str) -> String {
    match value {
        toml::Value::String(text) => text.clone(),
        toml::Value::Float(number) => number.to_string(),
        toml::Value::Array(items) => {
            items.iter().map(|item| option_text(item, ":")).collect::<Vec<_>>().join(separator)
        }
        other => other.to_string(),
    }
}
