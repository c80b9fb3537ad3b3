//! One command buffer, with its pools and all that its passes use. It is recorded, run, and then used again.

use std::any::Any;
use std::ffi::CString;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use ash::vk;
use gpu_allocator::MemoryLocation;

use super::barrier::{self, Use};
use super::device::Device;
use super::interface::Binding;
use super::pipeline::Pipeline;
use super::resource::{Image, RawBuffer};
use crate::error::Result;

const MAX_PASSES: usize = 256;
/// Of one kind in one pass.
const MAX_BINDINGS: u32 = 16;
/// For one pass's uniform blocks.
const UNIFORM_BYTES: usize = 3072;
/// The largest alignment that a device may demand of a uniform block.
const UNIFORM_ALIGNMENT: usize = 256;

pub(super) struct Batch {
    device: Arc<Device>,
    pool: vk::CommandPool,
    pub raw: vk::CommandBuffer,
    /// A stamp at the start, and one after each pass.
    queries: vk::QueryPool,
    descriptors: vk::DescriptorPool,
    uniforms: RawBuffer,
    uniform_bytes: usize,
    kept: Vec<Arc<dyn Any + Send + Sync>>,
    /// Each pass's label, and whether it is a dispatch.
    pub passes: Vec<(&'static str, bool)>,
    /// Whether a pipeline runs for the first time. Some drivers compile it only then, so the time says nothing.
    pub is_cold: bool,
}

impl Batch {
    pub fn new(device: &Arc<Device>) -> Result<Self> {
        use vk::DescriptorType as Type;
        let uniform_bytes = (MAX_PASSES * UNIFORM_BYTES) as u64;
        let mut batch = Self {
            uniforms: RawBuffer::new(device, "uniform blocks", uniform_bytes, MemoryLocation::CpuToGpu)?,
            device: device.clone(),
            pool: Default::default(),
            raw: Default::default(),
            queries: Default::default(),
            descriptors: Default::default(),
            uniform_bytes: 0,
            kept: Vec::new(),
            passes: Vec::new(),
            is_cold: false,
        };
        let pool_sizes =
            [Type::STORAGE_BUFFER, Type::UNIFORM_BUFFER, Type::STORAGE_IMAGE, Type::COMBINED_IMAGE_SAMPLER]
                .map(|ty| vk::DescriptorPoolSize { ty, descriptor_count: MAX_PASSES as u32 * MAX_BINDINGS });
        // SAFETY: plain creation calls, whose infos outlive them and need no feature. `Drop` follows a failure.
        unsafe {
            let info = vk::CommandPoolCreateInfo::default().queue_family_index(device.adapter.queue_family);
            batch.pool = device.name(device.raw.create_command_pool(&info, None)?, "command pool");
            let info = vk::CommandBufferAllocateInfo::default().command_pool(batch.pool).command_buffer_count(1);
            batch.raw = device.name(device.raw.allocate_command_buffers(&info)?[0], "commands");
            let info = vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::TIMESTAMP);
            let info = info.query_count(MAX_PASSES as u32 + 1);
            batch.queries = device.name(device.raw.create_query_pool(&info, None)?, "pass timestamps");
            let info = vk::DescriptorPoolCreateInfo::default().max_sets(MAX_PASSES as u32).pool_sizes(&pool_sizes);
            batch.descriptors = device.name(device.raw.create_descriptor_pool(&info, None)?, "descriptor pool");
        }
        Ok(batch)
    }

    /// Lets go of all that its last run used.
    ///
    /// # Safety
    /// That run must have ended.
    pub unsafe fn reset(&mut self) -> Result<(), vk::Result> {
        // SAFETY: the caller's promise.
        unsafe {
            self.device.raw.reset_command_pool(self.pool, vk::CommandPoolResetFlags::empty())?;
            self.device.raw.reset_descriptor_pool(self.descriptors, vk::DescriptorPoolResetFlags::empty())?;
        }
        (self.uniform_bytes, self.kept, self.passes, self.is_cold) = Default::default();
        Ok(())
    }

    /// # Safety
    /// The batch must be new or reset. It is recording from here until [`Self::end`].
    pub unsafe fn begin(&mut self) -> Result<(), vk::Result> {
        let info = vk::CommandBufferBeginInfo::default().flags(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
        // SAFETY: the caller's promise, and the pool has this many queries.
        unsafe {
            self.device.raw.begin_command_buffer(self.raw, &info)?;
            self.device.raw.cmd_reset_query_pool(self.raw, self.queries, 0, MAX_PASSES as u32 + 1);
        }
        self.stamp();
        Ok(())
    }

    pub fn end(&mut self) -> Result<(), vk::Result> {
        // SAFETY: the buffer is recording, and no pass is open.
        unsafe {
            barrier::record(&self.device.raw, self.raw, None, Use::Work, Use::HostRead);
            self.device.raw.end_command_buffer(self.raw)
        }
    }

    pub fn is_full(&self) -> bool {
        self.passes.len() == MAX_PASSES
    }

    /// Holds a buffer until the batch has run, and returns its handle.
    pub fn keep_buffer(&mut self, buffer: &Arc<RawBuffer>) -> vk::Buffer {
        self.kept.push(buffer.clone());
        buffer.raw
    }

    /// The same for an image, which is in the `GENERAL` layout afterwards.
    pub fn keep_image(&mut self, Image(image): &Image) -> vk::Image {
        if !image.has_layout.swap(true, Relaxed) {
            // SAFETY: the buffer is recording, and any layout may be discarded.
            unsafe { barrier::record(&self.device.raw, self.raw, Some(image.raw), Use::Discarded, Use::Work) };
        }
        self.kept.push(image.clone());
        image.raw
    }

    /// Puts a barrier, a label and a timestamp around what `record` adds.
    pub fn pass(
        &mut self,
        label: &'static str,
        is_dispatch: bool,
        record: impl FnOnce(&ash::Device, vk::CommandBuffer),
    ) {
        assert!(!self.is_full(), "too many passes in one batch");
        let (device, raw, name) = (&self.device, self.raw, CString::new(label).unwrap_or_default());
        // SAFETY: the buffer is recording, and the label is closed again.
        unsafe {
            barrier::record(&device.raw, raw, None, Use::Work, Use::Work);
            if let Some(debug_utils) = &device.debug_utils {
                debug_utils.cmd_begin_debug_utils_label(raw, &vk::DebugUtilsLabelEXT::default().label_name(&name));
            }
            record(&device.raw, raw);
            if let Some(debug_utils) = &device.debug_utils {
                debug_utils.cmd_end_debug_utils_label(raw);
            }
        }
        self.passes.push((label, is_dispatch));
        self.stamp();
    }

    /// A pass for which `image` leaves the `GENERAL` layout. `record` is told its handle and the layout that it is in.
    pub fn image_pass(
        &mut self,
        label: &'static str,
        image: &Image,
        usage: Use,
        record: impl FnOnce(&ash::Device, vk::CommandBuffer, vk::Image, vk::ImageLayout),
    ) {
        let image = self.keep_image(image);
        // SAFETY: the buffer is recording, and the image is in the `GENERAL` layout before and after.
        self.pass(label, false, |device, raw| unsafe {
            barrier::record(device, raw, Some(image), Use::Work, usage);
            record(device, raw, image, usage.layout());
            barrier::record(device, raw, Some(image), usage, Use::Work);
        });
    }

    fn stamp(&self) {
        if self.device.adapter.abilities.timestamps {
            let (stage, query) = (vk::PipelineStageFlags::BOTTOM_OF_PIPE, self.passes.len() as u32);
            // SAFETY: the buffer is recording, and each query is written once after its reset.
            unsafe { self.device.raw.cmd_write_timestamp(self.raw, stage, self.queries, query) };
        }
    }

    /// The ticks at its start and after each pass; none on a device without timestamps. It waits for them.
    pub fn stamps(&self) -> Result<Vec<u64>, vk::Result> {
        if !self.device.adapter.abilities.timestamps {
            return Ok(Vec::new());
        }
        let mut stamps = vec![0_u64; self.passes.len() + 1];
        let flags = vk::QueryResultFlags::TYPE_64 | vk::QueryResultFlags::WAIT;
        // SAFETY: the batch writes this many queries.
        unsafe { self.device.raw.get_query_pool_results(self.queries, 0, &mut stamps, flags) }?;
        Ok(stamps)
    }

    /// A descriptor set of these bindings, which the batch then holds. `samplers` go by `Filter`.
    ///
    /// # Safety
    /// The bindings must be those of the pipeline's shader.
    pub unsafe fn bind(
        &mut self,
        pipeline: Pipeline,
        bindings: &[(u32, Binding)],
        samplers: &[vk::Sampler],
    ) -> Result<vk::DescriptorSet> {
        use vk::DescriptorType as Type;
        let layouts = [pipeline.set_layout];
        let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(self.descriptors).set_layouts(&layouts);
        // SAFETY: the pool is this batch's alone.
        let set = unsafe { self.device.raw.allocate_descriptor_sets(&info) }?[0];

        for (number, binding) in bindings {
            let mut buffer = [vk::DescriptorBufferInfo::default().range(vk::WHOLE_SIZE)];
            let mut image = [vk::DescriptorImageInfo::default().image_layout(vk::ImageLayout::GENERAL)];
            let write = vk::WriteDescriptorSet::default().dst_set(set).dst_binding(*number);
            let write = match binding {
                Binding::Buffer(source) => {
                    buffer[0].buffer = self.keep_buffer(&source.0);
                    write.descriptor_type(Type::STORAGE_BUFFER).buffer_info(&buffer)
                }
                Binding::Uniform(bytes) => {
                    buffer[0] = self.stage_uniform(bytes);
                    write.descriptor_type(Type::UNIFORM_BUFFER).buffer_info(&buffer)
                }
                Binding::StorageImage(source) => {
                    self.keep_image(source);
                    image[0].image_view = source.0.view;
                    write.descriptor_type(Type::STORAGE_IMAGE).image_info(&image)
                }
                Binding::Texture(source, filter) => {
                    self.keep_image(source);
                    (image[0].image_view, image[0].sampler) = (source.0.view, samplers[*filter as usize]);
                    write.descriptor_type(Type::COMBINED_IMAGE_SAMPLER).image_info(&image)
                }
            };
            // SAFETY: the set is new and unbound, and the caller vouches for the descriptor's kind.
            unsafe { self.device.raw.update_descriptor_sets(&[write], &[]) };
        }
        Ok(set)
    }

    fn stage_uniform(&mut self, bytes: &[u8]) -> vk::DescriptorBufferInfo {
        let offset = self.uniform_bytes;
        self.uniform_bytes += bytes.len().next_multiple_of(UNIFORM_ALIGNMENT);
        self.uniforms.contents()[offset..][..bytes.len()].copy_from_slice(bytes);
        // A block's size counts as a whole number of 16 bytes.
        let range = bytes.len().next_multiple_of(16) as u64;
        vk::DescriptorBufferInfo { buffer: self.uniforms.raw, offset: offset as u64, range }
    }
}

impl Drop for Batch {
    fn drop(&mut self) {
        // SAFETY: `InFlight` holds a batch until it has run. Null handles are ignored.
        unsafe {
            self.device.raw.destroy_descriptor_pool(self.descriptors, None);
            self.device.raw.destroy_query_pool(self.queries, None);
            self.device.raw.destroy_command_pool(self.pool, None);
        }
    }
}
