//! What every importer yields.

use std::path::Path;

use glam::UVec2;

use crate::scene::Scene;

/// What an importer is told beside the text.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    /// Which scene of a file that holds several.
    pub entry: Option<&'a str>,
    /// Where the files that it names are.
    pub folder: &'a Path,
    /// Of the picture, if the user has chosen one.
    pub size: Option<UVec2>,
}

pub struct Location {
    pub scene: Scene,
    /// Warnings of what could not be followed.
    pub notes: Vec<String>,
    /// The names of all the file's scenes, if it holds several.
    pub entries: Vec<String>,
}

/// A scene, and warnings of what could not be followed.
pub type Imported = Result<(Scene, Vec<String>), String>;

pub fn cannot_draw(formula: &str) -> String {
    format!("its formula, {formula}, is not one that Deepglass draws")
}
