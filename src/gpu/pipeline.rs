//! Compute pipelines, made on first use and kept, one for each shader and set of specialization constants.

use std::collections::HashMap;
use std::io::Cursor;

use ash::vk;

use super::device::Device;
use super::shaders::Shader;
use crate::error::{Error, Result};

#[derive(Clone, Copy, Default)]
pub(super) struct Pipeline {
    pub raw: vk::Pipeline,
    pub layout: vk::PipelineLayout,
    pub set_layout: vk::DescriptorSetLayout,
}

/// Specialization constants by name. Booleans are 0 or 1.
pub(super) type Constants<'a> = &'a [(&'static str, u32)];

#[derive(Default)]
pub(super) struct Pipelines(HashMap<String, Pipeline>);

impl Pipelines {
    /// The pipeline, and whether it had to be made.
    pub fn get(&mut self, device: &Device, shader: &Shader, constants: Constants) -> Result<(Pipeline, bool)> {
        let name = constants.iter().fold(shader.name.to_owned(), |name, (key, value)| format!("{name} {key}={value}"));
        if let Some(&pipeline) = self.0.get(&name) {
            return Ok((pipeline, false));
        }
        let mut pipeline = Pipeline::default();
        pipeline.create(device, &name, shader, constants).inspect_err(|_| pipeline.destroy(device))?;
        self.0.insert(name, pipeline);
        Ok((pipeline, true))
    }

    pub fn destroy(&mut self, device: &Device) {
        self.0.drain().for_each(|(_, pipeline)| pipeline.destroy(device));
    }
}

impl Pipeline {
    fn create(&mut self, device: &Device, name: &str, shader: &Shader, constants: Constants) -> Result<()> {
        assert!(device.adapter.abilities.f64 || !shader.name.ends_with("_f64"), "{name} needs doubles");
        let stage_flags = vk::ShaderStageFlags::COMPUTE;
        let slots: Vec<_> = (shader.slots.iter().zip(0..))
            .map(|(slot, index)| {
                vk::DescriptorSetLayoutBinding::default()
                    .binding(index)
                    .descriptor_type(slot.kind)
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
            .map(|((wanted, _), index)| {
                let found = shader.constants.iter().find(|(known, _)| known == wanted);
                let &(_, constant_id) = found.unwrap_or_else(|| panic!("{} has no constant {wanted}", shader.name));
                vk::SpecializationMapEntry { constant_id, offset: 4 * index, size: 4 }
            })
            .collect();
        let values: Vec<u32> = constants.iter().map(|&(_, value)| value).collect();
        let specialization =
            vk::SpecializationInfo::default().map_entries(&entries).data(bytemuck::cast_slice(&values));
        let code =
            ash::util::read_spv(&mut Cursor::new(shader.spirv)).map_err(|error| Error::System(error.to_string()))?;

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
            let made = device.raw.create_compute_pipelines(vk::PipelineCache::null(), &[info], None);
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
