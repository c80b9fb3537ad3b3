//! A window's swapchain, and the render pass that draws the panel onto its images.

use ash::{khr, vk};
use glam::UVec2;

use super::format::WHOLE_IMAGE;
use super::handle::Gpu;
use super::surface::Surface;
use crate::error::{Error, Result};

pub(super) const FRAMES_IN_FLIGHT: usize = 2;

/// One of the swapchain's images.
#[derive(Clone, Copy, Default)]
pub(super) struct Target {
    pub image: vk::Image,
    view: vk::ImageView,
    pub framebuffer: vk::Framebuffer,
    /// One for each image, since only acquiring an image again proves that its last presentation is over.
    pub drawn: vk::Semaphore,
}

pub(super) struct Swapchain {
    gpu: Gpu,
    swapchains: khr::swapchain::Device,
    raw: vk::SwapchainKHR,
    format: vk::SurfaceFormatKHR,
    pub render_pass: vk::RenderPass,
    /// One for each frame in flight.
    acquired: [vk::Semaphore; FRAMES_IN_FLIGHT],
    targets: Vec<Target>,
    pub extent: vk::Extent2D,
    /// The window's size when it was built, unless it has to be built again.
    built_for: Option<UVec2>,
}

fn unfit(what: impl std::fmt::Display) -> Error {
    Error::System(format!("this device cannot draw in the window: {what}. Choose another with --device"))
}

fn surface_of(gpu: &Gpu) -> Result<&Surface> {
    gpu.device().surface.as_ref().ok_or_else(|| unfit("it was opened with no window"))
}

impl Swapchain {
    /// For the window that the device was opened with.
    pub fn new(gpu: &Gpu) -> Result<Self> {
        let (device, surface) = (gpu.device(), surface_of(gpu)?);
        let mut new = Self {
            gpu: gpu.clone(),
            swapchains: khr::swapchain::Device::new(&device.instance.raw, &device.raw),
            raw: Default::default(),
            format: Default::default(),
            render_pass: Default::default(),
            acquired: Default::default(),
            targets: Vec::new(),
            extent: Default::default(),
            built_for: None,
        };
        // SAFETY: queries on a live surface, and a plain creation call. `Drop` cleans up after a failure.
        unsafe {
            use vk::Format as F;
            let mut wanted = [F::B8G8R8A8_UNORM, F::R8G8B8A8_UNORM, F::B8G8R8A8_SRGB, F::R8G8B8A8_SRGB];
            wanted.rotate_left(if device.simulation.srgb_window { 2 } else { 0 });
            let offered = surface.functions.get_physical_device_surface_formats(device.adapter.raw, surface.raw)?;
            let usable =
                wanted.map(|format| vk::SurfaceFormatKHR { format, color_space: vk::ColorSpaceKHR::SRGB_NONLINEAR });
            // Vulkan guarantees that all four can be blitted to.
            new.format = usable
                .into_iter()
                .find(|format| offered.contains(format))
                .ok_or_else(|| unfit("it has no 8-bit format"))?;
            for acquired in &mut new.acquired {
                *acquired =
                    device.name(device.raw.create_semaphore(&Default::default(), None)?, "window image acquired");
            }
        }
        new.render_pass = new.create_render_pass()?;
        Ok(new)
    }

    /// Whether a blit to its images encodes as sRGB.
    pub fn encodes(&self) -> bool {
        matches!(self.format.format, vk::Format::B8G8R8A8_SRGB | vk::Format::R8G8B8A8_SRGB)
    }

    fn create_render_pass(&self) -> Result<vk::RenderPass> {
        let layout = super::barrier::Use::Attachment.layout();
        let attachments = [vk::AttachmentDescription::default()
            .format(self.format.format)
            .samples(vk::SampleCountFlags::TYPE_1)
            .initial_layout(layout)
            .final_layout(layout)];
        let colour = [vk::AttachmentReference { attachment: 0, layout }];
        let subpasses = [vk::SubpassDescription::default().color_attachments(&colour)];
        let info = vk::RenderPassCreateInfo::default().attachments(&attachments).subpasses(&subpasses);
        // SAFETY: all that `info` points to outlives the call. The default operations load and store.
        Ok(self.gpu.device().name(unsafe { self.gpu.device().raw.create_render_pass(&info, None) }?, "panel"))
    }

    fn rebuild(&mut self, size: UVec2) -> Result<()> {
        self.destroy_targets();
        let (device, surface) = (self.gpu.device(), surface_of(&self.gpu)?);
        // SAFETY: the device is idle, the settings are within what the surface reported, and each new object is
        // stored at once, so that `Drop` finds it.
        unsafe {
            let limits = surface.functions.get_physical_device_surface_capabilities(device.adapter.raw, surface.raw)?;
            let (least, most) = (limits.min_image_extent, limits.max_image_extent);
            // On Wayland the swapchain sets the window's size.
            self.extent = match limits.current_extent.width {
                u32::MAX => vk::Extent2D {
                    width: size.x.clamp(least.width, most.width),
                    height: size.y.clamp(least.height, most.height),
                },
                _ => limits.current_extent,
            };
            if self.extent.width == 0 || self.extent.height == 0 {
                return Ok(());
            }
            let usage = vk::ImageUsageFlags::COLOR_ATTACHMENT | vk::ImageUsageFlags::TRANSFER_DST;
            if !limits.supported_usage_flags.contains(usage) {
                return Err(unfit("its images cannot be blitted to"));
            }
            let modes = surface.functions.get_physical_device_surface_present_modes(device.adapter.raw, surface.raw)?;
            let alphas = limits.supported_composite_alpha.as_raw();
            let info = vk::SwapchainCreateInfoKHR::default()
                .surface(surface.raw)
                .min_image_count(
                    limits.min_image_count.max(3).min(limits.max_image_count.wrapping_sub(1).saturating_add(1)),
                )
                .image_format(self.format.format)
                .image_color_space(self.format.color_space)
                .image_extent(self.extent)
                .image_array_layers(1)
                .image_usage(usage)
                .pre_transform(limits.current_transform)
                // The lowest bit is the opaque one.
                .composite_alpha(vk::CompositeAlphaFlagsKHR::from_raw(1 << alphas.trailing_zeros().min(3)))
                .present_mode(
                    modes
                        .into_iter()
                        .find(|&mode| mode == vk::PresentModeKHR::MAILBOX)
                        .unwrap_or(vk::PresentModeKHR::FIFO),
                )
                .clipped(true)
                .old_swapchain(self.raw);
            let made = self.swapchains.create_swapchain(&info, None);
            self.swapchains.destroy_swapchain(std::mem::take(&mut self.raw), None);
            self.raw = device.name(made?, "window");

            for image in self.swapchains.get_swapchain_images(self.raw)? {
                let index = self.targets.len();
                self.targets.push(Target { image: device.name(image, "window image"), ..Target::default() });
                let target = &mut self.targets[index];
                let info = vk::ImageViewCreateInfo::default().image(image).view_type(vk::ImageViewType::TYPE_2D);
                let info = info.format(self.format.format).subresource_range(WHOLE_IMAGE);
                target.view = device.name(device.raw.create_image_view(&info, None)?, "window image");
                let views = [target.view];
                let info = vk::FramebufferCreateInfo::default().render_pass(self.render_pass).attachments(&views);
                let info = info.width(self.extent.width).height(self.extent.height).layers(1);
                target.framebuffer = device.name(device.raw.create_framebuffer(&info, None)?, "window image");
                target.drawn =
                    device.name(device.raw.create_semaphore(&Default::default(), None)?, "window image drawn");
            }
        }
        self.built_for = Some(size);
        Ok(())
    }

    /// The next image and the semaphore that says when it is ours, or `None` if the window is minimised or has just
    /// changed. It must then be presented.
    ///
    /// # Safety
    /// The last frame that had this `turn` must have ended.
    pub unsafe fn acquire(&mut self, turn: usize) -> Result<Option<(u32, Target, vk::Semaphore)>> {
        let size = UVec2::from(<[u32; 2]>::from(surface_of(&self.gpu)?.window.inner_size()));
        if self.built_for.take_if(|built| *built != size).is_some() || self.built_for.is_none() {
            self.rebuild(size)?;
        }
        if self.built_for.is_none() {
            return Ok(None);
        }
        let semaphore = self.acquired[turn];
        // SAFETY: the last frame that waited for the semaphore has ended, as the caller promises.
        match unsafe { self.swapchains.acquire_next_image(self.raw, u64::MAX, semaphore, vk::Fence::null()) } {
            Err(vk::Result::ERROR_OUT_OF_DATE_KHR) => Ok(self.built_for.take().and(None)),
            acquired => {
                let (index, is_suboptimal) = acquired?;
                self.built_for.take_if(|_| is_suboptimal);
                Ok(Some((index, self.targets[index as usize], semaphore)))
            }
        }
    }

    /// Returns whether the image was shown.
    pub fn present(&mut self, index: u32) -> Result<bool> {
        let (waits, swapchains, indices) = ([self.targets[index as usize].drawn], [self.raw], [index]);
        let info =
            vk::PresentInfoKHR::default().wait_semaphores(&waits).swapchains(&swapchains).image_indices(&indices);
        surface_of(&self.gpu)?.window.pre_present_notify();
        let _queue = self.gpu.queue();
        // SAFETY: the image was acquired and its submission signals the semaphore. The lock guards the queue.
        let presented = unsafe { self.swapchains.queue_present(self.gpu.device().queue, &info) };
        self.built_for.take_if(|_| presented != Ok(false));
        if presented == Err(vk::Result::ERROR_OUT_OF_DATE_KHR) { Ok(false) } else { Ok(presented.map(|_| true)?) }
    }

    fn destroy_targets(&mut self) {
        let (device, _queue) = (&self.gpu.device().raw, self.gpu.queue());
        // SAFETY: once the device is idle, or lost, nothing uses these. Null handles are ignored.
        unsafe {
            let _ = device.device_wait_idle();
            for target in self.targets.drain(..) {
                device.destroy_semaphore(target.drawn, None);
                device.destroy_framebuffer(target.framebuffer, None);
                device.destroy_image_view(target.view, None);
            }
        }
    }
}

impl Drop for Swapchain {
    fn drop(&mut self) {
        self.destroy_targets();
        // SAFETY: the device is idle. Null handles are ignored.
        unsafe {
            self.swapchains.destroy_swapchain(self.raw, None);
            self.acquired.iter().for_each(|&semaphore| self.gpu.device().raw.destroy_semaphore(semaphore, None));
            self.gpu.device().raw.destroy_render_pass(self.render_pass, None);
        }
    }
}
