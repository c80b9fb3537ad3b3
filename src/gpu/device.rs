//! The logical device and what lives as long as it does.

use std::ffi::CString;
use std::mem::ManuallyDrop;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use ash::{ext, khr, vk};
use etcetera::BaseStrategy;
use gpu_allocator::AllocationSizes;
use gpu_allocator::vulkan::{Allocator, AllocatorCreateDesc};
use winit::window::Window;

use super::abilities::{self, Abilities, Adapter, DeviceKind, Identity};
use super::choices::{Choices, Logbook};
use super::instance::{Instance, offers};
use super::simulation::Simulation;
use super::surface::{Surface, display_of};
use crate::error::Result;
use crate::lock::lock;

/// What to open.
#[derive(Clone, Debug, Default)]
pub struct GpuRequest {
    /// A number or part of a name; `None` takes the best device.
    pub device: Option<String>,
    /// One that the device must present to.
    pub window: Option<Arc<Window>>,
    /// Runs the Khronos validation layer. Any message or leak then panics when the device is dropped.
    pub validate: bool,
    /// Weaknesses and faults to simulate, as in `DEEPGLASS_SIMULATE`.
    pub simulate: String,
    /// Where to keep compiled pipelines and measured choices between runs.
    pub cache_folder: Option<PathBuf>,
}

impl GpuRequest {
    /// Heeds `DEEPGLASS_VALIDATE`, `DEEPGLASS_SIMULATE` and `DEEPGLASS_CACHE`.
    pub fn from_environment(device: Option<String>) -> Self {
        let variable = |name| std::env::var(name).unwrap_or_default();
        let validate = !matches!(variable("DEEPGLASS_VALIDATE").as_str(), "" | "0");
        let usual_cache = || {
            etcetera::base_strategy::choose_native_strategy().ok().map(|folders| folders.cache_dir().join("deepglass"))
        };
        let cache_folder = std::env::var_os("DEEPGLASS_CACHE").filter(|folder| !folder.is_empty());
        let cache_folder = cache_folder.map(PathBuf::from).or_else(usual_cache);
        Self { device, window: None, validate, simulate: variable("DEEPGLASS_SIMULATE"), cache_folder }
    }
}

/// A usable device.
pub struct Listed {
    pub identity: Identity,
    pub abilities: Abilities,
    /// What `bench --tune` has found for it.
    pub tuned: Option<Choices>,
}

pub fn list_devices(request: &GpuRequest) -> Result<Vec<Listed>> {
    let simulation: Simulation = request.simulate.parse()?;
    let describe = |mut adapter: Adapter| {
        simulation.restrict(&mut adapter);
        let tuned = request.cache_folder.as_ref().and_then(|folder| Logbook::of(&adapter, folder).read());
        Listed { identity: adapter.identity, abilities: adapter.abilities, tuned }
    };
    Ok(abilities::adapters(&Instance::new(None, false)?, None)?.into_iter().map(describe).collect())
}

pub(super) struct Device {
    pub raw: ash::Device,
    /// Only for whoever has locked the `Queue`.
    pub queue: vk::Queue,
    pub adapter: Adapter,
    pub allocator: ManuallyDrop<Arc<Mutex<Allocator>>>,
    pub debug_utils: Option<ext::debug_utils::Device>,
    pub simulation: Simulation,
    pub logbook: Option<Logbook>,
    pub surface: Option<Surface>,
    /// Last, so that it is dropped last.
    pub instance: Instance,
}

impl Device {
    pub fn open(request: &GpuRequest) -> Result<Self> {
        let simulation: Simulation = request.simulate.parse()?;
        let instance = Instance::new(request.window.as_deref().map(display_of).transpose()?, request.validate)?;
        let surface = request.window.clone().map(|window| Surface::new(&instance, window)).transpose()?;
        let mut adapters = abilities::adapters(&instance, surface.as_ref())?;
        adapters.iter_mut().for_each(|adapter| simulation.restrict(adapter));
        let offers_window = |adapter: &Adapter| adapter.suits_window && !(simulation.no_window && surface.is_some());
        let candidates: Vec<_> = adapters.iter().map(|adapter| (&adapter.identity, offers_window(adapter))).collect();
        let mut adapter = adapters.swap_remove(abilities::choose(&candidates, request.device.as_deref())?);
        // Once lavapipe has drawn a triangle, it writes timestamps only at the end of a submission.
        adapter.abilities.timestamps &= surface.is_none() || adapter.identity.kind != DeviceKind::Software;

        let mut extensions = Vec::new();
        if surface.is_some() {
            extensions.push(khr::swapchain::NAME.as_ptr());
        }
        if offers(&adapter.extensions, khr::portability_subset::NAME) {
            extensions.push(khr::portability_subset::NAME.as_ptr());
        }
        let queues =
            [vk::DeviceQueueCreateInfo::default().queue_family_index(adapter.queue_family).queue_priorities(&[1.0])];
        let features = vk::PhysicalDeviceFeatures::default().shader_float64(adapter.abilities.f64);
        let info = vk::DeviceCreateInfo::default()
            .queue_create_infos(&queues)
            .enabled_extension_names(&extensions)
            .enabled_features(&features);
        // SAFETY: the family and features are those the device reported, and `info` outlives the call.
        let raw = unsafe { instance.raw.create_device(adapter.raw, &info, None) }?;
        // SAFETY: this queue was requested just above.
        let queue = unsafe { raw.get_device_queue(adapter.queue_family, 0) };

        let allocator = Allocator::new(&AllocatorCreateDesc {
            instance: instance.raw.clone(),
            device: raw.clone(),
            physical_device: adapter.raw,
            debug_settings: Default::default(),
            buffer_device_address: false,
            allocation_sizes: AllocationSizes::new(32 << 20, 16 << 20),
        })
        // SAFETY: nothing has been made on the device yet.
        .inspect_err(|_| unsafe { raw.destroy_device(None) })?;
        let debug_utils = instance.has_debug_utils.then(|| ext::debug_utils::Device::new(&instance.raw, &raw));
        let allocator = ManuallyDrop::new(Arc::new(Mutex::new(allocator)));
        let logbook = request.cache_folder.as_ref().map(|folder| Logbook::of(&adapter, folder));
        let device = Self { raw, queue, adapter, allocator, debug_utils, simulation, logbook, surface, instance };
        device.name(queue, "main queue");
        Ok(device)
    }

    /// Names an object for RenderDoc and for validation messages, and hands it back.
    pub fn name<H: vk::Handle + Copy>(&self, object: H, name: &str) -> H {
        if let (Some(debug_utils), Ok(name)) = (&self.debug_utils, CString::new(name)) {
            let info = vk::DebugUtilsObjectNameInfoEXT::default().object_handle(object).object_name(&name);
            // SAFETY: the object was just made on this device, and no other thread has it. A name is only an aid,
            // so failing to set one is no error.
            let _ = unsafe { debug_utils.set_debug_utils_object_name(&info) };
        }
        object
    }
}

impl Drop for Device {
    fn drop(&mut self) {
        for allocation in lock(&self.allocator).generate_report().allocations {
            self.instance.report_leak(&allocation.name);
        }
        // SAFETY: every resource and every batch holds the device, so all are gone, and no work is left. The
        // allocator is not used again.
        unsafe {
            ManuallyDrop::drop(&mut self.allocator);
            self.raw.destroy_device(None);
        }
    }
}
