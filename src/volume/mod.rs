//! Voxels and their place in space, and the plain mathematics of looking at them.

mod grid;

pub use grid::{Modality, Volume, Voxels};
