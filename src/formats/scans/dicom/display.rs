//! What DICOM says of how a series is shown: its window, or its segments' names and colours.

use dicom_dictionary_std::tags;
use glam::{Mat3, Vec3};

use super::elements::Elements;
use super::image::Image;
use super::slice::{Content, Slice};
use crate::volume::{Hints, Label, Segment, window_between};
use crate::{srgb, text};

pub fn hints(frames: &[Vec<Slice>]) -> Hints {
    let middle = frames[0][frames[0].len() / 2];
    let [centre, width] = [tags::WINDOW_CENTER, tags::WINDOW_WIDTH].map(|tag| middle.numbers(tag).first().copied());
    Hints {
        window: centre
            .zip(width)
            .and_then(|(centre, width)| window_between(centre - width / 2.0, centre + width / 2.0)),
        is_colour: middle.image.channels() >= 3,
        channels: Vec::new(),
        is_labels: Some(middle.image.is_segmentation()),
        segments: if middle.image.is_segmentation() { segments(middle.image, frames) } else { Vec::new() },
    }
}

fn segments(image: &Image, frames: &[Vec<Slice>]) -> Vec<Segment> {
    let described: Vec<Label> = image.data.top.items(tags::SEGMENT_SEQUENCE).iter().filter_map(label).collect();
    let least = match image.text(tags::SEGMENTATION_TYPE).as_str() {
        "LABELMAP" => {
            let segment = |label: Label| Segment { values: [label.number as f32; 2], frame: 0, label };
            return described.into_iter().map(segment).collect();
        }
        "FRACTIONAL" => image.number(tags::MAXIMUM_FRACTIONAL_VALUE).unwrap_or(255.0) as f32 / 2.0,
        _ => 1.0,
    };
    let segment = |(frame, slices): (u32, &Vec<Slice>)| {
        let stored = slices.iter().find(|slice| slice.content != Content::Empty);
        let number = stored.and_then(|slice| slice.numbers(tags::REFERENCED_SEGMENT_NUMBER).first().copied());
        let number = number.map_or(i64::from(frame) + 1, |number| number as i64);
        let label = described.iter().find(|label| label.number == number).cloned();
        Segment { label: label.unwrap_or(Label { number, ..Label::default() }), frame, values: [least, f32::MAX] }
    };
    (0..).zip(frames).map(segment).collect()
}

fn label(item: &Elements) -> Option<Label> {
    let name = item.bytes(tags::SEGMENT_LABEL).map(|bytes| text::decode(bytes).trim_matches([' ', '\0']).to_owned());
    let lab: Vec<u16> = item.words(tags::RECOMMENDED_DISPLAY_CIE_LAB_VALUE).collect();
    Some(Label { number: item.word(tags::SEGMENT_NUMBER)?.into(), name, colour: lab.first_chunk().map(from_lab) })
}

/// From CIELAB, scaled to 16 bits as in PS3.3 C.10.7.1.1. The white is D65, as dcmqi and 3D Slicer have it.
fn from_lab(words: &[u16; 3]) -> [u8; 3] {
    const WHITE: Vec3 = Vec3::new(0.950_47, 1.0, 1.088_83);
    const XYZ_TO_RGB: Mat3 =
        Mat3::from_cols_array(&[3.2406, -0.9689, 0.0557, -1.5372, 1.8758, -0.2040, -0.4986, 0.0415, 1.0570]);
    let [lightness, a, b] = words.map(|word| f32::from(word) / 65535.0);
    let roots =
        (100.0 * lightness + 16.0) / 116.0 + Vec3::new((255.0 * a - 128.0) / 500.0, 0.0, (128.0 - 255.0 * b) / 200.0);
    let xyz = WHITE * roots.map(|root| if root > 6.0 / 29.0 { root.powi(3) } else { (116.0 * root - 16.0) / 903.3 });
    ((XYZ_TO_RGB * xyz).map(srgb::from_linear) * 255.0).round().as_u8vec3().into()
}
