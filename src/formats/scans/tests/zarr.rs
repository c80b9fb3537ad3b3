//! OME-Zarr 0.4 and 0.5.

use serde_json::{Value, json};

use super::writers::{gzip, little_endian, zstandard};
use super::*;

const GRID: Grid = Grid::AXIAL;
const FILL: i16 = 7;

/// Keys and their contents.
pub type Files = Vec<(String, Vec<u8>)>;

fn stored(files: &Files) -> Folder {
    let folder = Folder::new();
    files.iter().for_each(|(key, bytes)| drop(folder.put(key, bytes)));
    folder
}

fn entry(key: &str, json: Value) -> (String, Vec<u8>) {
    (key.into(), json.to_string().into())
}

/// The axial grid, whose scale is split between the level and the image.
fn multiscales(paths: &[&str]) -> Value {
    let space = |name: &str| json!({"name": name, "type": "space", "unit": "micrometer"});
    let transforms = json!([{"type": "scale", "scale": [1, 1, 3, 1, 2]},
        {"type": "translation", "translation": [0, 0, 20, 7, 5]}]);
    json!({"multiscales": [{
        "axes": [{"name": "t", "type": "time"}, {"name": "c", "type": "channel"}, space("z"), space("y"), space("x")],
        "datasets": paths.iter().map(|path| json!({"path": path, "coordinateTransformations": transforms})).collect::<Value>(),
        "coordinateTransformations": [{"type": "scale", "scale": [1, 1, 1000, 1000, 1000]}],
    }]})
}

/// The chunk of 2 x 2 x 4 x 5 x 4 that starts at column `x`, with its columns or its frames fastest.
fn chunk(x: usize, is_transposed: bool) -> Vec<u8> {
    let volumes = [0, 1, 2, 3].map(|step| GRID.raised(step));
    let value = |index: usize| {
        let [frame, channel, z, y, column] = match is_transposed {
            true => [index % 2, index / 2 % 2, index / 4 % 4, index / 16 % 5, index / 80],
            false => [index / 160, index / 80 % 2, index / 20 % 4, index / 4 % 5, index % 4],
        };
        if x + column < 6 { volumes[2 * frame + channel][30 * z + 6 * y + x + column] } else { -1 }
    };
    little_endian(&(0..320).map(value).collect::<Vec<_>>())
}

fn version_2_array(shape: Value, order: &str) -> Value {
    json!({"zarr_format": 2, "shape": shape, "chunks": [2, 2, 4, 5, 4], "dtype": "<i2", "order": order,
           "fill_value": FILL, "filters": null, "compressor": {"id": "gzip"}, "dimension_separator": "/"})
}

pub fn version_2(order: &str) -> Files {
    let chunk = |x: usize| (format!("0/0/0/0/0/{x}"), gzip(&chunk(4 * x, order == "F")));
    vec![
        entry(".zattrs", multiscales(&["0"])),
        entry("0/.zarray", version_2_array(json!([2, 2, 4, 5, 6]), order)),
        chunk(0),
        chunk(1),
    ]
}

/// Bit by bit, as its definition goes.
fn with_crc32c(mut bytes: Vec<u8>) -> Vec<u8> {
    let bits = bytes.iter().flat_map(|byte| (0..8).map(move |bit| u32::from(byte >> bit & 1)));
    let rest = bits.fold(u32::MAX, |rest, bit| rest << 1 ^ if rest >> 31 == bit { 0 } else { 0x1edc_6f41 });
    bytes.extend((!rest.reverse_bits()).to_le_bytes());
    bytes
}

/// One shard, which holds the chunks at `present`.
pub fn sharded(present: &[usize]) -> Files {
    let (mut shard, mut index) = (Vec::new(), [u64::MAX; 4]);
    for &x in present {
        let packed = zstandard(&chunk(4 * x, true));
        index[2 * x..][..2].copy_from_slice(&[shard.len() as u64, packed.len() as u64]);
        shard.extend(packed);
    }
    shard.extend(with_crc32c(index.into_iter().flat_map(u64::to_le_bytes).collect()));
    let sharding = json!({"chunk_shape": [2, 2, 4, 5, 4], "index_codecs": ["bytes", {"name": "crc32c"}],
        "codecs": [{"name": "transpose", "configuration": {"order": [4, 3, 2, 1, 0]}},
            {"name": "bytes"}, {"name": "zstd"}]});
    let array = json!({"node_type": "array", "shape": [2, 2, 4, 5, 6], "data_type": "int16", "fill_value": FILL,
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": [2, 2, 4, 5, 8]}},
        "chunk_key_encoding": {"name": "default"},
        "codecs": [{"name": "sharding_indexed", "configuration": sharding}]});
    let group = json!({"node_type": "group", "attributes": {"ome": multiscales(&["0"])}});
    vec![entry("zarr.json", group), entry("0/zarr.json", array), ("0/c/0/0/0/0/0".into(), shard)]
}

#[test]
fn both_versions_put_each_voxel_in_its_place() {
    for files in [version_2("C"), version_2("F"), sharded(&[1, 0])] {
        let folder = stored(&files);
        let (volume, info) = load(folder.0.path());
        assert_values(&volume, &GRID);
        assert_on_field(&volume);
        assert_eq!((info.frames, info.channels, info.max), (2, 2, GRID.raised(2).into_iter().max().map(f64::from)));
        assert_eq!(values_at(folder.0.path(), 1, 0), floats(GRID.raised(2)));
        assert_eq!(values_at(folder.0.path(), 0, 1), floats(GRID.raised(1)));
    }
}

#[test]
fn an_absent_chunk_is_the_fill_value_and_a_damaged_one_is_named() {
    let right =
        floats(GRID.values().into_iter().zip(0..).map(|(value, index)| if index % 6 < 4 { value } else { FILL }));
    for mut files in [version_2("C")[..3].to_vec(), sharded(&[0])] {
        let (volume, info) = load(stored(&files).0.path());
        assert_eq!((values_of(&volume), info.min), (right.clone(), Some(FILL.into())));
        let (key, bytes) = &mut files[2];
        *bytes.iter_mut().nth_back(5).unwrap() ^= 1;
        let key = key.clone();
        assert_refused(stored(&files).0.path(), &[&key, "damaged"]);
    }
}

/// A plain array, with no OME attributes.
pub fn blosc(data: &str) -> Files {
    let array = json!({"shape": [20, 26], "chunks": [20, 26], "dtype": "<u2", "compressor": {"id": "blosc"}});
    vec![entry(".zarray", array), ("0.0".into(), packed::bytes(data))]
}

#[test]
fn blosc_is_unpacked_and_unshuffled() {
    for data in [packed::BLOSC_LZ4_BYTES, packed::BLOSC_ZSTD_BITS, packed::BLOSC_LZ] {
        assert_eq!(values_at(stored(&blosc(data)).0.path(), 0, 0), floats(packed::ramp()));
    }
}

#[test]
fn the_images_of_a_collection_are_series() {
    let mut files = vec![entry(".zattrs", json!({"bioformats2raw.layout": 3}))];
    files.extend(blosc(packed::BLOSC_LZ).into_iter().map(|(key, bytes)| (format!("0/{key}"), bytes)));
    files.extend(version_2("C").into_iter().map(|(key, bytes)| (format!("1/{key}"), bytes)));
    let (volume, info) =
        load_with(stored(&files).0.path(), ReadOptions { series: Some("1".into()), ..Default::default() }).unwrap();
    assert_values(&volume, &GRID);
    assert_eq!(info.series.iter().map(|series| series.dims).collect::<Vec<_>>(), [[26, 20, 1], [6, 5, 4]]);
}

#[test]
fn a_level_that_is_too_large_stays_in_its_files_or_is_refused() {
    let mut files = version_2("C");
    files.push(entry("huge/.zarray", version_2_array(json!([2, 2, 2000, 2000, 2000]), "C")));
    files[0] = entry(".zattrs", multiscales(&["huge", "0"]));
    let (volume, info) = load(stored(&files).0.path());
    assert_values(&volume.at_hand(), &GRID);
    assert_eq!((info.dims, info.statistics_level, volume.voxels.count()), ([2000; 3], Some(1), 0));
    assert_eq!(info.max, GRID.raised(2).into_iter().max().map(f64::from));
    files[0] = entry(".zattrs", multiscales(&["huge"]));
    assert_refused(stored(&files).0.path(), &["promises 2000 x 2000 x 2000"]);
}

#[test]
fn an_image_that_only_memory_keeps_in_its_files_has_the_same_facts_and_voxels() {
    for files in [version_2("F"), sharded(&[1])] {
        let folder = stored(&files);
        let [whole, streamed] = [None, Some(100)].map(|memory| {
            let options = ReadOptions { frame: 1, channel: Some(1), memory, ..Default::default() };
            read(folder.0.path(), &options, &Progress::default()).unwrap()
        });
        let facts = |own: &crate::volume::Scan| {
            (own.info.clone(), own.window, own.background, own.matter, own.histogram.clone())
        };
        assert_eq!(facts(&whole), facts(&streamed));
        let all = crate::volume::Cuboid { corner: UVec3::ZERO, size: GRID.dims };
        assert!(streamed.volume.pyramid.unwrap().chunks.read_cuboid(0, all).unwrap() == whole.volume.voxels);
    }
}

#[test]
fn nothing_outside_the_folder_is_read() {
    let folder = stored(&version_2("C"));
    let inner = folder.put("inner/.zattrs", multiscales(&["../0"]).to_string());
    assert_refused(&inner, &["outside its folder"]);
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("../0", inner.with_file_name("0")).unwrap();
        assert_refused(&folder.put("inner/.zattrs", multiscales(&["0"]).to_string()), &["link", "outside its folder"]);
    }
}
