//! Reads the values of other programs' TOML files, by paths such as `location.zoom`.

use std::fmt::Display;
use std::str::FromStr;

use toml::{Table, Value};

use crate::fractal::{Decimal, Point, View};

pub fn find<'a>(table: &'a Table, path: &str) -> Option<&'a Value> {
    match path.split_once('.') {
        Some((section, key)) => table.get(section)?.get(key),
        None => table.get(path),
    }
}

pub fn parsed<T: FromStr<Err: Display>>(table: &Table, path: &str) -> Result<Option<T>, String> {
    let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    find(table, path).map(|value| text(value).parse().map_err(|error| format!("{path}: {error}"))).transpose()
}

pub fn number(table: &Table, path: &str) -> Result<Option<f64>, String> {
    Ok(parsed::<Decimal>(table, path)?.map(|number| number.to_f64()))
}

pub fn is_on(table: &Table, path: &str) -> Result<bool, String> {
    Ok(parsed(table, path)? == Some(true))
}

/// From the keys `real`, `imag` and `zoom`, each after `prefix`.
pub fn view(table: &Table, prefix: &str) -> Result<View, String> {
    let part = |key: &str| parsed(table, &format!("{prefix}{key}")).map(Option::unwrap_or_default);
    let zoom = parsed(table, &format!("{prefix}zoom"))?.unwrap_or(1.0.into());
    Ok(View::new(Point { re: part("real")?, im: part("imag")? }, zoom))
}

/// The table's keys that are not among these words.
pub fn other_keys<'a>(table: &'a Table, known: &'a str) -> impl Iterator<Item = &'a String> {
    table.keys().filter(move |key| !known.split_whitespace().any(|word| word == *key))
}
