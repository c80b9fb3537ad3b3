//! Damaged files are refused, or read as some sound volume. They never cause a panic.

use super::writers::*;
use super::*;
use crate::mutation::mutants;
use crate::scene::{Scene, VolumeScene};

fn samples() -> Vec<Vec<u8>> {
    let grid = Grid::OBLIQUE;
    let mut samples = vec![
        nifti(&grid, 1, false),
        nifti(&grid, 2, true),
        gzip(&nifti(&grid, 1, false)),
        [nrrd_header(&grid, "raw").into(), b"\n".to_vec(), grid.bytes(false)].concat(),
        [metaimage_header(&grid, "ElementDataFile = LOCAL").into(), grid.bytes(false)].concat(),
        npy(&grid),
        tiff(&grid.values(), "ImageJ=1\nimages=4\nslices=4\nunit=mm\n"),
    ];
    samples.extend([IMPLICIT, EXPLICIT, RLE].map(|syntax| Dicom::slice(&grid, 0.0).file(syntax)));
    samples
}

#[test]
fn a_truncated_file_says_so() {
    let folder = Folder::new();
    samples().iter().for_each(|whole| assert_refused(&folder.put("cut", &whole[..whole.len() - 30]), &["truncated"]));
}

#[test]
fn a_header_that_promises_gigabytes_is_refused() {
    let huge = nifti(&Grid::AXIAL, 1, false)
        .into_iter()
        .enumerate()
        .map(|(index, byte)| if matches!(index, 43 | 45 | 47) { 8 } else { byte });
    assert_refused(&Folder::new().put("huge.nii.gz", gzip(&huge.collect::<Vec<_>>())), &["promises"]);
}

#[test]
fn whatever_is_read_makes_a_valid_scene() {
    let (folder, mut outcomes) = (Folder::new(), [0, 0]);
    for bytes in samples().iter().flat_map(|sample| mutants(sample, 1500)) {
        let scan = read(&folder.put("mutant", &bytes), &ReadOptions::default(), &Progress::default());
        outcomes[usize::from(scan.is_ok())] += 1;
        if let Ok(scan) = scan {
            assert_eq!(scan.volume.voxels.count(), scan.volume.voxel_count());
            let scene = Scene::from(VolumeScene::new(scan.into()));
            assert!(scene.validate().is_ok(), "{:?} from {}", scene.validate(), bytes.escape_ascii());
        }
    }
    assert!(outcomes.iter().all(|&count| count > 1000), "{outcomes:?}");
}
