//! Volumes of 4,096 voxels a side, whose chunks are made up as they are asked for.

use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use super::*;
use crate::error::{Error, Result};
use crate::volume::{Chunks, Cuboid, Level, Pyramid, places_in};

const SIDE: u32 = 4096;
const LEVELS: usize = 8;

/// The level and the voxels of each chunk that was read.
type Log = Arc<Mutex<Vec<(usize, Cuboid)>>>;

/// `value` takes a level and a point, in millimetres from the centre, of which there is one to a voxel. A chunk for
/// which it gives `None` is damaged.
fn pyramid(value: impl Fn(usize, DVec3) -> Option<u16> + Send + Sync + 'static) -> (Arc<Scan>, Log) {
    let level = |index: usize| {
        let scale = DVec3::splat(0.5_f64.powi(index as i32));
        Level { dims: UVec3::splat(SIDE >> index), chunk: UVec3::splat(32), scale, offset: (scale - 1.0) / 2.0 }
    };
    let voxels = move |index: usize, cuboid: Cuboid| -> Result<Voxels> {
        let point = |at: UVec3| ((cuboid.corner + at).as_dvec3() + 0.5) * f64::from(1 << index) - f64::from(SIDE / 2);
        let values: Option<Vec<u16>> = places_in(cuboid.size).map(|at| value(index, point(at))).collect();
        values
            .map(Voxels::from)
            .ok_or_else(|| Error::file(Path::new("image"), format!("chunk {} is damaged", cuboid.corner)))
    };
    let coarsest = level(LEVELS - 1);
    let overview = Volume::new(coarsest.dims, voxels(LEVELS - 1, coarsest.chunk_at(UVec3::ZERO)).unwrap());
    let (log, own_thread) = (Log::default(), std::thread::current().id());
    let written = log.clone();
    let chunks = Chunks::new((0..LEVELS).map(level).collect(), vec![0_u16].into(), move |index, cuboid| {
        if std::thread::current().id() == own_thread {
            return Err(Error::System("a chunk was read on the thread that draws".into()));
        }
        // It stirs the order of arrival.
        std::thread::sleep(Duration::from_micros(fastrand::u64(..300)));
        written.lock().unwrap().push((index, cuboid));
        voxels(index, cuboid).map(Some)
    });
    let (survey, overview) = (overview.survey(), (overview.dims, overview.voxels).into());
    let pyramid = Pyramid { chunks: chunks.into(), overview, survey, is_exact: false, filler: None };
    let to_patient = DAffine3::from_translation(DVec3::splat(-f64::from(SIDE - 1) / 2.0));
    let empty = Volume::new(UVec3::splat(SIDE), Vec::<u16>::new().into());
    let volume = Volume { pyramid: Some(pyramid.into()), to_patient, oriented: true, ..empty };
    (Scan::new(Source::Generated(Generated::Phantom), volume).into(), log)
}

/// The middle of an axial slice, with so many voxels to a pixel.
fn slice_of(scan: &Arc<Scan>, footprint: f64) -> VolumeScene {
    let camera = Camera { magnify: f64::from(SIDE / SIZE.y) / footprint, ..Camera::default() };
    VolumeScene { mode: Mode::Slice, camera, memory: Some(16 << 20), ..solid(scan.clone()) }
}

#[test]
fn only_the_level_that_a_pixel_needs_is_read_and_only_where_it_is_seen() {
    let (mut renderer, (scan, log)) =
        (renderer(), pyramid(|level, point| Some(1000 * level as u16 + u16::from(point.x > 0.0))));
    for (footprint, level) in [(0.3, 0), (1.9, 0), (2.0, 1), (11.0, 3), (64.0, 6)] {
        let found = values(&mut renderer, &slice_of(&scan, footprint));
        assert!(
            centres().zip(found).all(|(at, value)| value == 1000.0 * level as f32 + f32::from(at.x > 32.0)),
            "{footprint}"
        );
        let read = std::mem::take(&mut *log.lock().unwrap());
        assert!(read.len() <= 72 && read.iter().all(|(own, _)| *own == level), "{footprint}: {read:?}");
    }
}

#[test]
fn what_lies_behind_an_opaque_wall_is_never_read() {
    let (scan, log) = pyramid(|_, point| Some(if point.y > -1900.0 { 100 } else { 0 }));
    let mut scene = VolumeScene { memory: Some(16 << 20), ..solid(scan) };
    scene.camera.magnify = 150.0;
    assert!(colours(&mut renderer(), &scene).iter().all(|colour| colour.w > 0.99));
    let deepest = log.lock().unwrap().iter().map(|(level, cuboid)| (*level, cuboid.corner.y)).max();
    assert_eq!(deepest, Some((0, 128)));
}

/// A floor that runs from under the camera into the distance, through several levels.
fn floor_of(scan: Arc<Scan>) -> VolumeScene {
    let camera = Camera { distance: Some(60.0), elevation: 25.0, fov: 40.0, ..Camera::default() };
    let crop = [DVec3::ZERO.with_z(0.5 - 1e-5), DVec3::ONE.with_z(0.5 + 1e-5)];
    VolumeScene { mode: Mode::Mip, camera, crop, memory: Some(16 << 20), ..solid(scan) }
}

#[test]
fn no_seam_shows_between_bricks_or_levels() {
    // Every level holds the same ramp, so any misplaced brick or level would show.
    let (mut renderer, ramp) = (renderer(), |point: DVec3| 30_000.0 + point.dot(dvec3(2.0, 4.0, 6.0)));
    let scene = floor_of(pyramid(move |_, point| Some(ramp(point) as u16)).0);
    for (centre, value) in centres().zip(values(&mut renderer, &scene)) {
        let (start, heading) = scene.rays().through(centre, SIZE);
        // Where the ray enters and leaves the floor.
        let ends =
            [-1.0, 1.0].map(|side| ramp(start + heading * (side * 1e-5 * f64::from(SIDE) - start.z) / heading.z));
        assert!((f64::from(value) - ends[0].max(ends[1])).abs() < 0.1, "{centre}: {value} is not {ends:?}");
    }

    // Each level holds its own number, so the picture shows how one gives way to the next.
    let (scene, size) = (floor_of(pyramid(|level, _| Some(100 * level as u16)).0), uvec2(1, 1024));
    let scene = Scene {
        size,
        samples: 1,
        ..VolumeScene { camera: Camera { distance: Some(600.0), ..scene.camera }, ..scene }.into()
    };
    renderer
        .draw(Frame { scene: &scene, region: Region::whole(&scene), purpose: Purpose::Numbers }, |_| Ok(()))
        .unwrap();
    let Numbers::Values(mut column) = renderer.fetch().unwrap().numbers().unwrap() else {
        panic!("a volume has values")
    };
    column.retain(|value| value.is_finite());
    assert!(column[0] > 40.0 && column[column.len() - 1] == 0.0, "{column:?}");
    assert!(column.windows(2).all(|pair| (0.0..4.0).contains(&(pair[0] - pair[1]))), "{column:?}");
}

#[test]
fn a_view_through_many_levels_is_the_same_in_any_cache_and_in_the_window() {
    let (scan, _) =
        pyramid(|_, point| Some((50.0 + 8.0 * (point.x / 9.0).sin() * (point.y / 7.0).sin() - 4.0 * point.z) as u16));
    let mut scene = VolumeScene { mode: Mode::Dvr, crop: [DVec3::ZERO, DVec3::ONE.with_z(0.502)], ..floor_of(scan) };
    (scene.transfer.shade, scene.transfer.opacities) = (true, vec![[45.0, 0.0], [60.0, 0.6]]);
    let mut renderer = renderer();
    let roomy = colours(&mut renderer, &scene);
    assert!(roomy.iter().all(|colour| colour.w > 0.9));
    scene.memory = Some(2 << 20);
    assert!(colours(&mut renderer, &scene) == roomy);
    draw(&mut renderer, &scene, Purpose::Screen);
    let shown = renderer.fetch().unwrap().colours().unwrap().to_vec();
    assert!(shown.iter().zip(&roomy).all(|(a, b)| (srgb::from_linear(a.x) - b.x).abs() < 1.0 / 255.0));
}

#[test]
fn a_window_shows_a_coarser_level_meanwhile_and_drops_what_it_has_left_behind() {
    // Until the gate opens, no chunk of the finest level comes.
    let gate = Arc::new(std::sync::RwLock::new(()));
    let is_asked = Arc::new(AtomicBool::new(false));
    let (closed, own, asked) = (gate.write().unwrap(), gate.clone(), is_asked.clone());
    let (scan, log) = pyramid(move |level, _| {
        asked.fetch_or(level == 0, Relaxed);
        Some(if level == 0 { own.read().map_or(0, |_| 100) } else { 50 })
    });
    let (mut renderer, near) = (renderer(), Scene { size: uvec2(320, 320), samples: 1, ..slice_of(&scan, 5.0).into() });
    let brightness = |renderer: &mut Renderer| srgb::from_linear(renderer.fetch().unwrap().colours().unwrap()[0].x);
    renderer.begin(Frame { scene: &near, region: Region::whole(&near), purpose: Purpose::Screen }).unwrap();
    while !is_asked.load(Relaxed) {
        renderer.advance(Duration::from_millis(5)).unwrap();
    }
    assert!((brightness(&mut renderer) - 0.5).abs() < 0.01);

    // Each worker may be in the middle of one of that view's chunks. The rest are never read.
    let far = Scene { size: SIZE, samples: 1, ..slice_of(&scan, 64.0).into() };
    renderer.begin(Frame { scene: &far, region: Region::whole(&far), purpose: Purpose::Screen }).unwrap();
    let is_waiting = |status: Status| status.finished || status.stage == "reading bricks";
    while !is_waiting(renderer.advance(Duration::from_millis(5)).unwrap()) {}
    drop(closed);
    renderer.complete(|_| Ok(())).unwrap();
    assert!(log.lock().unwrap().iter().filter(|(level, _)| *level == 0).count() <= 16);

    renderer.draw(Frame { scene: &near, region: Region::whole(&near), purpose: Purpose::Screen }, |_| Ok(())).unwrap();
    assert!(brightness(&mut renderer) > 0.99);
}

#[test]
fn a_damaged_chunk_is_a_warning_in_a_window_and_an_error_in_a_file() {
    let (scan, _) = pyramid(|level, point| (level > 0 || point != DVec3::splat(0.5)).then_some(100));
    let (mut renderer, scene) = (renderer(), slice_of(&scan, 1.0));
    assert!(
        draw(&mut renderer, &scene, Purpose::Screen).warning.unwrap().contains("chunk [2048, 2048, 2048] is damaged")
    );
    let lit = renderer.fetch().unwrap().colours().unwrap().iter().filter(|colour| colour.x > 0.99).count();
    assert_eq!(lit, 3 * 32 * 32);
    let scene = Scene { size: SIZE, samples: 1, ..scene.into() };
    let drawn =
        renderer.draw(Frame { scene: &scene, region: Region::whole(&scene), purpose: Purpose::Picture }, |_| Ok(()));
    assert!(drawn.unwrap_err().to_string().contains("chunk [2048, 2048, 2048] is damaged"));
}

#[test]
fn labels_that_no_coarse_level_shows_get_their_colours_and_switches() {
    let number = |point: DVec3| if point.x > 0.0 { 40_000 } else { 3 + u16::from(point.y > 0.0) };
    let (map, _) = pyramid(move |level, point| Some(if level == 0 { number(point) } else { 3 }));
    let (mut renderer, mut scene) = (renderer(), slice_of(&pyramid(|_, _| Some(0)).0, 1.0).with_labels(&map));
    let labels = scene.labels.as_mut().unwrap();
    assert_eq!(labels.map.labels.len(), 1);
    labels.colours.extend([(3, [255, 0, 0]), (4, [0, 255, 0]), (40_000, [0, 0, 255])]);
    let mut areas = |scene: &VolumeScene| {
        let picture = colours(&mut renderer, scene);
        Vec3::AXES.map(|pure| centroid(&picture, |_, own| own.truncate().abs_diff_eq(pure, 1e-4)).1)
    };
    assert_eq!(areas(&scene), [1024, 1024, 2048]);
    scene.labels.as_mut().unwrap().only = Some([3, 40_000].into());
    assert_eq!(areas(&scene), [1024, 0, 2048]);
}
