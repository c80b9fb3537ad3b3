//! Compute pipelines, made on first use and kept, one for each shader and set of specialization constants.

use std::collections::{BTreeSet, HashMap};
use std::io::Cursor;
use std::path::Path;
use std::sync::Arc;

use ash::vk;

use super::device::Device;
use super::format::Filter;
use super::freeze::frozen;
use super::interface::{Constant, Shader};
use super::pipeline_cache::PipelineCache;
use crate::error::{Error, Result};
use crate::trace;

#[derive(Clone, Copy, Default)]
pub(super) struct Pipeline {
    pub raw: vk::Pipeline,
    pub layout: vk::PipelineLayout,
    pub set_layout: vk::DescriptorSetLayout,
}

/// It must outlive every batch that uses it.
pub(super) struct Pipelines {
    device: Arc<Device>,
    cache: PipelineCache,
    made: HashMap<(&'static str, Vec<Constant>), Pipeline>,
    pub used: BTreeSet<&'static str>,
    /// Indexed by [`Filter`].
    pub samplers: Vec<vk::Sampler>,
}

impl Pipelines {
    pub fn new(device: &Arc<Device>, cache_folder: Option<&Path>) -> Result<Self> {
        let cache = PipelineCache::open(device, cache_folder)?;
        let mut pipelines =
            Self { device: device.clone(), cache, made: HashMap::new(), used: BTreeSet::new(), samplers: Vec::new() };
        for filter in [Filter::Nearest, Filter::Linear] {
            // SAFETY: a plain creation call, which needs no feature.
            let sampler = unsafe { device.raw.create_sampler(&describe_sampler(filter), None) }?;
            pipelines.samplers.push(device.name(sampler, &format!("{filter:?} sampler")));
        }
        Ok(pipelines)
    }

    /// The pipeline, and whether it had to be made.
    pub fn get(&mut self, shader: &Shader, constants: Vec<Constant>) -> Result<(Pipeline, bool)> {
        self.used.insert(shader.name);
        let key = (shader.name, constants);
        if let Some(&pipeline) = self.made.get(&key) {
            return Ok((pipeline, false));
        }
        let (_span, mut pipeline) = (trace::span("make pipeline"), Pipeline::default());
        pipeline
            .create(&self.device, self.cache.raw, shader, &key.1)
            .inspect_err(|_| pipeline.destroy(&self.device))?;
        self.made.insert(key, pipeline);
        Ok((pipeline, true))
    }
}

impl Drop for Pipelines {
    fn drop(&mut self) {
        self.made.values().for_each(|pipeline| pipeline.destroy(&self.device));
        // SAFETY: no batch is left that could use them.
        self.samplers.iter().for_each(|&sampler| unsafe { self.device.raw.destroy_sampler(sampler, None) });
    }
}

fn describe_sampler(filter: Filter) -> vk::SamplerCreateInfo<'static> {
    let filter = if filter == Filter::Linear { vk::Filter::LINEAR } else { vk::Filter::NEAREST };
    let edges = vk::SamplerAddressMode::CLAMP_TO_EDGE;
    let info = vk::SamplerCreateInfo::default().mag_filter(filter).min_filter(filter);
    info.address_mode_u(edges).address_mode_v(edges).address_mode_w(edges)
}

impl Pipeline {
    fn create(
        &mut self,
        device: &Device,
        cache: vk::PipelineCache,
        shader: &Shader,
        constants: &[Constant],
    ) -> Result<()> {
        let describe = |array: &[Constant]| {
            let used = array.iter().rposition(|constant| constant.2 != 0).unwrap_or(0) + 1;
            let values: Vec<String> = array[..used].iter().map(|constant| constant.2.to_string()).collect();
            format!(" {}={}", array[0].1, values.join(","))
        };
        let name = &(shader.name.to_owned() + &constants.chunk_by(|a, b| a.1 == b.1).map(describe).collect::<String>());
        assert!(device.adapter.abilities.f64 || !shader.name.ends_with("_f64"), "{name} needs doubles");
        device.adapter.shader_limits.admit(shader)?;
        let stage_flags = vk::ShaderStageFlags::COMPUTE;
        let slots: Vec<_> = shader
            .slots
            .iter()
            .map(|&(binding, kind)| {
                vk::DescriptorSetLayoutBinding::default()
                    .binding(binding)
                    .descriptor_type(kind)
                    .descriptor_count(1)
                    .stage_flags(stage_flags)
            })
            .collect();
        let push = (shader.push_bytes > 0).then_some(vk::PushConstantRange {
            stage_flags,
            offset: 0,
            size: shader.push_bytes as u32,
        });
        let entries: Vec<_> = (constants.iter().zip(0..))
            .map(|(&(constant_id, ..), index)| vk::SpecializationMapEntry { constant_id, offset: 4 * index, size: 4 })
            .collect();
        let values: Vec<u32> = constants.iter().map(|&(.., value)| value).collect();
        let specialization =
            vk::SpecializationInfo::default().map_entries(&entries).data(bytemuck::cast_slice(&values));
        let mut code =
            ash::util::read_spv(&mut Cursor::new(shader.spirv)).map_err(|error| Error::System(error.to_string()))?;
        device.simulation.miscompile(shader.name, &mut code);
        // A fractal's constants bound its loops, and SwiftShader takes far longer over those if it can unroll them.
        if !device.adapter.folds_constants && shader.name.starts_with("volume") {
            code = frozen(&code, constants);
        }

        // SAFETY: the SPIR-V is our own build's, the layouts come from its reflection, and all that the create
        // infos point to outlives the calls. A module may be destroyed once its pipeline exists.
        unsafe {
            let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&slots);
            self.set_layout = device.name(device.raw.create_descriptor_set_layout(&info, None)?, name);
            let sets = [self.set_layout];
            let info = vk::PipelineLayoutCreateInfo::default().set_layouts(&sets).push_constant_ranges(push.as_slice());
            self.layout = device.name(device.raw.create_pipeline_layout(&info, None)?, name);

            let info = vk::ShaderModuleCreateInfo::default().code(&code);
            let module = device.name(device.raw.create_shader_module(&info, None)?, shader.name);
            let stage = vk::PipelineShaderStageCreateInfo::default()
                .stage(stage_flags)
                .module(module)
                .name(c"main")
                .specialization_info(&specialization);
            let info = vk::ComputePipelineCreateInfo::default().stage(stage).layout(self.layout);
            let made = device.raw.create_compute_pipelines(cache, &[info], None);
            device.raw.destroy_shader_module(module, None);
            self.raw = device.name(made.map_err(|(_, error)| error)?[0], name);
        }
        Ok(())
    }

    fn destroy(self, device: &Device) {
        // SAFETY: called only when no submission uses these. Null handles are ignored.
        unsafe {
            device.raw.destroy_pipeline(self.raw, None);
            device.raw.destroy_pipeline_layout(self.layout, None);
            device.raw.destroy_descriptor_set_layout(self.set_layout, None);
        }
    }
}
