//! Buffers and images. Each owns its memory and frees it when dropped.

use ash::vk;
use glam::{UVec2, UVec3};
use gpu_allocator::MemoryLocation;
use gpu_allocator::vulkan::{Allocation, AllocationCreateDesc, AllocationScheme};

use super::device::{Device, Gpu};
use super::lock;
use crate::error::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    R16Unorm,
    R16Float,
    R32Float,
    R32Uint,
    Rgba8Unorm,
    Rgba16Float,
    Rgba32Float,
    Rgba32Uint,
}

impl Format {
    fn describe(self) -> (vk::Format, u64) {
        match self {
            Self::R16Unorm => (vk::Format::R16_UNORM, 2),
            Self::R16Float => (vk::Format::R16_SFLOAT, 2),
            Self::R32Float => (vk::Format::R32_SFLOAT, 4),
            Self::R32Uint => (vk::Format::R32_UINT, 4),

            Self::Rgba8Unorm => (vk::Format::R8G8B8A8_UNORM, 4),
            Self::Rgba16Float => (vk::Format::R16G16B16A16_SFLOAT, 8),
            Self::Rgba32Float => (vk::Format::R32G32B32A32_SFLOAT, 16),
            Self::Rgba32Uint => (vk::Format::R32G32B32A32_UINT, 16),
        }
    }

    pub(super) fn raw(self) -> vk::Format {
        self.describe().0
    }

    pub fn texel_bytes(self) -> u64 {
        self.describe().1
    }

    /// Vulkan guarantees storage use for all but these.
    fn is_storable(self) -> bool {
        !matches!(self, Self::R16Unorm | Self::R16Float)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Line(u32),
    Plane(UVec2),
    /// A 2D array; `z` counts the layers.
    Layers(UVec3),
    Volume(UVec3),
}

impl Shape {
    pub fn extent(self) -> UVec3 {
        match self {
            Self::Line(width) => UVec3::new(width, 1, 1),
            Self::Plane(size) => size.extend(1),
            Self::Layers(size) | Self::Volume(size) => size,
        }
    }
}

/// How a shader samples an image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Filter {
    /// Clamped to the edge; also for `texelFetch`.
    Nearest,
    /// Clamped to the edge.
    Linear,
    LinearRepeat,
}

/// A buffer that does not hold its device, for the device's own use. Its owner must call `destroy`.
#[derive(Default)]
pub(super) struct RawBuffer {
    pub raw: vk::Buffer,
    pub memory: Allocation,
}

impl RawBuffer {
    pub fn new(device: &Device, name: &str, bytes: u64, location: MemoryLocation) -> Result<Self> {
        use vk::BufferUsageFlags as Usage;
        let usage = Usage::STORAGE_BUFFER | Usage::UNIFORM_BUFFER | Usage::TRANSFER_SRC | Usage::TRANSFER_DST;
        let info = vk::BufferCreateInfo::default().size(bytes.max(4)).usage(usage);
        // SAFETY: the size is above zero and the usage needs no feature.
        let raw = device.name(unsafe { device.raw.create_buffer(&info, None) }?, name);
        let mut buffer = Self { raw, memory: Allocation::default() };
        // SAFETY: the buffer is new and unbound, and the memory is allocated to its requirements.
        let bound = unsafe {
            allocate(device, name, device.raw.get_buffer_memory_requirements(raw), location, true).and_then(|memory| {
                buffer.memory = memory;
                Ok(device.raw.bind_buffer_memory(raw, buffer.memory.memory(), buffer.memory.offset())?)
            })
        };
        bound.inspect_err(|_| buffer.destroy(device))?;
        Ok(buffer)
    }

    pub fn destroy(&mut self, device: &Device) {
        let Self { raw, memory } = std::mem::take(self);
        // SAFETY: no submission is in flight outside `Gpu::run`, and a null handle is ignored.
        unsafe { device.raw.destroy_buffer(raw, None) };
        free(device, memory);
    }
}

/// A storage buffer in device memory.
pub struct Buffer {
    gpu: Gpu,
    pub(super) inner: RawBuffer,
    bytes: u64,
}

impl Buffer {
    pub fn bytes(&self) -> u64 {
        self.bytes
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        self.inner.destroy(self.gpu.device());
    }
}

/// An image in device memory.
pub struct Image {
    gpu: Gpu,
    pub(super) raw: vk::Image,
    pub(super) view: vk::ImageView,
    memory: Allocation,
    shape: Shape,
    format: Format,
}

pub(super) const WHOLE_IMAGE: vk::ImageSubresourceRange = vk::ImageSubresourceRange {
    aspect_mask: vk::ImageAspectFlags::COLOR,
    base_mip_level: 0,
    level_count: 1,
    base_array_layer: 0,
    layer_count: vk::REMAINING_ARRAY_LAYERS,
};

pub(super) const FIRST_LAYER: vk::ImageSubresourceLayers = vk::ImageSubresourceLayers {
    aspect_mask: vk::ImageAspectFlags::COLOR,
    mip_level: 0,
    base_array_layer: 0,
    layer_count: 1,
};

impl Image {
    pub fn shape(&self) -> Shape {
        self.shape
    }

    pub fn format(&self) -> Format {
        self.format
    }

    /// Width and height.
    pub fn size(&self) -> UVec2 {
        self.shape.extent().truncate()
    }
}

impl Drop for Image {
    fn drop(&mut self) {
        let device = self.gpu.device();
        // SAFETY: a recording borrows the images it uses until its submission ends. Null handles are ignored.
        unsafe {
            device.raw.destroy_image_view(self.view, None);
            device.raw.destroy_image(self.raw, None);
        }
        free(device, std::mem::take(&mut self.memory));
    }
}

impl Gpu {
    /// A buffer whose contents are undefined.
    pub fn buffer(&self, name: &str, bytes: u64) -> Result<Buffer> {
        let limit = self.abilities().max_buffer_bytes;
        if bytes > limit {
            return Err(Error::System(format!(
                "{name} would take {bytes} bytes, but this device's buffers hold {limit}"
            )));
        }
        let inner = RawBuffer::new(self.device(), name, bytes, MemoryLocation::GpuOnly)?;
        Ok(Buffer { gpu: self.clone(), inner, bytes })
    }

    /// An image whose contents are undefined. Shaders can sample it, and store to it unless it is `R16*`.
    pub fn image(&self, name: &str, shape: Shape, format: Format) -> Result<Image> {
        self.check_image_limits(name, shape, format)?;
        let device = self.device();
        let UVec3 { x: width, y: height, z } = shape.extent();
        let (image_type, view_type, depth, layers) = match shape {
            Shape::Line(_) => (vk::ImageType::TYPE_1D, vk::ImageViewType::TYPE_1D, 1, 1),
            Shape::Plane(_) => (vk::ImageType::TYPE_2D, vk::ImageViewType::TYPE_2D, 1, 1),
            Shape::Layers(_) => (vk::ImageType::TYPE_2D, vk::ImageViewType::TYPE_2D_ARRAY, 1, z),
            Shape::Volume(_) => (vk::ImageType::TYPE_3D, vk::ImageViewType::TYPE_3D, z, 1),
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
            .array_layers(layers)
            .samples(vk::SampleCountFlags::TYPE_1)
            .usage(usage);
        // SAFETY: the extent was checked against the device's limits, and the usage suits the format.
        let raw = device.name(unsafe { device.raw.create_image(&info, None) }?, name);
        let mut image =
            Image { gpu: self.clone(), raw, view: vk::ImageView::null(), memory: Allocation::default(), shape, format };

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
        self.run(|commands| {
            commands.initialise(&image);
            Ok(())
        })?;
        Ok(image)
    }

    fn check_image_limits(&self, name: &str, shape: Shape, format: Format) -> Result<()> {
        let abilities = self.abilities();
        let largest = match shape {
            Shape::Line(_) => UVec3::new(4096, 1, 1),
            Shape::Plane(_) | Shape::Layers(_) => {
                UVec2::splat(abilities.max_image_2d).extend(abilities.max_image_layers)
            }
            Shape::Volume(_) => UVec3::splat(abilities.max_image_3d),
        };
        let extent = shape.extent();
        if extent.min_element() == 0 || extent.cmpgt(largest).any() {
            return Err(Error::System(format!(
                "{name} would be {extent} texels, but this device allows 1 to {largest}"
            )));
        }
        let bytes = extent.as_u64vec3().element_product() * format.texel_bytes();
        if bytes > abilities.max_allocation_bytes { Err(Error::OutOfDeviceMemory) } else { Ok(()) }
    }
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
    Ok(lock(&device.allocator).allocate(&AllocationCreateDesc {
        name,
        requirements,
        location,
        linear,
        allocation_scheme,
    })?)
}

fn free(device: &Device, memory: Allocation) {
    // A failure leaves the allocation in the leak report, and `Drop` has nobody to tell.
    let _ = lock(&device.allocator).free(memory);
}
