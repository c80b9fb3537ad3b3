//! What every importer yields.

use crate::scene::Scene;

/// A scene, and warnings of what could not be followed.
pub type Imported = Result<(Scene, Vec<String>), String>;

pub fn cannot_draw(formula: &str) -> String {
    format!("its formula, {formula}, is not one that Deepglass draws")
}
