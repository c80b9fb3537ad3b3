//! Places that the user keeps. Each is a small PNG that carries its scene, so any command can open it.

use std::path::{Path, PathBuf};

use glam::{UVec2, Vec4, uvec2};

use crate::error::{Error, InFile, Result};
use crate::output::{PendingFile, to_rgb8, write_png};
use crate::scene::Scene;

pub const THUMBNAIL: UVec2 = uvec2(320, 180);

pub struct Bookmark {
    pub path: PathBuf,
    /// Its place in the list, with which its file's name starts.
    number: u32,
    pub name: String,
    /// Whether a film goes through it.
    pub is_stop: bool,
}

pub struct Bookmarks {
    folder: PathBuf,
    pub all: Vec<Bookmark>,
}

impl Bookmark {
    fn at(path: PathBuf) -> Self {
        let stem = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let numbered = stem.split_once(' ').and_then(|(number, name)| Some((number.parse().ok()?, name)));
        let (number, name) = numbered.unwrap_or((0, &stem));
        Self { path, number, name: name.into(), is_stop: true }
    }
}

impl Bookmarks {
    pub fn load(data: &Path) -> Self {
        let folder = data.join("bookmarks");
        let paths = std::fs::read_dir(&folder).into_iter().flatten().flatten().map(|file| file.path());
        let mut all: Vec<_> =
            paths.filter(|path| path.extension().is_some_and(|own| own == "png")).map(Bookmark::at).collect();
        all.sort_by(|a, b| (a.number, &a.name).cmp(&(b.number, &b.name)));
        Self { folder, all }
    }

    /// With only what every system allows in a file's name.
    fn path_for(&self, number: u32, name: &str) -> PathBuf {
        let is_allowed = |letter: &char| !letter.is_control() && !r#"/\:*?"<>|"#.contains(*letter);
        self.folder
            .join(format!("{number:03} {}.png", name.trim().chars().filter(is_allowed).take(50).collect::<String>()))
    }

    /// `colours` are of a picture of the scene, which has this size.
    pub fn add(&mut self, name: &str, scene: &Scene, colours: &[Vec4], size: UVec2) -> Result<()> {
        let path = self.path_for(self.all.last().map_or(1, |last| last.number.saturating_add(1)), name);
        std::fs::create_dir_all(&self.folder).in_file(&path)?;
        let (mut file, mut pixels) = (PendingFile::create(&path)?, Some(to_rgb8(&thumbnail(colours, size))));
        write_png(&mut file, &Scene { size: THUMBNAIL, ..scene.clone() }, &[], || Ok(pixels.take()))?;
        file.commit_as_new().map(|()| self.all.push(Bookmark::at(path)))
    }

    pub fn rename(&mut self, index: usize, name: &str) -> Result<()> {
        self.move_to(index, self.all[index].number, name)
    }

    /// Changes places with the one before.
    pub fn raise(&mut self, index: usize) -> Result<()> {
        let Some(before) = index.checked_sub(1) else { return Ok(()) };
        self.all.swap(before, index);
        // Past all the numbers in use, so that no name is taken.
        let first = self.all.iter().map(|own| own.number).max().unwrap_or_default().saturating_add(1);
        (before..self.all.len()).zip(first..).try_for_each(|(index, number)| {
            let name = self.all[index].name.clone();
            self.move_to(index, number, &name)
        })
    }

    fn move_to(&mut self, index: usize, number: u32, name: &str) -> Result<()> {
        let (path, bookmark) = (self.path_for(number, name), &mut self.all[index]);
        if path != bookmark.path && path.exists() {
            return Err(Error::file(&path, "another bookmark has this name"));
        }
        std::fs::rename(&bookmark.path, &path).in_file(&path)?;
        *bookmark = Bookmark { is_stop: bookmark.is_stop, ..Bookmark::at(path) };
        Ok(())
    }

    /// It only moves to a folder beside the others', so that a slip loses nothing. Returns where.
    pub fn remove(&mut self, index: usize) -> Result<PathBuf> {
        let (folder, Bookmark { path, name, .. }) = (self.folder.with_file_name("removed-bookmarks"), &self.all[index]);
        let target = crate::output::unused_name(&folder.join(name).to_string_lossy(), "png");
        std::fs::create_dir_all(&folder).and_then(|()| std::fs::rename(path, &target)).in_file(path)?;
        self.all.remove(index);
        Ok(target)
    }
}

/// With the picture's whole height, as the scene has at any size. It is black where the picture is too narrow.
fn thumbnail(colours: &[Vec4], size: UVec2) -> Vec<Vec4> {
    const SAMPLES: u32 = 3;
    let scale = size.y as f32 / (SAMPLES * THUMBNAIL.y) as f32;
    let sample = |fine: UVec2| {
        let place = (fine.as_vec2() + 0.5 - (SAMPLES * THUMBNAIL).as_vec2() / 2.0) * scale + size.as_vec2() / 2.0;
        let pixel = Some(place.as_uvec2()).filter(|pixel| place.min_element() >= 0.0 && pixel.cmplt(size).all());
        pixel.map_or(Vec4::ZERO, |pixel| colours[(pixel.y * size.x + pixel.x) as usize])
    };
    let grid = |size: UVec2| (0..size.element_product()).map(move |index| uvec2(index % size.x, index / size.x));
    let mean = |pixel: UVec2| grid(UVec2::splat(SAMPLES)).map(|within| sample(SAMPLES * pixel + within)).sum::<Vec4>();
    grid(THUMBNAIL).map(|pixel| mean(pixel) / (SAMPLES * SAMPLES) as f32).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::PRESETS;

    #[test]
    fn bookmarks_keep_their_scenes_names_and_order() {
        let folder = tempfile::tempdir().unwrap();
        let mut bookmarks = Bookmarks::load(folder.path());
        for preset in &PRESETS[..3] {
            bookmarks.add(preset.name, &(preset.build)(), &[Vec4::ONE], UVec2::ONE).unwrap();
        }
        bookmarks.rename(1, "../a: b").unwrap();
        bookmarks.raise(2).unwrap();
        assert!(bookmarks.remove(0).unwrap().is_file());
        let again = Bookmarks::load(folder.path()).all;
        assert_eq!(again.iter().map(|own| own.name.as_str()).collect::<Vec<_>>(), ["seahorse", "..a b"]);
        let opened = crate::formats::open(&again[1].path, &Default::default(), &Default::default()).unwrap();
        assert_eq!(opened.scene.subject, (PRESETS[1].build)().subject);
    }
}
