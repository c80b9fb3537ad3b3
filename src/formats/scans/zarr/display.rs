//! What OME-Zarr's attributes say of how an image is shown: `omero` for channels, and `image-label` for labels.

use serde_json::Value;

use crate::scene::parse_colour;
use crate::volume::{ChannelHints, Hints, Label, Segment, window_between};

pub fn hints(attributes: &Value) -> Hints {
    let items = |list: &Value| list.as_array().cloned().unwrap_or_default();
    let (channels, about_labels) = (items(&attributes["omero"]["channels"]), &attributes["image-label"]);
    let channels: Vec<ChannelHints> = channels.iter().map(channel).collect();
    let mut labels = std::collections::BTreeMap::new();
    for item in [items(&about_labels["colors"]), items(&about_labels["properties"])].concat() {
        let Some(number) = item["label-value"].as_i64() else { continue };
        let label: &mut Label = labels.entry(number).or_insert(Label { number, ..Label::default() });
        let parts: Vec<u8> = items(&item["rgba"]).iter().filter_map(|part| u8::try_from(part.as_u64()?).ok()).collect();
        label.colour = label.colour.or(parts.first_chunk().copied());
        label.name =
            label.name.take().or(["name", "class"].iter().find_map(|key| item[key].as_str()).map(String::from));
    }
    let segment = |label: Label| Segment { values: [label.number as f32; 2], frame: 0, label };
    Hints {
        window: channels.first().and_then(|channel| channel.window),
        is_colour: false,
        channels,
        is_labels: about_labels.is_object().then_some(true),
        segments: labels.into_values().map(segment).collect(),
    }
}

fn channel(channel: &Value) -> ChannelHints {
    let ends = channel["window"]["start"].as_f64().zip(channel["window"]["end"].as_f64());
    ChannelHints {
        name: channel["label"].as_str().filter(|name| !name.is_empty()).map(String::from),
        colour: channel["color"].as_str().and_then(|text| parse_colour(text).ok()),
        window: ends.and_then(|(low, high)| window_between(low, high)),
        is_hidden: channel["active"] == false,
    }
}
