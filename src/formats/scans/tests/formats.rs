//! NIfTI, NRRD, MetaImage, NumPy, raw files and folders of slices.

use super::dicom_writer::{Dicom, EXPLICIT};
use super::writers::*;
use super::*;

#[test]
fn every_oriented_layout_puts_each_voxel_in_the_same_place() {
    for grid in [Grid::AXIAL, Grid::SAGITTAL, Grid::OBLIQUE, Grid::TILTED] {
        let (folder, raw) = (Folder::new(), grid.bytes(false));
        let mut pair = nifti(&grid, 1, false)[..348].to_vec();
        pair[108..112].fill(0);
        pair[345] = b'i';
        folder.put("PAIR.HDR", pair);
        folder.put("Data.RAW", &raw);
        raw.chunks(60).enumerate().for_each(|(index, slice)| drop(folder.put(&format!("s{:02}", index + 8), slice)));
        let text: Vec<String> = grid.values().iter().map(i16::to_string).collect();
        let attached = |encoding: &str, data: &[u8]| [nrrd_header(&grid, encoding).as_bytes(), b"\n", data].concat();
        let utf16 =
            |text: String| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
        for path in [
            folder.put("one.nii", nifti(&grid, 1, false)),
            folder.put("misnamed", gzip(&nifti(&grid, 1, true))),
            folder.put("two.nii", nifti(&grid, 2, true)),
            folder.put("pair.img", &raw),
            folder.put("raw.nrrd", attached("raw", &raw)),
            folder.put("gzip.nrrd", attached("GZIP", &gzip(&raw))),
            folder.put("text.nrrd", attached("ascii", text.join(" ").as_bytes())),
            folder
                .put("wide.nhdr", utf16(nrrd_header(&grid, "raw").replace('\n', " \r\n\r\n") + "data file: data.raw")),
            folder.put("pattern.nhdr", nrrd_header(&grid, "raw") + "data file: s%02d 8 11 1\n"),
            folder.put("list.nhdr", nrrd_header(&grid, "raw") + "data file: LIST\ns08\ns09\ns10\ns11\n"),
            folder.put("a.mhd", metaimage_header(&grid, "ElementDataFile = Data.RAW")),
            folder.put(
                "a.mha",
                [
                    metaimage_header(&grid, "ElementByteOrderMSB = True\nElementDataFile = LOCAL").into(),
                    grid.bytes(true),
                ]
                .concat(),
            ),
        ] {
            assert_in_place(&load(&path).0);
        }
    }
}

#[test]
fn nifti_takes_the_qform_only_without_an_sform() {
    let (folder, mut bytes) = (Folder::new(), nifti(&Grid::AXIAL, 1, false));
    assert_eq!(load(&folder.put("s.nii", &bytes)).1.orientation.unwrap(), "LPS");
    bytes[254] = 0;
    assert_eq!(load(&folder.put("q.nii", &bytes)).1.orientation.unwrap(), "RAI");
}

#[test]
fn a_frame_is_picked_and_all_are_tallied_after_rescaling() {
    let mut bytes = nifti(&Grid::AXIAL, 1, false);
    (bytes[40], bytes[46], bytes[48]) = (4, 2, 2);
    bytes[112..120].copy_from_slice(&[2_f32.to_le_bytes(), 5_f32.to_le_bytes()].concat());
    let (folder, values) = (Folder::new(), Grid::AXIAL.values());
    let (volume, info) =
        load_with(&folder.put("t.nii", bytes), ReadOptions { frame: 1, ..Default::default() }).unwrap();
    assert_eq!(volume.value(UVec3::ZERO), 2.0 * f32::from(values[60]) + 5.0);
    assert_eq!((info.frames, info.min), (2, Some(2.0 * f64::from(values[0]) + 5.0)));
}

#[test]
fn unoriented_layouts_keep_their_order_and_precision() {
    let (grid, folder, slices) = (Grid::AXIAL, Folder::new(), Folder::new());
    assert_values(&load(&folder.put("a.npy", npy(&grid))).0, &grid);
    let raw = Some(RawLayout { dims: grid.dims, sample: SampleType::I16, big_endian: true, offset: 128 });
    assert_values(
        &load_with(&folder.0.path().join("a.npy"), ReadOptions { raw, ..Default::default() }).unwrap().0,
        &grid,
    );

    for (slice, number) in grid.values().chunks(30).zip([1, 2, 10, 100]) {
        let image = image::ImageBuffer::<image::Luma<u16>, _>::from_raw(6, 5, bytemuck::cast_slice(slice)).unwrap();
        image.save_with_format(slices.put(&format!("slice{number}.PNG"), ""), image::ImageFormat::Png).unwrap();
    }
    slices.put("notes.txt", "stray");
    assert_values(&load(slices.0.path()).0, &grid);
    image::GrayImage::new(3, 3).save(slices.put("slice3.png", "")).unwrap();
    assert_refused(slices.0.path(), &["one size", "slice3.png"]);
}

#[test]
fn nifti_does_not_rescale_colours() {
    let mut bytes = nifti(&Grid::AXIAL, 1, false)[..352].to_vec();
    bytes[70] = 128;
    bytes[112..120].copy_from_slice(&[2_f32.to_le_bytes(), 5_f32.to_le_bytes()].concat());
    bytes.extend([10, 20, 30].repeat(120));
    assert_eq!(values_at(&Folder::new().put("rgb.nii", bytes), 0, 1), [20.0; 120]);
}

#[test]
fn nrrd_axes_may_come_in_any_order() {
    let folder = Folder::new();
    for order in ["xyzct", "cxyzt", "xytzc", "txcyz", "xyztc"] {
        let size = |axis: char| if axis == 'c' { 3 } else { 2 };
        let kind = |axis: char| ["list", "RGB-color"].get("tc".find(axis).unwrap_or(2)).unwrap_or(&"space").to_string();
        let [sizes, kinds] =
            [order.chars().map(|axis| size(axis).to_string()).collect(), order.chars().map(kind).collect::<Vec<_>>()];
        let header =
            format!("NRRD0005\ntype: uchar\nsizes: {}\nkinds: {}\nencoding: raw\n\n", sizes.join(" "), kinds.join(" "));
        let weight = |axis: char| [1, 2, 4, 100, 10]["xyztc".find(axis).unwrap()];
        let values = order.chars().fold(vec![16], |inner: Vec<u8>, axis| {
            (0..size(axis)).flat_map(|index| inner.iter().map(move |value| value + index * weight(axis))).collect()
        });
        let path = folder.put("a.nrrd", [header.into_bytes(), values].concat());
        assert_eq!(values_at(&path, 1, 2), floats(136..144_u8), "{order}");
        // With no channel chosen, the brightness of 16, 26 and 36 is 24.15.
        assert_eq!(values_of(&load(&path).0), floats(24..32_u8), "{order}");
    }
}

#[test]
fn a_frame_picks_a_part_of_a_last_vector() {
    let header = "NRRD0005\ntype: uchar\nsizes: 2 2 2 3\nkinds: space space space vector\nencoding: raw\n\n";
    let folder = Folder::new();
    let path = folder.put("a.nrrd", header.bytes().chain(0..24).collect::<Vec<_>>());
    assert_eq!([values_at(&path, 2, 0), values_at(&path, 0, 2)], [floats(16..24_u8), floats(16..24_u8)]);
}

#[test]
fn nrrd_extents_give_a_spacing_and_unknown_units_a_note() {
    let header = "NRRD0004\ntype: uchar\nsizes: 6 5 4\nencoding: raw\naxis mins: -5 0 1\naxis maxs: 7 12 9\n\
                  centerings: cell node ???\nunits: \"cm\" \"mm\" \"ell\"\n\n";
    let (volume, info) = load(&Folder::new().put("a.nrrd", [header.as_bytes(), &[1; 120]].concat()));
    assert_eq!(info.spacing_mm, Some([20.0, 3.0, 2.0]));
    assert_noted(&volume, "ell");
}

#[test]
fn a_negative_spacing_runs_backward() {
    let header =
        "NDims = 3\nDimSize = 6 5 4\nElementSpacing = 2 1 -3\nElementType = MET_UCHAR\nElementDataFile = LOCAL\n";
    let (volume, info) = load(&Folder::new().put("a.mha", [header.as_bytes(), &[1; 120]].concat()));
    assert_eq!((volume.to_patient.matrix3.z_axis.z, info.spacing_mm), (-3.0, Some([2.0, 1.0, 3.0])));
}

#[test]
fn a_header_reads_nothing_but_voxels_outside_its_folder() {
    let (grid, folder) = (Grid::AXIAL, Folder::new());
    let header = |name: &str| {
        folder.put(name, grid.bytes(false));
        folder.put("headers/a.nhdr", nrrd_header(&grid, "raw") + "data file: ../" + name)
    };
    assert_in_place(&load(&header("a.raw")).0);
    assert_refused(&header("diary"), &["outside its folder", "diary"]);
}

#[test]
fn every_layout_gives_the_same_picture() {
    use crate::formats::{Settings, open};
    use crate::render::Renderer;

    let mut renderer = Renderer::new(&crate::gpu::Gpu::for_test("")).unwrap();
    let settings: Settings =
        toml::from_str("size = '48x48'\nsamples = 1\n[volume]\nmode = 'mip'\nazimuth = 35.0\nelevation = 20.0")
            .unwrap();
    let mut pictures = Vec::new();
    // The same box, stored from each of three corners.
    for far in [DVec3::ZERO, DVec3::X, dvec3(0.0, 1.0, 1.0)] {
        let turned = DAffine3::from_translation(far * dvec3(5.0, 4.0, 3.0)) * DAffine3::from_scale(1.0 - 2.0 * far);
        let (grid, folder) = (Grid { to_patient: Grid::AXIAL.to_patient * turned, ..Grid::AXIAL }, Folder::new());
        for z in 0..4 {
            folder.put(&format!("series/{z}"), Dicom::slice(&grid, z.into()).file(EXPLICIT));
        }
        folder.put("a.raw", grid.bytes(false));
        for path in [
            folder.put("a.nii", nifti(&grid, 1, false)),
            folder.put("a.nhdr", nrrd_header(&grid, "raw") + "data file: a.raw"),
            folder.put("a.mhd", metaimage_header(&grid, "ElementDataFile = a.raw")),
            folder.0.path().join("series"),
        ] {
            let scene = open(&path, &settings, &Progress::default()).unwrap().scene;
            pictures.push(crate::output::draw_rgb8(&mut renderer, &scene).unwrap().into_flattened());
        }
    }
    assert!(pictures[0].iter().any(|&level| level > 190));
    assert!(pictures.iter().all(|picture| picture.iter().zip(&pictures[0]).all(|(a, b)| a.abs_diff(*b) <= 1)));
}
