//! What DICOM's stored pixels stand for.

use super::dicom_writer::*;
use super::writers::{ORANGE, ORANGE_AS_YCBCR, jpeg, little_endian};
use super::*;

fn first_values(file: &Dicom, channel: u32) -> Vec<f32> {
    values_at(&Folder::new().put("a", file.file(IMPLICIT)), 0, channel)[..6].to_vec()
}

#[test]
fn a_dose_is_scaled() {
    let dose = Dicom::slice(&Grid::AXIAL, 0.0).words(PIXELS, &[1254; 30]).numbers(0x3004_000e, &[1e-3]);
    assert_eq!(first_values(&dose, 0), [1.254; 6]);
}

pub fn with_modality_table() -> Dicom {
    let table = Dicom::default().words(0x0028_3002, &[3, -1, 16]).words(0x0028_3006, &[7, 500, 60_000_u16 as i16]);
    let slice = Dicom::slice(&Grid::AXIAL, 0.0).words(PIXELS, &[-9, -1, 0, 1, 2, 99].repeat(5));
    slice.numbers(0x0028_1053, &[2.0]).sequence(0x0028_3000, &[table])
}

#[test]
fn a_modality_table_takes_the_place_of_the_slope_except_in_angiography() {
    assert_eq!(first_values(&with_modality_table(), 0), [7.0, 7.0, 500.0, 60_000.0, 60_000.0, 60_000.0]);
    let angiogram = with_modality_table().text(MODALITY, "CS", "XA");
    assert_eq!(first_values(&angiogram, 0), [-18.0, -2.0, 0.0, 2.0, 4.0, 198.0]);
}

/// Red is listed in words, green in bytes, and blue in segments: a list, a ramp, and the list again.
pub fn with_palette() -> Dicom {
    (Dicom::picture("PALETTE COLOR", 1, &[0, 1, 2, 3, 4, 200].repeat(5)))
        .words(0x0028_1101, &[4, 1, 16])
        .words(0x0028_1102, &[4, 1, 8])
        .words(0x0028_1103, &[4, 1, 16])
        .words(0x0028_1201, &[900, 800, 700, 600])
        .bytes(0x0028_1202, "OW", &[1, 2, 3, 4])
        .words(0x0028_1223, &[0, 1, 10, 1, 2, 50, 2, 1, 0, 0])
}

#[test]
fn palette_indices_are_looked_up() {
    assert_eq!(first_values(&with_palette(), 0), [900.0, 900.0, 800.0, 700.0, 600.0, 600.0]);
    assert_eq!(first_values(&with_palette(), 1), [1.0, 1.0, 2.0, 3.0, 4.0, 4.0]);
    assert_eq!(first_values(&with_palette(), 2), [10.0, 10.0, 30.0, 50.0, 10.0, 10.0]);
    assert_refused(&Folder::new().put("a", with_palette().without(&[0x0028_1201]).file(EXPLICIT)), &["palette"]);
}

#[test]
fn every_colour_layout_gives_red_green_and_blue() {
    let ([luma, blue, red], folder) = (ORANGE_AS_YCBCR, Folder::new());
    let planar = |colour: [u8; 3]| colour.map(|sample| [sample; 30]).concat();
    for (file, syntax) in [
        (Dicom::picture("RGB", 3, &ORANGE.repeat(30)), EXPLICIT),
        (Dicom::picture("RGB", 3, &planar(ORANGE)).words(0x0028_0006, &[1]), EXPLICIT),
        (Dicom::picture("YBR_FULL", 3, &planar(ORANGE_AS_YCBCR)).words(0x0028_0006, &[1]), EXPLICIT),
        (Dicom::picture("YBR_PARTIAL_422", 3, &[123, 123, 91, 175].repeat(15)), EXPLICIT),
        (Dicom::picture("YBR_FULL_422", 3, &jpeg(ORANGE, false)), JPEG),
        (Dicom::picture("RGB", 3, &jpeg(ORANGE, true)), JPEG),
    ] {
        assert_colours(&folder.put("a", file.file(syntax)), &ORANGE.repeat(30), 2.0);
    }
    let pairs = Dicom::picture("YBR_FULL_422", 3, &[luma, luma + 20, blue, red].repeat(15));
    assert_colours(
        &folder.put("a", pairs.file(EXPLICIT)),
        &[ORANGE, ORANGE.map(|level| level + 20)].concat().repeat(15),
        1.0,
    );
}

#[test]
fn a_jpeg_with_no_colour_marker_is_what_its_header_says() {
    let file = Dicom::picture("RGB", 3, &jpeg(ORANGE, false)).file(JPEG);
    assert_colours(&Folder::new().put("a", file), &ORANGE_AS_YCBCR.repeat(30), 1.0);
}

#[test]
fn lossless_colour_codecs_are_exact() {
    for (data, photometric, syntax) in [
        (packed::JPEG_LS_BY_PLANE, "RGB", JPEG_LS),
        (packed::JPEG_LS_BY_LINE, "RGB", JPEG_LS),
        (packed::JPEG_LS_BY_PIXEL, "RGB", JPEG_LS),
        (packed::JPEG_2000, "YBR_RCT", JPEG_2000),
    ] {
        let file = Dicom::picture(photometric, 3, &packed::bytes(data)).file(syntax);
        assert_colours(&Folder::new().put("a", file), &packed::picture(3), 0.0);
    }
}

#[test]
fn words_are_swapped_even_if_pixels_are_bytes() {
    // Frames of an odd size share a word.
    let bytes: Vec<u8> = (0..30).collect();
    let frames = Dicom::picture("MONOCHROME2", 1, &[]).words(0x0028_0011, &[3]).numbers(FRAME_COUNT, &[2.0]);
    for representation in ["OW", "OB"] {
        let file = frames.clone().bytes(PIXELS, representation, &bytes).file(BIG_ENDIAN);
        assert_eq!(values_at(&Folder::new().put("a", file), 0, 0), floats(bytes.clone()));
    }
}

#[test]
fn a_scale_that_is_not_followed_is_named() {
    let mapping = Dicom::default().bytes(0x0040_9225, "FD", &0.5_f64.to_le_bytes());
    let file =
        Dicom::slice(&Grid::AXIAL, 0.0).bytes(PIXELS, "OW", &little_endian(&[4; 30])).sequence(0x0040_9096, &[mapping]);
    assert_noted(&load(&Folder::new().put("a", file.file(EXPLICIT))).0, "Real World Value");
}
