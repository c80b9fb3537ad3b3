//! What files say of their channels and segments, and tables of labels.

use serde_json::json;

use super::dicom_frames::segmentation;
use super::dicom_writer::{Dicom, EXPLICIT};
use super::tiff_writer::{Page, file, stack};
use super::writers::{nrrd, nrrd_fields};
use super::*;
use crate::formats::label_tables;
use crate::mutation::mutants;
use crate::text;

const GRID: Grid = Grid::AXIAL;
const TABLES: [&str; 8] = [
    "# Color table file\n0 Background 0 0 0 0\n2 Area_4 255 128 0 255\n17 Left 0 0 7 255\n",
    "#No. Label Name: R G B A\n\n2   Area_4\t255 128   0  0\n17  Left      0   0   7  0\n",
    "# ITK-SnAP\n  2  255  128  0  1  1  1  \"Area_4\"\n  17  0  0  7  0.5  1  1  \"Left\"\n",
    "index\tname\tabbreviation\tcolor\n2\tArea_4\tA4\t#ff8000\n17\tLeft\tn/a\t#000007\n",
    "LabelValue,Name,Color_R,Color_G,Color_B,Color_A\n2,\"Area_4\",255,128,0,255\n17,Left,0,0,7,255\n",
    r#"{"R": [255, 0], "G": [128, 0], "B": [0, 7], "I": [2, 17], "labels": ["Area_4", "Left"]}"#,
    "Atlas\ncolour,label,id\n#ff8000,Area_4,2\n# more\n#000007,Left,17\n",
    "2;Area_4;#ff8000\n17;Left;#000007\n",
];

/// Each channel's name, colour, window and switch.
fn looks(path: &Path) -> Vec<(String, [u8; 3], [f32; 2], bool)> {
    scene_of(path, &[]).channels.iter().map(|own| (own.name(), own.colour, own.window, own.is_shown)).collect()
}

/// Each label's title and colour, and how many voxels it has.
fn labels_in(scene: &VolumeScene) -> Vec<(String, [u8; 3], usize)> {
    let labels = scene.labels.as_ref().unwrap();
    let count =
        |index| voxels(labels.map.entries.dims).filter(|&voxel| labels.map.index_at(voxel) == Some(index)).count();
    labels
        .map
        .labels
        .iter()
        .enumerate()
        .map(|(index, own)| (labels.title_of(own), labels.colour_of(own), count(index)))
        .collect()
}

#[test]
fn imagej_gives_colours_windows_and_switches() {
    let words = |words: &[u32]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<u8>>();
    let kinds =
        [*b"IJIJ", *b"info", [0, 0, 0, 1], *b"rang", [0, 0, 0, 1], *b"luts", [0, 0, 0, 2]].map(u32::from_be_bytes);
    // It holds signed values 32,768 higher.
    let ranges = [600.0, 700.0, 650.0, 800.0].iter().flat_map(|end: &f64| (end + 32768.0).to_le_bytes()).collect();
    let table = |colour: [u8; 3]| colour.iter().flat_map(|&part| (0..=255).map(move |level| level.min(part))).collect();
    let entries: [Vec<u8>; 5] = [words(&kinds), b"x\0".into(), ranges, table([0, 200, 255]), table([255, 255, 0])];
    let mut pages: Vec<Page> = GRID.values().chunks(30).map(Page::signed).collect();
    pages[0] = (pages[0].clone().described("ImageJ=1.54\nchannels=2\nslices=2\nmode=composite\nactive=10"))
        .set(50838, &entries.each_ref().map(|entry| entry.len() as u32))
        .with(50839, 1, entries.concat().len(), entries.concat());
    assert_eq!(
        looks(&Folder::new().put("a.tif", file(&pages))),
        [
            ("channel 0".into(), [0, 200, 255], [600.0, 700.0], true),
            ("channel 1".into(), [255, 255, 0], [650.0, 800.0], false)
        ]
    );
}

#[test]
fn ome_gives_names_and_colours_unless_all_are_alike() {
    for (second, right) in [(16_711_935, [[255, 0, 0], [0, 255, 0]]), (-16_776_961, [[0, 255, 0], [255, 0, 255]])] {
        let xml = format!(
            r#"<OME><Image><Pixels SizeX="6" SizeY="5" SizeZ="2" SizeC="2" DimensionOrder="XYZCT">
            <Channel Name="DAPI" Color="-16776961"/><Channel Fluor="GFP" Color="{second}"/></Pixels></Image></OME>"#
        );
        let found = looks(&Folder::new().put("a.ome.tif", stack(&GRID.values(), &xml)));
        assert_eq!(
            [0, 1].map(|index| (found[index].0.as_str(), found[index].1)),
            [("DAPI", right[0]), ("GFP", right[1])]
        );
    }
}

#[test]
fn lsm_gives_names_and_colours() {
    let words = |words: &[u32]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<u8>>();
    let mut info = words(&[0x0400_494c, 112, 6, 5, 1, 2, 1]);
    info.resize(112, 0);
    let block =
        [words(&[47, 2, 2, 24, 32, 0, 0x00ff_8000, 0x0000_00ff, 4]), b"Ch1\0".into(), words(&[3]), b"T2\0".into()]
            .concat();
    let page = Page::of(&[(0..30).collect(), (5..35).collect()]).set(262, &[2]).set(277, &[2]).set(284, &[2]);
    let length = file(&[page.clone().with(34_412, 1, 112, info.clone())]).len();
    info[108..].copy_from_slice(&words(&[length as u32]));
    let found = looks(&Folder::new().put("a.lsm", [file(&[page.with(34_412, 1, 112, info)]), block].concat()));
    assert_eq!(
        [0, 1].map(|index| (found[index].0.as_str(), found[index].1)),
        [("Ch1", [0, 128, 255]), ("T2", [255, 0, 0])]
    );
}

#[test]
fn a_zarr_label_image_gives_names_and_colours() {
    let (folder, mut files) = (Folder::new(), super::zarr::version_2("C"));
    let mut attributes: serde_json::Value = serde_json::from_slice(&files[0].1).unwrap();
    attributes["image-label"] = json!({"colors": [{"label-value": 614, "rgba": [1, 2, 3, 255]}],
        "properties": [{"label-value": 614, "class": "cell"}]});
    files[0].1 = attributes.to_string().into();
    files.iter().for_each(|(key, bytes)| drop(folder.put(key, bytes)));
    assert_eq!(labels_in(&scene_of(folder.0.path(), &["--channel=0"]))[0], ("614 cell".into(), [1, 2, 3], 1));
}

#[test]
fn zarr_gives_its_channels_and_every_frame_on_its_own() {
    let (folder, mut files) = (Folder::new(), super::zarr::version_2("C"));
    let mut attributes: serde_json::Value = serde_json::from_slice(&files[0].1).unwrap();
    attributes["omero"] = json!({"channels": [
        {"label": "nuclei", "color": "0000FF", "window": {"start": 500, "end": 900}},
        {"color": "FFFF00", "active": false, "window": {"start": 0, "end": 65535}}]});
    files[0].1 = attributes.to_string().into();
    files.iter().for_each(|(key, bytes)| drop(folder.put(key, bytes)));
    let found = looks(folder.0.path());
    assert_eq!(found[0], ("nuclei".into(), [0, 0, 255], [500.0, 900.0], true));
    // A window of all that the type can hold says nothing.
    assert!(found[1].1 == [255, 255, 0] && found[1].2[1] < 2000.0 && !found[1].3);
    let later = crate::formats::Reel::default().at(&scene_of(folder.0.path(), &[]), 1, &Progress::default()).unwrap();
    assert_eq!(
        [0, 1].map(|index| values_of(&later.channels[index].scan.volume)),
        [2, 3].map(|step| floats(GRID.raised(step)))
    );
}

#[test]
fn a_slicer_segmentation_merges_its_layers() {
    let segment = |index: u32, name: &str, colour: &str, layer: u32, value: u32| {
        let keys =
            [("Name", name), ("Color", colour), ("Layer", &layer.to_string()), ("LabelValue", &value.to_string())];
        keys.map(|(key, value)| format!("\nSegment{index}_{key}:={value}")).concat()
    };
    let keys = [
        segment(0, "Leber: Ä", "1 0.5 0", 0, 1),
        segment(1, "Milz", "0 0 1", 0, 2),
        segment(2, "Tumor", "0 1 0", 1, 1),
    ];
    let layers = (0..120).flat_map(|voxel| [[1.0, 2.0, 0.0][voxel / 40], f32::from(voxel < 5)]);
    let folder = Folder::new();
    let path = folder.put("a.seg.nrrd", nrrd(&(nrrd_fields(&GRID, Some(("list", 2))) + &keys.concat()), layers));
    let (scene, notes) = opened(&path, &[]).unwrap();
    assert!(scene.as_labels && notes[0].contains("overlap"));
    assert_eq!(
        labels_in(&scene),
        [
            ("1 Leber: Ä".into(), [255, 128, 0], 35),
            ("2 Milz".into(), [0, 0, 255], 40),
            ("3 Tumor".into(), [0, 255, 0], 5)
        ]
    );
}

#[test]
fn a_dicom_segmentation_gives_its_names_and_colours() {
    // sRGB's red is L 53.24, a 80.09 and b 67.20.
    let red =
        [53.24 / 100.0, (80.09 + 128.0) / 255.0, (67.2 + 128.0) / 255.0].map(|part| (part * 65535.0) as u16 as i16);
    let item = |number: i16, name: &str| Dicom::default().words(0x0062_0004, &[number]).text(0x0062_0005, "LO", name);
    let items =
        [item(1, "Liver").words(0x0062_000d, &red), item(2, "Cyst").words(0x0062_000d, &[-1, -0x7f80, -0x7f80])];
    let folder = Folder::new();
    let scene = scene_of(&folder.put("seg", segmentation().sequence(0x0062_0002, &items).file(EXPLICIT)), &[]);
    assert_eq!(labels_in(&scene), [("1 Liver".into(), [255, 0, 0], 2), ("2 Cyst".into(), [255; 3], 1)]);
}

#[test]
fn every_programs_table_gives_the_same_labels() {
    for text in TABLES {
        let table = label_tables::parse(text).unwrap();
        let found = [2, 17].map(|number| (table[&number].name.as_deref().unwrap(), table[&number].colour.unwrap()));
        assert_eq!(found, [("Area_4", [255, 128, 0]), ("Left", [0, 0, 7])], "{text}");
    }
    for (text, name) in
        [("5 Area 4\n6 Pons\n", "Area 4"), ("5 Area 4 1 2 3\n6 Pons 1 2 3\n", "Area 4"), (r#"{"5": "a, b"}"#, "a, b")]
    {
        assert_eq!(label_tables::parse(text).unwrap()[&5].name.as_deref(), Some(name));
    }
    for (text, cause) in
        [("1 a 0 0 300\n", "line 1: \"300\""), ("1 a\nb 2\n", "line 2"), ("1 a\n1 b\n", "twice"), ("#\n", "no labels")]
    {
        assert!(label_tables::parse(text).unwrap_err().contains(cause), "{text}");
    }
    let damaged = TABLES.iter().flat_map(|text| mutants(text.as_bytes(), 500));
    assert!(damaged.flat_map(|bytes| label_tables::parse(&text::decode(&bytes))).all(|table| !table.is_empty()));
}
