//! Files: pictures, numbers, scenes and animations. Each is written whole or not at all.

pub mod animation;
mod drawing;
mod encode;
mod levels;
mod pending;
mod rows;
mod still;

pub use encode::write_png;
pub use levels::to_rgb8;
pub use pending::{PendingFile, unused_name};
pub use still::{Depth, Format, draw_rgb8, write};
