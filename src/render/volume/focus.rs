//! Which levels of its volumes a coat needs: the coarsest whose voxels are no larger than a pixel's footprint.

use glam::{DVec3, UVec4, Vec4};

use super::bricks::Cache;
use super::coat::Coat;
use super::sight::Sight;
use super::tables::{Tables, ends};
use crate::error::Result;
use crate::gpu::shaders::{Detail, Lamps, Layering};
use crate::gpu::shared_constants::{LABEL_LAYER, OCTAVES};
use crate::render::frame::no_frame;
use crate::scene::Mode;
use crate::volume::{Level, Placement, Volume};

/// While the far side of what is kept is at most so many times as far as the near side, one level serves for all.
const MOST_EVEN_DEPTH: f64 = 2.0;
/// So that a pixel of just two voxels takes the next level, however that was rounded.
const ROUNDING: f64 = 1.001;
const LABELS: usize = LABEL_LAYER as usize;

pub struct Focus {
    pub detail: Detail,
    /// As `GRADED` in `pages.glsl`.
    pub is_graded: bool,
    /// The step of the finest level in view, over that of the volume's finest.
    pub coarseness: f64,
    /// In radii, were all its steps as short as the first.
    pub longest_ray: f64,
    /// For each of the cache's layers.
    pub sights: Vec<Sight>,
    /// Their level, and its coarseness.
    labels: Option<(Level, f64)>,
}

fn coarseness(volume: &Volume, level: &Level) -> f64 {
    (volume.spacing() / level.scale).min_element() / volume.spacing().min_element()
}

impl Focus {
    pub fn new(coat @ Coat { job, rays, .. }: &Coat, tables: &Tables, cache: &Cache) -> Result<Self> {
        let (scene, radius) = (&job.subject, job.subject.scan.volume.radius());
        let from_box = Placement::own(&scene.scan.volume).0.inverse();
        let corners: [DVec3; 8] = std::array::from_fn(|corner| {
            from_box.transform_point3([0, 1, 2].map(|axis| scene.crop[corner >> axis & 1][axis]).into())
        });
        let depths = corners.map(|corner| rays.depth(corner));
        let (near, far) =
            (depths.into_iter().fold(f64::MAX, f64::min).max(0.0), depths.into_iter().fold(0.0, f64::max));
        // For parallel rays that is the footprint, and for others what it grows by in a millimetre.
        let pixel = 2.0 * rays.scale / f64::from(job.size.y) / cache.unit * ROUNDING;
        let [least, most] = [near, far].map(|depth| if rays.parallel { pixel } else { pixel * depth });
        let octave_of = |footprint: f64| (footprint.log2() as u32).min(OCTAVES - 1);

        let mut bound = [None; LABELS + 1];
        bound
            .iter_mut()
            .zip(coat.scans())
            .for_each(|(index, scan)| *index = scan.and_then(|scan| cache.index_of(scan)));
        bound[LABELS] = scene.labels.as_ref().and(cache.index_of_labels());
        let stand_in = bound.into_iter().flatten().next().unwrap_or(0);
        let (mut detail, mut is_graded) = (Detail { steady: 1e9, ..Detail::default() }, false);
        let mut levels = Vec::new();
        for (slot, index) in bound.into_iter().enumerate() {
            let (layer, atlas) = cache.layer(index.unwrap_or(stand_in)).ok_or_else(no_frame)?;
            let [finest, coarsest] = match layer.is_exact && !coat.is_preview {
                true => [0, 0],
                // Two levels of labels could not fade into each other.
                false if slot == LABELS => [octave_of(least); 2],
                false => [0, OCTAVES - 1],
            };
            let [first, last] = [least, 2.0 * most].map(|own| layer.level_for(octave_of(own).clamp(finest, coarsest)));
            is_graded |= index.is_some() && first != last && most > MOST_EVEN_DEPTH * least;
            let dims = if slot == LABELS { first.dims } else { layer.volume().dims };
            detail.octaves[slot] = UVec4::new(cache.first_word_of(index.unwrap_or(stand_in)), finest, coarsest, 0);
            (detail.grids[slot], detail.overviews[slot]) =
                (dims.as_vec3().extend(0.0), atlas.overview.as_vec3().extend(0.0));
            detail.atlases[slot] = atlas.image.shape().extent().as_vec3().recip().extend(0.0);
            levels.push((*first, coarseness(layer.volume(), first), finest != coarsest));
        }

        let (_, scan_coarseness, is_scan_graded) = levels[0];
        let mut longest_ray =
            (0..4).map(|corner| corners[corner].distance(corners[7 - corner])).fold(0.0, f64::max) / radius;
        detail.footprint = Vec4::W * least as f32;
        if is_graded {
            let to_space = coat.placement().to_grid(tables.field.dims).inverse();
            let plane = (to_space.matrix3.transpose() * rays.forward).extend(rays.depth(to_space.translation));
            detail.footprint = (plane * pixel).as_vec4();
        }
        if is_graded && is_scan_graded {
            let voxel = cache.layer(stand_in).ok_or_else(no_frame)?.0.voxel_of(&levels[0].0);
            let (steady, start) =
                (2.0 * voxel.max(least * cache.unit / 2.0) / (pixel * cache.unit) / radius, near / radius);
            let warped =
                |distance: f64| if distance > steady { steady * (1.0 + (distance / steady).ln()) } else { distance };
            (detail.steady, longest_ray) = (steady as f32, warped(start + longest_ray) - warped(start));
        }
        let labels = bound[LABELS].map(|_| (levels[LABELS].0, levels[LABELS].1));
        let coarseness = if bound[0].is_some() { scan_coarseness } else { 1.0 };
        let mut focus = Self { detail, is_graded, coarseness, longest_ray, sights: Vec::new(), labels };
        focus.add_sights(coat, tables, cache, bound);
        Ok(focus)
    }

    fn add_sights(&mut self, coat: &Coat, tables: &Tables, cache: &Cache, bound: [Option<usize>; LABELS + 1]) {
        let scene = &coat.job.subject;
        let no_label = Sight { hidden: [glam::Vec2::ZERO; 2], bound: 0.0 };
        let overlays = (scene.channels.len().max(1)..).zip(tables.layers.overlay_sights.iter().copied());
        let is_unseen = scene.as_labels && scene.mode == Mode::Path;
        let own = Sight { bound: if is_unseen { 0.0 } else { tables.sight.bound }, ..tables.sight };
        self.sights = vec![Sight::EVERYTHING; cache.layer_count()];
        for (slot, sight) in [(0, own), (LABELS, no_label)].into_iter().chain(overlays) {
            (self.detail.hidden[slot], self.detail.grids[slot].w) = (sight.ranges(), sight.bound);
            bound[slot].into_iter().for_each(|index| self.sights[index] = sight);
        }
        for (channel, index) in scene.channels.iter().zip(bound.into_iter().flatten()) {
            let window =
                cache.texture(&channel.scan).map(|own| own.field.units.window(ends(channel.window, scene.invert)));
            self.sights[index] = window.map_or(Sight::EVERYTHING, |window| own.through(window));
        }
    }

    /// Brings what was worked out for the finest levels to those that are drawn.
    pub fn applied(mut self, layering: &mut Layering, lamps: &mut Lamps) -> Self {
        lamps.surface_scale *= self.coarseness as f32;
        if let Some((Level { scale, offset, .. }, coarseness)) = self.labels {
            for (axis, row) in layering.to_labels.iter_mut().enumerate() {
                *row = *row * scale[axis] as f32 + Vec4::W * (offset[axis] + 0.5 - 0.5 * scale[axis]) as f32;
            }
            lamps.label_extinction /= coarseness as f32;
            self.detail.grids[LABELS].w = lamps.label_extinction;
        }
        self
    }
}
