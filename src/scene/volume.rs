//! What to show of a volume.

use std::sync::Arc;

use clap::ValueEnum;
use glam::{DVec2, DVec3, UVec2};
use serde::{Deserialize, Serialize};

use super::limits::{require, require_within};
use crate::error::{Error, Result};
use crate::volume::{Camera, Modality, Rays, Scan, TRANSFER_PRESETS, Transfer, TransferPreset};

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
    pub scan: Arc<Scan>,
    pub mode: Mode,
    pub camera: Camera,
    /// In the data's units.
    pub window: [f32; 2],
    pub transfer: Transfer,
    /// The value of the `iso` surface.
    pub level: f32,
    /// Between samples, in units of the smallest spacing.
    pub step: f64,
    pub axis: Axis,
    pub slice: u32,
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
}

impl Mode {
    /// Whether a pixel shows one value of the data.
    pub fn has_values(self) -> bool {
        matches!(self, Self::Mip | Self::Minip | Self::Average | Self::Slice)
    }
}

impl VolumeScene {
    /// A good first look at any scan.
    pub fn new(scan: Arc<Scan>) -> Self {
        let (volume, extent) = (&scan.volume, scan.volume.spacing() * scan.volume.dims.as_dvec3());
        let thinnest = if volume.dims.min_element() == 1 { volume.dims.min_position() } else { extent.min_position() };
        // From the front, a slab would be seen on its edge.
        let is_slab = extent[thinnest] < extent.max_element() * if volume.oriented { 0.2 } else { 0.5 };
        let is_flat = volume.dims.min_element() == 1 || (is_slab && volume.dims[thinnest] < 12);
        let axis = if is_slab || is_flat { thinnest } else { 2 };
        Self {
            mode: if is_flat {
                Mode::Slice
            } else if volume.inverted {
                Mode::Xray
            } else {
                Mode::Dvr
            },
            camera: if is_slab { Camera::default().seen_from(volume.side_facing(axis)) } else { Camera::default() },
            window: scan.window,
            transfer: Self::fitted(&scan, Self::usual_preset(&scan, true), scan.window),
            level: if scan.is_ct() { 300.0 } else { scan.threshold },
            step: 0.5,
            axis: [Axis::X, Axis::Y, Axis::Z][axis],
            slice: volume.dims[axis] / 2,
            crop: [DVec3::ZERO, DVec3::ONE],
            clip: None,
            nearest: false,
            shadows: false,
            guides: false,
            scan,
        }
    }

    fn usual_preset(scan: &Scan, allow_ct: bool) -> &'static TransferPreset {
        let name = match scan.volume.modality {
            _ if allow_ct && scan.is_ct() => "ct-bone",
            Modality::Microscopy => "microscopy",
            _ => "mri",
        };
        TransferPreset::find(name).unwrap_or(&TRANSFER_PRESETS[0])
    }

    fn fitted(scan: &Scan, preset: &TransferPreset, window: [f32; 2]) -> Transfer {
        // A sample may be set in something denser than air, which would hide it.
        let is_embedded =
            window == scan.window && (window[0]..0.3 * window[0] + 0.7 * window[1]).contains(&scan.background);
        let window = if is_embedded { [scan.background, window[1]] } else { window };
        preset.build(window, (scan.volume.spacing() * scan.volume.dims.as_dvec3()).max_element())
    }

    pub fn use_preset(&mut self, preset: &TransferPreset) {
        self.window = preset.window.unwrap_or(self.scan.window);
        self.transfer = Self::fitted(&self.scan, preset, self.window);
    }

    /// Changes the window, and takes the transfer function and the surface's level along.
    pub fn move_window(&mut self, window: [f32; 2]) {
        let [low, high] = std::mem::replace(&mut self.window, window);
        self.transfer.remap([low, high], window);
        self.level = window[0] + (self.level - low) / (high - low) * (window[1] - window[0]);
    }

    /// Sets a window that was asked for by number. A transfer function that nobody chose is fitted to it.
    pub fn choose_window(&mut self, window: [f32; 2]) {
        if self.transfer == Self::fitted(&self.scan, Self::usual_preset(&self.scan, true), self.scan.window) {
            self.transfer = Self::fitted(&self.scan, Self::usual_preset(&self.scan, false), window);
            (self.window, self.level) = (window, window[0].midpoint(window[1]));
        } else {
            self.move_window(window);
        }
    }

    /// Slices along another axis, from its middle.
    pub fn choose_axis(&mut self, axis: Axis) {
        if self.axis != axis {
            self.axis = axis;
            self.slice = self.slice_count() / 2;
        }
    }

    pub fn slice_count(&self) -> u32 {
        self.scan.volume.dims[self.axis as usize]
    }

    pub fn rays(&self) -> Rays {
        match self.mode {
            Mode::Slice => self.camera.slice_rays(&self.scan.volume, self.axis as usize, self.slice),
            _ => self.camera.rays(&self.scan.volume),
        }
    }

    /// In a slice: the index and the value of the voxel at a position in the picture.
    pub fn voxel_at(&self, position: DVec2, size: UVec2) -> Option<(glam::UVec3, f32)> {
        let volume = &self.scan.volume;
        let voxel = volume.to_space().inverse().transform_point3(self.rays().through(position, size).0).round();
        let is_inside = voxel.min_element() >= 0.0 && voxel.cmplt(volume.dims.as_dvec3()).all();
        (self.mode == Mode::Slice && is_inside).then(|| (voxel.as_uvec3(), volume.value(voxel.as_uvec3())))
    }

    pub(super) fn validate(&self) -> Result<()> {
        let ([low, high], Camera { azimuth, elevation, fov, distance, magnify, shift, .. }) =
            (self.window, self.camera);
        require(low < high && (high - low).is_finite(), || {
            format!("the window {low},{high} must rise from LOW to HIGH")
        })?;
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
        self.transfer.check().map_err(Error::Usage)
    }
}
