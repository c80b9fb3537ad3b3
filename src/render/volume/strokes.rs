//! Draws antialiased lines on a canvas.

use glam::{DVec2, IVec2, UVec2, UVec3, Vec3};

use crate::error::Result;
use crate::gpu::shaders::{Stroke, VolumeStroke};
use crate::gpu::{Gpu, Image};
use crate::render::frame::Region;
use crate::scene::Pane;

#[derive(Clone, Copy)]
pub struct Line {
    /// In the whole picture's pixels.
    pub ends: [DVec2; 2],
    /// In linear light.
    pub colour: Vec3,
    /// The volume hides it.
    pub behind: bool,
}

impl Line {
    /// The part that lies in a pane.
    pub fn within(self, pane: &Pane) -> Option<Self> {
        let [from, to] = self.ends;
        let way = (to - from).map(|part| if part.abs() < 1e-9 { 1e-9 } else { part });
        let [a, b] = [pane.origin, pane.origin + pane.size].map(|corner| (corner.as_dvec2() - from) / way);
        let (enters, leaves) = (a.min(b).max_element().max(0.0), a.max(b).min_element().min(1.0));
        (enters < leaves).then(|| Self { ends: [enters, leaves].map(|share| from.lerp(to, share)), ..self })
    }
}

/// `canvas` holds a region of a picture of this size.
pub fn draw(gpu: &Gpu, lines: &[Line], size: UVec2, region: Region, canvas: &Image) -> Result<()> {
    let half_width = (f64::from(size.y) / 1000.0).max(0.6);
    for &Line { ends, colour, behind } in lines {
        let [from, to] = ends.map(|end| end - region.origin.as_dvec2());
        let first = (from.min(to) - half_width - 2.0).max(DVec2::ZERO);
        let extent = (from.max(to) + half_width + 2.0).min(region.size.as_dvec2()) - first;
        let (along, across) = if (to - from).x.abs() >= (to - from).y.abs() { (0, 1) } else { (1, 0) };
        if extent[along] > 0.0 && extent[across] > 0.0 {
            let stroke = &Stroke {
                colour: colour.extend(1.0),
                from: from.as_vec2(),
                to: to.as_vec2(),
                first_pixel: if along == 0 { IVec2::new(first.x as i32, -1) } else { IVec2::new(-1, first.y as i32) },
                half_width: half_width as f32,
                behind: behind.into(),
            };
            let groups = UVec3::new(extent[along] as u32 / 8 + 1, (4.0 * half_width + 4.0) as u32 / 8 + 1, 1);
            gpu.dispatch("volume guides", &VolumeStroke { canvas, stroke }, groups)?;
        }
    }
    Ok(())
}
