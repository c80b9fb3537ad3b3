//! Path tracing, against closed forms.

use super::*;
use crate::scene::Tracing;

/// With nothing between the paths' mean and the picture.
fn undeveloped(scene: VolumeScene, sky: f64, key_light: f64, bounces: u32) -> VolumeScene {
    let tracing = Tracing { sky: [sky; 2], key_light, bounces, tone_map: false, denoise: false, ..Tracing::default() };
    VolumeScene { mode: Mode::Path, tracing, ..scene }
}

fn radiances(renderer: &mut Renderer, volume: &VolumeScene, samples: u32) -> Vec<Vec4> {
    let scene = Scene { size: SIZE, samples, ..volume.clone().into() };
    renderer
        .draw(Frame { scene: &scene, region: Region::whole(&scene), purpose: Purpose::Picture }, |_| Ok(()))
        .unwrap();
    renderer.fetch().unwrap().colours().unwrap().to_vec()
}

/// Over the middle 16 x 16 pixels.
fn mean_in_middle(picture: &[Vec4]) -> Vec4 {
    picture.chunks(64).skip(24).take(16).flat_map(|row| &row[24..40]).sum::<Vec4>() / 256.0
}

fn ball() -> VolumeScene {
    solid(cube_of(|point| (50.0 + 10.0 * (11.0 - point.length())).clamp(0.0, 100.0) as u8))
}

#[test]
fn a_white_furnace_loses_no_light_and_makes_none() {
    let (mut renderer, mut furnace) = (renderer(), undeveloped(ball(), 0.7, 0.0, 256));
    (furnace.transfer.opacities, furnace.transfer.lighting) = (vec![[0.0, 0.0], [100.0, 0.25]], [0.0, 1.0, 1.0, 8.0]);
    // Scattering alone, and then with glossy surfaces.
    for shade in [false, true] {
        furnace.transfer.shade = shade;
        let picture = radiances(&mut renderer, &furnace, 4);
        let (light, matter) = picture.iter().fold((0.0, 0.0), |(light, matter), own| (light + own.y, matter + own.w));
        assert!(matter > 400.0 && (light / matter - 0.7).abs() < 0.002, "{light} from {matter}");
    }
    furnace.tracing.bounces = 1;
    assert!(mean_in_middle(&radiances(&mut renderer, &furnace, 4)).y < 0.6);
}

#[test]
fn a_slab_passes_light_by_beers_law() {
    // Its extinction rises evenly with depth, so every block has a bound of its own that is not tight.
    let mut slab = undeveloped(solid(cube_of(|point| (16.0 + point.y) as f32)), 1.0, 0.0, 1);
    let extinction = |value: f64| 0.002 * value;
    slab.transfer.opacities = (0..=32).map(f64::from).map(|value| [value, 1.0 - (-extinction(value)).exp()]).collect();
    let mut renderer = renderer();
    for (kept, azimuth) in [(1.0, 0.0), (0.5, 0.0), (0.5, 20.0)] {
        (slab.crop[1].y, slab.camera.azimuth, slab.camera.magnify) = (kept, azimuth, 2.0);
        let depth = 32.0 * kept * extinction(16.0 * kept) / f64::to_radians(azimuth).cos();
        let passed = 1.0 - f64::from(mean_in_middle(&radiances(&mut renderer, &slab, 256)).w);
        // Of 65,536 paths: three standard deviations.
        assert!((passed - (-depth).exp()).abs() < 0.006, "{passed} is not {}", (-depth).exp());
    }
}

#[test]
fn light_that_scatters_once_in_deep_fog_has_its_closed_form() {
    let mut fog = undeveloped(solid(cube_of(|_| 100_u8)), 0.0, 2.0, 1);
    (fog.transfer.opacities, fog.transfer.shade, fog.camera.magnify) = (vec![[0.0, 0.6]], false, 2.0);
    (fog.transfer.colours, fog.tracing.key_direction) = (vec![[0.0, 1.0, 0.5, 0.0]], [50.0, 0.0]);
    // Albedo times irradiance over 4 pi, times the lamp's cosine over the sum of its and the eye's.
    let cosine = 50_f32.to_radians().cos();
    let right = Vec3::new(1.0, srgb::to_linear(0.5), 0.0) * 2.0 / 4.0 * cosine / (cosine + 1.0);
    let found = mean_in_middle(&radiances(&mut renderer(), &fog, 256)).truncate();
    assert!(found.abs_diff_eq(right, 0.004), "{found} is not {right}");
}

#[test]
fn a_matt_ball_follows_the_cosine_law() {
    let mut ball = undeveloped(ball(), 0.0, 1.0, 1);
    (ball.transfer.lighting[2], ball.tracing.key_direction, ball.transfer.unit) = (0.0, [60.0, 0.0], 0.2);
    let light = Vec3::new(60_f32.to_radians().sin(), -0.5, 0.0);
    for (position, found) in centres().zip(radiances(&mut renderer(), &ball, 64)) {
        let aside = ball.rays().through(position, SIZE).0.with_y(0.0).as_vec3() / 11.0;
        let right = aside.with_y(-(1.0 - aside.length_squared()).sqrt()).dot(light).max(0.0);
        assert!(aside.length() > 0.85 || (found.x - right).abs() < 0.06, "{found} is not {right} at {position}");
    }
}

#[test]
fn a_seed_gives_its_own_noise_and_the_denoiser_takes_most_of_that_away() {
    let two_tone = cube_of(|point| if point.x > 0.0 { 100_u8 } else { 60 });
    let (mut renderer, mut scene) = (renderer(), undeveloped(solid(two_tone), 1.0, 0.5, 4));
    (scene.transfer.colours, scene.transfer.shade) = (vec![[79.0, 0.9, 0.2, 0.2], [81.0, 0.2, 0.2, 0.9]], false);
    let (noisy, right) = (radiances(&mut renderer, &scene, 16), radiances(&mut renderer, &scene, 256));
    assert_eq!(noisy, radiances(&mut renderer, &scene, 16));
    scene.tracing.seed = 1;
    assert_ne!(noisy, radiances(&mut renderer, &scene, 16));
    scene.tracing.denoise = true;
    let smooth = radiances(&mut renderer, &scene, 16);
    let error =
        |picture: &[Vec4]| picture.iter().zip(&right).map(|(a, b)| (*a - *b).truncate().length_squared()).sum::<f32>();
    assert!(error(&smooth) < 0.35 * error(&noisy), "{} of {}", error(&smooth), error(&noisy));
    // Two pixels from the edge between the colours, neither has bled into the other.
    let column = |x: usize| (20..44).map(|y| smooth[y * 64 + x]).sum::<Vec4>();
    assert!(column(30).x > 10.0 * column(30).z && column(33).z > 10.0 * column(33).x);
}
