//! What goes wrong with DICOM in other viewers.

use super::dicom_writer::*;
use super::*;

pub fn series(grid: &Grid, places: &[f64], syntax: &str, change: impl Fn(usize, Dicom) -> Dicom) -> Folder {
    let folder = Folder::new();
    for (index, &z) in places.iter().enumerate() {
        folder
            .put(&format!("sub{}/IM{}", index % 2, index * 7 % 11), change(index, Dicom::slice(grid, z)).file(syntax));
    }
    folder
}

const EVEN: [f64; 4] = [0.0, 1.0, 2.0, 3.0];

#[test]
fn any_order_orientation_and_syntax_gives_true_geometry() {
    for grid in [Grid::AXIAL, Grid::SAGITTAL, Grid::OBLIQUE, Grid::TILTED] {
        for syntax in [IMPLICIT, EXPLICIT, BIG_ENDIAN, DEFLATED, RLE] {
            let (volume, info) = load(series(&grid, &EVEN, syntax, |_, slice| slice).0.path());
            assert_in_place(&volume);
            assert_values(&volume, &grid);
            assert!(!format!("{info:?} {:?}", volume.notes).contains("Secret"));
        }
    }
    let (volume, info) = load(series(&Grid::TILTED, &EVEN, EXPLICIT, |_, slice| slice).0.path());
    assert!(volume.notes[0].contains("tilted by 36.9") && (info.spacing_mm.unwrap()[2] - 1.6).abs() < 1e-9);
}

#[test]
fn a_missing_slice_is_filled_in_with_a_note() {
    let (volume, info) = load(series(&Grid::TILTED, &[0.0, 1.0, 3.0, 4.0], EXPLICIT, |_, slice| slice).0.path());
    assert_in_place(&volume);
    assert_eq!((volume.dims.z, info.dims[2]), (5, 4));
    assert!(volume.notes.iter().any(|note| note.contains("resampled")));
}

#[test]
fn each_slice_has_its_own_rescaling() {
    let rescaled = |index: usize, slice: Dicom| {
        let factor = index as i16 + 1;
        slice
            .map_pixels(|value| (value - 50) * factor)
            .numbers(0x0028_1052, &[50.0])
            .numbers(0x0028_1053, &[1.0 / f64::from(factor)])
    };
    assert_in_place(&load(series(&Grid::AXIAL, &EVEN, EXPLICIT, rescaled).0.path()).0);
}

#[test]
fn signs_are_extended_and_padding_is_left_out_of_the_window() {
    let first = Grid::AXIAL.values()[0];
    let folder = series(&Grid::AXIAL, &EVEN, EXPLICIT, |_, slice| {
        let slice = slice.map_pixels(|value| if value == first { -2000 } else { -value } & 0xfff);
        slice.words(0x0028_0101, &[12]).words(0x0028_0120, &[-2000]).text(0x0028_0004, "CS", "MONOCHROME1")
    });
    let scan = read(folder.0.path(), &ReadOptions::default(), &Progress::default()).unwrap();
    assert_eq!((scan.info.min, scan.volume.value(UVec3::X)), (Some(-2000.0), f32::from(-first - 2)));
    assert!(scan.volume.inverted && scan.window[0] > -1000.0);
}

#[test]
fn the_largest_series_opens_and_others_can_be_picked() {
    let folder = series(&Grid::AXIAL, &EVEN, EXPLICIT, |_, slice| slice);
    let other = Dicom::slice(&Grid::SAGITTAL, 0.0);
    folder.put("scout", other.clone().text(IMAGE_TYPE, "CS", "ORIGINAL\\PRIMARY\\LOCALIZER").file(EXPLICIT));
    folder.put("other", other.text(0x0020_000e, "UI", "1.2.4").numbers(0x0020_0011, &[7.0]).file(EXPLICIT));
    folder.put("DICOMDIR", Dicom::default().text(0x0004_1130, "CS", "DISC").file(EXPLICIT));
    folder.put("readme.txt", "stray");
    let (volume, info) = load(folder.0.path());
    assert_values(&volume, &Grid::AXIAL);
    assert_eq!(info.series.iter().map(|series| series.key.as_str()).collect::<Vec<_>>(), ["3", "3.2", "7"]);
    let (_, info) = load_with(folder.0.path(), ReadOptions { series: Some("7".into()), ..Default::default() }).unwrap();
    assert_eq!(info.orientation.unwrap(), "PIR");
}

#[test]
fn a_stray_image_is_a_series_of_its_own() {
    let wider = Grid { dims: uvec3(7, 5, 4), ..Grid::AXIAL };
    let plain = Dicom::slice(&Grid::AXIAL, 9.0);
    for stray in [
        Dicom::slice(&Grid::OBLIQUE, 5.0),
        Dicom::slice(&wider, 5.0),
        plain.clone().without(&[POSITION, ORIENTATION]),
        plain.text(IMAGE_TYPE, "CS", "DERIVED\\SECONDARY\\SCREEN SAVE"),
    ] {
        let folder = series(&Grid::AXIAL, &EVEN, EXPLICIT, |_, slice| slice);
        folder.put("a-stray", stray.file(EXPLICIT));
        let (volume, info) = load(folder.0.path());
        assert_values(&volume, &Grid::AXIAL);
        assert_eq!(info.series.iter().map(|series| series.dims[2]).collect::<Vec<_>>(), [4, 1]);
    }
}

#[test]
fn slices_that_make_no_volume_are_refused_by_name() {
    let wider = Grid { dims: uvec3(7, 5, 4), ..Grid::AXIAL };
    for (odd, cause) in [(Grid::OBLIQUE, "not parallel"), (wider, "not of one size")] {
        let folder = series(&Grid::AXIAL, &[0.0], EXPLICIT, |_, slice| slice);
        folder.put("a-odd", Dicom::slice(&odd, 5.0).file(EXPLICIT));
        assert_refused(folder.0.path(), &[cause, "a-odd"]);
    }
    let (folder, whole) =
        (series(&Grid::AXIAL, &EVEN, EXPLICIT, |_, slice| slice), Dicom::slice(&Grid::AXIAL, 4.0).file(EXPLICIT));
    folder.put("cut", &whole[..whole.len() - 9]);
    assert_refused(folder.0.path(), &["truncated", "cut"]);
}

#[test]
fn enhanced_frames_are_sorted_by_their_own_positions() {
    let (grid, order) = (Grid::SAGITTAL, [2, 0, 3, 1]);
    let group = |z: usize| {
        let position = grid.to_patient.transform_point3(DVec3::Z * z as f64).to_array();
        Dicom::default().sequence(0x0020_9113, &[Dicom::default().numbers(POSITION, &position)])
    };
    let pixels = order.map(|z| grid.values()[30 * z..][..30].to_vec()).concat();
    let file = Dicom::slice(&grid, 9.0)
        .numbers(FRAME_COUNT, &[4.0])
        .sequence(PER_FRAME, &order.map(group))
        .words(PIXELS, &pixels);
    let (volume, _) = load(&Folder::new().put("enhanced", file.file(EXPLICIT)));
    assert_in_place(&volume);
    assert_values(&volume, &grid);
}

#[test]
fn a_meta_group_needs_no_preamble() {
    let file = Dicom::slice(&Grid::OBLIQUE, 0.0).file(IMPLICIT);
    assert_in_place(&load(&Folder::new().put("bare", &file[132..])).0);
}
