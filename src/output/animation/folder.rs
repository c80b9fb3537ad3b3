//! A folder of numbered PNGs. Each says which animation it is of, so machines can share the folder with no lock.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::plan::Animation;
use crate::error::{Error, InFile, Result};
use crate::formats::png_text;
use crate::output::encode::write_png;
use crate::output::pending::PendingFile;
use crate::scene::Scene;

const IDENTITY_KEY: &str = "Deepglass animation";

pub struct Folder {
    path: PathBuf,
    identity: String,
    pub missing: Vec<u32>,
}

fn name(frame: u32) -> String {
    format!("frame-{frame:06}.png")
}

fn is_whole(png: &Path) -> bool {
    let mut end = [0; 8];
    File::open(png).and_then(|mut file| file.seek(SeekFrom::End(-8)).and_then(|_| file.read_exact(&mut end))).is_ok()
        && end.starts_with(b"IEND")
}

impl Folder {
    pub fn open(
        path: &Path,
        animation: &Animation,
        shows_cost: bool,
        frames: impl Iterator<Item = u32>,
    ) -> Result<Self> {
        fs::create_dir_all(path).in_file(path)?;
        let mut checksum = flate2::Crc::new();
        checksum.update(animation.scene.to_toml(&path.join(name(0)))?.as_bytes());
        for stop in &animation.tour.stops {
            checksum.update(stop.to_toml(&path.join(name(0)))?.as_bytes());
        }
        animation.julia_path.iter().for_each(|constant| checksum.update(format!("{constant};").as_bytes()));
        checksum.update(if shows_cost { b"cost" } else { b"" });
        let Animation { kind, frames: count, fps, keyframes, .. } = animation;
        let identity =
            format!("{kind:?}, {count} frames, {fps} fps, keyframes {keyframes}, scene {:08x}", checksum.sum());

        let listed = fs::read_dir(path).in_file(path)?.flatten();
        let names: Vec<String> = listed.map(|entry| entry.file_name().to_string_lossy().into_owned()).collect();
        let mut finished = HashSet::new();
        for name in names
            .iter()
            .filter(|name| name.starts_with("frame-") && name.ends_with(".png") && is_whole(&path.join(name)))
        {
            if png_text(&path.join(name), &[IDENTITY_KEY]).ok().flatten().as_ref() != Some(&identity) {
                return Err(Error::file(
                    path,
                    format!("it holds another animation's frames, such as {name}. Choose another folder"),
                ));
            }
            finished.insert(name);
        }
        let missing: Vec<u32> = frames.filter(|&frame| !finished.contains(&name(frame))).collect();
        // What a killed run left of the frames that are ours to draw.
        let prefixes: HashSet<String> =
            missing.iter().map(|&frame| PendingFile::prefix(Path::new(&name(frame)))).collect();
        for stale in names
            .iter()
            .filter(|name| name.ends_with(".part") && name.get(..18).is_some_and(|start| prefixes.contains(start)))
        {
            fs::remove_file(path.join(stale)).in_file(path)?;
        }
        missing.first().map(|&frame| PendingFile::create(&path.join(name(frame)))).transpose()?;
        Ok(Self { path: path.to_owned(), identity, missing })
    }

    pub fn write(
        &self,
        frame: u32,
        scene: &Scene,
        next_band: impl FnMut() -> Result<Option<Vec<[u8; 3]>>>,
    ) -> Result<()> {
        let mut file = PendingFile::create(&self.path.join(name(frame)))?;
        write_png(&mut file, scene, &[(IDENTITY_KEY, &self.identity)], next_band)?;
        file.commit()
    }
}
