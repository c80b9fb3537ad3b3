//! The scene file: a version, and the settings as TOML. Pictures carry the same text.

use std::path::{Component, Path, PathBuf};

use super::settings::{Settings, is_unset};
use crate::error::{Error, Result};
use crate::scene::{Blend, Scene};
use crate::text::excerpt;

pub const VERSION: u32 = 2;

impl Scene {
    /// The text for a file at `destination`, from whose folder the paths of a volume and its layers are then given.
    pub fn to_toml(&self, destination: &Path) -> Result<String> {
        let mut settings = Settings::of(self);
        // So that older releases open all that they can draw.
        let is_old = settings.fractal.suits_version_1() && self.palette.blend() == Blend::Even;
        settings.version = Some(if is_old { 1 } else { VERSION });
        for file in settings.volume.files_mut() {
            *file = relative(&resolved(file), &resolved(destination).with_file_name(""));
        }
        let text = toml::to_string(&settings).map_err(|error| Error::file(destination, error))?;
        Ok(format!("# A Deepglass scene. Each key is the option of the same name.\n{text}"))
    }
}

/// With the links among its folders followed, since that is where `..` leads.
fn resolved(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or(path.to_owned());
    let within = path.parent().and_then(|folder| folder.canonicalize().ok()).zip(path.file_name());
    within.map(|(folder, name)| folder.join(name)).or(path.canonicalize().ok()).unwrap_or(path)
}

/// With forward slashes, which every system reads.
fn relative(target: &Path, folder: &Path) -> PathBuf {
    let shared = target.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    if shared == 0 {
        return target.to_owned();
    }
    let steps = folder.components().skip(shared).map(|_| Component::ParentDir).chain(target.components().skip(shared));
    let steps: Vec<_> = steps.map(|step| step.as_os_str().to_string_lossy()).collect();
    if steps.is_empty() { ".".into() } else { steps.join("/").into() }
}

pub fn parse(text: &str) -> Result<Settings, String> {
    let table: toml::Table = toml::from_str(text).map_err(|error| explain(text, &error))?;
    if let Some(newer) = table.get("version").and_then(toml::Value::as_integer).filter(|&own| own > VERSION.into()) {
        return Err(format!(
            "this scene is of version {newer}, from a newer Deepglass. This one reads up to version {VERSION}"
        ));
    }
    let mut settings: Settings = toml::from_str(text).map_err(|error| explain(text, &error))?;
    match settings.version {
        None | Some(0) => return Err(format!("a scene needs the line \"version = {VERSION}\"")),
        Some(1) if !is_unset(&settings.fractal) => settings.fractal.migrate_from_version_1(),
        _ => {}
    }
    Ok(settings)
}

pub fn explain(text: &str, error: &toml::de::Error) -> String {
    let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
    let line = before.matches('\n').count();
    let message = error.message().replace("unknown field", "unknown key");
    format!("line {}, {}: {message}", line + 1, excerpt(text.lines().nth(line).unwrap_or_default().trim()))
}
