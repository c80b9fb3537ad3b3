//! What follows from how a coat looks, whatever the view: its lookup tables, and what rays may skip.

use std::sync::Arc;

use glam::{UVec3, Vec2, Vec4};

use super::coat::Coat;
use super::field::Field;
use super::layer_tables::{Extents, LayerTables, overlay_lookup};
use super::lookup::{Lookup, extinction};
use super::resident::Resident;
use super::sight::Sight;
use super::skips::Skips;
use crate::error::Result;
use crate::gpu::shared_constants::{GRADIENT_ENTRIES, LOOKUP_ENTRIES};
use crate::gpu::{Format, Gpu, Image, Shape};
use crate::scene::{Channel, Mode, Overlay, Palette, Tracing, VolumeScene};

/// In path tracing, the greatest optical depth of a voxel. More would look the same, and take more steps.
const DENSEST: f64 = 8.0;

/// All that the tables depend on, and a little more. The number is that of the labels which bricks have brought.
type Key = (VolumeScene, Palette, Option<Overlay>, usize);

pub struct Tables {
    key: Option<Key>,
    pub field: Arc<Field>,
    /// For `dvr`, running sums; for `path`, albedos and extinctions; for the other modes, colours over the window.
    pub lookup: Image,
    /// From a texel to its entry.
    pub lookup_scale: Vec2,
    /// Factors on the opacity, by the gradient's length.
    pub gradient_lookup: Image,
    /// The gradient's length at the last entry of that.
    pub longest_gradient: f64,
    pub skips: Skips,
    /// What bricks have in the place of those.
    pub sight: Sight,
    pub layers: LayerTables,
    /// As `bounds` in `path.comp`.
    pub bounds: Image,
}

/// The values that are black and white.
pub fn ends(window: [f32; 2], invert: bool) -> [f32; 2] {
    if invert { [window[1], window[0]] } else { window }
}

/// Per radius. A label's voxel has the opacity of its surface.
pub fn label_extinction(scene: &VolumeScene) -> f32 {
    let Some(labels) = &scene.labels else { return 0.0 };
    let voxels = scene.scan.volume.radius() / labels.map.entries.spacing().min_element();
    let opacity = f64::from(labels.surface_opacity);
    // A path crosses all of a label, where a marched ray meets only its surface.
    (extinction(opacity.powi(3)).min(DENSEST / 2.0) * voxels) as f32
}

impl Tables {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        Ok(Self {
            key: None,
            field: Field::blank(UVec3::ONE).into(),
            lookup: gpu.image("transfer table", Shape::Line(LOOKUP_ENTRIES), Format::Rgba32Float)?,
            lookup_scale: Vec2::Y,
            gradient_lookup: gpu.image("gradient opacity", Shape::Line(GRADIENT_ENTRIES), Format::R32Float)?,
            longest_gradient: 1.0,
            skips: Skips::new(gpu)?,
            sight: Sight::EVERYTHING,
            layers: LayerTables::new(gpu)?,
            bounds: gpu.image("extinction bounds", Shape::Volume(UVec3::ONE), Format::R32Float)?,
        })
    }

    /// Drops all that does not follow from the volume alone.
    pub fn forget(&mut self) {
        self.key = None;
    }

    pub fn update(&mut self, gpu: &Gpu, coat: &Coat, resident: &Resident) -> Result<()> {
        let (scene, palette) = (&coat.job.subject, &coat.job.palette);
        let uncut = VolumeScene { crop: Default::default(), clip: None, tracing: Tracing::default(), ..scene.clone() };
        let key = Some((
            uncut,
            palette.clone(),
            coat.guest.clone(),
            resident.cache().map_or(0, |cache| cache.unlisted_count()),
        ));
        if self.key == key {
            return Ok(());
        }
        (self.key, self.field) = (None, field_of(coat, resident)?);
        let (field, VolumeScene { mode, level, window, .. }) = (&self.field.clone(), scene);
        let mut lookup = match (&coat.guest, mode) {
            (Some(overlay), _) => overlay_lookup(overlay, *window, *mode),
            (None, Mode::Dvr | Mode::Path) => Lookup::of_transfer(scene, field.reach, palette),
            (None, _) => Lookup::of_palette(palette),
        };
        let texels: Vec<Vec4> = match mode {
            Mode::Dvr => lookup.running_sums(),
            Mode::Path => lookup.albedos(DENSEST * scene.transfer.unit / scene.scan.volume.spacing().min_element()),
            _ => lookup.weighted().map(|entry| entry.as_vec4()).collect(),
        };
        gpu.upload(&self.lookup, &texels)?;
        self.lookup_scale = lookup.scale(field.units);
        self.upload_gradient_factors(gpu, scene)?;

        let extents = self.layers.update(gpu, coat, field, resident)?;
        if resident.cache().is_some() {
            (self.sight, self.skips.shell, self.key) = (Sight::of_scan(scene, &lookup, field), None, key);
            return Ok(());
        }
        let (layers, shows_scan) = (|| extents.footprints(&field.blocks), !scene.as_labels);
        match mode {
            Mode::Dvr => {
                let is_visible = lookup.visibility();
                self.skips.hide(gpu, field, layers(), |low, high| shows_scan && is_visible(low, high))?
            }
            Mode::Path => self.upload_bounds(gpu, scene, &lookup, &extents)?,
            Mode::Iso => self.skips.hide(gpu, field, layers(), |_, high| shows_scan && high >= *level)?,
            Mode::Xray if scene.invert && scene.channels.is_empty() => {
                self.skips.hide(gpu, field, layers(), |low, _| low < window[1])?
            }
            Mode::Xray => self.skips.hide(gpu, field, layers(), |_, high| high > window[0])?,
            Mode::Mip | Mode::Minip => {
                self.skips.rank(gpu, field, *mode == Mode::Minip)?;
                if coat.guest.is_some() {
                    self.skips.shell = Some(field.blocks.shell(&field.blocks.visible(lookup.visibility())));
                }
            }
            Mode::Average | Mode::Slice | Mode::Planes => self.skips.shell = None,
        }
        self.key = key;
        Ok(())
    }

    fn upload_gradient_factors(&mut self, gpu: &Gpu, VolumeScene { transfer, .. }: &VolumeScene) -> Result<()> {
        let Some([longest, _]) = transfer.gradient_opacities.last() else { return Ok(()) };
        self.longest_gradient = longest.max(1e-30);
        let factor =
            |entry| transfer.gradient_opacity(longest * f64::from(entry) / f64::from(GRADIENT_ENTRIES - 1)) as f32;
        gpu.upload(&self.gradient_lookup, &(0..GRADIENT_ENTRIES).map(factor).collect::<Vec<_>>())
    }

    fn upload_bounds(&mut self, gpu: &Gpu, scene: &VolumeScene, lookup: &Lookup, extents: &Extents) -> Result<()> {
        let (blocks, greatest) = (&self.field.blocks, lookup.greatest());
        let density = (scene.scan.volume.radius() / scene.transfer.unit) as f32;
        let bounds =
            extents.add_to(blocks.map(|low, high| greatest(low, high) * density), blocks, label_extinction(scene));
        let visible: Vec<u8> = bounds.iter().map(|&bound| u8::from(bound > 0.0)).collect();
        self.skips.shell = Some(blocks.shell(&visible));
        let texel = |(bound, clearance): (f32, u8)| if clearance == 0 { bound } else { 1.0 - f32::from(clearance) };
        if self.bounds.shape() != Shape::Volume(blocks.dims) {
            self.bounds = gpu.image("extinction bounds", Shape::Volume(blocks.dims), Format::R32Float)?;
        }
        gpu.upload(&self.bounds, &bounds.into_iter().zip(blocks.clearances(visible)).map(texel).collect::<Vec<_>>())
    }
}

fn field_of(coat: &Coat, resident: &Resident) -> Result<Arc<Field>> {
    let scene = &coat.job.subject;
    let channel = |own: &Channel| Ok((&*resident.texture(&own.scan)?.field, ends(own.window, scene.invert)));
    Ok(match &coat.guest {
        Some(overlay) => resident.texture(&overlay.scan)?.field.clone(),
        None if scene.as_labels => Field::blank(scene.scan.volume.dims).into(),
        None if scene.channels.is_empty() => resident.texture(&scene.scan)?.field.clone(),
        None => Field::strongest(&scene.channels.iter().map(channel).collect::<Result<Vec<_>>>()?, scene.window).into(),
    })
}
