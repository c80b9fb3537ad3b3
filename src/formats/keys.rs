//! The `Key: value` lines of Kalles Fraktaler's locations and palettes.

use std::collections::HashMap;
use std::fmt::Display;
use std::str::FromStr;

use crate::fractal::Decimal;

/// Values by key, whatever the keys' letter case.
pub struct Keys {
    values: HashMap<String, String>,
    /// As they were written, and in that order.
    pub names: Vec<String>,
}

impl Keys {
    pub fn of(text: &str) -> Self {
        let (mut keys, mut names, mut last) = (HashMap::<String, String>::new(), Vec::new(), String::new());
        for line in text.lines().map(str::trim) {
            match line.split_once(':').map(|(key, value)| (key.trim_end(), value.trim())) {
                Some((key, value)) if key.chars().all(|letter| letter.is_ascii_alphanumeric()) => {
                    last = key.to_lowercase();
                    names.push(key.to_owned());
                    keys.insert(last.clone(), value.into());
                }
                // A long number may be broken over lines.
                _ if line.chars().all(|letter| "0123456789.,eE+-\u{2212}\\ ".contains(letter)) => {
                    keys.entry(last.clone()).or_default().push_str(line);
                }
                _ => {}
            }
        }
        keys.values_mut().for_each(|value| value.retain(|letter| letter != '\\'));
        Self { values: keys, names }
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.values.get(&key.to_lowercase()).map(String::as_str).filter(|value| !value.is_empty())
    }

    pub fn parsed<T: FromStr<Err: Display>>(&self, key: &str) -> Result<Option<T>, String> {
        self.get(key).map(|value| value.parse().map_err(|error| format!("{key}: {error}"))).transpose()
    }

    pub fn number(&self, key: &str, default: f64) -> Result<f64, String> {
        Ok(self.parsed::<Decimal>(key)?.map_or(default, |number| number.to_f64()))
    }

    pub fn is_on(&self, key: &str) -> Result<bool, String> {
        Ok(self.number(key, 0.0)? != 0.0)
    }
}
