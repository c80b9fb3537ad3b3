//! One asymmetric phantom, saved in many layouts, must come back with each value at the same place in the patient.

mod convert;
mod damage;
mod dicom;
mod dicom_frames;
mod dicom_values;
mod dicom_writer;
mod first_look;
mod formats;
mod hints;
mod layers;
mod maps;
mod packed;
mod tiff;
mod tiff_writer;
mod vtk;
mod writers;
mod zarr;

use std::fs;
use std::path::{Path, PathBuf};

use glam::{DAffine3, DVec3, UVec3, dvec3, uvec3};

use super::reading::read_volume;
use super::request::Request;
use super::*;
use crate::error::Result;
use crate::formats::Settings;
use crate::progress::Progress;
use crate::scene::{Mode, Subject, VolumeScene};
use crate::volume::{Info, RawLayout, ReadOptions, SampleType, Volume};

/// Linear, so that resampling keeps it; and different along every axis, so that a mirror or a swap shows.
fn field(point: DVec3) -> f64 {
    100.0 + point.dot(dvec3(1.0, 7.0, 23.0))
}

#[derive(Clone, Copy)]
struct Grid {
    dims: UVec3,
    to_patient: DAffine3,
}

impl Grid {
    const AXIAL: Self = Self::new(dvec3(2.0, 0.0, 0.0), dvec3(0.0, 1.0, 0.0), dvec3(0.0, 0.0, 3.0));
    const SAGITTAL: Self = Self::new(dvec3(0.0, 1.0, 0.0), dvec3(0.0, 0.0, -2.0), dvec3(-3.0, 0.0, 0.0));
    const OBLIQUE: Self = Self::new(dvec3(3.0, 4.0, 0.0), dvec3(-4.0, 3.0, 0.0), dvec3(0.0, 0.0, 2.0));
    const TILTED: Self = Self::new(dvec3(1.0, 0.0, 0.0), dvec3(0.0, 4.0, -3.0), dvec3(0.0, 0.0, 2.0));

    const fn new(x: DVec3, y: DVec3, z: DVec3) -> Self {
        Self { dims: uvec3(6, 5, 4), to_patient: DAffine3::from_cols(x, y, z, dvec3(5.0, 7.0, 20.0)) }
    }

    fn values(&self) -> Vec<i16> {
        voxels(self.dims)
            .map(|voxel| field(self.to_patient.transform_point3(voxel.as_dvec3())).round() as i16)
            .collect()
    }

    /// Its values, raised by 1000 for each `step`, to tell frames and channels apart.
    fn raised(&self, step: usize) -> Vec<i16> {
        self.values().into_iter().map(|value| value + 1000 * step as i16).collect()
    }

    fn bytes(&self, big_endian: bool) -> Vec<u8> {
        self.values().into_iter().flat_map(if big_endian { i16::to_be_bytes } else { i16::to_le_bytes }).collect()
    }
}

fn voxels(dims: UVec3) -> impl Iterator<Item = UVec3> {
    (0..dims.element_product())
        .map(move |index| uvec3(index % dims.x, index / dims.x % dims.y, index / dims.x / dims.y))
}

struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::Builder::new().prefix("café scans ").tempdir().unwrap())
    }

    fn put(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, bytes).unwrap();
        path
    }
}

fn load_with(path: &Path, options: ReadOptions) -> Result<(Volume, Info)> {
    read_volume(
        path,
        &Request { options: &options, progress: &Progress::default(), needs_statistics: true, sink: None },
    )
}

#[track_caller]
fn load(path: &Path) -> (Volume, Info) {
    load_with(path, ReadOptions::default()).unwrap()
}

/// As the command line would, with these options.
fn opened(path: &Path, options: &[&str]) -> Result<(VolumeScene, Vec<String>)> {
    use clap::{Args, FromArgMatches};
    let matches = Settings::augment_args(clap::Command::new("").no_binary_name(true)).get_matches_from(options);
    let opened = crate::formats::open(path, &Settings::from_arg_matches(&matches).unwrap(), &Progress::default())?;
    let Subject::Volume(volume) = opened.scene.subject else { panic!("not a volume") };
    Ok((volume, opened.notes))
}

#[track_caller]
fn scene_of(path: &Path, options: &[&str]) -> VolumeScene {
    opened(path, options).unwrap().0
}

fn option(name: &str, path: &Path) -> String {
    format!("--{name}={}", path.display())
}

fn values_of(volume: &Volume) -> Vec<f32> {
    voxels(volume.dims).map(|voxel| volume.value(voxel)).collect()
}

#[track_caller]
fn load_at(path: &Path, frame: u32, channel: u32) -> (Volume, Info) {
    load_with(path, ReadOptions { frame, channel: Some(channel), ..Default::default() }).unwrap()
}

#[track_caller]
fn values_at(path: &Path, frame: u32, channel: u32) -> Vec<f32> {
    values_of(&load_at(path, frame, channel).0)
}

fn floats<T: Into<f32>>(values: impl IntoIterator<Item = T>) -> Vec<f32> {
    values.into_iter().map(Into::into).collect()
}

/// `pixels` are red, green and blue by turns.
#[track_caller]
fn assert_colours(path: &Path, pixels: &[u8], tolerance: f32) {
    assert_eq!(load(path).1.channels, 3);
    for channel in 0..3 {
        let (found, right) =
            (values_at(path, 0, channel), floats(pixels.iter().copied().skip(channel as usize).step_by(3)));
        let is_near = found.iter().zip(&right).all(|(found, right)| (found - right).abs() <= tolerance);
        assert!(is_near && found.len() == right.len(), "{found:?} is not {right:?}");
    }
}

#[track_caller]
fn assert_noted(volume: &Volume, word: &str) {
    assert!(volume.notes.iter().any(|note| note.contains(word)), "{:?}", volume.notes);
}

#[track_caller]
fn assert_in_place(volume: &Volume) {
    assert!(volume.oriented);
    assert_on_field(volume);
}

#[track_caller]
fn assert_on_field(volume: &Volume) {
    for voxel in voxels(volume.dims) {
        let right = field(volume.to_patient.transform_point3(voxel.as_dvec3()));
        assert!(
            (f64::from(volume.value(voxel)) - right).abs() < 0.51,
            "{voxel}: {} is not {right}",
            volume.value(voxel)
        );
    }
}

#[track_caller]
fn assert_values(volume: &Volume, grid: &Grid) {
    assert_eq!(volume.dims, grid.dims);
    assert_eq!(voxels(volume.dims).map(|voxel| volume.value(voxel) as i16).collect::<Vec<_>>(), grid.values());
}

#[track_caller]
fn assert_refused(path: &Path, causes: &[&str]) {
    let message = load_with(path, ReadOptions::default()).unwrap_err().to_string();
    assert!(causes.iter().all(|cause| message.contains(cause)), "{message}");
}
