//! MGH, MRC and AFNI.

use super::writers::{gzip, little_endian};
use super::*;

const GRIDS: [Grid; 4] = [Grid::AXIAL, Grid::SAGITTAL, Grid::OBLIQUE, Grid::TILTED];

/// With two frames.
pub fn mgh(grid: &Grid) -> Vec<u8> {
    let to_ras = DAffine3::from_scale(dvec3(-1.0, -1.0, 1.0)) * grid.to_patient;
    let [x, y, z] = [0, 1, 2].map(|axis| to_ras.matrix3.col(axis));
    let vectors = [
        [x, y, z].map(DVec3::length).into(),
        x.normalize(),
        y.normalize(),
        z.normalize(),
        to_ras.transform_point3(dvec3(3.0, 2.5, 2.0)),
    ];
    let mut bytes: Vec<u8> = [1, 6, 5, 4, 2, 4, 0].into_iter().flat_map(i32::to_be_bytes).chain([0, 1]).collect();
    bytes.extend(vectors.into_iter().flat_map(|vector| vector.as_vec3().to_array()).flat_map(f32::to_be_bytes));
    bytes.resize(284, 0);
    bytes.extend([0, 1].into_iter().flat_map(|frame| grid.raised(frame)).flat_map(i16::to_be_bytes));
    bytes
}

#[test]
fn mgh_is_placed_by_its_centre() {
    let folder = Folder::new();
    for grid in GRIDS {
        assert_in_place(&load(&folder.put("a.mgh", mgh(&grid))).0);
        assert_eq!(values_at(&folder.put("a.mgz", gzip(&mgh(&grid))), 1, 0), floats(grid.raised(1)));
    }
    let mut unplaced = mgh(&Grid::AXIAL);
    unplaced[29] = 0;
    assert_eq!(load(&folder.put("a.mgh", unplaced)).1.orientation.unwrap(), "LIA");
}

/// Columns run along z, rows along x and sections along y, in a cell whose x and z are 60 degrees apart.
pub fn mrc(big_endian: bool, changes: &[(usize, u32)]) -> Vec<u8> {
    let mut words = [0; 258];
    let cell = [20.0, 30.0, 80.0, 90.0, 60.0, 90.0].map(f32::to_bits);
    words[..19].copy_from_slice(&[&[6, 5, 4, 1, 1, 0, 0, 10, 10, 20][..], &cell, &[3, 1, 2]].concat());
    words[23] = 8;
    changes.iter().for_each(|&(index, word)| words[index] = word);
    let mut bytes: Vec<u8> =
        words.into_iter().flat_map(if big_endian { u32::to_be_bytes } else { u32::to_le_bytes }).collect();
    bytes[208..212].copy_from_slice(b"MAP ");
    [bytes, Grid::AXIAL.bytes(big_endian)].concat()
}

#[test]
fn mrc_follows_its_order_of_axes_and_its_cell() {
    let (folder, column) = (Folder::new(), dvec3(2.0, 0.0, 12_f64.sqrt()));
    for bytes in [mrc(false, &[]), gzip(&mrc(true, &[]))] {
        let (volume, _) = load(&folder.put("a.map", bytes));
        assert_values(&volume, &Grid::AXIAL);
        let in_angstroms = DAffine3::from_scale(DVec3::splat(1e7)) * volume.to_patient;
        assert!(in_angstroms.abs_diff_eq(DAffine3::from_cols(column, 2.0 * DVec3::X, 3.0 * DVec3::Y, column), 1e-6));
    }
}

#[test]
fn mrc_has_stacks_of_volumes_and_bytes_of_either_sign() {
    let folder = Folder::new();
    let stack = folder.put("a.mrc", mrc(false, &[(9, 2), (22, 401)]));
    assert_eq!(values_at(&stack, 1, 0), floats(Grid::AXIAL.values()[60..].to_vec()));
    let least = |changes: &[(usize, u32)]| load(&folder.put("a.mrc", mrc(false, changes))).1.min.unwrap();
    assert!(least(&[(3, 0)]) < 0.0 && least(&[(3, 0), (38, 1_146_047_817)]) >= 0.0);
    assert_eq!(load(&folder.put("like-dicom", mrc(false, &[(0, 8), (1, 3)]))).1.dims, [8, 3, 4]);
    assert_refused(&folder.put("a.mrc", mrc(false, &[(3, 4)])), &["complex"]);
}

fn attribute(kind: &str, name: &str, numbers: &[f64]) -> String {
    let values: Vec<String> = numbers.iter().map(f64::to_string).collect();
    format!("\ntype = {kind}-attribute\nname = {name}\ncount = {}\n {}\n", values.len(), values.join(" "))
}

/// The header and the data of two sub-bricks: doubled shorts with a factor of a half, and floats.
pub fn afni(grid: &Grid, geometry: &str) -> (String, Vec<u8>) {
    let history = attribute("integer", "DATASET_RANK", &[3.0, 9.0]) + "~";
    let header = [
        attribute("integer", "DATASET_RANK", &[3.0, 2.0]),
        format!("\ntype = string-attribute\nname = HISTORY_NOTE\ncount = {}\n'{history}\n", history.len()),
        attribute("integer", "DATASET_DIMENSIONS", &[6.0, 5.0, 4.0, 0.0, 0.0]),
        attribute("integer", "BRICK_TYPES", &[1.0, 3.0]),
        attribute("float", "BRICK_FLOAT_FACS", &[0.5, 0.0]),
        geometry.into(),
    ];
    let mut data = little_endian(&grid.values().iter().map(|value| 2 * value).collect::<Vec<_>>());
    data.extend(floats(grid.raised(1)).into_iter().flat_map(f32::to_le_bytes));
    (header.concat(), data)
}

pub fn afni_matrix(grid: &Grid) -> String {
    attribute("float", "IJK_TO_DICOM_REAL", &glam::DMat4::from(grid.to_patient).transpose().to_cols_array()[..12])
}

#[test]
fn afni_has_a_type_and_a_factor_for_each_frame() {
    let by_codes = attribute("integer", "ORIENT_SPECIFIC", &[3.0, 5.0, 1.0])
        + &attribute("float", "ORIGIN", &[7.0, 20.0, 5.0])
        + &attribute("float", "DELTA", &[1.0, -2.0, -3.0]);
    for (grid, geometry) in [(Grid::OBLIQUE, afni_matrix(&Grid::OBLIQUE)), (Grid::SAGITTAL, by_codes)] {
        let ((header, data), folder) = (afni(&grid, &geometry), Folder::new());
        let header = folder.put("a+orig.HEAD", header);
        assert_refused(&header, &[".BRIK", "missing"]);
        let data = folder.put("a+orig.BRIK.gz", gzip(&data));
        let (volume, info) = load(&header);
        assert_in_place(&volume);
        assert_eq!(info.min, grid.values().into_iter().min().map(f64::from));
        assert_eq!(values_at(&data, 1, 0), floats(grid.raised(1)));
    }
}
