//! All that egui draws: the menus, the panel, the status line, messages and dialogs.

mod browser;
mod colouring;
mod data;
mod export_form;
mod formula;
mod fractal;
mod help;
mod histogram;
mod interface;
mod layers;
mod look;
mod marks;
mod menus;
mod notices;
mod palette;
mod places;
mod presets;
mod profile;
mod readout;
mod request;
mod status;
mod tabs;
#[cfg(test)]
mod tests;
mod transfer;
mod volume;
mod widgets;

pub use interface::{BACKDROP, Interface, context};
pub use request::{Request, Shown, Tab};
