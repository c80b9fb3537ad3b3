//! The change since an earlier report, and whether it is more than noise.

use std::path::Path;

use serde::Deserialize;

use super::report::{Case, Change, FORMAT_VERSION};
use crate::error::{Error, InFile, Result};
use crate::text;

/// Whole runs drift by a few percent, which the spread within one run does not show.
const DRIFT: f64 = 0.03;

/// What a comparison needs of a saved case.
#[derive(Clone, Debug, PartialEq, Deserialize)]
pub struct Saved {
    name: String,
    size: [u32; 2],
    samples: u32,
    frame_ms: f64,
    frame_spread_ms: f64,
}

/// The device and the cases of a saved report.
pub fn read_cases(path: &Path) -> Result<(String, Vec<Saved>)> {
    parse(&text::read(path)?).in_file(path)
}

fn parse(json: &str) -> Result<(String, Vec<Saved>)> {
    #[derive(Deserialize)]
    struct Header {
        format_version: u32,
        #[serde(default)]
        device: String,
        cases: Option<serde_json::Value>,
    }
    let malformed =
        |error: serde_json::Error| Error::Usage(format!("this is not a report from `deepglass bench --json`: {error}"));
    let Header { format_version, device, cases } = serde_json::from_str(json).map_err(malformed)?;
    if format_version > FORMAT_VERSION {
        return Err(Error::Usage(format!(
            "this report is of format {format_version}, from a newer Deepglass; ours is {FORMAT_VERSION}"
        )));
    }
    let cases: Vec<Saved> = match cases {
        Some(cases) => serde_json::from_value(cases),
        None => serde_json::from_str(json).map(|single| vec![single]),
    }
    .map_err(malformed)?;
    match cases.iter().find(|case| case.frame_ms <= 0.0 || case.frame_spread_ms < 0.0) {
        Some(case) => Err(Error::Usage(format!("the times of {} are not positive", text::excerpt(&case.name)))),
        None => Ok((device, cases)),
    }
}

/// One change for each case that both have, at the same size and samples.
pub fn compare<'a>(old: &[Saved], new: impl Iterator<Item = &'a Case>) -> Vec<Change> {
    new.filter_map(|new| {
        let old = old.iter().find(|old| (&old.name, old.size, old.samples) == (&new.name, new.size, new.samples))?;
        Some(old.change_to(new.frame_ms, new.frame_spread_ms))
    })
    .collect()
}

impl Saved {
    fn change_to(&self, frame_ms: f64, frame_spread_ms: f64) -> Change {
        let change = frame_ms / self.frame_ms - 1.0;
        let noise = DRIFT.max(2.0 * self.frame_spread_ms.hypot(frame_spread_ms) / self.frame_ms);
        Change {
            name: self.name.clone(),
            old_frame_ms: self.frame_ms,
            frame_ms,
            change,
            noise,
            exceeds_noise: change.abs() > noise,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_change_counts_only_beyond_the_noise() {
        let old = Saved { name: "case".into(), size: [1, 1], samples: 1, frame_ms: 100.0, frame_spread_ms: 3.0 };
        assert_eq!(old.change_to(150.0, 4.0).noise, 0.1);
        assert!(old.change_to(89.0, 4.0).exceeds_noise);
        assert!(!old.change_to(109.0, 4.0).exceeds_noise);
        assert!(!Saved { frame_spread_ms: 0.0, ..old }.change_to(102.0, 0.0).exceeds_noise);
    }

    #[test]
    fn other_files_and_newer_reports_are_refused() {
        for (json, cause) in
            [("[]", "not a report"), ("{\"format_version\": 1}", "name"), ("{\"format_version\": 2}", "newer")]
        {
            assert!(parse(json).unwrap_err().to_string().contains(cause), "{json}");
        }
    }
}
