//! Kalles Fraktaler's `.kfr`, in and out.

mod colours;
mod hybrid;
mod location;
mod types;

pub use self::location::{parse, to_kfr};
