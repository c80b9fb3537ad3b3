//! Makes a device look weaker or fail on cue, so that fallbacks and error paths can be tested on any machine.

use std::str::FromStr;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::abilities::{Adapter, DeviceKind, ShaderLimits};
use super::shaders;
use crate::error::{Error, Result};

/// Parsed from a list with commas, such as `no-f64,device-lost@20`.
#[derive(Debug, Default)]
pub(super) struct Simulation {
    no_f64: bool,
    no_timestamps: bool,
    no_float_filter: bool,
    minimum_limits: bool,
    /// Makes a software device take the kernels tuned for hardware.
    discrete: bool,
    /// Takes an sRGB swapchain, as if there were no other.
    pub srgb_window: bool,
    /// No device can present.
    pub no_window: bool,
    /// All of a batch's passes are stamped at its end.
    pub coarse_timestamps: bool,
    /// The shader that gets wrong sums.
    wrong_kernel: Option<String>,
    pub submissions: Countdown,
    pub allocations: Countdown,
}

/// Allows a number of calls, then fails all the rest.
#[derive(Debug, Default)]
pub(super) struct Countdown(Option<AtomicU64>);

impl Countdown {
    pub fn take<E>(&self, failure: E) -> Result<(), E> {
        match &self.0 {
            Some(left) if left.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(1)).is_err() => Err(failure),
            _ => Ok(()),
        }
    }
}

impl FromStr for Simulation {
    type Err = Error;

    fn from_str(list: &str) -> Result<Self> {
        let mut simulation = Self::default();
        for word in list.split(',').map(str::trim).filter(|word| !word.is_empty()) {
            let (name, argument) = word.split_once('@').unwrap_or((word, ""));
            match (name, argument.parse::<u64>().ok()) {
                ("no-window", _) => simulation.no_window = true,
                ("coarse-timestamps", _) => simulation.coarse_timestamps = true,
                ("wrong-kernel", _) if shaders::names().any(|known| known == argument) => {
                    simulation.wrong_kernel = Some(argument.into())
                }
                ("no-f64", _) => simulation.no_f64 = true,
                ("no-timestamps", _) => simulation.no_timestamps = true,
                ("no-float-filter", _) => simulation.no_float_filter = true,
                ("minimum-limits", _) => simulation.minimum_limits = true,
                ("discrete", _) => simulation.discrete = true,
                ("srgb-window", _) => simulation.srgb_window = true,
                ("device-lost", Some(count)) => simulation.submissions = Countdown(Some(AtomicU64::new(count))),
                ("out-of-memory", Some(count)) => simulation.allocations = Countdown(Some(AtomicU64::new(count))),
                _ => {
                    return Err(Error::Usage(format!(
                        "DEEPGLASS_SIMULATE has no setting \"{word}\". Choose from no-f64, no-timestamps, \
                         coarse-timestamps, no-float-filter, no-window, minimum-limits, discrete, srgb-window, \
                         device-lost@N, out-of-memory@N and wrong-kernel@SHADER"
                    )));
                }
            }
        }
        Ok(simulation)
    }
}

impl Simulation {
    /// Turns the chosen shader's floating-point sums into differences, as a driver with a fault might.
    pub fn miscompile(&self, shader: &str, spirv: &mut [u32]) {
        const HEADER_WORDS: usize = 5;
        const OP_FADD: u32 = 5 << 16 | 129;
        const OP_FSUB: u32 = 5 << 16 | 131;
        let mut place = HEADER_WORDS;
        while let Some(word) = spirv.get_mut(place).filter(|_| self.wrong_kernel.as_deref() == Some(shader)) {
            *word = if *word == OP_FADD { OP_FSUB } else { *word };
            place += (*word >> 16) as usize;
        }
    }

    pub fn restrict(&self, adapter: &mut Adapter) {
        let abilities = &mut adapter.abilities;
        abilities.f64 &= !self.no_f64;
        abilities.timestamps &= !self.no_timestamps;
        abilities.filters_f32 &= !self.no_float_filter;
        abilities.filters_unorm16 &= !self.no_float_filter;
        if self.minimum_limits {
            // The least that Vulkan 1.1 allows.
            abilities.max_image_2d = 4096;
            abilities.max_image_3d = 256;
            abilities.max_image_layers = 256;
            abilities.max_buffer_bytes = 1 << 27;
            abilities.max_allocation_bytes = 1 << 30;
            adapter.shader_limits = ShaderLimits::LEAST;
        }
        if self.discrete {
            adapter.identity.kind = DeviceKind::Discrete;
        }
    }
}
