//! Makes a device look weaker or fail on cue, so that fallbacks and error paths can be tested on any machine.

use std::str::FromStr;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::abilities::{Adapter, DeviceKind};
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
            let (name, count) = word.split_once('@').map_or((word, None), |(name, count)| (name, count.parse().ok()));
            match (name, count) {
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
                         no-float-filter, minimum-limits, discrete, srgb-window, device-lost@N and out-of-memory@N"
                    )));
                }
            }
        }
        Ok(simulation)
    }
}

impl Simulation {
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
        }
        if self.discrete {
            adapter.identity.kind = DeviceKind::Discrete;
        }
    }
}
