//! Input, with no window.

use std::time::Duration;

use glam::dvec2;
use winit::event::MouseButton;
use winit::keyboard::{Key, ModifiersState, NamedKey};

use super::controls::{GESTURES, KEYS, action_for, key_name};
use super::files::{Loading, Wanted};
use super::session::Session;
use crate::scene::{FractalScene, Mode, Preset, Subject, VolumeScene};

impl Session {
    fn of(preset: &str) -> Self {
        Self::new((Preset::find(preset).unwrap().build)())
    }

    fn keys(&mut self, names: &str) -> &mut Self {
        names.split(' ').for_each(|name| self.act(action_for(name, &self.scene).unwrap()));
        self
    }

    fn fractal(&self) -> &FractalScene {
        if let Subject::Fractal(fractal) = &self.scene.subject { fractal } else { panic!("not a fractal") }
    }

    fn volume(&self) -> &VolumeScene {
        if let Subject::Volume(volume) = &self.scene.subject { volume } else { panic!("not a volume") }
    }
}

#[test]
fn keys_have_the_names_of_the_table() {
    let named = [NamedKey::ArrowLeft, NamedKey::Escape, NamedKey::F11, NamedKey::Space]
        .map(|key| key_name(&Key::Named(key), ModifiersState::empty()));
    assert_eq!(named, ["Left", "Esc", "F11", "Space"]);
    assert_eq!(key_name(&Key::Character("s".into()), ModifiersState::CONTROL), "Ctrl+S");
}

#[test]
fn the_manual_lists_the_table() {
    let gestures = GESTURES.iter().map(|(scope, gesture, meaning)| format!("| {scope:?} | {gesture} | {meaning} |\n"));
    let keys = KEYS.iter().map(|key| format!("| {:?} | {} | {} |\n", key.scope, key.name, key.title));
    let rows: String = gestures.chain(keys).collect();
    assert!(include_str!("../../docs/viewer.md").contains(&rows), "docs/viewer.md should have:\n{rows}");
}

#[test]
fn a_drag_moves_the_picture_with_the_pointer_and_is_undone_as_one() {
    let mut session = Session::of("mandelbrot");
    let (start, size) = (session.scene.clone(), session.scene.size);
    let grabbed = session.fractal().view.point_at(dvec2(100.0, 90.0), size);
    session.move_pointer(dvec2(100.0, 90.0));
    session.press(MouseButton::Left);
    [dvec2(150.0, 70.0), dvec2(370.0, 360.0)].into_iter().for_each(|position| session.move_pointer(position));
    assert!((&session.fractal().view.point_at(dvec2(370.0, 360.0), size) - &grabbed).length().to_f64() < 1e-9);
    let dragged = session.scene.clone();
    assert_eq!(session.keys("Ctrl+Z").scene, start);
    assert_eq!(session.keys("Ctrl+Y Ctrl+Y").scene, dragged);
    assert!(!session.keys("Ctrl+Z I").history.can_redo());
    assert_eq!(session.keys("Left Up I R 2 Home").scene, start);
}

#[test]
fn j_goes_to_the_pointers_julia_set_and_back() {
    let mut session = Session::of("mandelbrot");
    let start = session.scene.clone();
    session.move_pointer(dvec2(640.0, 90.0));
    assert!(session.inset().is_none() && session.keys("M").inset().is_some());
    assert_eq!(session.keys("J W A").fractal().julia.as_ref().unwrap().to_string(), "-0.502,1.002");
    assert_eq!(session.keys("J").scene, start);
}

#[test]
fn q_and_e_start_from_the_automatic_limit() {
    for (preset, after) in [("julia", 20), ("koch", 11)] {
        let mut session = Session::of(preset);
        session.automatic_limit = Some(10);
        assert_eq!(session.keys("E E Q").fractal().iterations, Some(after));
    }
}

#[test]
fn a_key_flies_to_the_minibrot_under_the_pointer_or_half_way() {
    for (key, zoom) in [("F", 42.0), ("G", (1.5_f64 * 42.0).sqrt())] {
        let mut session = Session::of("mandelbrot");
        let start = session.scene.clone();
        // Near -1.75, where the period is 3.
        session.move_pointer(dvec2(302.0, 362.0));
        session.search(action_for(key, &start).unwrap()).unwrap();
        let found = session.travel(0.0, Duration::from_secs(60)).unwrap().unwrap();
        assert!(found.contains("period 3"), "{found}");
        let mut zooms = Vec::new();
        while session.is_moving() {
            session.travel(0.1, Duration::ZERO);
            zooms.push(session.fractal().view.zoom.log10());
        }
        assert!(
            zooms.len() > 10 && zooms.is_sorted() && (zooms[zooms.len() - 1] - zoom.log10()).abs() < 0.01,
            "{zooms:?}"
        );
        assert!(session.fractal().view.centre.to_string().starts_with("-1.75487766624"));
        assert_eq!(session.keys("Ctrl+Z").scene, start);
    }
}

#[test]
fn volumes_turn_slice_and_window() {
    let mut session = Session::of("phantom");
    assert_eq!(session.keys("Right Right Left").volume().camera.azimuth, 5.0);
    assert_eq!(session.keys("X").volume().slice, 60);
    assert_eq!(session.keys(&["Left"; 61].join(" ")).volume().slice, 119);
    assert_eq!(session.keys("V").volume().mode, Mode::Dvr);
    let [low, high] = session.volume().window;
    session.move_pointer(dvec2(0.0, 0.0));
    session.press(MouseButton::Right);
    session.move_pointer(dvec2(240.0, 0.0));
    assert_eq!(session.volume().window, [1.5 * low - 0.5 * high, 1.5 * high - 0.5 * low]);
}

#[test]
fn in_three_planes_a_click_moves_the_crosshair_and_the_wheel_steps() {
    let mut session = Session::of("phantom");
    let (size, start) = (session.scene.size, session.keys("T I").scene.clone());
    let slices = |session: &Session| session.volume().slicing().slices_through(session.volume().crosshair());
    let (panes, wanted) = (session.volume().panes(size), glam::uvec3(30, 100, 70));
    session.move_pointer(panes[0].project(session.volume().slicing().crossing(wanted)));
    session.press(MouseButton::Left);
    session.release();
    assert_eq!(slices(&session), wanted);
    assert_eq!(session.volume().panes(size)[0], panes[0]);
    [0.6, 0.6, 2.0].into_iter().for_each(|notches| session.wheel(notches));
    assert_eq!(slices(&session), wanted.with_z(73));
    assert_eq!((session.keys("V").volume().slice, session.keys("V").volume().mode), (73, Mode::Planes));

    session.navigator.modifiers = ModifiersState::CONTROL;
    let under_pointer = |session: &Session| session.volume().panes(size)[0].ray_through(session.pointer.unwrap()).0;
    let before = under_pointer(&session);
    session.wheel(3.0);
    assert!(under_pointer(&session).distance(before) < 1e-9 && session.volume().camera.magnify > 2.0);
    assert_eq!(session.keys("Ctrl+Z Ctrl+Z Ctrl+Z Ctrl+Z Ctrl+Z").scene, start);
}

#[test]
fn a_drag_with_shift_measures_millimetres() {
    let mut session = Session::of("phantom");
    // The slice is 216 mm high, and so is the picture of 720 pixels.
    session.keys("Z").navigator.modifiers = ModifiersState::SHIFT;
    session.move_pointer(dvec2(500.0, 200.0));
    session.press(MouseButton::Left);
    session.move_pointer(dvec2(800.0, 600.0));
    let [from, to] = session.volume().ruler.unwrap();
    assert_eq!(session.volume().length_text(from.distance(to)), "150 mm");
    session.press(MouseButton::Left);
    assert_eq!(session.volume().ruler, None);
}

#[test]
fn a_time_series_plays_every_frame_and_takes_a_layer() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("series.nrrd");
    let header = "NRRD0004\ntype: uchar\nsizes: 2 2 2 3\nkinds: domain domain domain time\nencoding: ascii\n\n";
    std::fs::write(&path, header.to_owned() + &["10 ", "20 ", "30 "].map(|value| value.repeat(8)).concat()).unwrap();
    let finish = |loading: Loading| loading.task.wait(Duration::from_secs(60)).unwrap().unwrap().scene;
    let mut session = Session::new(finish(Loading::start(path.clone(), Default::default()).unwrap()));
    let copy = Session::new(finish(Loading::start_layer(Wanted::Overlay, path, session.volume().clone()).unwrap()));
    session.add_layer(Wanted::Overlay, copy.volume().clone());
    let mut shown = Vec::new();
    for _ in 0..4 {
        session.play(0.11);
        while session.player.is_waiting() {
            session.take_frame().unwrap();
            std::thread::yield_now();
        }
        shown.push([&session.volume().scan, &session.volume().overlays[0].scan].map(|scan| scan.range[1]));
    }
    assert_eq!(shown, [20.0, 30.0, 10.0, 20.0].map(|value| [value; 2]));
}

#[test]
fn a_button_that_is_held_zooms_toward_the_pointer_at_any_depth() {
    for (button, doublings) in [(MouseButton::Left, 1.5), (MouseButton::Right, -1.5)] {
        let mut session = Session::of("deep-dendrite");
        let (start, pointer) = (session.fractal().view.clone(), dvec2(100.0, 600.0));
        session.move_pointer(pointer);
        session.press(button);
        session.grip.as_mut().unwrap().since -= Duration::from_secs(1);
        (0..50).for_each(|_| session.hold(0.02));
        // Once it zooms, moving steers and does not pan.
        session.move_pointer(dvec2(900.0, 10.0));
        let to_start = session.fractal().view.positions_in(session.scene.size, &start, session.scene.size).unwrap();
        assert!(to_start.transform_point2(pointer).distance(pointer) < 1e-3);
        assert!((to_start.matrix2.x_axis.x.log2() + doublings).abs() < 1e-9);
        session.release();
        assert_eq!(session.keys("Ctrl+Z").fractal().view, start);
    }
}

#[test]
fn a_box_fills_the_picture() {
    let mut session = Session::of("mandelbrot");
    let middle = session.fractal().view.point_at(dvec2(150.0, 290.0), session.scene.size);
    session.navigator.modifiers = ModifiersState::SHIFT;
    session.move_pointer(dvec2(200.0, 200.0));
    session.press(MouseButton::Left);
    session.move_pointer(dvec2(100.0, 380.0));
    session.release();
    let view = &session.fractal().view;
    assert!((&view.centre - &middle).length().to_f64() < 1e-9 && view.zoom.to_string() == "6", "{view:?}");
}

#[test]
fn a_pinch_zooms_a_slice_where_the_wheel_would_step() {
    let mut session = Session::of("phantom");
    let slice = session.keys("Z").volume().slice;
    session.pinch(2.0);
    assert_eq!((session.volume().slice, session.volume().camera.magnify), (slice, 2.0));
}

#[test]
fn every_key_of_the_first_release_still_acts() {
    let (fractal, volume) = (Session::of("julia").scene, Session::of("phantom").scene);
    let all = "I O Space N P Ctrl+S Ctrl+O Ctrl+Z Home H Tab C F9 F11 Esc Left Right Up Down";
    for (scene, own) in [(fractal, "Q E R 1 2 3 F G U J M W S A D"), (volume, "V T X Y Z , . B")] {
        assert_eq!(all.split(' ').chain(own.split(' ')).find(|name| action_for(name, &scene).is_none()), None);
        let names: Vec<&str> = super::controls::keys_for(&scene).map(|key| key.name).collect();
        assert_eq!(names.iter().collect::<std::collections::HashSet<_>>().len(), names.len());
    }
}
