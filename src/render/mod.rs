//! A scene becomes bounded dispatches into a storage image. The window, files and the benchmark all come through here.

mod card;
mod cost;
mod display;
mod drawn;
mod feed;
mod fractal;
mod frame;
mod job;
mod legend;
mod pace;
mod peak;
mod plane;
mod renderer;
#[cfg(test)]
mod tests;
mod volume;

pub use display::display;
pub use drawn::Drawn;
pub use frame::{Frame, Numbers, Purpose, Region, Status, UPLOADING, Work};
pub use peak::{multiply_add_limit, multiply_add_rate};
pub use renderer::{REPORT_TIME, Renderer};
