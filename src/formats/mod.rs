//! Files that Deepglass opens: scans, scene files, and other programs' locations, palettes and transfer functions.

mod keys;
pub mod locations;
mod open;
mod palettes;
mod scans;
mod scene_file;
mod settings;
mod slicer;
#[cfg(test)]
mod tests;

pub use open::{Opened, SCENE_KEY, open, png_text};
pub use scans::quieten_decoder_panics;
pub use settings::Settings;
