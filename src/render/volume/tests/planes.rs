//! Three planes, reslicing, and what is written on a picture.

use super::*;

const POINT: DVec3 = dvec3(6.0, -4.0, 8.0);

/// An oblique scan, stored as sagittal slices.
fn oblique(value: impl Fn(DVec3) -> f32) -> VolumeScene {
    let steps =
        DMat3::from_rotation_x(0.4) * DMat3::from_rotation_z(0.3) * DMat3::from_cols(DVec3::Y, -DVec3::Z, DVec3::X);
    solid(scan_of(UVec3::splat(36), steps, dvec3(1.0, 2.0, 3.0), value))
}

fn picture_of(renderer: &mut Renderer, scene: &Scene, region: Region) -> Vec<Vec4> {
    renderer.draw(Frame { scene, region, purpose: Purpose::Picture }, |_| Ok(())).unwrap();
    renderer.fetch().unwrap().colours().unwrap().to_vec()
}

#[test]
fn three_planes_go_through_the_point_as_radiologists_read_them() {
    let (mut renderer, mut scene) = (renderer(), oblique(|point| 100.0 * f32::from(point.distance(POINT) < 4.0)));
    scene.mode = Mode::Planes;
    let cut =
        colours(&mut renderer, &VolumeScene { clip: Some([1.0, 0.0, 0.0, -99.0]), point: POINT, ..scene.clone() });
    assert_eq!(centroid(&cut, |at, colour| at.x > 32.0 && at.y < 32.0 && colour.w > 0.0).1, 0);
    assert!(centroid(&cut, |_, colour| colour.w > 0.5).1 > 10);
    for reslice in [false, true] {
        scene.choose_reslice(reslice);
        scene.move_crosshair(POINT - scene.scan.volume.centre());
        let (picture, panes) = (colours(&mut renderer, &scene), scene.panes(SIZE));
        // The point lies to the left, in front and above. The volume is seen from the front.
        for (pane, side) in panes.iter().zip([[1.0, -1.0], [1.0, -1.0], [-1.0, -1.0], [1.0, -1.0]]) {
            let (spot, area) =
                centroid(&picture, |at, colour| scene.pane_at(at, SIZE) == Some(*pane) && colour.w > 0.5);
            let (middle, pixel) = (pane.project(DVec3::ZERO), pane.pixel_size().unwrap());
            assert!(spot.distance(pane.project(POINT - scene.scan.volume.centre())) < 0.6, "{pane:?}");
            assert_eq!((spot - middle).signum(), DVec2::from(side), "{pane:?}");
            assert!(((area as f64 / std::f64::consts::PI).sqrt() * pixel - 4.0).abs() < 0.6, "{area} in {pane:?}");
        }
        assert!(panes[..3].iter().all(|pane| pane.pixel_size() == panes[0].pixel_size()));
    }
}

#[test]
fn a_resliced_plane_lies_across_the_patients_axis() {
    let mut renderer = renderer();
    for axis in Axis::ALL {
        let mut scene = oblique(|point| 50.0 + 2.0 * point[axis as usize] as f32).in_mode(Mode::Slice);
        scene.choose_reslice(true);
        scene.choose_axis(axis);
        scene.move_crosshair(POINT - scene.scan.volume.centre());
        let picture = colours(&mut renderer, &scene);
        let inner: Vec<f32> = centres()
            .zip(picture)
            .filter(|(at, _)| at.distance(DVec2::splat(32.0)) < 12.0)
            .map(|(_, own)| own.x)
            .collect();
        let right = 0.5 + 0.02 * scene.point[axis as usize] as f32;
        assert!(
            scene.point.distance(POINT) < 0.9 && inner.iter().all(|level| (level - right).abs() < 0.003),
            "{axis:?}"
        );
    }
}

#[test]
fn the_scale_bar_and_the_ruler_have_their_lengths() {
    let mut volume = VolumeScene { scale_bar: true, ..solid(cube_of(|_| 0_u8)).in_mode(Mode::Slice) };
    volume.ruler = Some([dvec3(-6.0, -8.0, 0.5), dvec3(6.0, -8.0, 0.5)]);
    // Ten pixels to the millimetre. The longest round bar within a fifth of 32 mm is of 5.
    let scene = Scene { size: uvec2(320, 320), samples: 1, ..volume.clone().into() };
    let picture = picture_of(&mut renderer(), &scene, Region::whole(&scene));
    let longest =
        |rows: &[Vec4]| rows.chunks(320).map(|row| row.iter().filter(|own| own.y > 0.3).count()).max().unwrap();
    assert!(longest(&picture[..160 * 320]).abs_diff(120) <= 2 && longest(&picture[160 * 320..]).abs_diff(50) <= 2);
    assert_eq!(
        [12.0, 0.25, 4e-5, 123.46].map(|length| volume.length_text(length)),
        ["12 mm", "250 µm", "40 nm", "123.5 mm"]
    );
}

#[test]
fn a_tile_is_part_of_the_whole_picture() {
    let glow = cube_of(|point| (100.0 - 8.0 * point.distance(POINT)) as f32);
    let mut volume = oblique(|point| (120.0 - 8.0 * point.length()) as f32).with_overlay(&glow, [255, 0, 0]);
    volume.annotate();
    let (mut renderer, region) = (renderer(), Region { origin: uvec2(37, 21), size: uvec2(90, 53) });
    for mode in [Mode::Planes, Mode::Xray, Mode::Path] {
        let scene = Scene { size: uvec2(160, 100), samples: 4, ..volume.in_mode(mode).into() };
        let [whole, tile] = [Region::whole(&scene), region].map(|region| picture_of(&mut renderer, &scene, region));
        let cut = whole.chunks(160).skip(21).take(53).flat_map(|row| &row[37..127]);
        assert!(cut.zip(&tile).all(|(a, b)| a.abs_diff_eq(*b, 2e-3)) && tile.iter().any(|own| own.x > 0.2), "{mode:?}");
    }
}

#[test]
fn a_window_draws_again_only_the_planes_that_have_moved() {
    let (mut renderer, mut volume) =
        (renderer(), solid(cube_of(|point| (100.0 + point.z) as u8)).in_mode(Mode::Planes));
    let mut marches = |volume: &VolumeScene| {
        draw(&mut renderer, volume, Purpose::Screen);
        let on_screen = renderer.fetch().unwrap().colours().unwrap().to_vec();
        (renderer.gpu().take_usage().passes.iter().find(|pass| pass.label == "volume march").unwrap().count, on_screen)
    };
    volume.window = [80.0, 120.0];
    let (all, before) = marches(&volume);
    volume.go_to_slice(2, 3);
    let (moved, after) = marches(&volume);
    // A preview and the full picture of each.
    assert!(all >= 8 && moved == 2 && before != after, "{all}, {moved}");
}
