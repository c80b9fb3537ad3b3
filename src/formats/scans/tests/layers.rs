//! Label maps and overlays from files of their own, and the scenes that keep them.

use super::dicom_writer::{Dicom, EXPLICIT};
use super::writers::{little_endian, metaimage_header, nifti, npy, nrrd, nrrd_fields};
use super::*;
use crate::formats::{Reel, VolumeSettings};
use crate::scene::Scene;

const GRID: Grid = Grid::AXIAL;

fn series(folder: &Folder, name: &str, frames: u32) -> PathBuf {
    let values = GRID
        .values()
        .into_iter()
        .flat_map(|value| (0..frames).map(move |frame| f32::from(value) + 1000.0 * frame as f32));
    folder.put(name, nrrd(&nrrd_fields(&GRID, Some(("list", frames))), values))
}

#[test]
fn a_layer_of_any_format_and_grid_has_its_values_where_the_scan_has_them() {
    let folder = Folder::new();
    let scan = folder.put("scan.nrrd", nrrd(&nrrd_fields(&GRID, None), floats(GRID.values())));
    let moved = |grid: Grid, by: DVec3| Grid { to_patient: DAffine3::from_translation(by) * grid.to_patient, ..grid };
    let sagittal = moved(Grid::SAGITTAL, dvec3(9.0, 0.0, 8.0));
    (0..4).for_each(|z| drop(folder.put(&format!("dicom/{z}"), Dicom::slice(&sagittal, z.into()).file(EXPLICIT))));
    let header = metaimage_header(&Grid::TILTED, "ElementDataFile = LOCAL");
    for layer in [
        folder.put("a.nii", nifti(&Grid::OBLIQUE, 1, false)),
        folder.put("a.mha", [header.into_bytes(), little_endian(&Grid::TILTED.values())].concat()),
        folder.0.path().join("dicom"),
    ] {
        let (scene, notes) = opened(&scan, &[&option("overlay", &layer), &option("labels", &layer)]).unwrap();
        let (overlay, labels) = (&scene.overlays[0], scene.labels.as_ref().unwrap());
        let own = &overlay.scan.volume;
        for patient in voxels(own.dims).map(|voxel| own.to_patient.transform_point3(voxel.as_dvec3())) {
            // The scan's centre is known from how it was written.
            let point = patient - dvec3(10.0, 9.0, 24.5);
            let found = (overlay.value_at(point).map(f64::from), labels.at(point).map(|label| label.number as f64));
            assert_eq!(found, (Some(field(patient).round()), Some(field(patient).round())), "{layer:?} at {patient}");
        }
        assert!(notes.iter().all(|note| !note.contains("misses")), "{notes:?}");
    }
}

#[test]
fn a_layer_that_cannot_be_right_is_told() {
    let folder = Folder::new();
    let scan = folder.put("scan.nii", nifti(&GRID, 1, false));
    let far = Grid { to_patient: DAffine3::from_translation(DVec3::X * 100.0) * GRID.to_patient, ..GRID };
    for kind in ["labels", "overlay"] {
        let notes = opened(&scan, &[&option(kind, &folder.put("far.nii", nifti(&far, 1, false)))]).unwrap().1;
        assert!(notes[0].contains("far.nii misses the scan") && notes[0].contains(" 100 mm"), "{notes:?}");
    }
    let (scene, notes) = opened(&scan, &[&option("overlay", &folder.put("bare.npy", npy(&GRID)))]).unwrap();
    assert!(notes[0].contains("voxel for voxel"));
    assert_eq!(scene.overlays[0].value_at(dvec3(-5.0, -2.0, -4.5)), Some(GRID.values()[0].into()));
    let fractions = folder.put("fractions.nrrd", nrrd(&nrrd_fields(&GRID, None), [0.5; 120]));
    for (options, cause) in [
        (vec![option("labels", &fractions)], "whole numbers"),
        (vec![option("labels", &scan), "--only-labels=5".into()], "no label 5"),
        (vec!["--hide-labels=1".into()], "no labels"),
        (vec!["--overlay-window=0,1".into()], "more often"),
        (vec![option("overlay", &scan), "--overlay-opacity=2".into()], "opacity"),
        (vec!["--channels=0,1".into()], "no channel 1"),
    ] {
        let message = opened(&scan, &options.iter().map(String::as_str).collect::<Vec<_>>()).err().unwrap().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn layers_keep_step_with_a_time_series() {
    let folder = Folder::new();
    let [scan, short] = [series(&folder, "three.nrrd", 3), series(&folder, "two.nrrd", 2)];
    let options = [option("overlay", &scan), option("overlay", &short), option("labels", &scan), "--frame=1".into()];
    let first_values = |scene: &VolumeScene| {
        let volumes =
            [&scene.scan, &scene.overlays[0].scan, &scene.overlays[1].scan].map(|scan| scan.volume.value(UVec3::ZERO));
        (volumes, scene.labels.as_ref().unwrap().map.labels[0].number)
    };
    let scene = scene_of(&scan, &options.each_ref().map(String::as_str));
    assert_eq!(first_values(&scene), ([1614.0, 1614.0, 614.0], 1614));
    let reel = Reel::default();
    let later = reel.at(&scene, 2, &Progress::default()).unwrap();
    assert_eq!((first_values(&later), later.window), (([2614.0, 2614.0, 614.0], 2614), scene.window));
    // A frame that is kept takes the looks that the scene has by then.
    let again = reel.find(&VolumeScene { window: [1.0, 2.0], ..scene }, 2).unwrap();
    assert!(again == VolumeScene { window: [1.0, 2.0], ..later });
}

#[test]
fn every_setting_survives_its_scene_file_and_its_command() {
    let folder = Folder::new();
    let scan = folder.put("scan.nrrd", nrrd(&nrrd_fields(&GRID, Some(("vector", 3))), (0..360_u16).map(f32::from)));
    let (layer, table) = (folder.put("layer.nii", nifti(&GRID, 1, false)), folder.put("names.txt", "614 Corner 1 2 3"));
    let files = [
        option("labels", &layer),
        option("label-table", &table),
        option("overlay", &layer),
        option("overlay", &series(&folder, "t.nrrd", 2)),
    ];
    let options = "--channels=2,0 --channel-colours=#102030,#405060 --channel-windows=-1:5,7:9 --hide-channels=2 \
        --label-colours=616:#ffffff --hide-labels=614 --label-style=both --label-opacity=0.1 \
        --label-surface-opacity=0.2 --overlay-window=-3,4 --overlay-window=5,6 --overlay-threshold=-2 \
        --overlay-two-sided=true --overlay-palette=ice \
        --overlay-opacity=0.3 --overlay-frame=0 --overlay-frame=1 --overlay-shown=false --colour-bar=false --reslice \
        --point=7,8,23 --focus=1,2,3 --ruler=1,2,3,4,5,6 --scale-bar=false --invert --by-value --bounces=3 --seed=9 \
        --sky=1,2 --key-light=3 --key-direction=-4,5 --exposure=-1 --tone-map=false --denoise=false --mode=planes";
    let scene =
        scene_of(&scan, &files.iter().map(String::as_str).chain(options.split_whitespace()).collect::<Vec<_>>());
    let (whole, saved) = (Scene::from(scene.clone()), folder.0.path().join("saved.toml"));
    let command = whole.command();
    assert!(options.split_whitespace().all(|option| command.contains(option)), "{command}");

    fs::write(&saved, whole.to_toml(&saved).unwrap()).unwrap();
    let words = command.split(" --").skip(1).map(|word| format!("--{word}"));
    let unquoted = words.flat_map(|word| {
        word.split(" '--").map(|part| format!("--{}", part.trim_start_matches('-'))).collect::<Vec<_>>()
    });
    let again: Vec<String> =
        unquoted.map(|word| word.trim_end_matches(" -o deepglass.png").trim_end_matches('\'').into()).collect();
    for reopened in [scene_of(&saved, &[]), scene_of(&scan, &again.iter().map(String::as_str).collect::<Vec<_>>())] {
        assert_eq!(VolumeSettings::of(&reopened), VolumeSettings::of(&scene));
    }
    // Options replace a scene's layers, whose files then need not be there.
    fs::remove_file(folder.0.path().join("t.nrrd")).unwrap();
    assert!(opened(&saved, &[]).err().unwrap().to_string().contains("t.nrrd is missing"));
    let replaced = scene_of(&saved, &[&files[2], "--channel=1"]);
    assert!(replaced.overlays.len() == 1 && replaced.overlays[0].is_shown && replaced.channels.is_empty());
}
