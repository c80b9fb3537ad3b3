//! A file's entries, each `NAME { key=value ... }`.

use crate::fractal::Decimal;
use crate::text::excerpt;

pub struct Entry {
    pub name: String,
    /// In order, with keys in lower case. A key may have no value.
    pub settings: Vec<(String, String)>,
    pub is_closed: bool,
}

/// Without remarks, and with broken lines joined.
fn cleaned(text: &str) -> String {
    let lines = text.lines().map(|line| line.split([';', '\u{1a}']).next().unwrap_or_default().trim());
    lines.map(|line| line.strip_suffix('\\').map_or_else(|| format!("{line}\n"), str::to_owned)).collect()
}

pub fn is_parameter_file(text: &str) -> bool {
    const KEYS: [&str; 7] = ["reset", "type", "corners", "center-mag", "maxiter", "params", "colors"];
    text.contains('{')
        && entries(text).iter().flat_map(|entry| &entry.settings).any(|(key, _)| KEYS.contains(&key.as_str()))
}

/// Those that are locations, and not the formulas that some of them use.
pub fn entries(text: &str) -> Vec<Entry> {
    let text = cleaned(text);
    let entry = |block: &str| {
        let (before, body) = block.split_once('{')?;
        let name = before.trim_end().lines().last()?.trim();
        let setting = |word: &str| {
            let (key, value) = word.split_once('=').unwrap_or((word, ""));
            (key.to_lowercase(), value.to_owned())
        };
        let settings = body.trim_end_matches('}').split_whitespace().map(setting).collect();
        let is_other = ["frm:", "lsys:", "ifs:"].iter().any(|kind| name.to_lowercase().starts_with(kind));
        (!is_other && !name.eq_ignore_ascii_case("comment")).then(|| Entry {
            name: name.into(),
            settings,
            is_closed: body.ends_with('}'),
        })
    };
    text.split_inclusive('}').filter_map(entry).collect()
}

impl Entry {
    /// The last that is given.
    pub fn get(&self, key: &str) -> Option<&str> {
        self.settings.iter().rfind(|setting| setting.0 == key).map(|setting| setting.1.as_str())
    }

    /// Those of a list with `/` between them. One that is left out is 0.
    pub fn numbers(&self, key: &str) -> Result<Option<Vec<Decimal>>, String> {
        let number = |word: &str| if word.is_empty() { Ok(Decimal::default()) } else { word.parse() };
        let numbers = self.get(key).map(|value| value.split('/').map(number).collect::<Result<_, String>>());
        numbers.transpose().map_err(|cause| format!("{key}: {cause}"))
    }

    pub fn number(&self, key: &str) -> Result<Option<f64>, String> {
        match self.numbers(key)?.as_deref() {
            None => Ok(None),
            Some([number]) => Ok(Some(number.to_f64())),
            Some(_) => Err(format!("{key}: {} is not one number", excerpt(self.get(key).unwrap_or_default()))),
        }
    }
}
