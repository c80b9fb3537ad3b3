//! Vulkan's handle on a window. It is made before a device is chosen, since not every device can draw in every window.

use std::sync::Arc;

use ash::{khr, vk};
use winit::raw_window_handle::{HasDisplayHandle, HasWindowHandle, RawDisplayHandle};
use winit::window::Window;

use super::instance::Instance;
use crate::error::{Error, Result};

/// It must be dropped before its instance.
pub(super) struct Surface {
    pub raw: vk::SurfaceKHR,
    pub functions: khr::surface::Instance,
    /// It must outlive the surface.
    pub window: Arc<Window>,
}

fn gone(cause: impl std::fmt::Display) -> Error {
    Error::System(format!("the window cannot be drawn in: {cause}"))
}

pub(super) fn display_of(window: &Window) -> Result<RawDisplayHandle> {
    Ok(window.display_handle().map_err(gone)?.as_raw())
}

impl Surface {
    /// `instance` must have been made for the window's display.
    pub fn new(Instance { entry, raw: instance, .. }: &Instance, window: Arc<Window>) -> Result<Self> {
        let (display, handle) = (display_of(&window)?, window.window_handle().map_err(gone)?.as_raw());
        // SAFETY: the instance has this display's extensions, and we hold the window until the surface is gone.
        let raw = unsafe { ash_window::create_surface(entry, instance, display, handle, None) }?;
        Ok(Self { raw, functions: khr::surface::Instance::new(entry, instance), window })
    }

    /// Whether this family of a device's queues can present to it.
    pub fn takes(&self, device: vk::PhysicalDevice, queue_family: u32) -> bool {
        // SAFETY: a query on a live surface, about a device of the same instance.
        unsafe { self.functions.get_physical_device_surface_support(device, queue_family, self.raw) }.unwrap_or(false)
    }
}

impl Drop for Surface {
    fn drop(&mut self) {
        // SAFETY: a swapchain holds the device, which holds this, so none is left.
        unsafe { self.functions.destroy_surface(self.raw, None) };
    }
}
