//! Moving data between host and device, a slab at a time, so that staging memory stays small.

use std::ops::Range;

use ash::vk;
use bytemuck::Pod;
use gpu_allocator::MemoryLocation;

use super::barrier::Use;
use super::device::{Device, Gpu};
use super::resource::{Buffer, Image, RawBuffer, Shape};
use crate::error::Result;

const SLAB_BYTES: u64 = 8 << 20;

/// Host-visible memory, which gpu-allocator always makes coherent.
struct Staging<'a>(&'a Device, RawBuffer);

impl<'a> Staging<'a> {
    fn new(gpu: &'a Gpu, bytes: u64, location: MemoryLocation) -> Result<Self> {
        Ok(Self(gpu.device(), RawBuffer::new(gpu.device(), "staging", bytes, location)?))
    }

    fn bytes(&mut self, length: usize) -> &mut [u8] {
        &mut self.1.memory.mapped_slice_mut().unwrap_or_default()[..length]
    }
}

impl Drop for Staging<'_> {
    fn drop(&mut self) {
        self.1.destroy(self.0);
    }
}

impl Gpu {
    /// Fills a whole image from texels in row order.
    pub fn upload<T: Pod>(&self, image: &Image, texels: &[T]) -> Result<()> {
        assert_eq!(size_of_val(texels) as u64, image_bytes(image), "the data does not fit the image");
        self.upload_with(image, |first, slab: &mut [T]| slab.copy_from_slice(&texels[first..][..slab.len()]))
    }

    /// Fills a whole image with no full copy on the host. `fill` gets each slab, which is of whole rows, and the
    /// index of its first `T`.
    pub fn upload_with<T: Pod>(&self, image: &Image, mut fill: impl FnMut(usize, &mut [T])) -> Result<()> {
        let mut staging = Staging::new(self, image_bytes(image).min(SLAB_BYTES), MemoryLocation::CpuToGpu)?;
        for (bytes, region) in slabs(image) {
            fill(bytes.start / size_of::<T>(), bytemuck::cast_slice_mut(staging.bytes(bytes.len())));
            self.run(|commands| {
                // SAFETY: the region lies inside the image and fits the staging buffer. Both outlive the run.
                commands.image_pass("upload", image, Use::CopyTarget, |device, raw, layout| unsafe {
                    device.cmd_copy_buffer_to_image(raw, staging.1.raw, image.raw, layout, &[region]);
                });
                Ok(())
            })?;
        }
        Ok(())
    }

    /// A whole image's texels in row order.
    pub fn read_image<T: Pod>(&self, image: &Image) -> Result<Vec<T>> {
        let mut texels = vec![T::zeroed(); image_bytes(image) as usize / size_of::<T>()];
        let mut staging = Staging::new(self, image_bytes(image).min(SLAB_BYTES), MemoryLocation::GpuToCpu)?;
        for (bytes, region) in slabs(image) {
            self.run(|commands| {
                // SAFETY: the region lies inside the image and fits the staging buffer. Both outlive the run.
                commands.image_pass("read back", image, Use::CopySource, |device, raw, layout| unsafe {
                    device.cmd_copy_image_to_buffer(raw, image.raw, layout, staging.1.raw, &[region]);
                });
                Ok(())
            })?;
            bytemuck::cast_slice_mut(&mut texels)[bytes.clone()].copy_from_slice(staging.bytes(bytes.len()));
        }
        Ok(texels)
    }

    /// The first `count` elements of a buffer.
    pub fn read_buffer<T: Pod>(&self, buffer: &Buffer, count: usize) -> Result<Vec<T>> {
        let mut elements = vec![T::zeroed(); count];
        let total = size_of_val(elements.as_slice()) as u64;
        assert!(total <= buffer.bytes(), "the buffer is shorter than that");
        let mut staging = Staging::new(self, total.min(SLAB_BYTES), MemoryLocation::GpuToCpu)?;
        for (slab, index) in bytemuck::cast_slice_mut::<T, u8>(&mut elements).chunks_mut(SLAB_BYTES as usize).zip(0..) {
            let region = vk::BufferCopy { src_offset: index * SLAB_BYTES, dst_offset: 0, size: slab.len() as u64 };
            self.run(|commands| {
                // SAFETY: the region lies inside both buffers, which outlive the run.
                commands.pass("read back", |device, raw| unsafe {
                    device.cmd_copy_buffer(raw, buffer.inner.raw, staging.1.raw, &[region])
                });
                Ok(())
            })?;
            slab.copy_from_slice(staging.bytes(slab.len()));
        }
        Ok(elements)
    }
}

fn image_bytes(image: &Image) -> u64 {
    image.shape().extent().as_u64vec3().element_product() * image.format().texel_bytes()
}

/// Cuts an image into runs of whole planes, or of rows where a plane is too large: their bytes, and their regions.
fn slabs(image: &Image) -> Vec<(Range<usize>, vk::BufferImageCopy)> {
    let extent = image.shape().extent();
    let row_bytes = u64::from(extent.x) * image.format().texel_bytes();
    let rows_at_once = (SLAB_BYTES / row_bytes) as u32;
    let planes_at_once = (rows_at_once / extent.y).max(1);
    let mut slabs = Vec::new();
    for z in (0..extent.z).step_by(planes_at_once as usize) {
        for y in (0..extent.y).step_by(rows_at_once as usize) {
            let (rows, planes) = (rows_at_once.min(extent.y - y), planes_at_once.min(extent.z - z));
            let is_volume = matches!(image.shape(), Shape::Volume(_));
            let ((first_layer, layers), (first_slice, slices)) =
                if is_volume { ((0, 1), (z, planes)) } else { ((z, planes), (0, 1)) };
            let subresource = vk::ImageSubresourceLayers::default()
                .aspect_mask(vk::ImageAspectFlags::COLOR)
                .base_array_layer(first_layer)
                .layer_count(layers);
            let region = vk::BufferImageCopy::default()
                .image_subresource(subresource)
                .image_offset(vk::Offset3D { x: 0, y: y as i32, z: first_slice as i32 })
                .image_extent(vk::Extent3D { width: extent.x, height: rows, depth: slices });
            let start = (u64::from(z) * u64::from(extent.y) + u64::from(y)) * row_bytes;
            slabs.push((start as usize..(start + u64::from(rows * planes) * row_bytes) as usize, region));
        }
    }
    slabs
}

#[cfg(test)]
mod tests {
    use glam::{uvec2, uvec3};

    use super::*;
    use crate::gpu::Format;

    #[test]
    fn images_of_several_slabs_come_back_unchanged() {
        let gpu = Gpu::for_test("");
        for shape in [
            Shape::Line(7),
            Shape::Plane(uvec2(1500, 1501)),
            Shape::Layers(uvec3(1500, 1501, 2)),
            Shape::Volume(uvec3(130, 131, 132)),
        ] {
            let texels: Vec<u32> = (0..shape.extent().element_product()).collect();
            let image = gpu.image("test", shape, Format::R32Uint).unwrap();
            gpu.upload(&image, &texels).unwrap();
            assert!(gpu.read_image::<u32>(&image).unwrap() == texels, "{shape:?}");
        }
    }

    #[test]
    #[should_panic(expected = "validation reported 2 faults")]
    fn a_leak_fails_the_test() {
        let gpu = Gpu::for_test("");
        // Never destroyed: the layer reports the buffer, and the allocator its memory.
        RawBuffer::new(gpu.device(), "leaked on purpose", 16, MemoryLocation::GpuOnly).unwrap();
    }
}
