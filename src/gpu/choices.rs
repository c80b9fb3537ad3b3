//! What only a measurement can decide for a device, and the file that keeps those decisions. They change speed, and no
//! result beyond rounding. So no trouble with reading the file is an error.

use std::io;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::abilities::{Adapter, DeviceKind};
use super::pipeline_cache::replace_file;
use super::shaders;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Choices {
    /// Whether views that f32 cannot resolve directly are drawn in f64, if the device has that.
    pub prefers_f64: bool,
    /// Direct steps between escape tests.
    pub block_length: u32,
    /// In one invocation of the direct kernel.
    pub samples_in_flight: u32,
    /// Invocations in a work group of the kernels that iterate.
    pub group_size: u32,
    /// Whether a small volume's texels each hold a cell's eight corners, for the shader to interpolate.
    pub packs_cells: bool,
}

impl Choices {
    pub const BLOCK_LENGTHS: [u32; 3] = [4, 8, 16];
    pub const SAMPLES_IN_FLIGHT: [u32; 2] = [1, 4];
    /// Vulkan guarantees no more than 128.
    pub const GROUP_SIZES: [u32; 3] = [32, 64, 128];

    /// Those for software are measured. Hardware hides latency with more threads, is short of registers, filters for
    /// free, and is mostly slow in f64.
    pub fn guessed(kind: DeviceKind, has_f64: bool) -> Self {
        let is_software = kind == DeviceKind::Software;
        let (block_length, samples_in_flight) = if is_software { (16, 4) } else { (8, 1) };
        Self {
            prefers_f64: is_software && has_f64,
            block_length,
            samples_in_flight,
            group_size: 64,
            packs_cells: is_software,
        }
    }

    fn is_valid(&self) -> bool {
        Self::BLOCK_LENGTHS.contains(&self.block_length)
            && Self::SAMPLES_IN_FLIGHT.contains(&self.samples_in_flight)
            && Self::GROUP_SIZES.contains(&self.group_size)
    }
}

impl std::fmt::Display for Choices {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self { prefers_f64, block_length, samples_in_flight, group_size, packs_cells } = *self;
        let (real, texels) = (if prefers_f64 { "f64" } else { "f32" }, if packs_cells { "packed" } else { "plain" });
        write!(
            out,
            "{real}, blocks of {block_length}, {samples_in_flight} in flight, groups of {group_size}, {texels} texels"
        )
    }
}

#[derive(Serialize, Deserialize)]
struct Record {
    measured_with: String,
    choices: Choices,
}

/// A device's file.
pub(super) struct Logbook {
    pub path: PathBuf,
    /// The device and its driver, as far as they can be told from others.
    device: String,
}

impl Logbook {
    pub fn of(adapter: &Adapter, folder: &Path) -> Self {
        let (identity, f64) = (&adapter.identity, adapter.abilities.f64);
        // Two models of one software driver share a fingerprint.
        let name = format!("tuning-{}-{:08x}.json", adapter.fingerprint, checksum([identity.name.as_bytes()]));
        let device = format!("{}, {:?}, {}, f64 {f64}", identity.name, identity.kind, identity.driver);
        Self { path: folder.join(name), device }
    }

    /// Other kernels may have other winners.
    fn conditions(&self) -> String {
        format!("{}, kernels {:08x}", self.device, checksum(shaders::ALL.iter().map(|shader| shader.spirv)))
    }

    pub fn read(&self) -> Option<Choices> {
        let record: Record = serde_json::from_str(&crate::text::read(&self.path).ok()?).ok()?;
        (record.choices.is_valid() && record.measured_with == self.conditions()).then_some(record.choices)
    }

    pub fn write(&self, choices: Choices) -> io::Result<()> {
        replace_file(&self.path, &serde_json::to_vec_pretty(&Record { measured_with: self.conditions(), choices })?)
    }
}

fn checksum<'a>(parts: impl IntoIterator<Item = &'a [u8]>) -> u32 {
    let mut checksum = flate2::Crc::new();
    parts.into_iter().for_each(|part| checksum.update(part));
    checksum.sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_damaged_or_stale_file_is_ignored() {
        let folder = tempfile::tempdir().unwrap();
        let logbook = |device: &str| Logbook { path: folder.path().join("new/tuning.json"), device: device.into() };
        let (ours, choices) = (logbook("driver 1"), Choices::guessed(DeviceKind::Discrete, true));
        assert_eq!(ours.read(), None);
        ours.write(choices).unwrap();
        assert_eq!((ours.read(), logbook("driver 2").read()), (Some(choices), None));
        let whole = std::fs::read_to_string(&ours.path).unwrap();
        let changes = [("kernels ", "kernels 0"), (": 64", ": 4096"), (": 8", ": 0"), ("false", "2"), ("}", "")];
        for (from, to) in changes {
            std::fs::write(&ours.path, whole.replace(from, to)).unwrap();
            assert_eq!(ours.read(), None, "{to}");
        }
    }
}
