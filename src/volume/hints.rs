//! What a file says of how its voxels should be shown.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Hints {
    /// For a scan of one channel, in the data's units.
    pub window: Option<[f32; 2]>,
    /// Whether its first three channels are the red, green and blue of one colour.
    pub is_colour: bool,
    /// By channel. The list may end early.
    pub channels: Vec<ChannelHints>,
    /// Whether its values stand for regions, and measure nothing. `None` if the file does not say.
    pub is_labels: Option<bool>,
    pub segments: Vec<Segment>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ChannelHints {
    pub name: Option<String>,
    pub colour: Option<[u8; 3]>,
    pub window: Option<[f32; 2]>,
    pub is_hidden: bool,
}

/// One region of a label map.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Label {
    pub number: i64,
    pub name: Option<String>,
    pub colour: Option<[u8; 3]>,
}

/// Where a segmentation keeps a label. Those that overlap are in different frames.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Segment {
    pub label: Label,
    pub frame: u32,
    /// The least and the greatest value of its voxels there.
    pub values: [f32; 2],
}

/// A window, if these ends make one.
pub fn window_between(low: f64, high: f64) -> Option<[f32; 2]> {
    Some([low as f32, high as f32]).filter(|[low, high]| low < high && (high - low).is_finite())
}
