//! GLSL to SPIR-V.

use std::cell::RefCell;
use std::error::Error;
use std::path::Path;
use std::{env, fs};

pub struct Compiler {
    shaderc: shaderc::Compiler,
    macros: &'static [(&'static str, u32)],
}

pub struct Module {
    pub name: String,
    pub spirv: shaderc::CompilationArtifact,
    /// The text of each file that it included.
    pub includes: Vec<String>,
}

impl Compiler {
    pub fn new(macros: &'static [(&'static str, u32)]) -> Result<Self, Box<dyn Error>> {
        Ok(Self { shaderc: shaderc::Compiler::new()?, macros })
    }

    /// The shader, and then its variant with doubles if it asks for one.
    pub fn modules(&self, path: &Path, name: &str) -> Result<Vec<Module>, Box<dyn Error>> {
        let source = fs::read_to_string(path)?;
        let mut modules = vec![self.compile(path, &source, name.into(), false)?];
        if source.lines().any(|line| line.trim() == "#pragma also_f64") {
            modules.push(self.compile(path, &source, format!("{name}_f64"), true)?);
        }
        Ok(modules)
    }

    /// The SPIR-V is left unoptimised: drivers optimise it anyway, and its names serve reflection and RenderDoc.
    fn compile(&self, path: &Path, source: &str, name: String, f64: bool) -> Result<Module, Box<dyn Error>> {
        let includes = RefCell::new(Vec::new());
        let mut options = shaderc::CompileOptions::new()?;
        options.set_target_env(shaderc::TargetEnv::Vulkan, shaderc::EnvVersion::Vulkan1_1 as u32);
        options.set_warnings_as_errors();
        options.set_include_callback(|name, _, includer, _| {
            let file = Path::new(includer).with_file_name(name);
            let content = fs::read_to_string(&file).map_err(|error| format!("{}: {error}", file.display()))?;
            includes.borrow_mut().push(content.clone());
            Ok(shaderc::ResolvedInclude { resolved_name: file.display().to_string(), content })
        });
        for (name, value) in self.macros {
            options.add_macro_definition(name, Some(&format!("{value}u")));
        }
        if f64 {
            options.add_macro_definition("F64", None);
        }
        if env::var_os("CARGO_FEATURE_SHADER_SOURCE").is_some() {
            options.set_generate_debug_info();
        }
        let (kind, file) = (shaderc::ShaderKind::Compute, path.display().to_string());
        let spirv = self.shaderc.compile_into_spirv(source, kind, &file, "main", Some(&options))?;
        Ok(Module { name, spirv, includes: includes.take() })
    }
}
