//! A reference table on the device, and the deep kernel's parameters for a view that it serves.

use glam::{DVec2, UVec2, UVec4};

use super::head_start::head_start;
use super::job::Job;
use super::need::{Layout, Need, Summary};
use crate::error::Result;
use crate::fractal::{BEND_EXPONENT, Ending, Table, Wide, power_of_two};
use crate::gpu::shaders::{Depth, HeadStart, Orbits, Reference};
use crate::gpu::{Format, Gpu, Image, Shape};
use crate::scene::FractalScene;

/// Of the table's image, unless that would make it too high.
const USUAL_WIDTH: u32 = 4096;
/// Whole periods end once u is 2 to this power, since it then soon escapes.
const LARGEST_U_EXPONENT: i32 = 8;

pub struct ReferenceTable {
    /// What it was made for.
    pub need: Need,
    pub image: Image,
    pub summary: Summary,
    /// Without its texels.
    layout: Layout,
}

/// Those of one kernel or the other.
pub enum Parameters {
    Quadratic(Reference, HeadStart),
    Hybrid(Orbits),
}

impl ReferenceTable {
    pub fn upload(gpu: &Gpu, need: Need, (mut layout, summary): (Layout, Summary)) -> Result<Self> {
        let texels = std::mem::take(match &mut layout {
            Layout::Quadratic(table) => &mut table.texels,
            Layout::Hybrid(table) => &mut table.texels,
        });
        let width = (texels.len() as u32).div_ceil(gpu.abilities().max_image_2d).next_power_of_two().max(USUAL_WIDTH);
        let size = UVec2::new(width, (texels.len() as u32).div_ceil(width));
        let image = gpu.image("reference table", Shape::Plane(size), Format::Rgba32Uint)?;
        gpu.upload_with(&image, |first, slab: &mut [UVec4]| {
            let count = slab.len().min(texels.len() - first);
            slab[..count].copy_from_slice(&texels[first..][..count]);
            Ok(())
        })?;
        Ok(Self { need, image, summary, layout })
    }

    pub fn serves(&self, need: &Need) -> bool {
        self.need.covers(need)
            && self.summary.endings.iter().all(|&(ending, steps)| match ending {
                Ending::Closed(distance) => need.is_within_reach(distance),
                Ending::Cut => steps >= need.demand.steps,
                Ending::Escaped | Ending::Attracted => true,
            })
    }

    pub fn depth(&self, job: &Job, limit: u32) -> Depth {
        let (scene, pixel, real) = (&job.subject, job.pixel(), self.need.real);
        let (axes, centre) = (scene.view.axes() * pixel.mantissa, &scene.view.centre - &self.need.centre);
        let program = scene.formula.program();
        Depth {
            centre: real.pack(centre.mantissa * power_of_two(centre.exponent - pixel.exponent)),
            right: real.pack(axes.x_axis),
            down: real.pack(axes.y_axis),
            constant: real.pack(scene.julia.as_ref().unwrap_or(&self.need.centre).to_f64()),
            pixel_mantissa: pixel.mantissa as f32,
            pixel_exponent: pixel.exponent,
            limit,
            interior_exponent: match &scene.julia {
                None if program.lines.len() == 1 => -12,
                Some(_) if self.summary.endings[1..].iter().all(|(ending, _)| *ending == Ending::Escaped) => {
                    i32::MIN / 2
                }
                // A pixel outside a Julia set or a hybrid contracts too, if it passes zero, but by little more than a
                // power of its size.
                _ => (program.highest_degree() as i32 - 1) * (2 * job.narrowest_pixel().exponent - 48),
            },
        }
    }

    pub fn parameters(&self, job: &Job, limit: u32) -> Parameters {
        let FractalScene { view, bailout, .. } = &job.subject;
        match &self.layout {
            Layout::Quadratic(layout) => Parameters::Quadratic(
                self.quadratic_parameters(job, layout),
                head_start(job, layout, &self.need, limit),
            ),
            Layout::Hybrid(layout) => Parameters::Hybrid(Orbits {
                zero_orbit: layout.zero_orbit.into(),
                first_end: layout.first_end,
                first_link: layout.first_link,
                caution: (2.0 * view.anisotropy().log2()) as i32,
                safe_norm: 0.997 * bailout.inner_radius().min(2.0).powi(2) as f32,
            }),
        }
    }

    fn quadratic_parameters(&self, job: &Job, layout: &Table) -> Reference {
        let last_orbit = layout.spans.len() - 1;
        Reference {
            top_jump: layout.top_jump,
            zero_point: layout.spans[last_orbit][0],
            first_orbit_end: layout.spans[0][1],
            last_orbit_end: layout.spans[last_orbit][1],
            first_link: layout.first_link,
            ..self.whole_periods(job, layout).unwrap_or(Reference {
                period: 1,
                period_radius_squared: -1.0,
                ..Reference::default()
            })
        }
    }

    /// The parameters for whole periods, if the orbit is one period of a minibrot that is large enough to see.
    ///
    /// One jump then takes z to a z^2 + b offset + Z, where Z is the orbit's last point, and u is a z.
    fn whole_periods(&self, job: &Job, layout: &Table) -> Option<Reference> {
        let (&[(Ending::Closed(_), period)], &(_, Some(jump))) = (&self.summary.endings[..], layout.openings.last()?)
        else {
            return None;
        };
        let (real, unscale, pixel) = (self.need.real, jump.a.reciprocal(), job.pixel());
        let scale = jump.a * jump.b * (Wide::new(1.0, pixel.exponent) * DVec2::X);
        // This has no second-order term, so it reaches less far than the jump.
        let radius_exponent =
            ((jump.difference_reach() + BEND_EXPONENT) / 2 + jump.a.exponent - 1).min(LARGEST_U_EXPONENT);
        // No sample that takes part has an offset beyond this.
        let offset = Wide::new(2.0, radius_exponent) / (jump.a * jump.b).length()
            + self.summary.last_point.length() / jump.b.length();
        let is_sound = jump.steps == period && offset.exponent <= jump.offset_reach();
        (is_sound && radius_exponent >= 1 && (-60..0).contains(&scale.exponent)).then(|| Reference {
            period_scale: real.pack(scale.to_f64()),
            period_shift: real.pack((jump.a * self.summary.last_point).to_f64()),
            period_unscale: real.pack(unscale.mantissa),
            period_unscale_exponent: unscale.exponent,
            period,
            period_radius_squared: power_of_two(2 * radius_exponent) as f32,
            ..Reference::default()
        })
    }
}
