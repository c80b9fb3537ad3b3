//! Animations: which scene each frame shows, and how the frames reach a folder or a video.

mod destination;
mod fits;
mod folder;
mod keyframes;
mod plan;
mod tour;
mod video;

pub use destination::{Destination, Shard};
pub use plan::{Animation, Kind};
