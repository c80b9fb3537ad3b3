//! The ladder of precision: which arithmetic draws a view, and how the kernels are tuned for a device.

use crate::error::{Error, Result};
use crate::fractal::{Formula, Real, Wide};
use crate::gpu::{DeviceKind, Gpu};
use crate::scene::{FractalScene, Precision};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Direct(Real),
    Perturbed(Real),
    Geometric,
}

/// Direct iteration is trusted while a pixel spans hundreds of the type's steps, and is visibly wrong below a few.
fn smallest_pixel_exponents(real: Real) -> (i32, i32) {
    match real {
        Real::F32 => (-15, -21),
        Real::F64 => (-40, -50),
    }
}

impl Method {
    pub fn choose(scene: &FractalScene, pixel: Wide, gpu: &Gpu) -> Result<Self> {
        let has_f64 = gpu.abilities().f64;
        if scene.precision == Precision::F64 && !has_f64 {
            return Err(Error::System(format!(
                "{} has no 64-bit floats. Leave out --precision: f32 is right at any depth",
                gpu.identity().name
            )));
        }
        if scene.formula.is_geometric() {
            return Ok(Self::Geometric);
        }
        let suffices = |real| pixel.exponent >= smallest_pixel_exponents(real).0;
        let can_perturb = scene.formula == Formula::MANDELBROT;
        let real = match scene.precision {
            Precision::F64 => Real::F64,
            Precision::Auto if has_f64 && !suffices(Real::F32) && (Tuning::of(gpu).f64_cost < 4 || !can_perturb) => {
                Real::F64
            }
            _ => Real::F32,
        };
        Ok(if suffices(real) || !can_perturb { Self::Direct(real) } else { Self::Perturbed(real) })
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Direct(Real::F32) => "f32",
            Self::Direct(Real::F64) => "f64",
            Self::Perturbed(Real::F32) => "f32 perturbation",
            Self::Perturbed(Real::F64) => "f64 perturbation",
            Self::Geometric => "exact lattice",
        }
    }

    /// Only z^2 + c has a way past its type's precision.
    pub fn warning(self, pixel: Wide) -> Option<String> {
        let Self::Direct(real) = self else { return None };
        (pixel.exponent < smallest_pixel_exponents(real).1).then(|| {
            format!(
                "this formula has run out of {} precision, so the picture turns to blocks. Zoom out: only the \
                 Mandelbrot set of power 2 and its Julia sets go to any depth",
                self.name()
            )
        })
    }
}

/// What suits a kind of device. The figures for software are measured; those for hardware are cautious estimates.
#[derive(Clone, Copy)]
pub struct Tuning {
    /// Samples in flight in one invocation. Hardware hides latency with more threads, and is short of registers.
    pub lanes: u32,
    /// Direct steps between escape tests.
    pub block: u32,
    /// Direct steps before samples that last are packed together.
    pub first_steps: u32,
    /// How much slower f64 is than f32.
    pub f64_cost: u64,
    /// Direct f32 steps a second.
    pub step_rate: f64,
}

impl Tuning {
    pub fn of(gpu: &Gpu) -> Self {
        let hardware = Self { lanes: 1, block: 8, first_steps: 256, f64_cost: 32, step_rate: 4e10 };
        match gpu.identity().kind {
            DeviceKind::Software => Self { lanes: 4, block: 16, first_steps: 256, f64_cost: 2, step_rate: 8e9 },
            DeviceKind::Discrete => Self { step_rate: 4e11, ..hardware },
            DeviceKind::Integrated | DeviceKind::Virtual => hardware,
        }
    }
}
