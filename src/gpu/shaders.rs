//! The compiled shaders, one `static` each, and the macro for host structs that mirror their blocks.

use ash::vk;

/// A compute shader and its interface, as `build.rs` found it by reflection.
pub struct Shader {
    pub name: &'static str,
    pub(super) spirv: &'static [u8],
    pub(super) slots: &'static [Slot],
    /// Specialization constants: name and id.
    pub(super) constants: &'static [(&'static str, u32)],
    pub(super) push_bytes: usize,
    /// Its push-constant and uniform blocks.
    #[cfg(test)]
    pub blocks: &'static [BlockLayout],
}

pub(super) struct Slot {
    pub kind: vk::DescriptorType,
    element_bytes: u64,
}

impl Shader {
    /// The size of one element of the buffer at `binding`, for buffers whose layout only the shader knows.
    pub fn element_bytes(&self, binding: usize) -> u64 {
        self.slots[binding].element_bytes
    }
}

/// The name of a block, and the name and byte offset of each member.
#[cfg(test)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BlockLayout {
    pub name: &'static str,
    pub members: &'static [(&'static str, usize)],
}

/// Declares the host's copy of the push-constant or uniform block of the same name, and a test that compares every
/// member's offset with the compiled SPIR-V. Members whose names start with `_` are padding.
macro_rules! shader_block {
    ($(#[$doc:meta])* $visibility:vis struct $name:ident {
        $($(#[$member_doc:meta])* $member_visibility:vis $member:ident: $type:ty,)*
    }) => {
        $(#[$doc])*
        #[repr(C)]
        #[derive(Clone, Copy, Debug, bytemuck::Pod, bytemuck::Zeroable)]
        $visibility struct $name {
            $($(#[$member_doc])* $member_visibility $member: $type,)*
        }

        #[cfg(test)]
        #[test]
        #[allow(non_snake_case)]
        fn $name() {
            $crate::gpu::shaders::assert_layout(
                stringify!($name),
                &[$((stringify!($member), std::mem::offset_of!($name, $member))),*],
            );
        }
    };
}
pub(crate) use shader_block;

#[cfg(test)]
pub fn assert_layout(name: &str, host: &[(&str, usize)]) {
    let host: Vec<_> = host.iter().copied().filter(|(member, _)| !member.starts_with('_')).collect();
    let blocks: Vec<_> = ALL.iter().flat_map(|shader| shader.blocks).filter(|block| block.name == name).collect();
    assert!(!blocks.is_empty(), "no shader has a block called {name}");
    for block in blocks {
        assert_eq!(host, block.members, "{name} differs between host (left) and SPIR-V (right)");
    }
}

include!(concat!(env!("OUT_DIR"), "/shaders.rs"));

#[cfg(test)]
mod tests {
    use super::ALL;

    #[test]
    fn only_f64_modules_need_doubles() {
        const OP_CAPABILITY_FLOAT64: [u8; 8] = [17, 0, 2, 0, 10, 0, 0, 0];
        for shader in ALL {
            let needs_doubles = shader.spirv[..128].windows(8).any(|words| words == OP_CAPABILITY_FLOAT64);
            assert_eq!(needs_doubles, shader.name.ends_with("_f64"), "{}", shader.name);
        }
    }
}
