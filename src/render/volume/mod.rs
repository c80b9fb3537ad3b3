//! The volume pipeline. Each pass sends one ray through every pixel, a band of tiles at a time, and blends it into
//! the canvas.

mod coverage;
mod guides;
mod job;
mod march;
mod passes;
mod pipeline;
mod resident;
mod skips;
mod tables;
#[cfg(test)]
mod tests;
mod texture;

pub use pipeline::VolumePipeline;
