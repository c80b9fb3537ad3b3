//! The compression methods and pixel encodings that several formats share. None yields more than it is asked for.

pub mod bits;
pub mod blosc;
pub mod colour;
pub mod guard;
pub mod jpeg;
pub mod jpeg_2000;
pub mod jpeg_ls;
pub mod packing;
pub mod raster;
