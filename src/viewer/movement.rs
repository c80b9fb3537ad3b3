//! When one scene's picture is only another's, panned and zoomed.

use glam::{DAffine2, UVec2, dvec2};

use crate::scene::{FractalScene, Mode, Scene, Subject, VolumeScene};
use crate::volume::Camera;

/// From positions in `scene` to those in `earlier`, if the two differ by nothing else.
pub fn movement(scene: &Scene, earlier: &Scene) -> Option<DAffine2> {
    match (&scene.subject, &earlier.subject) {
        _ if (scene.size, &scene.palette) != (earlier.size, &earlier.palette) => None,
        (Subject::Fractal(own), Subject::Fractal(other)) => of_fractal(own, other, scene.size),
        (Subject::Volume(own), Subject::Volume(other)) => of_volume(own, other, scene.size),
        _ => None,
    }
}

fn of_fractal(own: &FractalScene, other: &FractalScene, size: UVec2) -> Option<DAffine2> {
    let mut moved = FractalScene { view: own.view.clone(), ..other.clone() };
    moved.colouring.fit = own.colouring.fit;
    own.view.positions_in(size, &other.view, size).filter(|_| moved == *own && own.view.axes() == other.view.axes())
}

/// Three planes move each in its own pane, and a colour bar does not move at all.
fn of_volume(own: &VolumeScene, other: &VolumeScene, size: UVec2) -> Option<DAffine2> {
    let camera = Camera { magnify: own.camera.magnify, shift: own.camera.shift, ..other.camera };
    let is_one_picture = own.mode != Mode::Planes && (own.overlays.is_empty() || !own.colour_bar);
    let to_unmagnified = |Camera { magnify, shift, .. }: Camera| {
        let scale = dvec2(2.0, -2.0) / f64::from(size.y) / magnify;
        DAffine2::from_scale_angle_translation(scale, 0.0, shift - scale * size.as_dvec2() / 2.0)
    };
    (is_one_picture && *own == VolumeScene { camera, ..other.clone() })
        .then(|| to_unmagnified(other.camera).inverse() * to_unmagnified(own.camera))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::Preset;

    #[test]
    fn a_zoomed_volume_has_the_same_rays_in_other_places_and_a_turned_one_has_not() {
        let Scene { size, subject: Subject::Volume(head), .. } = (Preset::find("phantom").unwrap().build)() else {
            panic!()
        };
        for mode in [Mode::Dvr, Mode::Slice] {
            let mut before = VolumeScene { mode, ..head.clone() };
            before.camera.zoom_at(dvec2(900.0, 500.0), size, 1.5);
            let (mut after, position) = (before.clone(), dvec2(30.0, 400.0));
            after.camera.zoom_at(dvec2(100.0, 50.0), size, 3.0);
            let earlier = of_volume(&after, &before, size).unwrap().transform_point2(position);
            let [own, other] =
                [(&after, position), (&before, earlier)].map(|(scene, at)| scene.rays().through(at, size));
            assert!(own.0.abs_diff_eq(other.0, 1e-9) && own.1.abs_diff_eq(other.1, 1e-9));
            after.camera.azimuth += 1.0;
            assert_eq!(of_volume(&after, &before, size), None);
        }
    }
}
