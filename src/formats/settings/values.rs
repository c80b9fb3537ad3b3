//! The types of settings that are more than one plain number or word.

use std::fmt::{self, Display};
use std::str::FromStr;

use serde::de::{DeserializeOwned, Error};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::text::excerpt;

/// Kept in a file as the same text that an option takes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Text<T>(pub T);

impl<T: FromStr> FromStr for Text<T> {
    type Err = T::Err;

    fn from_str(text: &str) -> Result<Self, T::Err> {
        text.parse().map(Self)
    }
}

impl<T: Display> Serialize for Text<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

impl<'de, T: FromStr<Err: Display>> Deserialize<'de> for Text<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match toml::Value::deserialize(deserializer)? {
            toml::Value::String(text) => text.parse(),
            number => number.to_string().parse(),
        }
        .map_err(D::Error::custom)
    }
}

/// Such as `640x480`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sizes<const N: usize>(pub [u32; N]);

impl<const N: usize> FromStr for Sizes<N> {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let sizes: Option<Vec<u32>> = text.split(['x', 'X', '×', ',']).map(|size| size.trim().parse().ok()).collect();
        let sizes = sizes.and_then(|sizes| sizes.try_into().ok());
        sizes.map(Self).ok_or_else(|| format!("{} is not {N} whole numbers with x between them", excerpt(text)))
    }
}

impl<const N: usize> Display for Sizes<N> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.0.map(|size| size.to_string()).join("x"))
    }
}

/// `1,2,3` as an option, and an array in a file.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Vec<f64>", into = "Vec<f64>")]
pub struct Numbers<const N: usize>(pub [f64; N]);

impl<const N: usize> TryFrom<Vec<f64>> for Numbers<N> {
    type Error = String;

    fn try_from(numbers: Vec<f64>) -> Result<Self, String> {
        let count = numbers.len();
        let hint = if count > N { ". Write decimals with a point, not a comma" } else { "" };
        numbers.try_into().map(Self).map_err(|_| format!("{N} numbers are needed, and there are {count}{hint}"))
    }
}

impl<const N: usize> From<Numbers<N>> for Vec<f64> {
    fn from(numbers: Numbers<N>) -> Self {
        numbers.0.into()
    }
}

impl<const N: usize> FromStr for Numbers<N> {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let number = |word: &str| {
            word.trim().replace('\u{2212}', "-").parse().map_err(|_| format!("{} is not a number", excerpt(word)))
        };
        text.split([',', ':']).map(number).collect::<Result<Vec<f64>, _>>()?.try_into()
    }
}

/// `1:2,3:4` as an option, and an array of arrays in a file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Rows<const N: usize>(Vec<Numbers<N>>);

impl<const N: usize> Rows<N> {
    pub fn of(rows: &[[f64; N]]) -> Self {
        Self(rows.iter().copied().map(Numbers).collect())
    }

    pub fn to_vec(&self) -> Vec<[f64; N]> {
        self.0.iter().map(|row| row.0).collect()
    }
}

impl<const N: usize> FromStr for Rows<N> {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        text.split_terminator(',').map(str::parse).collect::<Result<_, _>>().map(Self)
    }
}

/// `1,2,3` or `none` as an option, and an array in a file.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct List<T>(pub Vec<T>);

impl<T> List<T> {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl<T: FromStr<Err: Display>> FromStr for List<T> {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let item = |word: &str| word.trim().parse().map_err(|fault| format!("{}: {fault}", excerpt(word)));
        let text = if text.eq_ignore_ascii_case("none") { "" } else { text };
        text.split_terminator(',').map(item).collect::<Result<_, _>>().map(Self)
    }
}

/// For an option that may be given more than once. A file has an array, which may be left off round a single value.
pub fn repeated<'de, D: Deserializer<'de>, T: DeserializeOwned>(deserializer: D) -> Result<Vec<T>, D::Error> {
    let value = toml::Value::deserialize(deserializer)?;
    match (value.clone().try_into(), value.is_array()) {
        (Ok(single), _) => Ok(vec![single]),
        (Err(_), true) => value.try_into().map_err(|fault| D::Error::custom(fault.message())),
        (Err(fault), false) => Err(D::Error::custom(fault.message())),
    }
}

/// A number, or `auto`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "a number or \"auto\" is needed")]
pub enum OrAuto<T> {
    Given(T),
    Auto(Auto),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Auto {
    Auto,
}

impl<T> OrAuto<T> {
    pub fn of(value: Option<T>) -> Self {
        value.map_or(Self::Auto(Auto::Auto), Self::Given)
    }

    pub fn given(self) -> Option<T> {
        if let Self::Given(value) = self { Some(value) } else { None }
    }
}

impl<T: FromStr> FromStr for OrAuto<T> {
    type Err = T::Err;

    fn from_str(text: &str) -> Result<Self, T::Err> {
        if text.eq_ignore_ascii_case("auto") { Ok(Self::of(None)) } else { text.parse().map(Self::Given) }
    }
}

/// The double with the same shortest decimal, so that 0.1 is not written as 0.10000000149.
pub fn widened(value: f32) -> f64 {
    value.to_string().parse().unwrap_or_default()
}

/// Overwrites `target` if there is a value.
pub fn set<T>(target: &mut T, value: Option<T>) {
    if let Some(value) = value {
        *target = value;
    }
}
