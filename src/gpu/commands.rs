//! Recording passes and running them to completion.

use std::ffi::CString;
use std::marker::PhantomData;
use std::time::{Duration, Instant};

use ash::vk;
use glam::{UVec2, UVec3};

use super::barrier::{self, Use};
use super::device::{Device, Gpu};
use super::lock;
use super::pipeline::{Constants, Pipeline};
use super::resource::{Buffer, Filter, Image};
use super::shaders::Shader;
use super::shared_constants::TILE_SIDE;
use super::submitter::{MAX_PASSES, SCRATCH_BYTES, Submitter};
use super::timing::PassTime;
use crate::error::{Error, Result};

/// The largest alignment that a device may demand of a uniform block.
const UNIFORM_ALIGNMENT: usize = 256;

/// What a shader finds at one binding.
#[derive(Clone, Copy)]
pub enum Binding<'a> {
    Buffer(&'a Buffer),
    StorageImage(&'a Image),
    Texture(&'a Image, Filter),
    /// The bytes of a uniform block, copied when recorded.
    Uniform(&'a [u8]),
}

/// One compute pass.
pub struct Dispatch<'a, 'r> {
    /// Its name in RenderDoc and in timings.
    pub label: &'static str,
    pub shader: &'static Shader,
    /// Specialization constants by name; booleans are 0 or 1.
    pub constants: Constants<'a>,
    /// In the order of their numbers in the shader.
    pub bindings: &'a [Binding<'r>],
    pub push: &'a [u8],
    /// At most 65,535 along each axis.
    pub groups: UVec3,
}

/// The work groups that give one invocation to each pixel.
pub fn tiles_over(size: UVec2) -> UVec3 {
    UVec3::new(size.x.div_ceil(TILE_SIDE), size.y.div_ceil(TILE_SIDE), 1)
}

/// Groups for this many invocations, which a shader numbers y first. Software drivers give each thread a run of
/// groups, x first, so that evens out their work.
pub fn interleaved_groups(invocations: u32) -> UVec3 {
    let groups = invocations.div_ceil(TILE_SIDE * TILE_SIDE);
    let rows = (groups / 4).clamp(1, 32).next_power_of_two();
    UVec3::new(groups.div_ceil(rows), rows, 1)
}

/// What a submission left behind.
pub struct Finished {
    /// From submission to completion.
    pub wall_time: Duration,
    /// Whether a pipeline ran for the first time. Some drivers compile it only then, so the time says nothing.
    pub cold: bool,
    /// What [`Commands::read_back`] asked for, end to end.
    pub words: Vec<u32>,
}

/// A command buffer being recorded. What it uses stays borrowed, for `'r`, until it has run.
pub struct Commands<'s, 'r> {
    pub(super) device: &'s Device,
    pub(super) raw: vk::CommandBuffer,
    /// For a window's frame: what transfers wait for, and what to signal at the end.
    pub(super) semaphores: Option<[vk::Semaphore; 2]>,
    submitter: &'s mut Submitter,
    labels: Vec<&'static str>,
    /// The indices of the passes that are dispatches.
    dispatches: Vec<usize>,
    uniform_bytes: usize,
    read_back_words: usize,
    cold: bool,
    /// Invariant, so that `'r` cannot shrink to fit a resource made inside the recording.
    resources: PhantomData<fn(&'r ()) -> &'r ()>,
}

impl Gpu {
    /// Records passes, submits them and waits. Each pass sees all that came before it.
    ///
    /// `record` must not make images or start another run: the queue is locked while it runs.
    pub fn run<'r>(&'r self, record: impl FnOnce(&mut Commands<'_, 'r>) -> Result<()>) -> Result<Finished> {
        let device = self.device();
        device.simulation.submissions.take(Error::DeviceLost)?;
        let mut submitter = lock(&self.0.submitter);
        let mut commands = Commands {
            device,
            raw: submitter.begin(device)?,
            semaphores: None,
            submitter: &mut submitter,
            labels: Vec::new(),
            dispatches: Vec::new(),
            uniform_bytes: 0,
            read_back_words: 0,
            cold: false,
            resources: PhantomData,
        };
        record(&mut commands)?;
        // SAFETY: the buffer is recording, and no pass is open.
        unsafe { barrier::record(&device.raw, commands.raw, None, Use::Work, Use::HostRead) };
        let Commands { labels, dispatches, read_back_words, cold, semaphores, .. } = commands;

        let start = Instant::now();
        submitter.submit_and_wait(device, semaphores)?;
        let wall_time = start.elapsed();
        let share = |pass: usize| match dispatches.len() {
            0 => wall_time / labels.len() as u32,
            count => wall_time * u32::from(dispatches.contains(&pass)) / count as u32,
        };
        let times =
            submitter.pass_times(device, labels.len())?.unwrap_or_else(|| (0..labels.len()).map(share).collect());
        for (label, time) in labels.iter().zip(times) {
            PassTime { label, count: 1, time }.add_to(&mut submitter.totals);
        }
        let bytes = &submitter.read_back.memory.mapped_slice().unwrap_or_default()[..4 * read_back_words];
        Ok(Finished { wall_time, cold, words: bytemuck::pod_collect_to_vec(bytes) })
    }

    /// Fills an image of a float or normalised format with one value.
    pub fn clear(&self, image: &Image, value: [f32; 4]) -> Result<()> {
        let (value, whole) = (vk::ClearColorValue { float32: value }, [super::resource::WHOLE_IMAGE]);
        self.run(|commands| {
            // SAFETY: every image may be a transfer target, and this one outlives the run.
            commands.image_pass("clear", image, Use::CopyTarget, |device, raw, layout| unsafe {
                device.cmd_clear_color_image(raw, image.raw, layout, &value, &whole)
            });
            Ok(())
        })
        .map(drop)
    }

    /// Time per label since the last call.
    pub fn take_pass_times(&self) -> Vec<PassTime> {
        std::mem::take(&mut lock(&self.0.submitter).totals)
    }
}

impl<'r> Commands<'_, 'r> {
    pub fn dispatch(&mut self, dispatch: &Dispatch<'_, 'r>) -> Result<()> {
        let Dispatch { label, shader, constants, bindings, push, groups } = *dispatch;
        assert!(groups.max_element() <= 65_535, "{label}: too many groups");
        assert!(push.len() >= shader.push_bytes, "{label}: too few push constants");
        let (pipeline, is_new) = self.submitter.pipelines.get(self.device, shader, constants)?;
        self.cold |= is_new;
        self.dispatches.push(self.labels.len());
        let set = self.bind(shader, pipeline, bindings)?;
        // SAFETY: `bind` checked the set against the shader, and the sizes are checked above.
        self.pass(label, |device, raw| unsafe {
            device.cmd_bind_pipeline(raw, vk::PipelineBindPoint::COMPUTE, pipeline.raw);
            device.cmd_bind_descriptor_sets(raw, vk::PipelineBindPoint::COMPUTE, pipeline.layout, 0, &[set], &[]);
            if shader.push_bytes > 0 {
                device.cmd_push_constants(
                    raw,
                    pipeline.layout,
                    vk::ShaderStageFlags::COMPUTE,
                    0,
                    &push[..shader.push_bytes],
                );
            }
            device.cmd_dispatch(raw, groups.x, groups.y, groups.z);
        });
        Ok(())
    }

    /// Sets the first `words` of a buffer to zero.
    pub fn zero(&mut self, buffer: &'r Buffer, words: usize) {
        let bytes = 4 * words as u64;
        assert!(words > 0 && bytes <= buffer.bytes());
        // SAFETY: the range is checked above.
        self.pass("clear", |device, raw| unsafe { device.cmd_fill_buffer(raw, buffer.inner.raw, 0, bytes, 0) });
    }

    /// Copies one plane into another of the same size and format.
    pub fn copy(&mut self, source: &'r Image, target: &'r Image) {
        assert!((source.shape(), source.format()) == (target.shape(), target.format()) && source.raw != target.raw);
        let (layer, size) = (super::resource::FIRST_LAYER, source.size());
        let extent = vk::Extent3D { width: size.x, height: size.y, depth: 1 };
        let region = vk::ImageCopy::default().src_subresource(layer).dst_subresource(layer).extent(extent);
        // SAFETY: the two are distinct and alike, as checked above, and the source returns to its layout.
        self.image_pass("copy", target, Use::CopyTarget, |device, raw, layout| unsafe {
            barrier::record(device, raw, Some(source.raw), Use::Work, Use::CopySource);
            device.cmd_copy_image(raw, source.raw, Use::CopySource.layout(), target.raw, layout, &[region]);
            barrier::record(device, raw, Some(source.raw), Use::CopySource, Use::Work);
        });
    }

    /// Appends the first `words` of a buffer to [`Finished::words`]. For counters; see `Gpu::read_buffer` for more.
    pub fn read_back(&mut self, buffer: &'r Buffer, words: usize) {
        let region =
            vk::BufferCopy { src_offset: 0, dst_offset: 4 * self.read_back_words as u64, size: 4 * words as u64 };
        assert!(words > 0 && region.size <= buffer.bytes() && region.dst_offset + region.size <= SCRATCH_BYTES);
        self.read_back_words += words;
        let target = self.submitter.read_back.raw;
        // SAFETY: both ranges are checked above.
        self.pass("read back", |device, raw| unsafe {
            device.cmd_copy_buffer(raw, buffer.inner.raw, target, &[region])
        });
    }

    /// Moves a new image into the `GENERAL` layout.
    pub(super) fn initialise(&mut self, image: &'r Image) {
        // SAFETY: the buffer is recording, and any layout may be discarded.
        unsafe { barrier::record(&self.device.raw, self.raw, Some(image.raw), Use::Discarded, Use::Work) };
    }

    /// A pass for which `image` leaves the `GENERAL` layout. `record` is told the one that it is in.
    pub(super) fn image_pass(
        &mut self,
        label: &'static str,
        image: &Image,
        usage: Use,
        record: impl FnOnce(&ash::Device, vk::CommandBuffer, vk::ImageLayout),
    ) {
        // SAFETY: the buffer is recording, and the image is in the `GENERAL` layout before and after.
        self.pass(label, |device, raw| unsafe {
            barrier::record(device, raw, Some(image.raw), Use::Work, usage);
            record(device, raw, usage.layout());
            barrier::record(device, raw, Some(image.raw), usage, Use::Work);
        });
    }

    /// Puts a barrier, a label and timestamps around what `record` adds.
    pub(super) fn pass(&mut self, label: &'static str, record: impl FnOnce(&ash::Device, vk::CommandBuffer)) {
        assert!(self.labels.len() < MAX_PASSES, "too many passes in one submission");
        let (device, raw, first_query) = (self.device, self.raw, 2 * self.labels.len() as u32);
        self.labels.push(label);
        let name = CString::new(label).unwrap_or_default();
        // SAFETY: the buffer is recording, its queries were reset at its start, and the label is closed again.
        unsafe {
            let stamp = |query| {
                if device.adapter.abilities.timestamps {
                    device.raw.cmd_write_timestamp(
                        raw,
                        vk::PipelineStageFlags::BOTTOM_OF_PIPE,
                        self.submitter.queries,
                        query,
                    );
                }
            };
            barrier::record(&device.raw, raw, None, Use::Work, Use::Work);
            if let Some(debug_utils) = &device.debug_utils {
                debug_utils.cmd_begin_debug_utils_label(raw, &vk::DebugUtilsLabelEXT::default().label_name(&name));
            }
            stamp(first_query);
            record(&device.raw, raw);
            stamp(first_query + 1);
            if let Some(debug_utils) = &device.debug_utils {
                debug_utils.cmd_end_debug_utils_label(raw);
            }
        }
    }

    fn bind(&mut self, shader: &Shader, pipeline: Pipeline, bindings: &[Binding]) -> Result<vk::DescriptorSet> {
        assert_eq!(bindings.len(), shader.slots.len(), "{}: wrong number of bindings", shader.name);
        let layouts = [pipeline.set_layout];
        let info =
            vk::DescriptorSetAllocateInfo::default().descriptor_pool(self.submitter.descriptors).set_layouts(&layouts);
        // SAFETY: the pool is ours while the submitter is locked.
        let set = self.device.name(unsafe { self.device.raw.allocate_descriptor_sets(&info) }?[0], shader.name);

        for ((&binding, slot), index) in bindings.iter().zip(shader.slots).zip(0..) {
            let mut buffer = [vk::DescriptorBufferInfo::default().range(vk::WHOLE_SIZE)];
            let mut image = [vk::DescriptorImageInfo::default().image_layout(vk::ImageLayout::GENERAL)];
            let write = vk::WriteDescriptorSet::default().dst_set(set).dst_binding(index);
            let write = match binding {
                Binding::Buffer(source) => {
                    buffer[0].buffer = source.inner.raw;
                    write.descriptor_type(vk::DescriptorType::STORAGE_BUFFER).buffer_info(&buffer)
                }
                Binding::Uniform(bytes) => {
                    buffer[0] = self.stage_uniform(bytes);
                    write.descriptor_type(vk::DescriptorType::UNIFORM_BUFFER).buffer_info(&buffer)
                }
                Binding::StorageImage(source) => {
                    image[0].image_view = source.view;
                    write.descriptor_type(vk::DescriptorType::STORAGE_IMAGE).image_info(&image)
                }
                Binding::Texture(source, filter) => {
                    (image[0].image_view, image[0].sampler) = (source.view, self.submitter.samplers[filter as usize]);
                    write.descriptor_type(vk::DescriptorType::COMBINED_IMAGE_SAMPLER).image_info(&image)
                }
            };
            assert_eq!(write.descriptor_type, slot.kind, "{}: binding {index} is of the wrong kind", shader.name);
            // SAFETY: the set is new and unbound, and the descriptor is of the kind that its layout has here.
            unsafe { self.device.raw.update_descriptor_sets(&[write], &[]) };
        }
        Ok(set)
    }

    fn stage_uniform(&mut self, bytes: &[u8]) -> vk::DescriptorBufferInfo {
        let offset = self.uniform_bytes;
        self.uniform_bytes += bytes.len().next_multiple_of(UNIFORM_ALIGNMENT);
        let uniforms = &mut self.submitter.uniforms;
        uniforms.memory.mapped_slice_mut().unwrap_or_default()[offset..][..bytes.len()].copy_from_slice(bytes);
        vk::DescriptorBufferInfo { buffer: uniforms.raw, offset: offset as u64, range: bytes.len() as u64 }
    }
}
