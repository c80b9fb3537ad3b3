//! A volume's settings.

use std::path::{Path, PathBuf};

use clap::Args;
use glam::DVec3;
use serde::{Deserialize, Serialize};

use super::values::{Numbers, OrAuto, Rows, Sizes, Text, set, widened};
use crate::error::{Error, InFile, Result};
use crate::formats::slicer;
use crate::scene::{Axis, Mode, VolumeScene};
use crate::text;
use crate::volume::{Generated, RawLayout, ReadOptions, SampleType, Side, Source, TRANSFER_PRESETS, TransferPreset};

#[derive(Clone, Debug, Default, PartialEq, Args, Serialize, Deserialize)]
#[command(next_help_heading = "Volumes")]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct VolumeSettings {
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
    /// Which channel, from 0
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
    /// Keeps these fractions of each axis
    #[arg(long, value_name = "X0,X1,Y0,Y1,Z0,Z1")]
    pub crop: Option<Numbers<6>>,
    /// Cuts away what lies more than MM from the centre along this normal
    #[arg(long, value_name = "L,P,S,MM", allow_hyphen_values = true)]
    pub clip: Option<Numbers<4>>,
    /// Draws the bounding box, axes and orientation marks
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    pub guides: Option<bool>,
}

impl VolumeSettings {
    /// Whether a key says what to read, and not how to show it.
    pub fn names_data(key: &str) -> bool {
        key.starts_with("raw-") || matches!(key, "series" | "frame" | "channel" | "spacing")
    }

    pub fn of(scene: &VolumeScene) -> Self {
        let VolumeScene { camera, transfer, crop: [from, to], .. } = scene;
        let (file, generated, options) = match &scene.scan.source {
            Source::Generated(kind) => (None, Some(*kind), ReadOptions::default()),
            Source::File(path, options) => (Some(path.clone()), None, options.clone()),
        };
        Self {
            file,
            generated,
            series: options.series,
            frame: Some(options.frame).filter(|&frame| frame > 0),
            channel: options.channel,
            spacing: options.spacing.map(|spacing| Numbers(spacing.into())),
            raw_size: options.raw.map(|raw| Text(Sizes(raw.dims.into()))),
            raw_type: options.raw.map(|raw| raw.sample),
            raw_big_endian: options.raw.map(|raw| raw.big_endian),
            raw_offset: options.raw.map(|raw| raw.offset),
            mode: Some(scene.mode),
            view: None,
            azimuth: Some(camera.azimuth),
            elevation: Some(camera.elevation),
            fov: Some(camera.fov),
            distance: Some(OrAuto::of(camera.distance)),
            ortho: Some(camera.ortho),
            magnify: Some(camera.magnify),
            shift: Some(Numbers(camera.shift.into())),
            window: Some(Numbers(scene.window.map(widened))),
            transfer: None,
            colour_points: Some(Rows::of(&transfer.colours)),
            opacity_points: Some(Rows::of(&transfer.opacities)),
            gradient_points: Some(Rows::of(&transfer.gradient_opacities)),
            opacity_unit: Some(transfer.unit),
            shade: Some(transfer.shade),
            lighting: Some(Numbers(transfer.lighting)),
            shadows: Some(scene.shadows),
            level: Some(widened(scene.level)),
            step: Some(scene.step),
            nearest: Some(scene.nearest),
            axis: Some(scene.axis),
            slice: Some(scene.slice),
            crop: Some(Numbers([from.x, to.x, from.y, to.y, from.z, to.z])),
            clip: scene.clip.map(Numbers),
            guides: Some(scene.guides),
        }
    }

    /// `earlier`, with what these settings say of reading.
    pub fn read_options(&self, earlier: ReadOptions) -> Result<ReadOptions> {
        let spacing = self.spacing.map(|spacing| DVec3::from(spacing.0));
        if spacing.is_some_and(|spacing| !spacing.is_finite() || spacing.min_element() <= 0.0) {
            return Err(Error::Usage("a spacing needs three positive numbers".into()));
        }
        let (big_endian, offset) = (self.raw_big_endian.unwrap_or(false), self.raw_offset.unwrap_or(0));
        let raw = match (self.raw_size, self.raw_type) {
            (Some(size), Some(sample)) => Some(RawLayout { dims: size.0.0.into(), sample, big_endian, offset }),
            (None, None) if !big_endian && offset == 0 => earlier.raw,
            _ => return Err(Error::Usage("a file with no header needs both --raw-size and --raw-type".into())),
        };
        Ok(ReadOptions {
            frame: self.frame.unwrap_or(earlier.frame),
            channel: self.channel.or(earlier.channel),
            series: self.series.clone().or(earlier.series),
            spacing: spacing.or(earlier.spacing),
            raw,
        })
    }

    pub fn apply(&self, scene: &mut VolumeScene, folder: &Path) -> Result<()> {
        let camera = &mut scene.camera;
        *camera = self.view.map_or(*camera, |side| camera.seen_from(side));
        set(&mut camera.azimuth, self.azimuth);
        set(&mut camera.elevation, self.elevation);
        set(&mut camera.fov, self.fov);
        set(&mut camera.distance, self.distance.map(OrAuto::given));
        set(&mut camera.ortho, self.ortho);
        set(&mut camera.magnify, self.magnify);
        set(&mut camera.shift, self.shift.map(|shift| shift.0.into()));

        self.apply_transfer(scene, folder)?;
        set(&mut scene.mode, self.mode);
        set(&mut scene.shadows, self.shadows);
        set(&mut scene.level, self.level.map(|level| level as f32));
        set(&mut scene.step, self.step);
        set(&mut scene.nearest, self.nearest);
        self.axis.into_iter().for_each(|axis| scene.choose_axis(axis));
        set(&mut scene.slice, self.slice);
        set(&mut scene.crop, self.crop.map(|Numbers([a, b, c, d, e, f])| [[a, c, e].into(), [b, d, f].into()]));
        set(&mut scene.clip, self.clip.map(|plane| Some(plane.0)));
        set(&mut scene.guides, self.guides);
        Ok(())
    }

    fn apply_transfer(&self, scene: &mut VolumeScene, folder: &Path) -> Result<()> {
        let window = self.window.map(|window| window.0.map(|end| end as f32));
        window.into_iter().for_each(|window| scene.choose_window(window));
        match self.transfer.as_deref().map(|wanted| (wanted, TransferPreset::find(wanted))) {
            Some((_, Some(preset))) => {
                scene.use_preset(preset);
                match (window, preset.window) {
                    (Some(window), None) => scene.transfer.remap(std::mem::replace(&mut scene.window, window), window),
                    _ => set(&mut scene.window, window),
                }
            }
            Some((name, None)) if !name.contains(['.', '/']) && !folder.join(name).exists() => {
                let names: Vec<&str> = TRANSFER_PRESETS.iter().map(|preset| preset.name).collect();
                let (name, names) = (text::excerpt(name), names.join(", "));
                return Err(Error::Usage(format!(
                    "there is no transfer function {name}. Name a .vp file, or one of {names}"
                )));
            }
            Some((file, None)) => {
                let path = folder.join(file);
                let (transfer, is_linear) = slicer::parse(&text::read(&path)?).in_file(&path)?;
                (scene.transfer, scene.nearest) = (transfer, !is_linear);
            }
            None => {}
        }
        let transfer = &mut scene.transfer;
        set(&mut transfer.colours, self.colour_points.as_ref().map(Rows::to_vec));
        set(&mut transfer.opacities, self.opacity_points.as_ref().map(Rows::to_vec));
        set(&mut transfer.gradient_opacities, self.gradient_points.as_ref().map(Rows::to_vec));
        set(&mut transfer.unit, self.opacity_unit);
        set(&mut transfer.shade, self.shade);
        set(&mut transfer.lighting, self.lighting.map(|terms| terms.0));
        Ok(())
    }
}
