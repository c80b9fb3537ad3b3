//! The objects that every submission reuses: command buffer, fence, pools, samplers and scratch memory.

use std::time::Duration;

use ash::vk;
use gpu_allocator::MemoryLocation;

use super::device::Device;
use super::pipeline::Pipelines;
use super::resource::{Filter, RawBuffer};
use super::timing::{self, PassTime};
use crate::error::Result;

/// In one submission.
pub(super) const MAX_PASSES: usize = 96;
/// For one submission's uniform blocks, and again for its read-backs.
pub(super) const SCRATCH_BYTES: u64 = 256 << 10;
/// Of one kind in one pass.
const MAX_BINDINGS: u32 = 8;

#[derive(Default)]
pub(super) struct Submitter {
    pub pool: vk::CommandPool,
    commands: vk::CommandBuffer,
    fence: vk::Fence,
    pub queries: vk::QueryPool,
    pub descriptors: vk::DescriptorPool,
    /// Indexed by [`Filter`].
    pub samplers: Vec<vk::Sampler>,
    pub uniforms: RawBuffer,
    pub read_back: RawBuffer,
    pub pipelines: Pipelines,
    pub totals: Vec<PassTime>,
}

impl Submitter {
    pub fn create(&mut self, device: &Device) -> Result<()> {
        use vk::DescriptorType as Type;
        let pool_sizes =
            [Type::STORAGE_BUFFER, Type::UNIFORM_BUFFER, Type::STORAGE_IMAGE, Type::COMBINED_IMAGE_SAMPLER]
                .map(|ty| vk::DescriptorPoolSize { ty, descriptor_count: MAX_PASSES as u32 * MAX_BINDINGS });
        // SAFETY: plain creation calls, whose infos outlive them and need no feature.
        unsafe {
            let info = vk::CommandPoolCreateInfo::default().queue_family_index(device.adapter.queue_family);
            self.pool = device.name(device.raw.create_command_pool(&info, None)?, "command pool");
            let info = vk::CommandBufferAllocateInfo::default().command_pool(self.pool).command_buffer_count(1);
            self.commands = device.name(device.raw.allocate_command_buffers(&info)?[0], "commands");
            self.fence = device.name(device.raw.create_fence(&Default::default(), None)?, "commands finished");
            let info = vk::QueryPoolCreateInfo::default()
                .query_type(vk::QueryType::TIMESTAMP)
                .query_count(2 * MAX_PASSES as u32);
            self.queries = device.name(device.raw.create_query_pool(&info, None)?, "pass timestamps");
            let info = vk::DescriptorPoolCreateInfo::default().max_sets(MAX_PASSES as u32).pool_sizes(&pool_sizes);
            self.descriptors = device.name(device.raw.create_descriptor_pool(&info, None)?, "descriptor pool");
            for filter in [Filter::Nearest, Filter::Linear, Filter::LinearRepeat] {
                let sampler = device.raw.create_sampler(&describe_sampler(filter), None)?;
                self.samplers.push(device.name(sampler, &format!("{filter:?} sampler")));
            }
        }
        self.uniforms = RawBuffer::new(device, "uniform blocks", SCRATCH_BYTES, MemoryLocation::CpuToGpu)?;
        self.read_back = RawBuffer::new(device, "counters read back", SCRATCH_BYTES, MemoryLocation::GpuToCpu)?;
        Ok(())
    }

    /// Starts recording afresh.
    pub fn begin(&mut self, device: &Device) -> Result<vk::CommandBuffer> {
        let info = vk::CommandBufferBeginInfo::default().flags(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
        // SAFETY: the last submission was waited for, so nothing from these pools is in use.
        unsafe {
            device.raw.reset_command_pool(self.pool, vk::CommandPoolResetFlags::empty())?;
            device.raw.reset_descriptor_pool(self.descriptors, vk::DescriptorPoolResetFlags::empty())?;
            device.raw.begin_command_buffer(self.commands, &info)?;
            device.raw.cmd_reset_query_pool(self.commands, self.queries, 0, 2 * MAX_PASSES as u32);
        }
        Ok(self.commands)
    }

    pub fn submit_and_wait(&mut self, device: &Device, semaphores: Option<[vk::Semaphore; 2]>) -> Result<()> {
        let buffers = [self.commands];
        let mut info = vk::SubmitInfo::default().command_buffers(&buffers);
        if let Some(pair) = &semaphores {
            info = info
                .wait_semaphores(&pair[..1])
                .wait_dst_stage_mask(&[vk::PipelineStageFlags::TRANSFER])
                .signal_semaphores(&pair[1..]);
        }
        // SAFETY: the buffer is recording, the fence is not pending, and our lock guards the queue.
        unsafe {
            device.raw.end_command_buffer(self.commands)?;
            device.raw.reset_fences(&[self.fence])?;
            device.raw.queue_submit(device.queue, &[info], self.fence)?;
            device.raw.wait_for_fences(&[self.fence], true, u64::MAX)?;
        }
        Ok(())
    }

    /// The time of each pass in the submission that has just finished, if the device has timestamps.
    pub fn pass_times(&self, device: &Device, passes: usize) -> Result<Option<Vec<Duration>>> {
        let adapter = &device.adapter;
        if passes == 0 || !adapter.abilities.timestamps {
            return Ok(None);
        }
        let mut stamps = vec![0_u64; 2 * passes];
        let flags = vk::QueryResultFlags::TYPE_64 | vk::QueryResultFlags::WAIT;
        // SAFETY: each pass wrote two queries, and the submission has finished.
        unsafe { device.raw.get_query_pool_results(self.queries, 0, &mut stamps, flags) }?;
        let time =
            |pair: &[u64]| timing::between(pair[0], pair[1], adapter.timestamp_bits, adapter.nanoseconds_per_tick);
        Ok(Some(stamps.chunks(2).map(time).collect()))
    }

    pub fn destroy(&mut self, device: &Device) {
        self.pipelines.destroy(device);
        self.uniforms.destroy(device);
        self.read_back.destroy(device);
        // SAFETY: every submission has been waited for. Null handles are ignored.
        unsafe {
            self.samplers.drain(..).for_each(|sampler| device.raw.destroy_sampler(sampler, None));
            device.raw.destroy_descriptor_pool(self.descriptors, None);
            device.raw.destroy_query_pool(self.queries, None);
            device.raw.destroy_fence(self.fence, None);
            device.raw.destroy_command_pool(self.pool, None);
        }
    }
}

fn describe_sampler(filter: Filter) -> vk::SamplerCreateInfo<'static> {
    let (filter, edges) = match filter {
        Filter::Nearest => (vk::Filter::NEAREST, vk::SamplerAddressMode::CLAMP_TO_EDGE),
        Filter::Linear => (vk::Filter::LINEAR, vk::SamplerAddressMode::CLAMP_TO_EDGE),
        Filter::LinearRepeat => (vk::Filter::LINEAR, vk::SamplerAddressMode::REPEAT),
    };
    vk::SamplerCreateInfo::default()
        .mag_filter(filter)
        .min_filter(filter)
        .address_mode_u(edges)
        .address_mode_v(edges)
        .address_mode_w(edges)
}
