//! Compiles every `shaders/**/*.comp` to SPIR-V and writes the table that `gpu::shaders` includes.
//!
//! `shaders/fractal/colour.comp` becomes `FRACTAL_COLOUR`. A shader with the line `#pragma also_f64` is compiled a
//! second time with `F64` defined, as `..._F64`, because devices without doubles reject any module that holds one.

use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs};

use spirq::prelude::{DescriptorType, ReflectConfig, Type, Variable};

#[path = "src/gpu/shared_constants.rs"]
#[allow(dead_code)]
mod shared_constants;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const SHADER_FOLDER: &str = "shaders";

fn main() {
    println!("cargo::rerun-if-changed={SHADER_FOLDER}");
    if let Err(error) = build_table() {
        for line in error.to_string().lines() {
            println!("cargo::error={line}");
        }
    }
}

fn build_table() -> Result<()> {
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let compiler = shaderc::Compiler::new()?;
    let mut table = String::new();
    let mut names = Vec::new();
    for path in compute_shaders(Path::new(SHADER_FOLDER))? {
        let source = fs::read_to_string(&path)?;
        let stem = path.strip_prefix(SHADER_FOLDER)?.with_extension("").to_string_lossy().replace(['/', '\\'], "_");
        let also_f64 = source.lines().any(|line| line.trim() == "#pragma also_f64");
        for f64 in [false, true].into_iter().filter(|&f64| !f64 || also_f64) {
            let name = if f64 { format!("{stem}_f64") } else { stem.clone() };
            let spirv = compile(&compiler, &path, &source, f64)?;
            fs::write(out.join(format!("{name}.spv")), spirv.as_binary_u8())?;
            describe(&mut table, &name, spirv.as_binary()).map_err(|error| format!("{}: {error}", path.display()))?;
            names.push(format!("&{}", name.to_uppercase()));
        }
    }
    writeln!(table, "#[cfg(test)] pub static ALL: &[&Shader] = &[{}];", names.join(", "))?;
    Ok(fs::write(out.join("shaders.rs"), table)?)
}

fn compute_shaders(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            found.extend(compute_shaders(&path)?);
        } else if path.extension().is_some_and(|extension| extension == "comp") {
            found.push(path);
        }
    }
    found.sort();
    Ok(found)
}

/// The SPIR-V is left unoptimised: drivers optimise it anyway, and its names serve reflection and RenderDoc.
fn compile(compiler: &shaderc::Compiler, path: &Path, source: &str, f64: bool) -> Result<shaderc::CompilationArtifact> {
    let mut options = shaderc::CompileOptions::new()?;
    options.set_target_env(shaderc::TargetEnv::Vulkan, shaderc::EnvVersion::Vulkan1_1 as u32);
    options.set_warnings_as_errors();
    options.set_include_callback(|name, _, includer, _| {
        let file = Path::new(includer).with_file_name(name);
        let content = fs::read_to_string(&file).map_err(|error| format!("{}: {error}", file.display()))?;
        Ok(shaderc::ResolvedInclude { resolved_name: file.display().to_string(), content })
    });
    for (name, value) in shared_constants::FOR_SHADERS {
        options.add_macro_definition(name, Some(&format!("{value}u")));
    }
    if f64 {
        options.add_macro_definition("F64", None);
    }
    if env::var_os("CARGO_FEATURE_SHADER_SOURCE").is_some() {
        options.set_generate_debug_info();
    }
    let file = path.display().to_string();
    Ok(compiler.compile_into_spirv(source, shaderc::ShaderKind::Compute, &file, "main", Some(&options))?)
}

/// Appends the shader's `static`, with what reflection says of its interface.
fn describe(table: &mut String, name: &str, spirv: &[u32]) -> Result<()> {
    let entry_points = ReflectConfig::new().spv(without_constant_expressions(spirv)).ref_all_rscs(true).reflect()?;
    let (mut slots, mut constants, mut blocks, mut push_bytes) = (Vec::new(), Vec::new(), Vec::new(), 0);
    for variable in entry_points.iter().flat_map(|entry| &entry.vars) {
        match variable {
            Variable::Descriptor { desc_bind, desc_ty, ty, .. } => {
                let slot = match desc_ty {
                    DescriptorType::CombinedImageSampler() => "COMBINED_IMAGE_SAMPLER",
                    DescriptorType::StorageImage(_) => "STORAGE_IMAGE",
                    DescriptorType::StorageBuffer(_) => "STORAGE_BUFFER",
                    DescriptorType::UniformBuffer() => {
                        blocks.push(describe_block(ty));
                        "UNIFORM_BUFFER"
                    }
                    other => return Err(format!("{other:?} bindings are not supported").into()),
                };
                let slot = format!("Slot {{ kind: vk::DescriptorType::{slot}, element_bytes: {} }}", element_bytes(ty));
                slots.push((desc_bind.into_inner(), slot));
            }
            Variable::PushConstant { ty, .. } => {
                push_bytes = ty.nbyte().unwrap_or_default();
                blocks.push(describe_block(ty));
            }
            Variable::SpecConstant { name: Some(name), spec_id, .. } => constants.push((name, spec_id)),
            _ => {}
        }
    }
    slots.sort();
    if slots.iter().zip(0..).any(|((place, _), index)| *place != (0, index)) {
        return Err("bindings must be numbered 0, 1, 2, ... in set 0".into());
    }
    if push_bytes > 128 {
        return Err(format!("{push_bytes} bytes of push constants, but Vulkan guarantees only 128").into());
    }
    let slots: Vec<String> = slots.into_iter().map(|(_, slot)| slot).collect();
    Ok(writeln!(
        table,
        r#"pub static {}: Shader = Shader {{
            name: "{name}", spirv: include_bytes!(concat!(env!("OUT_DIR"), "/{name}.spv")),
            slots: &[{}], constants: &{constants:?}, push_bytes: {push_bytes}, #[cfg(test)] blocks: &[{}] }};"#,
        name.to_uppercase(),
        slots.join(", "),
        blocks.join(", "),
    )?)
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

/// The stride of the array that ends a block, or 0.
fn element_bytes(block: &Type) -> usize {
    match block.as_struct().and_then(|block| block.members.last()).map(|member| &member.ty) {
        Some(Type::Array(array)) => array.stride.unwrap_or_default(),
        _ => 0,
    }
}

fn describe_block(block: &Type) -> String {
    let Type::Struct(block) = block else { return String::new() };
    let members: Vec<(&str, usize)> = block
        .members
        .iter()
        .map(|member| (member.name.as_deref().unwrap_or_default(), member.offset.unwrap_or_default()))
        .collect();
    format!("BlockLayout {{ name: {:?}, members: &{members:?} }}", block.name().unwrap_or_default())
}
