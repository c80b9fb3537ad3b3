//! The one value that says what to draw.

mod fractal;
mod limits;
mod model;
mod palette;
mod presets;
mod volume;

pub use fractal::{Colouring, ColouringMethod, FractalScene, Motion, Precision, Spread};
pub use model::{Scene, Subject};
pub use palette::{Palette, colour_text, parse_colour, unpack_colour};
pub use presets::{PRESETS, Preset};
pub use volume::{Axis, Mode, VolumeScene};
