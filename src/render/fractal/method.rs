//! The ladder of precision: which arithmetic draws a view, and how the kernels are tuned for a device.

use crate::error::{Error, Result};
use crate::fractal::{Figure, Real, View, Wide};
use crate::gpu::{Choices, DeviceKind, Gpu};
use crate::scene::{FractalScene, Precision};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Direct(Real),
    Perturbed(Real),
    Geometric(Figure),
}

/// Direct iteration is trusted while a pixel spans hundreds of the type's steps.
fn smallest_pixel_exponent(real: Real) -> i32 {
    if real == Real::F32 { -15 } else { -40 }
}

/// A difference's rounding follows the view's long side, and past this stretch it shows along the short one.
fn largest_stretch(real: Real) -> f64 {
    if real == Real::F32 { 32.0 } else { View::MAX_STRETCH }
}

impl Method {
    /// `pixel` is its narrowest side.
    pub fn choose(scene: &FractalScene, pixel: Wide, gpu: &Gpu) -> Result<Self> {
        let has_f64 = gpu.abilities().f64;
        if scene.precision == Precision::F64 && !has_f64 {
            return Err(Error::System(format!(
                "{} has no 64-bit floats. Leave out --precision: f32 is right at any depth",
                gpu.identity().name
            )));
        }
        if let Some(figure) = scene.formula.figure() {
            return Ok(Self::Geometric(figure));
        }
        let suffices = |real| pixel.exponent >= smallest_pixel_exponent(real);
        let prefers_f64 = gpu.choices().prefers_f64 || scene.view.anisotropy() > largest_stretch(Real::F32);
        let real = match scene.precision {
            Precision::F64 => Real::F64,
            Precision::Auto if has_f64 && !suffices(Real::F32) && prefers_f64 => Real::F64,
            _ => Real::F32,
        };
        Ok(if suffices(real) { Self::Direct(real) } else { Self::Perturbed(real) })
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Direct(Real::F32) => "f32",
            Self::Direct(Real::F64) => "f64",
            Self::Perturbed(Real::F32) => "f32 perturbation",
            Self::Perturbed(Real::F64) => "f64 perturbation",
            Self::Geometric(_) => "exact lattice",
        }
    }

    pub fn warning(self, view: &View) -> Option<String> {
        let Self::Perturbed(real) = self else { return None };
        (view.anisotropy() > 4.0 * largest_stretch(real))
            .then(|| "this view is stretched more than 32-bit floats can follow, so fine detail may be blurred".into())
    }
}

/// What suits a device. The rates only size the first slices: for hardware they are cautious estimates.
#[derive(Clone, Copy)]
pub struct Tuning {
    pub choices: Choices,
    /// Direct steps before samples that last are packed together.
    pub first_steps: u32,
    /// How much slower f64 is than f32.
    pub f64_cost: u64,
    /// Direct f32 steps a second.
    pub step_rate: f64,
    /// Whether a loop takes time even if no sample enters it.
    pub pays_for_idle_loops: bool,
}

impl Tuning {
    pub fn of(gpu: &Gpu) -> Self {
        let (f64_cost, step_rate) = match gpu.identity().kind {
            DeviceKind::Software => (2, 8e9),
            DeviceKind::Discrete => (32, 4e11),
            DeviceKind::Integrated | DeviceKind::Virtual => (32, 4e10),
        };
        let pays_for_idle_loops = gpu.identity().kind == DeviceKind::Software;
        Self { choices: gpu.choices(), first_steps: 256, f64_cost, step_rate, pays_for_idle_loops }
    }
}
