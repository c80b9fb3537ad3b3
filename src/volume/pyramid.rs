//! A volume whose voxels stay in their file, and the little that is known of it before any are asked for.

use std::sync::Arc;

use glam::UVec3;

use super::chunks::{Chunks, Cuboid};
use super::survey::Survey;
use super::voxels::Voxels;

/// Its stored values are in the data's units.
#[derive(Clone)]
pub struct Pyramid {
    pub chunks: Arc<Chunks>,
    /// A few voxels that fill the same box, and how many they are along each axis.
    pub overview: Arc<(UVec3, Voxels)>,
    pub survey: Survey,
    /// Whether it would have been loaded whole but for `--memory`. Then its survey is of the finest level, and so are
    /// its pictures, which come out as they would have.
    pub is_exact: bool,
    /// What stands for its empty voxels.
    pub filler: Option<f32>,
}

impl Pyramid {
    pub fn filled(&self, filler: f32) -> Self {
        Self { filler: Some(filler), survey: self.survey.filled(filler), ..self.clone() }
    }

    /// Of a voxel of the finest level, which has these `dims`. It reads nothing, so a window may ask.
    pub fn known_value(&self, voxel: UVec3, dims: UVec3) -> f32 {
        let (size, voxels) = &*self.overview;
        let near = (voxel.as_u64vec3() * size.as_u64vec3() / dims.as_u64vec3()).as_uvec3();
        let rough = || voxels.stored(Cuboid { corner: UVec3::ZERO, size: *size }.index_of(near));
        let value = self.chunks.kept_value(voxel).unwrap_or_else(rough) as f32;
        self.filler.filter(|_| !value.is_finite()).unwrap_or(value)
    }

    /// That it holds in memory, apart from chunks.
    pub fn bytes(&self) -> usize {
        self.overview.1.bytes().len() + size_of_val(self.survey.probes.as_slice())
    }
}
