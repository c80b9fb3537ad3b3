//! A volume's settings by name.

use std::path::PathBuf;

use clap::Args;
use serde::{Deserialize, Serialize};

use super::values::{List, Numbers, OrAuto, Rows, Sizes, Text, repeated};
use crate::scene::{Axis, LabelStyle, Mode};
use crate::volume::{Generated, SampleType, Side};

/// What a scan is opened for, which is the command's to say.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Intent {
    #[default]
    Picture,
    /// A film or a benchmark, in which the camera or the slice moves.
    Tour,
    /// Only its facts or its numbers, for which no other channel need be read.
    Numbers,
}

#[derive(Clone, Debug, Default, PartialEq, Args, Serialize, Deserialize)]
#[command(next_help_heading = "Volumes")]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct VolumeSettings {
    #[arg(skip)]
    #[serde(skip)]
    pub intent: Intent,
    #[arg(skip)]
    pub file: Option<PathBuf>,
    #[arg(skip)]
    pub generated: Option<Generated>,
    /// Which DICOM series or OME image, as `info` lists them
    #[arg(long, value_name = "KEY")]
    pub series: Option<String>,
    /// Which time point, from 0
    #[arg(long, value_name = "N")]
    pub frame: Option<u32>,
    /// That channel alone, from 0
    #[arg(long, value_name = "N")]
    pub channel: Option<u32>,
    /// Millimetres, for files that give none
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true)]
    pub spacing: Option<Numbers<3>>,
    /// The voxels of a file with no header
    #[arg(long, value_name = "XxYxZ")]
    pub raw_size: Option<Text<Sizes<3>>>,
    /// Their type
    #[arg(long, ignore_case = true)]
    pub raw_type: Option<SampleType>,
    /// Their most significant byte comes first
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    pub raw_big_endian: Option<bool>,
    /// What to pass over before them
    #[arg(long, value_name = "BYTES")]
    pub raw_offset: Option<u64>,
    /// The most that voxels may take on the device, and in the host's cache. By default it follows from the device
    #[arg(long, value_name = "MIB", value_parser = clap::value_parser!(u32).range(1..))]
    #[serde(skip)]
    pub memory: Option<u32>,
    /// What a ray shows
    #[arg(long, ignore_case = true)]
    pub mode: Option<Mode>,
    /// The side of the patient where the camera stands
    #[arg(long, ignore_case = true)]
    #[serde(skip)]
    pub view: Option<Side>,
    /// From the front toward the patient's left
    #[arg(long, value_name = "DEG", allow_hyphen_values = true)]
    pub azimuth: Option<f64>,
    /// Toward the head
    #[arg(long, value_name = "DEG", allow_hyphen_values = true)]
    pub elevation: Option<f64>,
    /// Over the picture's height. Default 30
    #[arg(long, value_name = "DEG", allow_hyphen_values = true)]
    pub fov: Option<f64>,
    /// From the centre. By default the whole volume fits
    #[arg(long, value_name = "MM", allow_hyphen_values = true)]
    pub distance: Option<OrAuto<f64>>,
    /// Parallel rays
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    pub ortho: Option<bool>,
    /// Enlarges the picture
    #[arg(long, value_name = "FACTOR")]
    pub magnify: Option<f64>,
    /// Moves the view, in half heights
    #[arg(long, value_name = "RIGHT,UP", allow_hyphen_values = true)]
    pub shift: Option<Numbers<2>>,
    /// In the data's own units
    #[arg(long, value_name = "LOW,HIGH", allow_hyphen_values = true)]
    pub window: Option<Numbers<2>>,
    /// Shows low values bright
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    pub invert: Option<bool>,
    /// Even then, mip takes the greatest value and minip the least
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    pub by_value: Option<bool>,
    /// ct-bone, ct-soft-tissue, ct-lung, ct-vessels, mri, microscopy, or a 3D Slicer .vp file
    #[arg(long, value_name = "NAME|FILE")]
    #[serde(skip)]
    pub transfer: Option<String>,
    /// The transfer function's colours, from 0 to 1
    #[arg(long, value_name = "V:R:G:B,...", allow_hyphen_values = true)]
    pub colour_points: Option<Rows<4>>,
    /// Its opacities
    #[arg(long, value_name = "V:A,...", allow_hyphen_values = true)]
    pub opacity_points: Option<Rows<2>>,
    /// Factors on them, by the gradient's length
    #[arg(long, value_name = "G:A,...")]
    pub gradient_points: Option<Rows<2>>,
    /// The thickness that has those opacities
    #[arg(long, value_name = "MM")]
    pub opacity_unit: Option<f64>,
    /// Lights dvr by the gradient
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    pub shade: Option<bool>,
    /// Ambient, diffuse, specular, and the specular power
    #[arg(long, value_name = "A,D,S,P")]
    pub lighting: Option<Numbers<4>>,
    /// Soft shadows and ambient occlusion
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    pub shadows: Option<bool>,
    /// Of the iso surface
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    pub level: Option<f64>,
    /// Between samples, in units of the smallest spacing. Default 0.5
    #[arg(long, value_name = "VOXELS", allow_hyphen_values = true)]
    pub step: Option<f64>,
    /// Takes the nearest voxel, and does not interpolate
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    pub nearest: Option<bool>,
    /// Across which to slice
    #[arg(long, ignore_case = true)]
    pub axis: Option<Axis>,
    /// Which slice, from 0
    #[arg(long, value_name = "N")]
    pub slice: Option<u32>,
    /// Slices across the patient's axes, and not the grid's
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    pub reslice: Option<bool>,
    /// Where the three planes meet, in the patient's millimetres
    #[arg(long, value_name = "L,P,S", allow_hyphen_values = true)]
    pub point: Option<Numbers<3>>,
    /// What lies in the middle of their panes
    #[arg(long, value_name = "L,P,S", allow_hyphen_values = true)]
    pub focus: Option<Numbers<3>>,
    /// Keeps these fractions of each axis
    #[arg(long, value_name = "X0,X1,Y0,Y1,Z0,Z1")]
    pub crop: Option<Numbers<6>>,
    /// Cuts away what lies more than MM from the centre along this normal
    #[arg(long, value_name = "L,P,S,MM", allow_hyphen_values = true)]
    pub clip: Option<Numbers<4>>,
    /// Draws the bounding box, axes and orientation marks
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    pub guides: Option<bool>,
    /// Draws a scale bar, where rays are parallel
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    pub scale_bar: Option<bool>,
    /// Measures between two points of the patient, in millimetres
    #[arg(long, value_name = "L,P,S,L,P,S", allow_hyphen_values = true)]
    pub ruler: Option<Numbers<6>>,

    /// Which channels to show together, up to 8; by default the first. With none, the scan is grey
    #[arg(long, value_name = "N,...")]
    pub channels: Option<List<u32>>,
    /// A colour for each of those
    #[arg(long, value_name = "#RRGGBB,...")]
    pub channel_colours: Option<List<String>>,
    /// A window for each
    #[arg(long, value_name = "LOW:HIGH,...", allow_hyphen_values = true)]
    pub channel_windows: Option<Rows<2>>,
    /// Those that are switched off
    #[arg(long, value_name = "N,...")]
    pub hide_channels: Option<List<u32>>,

    /// A label map over the scan. 0 is empty
    #[arg(long, value_name = "FILE")]
    pub labels: Option<PathBuf>,
    /// Draws the scan itself as a label map. By default, if it seems to be one
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    pub as_labels: Option<bool>,
    /// The labels' names and colours: a table of 3D Slicer, FreeSurfer, ITK-SNAP, NiiVue or BIDS
    #[arg(long, value_name = "FILE")]
    pub label_table: Option<PathBuf>,
    /// Colours that count before the table's
    #[arg(long, value_name = "N:#RRGGBB,...", allow_hyphen_values = true)]
    pub label_colours: Option<List<String>>,
    /// Labels that are not drawn
    #[arg(long, value_name = "N,...", allow_hyphen_values = true)]
    pub hide_labels: Option<List<i64>>,
    /// Hides all other labels
    #[arg(long, value_name = "N,...", allow_hyphen_values = true)]
    pub only_labels: Option<List<i64>>,
    /// How labels are drawn in slices
    #[arg(long, ignore_case = true)]
    pub label_style: Option<LabelStyle>,
    /// Of their fill
    #[arg(long, value_name = "0..1")]
    pub label_opacity: Option<f64>,
    /// Of their surfaces, in 3D
    #[arg(long, value_name = "0..1")]
    pub label_surface_opacity: Option<f64>,

    /// Another volume over the scan. 0 and NaN are empty. Repeat it, and the options below, for more
    #[arg(long, value_name = "FILE")]
    #[serde(deserialize_with = "repeated", skip_serializing_if = "Vec::is_empty")]
    pub overlay: Vec<PathBuf>,
    /// The values at the ends of its palette
    #[arg(long, value_name = "LOW,HIGH", allow_hyphen_values = true)]
    #[serde(deserialize_with = "repeated", skip_serializing_if = "Vec::is_empty")]
    pub overlay_window: Vec<Numbers<2>>,
    /// Values below this are not drawn
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    #[serde(deserialize_with = "repeated", skip_serializing_if = "Vec::is_empty")]
    pub overlay_threshold: Vec<f64>,
    /// Whether values as far below zero are drawn too
    #[arg(long, value_name = "BOOL")]
    #[serde(deserialize_with = "repeated", skip_serializing_if = "Vec::is_empty")]
    pub overlay_two_sided: Vec<bool>,
    /// As --palette
    #[arg(long, value_name = "NAME|FILE")]
    #[serde(deserialize_with = "repeated", skip_serializing_if = "Vec::is_empty")]
    pub overlay_palette: Vec<String>,
    /// Default 0.7
    #[arg(long, value_name = "0..1")]
    #[serde(deserialize_with = "repeated", skip_serializing_if = "Vec::is_empty")]
    pub overlay_opacity: Vec<f64>,
    /// Which of its time points. By default the scan's, if both have as many
    #[arg(long, value_name = "N")]
    #[serde(deserialize_with = "repeated", skip_serializing_if = "Vec::is_empty")]
    pub overlay_frame: Vec<u32>,
    /// Its switch
    #[arg(long, value_name = "BOOL")]
    #[serde(deserialize_with = "repeated", skip_serializing_if = "Vec::is_empty")]
    pub overlay_shown: Vec<bool>,
    /// Draws each overlay's colour bar. By default, along with the guides
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    pub colour_bar: Option<bool>,

    /// In path tracing, how often light may scatter. Default 6
    #[arg(long, value_name = "N")]
    pub bounces: Option<u32>,
    /// Of its random numbers
    #[arg(long, value_name = "N")]
    pub seed: Option<u32>,
    /// The sky's radiance, where 1 is white
    #[arg(long, value_name = "ABOVE,BELOW")]
    pub sky: Option<Numbers<2>>,
    /// The radiance that the lamp gives a white surface
    #[arg(long, value_name = "RADIANCE")]
    pub key_light: Option<f64>,
    /// Where the lamp stands, in degrees from the camera
    #[arg(long, value_name = "RIGHT,UP", allow_hyphen_values = true)]
    pub key_direction: Option<Numbers<2>>,
    /// Brightens or darkens a path-traced picture
    #[arg(long, value_name = "STOPS", allow_hyphen_values = true)]
    pub exposure: Option<f64>,
    /// Rolls its highlights off. On by default
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    pub tone_map: Option<bool>,
    /// Smooths its noise, and keeps its edges. On by default
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    pub denoise: Option<bool>,
}
