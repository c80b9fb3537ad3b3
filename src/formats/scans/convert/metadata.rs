//! The attributes of the image that is written: OME's, and what those have no words for.

use glam::{DVec3, UVec3};
use serde_json::{Value, json};

use super::shards::Array;
use crate::formats::scans::zarr::Extras;
use crate::scene::colour_text;
use crate::volume::{ChannelHints, Hints, Label, Volume};

/// `factors` are those of each level, and `source` is as in [`Extras`].
pub fn group(volume: &Volume, has_spacing: bool, array: Array, factors: &[UVec3], source: &str) -> Value {
    let (spacing, axes) = (volume.spacing(), volume.to_patient.matrix3);
    let space = |name: &str| match has_spacing {
        true => json!({"name": name, "type": "space", "unit": "millimeter"}),
        false => json!({"name": name, "type": "space"}),
    };
    let dataset = |(level, factors): (usize, &UVec3)| {
        let scale = spacing * factors.as_dvec3();
        let origin: DVec3 = volume.to_patient.translation + (scale - spacing) / 2.0;
        json!({"path": level.to_string(), "coordinateTransformations": [
            {"type": "scale", "scale": array.along([1.0; 2], scale.into())},
            {"type": "translation", "translation": array.along([0.0; 2], origin.into())},
        ]})
    };
    let others = [json!({"name": "t", "type": "time"}), json!({"name": "c", "type": "channel"})];
    let are_labels = volume.hints.is_labels == Some(true);
    let mut ome = json!({"version": "0.5", "multiscales": [{
        "name": "image",
        "axes": array.along(others, ["x", "y", "z"].map(space)),
        "datasets": factors.iter().enumerate().map(dataset).collect::<Value>(),
        "type": if are_labels { "mode" } else { "mean" },
    }]});
    if are_labels {
        ome["image-label"] = labels(&volume.hints);
    }
    // OME wants a colour and a window of every channel, or else none at all.
    let channels: Option<Vec<Value>> = volume.hints.channels.iter().map(channel).collect();
    if let Some(channels) = channels.filter(|channels| channels.len() == array.channels as usize) {
        ome["omero"] = json!({"channels": channels});
    }
    let extras = Extras {
        directions: [0, 1, 2].map(|axis| axes.col(axis).normalize().into()),
        oriented: volume.oriented,
        modality: volume.modality,
        inverted: volume.inverted,
        padding: volume.padding.filter(|(low, high)| low.is_finite() && high.is_finite()),
        hints: volume.hints.clone(),
        source: source.into(),
    };
    json!({"zarr_format": 3, "node_type": "group", "attributes": {"ome": ome, Extras::KEY: extras}})
}

fn channel(hints: &ChannelHints) -> Option<Value> {
    let (colour, [start, end]) = (colour_text(hints.colour?), hints.window?);
    Some(json!({
        "label": hints.name.clone().unwrap_or_default(),
        "color": colour.trim_start_matches('#').to_uppercase(),
        "window": {"min": start, "max": end, "start": start, "end": end},
        "active": !hints.is_hidden,
    }))
}

fn labels(hints: &Hints) -> Value {
    let colour = |Label { number, colour, .. }: &Label| {
        colour.map(|[red, green, blue]| json!({"label-value": number, "rgba": [red, green, blue, 255]}))
    };
    let name =
        |Label { number, name, .. }: &Label| name.as_ref().map(|name| json!({"label-value": number, "name": name}));
    let labels = || hints.segments.iter().map(|segment| &segment.label);
    let lists: [(&str, Vec<Value>); 2] =
        [("colors", labels().filter_map(colour).collect()), ("properties", labels().filter_map(name).collect())];
    lists.into_iter().filter(|(_, list)| !list.is_empty()).map(|(key, list)| (key, Value::from(list))).collect()
}
