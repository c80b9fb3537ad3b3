//! Puts a canvas on the picture that a window shows.

use glam::UVec2;

use crate::error::Result;
use crate::gpu::shaders::{DisplayEncoded, DisplayLinear, Placement};
use crate::gpu::{Filter, Format, Gpu, Image, tiles_over};

/// `picture` is of the presenter's format. What does not fit on it is left out.
pub fn display(gpu: &Gpu, canvas: &Image, picture: &Image, corner: UVec2) -> Result<()> {
    let size = canvas.size().min(picture.size().saturating_sub(corner));
    let (canvas, placement) =
        ((canvas, Filter::Nearest), &Placement { corner: corner.as_ivec2(), size: size.as_ivec2() });
    match picture.format() {
        Format::Rgba8Unorm => gpu.dispatch("display", &DisplayEncoded { canvas, picture, placement }, tiles_over(size)),
        _ => gpu.dispatch("display", &DisplayLinear { canvas, picture, placement }, tiles_over(size)),
    }
}
