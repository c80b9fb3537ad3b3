//! What a scan's first picture is, and that scenes of version 1 take none.

use super::dicom_writer::{Dicom, EXPLICIT};
use super::tiff_writer::stack;
use super::writers::{nifti, nrrd, nrrd_fields};
use super::*;
use crate::formats::VolumeSettings;

const CUBE: Grid = Grid { dims: UVec3::splat(24), to_patient: DAffine3::IDENTITY };

/// `value` takes the distance from the centre. A little noise is added.
fn round(value: impl Fn(f32) -> f32) -> Vec<f32> {
    let mut random = fastrand::Rng::with_seed(1);
    voxels(CUBE.dims).map(|voxel| value((voxel.as_vec3() - 11.5).length()) + random.f32()).collect()
}

fn cube(folder: &Folder, values: Vec<f32>) -> PathBuf {
    folder.put("cube.nrrd", nrrd(&nrrd_fields(&CUBE, None), values))
}

fn fluorescence(folder: &Folder) -> PathBuf {
    let values: Vec<i16> = (0..30 * 16).map(|index| if index % 41 == 0 { 900 } else { 10 + index % 7 }).collect();
    folder.put("spots.tif", stack(&values, "ImageJ=1.54\nchannels=2\nslices=8\nmode=composite"))
}

fn monochrome_1(folder: &Folder) -> PathBuf {
    for z in 0..4 {
        folder.put(
            &format!("dicom/{z}"),
            Dicom::slice(&Grid::AXIAL, z.into()).text(0x0028_0004, "CS", "MONOCHROME1").file(EXPLICIT),
        );
    }
    folder.0.path().join("dicom")
}

fn atlas(folder: &Folder) -> PathBuf {
    cube(folder, round(|distance| (3.0 - distance / 4.0).max(0.0).floor()).into_iter().map(f32::floor).collect())
}

#[test]
fn fluorescence_is_projected_along_z_with_all_its_channels() {
    let folder = Folder::new();
    let (path, scene) = (fluorescence(&folder), scene_of(&fluorescence(&folder), &[]));
    assert!(scene.mode == Mode::Mip && scene.camera.ortho && scene.channels.len() == 2);
    // As the pages are stored: x to the right, and y down.
    assert!(scene.rays().right.abs_diff_eq(DVec3::X, 1e-9) && scene.rays().up.abs_diff_eq(-DVec3::Y, 1e-9));
    let alone = scene_of(&path, &["--channel=1", "--view=left"]);
    assert!(alone.mode == Mode::Mip && !alone.camera.ortho && alone.channels.is_empty());
}

#[test]
fn tissue_is_cut_open_in_a_window_for_its_inside() {
    let folder = Folder::new();
    let head = cube(&folder, round(|distance| [40.0, 1200.0, -1000.0][(distance - 9.0).clamp(0.0, 2.0) as usize]));
    let scene = scene_of(&head, &[]);
    assert_eq!((scene.mode, scene.window, scene.guides, scene.scale_bar), (Mode::Planes, [-160.0, 240.0], true, true));
    // Options that were for the whole volume still get it, in its whole window.
    for option in ["--view=left", "--transfer=ct-bone", "--shadows", "--mode=dvr"] {
        let scene = scene_of(&head, &[option]);
        assert!(scene.mode == Mode::Dvr && !scene.guides && scene.window[1] > 1000.0, "{option}");
    }
    let windowed =
        Dicom::slice(&Grid::AXIAL, 0.0).numbers(0x0028_1050, &[630.0, 5.0]).numbers(0x0028_1051, &[20.0, 9.0]);
    assert_eq!(scene_of(&folder.put("slice.dcm", windowed.file(EXPLICIT)), &[]).window, [620.0, 640.0]);
}

#[test]
fn dark_things_on_a_light_ground_are_inverted() {
    let folder = Folder::new();
    let path = cube(&folder, round(|distance| if distance < 5.0 { 20.0 } else { 200.0 }));
    let scene = scene_of(&path, &[]);
    assert!(scene.invert && scene.mode == Mode::Mip);
    assert!(scene.transfer.opacity(20.0) > 0.5 && scene.transfer.opacity(200.5) == 0.0);
    assert!(!scene_of(&cube(&folder, round(|distance| 10.0 * distance.min(16.0))), &[]).invert);
    assert!(!scene_of(&cube(&folder, vec![200.0; 24 * 24 * 24]), &[]).invert, "a ground with nothing on it");
}

#[test]
fn electron_density_is_a_surface() {
    let mut words = [0_u32; 256];
    words[..4].copy_from_slice(&[24, 24, 24, 2]);
    words[16..19].copy_from_slice(&[1, 2, 3]);
    let values = round(|distance| 30.0 * (-distance * distance / 20.0).exp() - 0.5).into_iter().map(f32::to_bits);
    let bytes: Vec<u8> = words.into_iter().chain(values).flat_map(u32::to_le_bytes).collect();
    let scene = scene_of(&Folder::new().put("a.map", bytes), &[]);
    assert!(scene.mode == Mode::Iso && (3.0..15.0).contains(&scene.level), "{}", scene.level);
}

#[test]
fn a_label_map_alone_is_drawn_as_labels_and_a_phantom_is_not() {
    let folder = Folder::new();
    let scene = scene_of(&atlas(&folder), &[]);
    assert!(scene.as_labels && scene.labels.as_ref().unwrap().at(scene.crosshair()).is_some());
    assert!(
        ["--as-labels=false", "--window=0,2"]
            .iter()
            .all(|option| scene_of(&atlas(&folder), &[option]).labels.is_none())
    );
    let phantom =
        round(|distance| (3.0 - distance / 4.0).max(0.0).floor() * 100.0).into_iter().map(f32::floor).collect();
    let mut declared = nifti(&Grid::AXIAL, 1, false);
    declared[68..70].copy_from_slice(&1002_u16.to_le_bytes());
    assert!(scene_of(&folder.put("declared.nii", declared), &[]).as_labels);
    let ramp = voxels(CUBE.dims).map(|voxel| voxel.z as f32).collect();
    let slope = voxels(CUBE.dims).map(|voxel| (voxel.element_sum() / 5).saturating_sub(4) as f32).collect();
    assert!([phantom, ramp, slope].map(|values| scene_of(&cube(&folder, values), &[]).as_labels) == [false; 3]);
}

#[test]
fn a_scene_of_version_1_keeps_the_defaults_that_it_was_written_for() {
    let folder = Folder::new();
    for (path, mode) in
        [(fluorescence(&folder), Mode::Slice), (monochrome_1(&folder), Mode::Xray), (atlas(&folder), Mode::Dvr)]
    {
        let name = path.file_name().unwrap().to_str().unwrap();
        let [old, new] = [1, 2].map(|version| {
            scene_of(&folder.put("scene.toml", format!("version = {version}\n[volume]\nfile = \"{name}\"")), &[])
        });
        assert!(old.channels.is_empty() && old.labels.is_none() && !old.guides && old.window == old.scan.window);
        assert_eq!((old.mode, old.by_value), (mode, name == "dicom"));
        assert!(!old.camera.ortho && old.camera.magnify == 1.0);
        assert_eq!(VolumeSettings::of(&new), VolumeSettings::of(&scene_of(&path, &[])));
        // Saved again, it is of version 2 and still the same.
        let again = folder.0.path().join("again.toml");
        fs::write(&again, crate::scene::Scene::from(old.clone()).to_toml(&again).unwrap()).unwrap();
        assert_eq!(VolumeSettings::of(&scene_of(&again, &[])), VolumeSettings::of(&old));
    }
}
