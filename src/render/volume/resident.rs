//! Gets a scan onto the device, on a thread of its own, and keeps it there while frames show it.

use std::sync::Arc;
use std::time::Duration;

use super::tables::Tables;
use super::texture::Texture;
use crate::error::Result;
use crate::gpu::Gpu;
use crate::progress::Task;
use crate::volume::Scan;

pub struct Loaded {
    pub texture: Texture,
    pub tables: Tables,
}

#[derive(Default)]
pub struct Resident {
    upload: Option<(Arc<Scan>, Task<Texture>)>,
    pub loaded: Option<Loaded>,
}

impl Resident {
    /// Starts the upload, unless this scan is there or on its way.
    pub fn request(&mut self, gpu: &Gpu, scan: &Arc<Scan>) -> Result<()> {
        self.loaded.take_if(|loaded| loaded.texture.scan != *scan);
        if self.loaded.is_none() && self.upload.as_ref().is_none_or(|(coming, _)| coming != scan) {
            let (gpu, own) = (gpu.clone(), scan.clone());
            let task = Task::start("upload", move |progress| Texture::upload(&gpu, own, progress))?;
            self.upload = Some((scan.clone(), task));
        }
        Ok(())
    }

    /// The scan, or `None` if it is still on its way after `patience`.
    pub fn get(&mut self, gpu: &Gpu, patience: Duration) -> Result<Option<&Loaded>> {
        if let Some(uploaded) = self.upload.as_ref().and_then(|(_, task)| task.wait(patience)) {
            // After a failure, the next request tries again and so tells the cause again.
            self.upload = None;
            let texture = uploaded?;
            self.loaded = Some(Loaded { tables: Tables::new(gpu)?, texture });
        }
        Ok(self.loaded.as_ref())
    }

    /// Of the upload.
    pub fn fraction(&self) -> f32 {
        self.upload.as_ref().map_or(0.0, |(_, task)| task.progress.fraction())
    }
}
