//! TIFF's encodings, and the descriptions that microscopes and their programs write.

use super::tiff_writer::*;
use super::writers::{ORANGE, jpeg, little_endian, zlib, zstandard};
use super::*;

const GRID: Grid = Grid::AXIAL;

fn plane(z: usize, step: usize) -> Vec<i16> {
    GRID.raised(step)[30 * z..][..30].to_vec()
}

/// Two channels, which take turns slice by slice.
fn interleaved() -> Vec<i16> {
    (0..8).flat_map(|index| plane(index / 2, index % 2)).collect()
}

#[track_caller]
fn assert_two_channels(path: &Path) -> Info {
    (0..2).for_each(|channel| assert_eq!(values_at(path, 0, channel), floats(GRID.raised(channel as usize))));
    let (_, info) = load(path);
    assert_eq!((info.dims, info.frames, info.channels), ([6, 5, 4], 1, 2));
    info
}

fn page_values(page: Page) -> Vec<f32> {
    values_at(&Folder::new().put("a.tif", file(&[page])), 0, 0)
}

fn lzw(bytes: &[u8]) -> Vec<u8> {
    weezl::encode::Encoder::with_tiff_size_switch(weezl::BitOrder::Msb, 8).encode(bytes).unwrap()
}

/// The grey picture in four tiles of 4 x 4, as differences, with LZW's end code cut off.
fn lzw_tiles() -> Page {
    let picture = packed::picture(1);
    let tile = |tile: usize| {
        let at = |x: usize, y: usize| picture[(tile / 2 * 4 + y).min(4) * 6 + (tile % 2 * 4 + x).min(5)];
        let difference = |x: usize, y: usize| at(x, y).wrapping_sub(x.checked_sub(1).map_or(0, |left| at(left, y)));
        let mut packed = lzw(&(0..16).map(|index| difference(index % 4, index / 4)).collect::<Vec<_>>());
        packed.pop();
        packed
    };
    Page::of(&[0, 1, 2, 3].map(tile)).set(COMPRESSION, &[5]).set(317, &[2]).set(322, &[4]).set(323, &[4])
}

/// Each holds the grey picture.
pub fn compressed_pages() -> Vec<Page> {
    let picture = packed::picture(1);
    let strips =
        |pack: fn(&[u8]) -> Vec<u8>| Page::of(&picture.chunks(12).map(pack).collect::<Vec<_>>()).set(278, &[2]);
    vec![
        lzw_tiles(),
        strips(zlib).set(COMPRESSION, &[8]),
        strips(zstandard).set(COMPRESSION, &[50_000]),
        strips(|strip| [&[strip.len() as u8 - 1], strip].concat()).set(COMPRESSION, &[32_773]),
        Page::of(&[packed::bytes(packed::XZ)]).set(COMPRESSION, &[34_925]),
    ]
}

#[test]
fn every_compression_gives_the_same_pixels() {
    compressed_pages().into_iter().for_each(|page| assert_eq!(page_values(page), floats(packed::picture(1))));
    let colour = |data: Vec<u8>, code: u32, photometric: u32| {
        file(&[Page::of(&[data]).set(COMPRESSION, &[code]).set(SAMPLES, &[3]).set(PHOTOMETRIC, &[photometric])])
    };
    let folder = Folder::new();
    assert_colours(&folder.put("a.tif", colour(packed::bytes(packed::JPEG_2000), 34_712, 2)), &packed::picture(3), 0.0);
    assert_colours(&folder.put("a.tif", colour(jpeg(ORANGE, false), 7, 6)), &ORANGE.repeat(30), 2.0);
    assert_refused(&folder.put("a.tif", colour(vec![0; 9], 50_001, 2)), &["WebP", "not supported"]);
}

#[test]
fn floats_are_restored_from_their_sorted_bytes() {
    let values: Vec<f32> = (0..30).map(|index| index as f32 * -1.37).collect();
    let predicted = |row: &[f32]| {
        let sorted: Vec<u8> = (0..24).map(|index| row[index % 6].to_be_bytes()[index / 6]).collect();
        (0..24)
            .map(|index| sorted[index].wrapping_sub(if index > 0 { sorted[index - 1] } else { 0 }))
            .collect::<Vec<_>>()
    };
    let page = Page::of(&[zlib(&values.chunks(6).flat_map(predicted).collect::<Vec<_>>())]).set(COMPRESSION, &[8]);
    assert_eq!(page_values(page.set(BITS, &[32]).set(SAMPLE_FORMAT, &[3]).set(317, &[3])), values);
}

#[test]
fn samples_may_be_single_bits() {
    let mask: Vec<bool> = packed::picture(1).iter().map(|&value| value > 100).collect();
    let rows = mask.chunks(6).map(|row| row.iter().fold(0, |bits, &bit| bits << 1 | u8::from(bit)) << 2).collect();
    for page in [Page::of(&[rows]), Page::of(&[packed::bytes(packed::FAX_4)]).set(COMPRESSION, &[4])] {
        assert_eq!(page_values(page.set(BITS, &[1])), floats(mask.clone()));
    }
}

#[test]
fn a_spare_sample_is_left_out_with_a_note() {
    let pixels = packed::picture(3).chunks(3).flat_map(|pixel| [pixel, &[77]].concat()).collect();
    let folder = Folder::new();
    let path =
        folder.put("a.tif", file(&[Page::of(&[pixels]).set(SAMPLES, &[4]).set(PHOTOMETRIC, &[2]).set(338, &[0])]));
    assert_colours(&path, &packed::picture(3), 0.0);
    assert_noted(&load(&path).0, "ExtraSamples");
}

pub fn imagej() -> Vec<u8> {
    stack(&interleaved(), "ImageJ=1.53\nimages=8\nchannels=2\nslices=4\nunit=micron\nspacing=3\n")
}

#[test]
fn imagej_stacks_have_spacing_and_channels() {
    let folder = Folder::new();
    assert_eq!(assert_two_channels(&folder.put("a.tif", imagej())).spacing_mm, Some([0.002, 0.001, 0.003]));
    let (volume, info) = load(&folder.put("a.tif", stack(&GRID.values(), "ImageJ=1\nunit=pixel\nspacing=6\n")));
    assert_eq!((volume.spacing(), info.spacing_mm), (dvec3(1.0, 0.5, 3.0), None));

    let deep = little_endian(&packed::picture(3).into_iter().map(i16::from).collect::<Vec<_>>());
    let page = Page::of(&[deep]).set(BITS, &[16]).set(SAMPLES, &[3]).set(PHOTOMETRIC, &[2]);
    assert_colours(&folder.put("a.tif", file(&[page.described("ImageJ=1\nchannels=3\n")])), &packed::picture(3), 0.0);
}

#[test]
fn imagej_calibration_is_applied_or_named() {
    let page = Page::of(&[31_768_u16.to_le_bytes().repeat(30)]).set(BITS, &[16]);
    assert_eq!(page_values(page.clone().described("ImageJ=1\ncf=0\nc0=-32768.0\nc1=1.0\n")), [-1000.0; 30]);
    let curved = file(&[page.described("ImageJ=1\ncf=4\nc0=2\nc1=3\n")]);
    assert_noted(&load(&Folder::new().put("a.tif", curved)).0, "cf=4");
}

pub fn shaped() -> Vec<u8> {
    stack(&interleaved(), r#"{"shape": [4, 2, 5, 6], "axes": "ZCYX"}"#)
}

#[test]
fn tifffile_gives_its_axes() {
    let folder = Folder::new();
    assert_two_channels(&folder.put("a.tif", shaped()));
    let run = Page::signed(&GRID.values()).described(r#"{"shape": [4, 5, 6], "truncated": true}"#);
    assert_values(&load(&folder.put("a.tif", file(&[run]))).0, &GRID);

    // With channels last, each page is only a row.
    let values: Vec<i16> = GRID.values().into_iter().flat_map(|value| [value, value + 1000]).collect();
    let row = |row: &[i16]| {
        Page::signed(row).set(256, &[2]).set(257, &[6]).described(r#"{"shape": [4, 5, 6, 2], "axes": "ZYXC"}"#)
    };
    assert_two_channels(&folder.put("a.tif", file(&values.chunks(12).map(row).collect::<Vec<_>>())));
}

fn ome_xml(uuid: &str, sizes: &str, inside: &str) -> String {
    format!(
        "<?xml version='1.0'?><!-- first --><o:OME xmlns:o='ome' UUID='{uuid}'><o:Image><o:Pixels \
         DimensionOrder='XYZCT' SizeX='6' SizeY='5' {sizes} PhysicalSizeX='2' PhysicalSizeXUnit='&#181;m' \
         PhysicalSizeY='1' PhysicalSizeYUnit='mm' PhysicalSizeZ='3'>{inside}</o:Pixels></o:Image></o:OME>"
    )
}

const TWO_CHANNELS: &str = "SizeZ='4' SizeC='2' SizeT='1'";

pub fn ome() -> Vec<u8> {
    let place = |page: usize| format!("<o:TiffData IFD='{page}' FirstZ='{}' FirstC='{}'/>", page / 2, page % 2);
    stack(&interleaved(), &ome_xml("a", TWO_CHANNELS, &(0..8).rev().map(place).collect::<String>()))
}

#[test]
fn ome_places_each_plane_whatever_its_namespace() {
    assert_eq!(assert_two_channels(&Folder::new().put("a.tif", ome())).spacing_mm, Some([0.002, 1.0, 0.003]));
}

#[test]
fn ome_channels_are_slices_only_if_they_have_no_names() {
    for (channel, dims) in [("<o:Channel Name='DAPI'/>", [6, 5, 1]), ("<o:Channel/>", [6, 5, 8])] {
        let file = stack(&interleaved(), &ome_xml("a", "SizeZ='1' SizeC='8'", channel));
        assert_eq!(load(&Folder::new().put("a.tif", file)).1.dims, dims);
    }
}

fn spread_xml(uuid: &str, second_name: &str) -> String {
    let data = |channel: u32, name: &str| {
        format!(
            "<o:TiffData FirstC='{channel}' PlaneCount='4'><o:UUID FileName='{name}'>id{channel}</o:UUID></o:TiffData>"
        )
    };
    ome_xml(uuid, TWO_CHANNELS, &(data(0, "c0.tif") + &data(1, second_name)))
}

#[test]
fn ome_is_joined_from_its_files() {
    let folder = Folder::new();
    let first = folder.put("c0.tif", stack(&GRID.raised(0), &spread_xml("id0", "c1.tif")));
    assert_refused(&first, &["c1.tif", "missing"]);
    let pointer = "<OME UUID='id1'><BinaryOnly MetadataFile='all.companion.ome'/></OME>";
    let second = folder.put("c1.tif", stack(&GRID.raised(1), pointer));
    let companion = folder.put("all.companion.ome", spread_xml("id2", "c1.tif"));
    for path in [&first, &second, &companion, folder.0.path()] {
        assert_two_channels(path);
    }
}

#[test]
fn an_ome_file_is_known_by_its_name_or_else_by_its_uuid() {
    let (folder, same_in_all) = (Folder::new(), spread_xml("id0", "c1.tif"));
    let second = folder.put("c1.tif", stack(&GRID.raised(1), &same_in_all));
    assert_two_channels(&folder.put("renamed.tif", stack(&GRID.raised(0), &same_in_all)));
    folder.put("c0.tif", stack(&GRID.raised(0), &same_in_all));
    assert_two_channels(&second);
}

#[test]
fn ome_reads_only_its_own_files() {
    let folder = Folder::new();
    folder.put("c1.tif", stack(&GRID.raised(1), ""));
    assert_refused(
        &folder.put("set/c0.tif", stack(&GRID.values(), &spread_xml("id0", "../c1.tif"))),
        &["outside its folder"],
    );
    folder.put("c1.tif", stack(&GRID.raised(1), "<OME UUID='other'/>"));
    assert_refused(&folder.put("c0.tif", stack(&GRID.values(), &spread_xml("id0", "c1.tif"))), &["another data set"]);
}

/// Two slices at two times, each with two channels and a thumbnail.
pub fn lsm() -> Vec<u8> {
    let mut info: Vec<u8> = [0x0400_494c, 96, 6, 5, 2, 2, 2, 0, 0, 0].into_iter().flat_map(u32::to_le_bytes).collect();
    info.extend([2e-6, 1e-6, 4e-6].into_iter().flat_map(f64::to_le_bytes));
    info.resize(96, 0);
    let pages = |z: usize| {
        let page =
            Page::of(&[0, 1].map(|channel| little_endian(&plane(z, channel)))).set(BITS, &[16]).set(PHOTOMETRIC, &[2]);
        [
            page.set(SAMPLES, &[2]).set(284, &[2]).with(34_412, 1, 96, info.clone()),
            Page::of(&[vec![0; 30]]).set(254, &[1]),
        ]
    };
    let mut pages: Vec<Page> = (0..4).flat_map(pages).collect();
    pages.pop();
    file(&pages)
}

#[test]
fn lsm_gives_its_sizes_in_metres() {
    let (volume, info) = load_at(&Folder::new().put("a.lsm", lsm()), 1, 1);
    assert_eq!((info.frames, info.channels, values_of(&volume)), (2, 2, floats(GRID.raised(1)[60..].to_vec())));
    assert!(volume.spacing().abs_diff_eq(dvec3(0.002, 0.001, 0.004), 1e-12));
}

#[test]
fn a_page_that_promises_gigabytes_is_refused() {
    let huge = Page::of(&[zstandard(&[0; 64])]).set(COMPRESSION, &[50_000]).set(256, &[100_000]).set(257, &[100_000]);
    assert_refused(&Folder::new().put("a.tif", file(&[huge])), &["promises"]);
}
