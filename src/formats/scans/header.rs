//! The text headers of NRRD, MetaImage and AFNI: named fields, perhaps followed by binary data in the same file.

use std::collections::HashMap;
use std::path::Path;
use std::str::FromStr;

use super::files::first_bytes;
use super::request::Outcome;
use crate::text::{self, excerpt};

const MAX_HEADER_BYTES: u64 = 4 << 20;

/// A trimmed line, and the offset of the byte after it.
pub struct Line {
    pub text: String,
    pub end: u64,
}

/// The lines at the start of a file. Past the header they are noise.
pub fn lines(path: &Path) -> Outcome<impl Iterator<Item = Line> + use<>> {
    let mut bytes = first_bytes(path, MAX_HEADER_BYTES)?;
    // Only a header with no data behind it can be UTF-16, or end its lines with a bare carriage return.
    if bytes.iter().take(4).any(|&byte| byte == 0) || !bytes.contains(&b'\n') {
        bytes = text::decode(&bytes).into_bytes();
    }
    let mut end = 0;
    Ok(std::iter::from_fn(move || {
        let line = bytes[end..].split_inclusive(|&byte| byte == b'\n').next()?;
        end += line.len();
        Some(Line { text: text::decode(line).trim().to_owned(), end: end as u64 })
    }))
}

/// Values by name, whatever the names' letter case and spaces.
#[derive(Default)]
pub struct Fields(HashMap<String, String>);

pub fn normalised(name: &str) -> String {
    name.split_whitespace().collect::<String>().to_lowercase()
}

impl Fields {
    pub fn insert(&mut self, name: &str, value: &str) {
        self.0.insert(normalised(name), value.trim().to_owned());
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.get(&normalised(name)).map(String::as_str)
    }

    /// The value, in lower case and with no spaces.
    pub fn word(&self, name: &str) -> Option<String> {
        self.get(name).map(normalised)
    }

    pub fn numbers<T: FromStr>(&self, name: &str) -> Outcome<Option<Vec<T>>> {
        let parse = |value: &str| {
            let numbers: Result<Vec<T>, _> = value.split_whitespace().map(str::parse).collect();
            numbers.map_err(|_| format!("\"{name}\" is {}, which are not the numbers it needs", excerpt(value)).into())
        };
        self.get(name).map(parse).transpose()
    }

    pub fn number<T: FromStr>(&self, name: &str) -> Outcome<Option<T>> {
        Ok(self.numbers(name)?.and_then(|numbers| numbers.into_iter().next()))
    }
}

pub fn missing(name: &str) -> String {
    format!("its header has no \"{name}\"")
}

/// What to tell the user of a unit that [`millimetres_in`] does not know. Some words only say that there is none.
pub fn unknown_unit(unit: &str) -> Option<String> {
    let is_none = matches!(unit.trim_matches(['"', ' ']).to_lowercase().as_str(), "" | "pixel" | "pixels" | "px");
    (!is_none && millimetres_in(unit).is_none())
        .then(|| format!("its unit {} is not known, so sizes are not true", excerpt(unit)))
}

/// How many millimetres a unit of length is.
pub fn millimetres_in(unit: &str) -> Option<f64> {
    Some(match unit.trim_matches('"').to_lowercase().trim_end_matches('s') {
        "m" | "meter" | "metre" => 1e3,
        "dm" | "decimeter" | "decimetre" => 100.0,
        "inch" | "inche" | "in" => 25.4,
        "cm" | "centimeter" | "centimetre" => 10.0,
        "mm" | "millimeter" | "millimetre" => 1.0,
        "um" | "µm" | "μm" | "\\u00b5m" | "micron" | "micrometer" | "micrometre" => 1e-3,
        "nm" | "nanometer" | "nanometre" => 1e-6,
        "å" | "\\u00c5" | "angstrom" => 1e-7,
        "pm" | "picometer" | "picometre" => 1e-9,
        _ => return None,
    })
}
