//! Deepglass draws fractals at any depth, and CT, MRI and microscopy volumes, with Vulkan compute shaders.
//!
//! Open a [`Scene`], make a [`Renderer`], and get a [`Picture`]:
//!
//! ```
//! let scene = deepglass::Scene::open("mandelbrot")?.with_size(96, 64)?;
//! let picture = deepglass::Renderer::new()?.render(&scene)?;
//!
//! // The middle of the picture lies inside the set.
//! assert_eq!(picture.pixels[32 * 96 + 48], [0, 0, 0]);
//! # Ok::<(), deepglass::Error>(())
//! ```

mod api;
mod bench;
mod cli;
mod error;
mod formats;
mod fractal;
mod gpu;
mod lock;
#[cfg(test)]
mod mutation;
mod output;
mod progress;
mod render;
mod scene;
mod selftest;
mod srgb;
mod system;
mod text;
mod trace;
mod viewer;
mod volume;

pub use api::{Picture, Renderer, Scene};
pub use error::{Error, Result};

/// All that the `deepglass` binary does.
#[doc(hidden)]
pub fn run_command_line() -> std::process::ExitCode {
    cli::run()
}
