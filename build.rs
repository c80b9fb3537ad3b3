//! Compiles every `shaders/**/*.comp` to SPIR-V, and writes the Rust types through which the host calls each one.
//!
//! `shaders/fractal/colour.comp` becomes `gpu::shaders::FractalColour`, a struct with a field for each specialization
//! constant and each binding. Every block gets a struct too. So a name or a type that differs between host and shader
//! does not compile. Two pragmas steer this:
//!
//! - `#pragma also_f64` compiles a shader again with `F64` defined, as a module of its own, because devices without
//!   doubles reject any module that holds one. Its struct gets a field `f64`.
//! - `#pragma interface Name`, in an included file, gathers all that the file declares into one struct, which every
//!   shader that includes it has as one field.
//!
//! Specialization constants or textures named `NAME_0`, `NAME_1` and so on, with numbers in a row, become one array.

#[path = "build/compile.rs"]
mod compile;
#[path = "build/generate.rs"]
mod generate;
#[path = "build/reflect.rs"]
mod reflect;
#[path = "src/gpu/shared_constants/mod.rs"]
#[allow(dead_code)]
mod shared_constants;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs};

use self::compile::Compiler;
use self::generate::Generator;
use self::reflect::Interface;
use self::shared_constants::{FOR_BOTH, FOR_FRACTALS, FOR_VOLUMES};

const SHADER_FOLDER: &str = "shaders";

fn main() {
    println!("cargo::rerun-if-changed={SHADER_FOLDER}");
    if let Err(error) = build_shaders() {
        for line in error.to_string().lines() {
            println!("cargo::error={line}");
        }
    }
}

fn build_shaders() -> Result<(), Box<dyn Error>> {
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let constants = [FOR_BOTH, FOR_FRACTALS, FOR_VOLUMES].concat();
    let (compiler, mut generator) = (Compiler::new(constants.leak())?, Generator::default());
    for path in compute_shaders(Path::new(SHADER_FOLDER))? {
        let name = path.strip_prefix(SHADER_FOLDER)?.with_extension("").to_string_lossy().replace(['/', '\\'], "_");
        let in_file = |error| format!("{}: {error}", path.display());
        let mut variants = Vec::new();
        for module in compiler.modules(&path, &name)? {
            fs::write(out.join(format!("{}.spv", module.name)), module.spirv.as_binary_u8())?;
            let interface = Interface::of(module.spirv.as_binary(), &module.includes).map_err(in_file)?;
            variants.push((module.name, interface));
        }
        generator.add_shader(&variants).map_err(in_file)?;
    }
    Ok(fs::write(out.join("shaders.rs"), generator.finish())?)
}

fn compute_shaders(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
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
