//! The one value that says what to draw.

mod colouring;
mod fit;
mod fractal;
mod limits;
mod model;
mod palette;
mod presets;
mod volume;

pub use colouring::*;
pub use fit::Fit;
pub use fractal::*;
pub use model::{Scene, Subject};
pub use palette::*;
pub use presets::{PRESETS, Preset};
pub use volume::{Axis, Mode, VolumeScene};
