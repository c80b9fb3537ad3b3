//! Each pixel's work, as the kernels count it, and the heat map that shows it.

use glam::{IVec2, UVec2, Vec3, Vec4};

use super::frame::{Frame, Instruments, Region};
use super::legend::{self, Scale};
use super::plane::Plane;
use crate::error::Result;
use crate::gpu::shared_constants::HEAT_TEXELS;
use crate::gpu::{Buffer, Filter, Format, Gpu, Image, Shape, shaders, tiles_over};
use crate::scene::Subject;
use crate::srgb;

/// The scales are fixed, so that tiles, frames and machines can be compared.
const STEPS: Scale = Scale { unit: "steps a pixel", decades: 6, colour: heat };
const SAMPLES: Scale = Scale { unit: "samples a pixel", decades: 4, colour: heat };

pub struct CostMap {
    gpu: Gpu,
    /// What kernels add to, row by row. Empty, unless work is counted.
    pub costs: Buffer,
    heat: Option<Image>,
    legend: Plane,
    map: Plane,
    /// Of the frame, if its cost is shown: the whole picture's size, the region, and the scale.
    shown: Option<(UVec2, Region, Scale)>,
}

/// In linear light. Its lightness rises steadily, so it reads in grey too.
fn heat(share: f32) -> Vec3 {
    const STOPS: [[f32; 3]; 6] = [
        [0.04, 0.03, 0.2],
        [0.2, 0.12, 0.55],
        [0.6, 0.15, 0.55],
        [0.92, 0.35, 0.25],
        [1.0, 0.72, 0.15],
        [1.0, 1.0, 0.85],
    ];
    let place = share * (STOPS.len() - 1) as f32;
    let below = (place as usize).min(STOPS.len() - 2);
    Vec3::from(STOPS[below]).lerp(STOPS[below + 1].into(), place - below as f32).map(srgb::to_linear)
}

impl CostMap {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        Ok(Self {
            gpu: gpu.clone(),
            costs: gpu.buffer("costs", 4)?,
            heat: None,
            legend: Plane::canvas(gpu, "cost legend")?,
            map: Plane::canvas(gpu, "cost map")?,
            shown: None,
        })
    }

    pub fn begin(&mut self, Frame { scene, region, .. }: Frame, instruments: Instruments) -> Result<()> {
        let scale = if matches!(scene.subject, Subject::Fractal(_)) { STEPS } else { SAMPLES };
        let before = std::mem::replace(&mut self.shown, instruments.show_cost.then_some((scene.size, region, scale)));
        if instruments.counts() {
            self.costs = self.gpu.buffer("costs", 4 * region.size.as_u64vec2().element_product())?;
            self.gpu.zero(&self.costs)?;
        }
        if instruments.show_cost && before.is_none_or(|(size, _, known)| (size, known.unit) != (scene.size, scale.unit))
        {
            let (size, texels) = legend::draw(scale, scene.size);
            self.gpu.upload(self.legend.resize(size)?, &texels)?;
        }
        Ok(())
    }

    /// The sum over the region.
    pub fn total(&self) -> Result<u64> {
        Ok(self.gpu.download_buffer::<u32>(&self.costs)?.wait()?.iter().map(|&cost| u64::from(cost)).sum())
    }

    /// The heat map of the frame so far, if that is what is shown.
    pub fn draw(&mut self) -> Result<Option<Image>> {
        let Some((size, region, scale)) = self.shown else { return Ok(None) };
        let heat = self.heat.take().map_or_else(|| self.upload_heat(), Ok)?;
        // At the top, which a window's status line does not cover.
        let legend_corner = IVec2::splat(size.min_element() as i32 / 50) - region.origin.as_ivec2();
        let pass = shaders::Cost {
            costs: &self.costs,
            heat: (self.heat.insert(heat), Filter::Nearest),
            legend: (&self.legend.image, Filter::Nearest),
            map: self.map.resize(region.size)?,
            scale: &shaders::Scale { legend_corner, per_doubling: std::f32::consts::LOG10_2 / scale.decades as f32 },
        };
        self.gpu.dispatch("cost map", &pass, tiles_over(region.size))?;
        Ok(Some(self.map.image.clone()))
    }

    fn upload_heat(&self) -> Result<Image> {
        let image = self.gpu.image("heat colours", Shape::Line(HEAT_TEXELS), Format::Rgba32Float)?;
        let texel = |index: u32| heat(index as f32 / (HEAT_TEXELS - 1) as f32).extend(1.0);
        self.gpu.upload(&image, &(0..HEAT_TEXELS).map(texel).collect::<Vec<Vec4>>()).map(|()| image)
    }
}
