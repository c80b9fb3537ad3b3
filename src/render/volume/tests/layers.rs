//! Labels and overlays: where they land, what hides them, and what they leave alone.

use super::*;
use crate::scene::LabelStyle;

const RED: [u8; 3] = [255, 0, 0];
/// Off every axis of the scan, so that a mirror or a swap shows.
const LESION: DVec3 = dvec3(107.0, -45.0, 26.0);
const MARCHED: [Mode; 7] = [Mode::Slice, Mode::Mip, Mode::Minip, Mode::Average, Mode::Xray, Mode::Dvr, Mode::Iso];

fn ball(centre: DVec3, radius: f64) -> impl Fn(DVec3) -> u8 {
    move |point| if point.distance(centre) < radius { 100 } else { 0 }
}

/// Other sizes, orders of axes and handedness, a turn and a shear, each with a centre of its own.
fn grids() -> [(UVec3, DMat3, DVec3); 3] {
    let sagittal = DMat3::from_cols(dvec3(0.0, 0.6, 0.0), dvec3(0.0, 0.0, -0.6), dvec3(0.8, 0.0, 0.0));
    let turned = DMat3::from_euler(glam::EulerRot::XYZ, 0.5, -0.3, 2.2) * DMat3::from_diagonal(dvec3(-1.5, 1.3, 1.7));
    let sheared = DMat3::from_cols(-DVec3::X, dvec3(0.0, 1.0, -0.4), dvec3(0.0, 0.0, 1.2));
    [
        (uvec3(40, 36, 30), sagittal, LESION + dvec3(3.0, -4.0, 2.0)),
        (uvec3(40, 30, 34), turned, dvec3(95.0, -40.0, 15.0)),
        (uvec3(22, 25, 27), sheared, LESION - 3.0),
    ]
}

#[test]
fn a_layer_lands_within_a_voxel_of_the_anatomy_that_it_marks() {
    let (mut renderer, steps) =
        (renderer(), DMat3::from_rotation_z(0.2) * DMat3::from_diagonal(dvec3(-1.0, -1.0, 1.25)));
    let mut scene = solid(scan_of(uvec3(36, 38, 30), steps, dvec3(100.0, -40.0, 20.0), ball(LESION, 4.0)));
    scene.move_crosshair(LESION - scene.scan.volume.centre());
    let views = [(Mode::Slice, Axis::Z, Side::Anterior), (Mode::Slice, Axis::X, Side::Anterior)].into_iter();
    let solids =
        [Mode::Mip, Mode::Dvr, Mode::Path].map(|mode| [Side::Anterior, Side::Left].map(|side| (mode, Axis::Z, side)));
    for (mode, axis, side) in views.chain(solids.into_iter().flatten()) {
        (scene.mode, scene.camera) = (mode, scene.camera.seen_from(side));
        scene.choose_axis(axis);
        let (anatomy, area) = centroid(&colours(&mut renderer, &scene), |_, colour| colour.w > 0.5);
        let millimetre = 1.0 / scene.panes(SIZE)[0].pixel_size().unwrap();
        assert!(anatomy.distance(scene.rays().project(LESION - scene.scan.volume.centre(), SIZE)) < millimetre);
        // The scan would hide a layer that lies within it.
        let faint = VolumeScene { window: [0.0, 1e4], ..scene.clone() };
        let faint = VolumeScene { transfer: crate::volume::Transfer { unit: 1e6, ..scene.transfer.clone() }, ..faint };
        for (index, (dims, steps, centre)) in grids().into_iter().enumerate() {
            let layer = scan_of(dims, steps, centre, ball(LESION, 4.0));
            for marked in [faint.clone().with_labels(&layer), faint.clone().with_overlay(&layer, RED)] {
                let (mark, own_area) = centroid(&colours(&mut renderer, &marked), |_, colour| colour.w > 0.5);
                let is_right = mark.distance(anatomy) < 0.7 * millimetre && own_area.abs_diff(area) < area / 2;
                assert!(is_right, "grid {index}, {mode:?}, {side:?}: {own_area} at {mark}, not {area} at {anatomy}");
            }
        }
    }
}

#[test]
fn a_layer_changes_no_pixel_that_it_does_not_cover() {
    let (mut renderer, mut head) = (renderer(), VolumeScene::new(Generated::Phantom.scan().into()));
    (head.camera.azimuth, head.camera.elevation, head.shadows) = (33.0, 21.0, true);
    let spot = head.scan.volume.centre() + dvec3(60.0, -80.0, 0.0);
    let layer = scan_of(UVec3::splat(20), DMat3::from_diagonal(DVec3::splat(4.0)), spot, ball(spot, 14.0));
    for mode in MARCHED {
        let plain = head.in_mode(mode);
        let (middle, before) =
            (plain.rays().project(spot - head.scan.volume.centre(), SIZE), colours(&mut renderer, &plain));
        let after = colours(&mut renderer, &plain.with_labels(&layer).with_overlay(&layer, RED));
        let changed: Vec<DVec2> = centres()
            .zip(before.iter().zip(&after))
            .filter(|(_, (a, b))| !a.abs_diff_eq(**b, 0.003))
            .map(|(at, _)| at)
            .collect();
        assert!(changed.len() > 10 && changed.iter().all(|at| at.distance(middle) < 7.0), "{mode:?}: {changed:?}");
    }
}

#[test]
fn what_is_in_front_hides_what_is_behind() {
    let (mut renderer, wall) = (renderer(), solid(cube_of(|point| if point.y.abs() < 2.0 { 100_u8 } else { 0 })));
    let [before, behind] = [dvec3(-8.0, -9.0, 0.0), dvec3(8.0, 9.0, 0.0)];
    let balls = cube_of(|point| ball(before, 5.0)(point) + ball(behind, 5.0)(point));
    for mode in [Mode::Dvr, Mode::Iso, Mode::Path] {
        for mut scene in [wall.in_mode(mode).with_labels(&balls), wall.in_mode(mode).with_overlay(&balls, RED)] {
            scene.tracing.bounces = 1;
            for (side, seen, hidden) in [(Side::Anterior, before, behind), (Side::Posterior, behind, before)] {
                scene.camera = scene.camera.seen_from(side);
                let picture = colours(&mut renderer, &scene);
                let is_marked = |point: DVec3| {
                    let middle = scene.rays().project(point, SIZE);
                    let colourful = |at: DVec2, own: Vec4| {
                        at.distance(middle) < 3.0 && own.truncate().min_element() < 0.8 * own.truncate().max_element()
                    };
                    centroid(&picture, colourful).1 > 10
                };
                assert!(is_marked(seen) && !is_marked(hidden), "{mode:?} from {side:?}");
            }
        }
    }
}

#[test]
fn an_overlay_and_a_scan_that_share_space_mix_by_their_extinctions() {
    let mut fog = solid(cube_of(|_| 100_u8)).with_overlay(&cube_of(|_| 100_u8), RED);
    (fog.transfer.opacities, fog.transfer.colours) = (vec![[0.0, 0.02]], vec![[0.0, 0.0, 0.0, 1.0]]);
    (fog.transfer.shade, fog.overlays[0].opacity) = (false, 0.03);
    let overlay_unit = 0.02 * fog.scan.volume.radius() as f32;
    let (blue, red) = (-(0.98_f32.ln()), -(0.97_f32.ln()) / overlay_unit);
    let right = Vec4::new(red, 0.0, blue, red + blue) / (red + blue) * (1.0 - (-32.0 * (red + blue)).exp());
    let found = colours(&mut renderer(), &fog)[MIDDLE];
    assert!(found.abs_diff_eq(right, 0.005), "{found} is not {right}");
}

#[test]
fn labels_are_never_mixed_and_can_be_hidden_and_outlined() {
    // Any interpolation between 1 and 3000 would pass through 2.
    let number = |point: DVec3| [[1_u16, 3000], [2, 0]][usize::from(point.y > 0.0)][usize::from(point.x > 0.0)];
    let map = scan_of(uvec3(4, 4, 4), DMat3::from_diagonal(DVec3::splat(8.0)), DVec3::ZERO, number);
    let (mut renderer, mut scene) = (renderer(), solid(cube_of(|_| 0_u8)).in_mode(Mode::Slice).with_labels(&map));
    let colour = |scene: &VolumeScene, at: DVec2| {
        let label = scene.probe(at, SIZE).label;
        label.map_or(Vec3::ZERO, |label| {
            Vec3::from(scene.labels.as_ref().unwrap().colour_of(label).map(f32::from)) / 255.0
        })
    };
    for (hidden, area) in [(None, 3 * 1024), (Some(3000), 2 * 1024)] {
        scene.labels.as_mut().unwrap().hidden.extend(hidden);
        let picture = colours(&mut renderer, &scene);
        assert!(centres().zip(&picture).all(|(at, own)| own.truncate().abs_diff_eq(colour(&scene, at), 1e-4)));
        assert_eq!(centroid(&picture, |_, own| is_coloured(own)).1, area);
    }
    scene.labels.as_mut().unwrap().style = LabelStyle::Outline;
    let outline = colours(&mut renderer, &scene);
    let row: Vec<usize> = (0..64).filter(|x| is_coloured(outline[16 * 64 + x])).collect();
    assert!(row.contains(&0) && row.contains(&31) && row.len() <= 4, "{row:?}");
}

#[test]
fn a_label_has_the_normals_of_its_shape() {
    let map = scan_of(UVec3::splat(64), DMat3::from_rotation_y(1.0) * 0.5, DVec3::ZERO, ball(DVec3::ZERO, 14.0));
    let mut scene = solid(cube_of(|_| 0_u8)).with_labels(&map);
    scene.labels.as_mut().unwrap().colours.insert(100, [255; 3]);
    scene.transfer.lighting = [0.0, 1.0, 0.0, 1.0];
    let (light, mut errors) = (Vec3::new(-0.3, -1.0, 0.4).normalize(), Vec::new());
    for (position, colour) in centres().zip(colours(&mut renderer(), &scene)) {
        let aside = scene.rays().through(position, SIZE).0.with_y(0.0).as_vec3() / 14.0;
        assert!(aside.length() < 1.04 || colour == Vec4::ZERO);
        if aside.length() < 0.9 {
            errors.push((colour.x - aside.with_y(-(1.0 - aside.length_squared()).sqrt()).dot(light).max(0.0)).abs());
        }
    }
    // The faces of its voxels would be off by a quarter.
    assert!(errors.iter().sum::<f32>() < 0.07 * errors.len() as f32);
}

#[test]
fn an_overlay_has_its_palette_above_its_threshold_and_zero_is_empty() {
    let ramp = cube_of(|point| if point.z > 0.0 { point.x as f32 } else { 0.0 });
    let mut scene = solid(cube_of(|_| 0_u8)).with_overlay(&ramp, RED);
    scene.axis = Axis::Y;
    let palette = Palette::new(vec![[0, 0, 255], RED]).unwrap();
    scene.overlays[0] = Overlay { window: [-10.0, 10.0], opacity: 0.5, palette, ..scene.overlays[0].clone() };
    for simulate in ["", "no-float-filter"] {
        let mut renderer = Renderer::new(&Gpu::for_test(simulate)).unwrap();
        for (mode, threshold, is_two_sided) in
            [(Mode::Slice, 4.0, true), (Mode::Slice, -8.0, false), (Mode::Mip, 4.0, true)]
        {
            (scene.mode, scene.overlays[0].threshold, scene.overlays[0].is_two_sided) = (mode, threshold, is_two_sided);
            for (at, colour) in centres().zip(colours(&mut renderer, &scene)) {
                let point = scene.rays().through(at, SIZE).0.as_vec3();
                let (size, share) =
                    (if is_two_sided { point.x.abs() } else { point.x }, (point.x / 20.0 + 0.5).clamp(0.0, 1.0));
                let right = Vec3::new(share, 0.0, 1.0 - share) * 0.5 * f32::from(point.z > 0.0 && size > threshold);
                let is_clear = (1.0..15.0).contains(&point.z.abs())
                    && (0.2..15.0).contains(&point.x.abs())
                    && (size - threshold).abs() > 0.1;
                assert!(!is_clear || colour.truncate().abs_diff_eq(right, 0.006), "{mode:?}: {colour} at {point}");
            }
        }
    }
}

#[test]
fn skipping_saves_work_with_layers_and_changes_nothing_that_shows() {
    let (mut renderer, mut head) = (renderer(), VolumeScene::new(Generated::Phantom.scan().into()));
    let spot = head.scan.volume.centre() + dvec3(50.0, -70.0, 40.0);
    let steps = DMat3::from_rotation_x(0.7) * 2.0;
    let glow = scan_of(UVec3::splat(50), steps, spot, |point| (110.0 - 2.0 * point.distance(spot)).max(0.0) as f32);
    let labels = scan_of(UVec3::splat(50), steps, spot - 60.0 * DVec3::X, ball(spot - 70.0 * DVec3::X, 20.0));
    head = head.with_overlay(&glow, RED).with_labels(&labels);
    (head.camera.azimuth, head.overlays[0].opacity, head.labels.as_mut().unwrap().surface_opacity) = (33.0, 0.2, 0.5);
    for mode in [Mode::Dvr, Mode::Iso, Mode::Mip] {
        let scene = Scene { size: SIZE, samples: 1, ..head.in_mode(mode).into() };
        let [(fast_work, fast), (plain_work, plain)] = [false, true].map(|plain| {
            renderer.instruments.plain = plain;
            let work =
                renderer.count_work(Frame { scene: &scene, region: Region::whole(&scene), purpose: Purpose::Picture });
            (work.unwrap().executed, colours(&mut renderer, &head.in_mode(mode)))
        });
        assert!(3 * fast_work < plain_work && plain.iter().any(|&colour| colour.x > 3.0 * colour.z), "{mode:?}");
        assert!(fast.iter().zip(&plain).all(|(a, b)| a.abs_diff_eq(*b, 1.1 / 255.0)), "{mode:?}");
    }
}

#[test]
fn labels_past_the_devices_limit_are_drawn_in_full() {
    let steps = DMat3::from_diagonal(dvec3(0.05, 16.0, 16.0));
    let stripes = scan_of(uvec3(640, 2, 2), steps, DVec3::ZERO, |point| if point.x < 3.0 { 7_u8 } else { 9 });
    let mut renderer = Renderer::new(&Gpu::for_test("minimum-limits")).unwrap();
    let mut scene = solid(cube_of(|_| 0_u8)).in_mode(Mode::Slice).with_labels(&stripes);
    scene.labels.as_mut().unwrap().colours.extend([(7, RED), (9, [0, 255, 0])]);
    assert_eq!(draw(&mut renderer, &scene, Purpose::Picture).warning, None);
    let picture = colours(&mut renderer, &scene);
    let areas = [Vec3::X, Vec3::Y].map(|pure| centroid(&picture, |_, own| own.truncate().abs_diff_eq(pure, 1e-4)).1);
    assert_eq!(areas, [38 * 64, 26 * 64]);
}
