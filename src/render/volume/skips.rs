//! The table by which rays skip. It is of one of two kinds.
//!
//! Ceilings say how high the values near each block go. They follow from the volume alone, so they can be fine and
//! stay on the device, and they serve projections and whatever hides only low values. Clearances say how far each
//! block is from anything visible. They serve any transfer function, but must be quick to work out again.

use std::sync::Arc;

use glam::UVec3;

use super::field::Field;
use crate::error::Result;
use crate::gpu::shared_constants::{CEILING_RADIUS_1, CEILING_RADIUS_2, CEILING_RADIUS_3, HIGHEST_RANK};
use crate::gpu::{Format, Gpu, Image, Shape};

/// A transfer function that hides this many ranks in a row, above something visible, needs clearances.
const BAND_RANKS: u32 = 256;

const RADII: [u32; 4] = [0, CEILING_RADIUS_1, CEILING_RADIUS_2, CEILING_RADIUS_3];

#[derive(PartialEq)]
enum Kind {
    Clearances,
    /// Ranks go over the field's range, or if `from_above` from its highest value down.
    Ceilings {
        field: Arc<Field>,
        from_above: bool,
    },
}

/// For each block of a field, 1 where a layer may be seen.
#[derive(Default)]
pub struct Footprints {
    /// Of overlays, which are sampled along with the field.
    pub media: Option<Vec<u8>>,
    /// Of labels, which rays find by other means.
    pub surfaces: Option<Vec<u8>>,
}

pub struct Skips {
    pub image: Image,
    kind: Kind,
    /// Of its blocks, in voxels.
    pub side: u32,
    /// With ceilings: no block up to this rank can be seen.
    pub hidden_rank: f32,
    /// Those of the field's own blocks that enclose all that is visible, unless that is the whole box.
    pub shell: Option<Vec<UVec3>>,
}

impl Skips {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        let image = gpu.image("skippable blocks", Shape::Volume(UVec3::ONE), Format::Rgba16Uint)?;
        Ok(Self { image, kind: Kind::Clearances, side: 1, hidden_rank: -1.0, shell: None })
    }

    pub fn has_ceilings(&self) -> bool {
        self.kind != Kind::Clearances
    }

    /// For a projection.
    pub fn rank(&mut self, gpu: &Gpu, field: &Arc<Field>, from_above: bool) -> Result<()> {
        self.shell = None;
        self.upload_ceilings(gpu, field, from_above)
    }

    /// For a mode in which `is_visible` says whether any value between two can be seen.
    pub fn hide(
        &mut self,
        gpu: &Gpu,
        field: &Arc<Field>,
        layers: Footprints,
        is_visible: impl Fn(f32, f32) -> bool,
    ) -> Result<()> {
        let (blocks, [least, most]) = (&field.blocks, field.range);
        // With a margin, since a value's rank is worked out in floats.
        let top_of = |rank: u32| least + (most - least) * (rank as f32 + 0.5) / HIGHEST_RANK as f32;
        let first_visible = (0..u16::BITS).rev().fold(0, |hidden, bit| {
            if is_visible(least, top_of(hidden + (1 << bit) - 1)) { hidden } else { hidden + (1 << bit) }
        });
        let mut bands = (first_visible..HIGHEST_RANK).step_by(BAND_RANKS as usize);
        let hides_others = bands.any(|rank| !is_visible(top_of(rank), top_of(rank + BAND_RANKS)));
        let joined = |mut own: Vec<u8>, other: &Option<Vec<u8>>| {
            other.iter().for_each(|other| own.iter_mut().zip(other).for_each(|(own, other)| *own |= other));
            own
        };
        let visible = joined(blocks.visible(&is_visible), &layers.media);
        let with_labels = layers.surfaces.is_some().then(|| joined(visible.clone(), &layers.surfaces));
        self.shell = Some(blocks.shell(with_labels.as_ref().unwrap_or(&visible)));
        if layers.media.is_none() && !is_visible(least, most) {
            // Nothing will be sampled.
            return self.upload(gpu, Kind::Clearances, (UVec3::ONE, blocks.side), &[[u16::MAX, 0, 0, 0]]);
        }
        if hides_others || first_visible == 0 || layers.media.is_some() {
            let texel = |clearance: u8| [clearance.into(), 0, 0, 0];
            return self.upload(
                gpu,
                Kind::Clearances,
                (blocks.dims, blocks.side),
                &blocks.clearances(visible).into_iter().map(texel).collect::<Vec<_>>(),
            );
        }
        self.hidden_rank = first_visible as f32 - 1.0;
        self.upload_ceilings(gpu, field, false)
    }

    fn upload_ceilings(&mut self, gpu: &Gpu, field: &Arc<Field>, from_above: bool) -> Result<()> {
        let (kind, [least, most]) = (Kind::Ceilings { field: field.clone(), from_above }, field.range);
        if self.kind == kind {
            return Ok(());
        }
        let finer = field.source.as_ref().and_then(|scan| field.blocks.finer(&scan.volume));
        let blocks = finer.as_ref().unwrap_or(&field.blocks);
        let lead = |low: f32, high: f32| if from_above { most - low } else { high - least };
        let rank = |low, high| (lead(low, high) / (most - least) * HIGHEST_RANK as f32).ceil() as u16;
        self.upload(gpu, kind, (blocks.dims, blocks.side), &blocks.ceilings(rank, RADII))
    }

    fn upload(&mut self, gpu: &Gpu, kind: Kind, (dims, side): (UVec3, u32), texels: &[[u16; 4]]) -> Result<()> {
        if self.image.shape() != Shape::Volume(dims) {
            self.image = gpu.image("skippable blocks", Shape::Volume(dims), Format::Rgba16Uint)?;
        }
        gpu.upload(&self.image, texels)?;
        (self.kind, self.side) = (kind, side);
        Ok(())
    }
}
