//! What follows from how a coat's overlays and labels look: their rows of the table, and where they can be seen.

use glam::{DAffine3, UVec2, UVec3, Vec2, Vec3, Vec4};

use super::coat::Coat;
use super::field::Field;
use super::lookup::{Lookup, extinction};
use super::resident::Resident;
use super::sight::Sight;
use super::skips::Footprints;
use crate::error::Result;
use crate::gpu::shared_constants::LOOKUP_ENTRIES;
use crate::gpu::{Format, Gpu, Image, Shape};
use crate::render::plane::Plane;
use crate::scene::{Labels, Mode, Overlay};
use crate::volume::{Blocks, Label, Placement};

/// In 3D, an overlay at the end of its window has its opacity over this share of the scan's radius.
pub const OVERLAY_UNIT: f64 = 0.02;
/// At the window's foot it is this much thinner, so that its core shines through.
const THINNEST: f32 = 0.12;

/// Where one layer can be seen.
struct Extent<'a> {
    blocks: &'a Blocks,
    /// From its voxels to the field's.
    to_field: DAffine3,
    /// For each block, an overlay's greatest extinction per radius, or 1 if there is a label to see.
    strengths: Vec<f32>,
}

/// Where all can.
#[derive(Default)]
pub struct Extents<'a> {
    overlays: Vec<Extent<'a>>,
    labels: Option<Extent<'a>>,
}

pub struct LayerTables {
    /// As `tables` in `layers.glsl`.
    pub rows: Plane,
    /// As `label_skips` in `surfaces.glsl`.
    pub label_skips: Image,
    /// For each overlay, from its texels to its entries.
    pub overlay_scales: Vec<Vec2>,
    pub overlay_sights: Vec<Sight>,
}

impl LayerTables {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        let label_skips = gpu.image("skippable labels", Shape::Volume(UVec3::ONE), Format::R8Uint)?;
        Ok(Self {
            rows: Plane::new(gpu, "layer tables", Format::Rgba32Float)?,
            label_skips,
            overlay_scales: Vec::new(),
            overlay_sights: Vec::new(),
        })
    }

    pub fn update<'a>(&mut self, gpu: &Gpu, coat: &Coat, field: &Field, resident: &'a Resident) -> Result<Extents<'a>> {
        let (scene, mut texels, mut extents) = (&coat.job.subject, Vec::new(), Extents::default());
        let to_field =
            |placement: Placement, dims| coat.placement().to_grid(field.dims) * placement.to_grid(dims).inverse();
        let has_blocks = scene.mode != Mode::Slice && resident.cache().is_none();
        (self.overlay_scales, self.overlay_sights) = Default::default();
        for overlay in &scene.overlays {
            let (own, mut lookup) =
                (&resident.texture(&overlay.scan)?.field, overlay_lookup(overlay, overlay.span(), scene.mode));
            self.overlay_scales.push(lookup.scale(own.units));
            match scene.mode {
                Mode::Slice => texels.extend(lookup.weighted().map(|entry| entry.as_vec4())),
                Mode::Path => texels.extend(lookup.albedos(f64::MAX)),
                _ => texels.extend(lookup.running_sums()),
            }
            self.overlay_sights.push(Sight::of_lookup(&lookup, scene.mode, own.units, OVERLAY_UNIT.recip()));
            if has_blocks {
                let greatest = lookup.greatest();
                let strengths = own.blocks.map(|low, high| greatest(low, high) / OVERLAY_UNIT as f32);
                let to_field = to_field(overlay.placement, own.dims);
                extents.overlays.push(Extent { blocks: &own.blocks, to_field, strengths });
            }
        }
        if let Some((labels, texture)) = scene.labels.as_ref().zip(resident.labels()) {
            let colours =
                label_colours(labels, &resident.cache().map(|cache| cache.unlisted_labels()).unwrap_or_default());
            if has_blocks {
                let (blocks, visible) = (&texture.blocks, visible_labels(&texture.blocks, &colours));
                let strengths = visible.iter().copied().map(f32::from).collect();
                extents.labels = Some(Extent { blocks, to_field: to_field(labels.placement, texture.dims), strengths });
                if self.label_skips.shape() != Shape::Volume(blocks.dims) {
                    self.label_skips = gpu.image("skippable labels", Shape::Volume(blocks.dims), Format::R8Uint)?;
                }
                gpu.upload(&self.label_skips, &blocks.clearances(visible))?;
            }
            texels.extend(colours);
        }
        if !texels.is_empty() {
            texels.resize(texels.len().next_multiple_of(LOOKUP_ENTRIES as usize), Vec4::ZERO);
            gpu.upload(self.rows.resize(UVec2::new(LOOKUP_ENTRIES, texels.len() as u32 / LOOKUP_ENTRIES))?, &texels)?;
        }
        Ok(extents)
    }
}

pub fn overlay_lookup(overlay: &Overlay, span: [f32; 2], mode: Mode) -> Lookup {
    let opacity = f64::from(overlay.opacity);
    Lookup::of_overlay(overlay, span, |value| match mode {
        Mode::Dvr | Mode::Iso | Mode::Path => {
            extinction(opacity.min(0.999)) * f64::from(THINNEST + (1.0 - THINNEST) * overlay.strength(value).powi(2))
        }
        _ => opacity,
    })
}

/// By entry, with the `unlisted` labels last. All of a hidden label's is zero.
fn label_colours(labels: &Labels, unlisted: &[i64]) -> Vec<Vec4> {
    let unlisted: Vec<Label> = unlisted.iter().map(|&number| Label { number, ..Label::default() }).collect();
    let colours = labels.map.labels.iter().chain(&unlisted).map(|label| match labels.is_hidden(label.number) {
        true => Vec4::ZERO,
        false => (Vec3::from(labels.colour_of(label).map(f32::from)) / 255.0).extend(1.0),
    });
    [Vec4::ZERO].into_iter().chain(colours).collect()
}

fn visible_labels(blocks: &Blocks, colours: &[Vec4]) -> Vec<u8> {
    let counts = colours.iter().scan(0, |count, colour| Some(std::mem::replace(count, *count + colour.w as u32)));
    let shown_before: Vec<u32> = counts.collect();
    blocks
        .visible(|low, high| shown_before[high as usize] > shown_before[low as usize] || colours[high as usize].w > 0.0)
}

impl Extent<'_> {
    fn within(&self, blocks: &Blocks) -> Vec<f32> {
        blocks.gathered(self.blocks, &self.strengths, self.to_field)
    }
}

impl Extents<'_> {
    pub fn footprints(&self, blocks: &Blocks) -> Footprints {
        let mark = |strengths: Vec<f32>| strengths.into_iter().map(|strength| u8::from(strength > 0.0)).collect();
        let media = self.overlays.iter().map(|overlay| overlay.within(blocks)).reduce(|all, own| sum(all, &own, 1.0));
        Footprints { media: media.map(mark), surfaces: self.labels.as_ref().map(|labels| mark(labels.within(blocks))) }
    }

    /// Adds the layers' greatest extinctions to those of the field's blocks.
    pub fn add_to(&self, bounds: Vec<f32>, blocks: &Blocks, label_extinction: f32) -> Vec<f32> {
        let layers = self.overlays.iter().map(|overlay| (overlay, 1.0));
        let layers = layers.chain(self.labels.iter().map(|labels| (labels, label_extinction)));
        layers.fold(bounds, |bounds, (layer, factor)| sum(bounds, &layer.within(blocks), factor))
    }
}

fn sum(mut all: Vec<f32>, more: &[f32], factor: f32) -> Vec<f32> {
    all.iter_mut().zip(more).for_each(|(all, more)| *all += more * factor);
    all
}
