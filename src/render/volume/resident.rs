//! Gets a scene's volumes onto the device, each on a thread of its own, and keeps them there while frames show them.

use std::sync::Arc;
use std::time::{Duration, Instant};

use glam::{UVec2, UVec3};

use super::coat::projects_each_channel;
use super::label_texture::LabelTexture;
use super::texture::{Role, Texture};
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
    pub blanks: Blanks,
}

impl Resident {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        let blanks = Blanks {
            voxels: gpu.image("no voxels", Shape::Volume(UVec3::ONE), Format::R16Float)?,
            cells: gpu.image("no cells", Shape::Plane(UVec2::ONE), Format::Rgba32Uint)?,
            labels: gpu.image("no labels", Shape::Volume(UVec3::ONE), Format::R8Uint)?,
        };
        Ok(Self { textures: Shelf(Vec::new()), labels: Shelf(Vec::new()), blanks })
    }

    /// Drops what the scene does not have, and starts to upload what is missing. Layers that are switched off are
    /// there too, so that a switch acts at once. Returns whether anything changed.
    pub fn request(&mut self, gpu: &Gpu, scene: &VolumeScene) -> Result<bool> {
        let own = (scene.channels.is_empty() && !scene.as_labels).then(|| (scene.scan.clone(), Role::Scan));
        let layer =
            |scan: &Arc<Scan>, among: usize, is_alone| (scan.clone(), Role::Layer { among: among as u64, is_alone });
        let channels =
            scene.channels.iter().map(|own| layer(&own.scan, scene.channels.len(), projects_each_channel(scene)));
        // Each overlay counts as one of four however many there are, so that a new one moves no other.
        let overlays = scene.overlays.iter().map(|own| layer(&own.scan, 4, scene.mode.is_projection()));
        let wanted = own.into_iter().chain(channels).chain(overlays).collect();
        let upload = |gpu: &Gpu, (scan, role), progress: &Progress| Texture::upload(gpu, scan, role, progress);
        let maps = scene.labels.iter().map(|labels| labels.map.clone()).collect();
        let has_new_labels = self.labels.request(gpu, maps, |gpu, map, _| LabelTexture::upload(gpu, &map))?;
        Ok(self.textures.request(gpu, wanted, upload)? || has_new_labels)
    }

    /// Whether all has arrived, after up to `patience`.
    pub fn wait(&mut self, patience: Duration) -> Result<bool> {
        let deadline = Instant::now() + patience;
        Ok(self.textures.wait(deadline)? && self.labels.wait(deadline)?)
    }

    pub fn texture(&self, scan: &Arc<Scan>) -> Result<&Texture> {
        self.textures.arrived().find(|((own, _), _)| own == scan).map(|(_, texture)| texture).ok_or_else(no_frame)
    }

    pub fn labels(&self) -> Option<&LabelTexture> {
        self.labels.arrived().next().map(|(_, texture)| texture)
    }

    pub fn warning(&self) -> Option<String> {
        let of_textures = self.textures.arrived().find_map(|(_, texture)| texture.warning.clone());
        of_textures.or_else(|| self.labels()?.warning.clone())
    }

    /// Of the uploads.
    pub fn fraction(&self) -> f32 {
        let fraction =
            |(_, upload): &(_, _)| if let Upload::Coming(task) = upload { task.progress.fraction() } else { 1.0 };
        self.textures.0.iter().map(fraction).sum::<f32>() / self.textures.0.len().max(1) as f32
    }
}

impl<Key: Clone + PartialEq + Send + 'static, T: Send + 'static> Shelf<Key, T> {
    fn request(&mut self, gpu: &Gpu, wanted: Vec<Key>, upload: fn(&Gpu, Key, &Progress) -> Result<T>) -> Result<bool> {
        let mut has_changed = self.0.extract_if(.., |(key, _)| !wanted.contains(key)).count() > 0;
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
