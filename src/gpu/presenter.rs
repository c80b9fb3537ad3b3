//! Blits a picture to a window, and draws egui's shapes over it.

use std::sync::Arc;
use std::time::Duration;

use ash::vk;
use egui_ash_renderer::allocator::GpuAllocator;
use egui_ash_renderer::{Options, RenderMode, Renderer, RendererError};
use glam::{UVec2, Vec3};

use super::barrier::{self, Use};
use super::format::{FIRST_LAYER, Format, WHOLE_IMAGE};
use super::handle::Gpu;
use super::in_flight::Submission;
use super::resource::Image;
use super::swapchain::{FRAMES_IN_FLIGHT, Swapchain, Target};
use crate::error::{Error, Result};
use crate::{srgb, trace};

/// What lies under the panel's shapes.
#[derive(Clone, Copy)]
pub struct Underlay<'a> {
    /// In sRGB, for all that the picture leaves.
    pub colour: Vec3,
    pub picture: &'a Image,
    /// The corners of a part of the picture, and of the part of the window that it is stretched over.
    pub from: [UVec2; 2],
    pub to: [UVec2; 2],
}

pub struct Presenter {
    /// Before the swapchain, whose render pass it uses.
    painter: Renderer<GpuAllocator>,
    /// For the painter's own uploads.
    pool: vk::CommandPool,
    swapchain: Swapchain,
    /// Frames take turns with the swapchain's semaphores and the painter's buffers.
    frames: [Option<Submission>; FRAMES_IN_FLIGHT],
    turn: usize,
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
    pub fn new(gpu: &Gpu) -> Result<Self> {
        let (device, swapchain) = (gpu.device(), Swapchain::new(gpu)?);
        let options =
            Options { in_flight_frames: FRAMES_IN_FLIGHT, srgb_framebuffer: swapchain.encodes(), ..Options::default() };
        let mode = RenderMode::RenderPass(swapchain.render_pass);
        let painter = Renderer::with_gpu_allocator(Arc::clone(&device.allocator), device.raw.clone(), mode, options)?;
        let info = vk::CommandPoolCreateInfo::default().queue_family_index(device.adapter.queue_family);
        // SAFETY: a plain creation call.
        let pool = device.name(unsafe { device.raw.create_command_pool(&info, None) }?, "panel uploads");
        Ok(Self { painter, pool, swapchain, frames: Default::default(), turn: 0, gpu: gpu.clone() })
    }

    /// What `present` takes: linear floats if the blit encodes, and else bytes that are encoded already.
    pub fn picture_format(&self) -> Format {
        if self.swapchain.encodes() { Format::Rgba16Float } else { Format::Rgba8Unorm }
    }

    /// Returns whether the frame is on its way. If not, the window is minimised or has just changed.
    pub fn present(
        &mut self,
        underlay: Underlay,
        shapes: &[egui::ClippedPrimitive],
        mut textures: egui::TexturesDelta,
        pixels_per_point: f32,
    ) -> Result<bool> {
        let _span = trace::span("present");
        let (changed, freed) = (std::mem::take(&mut textures.set), std::mem::take(&mut textures.free));
        for (id, deltas) in changed {
            self.wait_for_frames()?;
            let (_lock, queue) = (self.gpu.queue(), self.gpu.device().queue);
            deltas.iter().try_for_each(|delta| self.painter.set_texture(queue, self.pool, id, delta))?;
        }
        let shown = self.draw(underlay, shapes, pixels_per_point)?;
        for id in freed {
            self.wait_for_frames()?;
            self.painter.free_texture(id)?;
        }
        Ok(shown)
    }

    /// Returns once every frame so far has been drawn.
    pub fn wait_for_frames(&self) -> Result<()> {
        self.frames.iter().flatten().try_for_each(|frame| self.gpu.wait(frame, Duration::MAX).map(drop))
    }

    fn draw(&mut self, underlay: Underlay, shapes: &[egui::ClippedPrimitive], pixels_per_point: f32) -> Result<bool> {
        self.frames[self.turn].iter().try_for_each(|frame| self.gpu.wait(frame, Duration::MAX).map(drop))?;
        // SAFETY: the last frame of this turn has just been waited for.
        let Some((index, target, acquired)) = unsafe { self.swapchain.acquire(self.turn) }? else { return Ok(false) };
        let (gpu, extent) = (self.gpu.clone(), self.swapchain.extent);
        let begin =
            vk::RenderPassBeginInfo::default().render_pass(self.swapchain.render_pass).framebuffer(target.framebuffer);
        let mut painted = Ok(());

        // The frame has a batch of its own, so that nothing else waits for the window's image.
        let mut queue = gpu.queue();
        queue.flush()?;
        let batch = queue.recording()?.batch;
        let colour = if self.swapchain.encodes() { underlay.colour.map(srgb::to_linear) } else { underlay.colour };
        // SAFETY: the window's image is ours once the semaphore is signalled.
        batch.image_pass("blit to window", underlay.picture, Use::CopySource, |device, raw, image, layout| unsafe {
            blit(device, raw, (image, layout), Underlay { colour, ..underlay }, target, extent)
        });
        // SAFETY: the framebuffer is of this pass and extent, and the painter's buffers of this turn are free.
        batch.pass("panel", false, |device, raw| unsafe {
            barrier::record(device, raw, Some(target.image), Use::CopyTarget, Use::Attachment);
            device.cmd_begin_render_pass(raw, &begin.render_area(extent.into()), vk::SubpassContents::INLINE);
            painted = self.painter.cmd_draw(raw, extent, pixels_per_point, shapes);
            device.cmd_end_render_pass(raw);
            barrier::record(device, raw, Some(target.image), Use::Attachment, Use::Present);
        });
        self.frames[self.turn] = Some(queue.submit(Some([acquired, target.drawn]))?);
        drop(queue);
        self.turn = (self.turn + 1) % FRAMES_IN_FLIGHT;
        painted?;
        self.swapchain.present(index)
    }
}

/// Fills an image of the window.
///
/// # Safety
/// `commands` must be recording, the picture must be in that layout, and the target must have just been acquired.
unsafe fn blit(
    device: &ash::Device,
    commands: vk::CommandBuffer,
    (picture, layout): (vk::Image, vk::ImageLayout),
    Underlay { colour, picture: source, from, to }: Underlay,
    target: Target,
    vk::Extent2D { width, height }: vk::Extent2D,
) {
    // The window may have shrunk since it was laid out.
    let (from, to) =
        (from.map(|corner| corner.min(source.size())), to.map(|corner| corner.min([width, height].into())));
    let offsets = |[low, high]: [UVec2; 2]| {
        [(low, 0), (high, 1)].map(|(corner, z)| vk::Offset3D { x: corner.x as i32, y: corner.y as i32, z })
    };
    let region = vk::ImageBlit {
        src_subresource: FIRST_LAYER,
        src_offsets: offsets(from),
        dst_subresource: FIRST_LAYER,
        dst_offsets: offsets(to),
    };
    let [from_size, to_size] = [from, to].map(|[low, high]| high.saturating_sub(low));
    let filter = if from_size == to_size { vk::Filter::NEAREST } else { vk::Filter::LINEAR };
    let (colour, target_layout) =
        (vk::ClearColorValue { float32: colour.extend(1.0).into() }, Use::CopyTarget.layout());
    // SAFETY: the caller's promises, and both regions lie inside their images and are not empty.
    unsafe {
        barrier::record(device, commands, Some(target.image), Use::Acquired, Use::CopyTarget);
        device.cmd_clear_color_image(commands, target.image, target_layout, &colour, &[WHOLE_IMAGE]);
        if from_size.min(to_size).min_element() > 0 {
            barrier::record(device, commands, Some(target.image), Use::CopyTarget, Use::CopyTarget);
            device.cmd_blit_image(commands, picture, layout, target.image, target_layout, &[region], filter);
        }
    }
}

impl Drop for Presenter {
    fn drop(&mut self) {
        // After a failure `wait_for_frames` may refuse, and the painter's buffers go next.
        let (device, _lock) = (&self.gpu.device().raw, self.gpu.queue());
        // SAFETY: the lock guards the queue, and once the device is idle, or lost, nothing uses the pool.
        unsafe {
            let _ = device.device_wait_idle();
            device.destroy_command_pool(self.pool, None);
        }
    }
}
