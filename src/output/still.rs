//! One scene, written as a picture, as numbers or as text.

use std::io::Write;
use std::path::{Path, PathBuf};

use super::drawing::Watch;
use super::encode::{self, write_png};
use super::pending::PendingFile;
use super::rows::draw_rows;
use crate::error::{Error, InFile, Result};
use crate::formats::Settings;
use crate::formats::locations::{to_f3, to_kfr};
use crate::render::{Purpose, Renderer};
use crate::scene::{Scene, Subject};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Depth {
    #[default]
    #[value(name = "8")]
    Eight,
    #[value(name = "16")]
    Sixteen,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Png(Depth),
    Jpeg,
    Exr,
    Npy,
    Scene,
    Kfr,
    Fraktaler,
}

pub(super) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

impl Format {
    /// Whether it holds colours.
    pub fn is_picture(self) -> bool {
        matches!(self, Self::Png(_) | Self::Jpeg | Self::Exr)
    }

    pub fn of(path: &Path, depth: Depth) -> Result<Self> {
        Ok(match (extension(path).as_str(), depth) {
            ("png", _) => Self::Png(depth),
            (_, Depth::Sixteen) => return Err(Error::Usage("--depth 16 is for .png".into())),
            ("jpg" | "jpeg", _) => Self::Jpeg,
            ("exr", _) => Self::Exr,
            ("npy", _) => Self::Npy,
            ("toml", _) if extension(&path.with_extension("")) == "f3" => Self::Fraktaler,
            ("toml", _) => Self::Scene,
            ("kfr", _) => Self::Kfr,
            _ => {
                return Err(Error::Usage(format!(
                    "{} must end in .png, .jpg, .exr, .npy, .toml, .kfr or .f3.toml",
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
    let is_target =
        |source: &mut PathBuf| source.canonicalize().is_ok_and(|own| path.canonicalize().is_ok_and(|path| path == own));
    if Settings::of(scene).volume.files_mut().any(is_target) {
        return Err(Error::file(&path, "this is the scan itself, or one of its layers. Choose another name"));
    }
    match format {
        Format::Scene => file.write_all(scene.to_toml(&path)?.as_bytes()).in_file(&path)?,
        Format::Kfr | Format::Fraktaler => {
            let export = if format == Format::Kfr { to_kfr } else { to_f3 };
            let mut text = export(scene)?;
            // Neither has an automatic limit or a fitted palette.
            if matches!(&scene.subject, Subject::Fractal(fractal) if fractal.iterations.is_none() || (format == Format::Kfr && fractal.colouring.lacks_fit()))
            {
                text = export(&renderer()?.settle(scene, |status| watch(status, 0.0))?)?;
            }
            file.write_all(text.as_bytes()).in_file(&path)?
        }
        Format::Png(Depth::Eight) => {
            draw_rows(renderer()?, scene, Purpose::Picture, watch, encode::rgb8, |mut rows| {
                write_png(&mut file, scene, &[], || rows.next_band())
            })?
        }
        Format::Png(Depth::Sixteen) => {
            draw_rows(renderer()?, scene, Purpose::Picture, watch, encode::rgb16, |mut rows| {
                write_png(&mut file, scene, &[], || rows.next_band())
            })?
        }
        Format::Jpeg => draw_rows(renderer()?, scene, Purpose::Picture, watch, encode::rgb8, |rows| {
            encode::jpeg(&mut file, scene, rows)
        })?,
        Format::Exr => {
            draw_rows(renderer()?, scene, Purpose::PictureWithMeasures, watch, encode::exr_pixels, |rows| {
                encode::exr(&mut file, scene, rows)
            })?
        }
        Format::Npy => draw_rows(renderer()?, scene, Purpose::Numbers, watch, encode::numbers, |rows| {
            encode::npy(&mut file, scene, rows)
        })?,
    }
    file.commit()
}

/// A whole picture in memory.
pub fn draw_rgb8(renderer: &mut Renderer, scene: &Scene) -> Result<Vec<[u8; 3]>> {
    draw_rows(renderer, scene, Purpose::Picture, &mut |_, _| Ok(()), encode::rgb8, |rows| rows.whole())
}
