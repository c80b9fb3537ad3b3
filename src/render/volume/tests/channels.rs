//! Several channels at once, true colour, and scans in which low values are bright.

use super::*;
use crate::scene::Channel;
use crate::volume::Hints;

const ALL_MODES: [Mode; 7] = [Mode::Slice, Mode::Mip, Mode::Average, Mode::Xray, Mode::Dvr, Mode::Iso, Mode::Path];

fn with_channels(scans: Vec<Arc<Scan>>) -> VolumeScene {
    let mut scene = VolumeScene { axis: Axis::Y, ..solid(scans[0].clone()) };
    scene.channels = Channel::usual((0..).zip(scans).collect());
    (scene.transfer.lighting, scene.tracing.bounces, scene.tracing.tone_map) = ([0.8, 0.0, 0.0, 1.0], 1, false);
    scene
}

/// The mean colour round a pixel, at full brightness.
fn hue_round(picture: &[Vec4], pixel: usize) -> Vec3 {
    let near = [-65, -64, -63, -1, 0, 1, 63, 64, 65].map(|step| picture[pixel.strict_add_signed(step)].truncate());
    let sum: Vec3 = near.into_iter().sum();
    if sum.max_element() < 0.1 { Vec3::ZERO } else { sum / sum.max_element() }
}

#[test]
fn eight_channels_each_have_their_colour_window_and_switch_in_every_mode() {
    let place = |number: usize| dvec3((number % 3) as f64 - 1.0, 0.0, (number / 3) as f64 - 1.0) * 10.0;
    // Each has a range of its own, in which the others' windows would show nothing or all.
    let peak = |number: usize| 4_f32.powi(number as i32);
    let rod =
        |number| cube_of(|point| peak(number) * (1.0 + f32::from(point.with_y(0.0).distance(place(number)) < 4.0)));
    let (mut renderer, mut scene) = (renderer(), with_channels((0..8).map(rod).collect()));
    for (number, channel) in scene.channels.iter_mut().enumerate() {
        (channel.window, channel.is_shown) = ([peak(number), 2.0 * peak(number)], number != 2);
    }
    for mode in ALL_MODES.into_iter().chain([Mode::Minip]) {
        let (scene, picture) = (scene.in_mode(mode), colours(&mut renderer, &scene.in_mode(mode)));
        for (number, channel) in scene.channels.iter().enumerate() {
            let found = hue_round(&picture, scene.pixel_of(place(number)));
            let right = channel.tint() * f32::from(channel.is_shown);
            assert!(found.abs_diff_eq(right, 0.1), "{mode:?}, channel {number}: {found} is not {right}");
        }
    }
    scene.channels[2].is_shown = true;
    assert_eq!(hue_round(&colours(&mut renderer, &scene), scene.pixel_of(place(2))).round(), Vec3::Z);
    scene.channels.iter_mut().for_each(|channel| channel.is_shown = false);
    assert!(ALL_MODES.into_iter().all(|mode| colours(&mut renderer, &scene.in_mode(mode))[MIDDLE] == Vec4::ZERO));
}

#[test]
fn channels_add_up_and_numbers_stay_those_of_the_first() {
    let [near, far] = [(-8.0, 50), (8.0, 100)].map(|(y, value)| cube_of(|at| u8::from((at.y - y).abs() < 3.0) * value));
    let (mut renderer, mut scene) = (renderer(), with_channels(vec![near, far]).in_mode(Mode::Mip));
    scene.choose_window([0.0, 100.0]);
    assert!(colours(&mut renderer, &scene)[MIDDLE].truncate().abs_diff_eq(Vec3::new(1.0, 0.5, 1.0), 0.005));
    assert_eq!(values(&mut renderer, &scene)[MIDDLE], 50.0);
}

#[test]
fn true_colour_stays_as_it_is() {
    let (orange, blue) = (Vec3::new(200.0, 100.0, 50.0), Vec3::new(0.0, 0.0, 160.0));
    let colour = |point: DVec3| match (point.y < 4.0 && point.length() < 12.0, point.y > 12.0) {
        (true, _) => orange,
        (_, true) => blue,
        _ => Vec3::ZERO,
    };
    let part = |part: usize| {
        let Scan { source, volume, .. } = &*cube_of(|point| colour(point)[part] as u8);
        Arc::new(Scan::new(
            source.clone(),
            Volume { hints: Hints { is_colour: true, ..Hints::default() }, ..volume.clone() },
        ))
    };
    let (mut renderer, mut scene) = (renderer(), with_channels((0..3).map(part).collect()));
    (scene.transfer.lighting, scene.slice) = ([1.0, 0.0, 0.0, 1.0], 16);
    for mode in [Mode::Slice, Mode::Mip, Mode::Dvr, Mode::Iso] {
        let found = colours(&mut renderer, &scene.in_mode(mode))[MIDDLE].truncate() * 255.0;
        assert!(found.abs_diff_eq(orange, 2.0), "{mode:?}: {found}");
    }
    scene.crop[1].y = 0.7;
    for mode in [Mode::Average, Mode::Xray, Mode::Path] {
        let found = hue_round(&colours(&mut renderer, &scene.in_mode(mode)), MIDDLE);
        assert!(found.abs_diff_eq(orange / 200.0, 0.05), "{mode:?}: {found}");
    }
}

#[test]
fn an_inverted_projection_shows_what_is_brightest_on_screen() {
    let (mut renderer, dark_ball) =
        (renderer(), solid(cube_of(|point| if point.length() < 5.0 { 25_u8 } else { 100 })));
    let scene = VolumeScene { invert: true, ..dark_ball.in_mode(Mode::Mip) };
    assert!((colours(&mut renderer, &scene)[MIDDLE].x - 0.75).abs() < 0.005);
    assert_eq!(values(&mut renderer, &scene)[MIDDLE], 100.0);
    assert_eq!(colours(&mut renderer, &scene.in_mode(Mode::Minip))[MIDDLE].x, 0.0);
    assert_eq!(colours(&mut renderer, &VolumeScene { by_value: true, ..scene })[MIDDLE].x, 0.0);
}
