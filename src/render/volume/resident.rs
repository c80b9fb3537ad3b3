//! Gets a scene's volumes onto the device, each on a thread of its own, and keeps them there while frames show them.
//! If they do not all fit there as wholes, they all go through the cache of bricks.

use std::ops::Add;
use std::sync::Arc;
use std::time::{Duration, Instant};

use glam::{UVec2, UVec3};

use super::bricks::{Cache, Contents, Holder};
use super::coat::projects_each_channel;
use super::encoding::Role;
use super::label_texture::LabelTexture;
use super::texture::{Texture, packed_bytes};
use crate::error::Result;
use crate::gpu::{Format, Gpu, Image, Shape};
use crate::progress::{Progress, Task};
use crate::render::frame::no_frame;
use crate::scene::VolumeScene;
use crate::volume::{LabelMap, Scan};

enum Upload<T> {
    Coming(Task<T>),
    Arrived(T),
}

/// Uploads, each with what it is of.
struct Shelf<Key, T>(Vec<(Key, Upload<T>)>);

/// Single texels, for the bindings that a pass does not use.
pub struct Blanks {
    pub voxels: Image,
    pub cells: Image,
    pub labels: Image,
}

pub struct Resident {
    textures: Shelf<(Arc<Scan>, Role), Texture>,
    labels: Shelf<Arc<LabelMap>, LabelTexture>,
    cache: Shelf<Contents, Cache>,
    /// What the device offered at the start.
    budget: u64,
    pub blanks: Blanks,
}

/// Without `--memory`: a larger cache would take long to fill, and hold more than a screen can show.
const LARGEST_USUAL_CACHE: u64 = 4 << 30;

impl Resident {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        let blanks = Blanks {
            voxels: gpu.image("no voxels", Shape::Volume(UVec3::ONE), Format::R16Float)?,
            cells: gpu.image("no cells", Shape::Plane(UVec2::ONE), Format::Rgba32Uint)?,
            labels: gpu.image("no labels", Shape::Volume(UVec3::ONE), Format::R8Uint)?,
        };
        Ok(Self {
            textures: Shelf(Vec::new()),
            labels: Shelf(Vec::new()),
            cache: Shelf(Vec::new()),
            budget: gpu.memory_budget(),
            blanks,
        })
    }

    /// Drops what the scene does not have, and starts to upload what is missing. Layers that are switched off are
    /// there too, so that a switch acts at once. Returns whether anything changed.
    pub fn request(&mut self, gpu: &Gpu, scene: &VolumeScene) -> Result<bool> {
        let own = (scene.channels.is_empty() && !scene.as_labels).then_some((&scene.scan, false, true));
        let channels = scene.channels.iter().map(|own| (&own.scan, true, projects_each_channel(scene)));
        let overlays = scene.overlays.iter().map(|own| (&own.scan, true, scene.mode.is_projection()));
        // Only the kernel for one volume can read it packed.
        let scans: Vec<(&Arc<Scan>, bool, bool)> = own.into_iter().chain(channels).chain(overlays).collect();
        let mut maps: Vec<_> = scene.labels.iter().map(|labels| labels.map.clone()).collect();
        let holders =
            scans.iter().map(|&(scan, is_layer, _)| Holder::Scan(scan.clone(), Role { is_layer, is_packed: false }));
        let holders: Vec<Holder> = holders.chain(maps.iter().cloned().map(Holder::Labels)).collect();

        let room = scene.memory.unwrap_or(self.budget.min(gpu.abilities().memory_bytes / 4 * 3));
        let needed: Option<u64> = holders.iter().map(|holder| holder.whole_bytes(gpu)).sum();
        let (mut textures, mut caches) = (Vec::new(), Vec::new());
        if let Some(mut spare) = needed.and_then(|bytes| room.checked_sub(bytes)) {
            for (scan, is_layer, is_alone) in scans {
                let packed = packed_bytes(&scan.volume, gpu).filter(|&bytes| is_alone && bytes <= spare);
                spare -= packed.unwrap_or(0);
                textures.push((scan.clone(), Role { is_layer, is_packed: packed.is_some() }));
            }
        } else {
            maps.clear();
            let memory = scene.memory.unwrap_or(LARGEST_USUAL_CACHE.min(self.budget / 2));
            caches.push(Contents::new(holders, &scene.scan.volume, memory));
        }
        // What is no longer wanted makes room first.
        let has_dropped = self.cache.retain(&caches) | self.textures.retain(&textures) | self.labels.retain(&maps);
        let upload = |gpu: &Gpu, (scan, role), progress: &Progress| Texture::upload(gpu, scan, role, progress);
        Ok(has_dropped
            | self.labels.request(gpu, maps, |gpu, map, _| LabelTexture::upload(gpu, &map))?
            | self.textures.request(gpu, textures, upload)?
            | self.cache.request(gpu, caches, |gpu, contents, _| Cache::new(gpu, contents))?)
    }

    /// Whether all has arrived, after up to `patience`.
    pub fn wait(&mut self, patience: Duration) -> Result<bool> {
        let deadline = Instant::now() + patience;
        Ok(self.textures.wait(deadline)? && self.labels.wait(deadline)? && self.cache.wait(deadline)?)
    }

    /// If the volumes go through it.
    pub fn cache(&self) -> Option<&Cache> {
        self.cache.arrived().next().map(|(_, cache)| cache)
    }

    pub fn cache_mut(&mut self) -> Option<&mut Cache> {
        if let Some((_, Upload::Arrived(cache))) = self.cache.0.first_mut() { Some(cache) } else { None }
    }

    /// The scan's, or that of its atlas of bricks.
    pub fn texture(&self, scan: &Arc<Scan>) -> Result<&Texture> {
        let whole = self.textures.arrived().find(|((own, _), _)| own == scan).map(|(_, texture)| texture);
        whole.or_else(|| self.cache()?.texture(scan)).ok_or_else(no_frame)
    }

    pub fn labels(&self) -> Option<&LabelTexture> {
        self.labels.arrived().next().map(|(_, texture)| texture).or_else(|| self.cache()?.labels())
    }

    pub fn warning(&self) -> Option<String> {
        let of_textures = self.textures.arrived().find_map(|(_, texture)| texture.warning.clone());
        of_textures.or_else(|| self.cache()?.warning())
    }

    /// Of the uploads.
    pub fn fraction(&self) -> f32 {
        let fraction =
            |(_, upload): &(_, _)| if let Upload::Coming(task) = upload { task.progress.fraction() } else { 1.0 };
        self.textures.0.iter().map(fraction).fold(0.0, f32::add) / self.textures.0.len().max(1) as f32
    }
}

impl<Key: Clone + PartialEq + Send + 'static, T: Send + 'static> Shelf<Key, T> {
    /// Returns whether any was dropped.
    fn retain(&mut self, wanted: &[Key]) -> bool {
        self.0.extract_if(.., |(key, _)| !wanted.contains(key)).count() > 0
    }

    /// Returns whether any is new.
    fn request(&mut self, gpu: &Gpu, wanted: Vec<Key>, upload: fn(&Gpu, Key, &Progress) -> Result<T>) -> Result<bool> {
        let mut has_changed = false;
        for key in wanted {
            if self.0.iter().all(|(known, _)| *known != key) {
                let (gpu, own) = (gpu.clone(), key.clone());
                self.0.push((key, Upload::Coming(Task::start("upload", move |progress| upload(&gpu, own, progress))?)));
                has_changed = true;
            }
        }
        Ok(has_changed)
    }

    fn wait(&mut self, deadline: Instant) -> Result<bool> {
        for index in 0..self.0.len() {
            let Upload::Coming(task) = &self.0[index].1 else { continue };
            match task.wait(deadline.saturating_duration_since(Instant::now())) {
                None => return Ok(false),
                Some(Ok(arrived)) => self.0[index].1 = Upload::Arrived(arrived),
                Some(Err(error)) => {
                    // The next request tries again, and so tells the cause again.
                    self.0.remove(index);
                    return Err(error);
                }
            }
        }
        Ok(true)
    }

    fn arrived(&self) -> impl Iterator<Item = (&Key, &T)> {
        self.0
            .iter()
            .filter_map(|(key, upload)| if let Upload::Arrived(own) = upload { Some((key, own)) } else { None })
    }
}
