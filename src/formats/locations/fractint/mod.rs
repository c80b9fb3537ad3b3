//! Fractint's `.par`, which holds many locations.

mod colours;
mod entries;
mod frame;
mod location;

pub use self::entries::is_parameter_file;
pub use self::location::parse;
