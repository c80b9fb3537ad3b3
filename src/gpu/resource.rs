//! Buffers and images. Each is a shared handle, and its memory is freed when the last holder lets go.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use ash::vk;
use glam::{UVec2, UVec3};
use gpu_allocator::MemoryLocation;
use gpu_allocator::vulkan::{Allocation, AllocationCreateDesc, AllocationScheme};

use super::device::Device;
use super::format::{Format, Shape, WHOLE_IMAGE};
use crate::error::{Error, Result};
use crate::lock::lock;

/// Mapped memory is cast to types that may need this.
const HOST_ALIGNMENT: u64 = 64;

/// A buffer in any kind of memory. gpu-allocator makes all that the host can see coherent.
pub(super) struct RawBuffer {
    device: Arc<Device>,
    pub raw: vk::Buffer,
    pub memory: Allocation,
    pub bytes: u64,
}

impl RawBuffer {
    pub fn new(device: &Arc<Device>, name: &str, bytes: u64, location: MemoryLocation) -> Result<Self> {
        use vk::BufferUsageFlags as Usage;
        let usage = Usage::STORAGE_BUFFER | Usage::UNIFORM_BUFFER | Usage::INDIRECT_BUFFER;
        let usage = usage | Usage::TRANSFER_SRC | Usage::TRANSFER_DST;
        let info = vk::BufferCreateInfo::default().size(bytes.max(4)).usage(usage);
        // SAFETY: the size is above zero and the usage needs no feature.
        let raw = device.name(unsafe { device.raw.create_buffer(&info, None) }?, name);
        let mut buffer = Self { device: device.clone(), raw, memory: Allocation::default(), bytes };
        // SAFETY: the buffer is new and unbound, and the memory is allocated to its requirements.
        unsafe {
            let mut needs = device.raw.get_buffer_memory_requirements(raw);
            needs.alignment = needs.alignment.max(HOST_ALIGNMENT);
            buffer.memory = allocate(device, name, needs, location, true)?;
            device.raw.bind_buffer_memory(raw, buffer.memory.memory(), buffer.memory.offset())?;
        }
        Ok(buffer)
    }

    /// Of a buffer that the host can see, and that no batch holds yet.
    pub fn contents(&mut self) -> &mut [u8] {
        &mut self.memory.mapped_slice_mut().unwrap_or_default()[..self.bytes as usize]
    }
}

impl Drop for RawBuffer {
    fn drop(&mut self) {
        // SAFETY: a batch holds the buffers that it uses until its fence ends.
        unsafe { self.device.raw.destroy_buffer(self.raw, None) };
        free(&self.device, &mut self.memory);
    }
}

/// A storage buffer in device memory.
#[derive(Clone)]
pub struct Buffer(pub(super) Arc<RawBuffer>);

impl Buffer {
    pub(super) fn new(device: &Arc<Device>, name: &str, bytes: u64) -> Result<Self> {
        let limit = device.adapter.abilities.max_buffer_bytes;
        if bytes > limit {
            return Err(Error::System(format!(
                "{name} would take {bytes} bytes, but this device's buffers hold {limit}"
            )));
        }
        Ok(Self(RawBuffer::new(device, name, bytes, MemoryLocation::GpuOnly)?.into()))
    }

    pub fn bytes(&self) -> u64 {
        self.0.bytes
    }
}

/// An image in device memory.
#[derive(Clone)]
pub struct Image(pub(super) Arc<RawImage>);

pub(super) struct RawImage {
    device: Arc<Device>,
    pub raw: vk::Image,
    pub view: vk::ImageView,
    /// Whether a batch has moved it into the `GENERAL` layout.
    pub has_layout: AtomicBool,
    memory: Allocation,
    shape: Shape,
    format: Format,
}

impl Image {
    pub(super) fn new(device: &Arc<Device>, name: &str, shape: Shape, format: Format) -> Result<Self> {
        check_limits(device, name, shape, format)?;
        let UVec3 { x: width, y: height, z: depth } = shape.extent();
        let (image_type, view_type) = match shape {
            Shape::Line(_) => (vk::ImageType::TYPE_1D, vk::ImageViewType::TYPE_1D),
            Shape::Plane(_) => (vk::ImageType::TYPE_2D, vk::ImageViewType::TYPE_2D),
            Shape::Volume(_) => (vk::ImageType::TYPE_3D, vk::ImageViewType::TYPE_3D),
        };
        let mut usage =
            vk::ImageUsageFlags::SAMPLED | vk::ImageUsageFlags::TRANSFER_SRC | vk::ImageUsageFlags::TRANSFER_DST;
        if format.is_storable() {
            usage |= vk::ImageUsageFlags::STORAGE;
        }
        let info = vk::ImageCreateInfo::default()
            .image_type(image_type)
            .format(format.raw())
            .extent(vk::Extent3D { width, height, depth })
            .mip_levels(1)
            .array_layers(1)
            .samples(vk::SampleCountFlags::TYPE_1)
            .usage(usage);
        // SAFETY: the extent was checked against the device's limits, and the usage suits the format.
        let raw = device.name(unsafe { device.raw.create_image(&info, None) }?, name);
        let (view, has_layout, memory) = Default::default();
        let mut image = RawImage { device: device.clone(), raw, view, has_layout, memory, shape, format };

        let view = vk::ImageViewCreateInfo::default()
            .image(raw)
            .view_type(view_type)
            .format(format.raw())
            .subresource_range(WHOLE_IMAGE);
        // SAFETY: the image is new, its memory is allocated to its requirements, and it is bound before it is viewed.
        unsafe {
            let needs = device.raw.get_image_memory_requirements(raw);
            image.memory = allocate(device, name, needs, MemoryLocation::GpuOnly, false)?;
            device.raw.bind_image_memory(raw, image.memory.memory(), image.memory.offset())?;
            image.view = device.name(device.raw.create_image_view(&view, None)?, name);
        }
        Ok(Self(image.into()))
    }

    pub fn shape(&self) -> Shape {
        self.0.shape
    }

    pub fn format(&self) -> Format {
        self.0.format
    }

    /// Width and height.
    pub fn size(&self) -> UVec2 {
        self.shape().extent().truncate()
    }

    pub(super) fn bytes(&self) -> u64 {
        self.shape().extent().as_u64vec3().element_product() * self.format().texel_bytes()
    }
}

impl Drop for RawImage {
    fn drop(&mut self) {
        // SAFETY: a batch holds the images that it uses until its fence ends. Null handles are ignored.
        unsafe {
            self.device.raw.destroy_image_view(self.view, None);
            self.device.raw.destroy_image(self.raw, None);
        }
        free(&self.device, &mut self.memory);
    }
}

fn check_limits(device: &Device, name: &str, shape: Shape, format: Format) -> Result<()> {
    let abilities = &device.adapter.abilities;
    let largest = match shape {
        Shape::Line(_) => UVec3::new(4096, 1, 1),
        Shape::Plane(_) => UVec2::splat(abilities.max_image_2d).extend(1),
        Shape::Volume(_) => UVec3::splat(abilities.max_image_3d),
    };
    let extent = shape.extent();
    if extent.min_element() == 0 || extent.cmpgt(largest).any() {
        return Err(Error::System(format!("{name} would be {extent} texels, but this device allows 1 to {largest}")));
    }
    let bytes = extent.as_u64vec3().element_product() * format.texel_bytes();
    if bytes > abilities.max_allocation_bytes { Err(Error::OutOfDeviceMemory) } else { Ok(()) }
}

fn allocate(
    device: &Device,
    name: &str,
    requirements: vk::MemoryRequirements,
    location: MemoryLocation,
    linear: bool,
) -> Result<Allocation> {
    device.simulation.allocations.take(Error::OutOfDeviceMemory)?;
    let allocation_scheme = AllocationScheme::GpuAllocatorManaged;
    let wanted = AllocationCreateDesc { name, requirements, location, linear, allocation_scheme };
    Ok(lock(&device.allocator).allocate(&wanted)?)
}

fn free(device: &Device, memory: &mut Allocation) {
    // A failure leaves the allocation in the leak report, and `Drop` has nobody to tell.
    let _ = lock(&device.allocator).free(std::mem::take(memory));
}
