//! Files that Deepglass opens: scans, scene files, and other programs' locations, palettes and transfer functions.

mod keys;
mod label_tables;
mod layers;
pub mod locations;
mod open;
mod palettes;
mod reel;
mod scans;
mod scene_file;
mod settings;
mod slicer;
#[cfg(test)]
mod tests;

pub use layers::add_layers;
pub use open::{Opened, SCENE_KEY, open, png_text};
pub use reel::Reel;
pub use scans::{convert, quieten_decoder_panics};
pub use settings::{Intent, Numbers, Settings, Sizes, Text, VolumeSettings};
