//! Other programs' location files. A key that changes the picture is followed or warned of, and a formula that we
//! cannot draw is refused by name.

mod fractint;
mod fraktaler;
mod imported;
mod kalles;
mod rust_fractal;
mod tables;
#[cfg(test)]
mod tests;
mod xaos;

pub use self::fraktaler::to_f3;
pub use self::imported::{Location, Request};
pub use self::kalles::to_kfr;
use super::keys::Keys;
use crate::text::excerpt;

/// `None` if the text is of no other program.
pub fn parse(text: &str, request: Request) -> Option<Result<Location, String>> {
    let (table, keys) = (toml::from_str::<toml::Table>(text).ok(), Keys::of(text));
    let kalles_keys =
        ["Re", "Im", "Zoom", "Iterations", "FractalType", "Colors"].into_iter().flat_map(|key| keys.get(key)).count();
    // A .kfr may hold a shader, which has braces too.
    if table.is_none() && kalles_keys < 2 && fractint::is_parameter_file(text) {
        return Some(fractint::parse(text, request));
    }
    if let Some(entry) = request.entry {
        return Some(Err(format!("it has no entry {}. Only a Fractint .par file has entries", excerpt(entry))));
    }
    let has = |key: &str| table.as_ref().is_some_and(|table| table.contains_key(key));
    match &table {
        None if xaos::is_position_file(text) => Some(xaos::parse(text, request)),
        None if kalles_keys > 0 => Some(kalles::parse(&keys)),
        Some(table) if table.get("version").is_some_and(toml::Value::is_integer) => None,
        Some(table) if fraktaler::SECTIONS.into_iter().any(has) => Some(fraktaler::parse(table)),
        Some(table) if has("real") || has("imag") => Some(rust_fractal::parse(table)),
        _ => None,
    }
}
