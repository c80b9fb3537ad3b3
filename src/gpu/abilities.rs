//! What each device is and can do, and which one to use.

use ash::{ext, khr, vk};
use serde::Serialize;

use super::format::Format;
use super::instance::{Instance, no_driver, offers};
use super::interface::Shader;
use super::surface::Surface;
use crate::error::{Error, Result};

/// In order of preference.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum DeviceKind {
    Discrete,
    Integrated,
    Virtual,
    Software,
}

#[derive(Clone, Debug, Serialize)]
pub struct Identity {
    /// The number that `--device` takes.
    pub index: usize,
    pub name: String,
    pub kind: DeviceKind,
    pub driver: String,
    pub vulkan: String,
}

#[derive(Clone, Debug, Serialize)]
pub struct Abilities {
    pub f64: bool,
    pub timestamps: bool,
    /// Whether 32-bit floats can be sampled with linear filtering.
    pub filters_f32: bool,
    /// Whether `R16Unorm` can be sampled with linear filtering.
    pub filters_unorm16: bool,
    pub max_image_2d: u32,
    pub max_image_3d: u32,
    pub max_image_layers: u32,
    pub max_buffer_bytes: u64,
    pub max_allocation_bytes: u64,
    /// The largest heap of device memory.
    pub memory_bytes: u64,
}

pub(super) struct Adapter {
    pub raw: vk::PhysicalDevice,
    pub identity: Identity,
    pub abilities: Abilities,
    /// A family with both graphics and compute, since a blit needs graphics.
    pub queue_family: u32,
    /// Whether that family can present to the window, if there is one.
    pub suits_window: bool,
    pub shader_limits: ShaderLimits,
    /// Whether its compiler drops what specialization constants rule out, before it works on the rest.
    pub folds_constants: bool,
    pub extensions: Vec<vk::ExtensionProperties>,
    pub timestamp_bits: u32,
    pub nanoseconds_per_tick: f32,
    /// Differs between any two devices or drivers that could not share compiled pipelines. Fit for a file's name.
    pub fingerprint: String,
}

/// What one shader may ask for.
#[derive(Clone, Copy)]
pub(super) struct ShaderLimits {
    storage_buffers: u32,
    storage_images: u32,
    textures: u32,
    uniform_buffers: u32,
    push_bytes: u32,
}

impl ShaderLimits {
    /// What Vulkan guarantees.
    pub const LEAST: Self =
        Self { storage_buffers: 4, storage_images: 4, textures: 16, uniform_buffers: 12, push_bytes: 128 };

    fn of(limits: &vk::PhysicalDeviceLimits) -> Self {
        Self {
            storage_buffers: limits.max_per_stage_descriptor_storage_buffers,
            storage_images: limits.max_per_stage_descriptor_storage_images,
            textures: limits.max_per_stage_descriptor_samplers.min(limits.max_per_stage_descriptor_sampled_images),
            uniform_buffers: limits.max_per_stage_descriptor_uniform_buffers,
            push_bytes: limits.max_push_constants_size,
        }
    }

    pub fn admit(self, shader: &Shader) -> Result<()> {
        use vk::DescriptorType as Type;
        let count = |kind: Type| shader.slots.iter().filter(|slot| slot.1 == kind).count();
        let needs = [
            ("storage buffers", count(Type::STORAGE_BUFFER), self.storage_buffers),
            ("storage images", count(Type::STORAGE_IMAGE), self.storage_images),
            ("textures", count(Type::COMBINED_IMAGE_SAMPLER), self.textures),
            ("uniform buffers", count(Type::UNIFORM_BUFFER), self.uniform_buffers),
            ("bytes of push constants", shader.push_bytes, self.push_bytes),
        ];
        needs.into_iter().find(|&(_, used, most)| used > most as usize).map_or(Ok(()), |(what, used, most)| {
            Err(Error::System(format!("{} has {used} {what}, but this device allows {most}", shader.name)))
        })
    }
}

/// Never empty.
pub(super) fn adapters(instance: &Instance, surface: Option<&Surface>) -> Result<Vec<Adapter>> {
    // SAFETY: a query on a live instance.
    let devices = unsafe { instance.raw.enumerate_physical_devices() }.unwrap_or_default();
    let mut usable = Vec::new();
    for device in devices {
        usable.extend(examine(&instance.raw, device, usable.len(), surface));
    }
    if usable.is_empty() {
        return Err(no_driver("no device offers Vulkan 1.1"));
    }
    Ok(usable)
}

/// The device with this number, or the best one whose name holds this text, or the best of all. Each comes with whether
/// it suits the window.
pub(super) fn choose(devices: &[(&Identity, bool)], wanted: Option<&str>) -> Result<usize> {
    let fits = |device: &Identity| match wanted {
        None => true,
        Some(text) => match text.parse::<usize>() {
            Ok(index) if index < 100 => device.index == index,
            // Larger numbers are model names, such as 4090.
            _ => device.name.to_lowercase().contains(&text.to_lowercase()),
        },
    };
    let best = devices.iter().filter(|(device, _)| fits(device)).min_by_key(|(device, suits)| (!suits, device.kind));
    let fault = match best {
        Some((device, true)) => return Ok(device.index),
        Some((device, false)) => format!("{} cannot draw in a window on this display", device.name),
        None => format!("there is no device \"{}\"", wanted.unwrap_or_default()),
    };
    let others = devices.iter().filter(|(_, suits)| *suits).map(|(own, _)| format!("{}: {}", own.index, own.name));
    Err(Error::System(match others.collect::<Vec<_>>().join("; ").as_str() {
        "" => format!("{fault}, and nor can any other. To write a picture instead: deepglass render -o picture.png"),
        others => format!("{fault}. Choose from {others}"),
    }))
}

fn examine(
    instance: &ash::Instance,
    raw: vk::PhysicalDevice,
    index: usize,
    surface: Option<&Surface>,
) -> Option<Adapter> {
    // SAFETY: Vulkan 1.0 queries on a device that this instance listed.
    let (properties, features, memory, families, extensions) = unsafe {
        (
            instance.get_physical_device_properties(raw),
            instance.get_physical_device_features(raw),
            instance.get_physical_device_memory_properties(raw),
            instance.get_physical_device_queue_family_properties(raw),
            instance.enumerate_device_extension_properties(raw).ok()?,
        )
    };
    if properties.api_version < vk::API_VERSION_1_1 {
        return None;
    }
    let needed = vk::QueueFlags::GRAPHICS | vk::QueueFlags::COMPUTE;
    let suits_window = |family: usize| {
        surface.is_none_or(|surface| offers(&extensions, khr::swapchain::NAME) && surface.takes(raw, family as u32))
    };
    let capable = (0..families.len()).filter(|&family| families[family].queue_flags.contains(needed));
    let queue_family = capable.min_by_key(|&family| !suits_window(family))?;
    let timestamp_bits = families[queue_family].timestamp_valid_bits;

    let mut maintenance = vk::PhysicalDeviceMaintenance3Properties::default();
    let mut driver = vk::PhysicalDeviceDriverProperties::default();
    let mut chain = vk::PhysicalDeviceProperties2::default().push_next(&mut maintenance);
    if properties.api_version >= vk::API_VERSION_1_2 {
        chain = chain.push_next(&mut driver);
    }
    // SAFETY: the device's version covers every structure in the chain.
    unsafe { instance.get_physical_device_properties2(raw, &mut chain) };

    let filters = |format: Format| {
        // SAFETY: a Vulkan 1.0 query on a core format.
        let offered = unsafe { instance.get_physical_device_format_properties(raw, format.raw()) };
        offered.optimal_tiling_features.contains(vk::FormatFeatureFlags::SAMPLED_IMAGE_FILTER_LINEAR)
    };
    let local_heaps =
        memory.memory_heaps_as_slice().iter().filter(|heap| heap.flags.contains(vk::MemoryHeapFlags::DEVICE_LOCAL));
    let abilities = Abilities {
        f64: features.shader_float64 == vk::TRUE,
        // Metal stamps the end of an encoder, which may hold many passes.
        timestamps: timestamp_bits > 0 && driver.driver_id != vk::DriverId::MOLTENVK,
        filters_f32: filters(Format::R32Float) && filters(Format::Rgba32Float),
        filters_unorm16: filters(Format::R16Unorm),
        max_image_2d: properties.limits.max_image_dimension2_d,
        max_image_3d: properties.limits.max_image_dimension3_d,
        max_image_layers: properties.limits.max_image_array_layers,
        max_buffer_bytes: properties.limits.max_storage_buffer_range.into(),
        max_allocation_bytes: maintenance.max_memory_allocation_size,
        memory_bytes: local_heaps.map(|heap| heap.size).max().unwrap_or_default(),
    };
    Some(Adapter {
        raw,
        identity: identify(index, &properties, &driver),
        abilities,
        queue_family: queue_family as u32,
        suits_window: suits_window(queue_family),
        shader_limits: ShaderLimits::of(&properties.limits),
        folds_constants: driver.driver_id != vk::DriverId::GOOGLE_SWIFTSHADER,
        extensions,
        timestamp_bits,
        nanoseconds_per_tick: properties.limits.timestamp_period,
        fingerprint: format!(
            "{:x}-{:x}-{:x}-{:032x}",
            properties.vendor_id,
            properties.device_id,
            properties.driver_version,
            u128::from_be_bytes(properties.pipeline_cache_uuid)
        ),
    })
}

impl Adapter {
    /// What this process may take of the largest heap of device memory, now that other programs have their share.
    pub fn memory_budget(&self, instance: &Instance) -> u64 {
        let whole = self.abilities.memory_bytes;
        if !offers(&self.extensions, ext::memory_budget::NAME) {
            return whole / 4 * 3;
        }
        let mut budget = vk::PhysicalDeviceMemoryBudgetPropertiesEXT::default();
        let mut memory = vk::PhysicalDeviceMemoryProperties2::default().push_next(&mut budget);
        // SAFETY: the device offers the extension of the one structure in the chain.
        unsafe { instance.raw.get_physical_device_memory_properties2(self.raw, &mut memory) };
        let is_largest =
            |heap: &vk::MemoryHeap| heap.flags.contains(vk::MemoryHeapFlags::DEVICE_LOCAL) && heap.size == whole;
        let heap = memory.memory_properties.memory_heaps_as_slice().iter().position(is_largest);
        heap.map_or(whole / 4 * 3, |heap| budget.heap_budget[heap])
    }
}

fn identify(
    index: usize,
    properties: &vk::PhysicalDeviceProperties,
    driver: &vk::PhysicalDeviceDriverProperties,
) -> Identity {
    let text = |name: Result<&std::ffi::CStr, _>| name.unwrap_or_default().to_string_lossy().into_owned();
    let version = properties.api_version;
    Identity {
        index,
        name: text(properties.device_name_as_c_str()),
        kind: match properties.device_type {
            vk::PhysicalDeviceType::DISCRETE_GPU => DeviceKind::Discrete,
            vk::PhysicalDeviceType::INTEGRATED_GPU => DeviceKind::Integrated,
            vk::PhysicalDeviceType::CPU => DeviceKind::Software,
            _ => DeviceKind::Virtual,
        },
        driver: match text(driver.driver_name_as_c_str()) {
            name if name.is_empty() => format!("version {:#x}", properties.driver_version),
            name => format!("{name} {}", text(driver.driver_info_as_c_str())),
        },
        vulkan: format!(
            "{}.{}.{}",
            vk::api_version_major(version),
            vk::api_version_minor(version),
            vk::api_version_patch(version)
        ),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_best_matching_device_is_chosen() {
        let device = |index, name: &str, kind| Identity {
            index,
            name: name.into(),
            kind,
            driver: String::new(),
            vulkan: String::new(),
        };
        let (software, integrated, discrete) = (
            &device(0, "llvmpipe (LLVM 15)", DeviceKind::Software),
            &device(1, "Intel Iris", DeviceKind::Integrated),
            &device(2, "GeForce RTX 4090", DeviceKind::Discrete),
        );
        let unplugged = [(software, true), (integrated, true), (discrete, false)];
        assert_eq!(choose(&unplugged, None).unwrap(), 1);
        assert!(choose(&unplugged, Some("rtx")).unwrap_err().to_string().ends_with("1: Intel Iris"));
        let devices = [(software, true), (integrated, true), (discrete, true)];
        assert_eq!(choose(&devices, None).unwrap(), 2);
        assert_eq!(choose(&devices[..2], None).unwrap(), 1);
        assert_eq!(choose(&devices, Some("0")).unwrap(), 0);
        assert_eq!(choose(&devices, Some("IRIS")).unwrap(), 1);
        assert_eq!(choose(&devices, Some("4090")).unwrap(), 2);
        assert!(choose(&devices, Some("5")).unwrap_err().to_string().contains("1: Intel Iris"));
    }

    #[test]
    fn a_fifth_storage_buffer_is_past_the_least_limits() {
        let shader = |slots| Shader { name: "greedy", spirv: &[], slots, push_bytes: 128 };
        const SLOTS: [(u32, vk::DescriptorType); 5] = [(0, vk::DescriptorType::STORAGE_BUFFER); 5];
        assert!(ShaderLimits::LEAST.admit(&shader(&SLOTS[..4])).is_ok());
        assert!(ShaderLimits::LEAST.admit(&shader(&SLOTS)).unwrap_err().to_string().contains("5 storage buffers"));
    }
}
