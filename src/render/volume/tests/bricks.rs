//! Small volumes through a cache of a few bricks, against the pictures that they give as wholes.

use super::*;
use crate::error::Error;
use crate::scene::Channel;

/// Of 16-bit texels.
const BRICK_BYTES: u64 = 64 << 10;
/// Each has 80 bricks, of which some are thin.
const DIMS: UVec3 = uvec3(130, 97, 100);

fn scan<T>(value: impl Fn(DVec3) -> T) -> Arc<Scan>
where
    Voxels: From<Vec<T>>,
{
    scan_of(DIMS, DMat3::from_diagonal(DVec3::splat(0.3)), DVec3::ZERO, value)
}

/// Waves in a ball, from 0 to 100.
fn waves(point: DVec3) -> f64 {
    (16.0 - point.length()).clamp(0.0, 1.0)
        * (50.0 + 50.0 * (0.5 * point.x).sin() * (0.4 * point.y + 0.3 * point.z).cos())
}

/// From aside, in perspective, and thin enough to be seen through.
fn misty(scan: Arc<Scan>) -> VolumeScene {
    let camera = Camera { azimuth: 35.0, elevation: 20.0, magnify: 1.6, ..Camera::default() };
    let mut scene = VolumeScene { camera, level: 70.0, slice: 62, ..solid(scan) };
    (scene.transfer.opacities, scene.transfer.shade) = (vec![[55.0, 0.0], [100.0, 0.3]], true);
    scene
}

fn within(scene: &VolumeScene, bricks: u64) -> VolumeScene {
    VolumeScene { memory: Some(bricks * BRICK_BYTES), ..scene.clone() }
}

/// Two caches must give the same bits, and nearly all pixels must be within a level of the whole volume's.
#[track_caller]
fn assert_as_whole(renderer: &mut Renderer, scene: &VolumeScene, caches: [u64; 2]) {
    let whole = colours(renderer, scene);
    let [few, more] = caches.map(|bricks| colours(renderer, &within(scene, bricks)));
    assert!(renderer.gpu().take_kernels_used().iter().any(|name| name.contains("bricks")));
    assert!(few == more, "{:?} depends on the cache", scene.mode);
    let strays = whole.iter().zip(&few).filter(|(a, b)| !a.abs_diff_eq(**b, 1.1 / 255.0)).count();
    let lit = whole.iter().filter(|colour| colour.truncate().max_element() > 0.05).count();
    assert!(lit > 500 && strays <= lit / 200, "{:?}: {strays} of {lit} pixels differ", scene.mode);
}

#[test]
fn a_cache_of_a_few_bricks_gives_the_picture_of_the_whole_volume() {
    let (mut renderer, scene) = (renderer(), misty(scan(|point| waves(point) as u8)));
    for mode in [Mode::Slice, Mode::Mip, Mode::Average, Mode::Xray, Mode::Dvr, Mode::Iso] {
        assert_as_whole(&mut renderer, &VolumeScene { shadows: mode == Mode::Iso, ..scene.in_mode(mode) }, [16, 32]);
    }
    let slice = scene.in_mode(Mode::Slice);
    let [whole, bricks] = [&slice, &within(&slice, 2)].map(|own| values(&mut renderer, own));
    assert!(whole.iter().map(|own| own.to_bits()).eq(bricks.iter().map(|own| own.to_bits())));
}

#[test]
fn floats_with_gaps_are_interpolated_by_hand_on_the_weakest_device() {
    let mut renderer = Renderer::new(&Gpu::for_test("minimum-limits,discrete,no-float-filter")).unwrap();
    let scene = misty(scan(|point| if point.x > 6.0 && point.z > 0.0 { f32::NAN } else { waves(point) as f32 }));
    assert_as_whole(
        &mut renderer,
        &VolumeScene { invert: true, by_value: true, ..scene.in_mode(Mode::Minip) },
        [32, 64],
    );
}

#[test]
fn channels_overlays_and_labels_go_through_it_together() {
    let mut scene = misty(scan(|point| waves(point) as u8));
    let other = scan(|point| (300.0 * waves(point.with_x(-point.x))) as u16);
    scene.channels = Channel::usual(vec![(0, scene.scan.clone()), (1, other)]);
    let regions = scan(|point| if point.length() < 9.0 { 1 + u8::from(point.y > 1.0) } else { 0 });
    let spot = cube_of(|point| (110.0 - 10.0 * point.distance(dvec3(8.0, -6.0, 6.0))).max(0.0) as u8);
    let mut scene = scene.with_labels(&regions).with_overlay(&spot, [255, 128, 0]);
    scene.labels.iter_mut().for_each(|labels| labels.surface_opacity = 0.4);
    let mut renderer = renderer();
    for mode in [Mode::Slice, Mode::Dvr] {
        assert_as_whole(&mut renderer, &scene.in_mode(mode), [56, 88]);
    }
}

#[test]
fn paths_are_the_same_in_any_cache_and_carry_the_light_of_the_whole_volume() {
    let (mut renderer, mut scene) = (renderer(), misty(scan(|point| waves(point) as u8)).in_mode(Mode::Path));
    (scene.tracing.bounces, scene.tracing.denoise, scene.tracing.tone_map) = (2, false, false);
    let [few, more] = [16, 32].map(|bricks| colours(&mut renderer, &within(&scene, bricks)));
    assert!(few == more);
    let [whole, bricks] = [colours(&mut renderer, &scene), few].map(|picture| picture.into_iter().sum::<Vec4>());
    assert!(whole.w > 500.0 && (bricks / whole).abs_diff_eq(Vec4::ONE, 0.08), "{bricks} is not {whole}");
}

#[test]
fn a_cache_that_cannot_hold_one_step_says_so() {
    let scene = misty(scan(|point| waves(point) as u8));
    for bricks in [1, 2] {
        let scene = Scene { size: SIZE, samples: 1, ..within(&scene, bricks).into() };
        let drawn = renderer()
            .draw(Frame { scene: &scene, region: Region::whole(&scene), purpose: Purpose::Picture }, |_| Ok(()));
        assert!(matches!(&drawn, Err(Error::Usage(text)) if text.contains("--memory")), "{drawn:?}");
    }
}
