//! The viewer in a real window under Xvfb, driven by real input events.

mod dropping;
mod files;
mod panel;
mod picture;
mod screen;

use self::screen::Screen;
use super::*;
