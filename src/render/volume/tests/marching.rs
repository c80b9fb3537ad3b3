//! One scan, in the modes that march.

use super::*;

#[test]
fn a_slab_passes_the_same_light_at_any_step() {
    let (mut renderer, mut slab) = (Renderer::new(&Gpu::for_test("")).unwrap(), scene_of(uvec3(20, 7, 20), |_| 50_u8));
    (slab.transfer.opacities, slab.transfer.unit, slab.window) = (vec![[0.0, 0.1]], 1.0, [0.0, 100.0]);
    for step in [0.1, 0.5, 1.3, 9.0] {
        let dvr = colours(&mut renderer, &VolumeScene { step, mode: Mode::Dvr, ..slab.clone() })[MIDDLE];
        assert!((1.0 - dvr.w - 0.9_f32.powi(7)).abs() < 2e-3, "{dvr} at step {step}");
        // 35 hundredths of the box, each of opacity 0.05 and colour 0.5.
        let xray = colours(&mut renderer, &VolumeScene { step, mode: Mode::Xray, ..slab.clone() })[MIDDLE];
        assert!((xray.x - 0.5 * (1.0 - 0.95_f32.powi(35))).abs() < 2e-3, "{xray} at step {step}");
    }
    let cut =
        VolumeScene { mode: Mode::Dvr, clip: Some([0.0, 2.0, 0.0, 1.5]), crop: [DVec3::Y / 7.0, DVec3::ONE], ..slab };
    assert!((1.0 - colours(&mut renderer, &cut)[MIDDLE].w - 0.9_f32.powi(4)).abs() < 2e-3);
}

#[test]
fn a_sphere_has_its_silhouette_and_normals() {
    let mut sphere = scene_of(UVec3::splat(48), |voxel| 18.0 - (voxel.as_vec3() - 23.5).length());
    (sphere.mode, sphere.level, sphere.step, sphere.transfer.lighting) = (Mode::Iso, 0.0, 2.0, [0.0, 1.0, 0.0, 1.0]);
    let light = Vec3::new(-0.3, -1.0, 0.4).normalize();
    for simulate in ["", "no-float-filter"] {
        for (position, colour) in centres().zip(colours(&mut Renderer::new(&Gpu::for_test(simulate)).unwrap(), &sphere))
        {
            let aside = sphere.rays().through(position, SIZE).0.with_y(0.0).as_vec3() / 18.0;
            if aside.length() < 0.97 {
                let normal = aside.with_y(-(1.0 - aside.length_squared()).sqrt());
                assert!(
                    (colour.x - 0.95 * normal.dot(light).max(0.0)).abs() < 0.01 && colour.w == 1.0,
                    "{colour} at {position}"
                );
            } else if aside.length() > 1.01 {
                assert_eq!(colour, Vec4::ZERO);
            }
        }
    }
}

#[test]
fn a_slice_equals_its_voxels_in_every_texture_format() {
    let (mut renderer, dims) = (Renderer::new(&Gpu::for_test("")).unwrap(), uvec3(8, 4, 2));
    let number = |voxel: UVec3| voxel.dot(uvec3(1, 8, 32));
    let with_gap = |voxel| if number(voxel) == 35 { f32::NAN } else { number(voxel) as f32 * 1e-7 };
    for scene in [
        scene_of(dims, |voxel| number(voxel) as i16 * 65 - 1024),
        scene_of(dims, |voxel| number(voxel) as u16 * 1039),
        scene_of(dims, with_gap),
    ] {
        let slice = VolumeScene { mode: Mode::Slice, axis: Axis::Z, slice: 1, ..scene };
        for (position, value) in centres().zip(values(&mut renderer, &slice)) {
            // The slice is 64 pixels wide and 32 high, with x to the right and y down.
            let voxel = ((position - glam::dvec2(0.0, 16.0)) / 8.0).floor();
            let right = if (0.0..4.0).contains(&voxel.y) {
                slice.scan.volume.value(voxel.as_uvec2().extend(1))
            } else {
                f32::NAN
            };
            assert!(
                (value - right).abs() <= right.abs() * 1e-6 || (value.is_nan() && right.is_nan()),
                "{value} is not {right} at {position}"
            );
        }
    }
}

#[test]
fn projections_keep_one_voxel_on_the_right_side() {
    let mut renderer = Renderer::new(&Gpu::for_test("")).unwrap();
    // Toward the patient's right, back and head.
    let mut scene = scene_of(UVec3::splat(20), |voxel| if voxel == uvec3(3, 15, 17) { 900_u16 } else { 100 });
    (scene.mode, scene.nearest) = (Mode::Mip, true);
    for (side, is_left, is_up) in [
        (Side::Anterior, true, true),
        (Side::Posterior, false, true),
        (Side::Left, false, true),
        (Side::Inferior, true, false),
    ] {
        scene.camera = scene.camera.seen_from(side);
        let (place, value) = centres().zip(values(&mut renderer, &scene)).find(|(_, value)| *value > 100.0).unwrap();
        assert_eq!((value, place.x < 32.0, place.y < 32.0), (900.0, is_left, is_up), "{side:?}");
    }
    for (mode, highest) in [(Mode::Minip, 100.0), (Mode::Average, 140.0)] {
        let found = values(&mut renderer, &VolumeScene { mode, ..scene.clone() }).into_iter().fold(0.0, f32::max);
        assert!((found - highest).abs() < 0.1, "{found} in {mode:?}");
    }
}

#[test]
fn skipping_saves_work_and_changes_nothing_that_shows() {
    let (mut renderer, mut head) =
        (Renderer::new(&Gpu::for_test("")).unwrap(), VolumeScene::new(Generated::Phantom.scan().into()));
    (head.camera.azimuth, head.camera.elevation) = (33.0, 21.0);
    for (mode, distance) in [
        (Mode::Dvr, None),
        (Mode::Dvr, Some(20.0)),
        (Mode::Mip, None),
        (Mode::Minip, None),
        (Mode::Iso, None),
        (Mode::Xray, None),
    ] {
        (head.mode, head.camera.distance, head.window) =
            (mode, distance, if mode == Mode::Xray { [200.0, 900.0] } else { [-1100.0, 1200.0] });
        head.crop =
            if mode == Mode::Minip { [DVec3::splat(0.35), DVec3::splat(0.75)] } else { [DVec3::ZERO, DVec3::ONE] };
        let scene = Scene { size: SIZE, samples: 4, ..head.clone().into() };
        let [(fast_work, fast), (plain_work, plain)] = [false, true].map(|plain| {
            renderer.instruments.plain = plain;
            (
                renderer
                    .count_work(Frame { scene: &scene, region: Region::whole(&scene), purpose: Purpose::Picture })
                    .unwrap(),
                renderer.fetch().unwrap().colours().unwrap().to_vec(),
            )
        });
        assert!(fast_work.executed < plain_work.executed && plain.iter().any(|colour| colour.x > 0.01), "{mode:?}");
        let shown = |colour: &Vec4| colour.truncate().map(srgb::from_linear).extend(colour.w);
        assert!(fast.iter().zip(&plain).all(|(a, b)| shown(a).abs_diff_eq(shown(b), 1.1 / 255.0)), "{mode:?}");
    }
}

#[test]
fn skipping_changes_no_number_of_a_projection() {
    // Noise, in which neighbouring rays' extremes are near each other and not the same.
    let noise = |voxel: UVec3| (voxel.dot(uvec3(1, 41, 1681)).pow(2).wrapping_mul(2_654_435_761) >> 16) as u16;
    let (mut renderer, mut scene) = (Renderer::new(&Gpu::for_test("")).unwrap(), scene_of(UVec3::splat(38), noise));
    (scene.camera.azimuth, scene.camera.elevation) = (33.0, 21.0);
    for mode in [Mode::Mip, Mode::Minip] {
        scene.mode = mode;
        let [fast, plain] = [false, true].map(|plain| {
            renderer.instruments.plain = plain;
            values(&mut renderer, &scene)
        });
        assert!(plain.iter().any(|value| value.is_finite()));
        assert!(fast.iter().zip(&plain).all(|(a, b)| a.to_bits() == b.to_bits()), "{mode:?}");
    }
}

#[test]
fn a_new_transfer_function_uploads_no_volume() {
    let (mut renderer, mut scene) =
        (Renderer::new(&Gpu::for_test("")).unwrap(), scene_of(UVec3::splat(16), |voxel| voxel.x as u8));
    let before = colours(&mut renderer, &scene);
    renderer.gpu().take_usage();
    scene.move_window([8.0, 15.0]);
    assert_ne!(colours(&mut renderer, &scene), before);
    // The lookup table and the list of tiles. The blocks' ceilings serve any threshold.
    assert_eq!(renderer.gpu().take_usage().passes.iter().find(|pass| pass.label == "upload").unwrap().count, 2);
}

#[test]
fn a_side_past_the_limit_is_drawn_in_full() {
    let (mut renderer, mut ramp) = (
        Renderer::new(&Gpu::for_test("minimum-limits")).unwrap(),
        scene_of(uvec3(600, 30, 30), |voxel| voxel.x as u16),
    );
    ramp.mode = Mode::Mip;
    assert_eq!(draw(&mut renderer, &ramp, Purpose::Numbers).warning, None);
    let right = ramp.rays().through(glam::dvec2(32.5, 32.5), SIZE).0.x + 299.5;
    assert!((f64::from(values(&mut renderer, &ramp)[MIDDLE]) - right).abs() < 0.01);
}
