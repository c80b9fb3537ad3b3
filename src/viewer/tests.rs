//! Input, with no window.

use glam::dvec2;
use winit::event::MouseButton;
use winit::keyboard::{Key, NamedKey};

use super::controls::{CONTROLS, action_for, key_name};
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
        .map(|key| key_name(&Key::Named(key), false));
    assert_eq!(named, ["Left", "Esc", "F11", "Space"]);
    assert_eq!(key_name(&Key::Character("s".into()), true), "Ctrl+S");
}

#[test]
fn the_manual_lists_the_table() {
    let rows: String = CONTROLS
        .iter()
        .map(|control| format!("| {:?} | {} | {} |\n", control.scope, control.keys, control.meaning))
        .collect();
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
    assert_eq!(session.keys("Ctrl+Z").scene, start);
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
        let found = session.travel(0.0, std::time::Duration::from_secs(60)).unwrap().unwrap();
        assert!(found.contains("period 3"), "{found}");
        let mut zooms = Vec::new();
        while session.is_moving() {
            session.travel(0.1, std::time::Duration::ZERO);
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
