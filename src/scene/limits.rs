//! Checks of a setting against its limits.

use crate::error::{Error, Result};

pub fn require(holds: bool, message: impl FnOnce() -> String) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::Usage(message())) }
}

/// Also refuses NaN.
pub fn require_within<T: PartialOrd + std::fmt::Display>(
    name: &str,
    value: T,
    range: std::ops::RangeInclusive<T>,
) -> Result<()> {
    require(range.contains(&value), || {
        format!("{name} is {value}, but must be from {} to {}", range.start(), range.end())
    })
}

pub fn require_window(name: &str, [low, high]: [f32; 2]) -> Result<()> {
    require(low < high && (high - low).is_finite(), || format!("{name} {low},{high} must rise from LOW to HIGH"))
}
