//! The volume pipeline.

use std::time::Duration;

use super::{Frame, Measure, Status, new_canvas};
use crate::error::Result;
use crate::gpu::{Gpu, Image};
use crate::scene::VolumeScene;

pub struct VolumePipeline {
    gpu: Gpu,
    canvas: Option<Image>,
}

impl VolumePipeline {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        Ok(Self { gpu: gpu.clone(), canvas: None })
    }

    pub fn begin(&mut self, frame: Frame, _: &VolumeScene) -> Result<()> {
        let canvas = self.canvas.insert(new_canvas(&self.gpu, "volume canvas", frame.region)?);
        self.gpu.run(|commands| {
            commands.clear(canvas, [0.0, 0.05, 0.2, 1.0]);
            Ok(())
        })?;
        Ok(())
    }

    pub fn advance(&mut self, _: Duration) -> Result<Status> {
        Ok(Status { finished: true, ..Status::default() })
    }

    pub fn canvas(&self) -> Option<&Image> {
        self.canvas.as_ref()
    }

    pub fn values(&self) -> Result<Vec<f32>> {
        Ok(Vec::new())
    }
}
