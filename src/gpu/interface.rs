//! How a shader is called. `build.rs` implements these traits for the types in `shaders`.

use ash::vk;
use bytemuck::Pod;

use super::format::Filter;
use super::resource::{Buffer, Image};

/// A compiled module, and what reflection says of it.
pub struct Shader {
    pub(super) name: &'static str,
    pub(super) spirv: &'static [u8],
    /// Each binding's number and kind.
    pub(super) slots: &'static [(u32, vk::DescriptorType)],
    pub(super) push_bytes: usize,
}

/// What a shader finds at one binding.
pub(super) enum Binding<'a> {
    Buffer(&'a Buffer),
    StorageImage(&'a Image),
    Texture(&'a Image, Filter),
    Uniform(Vec<u8>),
}

/// A specialization constant's id, name and value.
pub(super) type Constant = (u32, &'static str, u32);

/// All that one dispatch takes. Only generated code can fill it, so it always suits its shader.
#[derive(Default)]
pub struct Arguments<'a> {
    pub(super) constants: Vec<Constant>,
    pub(super) bindings: Vec<(u32, Binding<'a>)>,
    pub(super) push: Vec<u8>,
}

/// Some or all of a shader's constants and bindings.
pub trait Inputs {
    fn hand_over<'a>(&'a self, arguments: &mut Arguments<'a>);
}

/// All of them.
pub trait Pass: Inputs {
    fn shader(&self) -> &'static Shader;
}

/// The host's copy of a block, which knows where the shader expects each member.
pub trait Block: Sized {
    const BYTES: usize;

    fn write(&self, bytes: &mut [u8]);

    fn read(bytes: &[u8]) -> Self;

    fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = vec![0; Self::BYTES];
        self.write(&mut bytes);
        bytes
    }
}

pub(super) fn write_at<T: Pod>(bytes: &mut [u8], offset: usize, value: &T) {
    bytes[offset..][..size_of::<T>()].copy_from_slice(bytemuck::bytes_of(value));
}

pub(super) fn read_at<T: Pod>(bytes: &[u8], offset: usize) -> T {
    bytemuck::pod_read_unaligned(&bytes[offset..][..size_of::<T>()])
}
