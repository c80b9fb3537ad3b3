//! Which slices make a frame, and where frames and tiles lie.

use super::dicom_writer::*;
use super::*;

const GRID: Grid = Grid::SAGITTAL;
const FRAME_INCREMENT: u32 = 0x0028_0009;

/// Three frames of four slices, whose instance numbers say nothing of either. `mark` may leave a slice out.
fn jumbled(syntax: &str, mark: impl Fn(usize, usize, Dicom) -> Option<Dicom>) -> Folder {
    let folder = Folder::new();
    for index in 0..12 {
        let (frame, z) = (index / 4, index % 4);
        let slice = Dicom::slice(&GRID, z as f64).map_pixels(|value| value + 1000 * frame as i16);
        let number = (frame + z) % 3 * 4 + z;
        if let Some(slice) = mark(frame, z, slice.numbers(INSTANCE_NUMBER, &[number as f64])) {
            folder.put(&format!("{number}.dcm"), slice.file(syntax));
        }
    }
    folder
}

#[track_caller]
fn assert_frames(path: &Path, steps: &[usize]) {
    assert_eq!(load(path).1.frames as usize, steps.len());
    for (frame, &step) in (0..).zip(steps) {
        assert_eq!(values_at(path, frame, 0), floats(GRID.raised(step)), "frame {frame}");
    }
}

fn doubles(numbers: &[f64]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_le_bytes()).collect()
}

#[test]
fn slices_form_frames_by_what_they_are() {
    let marks: [fn(usize, usize, Dicom) -> Dicom; 8] = [
        |frame, z, slice| slice.bytes(0x0018_9087, "FD", &doubles(&[(500 * frame + z * frame) as f64])),
        |frame, _, slice| slice.bytes(0x0018_9089, "FD", &doubles(&DVec3::AXES[2 - frame].to_array())),
        |frame, _, slice| {
            slice.text(
                IMAGE_TYPE,
                "CS",
                ["ORIGINAL\\PRIMARY\\M", "ORIGINAL\\PRIMARY\\P", "ORIGINAL\\PRIMARY\\R"][frame],
            )
        },
        |frame, _, slice| slice.numbers(0x0018_0081, &[10.0 * frame as f64]),
        // Each place has trigger times of its own.
        |frame, z, slice| slice.numbers(0x0018_1060, &[(frame * (40 + z) + z) as f64]),
        |frame, z, slice| slice.text(0x0008_0032, "TM", &format!("{}{z}", ["23595", "00000", "00001"][frame])),
        // A private block may lie anywhere in its group, and another maker's may lie where it usually does.
        |frame, z, slice| {
            let other =
                slice.text(0x0019_0010, "LO", "OTHER").numbers(0x0019_100c, &[((frame + z) % 3) as f64 * 100.0]);
            other.text(0x0019_0011, "LO", "SIEMENS MR HEADER").numbers(0x0019_110c, &[500.0 * frame as f64])
        },
        |frame, _, slice| {
            slice.text(0x2001_0010, "LO", "Philips Imaging DD 001").bytes(
                0x2001_1003,
                "UN",
                &(frame as f32).to_le_bytes(),
            )
        },
    ];
    for mark in marks {
        for syntax in [IMPLICIT, EXPLICIT] {
            assert_frames(jumbled(syntax, |frame, z, slice| Some(mark(frame, z, slice))).0.path(), &[0, 1, 2]);
        }
    }
}

#[test]
fn one_odd_acquisition_number_does_not_mix_frames() {
    let folder = jumbled(EXPLICIT, |frame, z, slice| {
        let acquisition = if (frame, z) == (2, 1) { 19.0 } else { 23.0 };
        Some(slice.numbers(INSTANCE_NUMBER, &[(3 * z + frame) as f64]).numbers(0x0020_0012, &[acquisition]))
    });
    assert_frames(folder.0.path(), &[0, 1, 2]);
}

#[test]
fn a_frame_that_lacks_a_slice_is_left_out_and_borrows_none() {
    let folder = jumbled(EXPLICIT, |frame, z, slice| {
        ((frame, z) != (1, 2)).then(|| slice.bytes(0x0018_9087, "FD", &doubles(&[500.0 * frame as f64])))
    });
    assert_frames(folder.0.path(), &[0, 2]);
    assert_noted(&load(folder.0.path()).0, "3 of the slices");
}

fn placed(z: usize) -> Dicom {
    Dicom::default().numbers(POSITION, &GRID.to_patient.transform_point3(DVec3::Z * z as f64).to_array())
}

#[test]
fn enhanced_frames_follow_their_indices() {
    let stored = || (0..12).map(|index| (index * 5 % 12 / 4, index * 5 % 4));
    let pixels: Vec<i16> = stored().flat_map(|(frame, z)| GRID.raised(frame)[30 * z..][..30].to_vec()).collect();
    for (tag, first) in [(0x0020_9157, 0), (0x0020_9128, 1)] {
        let group = |(frame, z): (usize, usize)| {
            let indices = [z, frame].map(|index| (index as u32 + 1).to_le_bytes())[first..].concat();
            let content = Dicom::default().bytes(tag, "UL", &indices);
            Dicom::default().sequence(0x0020_9111, &[content]).sequence(0x0020_9113, &[placed(z)])
        };
        let file = Dicom::slice(&GRID, 0.0).numbers(FRAME_COUNT, &[12.0]).words(PIXELS, &pixels);
        let file = file.sequence(PER_FRAME, &stored().map(group).collect::<Vec<_>>());
        assert_frames(&Folder::new().put("enhanced", file.file(IMPLICIT)), &[0, 1, 2]);
    }
}

/// The slices at `order` side by side, in two rows of `columns`.
fn sheet(order: &[usize], columns: usize) -> Dicom {
    let values = GRID.values();
    let pixel = |index: usize| {
        let (x, y) = (index % (6 * columns), index / (6 * columns));
        order.get(y / 5 * columns + x / 6).map_or(0, |z| values[30 * z + y % 5 * 6 + x % 6])
    };
    let pixels: Vec<i16> = (0..60 * columns).map(pixel).collect();
    let first = Dicom::slice(&GRID, order[0] as f64).numbers(SLICE_GAP, &[3.0]);
    first.words(0x0028_0010, &[10]).words(0x0028_0011, &[6 * columns as i16]).words(PIXELS, &pixels)
}

fn csa_header(fields: &[(&str, &[&str])]) -> Vec<u8> {
    let words = |words: &[usize]| words.iter().flat_map(|&word| (word as u32).to_le_bytes()).collect::<Vec<_>>();
    let mut bytes = [b"SV10\x04\x03\x02\x01".to_vec(), words(&[fields.len(), 77])].concat();
    for (name, items) in fields {
        bytes.extend([format!("{name:\0<64}").into_bytes(), words(&[1, 0, 0, items.len(), 77])].concat());
        for item in *items {
            let length = item.len() + 1;
            bytes.extend(words(&[length, length, 77, length]));
            bytes.extend(format!("{item:\0<0$}", length.next_multiple_of(4)).bytes());
        }
    }
    bytes
}

/// Its tiles run with the normal, or against it.
pub fn mosaic(is_reversed: bool) -> Dicom {
    let (order, normal) = if is_reversed { ([2, 1, 0], "1.0") } else { ([0, 1, 2], "-1.0") };
    let fields = [
        ("Other", &["Secret"][..]),
        ("NumberOfImagesInMosaic", &["3", ""]),
        ("SliceNormalVector", &[normal, "0", "0"]),
    ];
    let corner = GRID.to_patient.transform_point3(dvec3(-3.0, -2.5, order[0] as f64));
    let sheet =
        sheet(&order, 2).text(IMAGE_TYPE, "CS", "ORIGINAL\\PRIMARY\\M\\MOSAIC").numbers(POSITION, &corner.to_array());
    sheet.text(0x0029_0010, "LO", "SIEMENS CSA HEADER").bytes(0x0029_1010, "OB", &csa_header(&fields))
}

pub fn uih_grid() -> Dicom {
    let sheet = sheet(&[2, 1, 0], 2).without(&[POSITION]).text(IMAGE_TYPE, "CS", "ORIGINAL\\PRIMARY\\M\\VFRAME");
    sheet
        .text(0x0065_0010, "LO", "Image Private Header")
        .numbers(0x0065_1050, &[3.0])
        .sequence(0x0065_1051, &[2, 1, 0].map(placed))
}

#[test]
fn mosaics_and_grids_are_unpacked_in_place() {
    for file in [mosaic(false), mosaic(true), uih_grid()] {
        for syntax in [IMPLICIT, EXPLICIT] {
            let (volume, _) = load(&Folder::new().put("sheet", file.file(syntax)));
            assert_in_place(&volume);
            assert_eq!((volume.dims, volume.notes.len()), (uvec3(6, 5, 3), 0));
        }
    }
}

#[test]
fn a_private_header_that_lies_is_read_no_further() {
    let mut header = csa_header(&[("NumberOfImagesInMosaic", &["3"])]);
    header[104..108].fill(0xff);
    let (volume, _) = load(&Folder::new().put("sheet", mosaic(false).bytes(0x0029_1010, "OB", &header).file(EXPLICIT)));
    assert_eq!(volume.dims, uvec3(12, 10, 1));
    assert_noted(&volume, "shown as stored");
}

/// Two time slots, each with its slices against the normal.
pub fn gated_tomogram() -> Dicom {
    let detector = placed(3).numbers(ORIENTATION, &[0.0, 1.0, 0.0, 0.0, 0.0, -1.0]);
    let pixels = [0, 1].map(|slot| GRID.raised(slot).rchunks(30).flatten().copied().collect::<Vec<_>>()).concat();
    (Dicom::slice(&GRID, 0.0).without(&[POSITION, ORIENTATION]).text(MODALITY, "CS", "NM"))
        .numbers(SLICE_GAP, &[-3.0])
        .numbers(FRAME_COUNT, &[8.0])
        .words(FRAME_INCREMENT, &[0x54, 0x70, 0x54, 0x80])
        .sequence(0x0054_0022, &[detector])
        .words(0x0054_0070, &[1, 1, 1, 1, 2, 2, 2, 2])
        .words(0x0054_0080, &[1, 2, 3, 4, 1, 2, 3, 4])
        .words(PIXELS, &pixels)
}

#[test]
fn nuclear_medicine_is_placed_by_its_detector_and_its_vectors() {
    let folder = Folder::new();
    let path = folder.put("spect", gated_tomogram().file(EXPLICIT));
    assert_in_place(&load(&path).0);
    assert_frames(&path, &[0, 1]);
}

#[test]
fn a_cine_runs_in_time() {
    let cine = Dicom::slice(&GRID, 0.0).without(&[POSITION, ORIENTATION]).numbers(FRAME_COUNT, &[4.0]);
    let cine = cine.words(FRAME_INCREMENT, &[0x18, 0x1063]).words(PIXELS, &GRID.values());
    let (volume, info) = load_at(&Folder::new().put("cine", cine.file(EXPLICIT)), 2, 0);
    assert_eq!((info.dims, info.frames, volume.notes.len()), ([6, 5, 1], 4, 0));
    assert_eq!(values_of(&volume), floats(GRID.values()[60..90].to_vec()));
}

#[test]
fn pixels_are_sized_by_an_ultrasound_region_or_an_aspect_ratio() {
    let region = Dicom::default().words(0x0018_6024, &[3]).words(0x0018_6026, &[3]);
    let region = region.bytes(0x0018_602c, "FD", &doubles(&[0.05])).bytes(0x0018_602e, "FD", &doubles(&[0.1]));
    let (bare, folder) = (Dicom::slice(&GRID, 0.0).without(&[0x0028_0030]), Folder::new());
    for (file, width) in
        [(bare.clone().sequence(0x0018_6011, &[region]), 0.5), (bare.numbers(0x0028_0034, &[2.0, 1.0]), 1.0)]
    {
        assert_eq!(load(&folder.put("a", file.file(IMPLICIT))).0.spacing(), dvec3(width, 2.0 * width, 9.0));
    }
}

/// Stored frame n has only pixel n set. Their 30 bits each follow with no padding.
pub fn segmentation() -> Dicom {
    let group = |(segment, z): (i16, usize)| {
        let identity = Dicom::default().words(0x0062_000b, &[segment]);
        Dicom::default().sequence(0x0020_9113, &[placed(z)]).sequence(0x0062_000a, &[identity])
    };
    (Dicom::slice(&GRID, 0.0).text(MODALITY, "CS", "SEG").numbers(SLICE_GAP, &[3.0]).numbers(FRAME_COUNT, &[3.0]))
        .words(0x0028_0100, &[1])
        .words(0x0028_0103, &[0])
        .sequence(PER_FRAME, &[(1, 0), (1, 3), (2, 1)].map(group))
        .bytes(PIXELS, "OB", &(1_u128 | 1 << 31 | 1 << 62).to_le_bytes()[..12])
}

#[test]
fn each_segment_is_a_frame_and_is_empty_where_nothing_is_stored() {
    let folder = Folder::new();
    let path = folder.put("seg", segmentation().file(EXPLICIT));
    for (frame, set) in [(0, &[0, 91][..]), (1, &[32])] {
        assert_eq!(values_at(&path, frame, 0), floats((0..120).map(|voxel| set.contains(&voxel))));
        assert!(load_at(&path, frame, 0).0.to_patient.abs_diff_eq(GRID.to_patient, 1e-9));
    }
}
