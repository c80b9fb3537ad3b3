//! VTK's image data, in its legacy format and in XML. It names no unit, so lengths are taken as millimetres.

mod grid;
pub mod image_data;
pub mod legacy;
mod source;
