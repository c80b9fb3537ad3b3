//! What a SPIR-V module asks of the host, in Rust's terms.

use spirq::prelude::{DescriptorType, ReflectConfig, Type, Variable};
use spirq::ty::{ScalarType, StructType};

/// The least that Vulkan guarantees.
const MAX_PUSH_BYTES: usize = 128;
const MAX_STORAGE_BUFFERS: usize = 4;
const MAX_STORAGE_IMAGES: usize = 4;
const MAX_TEXTURES: usize = 16;

pub struct Interface {
    pub inputs: Vec<Input>,
    pub blocks: Vec<Block>,
}

/// A specialization constant, a binding or the push constants.
pub struct Input {
    pub name: String,
    pub kind: Kind,
    /// The `#pragma interface` of the file that declares it.
    pub group: Option<String>,
}

pub enum Kind {
    Constant {
        id: u32,
        rust_type: &'static str,
    },
    Constants {
        first_id: u32,
        count: usize,
    },
    Push {
        block: String,
        bytes: usize,
    },
    Uniform {
        binding: u32,
        block: String,
    },
    /// `element_bytes` is the stride of its array, if it is one.
    Buffer {
        binding: u32,
        element_bytes: Option<usize>,
    },
    StorageImage {
        binding: u32,
    },
    Texture {
        binding: u32,
    },
    Textures {
        first_binding: u32,
        count: usize,
    },
}

pub struct Block {
    pub name: String,
    pub bytes: usize,
    /// Name, Rust type and byte offset.
    pub members: Vec<(String, String, usize)>,
}

impl Kind {
    /// The number and the `vk::DescriptorType` of each.
    pub fn bindings(&self) -> Vec<(u32, &'static str)> {
        const TEXTURE: &str = "COMBINED_IMAGE_SAMPLER";
        match *self {
            Self::Constant { .. } | Self::Constants { .. } | Self::Push { .. } => Vec::new(),
            Self::Uniform { binding, .. } => vec![(binding, "UNIFORM_BUFFER")],
            Self::Buffer { binding, .. } => vec![(binding, "STORAGE_BUFFER")],
            Self::StorageImage { binding } => vec![(binding, "STORAGE_IMAGE")],
            Self::Texture { binding } => vec![(binding, TEXTURE)],
            Self::Textures { first_binding, count } => (first_binding..).take(count).map(|at| (at, TEXTURE)).collect(),
        }
    }

    /// The `#pragma interface` of the included file whose layout qualifiers declare it.
    fn group(&self, includes: &[String]) -> Option<String> {
        let qualifier = match (self, self.bindings().first()) {
            (Self::Constant { id, .. }, _) => format!("constant_id = {id}"),
            (_, Some((binding, _))) => format!("binding = {binding}"),
            _ => "push_constant".into(),
        };
        let declares = |text: &&String| text.split(['(', ',', ')']).any(|part| part.trim() == qualifier);
        let name = includes.iter().find(declares)?.lines().find_map(|line| line.strip_prefix("#pragma interface "));
        name.map(str::to_owned)
    }
}

impl Interface {
    pub fn of(spirv: &[u32], includes: &[String]) -> Result<Self, String> {
        let entry_points = ReflectConfig::new().spv(without_constant_expressions(spirv)).ref_all_rscs(true).reflect();
        let mut interface = Self { inputs: Vec::new(), blocks: Vec::new() };
        for variable in entry_points.map_err(|error| error.to_string())?.iter().flat_map(|entry| &entry.vars) {
            if let Some((name, kind)) = interface.classify(variable)? {
                interface.inputs.push(Input { name: name.to_lowercase(), group: kind.group(includes), kind });
            }
        }
        interface.check_limits()?;
        interface.gather_arrays();
        interface.inputs.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(interface)
    }

    /// A shader cannot declare an array of specialization constants, and not every device can index one of textures.
    /// So it numbers their names.
    fn gather_arrays(&mut self) {
        let firsts: Vec<String> =
            self.inputs.iter().filter_map(|input| input.name.strip_suffix("_0").map(str::to_owned)).collect();
        for name in firsts {
            let mut take = |index: u32| {
                let place = self.inputs.iter().position(|input| input.name == format!("{name}_{index}"))?;
                matches!(self.inputs[place].kind, Kind::Constant { .. } | Kind::Texture { .. })
                    .then(|| self.inputs.remove(place))
            };
            let Some(Input { kind, group, .. }) = take(0) else { continue };
            let count = 1 + (1..).map_while(take).count();
            let kind = match kind {
                Kind::Constant { id, .. } => Kind::Constants { first_id: id, count },
                Kind::Texture { binding } => Kind::Textures { first_binding: binding, count },
                other => other,
            };
            self.inputs.push(Input { name, kind, group });
        }
    }

    fn classify(&mut self, variable: &Variable) -> Result<Option<(String, Kind)>, String> {
        let kind = match variable {
            // A group's size, which shares its id with a constant that has a name.
            Variable::SpecConstant { name: None, .. } => return Ok(None),
            Variable::SpecConstant { spec_id, ty: Type::Scalar(scalar), .. } => {
                Kind::Constant { id: *spec_id, rust_type: scalar_names(scalar)?.0 }
            }
            Variable::PushConstant { ty: Type::Struct(block), .. } => {
                let block = self.add_block(block)?;
                Kind::Push { block: block.name.clone(), bytes: block.bytes }
            }
            Variable::Descriptor { desc_bind, desc_ty, ty, .. } => match (desc_bind.into_inner(), desc_ty, ty) {
                ((0, binding), DescriptorType::CombinedImageSampler(), _) => Kind::Texture { binding },
                ((0, binding), DescriptorType::StorageImage(_), _) => Kind::StorageImage { binding },
                ((0, binding), DescriptorType::UniformBuffer(), Type::Struct(block)) => {
                    Kind::Uniform { binding, block: self.add_block(block)?.name.clone() }
                }
                ((0, binding), DescriptorType::StorageBuffer(_), Type::Struct(block)) => match &block.members[0].ty {
                    Type::Array(array) if block.members.len() == 1 => {
                        let name = block.members[0].name.clone().unwrap_or_default();
                        return Ok(Some((name, Kind::Buffer { binding, element_bytes: array.stride })));
                    }
                    _ => self.add_block(block).map(|_| Kind::Buffer { binding, element_bytes: None })?,
                },
                _ => return Err(format!("{desc_ty:?} at {desc_bind} is not supported")),
            },
            _ => return Ok(None),
        };
        let name = variable.name().filter(|name| !name.is_empty()).ok_or("a block needs an instance name")?;
        Ok(Some((name.into(), kind)))
    }

    fn add_block(&mut self, block: &StructType) -> Result<&Block, String> {
        let (mut members, mut bytes) = (Vec::new(), 0);
        for member in &block.members {
            let (name, offset) = (member.name.clone().unwrap_or_default(), member.offset.unwrap_or_default());
            bytes = offset + member.ty.nbyte().unwrap_or_default();
            members.push((name, rust_type(&member.ty)?, offset));
        }
        self.blocks.push(Block { name: block.name().unwrap_or_default().into(), bytes, members });
        Ok(&self.blocks[self.blocks.len() - 1])
    }

    fn check_limits(&self) -> Result<(), String> {
        let total = |size: fn(&Kind) -> usize| self.inputs.iter().map(|input| size(&input.kind)).sum::<usize>();
        let push_bytes = total(|kind| if let Kind::Push { bytes, .. } = kind { *bytes } else { 0 });
        for (what, used, most) in [
            ("bytes of push constants", push_bytes, MAX_PUSH_BYTES),
            ("storage buffers", total(|kind| matches!(kind, Kind::Buffer { .. }).into()), MAX_STORAGE_BUFFERS),
            ("storage images", total(|kind| matches!(kind, Kind::StorageImage { .. }).into()), MAX_STORAGE_IMAGES),
            ("textures", total(|kind| matches!(kind, Kind::Texture { .. }).into()), MAX_TEXTURES),
        ] {
            if used > most {
                return Err(format!("it has {used} {what}, but Vulkan guarantees only {most}"));
            }
        }
        Ok(())
    }
}

/// The Rust type, and the prefix of glam's vectors of it.
fn scalar_names(scalar: &ScalarType) -> Result<(&'static str, &'static str), String> {
    match scalar {
        ScalarType::Boolean => Ok(("bool", "B")),
        ScalarType::Integer { bits: 32, is_signed: false } => Ok(("u32", "U")),
        ScalarType::Integer { bits: 32, is_signed: true } => Ok(("i32", "I")),
        ScalarType::Float { bits: 32 } => Ok(("f32", "")),
        other => Err(format!("the host has no type for {other}")),
    }
}

fn rust_type(ty: &Type) -> Result<String, String> {
    match ty {
        Type::Scalar(scalar) => Ok(scalar_names(scalar)?.0.into()),
        Type::Vector(vector) => Ok(format!("glam::{}Vec{}", scalar_names(&vector.scalar_ty)?.1, vector.nscalar)),
        Type::Array(array) if array.stride == array.element_ty.nbyte() => {
            Ok(format!("[{}; {}]", rust_type(&array.element_ty)?, array.nelement.unwrap_or_default()))
        }
        other => Err(format!("the host has no type for {other}")),
    }
}

/// spirq fails on some expressions over specialization constants, and no interface of ours depends on one.
fn without_constant_expressions(spirv: &[u32]) -> Vec<u32> {
    const OP_SPEC_CONSTANT_COMPOSITE: u32 = 51;
    const OP_SPEC_CONSTANT_OP: u32 = 52;
    let (header, mut rest) = spirv.split_at(5);
    let mut kept = header.to_vec();
    while let Some(first) = rest.first() {
        let instruction;
        (instruction, rest) = rest.split_at((first >> 16) as usize);
        if !matches!(first & 0xffff, OP_SPEC_CONSTANT_COMPOSITE | OP_SPEC_CONSTANT_OP) {
            kept.extend(instruction);
        }
    }
    kept
}
