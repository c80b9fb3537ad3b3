//! What the window shows until a frame's own pixels arrive: the last picture, moved, or a coarse preview.

use glam::{DAffine2, Vec2, Vec4};

use super::job::Job;
use crate::error::Result;
use crate::gpu::shaders::{Composition, FractalCompose};
use crate::gpu::{DeviceKind, Filter, Gpu, Groups, Image};
use crate::render::plane::Plane;

/// Pixels between the samples of the previews that follow the probe.
pub const PREVIEW_SPACINGS: [u32; 2] = [8, 3];
/// The coarseness of what has no detail worth keeping.
const UNKNOWN: f32 = 1e6;

pub struct Screen {
    gpu: Gpu,
    /// The last canvas that had full-size samples, and its job.
    backdrop: Plane,
    backdrop_job: Option<Job>,
    /// By their stage. The probe's comes first.
    previews: Vec<Plane>,
}

impl Screen {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        let backdrop = Plane::canvas(gpu, "fractal canvas")?;
        gpu.clear(&backdrop.image, [0.004, 0.004, 0.006, UNKNOWN])?;
        Ok(Self { gpu: gpu.clone(), backdrop, backdrop_job: None, previews: Vec::new() })
    }

    /// Takes the picture on `canvas` as the backdrop, and leaves the old backdrop's image in its place.
    pub fn keep(&mut self, canvas: &mut Plane, job: &Job) {
        std::mem::swap(&mut self.backdrop, canvas);
        self.backdrop_job = Some(job.clone());
    }

    /// The image for the preview of this stage and spacing.
    pub fn preview(&mut self, job: &Job, stage: usize, spacing: f32) -> Result<Image> {
        while self.previews.len() <= stage {
            self.previews.push(Plane::canvas(&self.gpu, "fractal preview")?);
        }
        self.previews[stage].resize(job.coarse_size(spacing as u32)).cloned()
    }

    /// Fills the canvas from the backdrop and from a finished preview, which is given with its spacing.
    pub fn compose(&self, job: &Job, preview: Option<(&Image, f32)>, canvas: &Image, groups: Groups) -> Result<()> {
        let moved = self.backdrop_job.as_ref().filter(|earlier| earlier.has_same_set(job)).and_then(|earlier| {
            let to_earlier = job.subject.view.positions_in(job.size, &earlier.subject.view, earlier.size)?;
            let magnification = to_earlier.matrix2.x_axis.length_recip() as f32;
            Some((DAffine2::from_scale(earlier.size.as_dvec2().recip()) * to_earlier, magnification))
        });
        // An unrelated picture stays where it is, which is calmer than a blank until the first preview.
        let (to_backdrop, magnification) =
            moved.unwrap_or((DAffine2::from_scale(job.size.as_dvec2().recip()), UNKNOWN));
        let composition = &Composition {
            backdrop_axes: Vec4::from_array(to_backdrop.matrix2.as_mat2().to_cols_array()),
            backdrop_corner: to_backdrop.translation.as_vec2(),
            preview_scale: preview.map_or(Vec2::ZERO, |(image, spacing)| (image.size().as_vec2() * spacing).recip()),
            magnification,
            preview_coarseness: preview.map_or(2.0 * UNKNOWN, |(_, spacing)| spacing),
        };
        // Filtering in software would take longer than the window can wait.
        let smooth = self.gpu.abilities().filters_f32 && self.gpu.identity().kind != DeviceKind::Software;
        let filter = if smooth { Filter::Linear } else { Filter::Nearest };
        let backdrop = (&self.backdrop.image, filter);
        let preview = preview.map_or(backdrop, |(image, _)| (image, filter));
        self.gpu.dispatch("fractal compose", &FractalCompose { backdrop, preview, canvas, composition }, groups)
    }
}
