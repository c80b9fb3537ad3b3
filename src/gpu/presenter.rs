//! Blits a picture to a window, and draws egui's shapes over it.

use std::sync::Arc;

use ash::vk;
use egui_ash_renderer::allocator::GpuAllocator;
use egui_ash_renderer::{Options, RenderMode, Renderer, RendererError};
use winit::window::Window;

use super::barrier::{self, Use};
use super::device::Gpu;
use super::lock;
use super::resource::{FIRST_LAYER, Format, Image};
use super::swapchain::Swapchain;
use crate::error::{Error, Result};

pub struct Presenter {
    /// Before the swapchain, whose render pass it uses.
    painter: Renderer<GpuAllocator>,
    swapchain: Swapchain,
    gpu: Gpu,
}

impl From<RendererError> for Error {
    fn from(error: RendererError) -> Self {
        match error {
            RendererError::Vulkan(result) => result.into(),
            RendererError::GpuAllocator(error) => error.into(),
            other => Self::System(format!("the panel could not be drawn: {other}")),
        }
    }
}

impl Presenter {
    /// `gpu` must have been opened for the window's display.
    pub fn new(gpu: &Gpu, window: Arc<Window>) -> Result<Self> {
        let (device, swapchain) = (gpu.device(), Swapchain::new(gpu, window)?);
        let options = Options { in_flight_frames: 1, srgb_framebuffer: swapchain.encodes(), ..Options::default() };
        let mode = RenderMode::RenderPass(swapchain.render_pass);
        let painter = Renderer::with_gpu_allocator(Arc::clone(&device.allocator), device.raw.clone(), mode, options)?;
        Ok(Self { painter, swapchain, gpu: gpu.clone() })
    }

    /// What `present` takes: linear floats if the blit encodes, and else bytes that are encoded already.
    pub fn picture_format(&self) -> Format {
        if self.swapchain.encodes() { Format::Rgba16Float } else { Format::Rgba8Unorm }
    }

    /// Returns whether the frame was shown. If not, the window is minimised or has just changed.
    pub fn present(
        &mut self,
        picture: &Image,
        shapes: &[egui::ClippedPrimitive],
        mut textures: egui::TexturesDelta,
        pixels_per_point: f32,
    ) -> Result<bool> {
        let (changed, freed) = (std::mem::take(&mut textures.set), std::mem::take(&mut textures.free));
        for (id, deltas) in changed {
            let submitter = lock(&self.gpu.0.submitter);
            deltas
                .iter()
                .try_for_each(|delta| self.painter.set_texture(self.gpu.device().queue, submitter.pool, id, delta))?;
        }
        let shown = self.draw(picture, shapes, pixels_per_point)?;
        freed.into_iter().try_for_each(|id| self.painter.free_texture(id))?;
        Ok(shown)
    }

    fn draw(&mut self, picture: &Image, shapes: &[egui::ClippedPrimitive], pixels_per_point: f32) -> Result<bool> {
        let Some((index, target)) = self.swapchain.acquire()? else { return Ok(false) };
        let (extent, size) = (self.swapchain.extent, picture.size());
        let corners = |x: u32, y: u32| [vk::Offset3D::default(), vk::Offset3D { x: x as i32, y: y as i32, z: 1 }];
        let blit = vk::ImageBlit {
            src_subresource: FIRST_LAYER,
            src_offsets: corners(size.x, size.y),
            dst_subresource: FIRST_LAYER,
            dst_offsets: corners(extent.width, extent.height),
        };
        let begin =
            vk::RenderPassBeginInfo::default().render_pass(self.swapchain.render_pass).framebuffer(target.framebuffer);
        let filter =
            if size.to_array() == [extent.width, extent.height] { vk::Filter::NEAREST } else { vk::Filter::LINEAR };
        let mut painted = Ok(());
        self.gpu.run(|commands| {
            commands.semaphores = Some([self.swapchain.acquired, target.drawn]);
            // SAFETY: the window's image is ours once the semaphore is signalled, and both regions are whole images.
            commands.image_pass("blit to window", picture, Use::CopySource, |device, raw, layout| unsafe {
                barrier::record(device, raw, Some(target.image), Use::Acquired, Use::CopyTarget);
                device.cmd_blit_image(
                    raw,
                    picture.raw,
                    layout,
                    target.image,
                    Use::CopyTarget.layout(),
                    &[blit],
                    filter,
                );
            });
            // SAFETY: the framebuffer is of this pass and extent, and the painter's last frame has finished.
            commands.pass("panel", |device, raw| unsafe {
                barrier::record(device, raw, Some(target.image), Use::CopyTarget, Use::Attachment);
                device.cmd_begin_render_pass(raw, &begin.render_area(extent.into()), vk::SubpassContents::INLINE);
                painted = self.painter.cmd_draw(raw, extent, pixels_per_point, shapes);
                device.cmd_end_render_pass(raw);
                barrier::record(device, raw, Some(target.image), Use::Attachment, Use::Present);
            });
            Ok(())
        })?;
        painted?;
        self.swapchain.present(index)
    }
}
