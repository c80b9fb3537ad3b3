//! What the window shows until a frame's own pixels arrive: the last picture, moved, or a coarse preview.

use glam::{DAffine2, UVec2, Vec2, Vec4};

use super::Job;
use crate::error::Result;
use crate::gpu::{Binding, DeviceKind, Dispatch, Filter, Format, Gpu, Image, Shape, shader_block, shaders, tiles_over};

/// Pixels between the samples of the previews that follow the probe.
pub const PREVIEW_SPACINGS: [u32; 2] = [8, 3];
/// The coarseness of what has no detail worth keeping.
const UNKNOWN: f32 = 1e6;

shader_block! {
    struct Composition {
        backdrop_axes: Vec4,
        backdrop_corner: Vec2,
        preview_scale: Vec2,
        magnification: f32,
        preview_coarseness: f32,
        _padding: Vec2,
    }
}

pub struct Screen {
    gpu: Gpu,
    /// The last canvas that had full-size samples, and its job.
    backdrop: Image,
    backdrop_job: Option<Job>,
    /// By their spacing. They are kept, since making an image costs a submission.
    previews: Vec<(u32, Image)>,
    /// The spacing of this frame's finest preview.
    finest: Option<u32>,
    /// Whether the canvas is behind what is known.
    stale: bool,
}

impl Screen {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        let backdrop = gpu.image("fractal backdrop", Shape::Plane(UVec2::ONE), Format::Rgba32Float)?;
        gpu.clear(&backdrop, [0.004, 0.004, 0.006, UNKNOWN])?;
        Ok(Self { gpu: gpu.clone(), backdrop, backdrop_job: None, previews: Vec::new(), finest: None, stale: true })
    }

    /// Takes the picture on `canvas` as the backdrop, and leaves the old backdrop's image in its place.
    pub fn keep(&mut self, canvas: &mut Image, job: &Job) {
        std::mem::swap(&mut self.backdrop, canvas);
        self.backdrop_job = Some(job.clone());
    }

    pub fn begin(&mut self, job: &Job) {
        self.previews.retain(|(spacing, image)| image.size() == preview_size(job.size, *spacing));
        (self.finest, self.stale) = (None, true);
    }

    /// The image for a preview that is about to be painted.
    pub fn preview(&mut self, job: &Job, spacing: u32) -> Result<&Image> {
        let index = self.previews.iter().position(|(known, _)| *known == spacing).unwrap_or(self.previews.len());
        if index == self.previews.len() {
            let image = self.gpu.image(
                "fractal preview",
                Shape::Plane(preview_size(job.size, spacing)),
                Format::Rgba32Float,
            )?;
            self.previews.push((spacing, image));
        }
        (self.finest, self.stale) = (Some(spacing), true);
        Ok(&self.previews[index].1)
    }

    /// Brings the canvas up to date.
    pub fn compose(&mut self, job: &Job, canvas: &Image) -> Result<()> {
        if !std::mem::take(&mut self.stale) {
            return Ok(());
        }
        let moved = self.backdrop_job.as_ref().filter(|earlier| earlier.has_same_set(job)).and_then(|earlier| {
            let to_earlier = job.fractal.view.positions_in(job.size, &earlier.fractal.view, earlier.size)?;
            let magnification = to_earlier.matrix2.x_axis.length_recip() as f32;
            Some((DAffine2::from_scale(earlier.size.as_dvec2().recip()) * to_earlier, magnification))
        });
        // An unrelated picture stays where it is, which is calmer than a blank until the first preview.
        let (to_backdrop, magnification) =
            moved.unwrap_or((DAffine2::from_scale(job.size.as_dvec2().recip()), UNKNOWN));
        let preview = self.previews.iter().find(|(spacing, _)| Some(*spacing) == self.finest);
        let composition = Composition {
            backdrop_axes: Vec4::from_array(to_backdrop.matrix2.as_mat2().to_cols_array()),
            backdrop_corner: to_backdrop.translation.as_vec2(),
            preview_scale: preview.map_or(Vec2::ZERO, |(spacing, image)| (image.size() * spacing).as_vec2().recip()),
            magnification,
            preview_coarseness: preview.map_or(2.0 * UNKNOWN, |(spacing, _)| *spacing as f32),
            _padding: Vec2::ZERO,
        };
        // Filtering in software would take longer than the window can wait.
        let smooth = self.gpu.abilities().filters_f32 && self.gpu.identity().kind != DeviceKind::Software;
        let filter = if smooth { Filter::Linear } else { Filter::Nearest };
        let preview = preview.map_or(&self.backdrop, |(_, image)| image);
        self.gpu.run(|commands| {
            commands.dispatch(&Dispatch {
                label: "fractal compose",
                shader: &shaders::FRACTAL_COMPOSE,
                constants: &[],
                bindings: &[
                    Binding::Texture(&self.backdrop, filter),
                    Binding::Texture(preview, filter),
                    Binding::StorageImage(canvas),
                ],
                push: bytemuck::bytes_of(&composition),
                groups: tiles_over(canvas.size()),
            })
        })?;
        Ok(())
    }
}

pub fn preview_size(size: UVec2, spacing: u32) -> UVec2 {
    size.map(|side| side.div_ceil(spacing))
}
