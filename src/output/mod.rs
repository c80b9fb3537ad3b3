//! Files: pictures, numbers, scenes and animations. Each is written whole or not at all.

pub mod animation;
mod encode;
mod pending;
mod rows;

use std::io::Write;
use std::path::Path;

pub use self::encode::{Depth, write_png};
pub use self::pending::{PendingFile, unused_name};
use self::rows::Rows;
pub use self::rows::{Watch, draw_colours, to_rgb8};
use crate::error::{Error, InFile, Result};
use crate::formats::to_kfr;
use crate::render::{Numbers, Purpose, Renderer};
use crate::scene::{Scene, Subject};
use crate::volume::Source;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Png(Depth),
    Jpeg,
    Exr,
    Npy,
    Scene,
    Kfr,
}

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

impl Format {
    pub fn of(path: &Path, depth: Depth) -> Result<Self> {
        Ok(match (extension(path).as_str(), depth) {
            ("png", _) => Self::Png(depth),
            (_, Depth::Sixteen) => return Err(Error::Usage("--depth 16 is for .png".into())),
            ("jpg" | "jpeg", _) => Self::Jpeg,
            ("exr", _) => Self::Exr,
            ("npy", _) => Self::Npy,
            ("toml", _) => Self::Scene,
            ("kfr", _) => Self::Kfr,
            _ => {
                return Err(Error::Usage(format!(
                    "{} must end in .png, .jpg, .exr, .npy, .toml or .kfr",
                    path.display()
                )));
            }
        })
    }
}

/// Fills `file` and puts it in place. `renderer` is called only if there is something to draw.
pub fn write<'r>(
    mut file: PendingFile,
    format: Format,
    scene: &Scene,
    renderer: impl FnOnce() -> Result<&'r mut Renderer>,
    watch: Watch,
) -> Result<()> {
    let path = file.target().to_owned();
    if let Subject::Volume(volume) = &scene.subject
        && let Source::File(source, _) = &volume.scan.source
        && source.canonicalize().is_ok_and(|source| path.canonicalize().is_ok_and(|path| path == source))
    {
        return Err(Error::file(&path, "this is the scan itself. Choose another name"));
    }
    match format {
        Format::Scene => file.write_all(scene.to_toml(&path)?.as_bytes()).in_file(&path)?,
        Format::Kfr => {
            let text = to_kfr(scene, || renderer()?.prepare(scene, |status| watch(status, 0.0)))?;
            file.write_all(text.as_bytes()).in_file(&path)?
        }
        Format::Png(depth) => {
            let mut rows = Rows::new(renderer()?, scene, Purpose::Picture, watch, Renderer::colours);
            write_png(&mut file, scene, depth, &[], |y| rows.band_from(y))?
        }
        Format::Jpeg => {
            let extract = |renderer: &Renderer| Ok(to_rgb8(&renderer.colours()?));
            encode::jpeg(&mut file, Rows::new(renderer()?, scene, Purpose::Picture, watch, extract))?
        }
        Format::Exr => encode::exr(
            &mut file,
            Rows::new(renderer()?, scene, Purpose::PictureWithMeasures, watch, encode::exr_pixels),
        )?,
        Format::Npy => {
            let extract = |renderer: &Renderer| {
                Ok(match renderer.numbers()? {
                    Numbers::Counts(counts) => counts.into_iter().map(u32::to_le_bytes).collect(),
                    Numbers::Values(values) => values.into_iter().map(f32::to_le_bytes).collect(),
                })
            };
            encode::npy(&mut file, Rows::new(renderer()?, scene, Purpose::Numbers, watch, extract))?
        }
    }
    file.commit()
}
