//! The values that were kept of a data set, or of one item of a sequence.

use std::collections::HashMap;

use dicom_core::{Tag, VR};

use crate::formats::scans::record::Record;

#[derive(Default)]
pub struct Elements {
    /// Binary values are little-endian.
    values: HashMap<Tag, (VR, Vec<u8>)>,
    sequences: Vec<(Tag, Vec<Elements>)>,
}

/// The size of each value, for the representations that are binary numbers.
pub fn binary_width(representation: VR) -> Option<usize> {
    match representation {
        VR::US | VR::SS | VR::OW | VR::AT => Some(2),
        VR::UL | VR::SL | VR::FL => Some(4),
        VR::FD => Some(8),
        _ => None,
    }
}

impl Elements {
    /// The first value that a tag is given stays.
    pub fn insert(&mut self, tag: Tag, representation: VR, value: Vec<u8>) {
        if !value.is_empty() {
            self.values.entry(tag).or_insert((representation, value));
        }
    }

    pub fn insert_items(&mut self, tag: Tag, items: Vec<Self>) {
        if self.sequences.iter().all(|(known, _)| *known != tag) {
            self.sequences.push((tag, items));
        }
    }

    pub fn items(&self, tag: Tag) -> &[Self] {
        self.sequences.iter().find(|(known, _)| *known == tag).map_or(&[], |(_, items)| items)
    }

    pub fn bytes(&self, tag: Tag) -> Option<&[u8]> {
        self.values.get(&tag).map(|(_, bytes)| bytes.as_slice())
    }

    pub fn text(&self, tag: Tag) -> Option<String> {
        let text = String::from_utf8_lossy(self.bytes(tag)?);
        Some(text.trim_matches([' ', '\0']).to_owned()).filter(|text| !text.is_empty())
    }

    /// Whether they are written as text or in binary. All are finite.
    pub fn numbers(&self, tag: Tag) -> Option<Vec<f64>> {
        let (representation, bytes) = self.values.get(&tag)?;
        let finite = |number: f64| Some(number).filter(|number| number.is_finite());
        let Some(width) = binary_width(*representation) else {
            return self
                .text(tag)?
                .split('\\')
                .map(|word| finite(word.trim().replace(',', ".").parse().ok()?))
                .collect();
        };
        let number = |bytes: &[u8]| {
            let value = Record { bytes, big_endian: false };
            finite(match representation {
                VR::FL | VR::FD => value.real(0, width),
                VR::SS | VR::SL => value.signed(0, width) as f64,
                _ => value.unsigned(0, width) as f64,
            })
        };
        bytes.chunks_exact(width).map(number).collect()
    }

    /// Whatever its representation, since that of a signed word is often not known.
    pub fn words(&self, tag: Tag) -> impl Iterator<Item = u16> {
        self.bytes(tag).unwrap_or_default().as_chunks().0.iter().copied().map(u16::from_le_bytes)
    }

    pub fn word(&self, tag: Tag) -> Option<u16> {
        self.words(tag).next()
    }
}
