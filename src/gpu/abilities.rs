//! What each device is and can do, and which one to use.

use ash::vk;
use serde::Serialize;

use super::format::Format;
use super::instance::{INSTALL_A_DRIVER, Instance};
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
    pub timestamp_bits: u32,
    pub nanoseconds_per_tick: f32,
    /// Differs between any two devices or drivers that could not share compiled pipelines. Fit for a file's name.
    pub fingerprint: String,
}

/// Every usable device.
pub fn list_devices() -> Result<Vec<(Identity, Abilities)>> {
    let instance = Instance::new(None, false)?;
    Ok(adapters(&instance)?.into_iter().map(|adapter| (adapter.identity, adapter.abilities)).collect())
}

/// Never empty.
pub(super) fn adapters(instance: &Instance) -> Result<Vec<Adapter>> {
    // SAFETY: a query on a live instance.
    let devices = unsafe { instance.raw.enumerate_physical_devices() }.unwrap_or_default();
    let mut usable = Vec::new();
    for device in devices {
        usable.extend(examine(&instance.raw, device, usable.len()));
    }
    if usable.is_empty() {
        return Err(Error::System(format!("no device offers Vulkan 1.1. {INSTALL_A_DRIVER}")));
    }
    Ok(usable)
}

/// The device with this number, or the best one whose name holds this text, or the best of all.
pub(super) fn choose(devices: &[&Identity], wanted: Option<&str>) -> Result<usize> {
    let fits = |device: &Identity| match wanted {
        None => true,
        Some(text) => match text.parse::<usize>() {
            Ok(index) if index < 100 => device.index == index,
            // Larger numbers are model names, such as 4090.
            _ => device.name.to_lowercase().contains(&text.to_lowercase()),
        },
    };
    devices.iter().filter(|device| fits(device)).min_by_key(|device| device.kind).map(|device| device.index).ok_or_else(
        || {
            let known: Vec<String> =
                devices.iter().map(|device| format!("{}: {}", device.index, device.name)).collect();
            Error::System(format!(
                "there is no device \"{}\". Choose from {}",
                wanted.unwrap_or_default(),
                known.join("; ")
            ))
        },
    )
}

fn examine(instance: &ash::Instance, raw: vk::PhysicalDevice, index: usize) -> Option<Adapter> {
    // SAFETY: Vulkan 1.0 queries on a device that this instance listed.
    let (properties, features, memory, families) = unsafe {
        (
            instance.get_physical_device_properties(raw),
            instance.get_physical_device_features(raw),
            instance.get_physical_device_memory_properties(raw),
            instance.get_physical_device_queue_family_properties(raw),
        )
    };
    if properties.api_version < vk::API_VERSION_1_1 {
        return None;
    }
    let needed = vk::QueueFlags::GRAPHICS | vk::QueueFlags::COMPUTE;
    let queue_family = families.iter().position(|family| family.queue_flags.contains(needed))?;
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
        timestamps: timestamp_bits > 0,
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
        let devices = [
            &device(0, "llvmpipe (LLVM 15)", DeviceKind::Software),
            &device(1, "Intel Iris", DeviceKind::Integrated),
            &device(2, "GeForce RTX 4090", DeviceKind::Discrete),
        ];
        assert_eq!(choose(&devices, None).unwrap(), 2);
        assert_eq!(choose(&devices[..2], None).unwrap(), 1);
        assert_eq!(choose(&devices, Some("0")).unwrap(), 0);
        assert_eq!(choose(&devices, Some("IRIS")).unwrap(), 1);
        assert_eq!(choose(&devices, Some("4090")).unwrap(), 2);
        assert!(choose(&devices, Some("5")).unwrap_err().to_string().contains("1: Intel Iris"));
    }
}
