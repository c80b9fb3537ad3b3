//! Vulkan behind a small, safe interface. All of the crate's `unsafe` is in this module.
//!
//! Passes are recorded into an open batch, and [`Gpu::submit`] sends it off without waiting. Three rules make that
//! sound:
//!
//! - A batch holds every resource that it uses, and `InFlight` holds each batch until its fence ends. So nothing is
//!   freed while the device needs it, and a [`Download`] cannot be read before it is whole.
//! - Every resource holds its device, which therefore outlives them all.
//! - Between passes every image is in the `GENERAL` layout, and one memory barrier stands before each pass.
//!
//! Shaders are trusted to stay inside their bindings, and to write sound arguments for indirect dispatches.
#![allow(unsafe_code)]

mod abilities;
mod barrier;
mod batch;
mod capture;
mod choices;
mod commands;
pub mod console;
mod device;
mod errors;
mod format;
mod freeze;
mod handle;
mod in_flight;
mod instance;
mod interface;
mod pipeline;
mod pipeline_cache;
mod presenter;
mod queue;
mod resource;
pub mod shaders;
pub mod shared_constants;
mod simulation;
mod surface;
mod swapchain;
mod timing;
mod transfer;

pub use abilities::{Abilities, DeviceKind, Identity};
pub use capture::Capture;
pub use choices::Choices;
pub use commands::{Groups, tiles_over};
pub use device::{GpuRequest, Listed, list_devices};
pub use format::{Filter, Format, Shape};
pub use handle::Gpu;
pub use in_flight::Submission;
pub use interface::Block;
pub use presenter::{Presenter, Underlay};
pub use resource::{Buffer, Image};
pub use timing::{PassTime, Usage};
pub use transfer::Download;
