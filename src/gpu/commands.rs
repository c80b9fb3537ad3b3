//! Recording passes. Each sees all that was recorded before it, and runs after the next `Gpu::submit`.

use ash::vk;
use glam::{IVec2, UVec2, UVec3};

use super::barrier::{self, Use};
use super::format::{FIRST_LAYER, WHOLE_IMAGE};
use super::handle::Gpu;
use super::interface::{Arguments, Pass};
use super::queue::Recording;
use super::resource::{Buffer, Image};
use super::shared_constants::TILE_SIDE;
use crate::error::Result;

/// How many work groups a dispatch has: at most 65,535 along each axis.
#[derive(Clone, Copy)]
pub enum Groups<'a> {
    Count(UVec3),
    /// An earlier pass decides, and leaves three words at this offset.
    Indirect(&'a Buffer, u64),
}

/// The work groups that give one invocation to each pixel.
pub fn tiles_over(size: UVec2) -> UVec3 {
    UVec3::new(size.x.div_ceil(TILE_SIDE), size.y.div_ceil(TILE_SIDE), 1)
}

impl From<UVec3> for Groups<'_> {
    fn from(count: UVec3) -> Self {
        Self::Count(count)
    }
}

impl Gpu {
    /// `label` is the pass's name in RenderDoc, in timings and in traces.
    pub fn dispatch<'a>(&self, label: &'static str, pass: &impl Pass, groups: impl Into<Groups<'a>>) -> Result<()> {
        let (shader, mut arguments) = (pass.shader(), Arguments::default());
        pass.hand_over(&mut arguments);
        let mut queue = self.queue();
        let Recording { batch, pipelines, .. } = queue.recording()?;
        let (pipeline, is_new) = pipelines.get(shader, arguments.constants)?;
        batch.is_cold |= is_new;
        // SAFETY: the pass's type was generated from this shader's interface.
        let set = unsafe { batch.bind(pipeline, &arguments.bindings, &pipelines.samplers) }?;
        let (count, indirect) = match groups.into() {
            Groups::Count(count) => (count, None),
            Groups::Indirect(buffer, offset) => {
                assert!(offset % 4 == 0 && offset + 12 <= buffer.bytes(), "{label}: no arguments lie there");
                (UVec3::ZERO, Some((batch.keep_buffer(&buffer.0), offset)))
            }
        };
        assert!(count.max_element() <= 65_535, "{label}: too many groups");
        // SAFETY: the set and the push constants are the shader's, and the groups are checked above.
        batch.pass(label, true, |device, raw| unsafe {
            device.cmd_bind_pipeline(raw, vk::PipelineBindPoint::COMPUTE, pipeline.raw);
            device.cmd_bind_descriptor_sets(raw, vk::PipelineBindPoint::COMPUTE, pipeline.layout, 0, &[set], &[]);
            if shader.push_bytes > 0 {
                device.cmd_push_constants(raw, pipeline.layout, vk::ShaderStageFlags::COMPUTE, 0, &arguments.push);
            }
            match indirect {
                Some((buffer, offset)) => device.cmd_dispatch_indirect(raw, buffer, offset),
                None => device.cmd_dispatch(raw, count.x, count.y, count.z),
            }
        });
        Ok(())
    }

    pub fn zero(&self, buffer: &Buffer) -> Result<()> {
        let mut queue = self.queue();
        let batch = queue.recording()?.batch;
        let buffer = batch.keep_buffer(&buffer.0);
        // SAFETY: every buffer may be a transfer target.
        batch.pass("clear", false, |device, raw| unsafe { device.cmd_fill_buffer(raw, buffer, 0, vk::WHOLE_SIZE, 0) });
        Ok(())
    }

    /// Fills an image with one value. One of whole numbers gets the floats' bits.
    pub fn clear(&self, image: &Image, value: [f32; 4]) -> Result<()> {
        let value = vk::ClearColorValue { float32: value };
        // SAFETY: every image may be a transfer target.
        self.queue().recording()?.batch.image_pass(
            "clear",
            image,
            Use::CopyTarget,
            |device, raw, image, layout| unsafe {
                device.cmd_clear_color_image(raw, image, layout, &value, &[WHOLE_IMAGE])
            },
        );
        Ok(())
    }

    /// Copies one plane into another of the same size and format.
    pub fn copy(&self, source: &Image, target: &Image) -> Result<()> {
        self.shift(source, target, IVec2::ZERO)
    }

    /// The same, `by` texels to the right and down, as far as it fits.
    pub fn shift(&self, source: &Image, target: &Image, by: IVec2) -> Result<()> {
        assert!((source.shape(), source.format()) == (target.shape(), target.format()) && source.0.raw != target.0.raw);
        let size = source.size().saturating_sub(by.abs().as_uvec2());
        if size.min_element() == 0 {
            return Ok(());
        }
        let [src_offset, dst_offset] = [-by, by].map(|own| vk::Offset3D { x: own.x.max(0), y: own.y.max(0), z: 0 });
        let extent = vk::Extent3D { width: size.x, height: size.y, depth: 1 };
        let region = vk::ImageCopy {
            src_subresource: FIRST_LAYER,
            src_offset,
            dst_subresource: FIRST_LAYER,
            dst_offset,
            extent,
        };
        let mut queue = self.queue();
        let batch = queue.recording()?.batch;
        let source = batch.keep_image(source);
        // SAFETY: the two are distinct and alike, the region lies inside both, and the source returns to its layout.
        batch.image_pass("copy", target, Use::CopyTarget, |device, raw, target, layout| unsafe {
            barrier::record(device, raw, Some(source), Use::Work, Use::CopySource);
            device.cmd_copy_image(raw, source, Use::CopySource.layout(), target, layout, &[region]);
            barrier::record(device, raw, Some(source), Use::CopySource, Use::Work);
        });
        Ok(())
    }
}
