//! The volume pipeline. A frame is made of coats. Each pass of a coat sends one ray through every pixel, a band of
//! tiles at a time, and blends it into that coat's canvas.

mod bricks;
mod coat;
mod coverage;
mod darkroom;
mod easel;
mod encoding;
mod field;
mod finish;
mod focus;
mod gauges;
mod guides;
mod job;
mod label_texture;
mod layer_tables;
mod lookup;
mod march;
mod parameters;
mod passes;
mod pipeline;
mod resident;
mod sight;
mod skips;
mod streamer;
mod strokes;
mod studio;
mod tables;
#[cfg(test)]
mod tests;
mod texture;

pub use pipeline::VolumePipeline;
