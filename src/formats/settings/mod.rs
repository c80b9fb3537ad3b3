//! Every setting of a scene, by name. The same names serve as command-line options and as keys of a scene file.

mod fractal;
mod values;
mod volume;

use std::path::Path;

use clap::Args;
use serde::{Deserialize, Serialize};

use self::fractal::FractalSettings;
use self::values::{Sizes, Text, set};
use self::volume::VolumeSettings;
use super::palettes;
use crate::error::{Error, Result};
use crate::scene::{Scene, Subject, VolumeScene};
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

    /// Files that the settings name are looked for in `folder`.
    pub fn apply(&self, scene: &mut Scene, folder: &Path) -> Result<()> {
        set(&mut scene.size, self.size.map(|size| size.0.0.into()));
        set(&mut scene.samples, self.samples);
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
        let (input, start) = match &self.subject {
            Subject::Fractal(_) => ("mandelbrot".into(), None),
            Subject::Volume(volume) => match &volume.scan.source {
                Source::Generated(kind) => (format!("{kind:?}").to_lowercase(), None),
                Source::File(path, _) => {
                    let untouched = Self::from(VolumeScene::new(volume.scan.clone()));
                    (path.to_string_lossy().into_owned(), Some(Settings::of(&untouched)))
                }
            },
        };
        let settings = Settings::of(self);
        let (mut keys, mut own) = (keys_of(&settings), keys_of(&settings.fractal));
        own.extend(keys_of(&settings.volume));
        // The window moves the transfer function and the level, so they may be left out only along with it.
        if let Some(usual) =
            start.map(|start| keys_of(&start.volume)).filter(|usual| usual.get("window") == own.get("window"))
        {
            own.retain(|key, value| key == "slice" || VolumeSettings::names_data(key) || usual.get(key) != Some(value));
        }
        keys.extend(own);
        keys.retain(|key, value| !value.is_table() && !matches!(key, "file" | "generated"));
        let options = keys.iter().map(|(key, value)| shell_quoted(&format!("--{key}={}", option_text(value, ","))));
        format!("deepglass render {} {} -o deepglass.png", shell_quoted(&input), options.collect::<Vec<_>>().join(" "))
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
