//! Moving data between host and device, in step with the passes around it and without waiting for them.

use std::collections::{BTreeMap, VecDeque};
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use ash::vk;
use bytemuck::Pod;
use glam::UVec3;
use gpu_allocator::MemoryLocation;

use super::barrier::Use;
use super::format::FIRST_LAYER;
use super::handle::Gpu;
use super::in_flight::Submission;
use super::queue::Recording;
use super::resource::{Buffer, Image, RawBuffer};
use crate::error::Result;

/// A large upload goes a slab at a time, so that staging memory stays small.
const SLAB_BYTES: u64 = 8 << 20;
const SLABS_IN_FLIGHT: usize = 2;

/// Data on its way to the host.
pub struct Download<T> {
    gpu: Gpu,
    buffer: Arc<RawBuffer>,
    submission: Submission,
    element: PhantomData<T>,
}

impl<T: Pod> Download<T> {
    pub fn wait(&self) -> Result<&[T]> {
        while !self.gpu.wait(&self.submission, Duration::MAX)? {}
        Ok(bytemuck::cast_slice(&self.buffer.memory.mapped_slice().unwrap_or_default()[..self.buffer.bytes as usize]))
    }
}

impl Gpu {
    /// Fills a whole image from texels in row order.
    pub fn upload<T: Pod>(&self, image: &Image, texels: &[T]) -> Result<()> {
        assert_eq!(size_of_val(texels) as u64, image.bytes(), "the data does not fit the image");
        self.upload_with(image, |first, slab: &mut [T]| {
            slab.copy_from_slice(&texels[first..][..slab.len()]);
            Ok(())
        })
    }

    /// Fills a whole image with no full copy on the host. `fill` gets each slab, which is of whole rows, and the
    /// index of its first `T`. It works on one slab while the device takes the last.
    pub fn upload_with<T: Pod>(
        &self,
        image: &Image,
        mut fill: impl FnMut(usize, &mut [T]) -> Result<()>,
    ) -> Result<()> {
        let mut sent = VecDeque::new();
        for (bytes, region) in slabs(image, SLAB_BYTES) {
            let mut staging = self.host_buffer("upload", bytes.len() as u64, MemoryLocation::CpuToGpu)?;
            fill(bytes.start / size_of::<T>(), bytemuck::cast_slice_mut(staging.contents()))?;
            let mut queue = self.queue();
            let batch = queue.recording()?.batch;
            let staging = batch.keep_buffer(&staging.into());
            // SAFETY: the region lies inside the image and fits the staging buffer.
            batch.image_pass("upload", image, Use::CopyTarget, |device, raw, image, layout| unsafe {
                device.cmd_copy_buffer_to_image(raw, staging, image, layout, &[region]);
            });
            drop(queue);
            if (bytes.end as u64) < image.bytes() {
                sent.push_back(self.submit()?);
                if sent.len() >= SLABS_IN_FLIGHT {
                    sent.pop_front().map(|oldest| self.wait(&oldest, Duration::MAX)).transpose()?;
                }
            }
        }
        Ok(())
    }

    /// Fills cubes of a 3D image. Each comes with its first texel, and has `side` of them along each axis.
    pub fn upload_cubes(&self, image: &Image, side: u32, cubes: &[(UVec3, &[u8])]) -> Result<()> {
        let cube_bytes = u64::from(side.pow(3)) * image.format().texel_bytes();
        for group in cubes.chunks((SLAB_BYTES / cube_bytes).max(1) as usize) {
            let mut staging = self.host_buffer("upload", group.len() as u64 * cube_bytes, MemoryLocation::CpuToGpu)?;
            let mut regions = Vec::new();
            for ((corner, bytes), target) in group.iter().zip(staging.contents().chunks_mut(cube_bytes as usize)) {
                assert!((corner + side).cmple(image.shape().extent()).all(), "the cube lies outside the image");
                target.copy_from_slice(bytes);
                let [x, y, z] = corner.as_ivec3().to_array();
                let region = vk::BufferImageCopy::default().buffer_offset(regions.len() as u64 * cube_bytes);
                let extent = vk::Extent3D { width: side, height: side, depth: side };
                regions.push(
                    region.image_subresource(FIRST_LAYER).image_offset(vk::Offset3D { x, y, z }).image_extent(extent),
                );
            }
            let mut queue = self.queue();
            let batch = queue.recording()?.batch;
            let staging = batch.keep_buffer(&staging.into());
            // SAFETY: each region lies inside the image, as checked above, and has its own bytes in the staging buffer.
            batch.image_pass("upload", image, Use::CopyTarget, |device, raw, image, layout| unsafe {
                device.cmd_copy_buffer_to_image(raw, staging, image, layout, &regions);
            });
        }
        Ok(())
    }

    /// Writes runs of words into a buffer, each from the word with its index on. No two may overlap.
    pub fn patch(&self, buffer: &Buffer, runs: &BTreeMap<u32, Vec<u32>>) -> Result<()> {
        let (mut words, mut regions, mut end) = (Vec::new(), Vec::new(), 0);
        for (&first, run) in runs.iter().filter(|(_, run)| !run.is_empty()) {
            let [src_offset, dst_offset, size] = [words.len(), first as usize, run.len()].map(|words| 4 * words as u64);
            assert!(dst_offset >= end && dst_offset + size <= buffer.bytes(), "the words overlap, or do not fit");
            end = dst_offset + size;
            regions.push(vk::BufferCopy { src_offset, dst_offset, size });
            words.extend_from_slice(run);
        }
        if words.is_empty() {
            return Ok(());
        }
        let mut staging = self.host_buffer("upload", 4 * words.len() as u64, MemoryLocation::CpuToGpu)?;
        staging.contents().copy_from_slice(bytemuck::cast_slice(&words));
        let mut queue = self.queue();
        let batch = queue.recording()?.batch;
        let (staging, target) = (batch.keep_buffer(&staging.into()), batch.keep_buffer(&buffer.0));
        // SAFETY: the regions lie inside both buffers and apart from each other, as checked above.
        batch.pass("upload", false, |device, raw| unsafe { device.cmd_copy_buffer(raw, staging, target, &regions) });
        Ok(())
    }

    /// A whole image's texels in row order, as the passes so far leave them.
    pub fn download<T: Pod>(&self, image: &Image) -> Result<Download<T>> {
        let regions: Vec<_> = slabs(image, image.bytes()).into_iter().map(|(_, region)| region).collect();
        self.start_download(image.bytes(), |Recording { batch, .. }, target| {
            // SAFETY: the one region is the whole image, and the buffer is of its size.
            batch.image_pass("download", image, Use::CopySource, |device, raw, image, layout| unsafe {
                device.cmd_copy_image_to_buffer(raw, image, layout, target, &regions);
            });
        })
    }

    /// The same for a buffer.
    pub fn download_buffer<T: Pod>(&self, buffer: &Buffer) -> Result<Download<T>> {
        self.download_first(buffer, buffer.bytes())
    }

    /// The same for its first bytes.
    pub fn download_first<T: Pod>(&self, buffer: &Buffer, bytes: u64) -> Result<Download<T>> {
        assert!(bytes <= buffer.bytes(), "the buffer is not so long");
        let region = vk::BufferCopy::default().size(bytes);
        self.start_download(bytes, |Recording { batch, .. }, target| {
            let source = batch.keep_buffer(&buffer.0);
            // SAFETY: both buffers hold so many bytes.
            batch.pass("download", false, |device, raw| unsafe {
                device.cmd_copy_buffer(raw, source, target, &[region])
            });
        })
    }

    fn start_download<T>(&self, bytes: u64, copy: impl FnOnce(Recording, vk::Buffer)) -> Result<Download<T>> {
        let buffer = Arc::new(self.host_buffer("download", bytes, MemoryLocation::GpuToCpu)?);
        let mut queue = self.queue();
        let recording = queue.recording()?;
        let (submission, target) = (recording.submission.clone(), recording.batch.keep_buffer(&buffer));
        copy(recording, target);
        Ok(Download { gpu: self.clone(), buffer, submission, element: PhantomData })
    }

    fn host_buffer(&self, name: &str, bytes: u64, location: MemoryLocation) -> Result<RawBuffer> {
        self.with_room(|| RawBuffer::new(self.device(), name, bytes, location))
    }
}

/// Cuts an image into runs of whole planes, or of rows where a plane is too large: their bytes, and their regions.
fn slabs(image: &Image, slab_bytes: u64) -> Vec<(Range<usize>, vk::BufferImageCopy)> {
    let extent = image.shape().extent();
    let row_bytes = u64::from(extent.x) * image.format().texel_bytes();
    let rows_at_once = (slab_bytes / row_bytes) as u32;
    let planes_at_once = (rows_at_once / extent.y).max(1);
    let mut slabs = Vec::new();
    for z in (0..extent.z).step_by(planes_at_once as usize) {
        for y in (0..extent.y).step_by(rows_at_once as usize) {
            let (rows, planes) = (rows_at_once.min(extent.y - y), planes_at_once.min(extent.z - z));
            let region = vk::BufferImageCopy::default()
                .image_subresource(FIRST_LAYER)
                .image_offset(vk::Offset3D { x: 0, y: y as i32, z: z as i32 })
                .image_extent(vk::Extent3D { width: extent.x, height: rows, depth: planes });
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
    use crate::gpu::format::{Format, Shape};

    #[test]
    fn images_of_several_slabs_come_back_unchanged() {
        let gpu = Gpu::for_test("");
        for shape in [
            Shape::Line(7),
            Shape::Plane(uvec2(1500, 1501)),
            Shape::Volume(uvec3(1500, 1501, 2)),
            Shape::Volume(uvec3(130, 131, 132)),
        ] {
            let texels: Vec<u32> = (0..shape.extent().element_product()).collect();
            let image = gpu.image("test", shape, Format::R32Uint).unwrap();
            gpu.upload(&image, &texels).unwrap();
            assert!(gpu.download::<u32>(&image).unwrap().wait().unwrap() == texels, "{shape:?}");
        }
    }

    #[test]
    fn what_is_dropped_in_flight_lives_until_its_fence_ends() {
        let gpu = Gpu::for_test("");
        let image = gpu.image("test", Shape::Line(3), Format::R32Uint).unwrap();
        gpu.upload(&image, &[7_u32, 8, 9]).unwrap();
        let (download, alive) = (gpu.download::<u32>(&image).unwrap(), Arc::downgrade(&image.0));
        let submission = gpu.submit().unwrap();
        drop(image);
        assert!(alive.strong_count() > 0 && !submission.has_ended());
        assert_eq!(download.wait().unwrap(), [7, 8, 9]);
        assert!(alive.strong_count() == 0 && submission.has_ended());
    }

    #[test]
    #[should_panic(expected = "validation reported 2 faults")]
    fn a_leak_fails_the_test() {
        let gpu = Gpu::for_test("");
        // Never destroyed: the layer reports the buffer, and the allocator its memory.
        let mut buffer = RawBuffer::new(gpu.device(), "leaked on purpose", 16, MemoryLocation::GpuOnly).unwrap();
        (buffer.raw, buffer.memory) = Default::default();
    }
}
