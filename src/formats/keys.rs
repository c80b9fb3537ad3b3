//! The `Key: value` lines of Kalles Fraktaler's locations and palettes.

use std::collections::HashMap;

/// Values by key, whatever the keys' letter case.
pub struct Keys(HashMap<String, String>);

impl Keys {
    pub fn of(text: &str) -> Self {
        let (mut keys, mut last) = (HashMap::<String, String>::new(), String::new());
        for line in text.lines().map(str::trim) {
            match line.split_once(':').map(|(key, value)| (key.trim_end(), value.trim())) {
                Some((key, value)) if key.chars().all(|letter| letter.is_ascii_alphanumeric()) => {
                    last = key.to_lowercase();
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
        Self(keys)
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.0.get(&key.to_lowercase()).map(String::as_str).filter(|value| !value.is_empty())
    }
}
