//! Puts a canvas on the picture that a window shows.

use glam::{IVec2, UVec2};

use super::Renderer;
use crate::error::Result;
use crate::gpu::{Binding, Dispatch, Filter, Format, Image, shader_block, shaders, tiles_over};

shader_block! {
    struct Placement {
        corner: IVec2,
        size: IVec2,
    }
}

impl Renderer {
    /// `picture` is of the presenter's format. What does not fit on it is left out.
    pub fn display(&self, picture: &Image, corner: UVec2) -> Result<()> {
        let canvas = self.canvas()?;
        let size = canvas.size().min(picture.size().saturating_sub(corner));
        let is_encoded = picture.format() == Format::Rgba8Unorm;
        self.gpu.run(|commands| {
            commands.dispatch(&Dispatch {
                label: "display",
                shader: if is_encoded { &shaders::DISPLAY_ENCODED } else { &shaders::DISPLAY_LINEAR },
                constants: &[],
                bindings: &[Binding::Texture(canvas, Filter::Nearest), Binding::StorageImage(picture)],
                push: bytemuck::bytes_of(&Placement { corner: corner.as_ivec2(), size: size.as_ivec2() }),
                groups: tiles_over(size),
            })
        })?;
        Ok(())
    }
}
