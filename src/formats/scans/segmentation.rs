//! The keys by which 3D Slicer makes an NRRD a segmentation (`.seg.nrrd`).

use std::collections::HashSet;

use super::header::Fields;
use super::request::Outcome;
use crate::volume::{Label, Segment};

/// None for any other NRRD.
pub fn segments(keys: &Fields) -> Outcome<Vec<Segment>> {
    let (mut segments, mut taken) = (Vec::new(), HashSet::new());
    let key = |index: u32, name: &str| format!("Segment{index}_{name}");
    let exists = |index: &u32| ["ID", "Name", "LabelValue"].iter().any(|name| keys.get(&key(*index, name)).is_some());
    for index in (0..).take_while(exists) {
        // Before Slicer 4.11, each segment had a layer to itself and no value of its own.
        let value: Option<u32> = keys.number(&key(index, "LabelValue"))?;
        let frame = keys.number(&key(index, "Layer"))?.unwrap_or(if value.is_some() { 0 } else { index });
        // Each layer counts its values from 1.
        let number = value.map(i64::from).filter(|number| *number > 0 && !taken.contains(number));
        let number = number.or((i64::from(index) + 1..).find(|number| !taken.contains(number))).unwrap_or_default();
        taken.insert(number);
        let parts = keys.numbers::<f32>(&key(index, "Color"))?.and_then(|parts| parts.first_chunk().copied());
        let label = Label {
            number,
            name: keys.get(&key(index, "Name")).filter(|name| !name.is_empty()).map(String::from),
            colour: parts.map(|parts| parts.map(|part| (part * 255.0).round() as u8)),
        };
        segments.push(Segment { label, frame, values: value.map_or([1.0, f32::MAX], |value| [value as f32; 2]) });
    }
    Ok(segments)
}
