//! The kinds of image, and the ways to sample them.

use ash::vk;
use glam::{UVec2, UVec3};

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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    R8Uint,
    R16Uint,
    R16Unorm,
    R16Float,
    R32Float,
    R32Uint,
    Rgba8Unorm,
    Rgba16Uint,
    Rgba16Float,
    Rgba32Float,
    Rgba32Uint,
}

impl Format {
    fn describe(self) -> (vk::Format, u64) {
        match self {
            Self::R8Uint => (vk::Format::R8_UINT, 1),
            Self::R16Uint => (vk::Format::R16_UINT, 2),
            Self::R16Unorm => (vk::Format::R16_UNORM, 2),
            Self::R16Float => (vk::Format::R16_SFLOAT, 2),
            Self::R32Float => (vk::Format::R32_SFLOAT, 4),
            Self::R32Uint => (vk::Format::R32_UINT, 4),
            Self::Rgba8Unorm => (vk::Format::R8G8B8A8_UNORM, 4),
            Self::Rgba16Uint => (vk::Format::R16G16B16A16_UINT, 8),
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
    pub(super) fn is_storable(self) -> bool {
        !matches!(self, Self::R8Uint | Self::R16Uint | Self::R16Unorm | Self::R16Float)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Line(u32),
    Plane(UVec2),
    Volume(UVec3),
}

impl Shape {
    pub fn extent(self) -> UVec3 {
        match self {
            Self::Line(width) => UVec3::new(width, 1, 1),
            Self::Plane(size) => size.extend(1),
            Self::Volume(size) => size,
        }
    }
}

/// How a shader samples an image. Both are clamped to its edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Filter {
    /// Also for `texelFetch`.
    Nearest,
    Linear,
}
