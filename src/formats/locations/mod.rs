//! Other programs' location files. A formula that we cannot draw is refused by name.

mod imported;
mod kalles;
mod toml_locations;

use self::imported::Imported;
pub use self::imported::{Location, Request};
pub use self::kalles::to_kfr;
use super::keys::Keys;

/// `None` if the text is of no other program.
pub fn parse(text: &str, _: Request) -> Option<Result<Location, String>> {
    Some(import(text)?.map(|(scene, notes)| Location { scene, notes, entries: Vec::new() }))
}

fn import(text: &str) -> Option<Imported> {
    let keys = Keys::of(text);
    if ["Re", "Zoom", "Iterations", "FractalType", "Colors"].iter().any(|key| keys.get(key).is_some()) {
        return Some(kalles::parse(&keys));
    }
    toml_locations::parse(text)
}
