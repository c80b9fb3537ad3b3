//! Between a volume's settings and its scene: the mode, the camera, the transfer function and the light.

use std::path::Path;

use glam::DVec3;

use super::values::{Numbers, OrAuto, Rows, Sizes, Text, set, widened};
use super::volume::VolumeSettings;
use crate::error::{Error, InFile, Result};
use crate::formats::slicer;
use crate::scene::{Mode, Tracing, VolumeScene};
use crate::text;
use crate::volume::{ReadOptions, Source, TRANSFER_PRESETS, TransferPreset};

impl VolumeSettings {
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
            invert: Some(scene.invert),
            by_value: Some(scene.by_value),
            reslice: Some(scene.reslice),
            point: Some(Numbers(scene.point.into())),
            focus: scene.focus.map(|focus| Numbers(focus.into())),
            scale_bar: Some(scene.scale_bar),
            ruler: scene.ruler.map(|[a, b]| Numbers([a.x, a.y, a.z, b.x, b.y, b.z])),
            ..Self::of_layers(scene).with_tracing(scene)
        }
    }

    fn with_tracing(self, VolumeScene { tracing, mode, .. }: &VolumeScene) -> Self {
        if *mode != Mode::Path && *tracing == Tracing::default() {
            return self;
        }
        Self {
            bounces: Some(tracing.bounces),
            seed: Some(tracing.seed),
            sky: Some(Numbers(tracing.sky)),
            key_light: Some(tracing.key_light),
            key_direction: Some(Numbers(tracing.key_direction)),
            exposure: Some(tracing.exposure),
            tone_map: Some(tracing.tone_map),
            denoise: Some(tracing.denoise),
            ..self
        }
    }

    /// The scene must have the layers that they name.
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
        if self.mode == Some(Mode::Planes) && scene.mode != Mode::Planes {
            scene.annotate();
        }
        set(&mut scene.mode, self.mode);
        set(&mut scene.invert, self.invert);
        set(&mut scene.by_value, self.by_value);
        set(&mut scene.shadows, self.shadows);
        set(&mut scene.level, self.level.map(|level| level as f32));
        set(&mut scene.step, self.step);
        set(&mut scene.nearest, self.nearest);
        self.apply_slices(scene);
        set(&mut scene.crop, self.crop.map(|Numbers([a, b, c, d, e, f])| [[a, c, e].into(), [b, d, f].into()]));
        set(&mut scene.clip, self.clip.map(|plane| Some(plane.0)));
        set(&mut scene.guides, self.guides);
        set(&mut scene.scale_bar, self.scale_bar);
        set(&mut scene.ruler, self.ruler.map(|Numbers(ends)| Some([0, 3].map(|end| DVec3::from_slice(&ends[end..])))));
        self.apply_tracing(&mut scene.tracing);
        self.apply_layers(scene, folder)
    }

    /// Whichever of the point and the slice is not given follows the other.
    fn apply_slices(&self, scene: &mut VolumeScene) {
        self.reslice.into_iter().for_each(|reslice| scene.choose_reslice(reslice));
        self.axis.into_iter().for_each(|axis| scene.choose_axis(axis));
        if let Some(Numbers(point)) = self.point {
            scene.move_crosshair(DVec3::from(point) - scene.scan.volume.centre());
            scene.point = point.into();
        } else if let Some(slice) = self.slice.filter(|_| scene.mode == Mode::Planes) {
            scene.go_to_slice(scene.axis as usize, slice);
        }
        set(&mut scene.slice, self.slice);
        set(&mut scene.focus, self.focus.map(|focus| Some(focus.0.into())));
    }

    fn apply_tracing(&self, tracing: &mut Tracing) {
        set(&mut tracing.bounces, self.bounces);
        set(&mut tracing.seed, self.seed);
        set(&mut tracing.sky, self.sky.map(|sky| sky.0));
        set(&mut tracing.key_light, self.key_light);
        set(&mut tracing.key_direction, self.key_direction.map(|angles| angles.0));
        set(&mut tracing.exposure, self.exposure);
        set(&mut tracing.tone_map, self.tone_map);
        set(&mut tracing.denoise, self.denoise);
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
            Some((name, None)) if !name.contains(['.', '/', '\\']) && !folder.join(name).exists() => {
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
