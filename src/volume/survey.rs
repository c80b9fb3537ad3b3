//! The few voxels that a scan's first picture is chosen by. They can be picked up while its chunks go by.

use glam::{DVec3, DVec4, UVec3, uvec3};

use super::chunks::{Cuboid, places_in};
use super::tally::Tally;

const MOST_PROBES: usize = 1 << 18;
const LATTICE_SIDE: u32 = 24;

/// In the data's units.
#[derive(Clone)]
pub struct Survey {
    /// Of all the voxels.
    pub tally: Tally,
    /// Whether some may be NaN or infinite.
    pub has_gaps: bool,
    /// From all over.
    pub probes: Vec<f32>,
    /// Along the box's four upright edges.
    pub edges: Vec<f32>,
    /// The middle voxel, and then a regular lattice.
    pub lattice: Vec<f32>,
}

fn probe_places(dims: UVec3) -> impl ExactSizeIterator<Item = usize> {
    let count = dims.as_usizevec3().element_product();
    let stride = count.div_ceil(MOST_PROBES);
    // Jittered, since a fixed stride could follow one column.
    (0..count)
        .step_by(stride)
        .map(move |first| (first + (first.wrapping_mul(0x9e37_79b9) >> 12) % stride).min(count - 1))
}

fn lattice(dims: UVec3) -> impl Iterator<Item = UVec3> {
    let scaled = move |cell: UVec3| (2 * cell + 1).as_u64vec3() * dims.as_u64vec3() / u64::from(2 * LATTICE_SIDE);
    places_in(UVec3::splat(LATTICE_SIDE)).map(move |cell| scaled(cell).as_uvec3())
}

impl Survey {
    /// The indices of the voxels that it takes.
    pub fn places(dims: UVec3) -> impl Iterator<Item = usize> {
        let (last, whole) = (dims - 1, Cuboid { corner: UVec3::ZERO, size: dims });
        let corners = [(0, 0), (last.x, 0), (0, last.y), (last.x, last.y)];
        let edges = (0..dims.z).flat_map(move |z| corners.map(|(x, y)| uvec3(x, y, z)));
        probe_places(dims).chain(edges.chain([dims / 2]).chain(lattice(dims)).map(move |voxel| whole.index_of(voxel)))
    }

    /// From the `values` at those places.
    pub fn new(dims: UVec3, tally: Tally, mut values: impl Iterator<Item = f32>) -> Self {
        Self {
            tally,
            has_gaps: tally.has_gaps(dims.as_usizevec3().element_product()),
            probes: values.by_ref().take(probe_places(dims).len()).collect(),
            edges: values.by_ref().take(4 * dims.z as usize).collect(),
            lattice: values.collect(),
        }
    }

    /// With `filler` in the empty voxels. The tally's mean is no longer right.
    pub fn filled(&self, filler: f32) -> Self {
        let fill =
            |values: &[f32]| values.iter().map(|&value| if value.is_finite() { value } else { filler }).collect();
        let tally = self.tally.and(Tally::of(&vec![filler].into()));
        Self {
            tally,
            has_gaps: false,
            probes: fill(&self.probes),
            edges: fill(&self.edges),
            lattice: fill(&self.lattice),
        }
    }

    /// As `Scan::matter`, in a grid of these `dims` that fills the box.
    pub fn centre_of_matter(&self, threshold: f32, dims: UVec3) -> Option<DVec3> {
        let bright = lattice(dims).zip(&self.lattice[1..]).filter(|(_, value)| **value > threshold);
        let sum: DVec4 = bright.map(|(voxel, _)| voxel.as_dvec3().extend(1.0)).sum();
        let is_middle_bright = self.lattice[0] > threshold;
        (sum.w > 0.0 && !is_middle_bright).then(|| sum.truncate() / sum.w)
    }
}
