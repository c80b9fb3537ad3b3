//! Deepglass draws fractals at any depth, and CT, MRI and microscopy volumes, with Vulkan compute shaders.
#![allow(dead_code, unused_imports, unused_macros)] // until every module is wired up

mod bench;
mod cli;
mod error;
mod fractal;
mod gpu;
mod progress;
mod render;
mod scene;
mod srgb;
mod text;
mod volume;

pub use error::{Error, Result};
