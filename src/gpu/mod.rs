//! Vulkan behind a small, safe interface. All of the crate's `unsafe` is in this module.
//!
//! Three rules make it sound:
//!
//! - Every submission is waited for before [`Gpu::run`] returns, and the recording borrows what it uses. So no
//!   resource can be dropped while the device needs it.
//! - Every resource holds its [`Gpu`], so the device outlives them all.
//! - Between passes every image is in the `GENERAL` layout, and one memory barrier stands before each pass.
//!
//! Shaders are trusted to stay inside their bindings.
#![allow(unsafe_code)]

mod abilities;
mod barrier;
mod capture;
mod commands;
mod device;
mod instance;
mod pipeline;
mod presenter;
mod resource;
pub mod shaders;
pub mod shared_constants;
mod simulation;
mod submitter;
mod swapchain;
mod timing;
mod transfer;

use ash::vk;

pub use abilities::{DeviceKind, list_devices};
pub use capture::Capture;
pub use commands::{Binding, Commands, Dispatch, interleaved_groups, tiles_over};
pub use device::{Gpu, GpuRequest};
pub use presenter::Presenter;
pub use resource::{Buffer, Filter, Format, Image, Shape};
pub(crate) use shaders::shader_block;
pub use timing::PassTime;

use crate::error::Error;

impl From<vk::Result> for Error {
    fn from(result: vk::Result) -> Self {
        match result {
            vk::Result::ERROR_DEVICE_LOST => Self::DeviceLost,
            vk::Result::ERROR_OUT_OF_DEVICE_MEMORY | vk::Result::ERROR_OUT_OF_HOST_MEMORY => Self::OutOfDeviceMemory,
            other => Self::System(format!("the Vulkan driver failed: {other} ({other:?})")),
        }
    }
}

impl From<gpu_allocator::AllocationError> for Error {
    fn from(error: gpu_allocator::AllocationError) -> Self {
        match error {
            gpu_allocator::AllocationError::OutOfMemory => Self::OutOfDeviceMemory,
            other => Self::System(format!("device memory could not be allocated: {other}")),
        }
    }
}

/// A panic elsewhere leaves our handles valid, so a poisoned lock is still good for cleaning up.
fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
