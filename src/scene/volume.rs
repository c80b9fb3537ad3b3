//! What to show of a volume.

use std::sync::Arc;

use clap::ValueEnum;
use glam::DVec3;
use serde::{Deserialize, Serialize};

use super::channels::Channel;
use super::labels::Labels;
use super::limits::{require, require_window, require_within};
use super::overlay::{MAX_OVERLAYS, Overlay};
use super::tracing::Tracing;
use crate::error::{Error, Result};
use crate::volume::{Camera, Modality, Rays, Scan, Slicing, Transfer, TransferPreset};

/// Of channels and overlays together. Every device lets a shader read so many.
pub const MAX_VOLUMES: usize = 11;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Mode {
    /// Bright matter glows, and hides little of what is behind it
    Xray,
    /// The greatest value along each ray
    Mip,
    /// The least value along each ray
    Minip,
    /// The mean value along each ray
    Average,
    /// Colour and opacity from a transfer function
    Dvr,
    /// The surface at one value
    Iso,
    /// One plane of voxels
    Slice,
    /// Three slices through one point, and the volume
    Planes,
    /// Path tracing: light from a sky and a lamp scatters through the volume
    Path,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Axis {
    X,
    Y,
    Z,
}

#[derive(Clone, Debug, PartialEq)]
pub struct VolumeScene {
    /// The channel that was chosen, or else the first, or a colour's brightness. Numbers are always of this.
    pub scan: Arc<Scan>,
    /// If there are any, pictures show these in the scan's place. The strongest at each point then stands for the
    /// scan's value, as the same share of the scan's window.
    pub channels: Vec<Channel>,
    pub overlays: Vec<Overlay>,
    pub labels: Option<Labels>,
    /// Whether the scan is itself the label map, and is drawn only as that.
    pub as_labels: bool,
    pub mode: Mode,
    pub camera: Camera,
    /// In the data's units.
    pub window: [f32; 2],
    /// Whether low values are bright, in the modes that use the window.
    pub invert: bool,
    /// Whether `mip` and `minip` go by the values even then, and not by what is bright.
    pub by_value: bool,
    pub transfer: Transfer,
    /// The value of the `iso` surface.
    pub level: f32,
    /// Between samples, in units of the smallest spacing.
    pub step: f64,
    pub axis: Axis,
    pub slice: u32,
    /// Whether slices lie across the patient's axes, and not the grid's.
    pub reslice: bool,
    /// Where the three planes meet, in the patient.
    pub point: DVec3,
    /// What lies in the middle of their panes, in the patient.
    pub focus: Option<DVec3>,
    /// The part that is kept, as fractions of each axis: from, and to.
    pub crop: [DVec3; 2],
    /// A normal and a distance from the centre, in millimetres. What lies beyond is cut away.
    pub clip: Option<[f64; 4]>,
    /// Takes the nearest voxel, and does not interpolate.
    pub nearest: bool,
    /// Soft shadows and ambient occlusion.
    pub shadows: bool,
    /// The bounding box, axes and orientation marks.
    pub guides: bool,
    pub scale_bar: bool,
    pub colour_bar: bool,
    /// The ends of a measured line, in the patient.
    pub ruler: Option<[DVec3; 2]>,
    pub tracing: Tracing,
    /// The most bytes that voxels may take on the device. It is no part of the picture, and is not saved.
    pub memory: Option<u64>,
}

impl Axis {
    pub const ALL: [Self; 3] = [Self::X, Self::Y, Self::Z];
}

impl Mode {
    /// Whether a pixel shows one value of the data.
    pub fn has_values(self) -> bool {
        matches!(self, Self::Mip | Self::Minip | Self::Average | Self::Slice)
    }

    pub fn has_slices(self) -> bool {
        matches!(self, Self::Slice | Self::Planes)
    }

    /// Whether a ray sums up all that it passes, so that nothing hides anything else.
    pub fn is_projection(self) -> bool {
        matches!(self, Self::Mip | Self::Minip | Self::Average | Self::Xray)
    }
}

impl VolumeScene {
    /// The plain settings, which a first look starts from. Scene files of version 1 have these for the keys that they
    /// leave out, so they must not change.
    pub fn new(scan: Arc<Scan>) -> Self {
        let (volume, extent) = (&scan.volume, scan.volume.extent());
        let slicing = Slicing::of(volume, false);
        let thinnest = if volume.dims.min_element() == 1 { volume.dims.min_position() } else { extent.min_position() };
        // From the front, a slab would be seen on its edge.
        let is_slab = extent[thinnest] < extent.max_element() * if volume.oriented { 0.2 } else { 0.5 };
        let is_flat = volume.dims.min_element() == 1 || (is_slab && volume.dims[thinnest] < 12);
        let axis = if is_slab || is_flat { thinnest } else { 2 };
        Self {
            channels: Vec::new(),
            overlays: Vec::new(),
            labels: None,
            as_labels: false,
            mode: if is_flat {
                Mode::Slice
            } else if volume.inverted {
                Mode::Xray
            } else {
                Mode::Dvr
            },
            camera: if is_slab { Camera::default().seen_from(slicing.side_facing(axis)) } else { Camera::default() },
            window: scan.window,
            invert: volume.inverted,
            by_value: false,
            transfer: Self::fitted(&scan, Self::usual_preset(&scan, true), scan.window),
            level: if scan.is_ct() { 300.0 } else { scan.threshold },
            step: 0.5,
            axis: Axis::ALL[axis],
            slice: volume.dims[axis] / 2,
            reslice: false,
            point: volume.centre() + slicing.crossing(volume.dims / 2),
            focus: None,
            crop: [DVec3::ZERO, DVec3::ONE],
            clip: None,
            nearest: false,
            shadows: false,
            guides: false,
            scale_bar: false,
            colour_bar: false,
            ruler: None,
            tracing: Tracing::default(),
            memory: scan.source.options().memory,
            scan,
        }
    }

    pub(super) fn usual_preset(scan: &Scan, allow_ct: bool) -> &'static TransferPreset {
        TransferPreset::named(match scan.volume.modality {
            _ if allow_ct && scan.is_ct() => "ct-bone",
            Modality::Microscopy => "microscopy",
            _ => "mri",
        })
    }

    pub(super) fn fitted(scan: &Scan, preset: &TransferPreset, window: [f32; 2]) -> Transfer {
        // A sample may be set in something denser than air, which would hide it.
        let is_embedded =
            window == scan.window && (window[0]..0.3 * window[0] + 0.7 * window[1]).contains(&scan.background);
        let window = if is_embedded { [scan.background, window[1]] } else { window };
        preset.build(window, scan.volume.extent().max_element())
    }

    /// Turns on all that says where and how large things are, and what their colours mean.
    pub fn annotate(&mut self) {
        (self.guides, self.scale_bar, self.colour_bar) = (true, true, true);
    }

    pub fn rays(&self) -> Rays {
        match self.mode {
            Mode::Slice => self.slicing().rays(&self.camera, self.axis as usize, self.slice),
            _ => self.camera.rays(&self.scan.volume),
        }
    }

    /// The scan alone, with nothing over it or written on it.
    pub fn bare(&self) -> Self {
        let (channels, overlays, labels, as_labels) = Default::default();
        Self { channels, overlays, labels, as_labels, guides: false, scale_bar: false, ruler: None, ..self.clone() }
    }

    pub fn frame(&self) -> u32 {
        self.scan.source.options().frame
    }

    /// The frames of a segmentation are its segments.
    pub fn is_time_series(&self) -> bool {
        self.scan.info.frames > 1 && !(self.as_labels && self.labels.as_ref().is_some_and(|own| own.map.frames == 1))
    }

    /// A layer that has as many frames as the scan keeps step with it. Any other shows its first.
    pub fn frame_for_layer(&self, frames: u32) -> u32 {
        if frames == self.scan.info.frames { self.frame() } else { 0 }
    }

    pub fn shown_channels(&self) -> impl Iterator<Item = &Channel> {
        self.channels.iter().filter(|channel| channel.is_shown)
    }

    pub fn shown_overlays(&self) -> impl Iterator<Item = &Overlay> {
        self.overlays.iter().filter(|overlay| overlay.is_shown)
    }

    fn validate_layers(&self) -> Result<()> {
        Channel::validate(&self.channels)?;
        require(
            self.overlays.len() <= MAX_OVERLAYS && self.channels.len() + self.overlays.len() <= MAX_VOLUMES,
            || format!("a scene has at most {MAX_OVERLAYS} overlays, and {MAX_VOLUMES} channels and overlays together"),
        )?;
        self.overlays.iter().try_for_each(Overlay::validate)?;
        self.labels.iter().try_for_each(Labels::validate)
    }

    pub(super) fn validate(&self) -> Result<()> {
        let Camera { azimuth, elevation, fov, distance, magnify, shift, .. } = self.camera;
        require_window("the window", self.window)?;
        require_within("the azimuth", azimuth, -1e9..=1e9)?;
        require_within("the elevation", elevation, -90.0..=90.0)?;
        require_within("the field of view", fov, 0.1..=170.0)?;
        let radius = self.scan.volume.radius();
        require_within(
            "the distance",
            distance.unwrap_or(radius),
            if self.camera.ortho { radius * 1e-6 } else { 0.0 }..=radius * 1e4,
        )?;
        require_within("the magnification", magnify, 0.05..=1000.0)?;
        require_within("the shift", shift.length(), 0.0..=101.0)?;
        require_within("the step", self.step, 0.01..=64.0)?;
        require(self.level.is_finite(), || "the level must be a finite number".into())?;
        require_within("the slice", self.slice, 0..=self.slice_count() - 1)?;
        let [from, to] = self.crop;
        require(from.cmpge(DVec3::ZERO).all() && from.cmplt(to).all() && to.cmple(DVec3::ONE).all(), || {
            "a crop needs a rising pair of fractions from 0 to 1 for each axis".into()
        })?;
        require(
            self.clip.is_none_or(|plane| DVec3::from_slice(&plane).try_normalize().is_some() && plane[3].is_finite()),
            || "a clipping plane needs a normal that is not zero, and a finite distance".into(),
        )?;
        let mut places = [self.point].into_iter().chain(self.focus).chain(self.ruler.into_iter().flatten());
        require(places.all(|place| place.distance(self.scan.volume.centre()) <= radius * 1e4), || {
            "the point, the focus and the ruler's ends must be finite, and near the scan".into()
        })?;
        self.validate_layers()?;
        self.tracing.validate()?;
        self.transfer.check().map_err(Error::Usage)
    }
}
