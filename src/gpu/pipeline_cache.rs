//! Keeps the driver's compiled pipelines on disk between runs. It only ever saves time, so no trouble with it is an
//! error.
//!
//! Drivers trust what they are given, and some crash on damaged data. So a file starts with a checksum of the device's
//! fingerprint and the data, and one that does not match is never shown to the driver.

use std::fs;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ash::vk;

use super::device::Device;
use crate::error::Result;

/// A cache that has grown past this is started afresh.
const MOST_BYTES: u64 = 64 << 20;

pub(super) struct PipelineCache {
    device: Arc<Device>,
    pub raw: vk::PipelineCache,
    path: Option<PathBuf>,
    loaded: Vec<u8>,
}

impl PipelineCache {
    pub fn open(device: &Arc<Device>, folder: Option<&Path>) -> Result<Self> {
        let fingerprint = &device.adapter.fingerprint;
        let path = folder.map(|folder| folder.join(format!("pipelines-{fingerprint}.bin")));
        let loaded = path.as_deref().and_then(|path| load(path, fingerprint)).unwrap_or_default();
        let create = |data: &[u8]| {
            let info = vk::PipelineCacheCreateInfo::default().initial_data(data);
            // SAFETY: the data is empty, or what this device and driver gave out, as its checksum shows.
            unsafe { device.raw.create_pipeline_cache(&info, None) }
        };
        let raw = device.name(create(&loaded).or_else(|_| create(&[]))?, "pipeline cache");
        Ok(Self { device: device.clone(), raw, path, loaded })
    }
}

impl Drop for PipelineCache {
    fn drop(&mut self) {
        // SAFETY: the cache is ours alone, and is not used again.
        let data = unsafe {
            let data = self.device.raw.get_pipeline_cache_data(self.raw);
            self.device.raw.destroy_pipeline_cache(self.raw, None);
            data
        };
        if let (Some(path), Some(data)) = (&self.path, data.ok().filter(|data| *data != self.loaded)) {
            let _ = save(path, &self.device.adapter.fingerprint, &data);
        }
    }
}

fn checksum(fingerprint: &str, data: &[u8]) -> [u8; 4] {
    let mut checksum = flate2::Crc::new();
    checksum.update(fingerprint.as_bytes());
    checksum.update(data);
    checksum.sum().to_le_bytes()
}

fn load(path: &Path, fingerprint: &str) -> Option<Vec<u8>> {
    // Opening a pipe would wait for ever.
    let (file, mut bytes) = (path.is_file().then(|| fs::File::open(path))?.ok()?, Vec::new());
    file.take(MOST_BYTES).read_to_end(&mut bytes).ok()?;
    let (stored, data) = bytes.split_first_chunk()?;
    (*stored == checksum(fingerprint, data)).then(|| data.to_vec())
}

fn save(path: &Path, fingerprint: &str, data: &[u8]) -> std::io::Result<()> {
    replace_file(path, &[&checksum(fingerprint, data), data].concat())
}

/// Under another name first, so that a reader sees the old file or the new one.
pub(super) fn replace_file(path: &Path, bytes: &[u8]) -> std::io::Result<()> {
    let folder = path.with_file_name("");
    fs::create_dir_all(&folder)?;
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    file.write_all(bytes)?;
    Ok(file.persist(path).map(drop)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_data_of_the_same_device_is_loaded() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("new/pipelines.bin");
        save(&path, "ours", b"compiled").unwrap();
        assert_eq!(load(&path, "ours").unwrap(), b"compiled");
        assert_eq!(load(&path, "another's"), None);
        let whole = fs::read(&path).unwrap();
        for place in 0..whole.len() {
            let mut flipped = whole.clone();
            flipped[place] ^= 1;
            for damaged in [&flipped, &whole[..place]] {
                fs::write(&path, damaged).unwrap();
                assert_eq!(load(&path, "ours"), None);
            }
        }
    }
}
