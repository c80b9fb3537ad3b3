//! Damaged files are refused, or read as some sound volume. They never cause a panic.

use super::dicom_writer::*;
use super::writers::*;
use super::*;
use crate::mutation::mutants;
use crate::scene::{Scene, VolumeScene};

const MUTANTS: usize = 700;

fn samples() -> Vec<Vec<u8>> {
    let grid = Grid::OBLIQUE;
    let mut samples = vec![
        nifti(&grid, 1, false),
        nifti(&grid, 2, true),
        gzip(&nifti(&grid, 1, false)),
        [nrrd_header(&grid, "raw").into(), b"\n".to_vec(), grid.bytes(false)].concat(),
        [metaimage_header(&grid, "ElementDataFile = LOCAL").into(), grid.bytes(false)].concat(),
        npy(&grid),
        tiff::imagej(),
        tiff::shaped(),
        tiff::ome(),
        tiff::lsm(),
        maps::mgh(&grid),
        maps::mrc(false, &[]),
        vtk::legacy(false),
        vtk::legacy(true),
    ];
    samples.extend([IMPLICIT, EXPLICIT, RLE].map(|syntax| Dicom::slice(&grid, 0.0).file(syntax)));
    samples.extend(
        [
            dicom_frames::mosaic(true),
            dicom_frames::uih_grid(),
            dicom_frames::gated_tomogram(),
            dicom_frames::segmentation(),
            dicom_values::with_modality_table(),
            dicom_values::with_palette(),
        ]
        .map(|file| file.file(EXPLICIT)),
    );
    samples.push(Dicom::picture("RGB", 3, &packed::bytes(packed::JPEG_LS_BY_PIXEL)).file(JPEG_LS));
    samples.extend(tiff::compressed_pages().into_iter().map(|page| tiff_writer::file(&[page])));
    samples.extend(vtk::image_data());
    samples
}

#[test]
fn a_truncated_file_says_so() {
    let folder = Folder::new();
    for whole in samples() {
        // Only the pages of the chosen channel are read.
        let channel = Some(load(&folder.put("whole", &whole)).1.channels - 1);
        let cut = folder.put("cut", &whole[..whole.len() - if whole.ends_with(b"</VTKFile>") { 70 } else { 10 }]);
        let message = load_with(&cut, ReadOptions { channel, ..Default::default() }).unwrap_err().to_string();
        assert!(message.contains("truncated"), "{message}");
    }
}

#[test]
fn a_header_that_promises_gigabytes_is_refused() {
    let huge = nifti(&Grid::AXIAL, 1, false)
        .into_iter()
        .enumerate()
        .map(|(index, byte)| if matches!(index, 43 | 45 | 47) { 8 } else { byte });
    assert_refused(&Folder::new().put("huge.nii.gz", gzip(&huge.collect::<Vec<_>>())), &["promises"]);
    let mut mgh = maps::mgh(&Grid::AXIAL);
    [6, 10, 14].into_iter().for_each(|byte| mgh[byte] = 8);
    for bytes in [mgh, maps::mrc(false, &[(0, 2000), (1, 2000), (2, 2000)])] {
        assert_refused(&Folder::new().put("huge", gzip(&bytes)), &["promises"]);
    }
}

/// Whether it could be read.
fn is_sound(path: &Path, damaged: &[u8]) -> bool {
    let Ok(scan) = read(path, &ReadOptions::default(), &Progress::default()) else { return false };
    assert_eq!(scan.volume.voxels.count(), scan.volume.voxel_count());
    let scene = Scene::from(VolumeScene::new(scan.into()));
    assert!(scene.validate().is_ok(), "{:?} from {}", scene.validate(), damaged.escape_ascii());
    true
}

#[test]
fn whatever_is_read_makes_a_valid_scene() {
    let folder = Folder::new();
    for (index, sample) in samples().iter().enumerate() {
        let read = mutants(sample, MUTANTS).filter(|bytes| is_sound(&folder.put("mutant", bytes), bytes)).count();
        assert!((1..MUTANTS).contains(&read), "{read} mutants of sample {index} were read");
    }
}

#[test]
fn so_it_does_whichever_file_of_a_data_set_is_damaged() {
    let (header, data) = maps::afni(&Grid::AXIAL, &maps::afni_matrix(&Grid::AXIAL));
    let afni = vec![("a.HEAD".into(), header.into()), ("a.BRIK".into(), data)];
    let blosc = [packed::BLOSC_LZ, packed::BLOSC_LZ4_BYTES, packed::BLOSC_ZSTD_BITS].map(zarr::blosc);
    for files in [afni, zarr::version_2("C"), zarr::sharded(&[0, 1])].into_iter().chain(blosc) {
        let (folder, mut outcomes) = (Folder::new(), [0, 0]);
        let paths: Vec<PathBuf> = files.iter().map(|(name, bytes)| folder.put(name, bytes)).collect();
        for (name, whole) in &files {
            for bytes in mutants(whole, MUTANTS / 2) {
                folder.put(name, &bytes);
                outcomes[usize::from(is_sound(&paths[0], &bytes))] += 1;
            }
            folder.put(name, whole);
        }
        assert!(outcomes.iter().all(|&count| count > 0), "{outcomes:?}");
    }
}
