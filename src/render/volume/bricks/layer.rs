//! One volume of the cache: where its voxels come from, and what they become.

use std::collections::HashMap;
use std::path::Path;
use std::sync::{Arc, Mutex};

use glam::{DVec3, UVec3};

use crate::error::{Error, Result};
use crate::gpu::shared_constants::OCTAVES;
use crate::gpu::{Format, Gpu};
use crate::lock::lock;
use crate::render::volume::encoding::{EMPTY, Encoding, Role};
use crate::render::volume::field::Units;
use crate::render::volume::label_texture::label_format;
use crate::volume::{Chunks, LabelMap, Level, Scan, Volume, Voxels, each_type};

/// Levels of odd sizes have voxels that are not quite twice as large as those before.
const SIZE_TOLERANCE: f64 = 1.05;
const MOST_LABELS: usize = 1 << 22;

#[derive(Clone, PartialEq)]
pub enum Holder {
    Scan(Arc<Scan>, Role),
    Labels(Arc<LabelMap>),
}

pub struct Layer {
    pub holder: Holder,
    pub chunks: Arc<Chunks>,
    pub encoding: Encoding,
    /// Whether pictures take its finest level, however small they are.
    pub is_exact: bool,
    /// The level that serves each octave of footprints.
    pub octaves: Vec<usize>,
    /// Labels that bricks have brought and the map does not list, in order, and the place of each among them.
    pub unlisted: Mutex<(Vec<i64>, HashMap<i64, usize>)>,
}

/// The shortest side of a voxel of these sizes, apart from those along which it has no neighbours.
pub fn voxel_size(spacing: DVec3, dims: UVec3) -> f64 {
    DVec3::select(dims.cmpgt(UVec3::ONE), spacing, DVec3::splat(spacing.max_element())).min_element()
}

impl Holder {
    pub fn volume(&self) -> &Volume {
        match self {
            Self::Scan(scan, _) => &scan.volume,
            Self::Labels(map) => &map.entries,
        }
    }

    fn encoding(&self, gpu: &Gpu) -> Encoding {
        let format = match self {
            Self::Scan(scan, role) => return Encoding::of(scan, *role, gpu),
            Self::Labels(map) if !map.is_partial() => label_format(map),
            Self::Labels(map) if map.entries.voxels.width() == 1 && map.labels.len() < 1 << 15 => Format::R16Uint,
            Self::Labels(_) => Format::R32Uint,
        };
        Encoding { format, units: Units::new(1.0, 0.0), by_hand: false }
    }

    /// What it takes on the device as one texture, if it can be one.
    pub fn whole_bytes(&self, gpu: &Gpu) -> Option<u64> {
        let (volume, abilities) = (self.volume(), gpu.abilities());
        let bytes = volume.voxel_count() as u64 * self.encoding(gpu).format.texel_bytes();
        let is_allowed = volume.dims.max_element() <= abilities.max_image_3d && bytes <= abilities.max_allocation_bytes;
        (is_allowed && volume.pyramid.is_none()).then_some(bytes)
    }
}

impl Layer {
    /// Octave k is for footprints from 2^k `unit`s on.
    pub fn new(holder: Holder, unit: f64, gpu: &Gpu) -> Self {
        let (chunks, is_exact) = match &holder.volume().pyramid {
            Some(pyramid) => (pyramid.chunks.clone(), pyramid.is_exact),
            None => (Chunks::of(Arc::new(holder.clone()), Holder::volume).into(), true),
        };
        let mut layer = Self {
            encoding: holder.encoding(gpu),
            holder,
            chunks,
            is_exact,
            octaves: Vec::new(),
            unlisted: Mutex::default(),
        };
        let sizes: Vec<f64> = layer.chunks.levels.iter().map(|level| layer.voxel_of(level)).collect();
        let level = |octave: u32| {
            let fitting =
                (1..sizes.len()).filter(|&index| sizes[index] <= SIZE_TOLERANCE * unit * f64::from(octave).exp2());
            fitting.fold(0, |best, index| if sizes[index] > SIZE_TOLERANCE * sizes[best] { index } else { best })
        };
        layer.octaves = (0..OCTAVES).map(|octave| if octave == 0 { 0 } else { level(octave) }).collect();
        layer
    }

    pub fn volume(&self) -> &Volume {
        self.holder.volume()
    }

    pub fn level_for(&self, octave: u32) -> &Level {
        &self.chunks.levels[self.octaves[octave as usize]]
    }

    /// The size of a level's voxels, in millimetres.
    pub fn voxel_of(&self, level: &Level) -> f64 {
        voxel_size(self.volume().spacing() / level.scale, level.dims)
    }

    /// As a shader reads them.
    pub fn texels(&self, voxels: &Voxels) -> Result<Vec<f32>> {
        let (volume, Units { scale, offset, .. }) = (self.volume(), self.encoding.units);
        let (slope, intercept) = (volume.slope / scale, (volume.intercept - offset) / scale);
        let mut texels: Vec<f32> =
            each_type!(voxels, all => all.iter().map(|&own| (f64::from(own) * slope + intercept) as f32).collect());
        match &self.holder {
            Holder::Labels(map) if map.is_partial() => self.enter_labels(map, &mut texels)?,
            Holder::Scan(..) if matches!(voxels, Voxels::F32(_)) => {
                let filler = volume.pyramid.as_ref().and_then(|pyramid| pyramid.filler);
                let empty = filler.map_or(EMPTY, |value| self.encoding.units.texel(value));
                texels.iter_mut().for_each(|own| *own = if own.is_finite() { own.clamp(-1e20, 1e20) } else { empty });
            }
            _ => {}
        }
        Ok(texels)
    }

    /// Puts entries of the table of colours in the place of labels' numbers.
    fn enter_labels(&self, map: &LabelMap, texels: &mut [f32]) -> Result<()> {
        let (numbers, places) = &mut *lock(&self.unlisted);
        for same in texels.chunk_by_mut(|a, b| a == b) {
            let number = if same[0].is_finite() { same[0].round() as i64 } else { 0 };
            let unlisted = || {
                let place = places.entry(number).or_insert_with(|| {
                    numbers.push(number);
                    numbers.len() - 1
                });
                map.labels.len() + *place
            };
            let entry = if number == 0 { 0 } else { 1 + map.index_of(number).unwrap_or_else(unlisted) };
            if entry > MOST_LABELS {
                numbers.pop().and_then(|number| places.remove(&number));
                return Err(Error::file(
                    map.source.path().unwrap_or(Path::new("")),
                    format!("it has more than {MOST_LABELS} labels"),
                ));
            }
            same.fill(entry as f32);
        }
        Ok(())
    }
}
