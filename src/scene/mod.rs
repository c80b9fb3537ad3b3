//! The one value that says what to draw.

mod channels;
mod colouring;
mod first_look;
mod fit;
mod fractal;
mod labels;
mod limits;
mod model;
mod overlay;
mod palette;
mod panes;
mod presets;
mod slices;
mod tracing;
mod volume;
mod windows;

pub use channels::{Channel, MAX_CHANNELS};
pub use colouring::*;
pub use first_look::Wish;
pub use fit::Fit;
pub use fractal::*;
pub use labels::{LabelStyle, LabelTable, Labels};
pub use model::{Scene, Subject};
pub use overlay::{MAX_OVERLAYS, Overlay};
pub use palette::*;
pub use panes::Pane;
pub use presets::{PRESETS, Preset};
pub use tracing::Tracing;
pub use volume::{Axis, MAX_VOLUMES, Mode, VolumeScene};
