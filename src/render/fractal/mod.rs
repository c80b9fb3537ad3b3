//! The fractal pipeline. A frame goes through these steps, each in bounded slices:
//!
//! 1. Choose the arithmetic, and get a reference orbit if it needs one.
//! 2. Probe the view coarsely, for the automatic limit and the palette's fit. A window also gets finer previews.
//! 3. Iterate every pixel's centre, and colour it.
//! 4. Take four samples in the pixels that need more than one, and then all in those that need more than four.
//!
//! From the end of the probe on, the device moves from stage to stage by itself.

mod constants;
mod fitting;
mod head_start;
mod job;
mod kept;
mod kernel;
mod limit;
mod method;
mod need;
mod order;
mod paint;
mod pipeline;
mod reference;
mod run;
mod screen;
mod setup;
mod stage;
mod sweep;
mod table;
#[cfg(test)]
mod tests;

pub use pipeline::FractalPipeline;
