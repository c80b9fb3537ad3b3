//! A converted scan must read as the scan itself does, however often the work was stopped.

use std::sync::Mutex;

use super::dicom::series;
use super::dicom_writer::{Dicom, EXPLICIT};
use super::writers::{self, gzip, little_endian};
use super::*;
use crate::formats::scans::request::{Delivery, Outcome, Sink};
use crate::volume::{Cuboid, Voxels};

fn converted(input: &Path, place: &Folder, options: &ReadOptions) -> Result<PathBuf> {
    let output = place.0.path().join("out.ome.zarr");
    crate::formats::convert(input, &output, options, None, &Progress::default()).map(|_| output)
}

#[track_caller]
fn assert_reads_the_same(input: &Path) -> Volume {
    let place = Folder::new();
    // With no room, slabs go by way of the disk.
    let output = converted(input, &place, &ReadOptions { memory: Some(1), ..Default::default() }).unwrap();
    let [(scan, info), (image, own)] = [input, &output].map(load);
    assert!(image.to_patient.abs_diff_eq(scan.to_patient, 1e-9), "{input:?}: {image:?} is not {scan:?}");
    let facts = |own: &Volume| {
        (own.dims, own.oriented, own.inverted, own.padding, own.modality, own.hints.is_colour, values_of(own))
    };
    assert_eq!(facts(&image), facts(&scan), "{input:?}");
    assert_eq!(
        (own.frames, own.channels, own.spacing_mm.is_some()),
        (info.frames, info.channels, info.spacing_mm.is_some())
    );
    for (frame, channel) in (0..info.frames).flat_map(|frame| (0..info.channels).map(move |channel| (frame, channel))) {
        assert_eq!(values_at(&output, frame, channel), values_at(input, frame, channel), "{input:?}");
    }
    assert_eq!(fs::read_dir(place.0.path()).unwrap().count(), 1);
    image
}

/// Each of the streamed formats, with the axial grid's values.
fn layouts(folder: &Folder) -> Vec<PathBuf> {
    let (grid, nifti) = (Grid::AXIAL, writers::nifti(&Grid::OBLIQUE, 1, true));
    let nrrd = |encoding: &str, bytes: Vec<u8>| {
        [writers::nrrd_header(&grid, encoding).into_bytes(), b"\n".into(), bytes].concat()
    };
    for (index, plane) in grid.values().chunks(30).enumerate() {
        folder.put(&format!("slices/{index}.tif"), tiff_writer::file(&[tiff_writer::Page::signed(plane)]));
        folder.put(&format!("dicom/{index}"), Dicom::slice(&Grid::TILTED, index as f64).file(EXPLICIT));
    }
    vec![
        folder.put("a.nii", &nifti),
        folder.put("b.nii.gz", gzip(&nifti)),
        folder.put("c.nrrd", nrrd("raw", grid.bytes(false))),
        folder.put("d.nrrd", nrrd("gzip", gzip(&grid.bytes(false)))),
        folder.put("e.npy", writers::npy(&grid)),
        folder.put("f.tif", tiff_writer::stack(&grid.values(), "")),
        folder.0.path().join("slices"),
        folder.0.path().join("dicom"),
    ]
}

#[test]
fn every_format_keeps_its_values_frames_channels_and_geometry() {
    let folder = Folder::new();
    layouts(&folder).iter().for_each(|path| drop(assert_reads_the_same(path)));
    let four: Vec<i16> = (0..4).flat_map(|step| Grid::AXIAL.raised(step)).collect();
    assert_reads_the_same(
        &folder.put("hyper.tif", tiff_writer::stack(&four, "ImageJ=1\nchannels=2\nslices=4\nframes=2\n")),
    );
    for kinds in ["list domain domain domain", "domain domain domain list"] {
        let sizes = if kinds.starts_with("list") { "4 6 5 4" } else { "6 5 4 4" };
        let header = format!(
            "NRRD0004\ntype: short\nendian: little\nencoding: raw\ndimension: 4\nsizes: {sizes}\nkinds: {kinds}\n\n"
        );
        assert_reads_the_same(&folder.put("series.nrrd", [header.into_bytes(), little_endian(&four)].concat()));
    }
    zarr::version_2("F").iter().for_each(|(key, bytes)| drop(folder.put(&format!("image/{key}"), bytes)));
    assert_reads_the_same(&folder.0.path().join("image"));
    let pixels: Vec<u8> = (0..90).map(|index| (index * 37 % 251) as u8).collect();
    let header =
        "NRRD0004\ntype: uchar\nencoding: raw\ndimension: 4\nsizes: 3 5 3 2\nkinds: RGB-color domain domain domain\n\n";
    assert!(assert_reads_the_same(&folder.put("colour.nrrd", [header.as_bytes(), &pixels].concat())).hints.is_colour);
}

#[test]
fn dicom_is_rescaled_and_resampled_as_it_is_in_memory() {
    let with = |slope: f64, intercept: f64, slice: Dicom| {
        slice.numbers(0x0028_1052, &[intercept]).numbers(0x0028_1053, &[slope])
    };
    for places in [[0.0, 1.0, 2.0, 3.0], [0.0, 1.0, 3.0, 4.0]] {
        let ct = series(&Grid::TILTED, &places, EXPLICIT, |_, slice| with(1.0, -1024.0, slice));
        assert!(matches!(assert_reads_the_same(ct.0.path()).voxels, Voxels::I16(_)));
        // Only its last slice is too much for 16 bits.
        let pet = series(&Grid::AXIAL, &places, EXPLICIT, |index, slice| {
            with(if index == 3 { 1000.0 } else { 2.0 }, 0.0, slice)
        });
        assert!(matches!(assert_reads_the_same(pet.0.path()).voxels, Voxels::F32(_)));
    }
}

#[test]
fn readers_hand_over_only_what_a_sink_still_needs() {
    struct Rest(Mutex<Vec<f32>>);
    impl Sink for Rest {
        fn begin(&self, _: Delivery) -> Outcome<u64> {
            Ok(60)
        }

        fn take(&self, first: u64, voxels: &Voxels, (slope, intercept): (f64, f64)) -> Outcome<()> {
            let mut all = self.0.lock().unwrap();
            assert_eq!(first, 60 + all.len() as u64);
            all.extend((0..voxels.count()).map(|index| (slope * voxels.stored(index) + intercept) as f32));
            Ok(())
        }
    }
    let folder = Folder::new();
    for path in layouts(&folder) {
        let (rest, options, progress) = (Rest(Mutex::default()), &ReadOptions::default(), &Progress::default());
        let (volume, _) =
            read_volume(&path, &Request { options, progress, needs_statistics: false, sink: Some(&rest) }).unwrap();
        assert_eq!(
            (volume.voxels.count(), &rest.0.lock().unwrap()[..]),
            (0, &values_of(&load(&path).0)[60..]),
            "{path:?}"
        );
    }
}

fn level_of(image: &Path, level: usize) -> (crate::volume::Level, Volume) {
    let (volume, _) = load_with(image, ReadOptions { memory: Some(1), ..Default::default() }).unwrap();
    let chunks = &volume.pyramid.unwrap().chunks;
    let all = Cuboid { corner: UVec3::ZERO, size: chunks.levels[level].dims };
    (chunks.levels[level], Volume::new(all.size, chunks.read_cuboid(level, all).unwrap()))
}

#[test]
fn coarser_levels_hold_means_or_whole_labels_and_lie_where_they_should() {
    let (folder, dims) = (Folder::new(), uvec3(600, 70, 67));
    let raw = Some(RawLayout { dims, sample: SampleType::I16, big_endian: false, offset: 0 });
    let options = ReadOptions { raw, spacing: Some(dvec3(1.0, 1.0, 2.0)), ..Default::default() };
    let ramp = |voxel: DVec3| voxel.dot(dvec3(4.0, 8.0, 16.0));
    let values: Vec<i16> = voxels(dims).map(|voxel| ramp(voxel.as_dvec3()) as i16).collect();
    let image = converted(&folder.put("ramp.raw", little_endian(&values)), &folder, &options).unwrap();
    assert!(level_of(&image, 0).1.voxels == values.into());
    assert_eq!(
        [1, 2, 4].map(|index| level_of(&image, index).0.dims),
        [uvec3(300, 35, 67), uvec3(150, 18, 34), uvec3(38, 5, 9)]
    );
    let (level, volume) = level_of(&image, 2);
    // The last voxels cover less than the others.
    assert!(
        voxels(level.dims - 1)
            .all(|at| f64::from(volume.value(at)) == ramp((at.as_dvec3() - level.offset) / level.scale).round())
    );

    let (place, numbers) =
        (Folder::new(), voxels(dims).map(|voxel| [0, 1, 6][voxel.x as usize / 25 % 3]).collect::<Vec<i16>>());
    let labels = converted(&folder.put("labels.raw", little_endian(&numbers)), &place, &options).unwrap();
    let found: std::collections::BTreeSet<i64> =
        values_of(&level_of(&labels, 3).1).into_iter().map(|own| own as i64).collect();
    assert_eq!((found, scene_of(&labels, &[]).as_labels), ([0, 1, 6].into(), true));
}

#[test]
fn a_rerun_goes_on_where_the_last_stopped_unless_the_scan_has_changed() {
    let (folder, place, options) = (Folder::new(), Folder::new(), &ReadOptions::default());
    // All files keep one length and one time, so that no change shows unless it is meant to.
    let put = |index: i16, value: Option<i16>| {
        let mut bytes = tiff_writer::file(&[tiff_writer::Page::signed(&[value.unwrap_or(0); 30])]);
        bytes[4..].iter_mut().filter(|_| value.is_none()).for_each(|byte| *byte = 0xff);
        let file = fs::File::options().write(true).open(folder.put(&format!("{index}.tif"), bytes)).unwrap();
        file.set_modified(std::time::UNIX_EPOCH + std::time::Duration::from_secs(1 << 30)).unwrap();
    };
    let stop_at_130 = || {
        (0..140).for_each(|index| put(index, (index != 130).then_some(index)));
        assert!(converted(folder.0.path(), &place, options).unwrap_err().to_string().contains("130.tif"));
        let work = place.0.path().join(".out.ome.zarr.part/image");
        assert!(!place.0.path().join("out.ome.zarr").exists() && work.is_dir() && !work.join("zarr.json").exists());
        put(130, Some(130));
    };
    let column = |image: &Path| values_of(&load(image).0).into_iter().step_by(30).collect::<Vec<_>>();
    stop_at_130();
    put(5, None);
    let image = converted(folder.0.path(), &place, options).unwrap();
    assert_eq!(column(&image), floats(0..140_i16));
    assert_eq!(converted(folder.0.path(), &place, options).unwrap(), image);

    folder.put("5.tif", tiff_writer::file(&[tiff_writer::Page::signed(&[-1; 30])]));
    assert!(converted(folder.0.path(), &place, options).unwrap_err().to_string().contains("it exists"));
    fs::remove_dir_all(&image).unwrap();
    stop_at_130();
    folder.put("5.tif", tiff_writer::file(&[tiff_writer::Page::signed(&[-1; 30])]));
    assert_eq!(column(&converted(folder.0.path(), &place, options).unwrap())[4..7], [4.0, -1.0, 6.0]);
}

#[test]
fn a_scan_that_is_too_large_to_load_says_to_convert_it() {
    let header = "NRRD0004\ntype: uchar\nencoding: bzip2\ndimension: 3\nsizes: 4096 4096 4096\n\nBZh";
    assert_refused(&Folder::new().put("large.nrrd", header), &["4096 x 4096 x 4096", "deepglass convert"]);
}
