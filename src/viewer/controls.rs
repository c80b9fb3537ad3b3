//! The one table of controls. It drives the bindings, the menus, the help and `docs/viewer.md`.

use winit::keyboard::{self, ModifiersState, NamedKey};

use crate::scene::{Axis, Scene, Subject};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    NextPreset,
    Print,
    Save,
    Open,
    OpenFolder,
    OpenRaw,
    LastPlace,
    ExportPicture,
    ExportFilm,
    Bookmark,
    Presets,
    Places,
    Profile,
    Undo,
    Redo,
    Reset,
    Help,
    Panel,
    FullScreen,
    Capture,
    CostMap,
    Quit,
    Play,
    Zoom(f64),
    Pan(f64, f64),
    Iterations(i32),
    RandomColours,
    TurnChannel(usize),
    MoveConstant(f64, f64),
    FollowMouse,
    SwitchJulia,
    /// This share of the way to the minibrot under the pointer, in the logarithm of the zoom.
    FlyToMinibrot(f64),
    Unskew,
    ToggleSlices,
    TogglePlanes,
    StepFrame(i32),
    SliceAxis(Axis),
    Step(i32),
    Tilt(f64),
    Guides,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scope {
    All,
    Fractals,
    Julia,
    Volumes,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Menu {
    File,
    Edit,
    View,
    Go,
    Fractal,
    Volume,
    Help,
}

pub struct Key {
    pub menu: Menu,
    pub scope: Scope,
    pub name: &'static str,
    pub action: Action,
    pub title: &'static str,
}

pub const KEYS: &[Key] = {
    use Action::*;
    use Menu::{Edit, File, Fractal, Go, View, Volume};
    use Scope::*;
    const fn key(menu: Menu, scope: Scope, name: &'static str, action: Action, title: &'static str) -> Key {
        Key { menu, scope, name, action, title }
    }
    &[
        key(File, All, "Ctrl+O", Open, "Open a file…"),
        key(File, All, "Ctrl+Shift+O", OpenFolder, "Open a folder of slices…"),
        key(File, All, "Ctrl+R", OpenRaw, "Open raw voxels…"),
        key(File, All, "Ctrl+L", LastPlace, "Reopen the last place"),
        key(File, All, "Ctrl+S", Save, "Save what is on screen"),
        key(File, All, "Ctrl+E", ExportPicture, "Export a picture…"),
        key(File, All, "Ctrl+Shift+E", ExportFilm, "Export a film…"),
        key(File, All, "Esc", Quit, "Quit"),
        key(Edit, All, "Ctrl+Z", Undo, "Undo"),
        key(Edit, All, "Ctrl+Y", Redo, "Redo"),
        key(Edit, All, "Home", Reset, "Reset to how it was opened"),
        key(Edit, All, "P", Print, "Copy and print the command that draws this"),
        key(View, All, "Tab", Panel, "Panel"),
        key(View, All, "F11", FullScreen, "Full screen"),
        key(View, All, "Space", Play, "Play or pause"),
        key(View, All, "F4", Profile, "Frame times"),
        key(View, All, "C", CostMap, "Cost of each pixel"),
        key(View, All, "F9", Capture, "Capture a frame for RenderDoc"),
        key(Go, All, "F2", Presets, "Presets…"),
        key(Go, All, "N", NextPreset, "Next preset"),
        key(Go, All, "Ctrl+D", Bookmark, "Bookmark this place"),
        key(Go, All, "F3", Places, "Bookmarks"),
        key(Go, All, "I", Zoom(1.25), "Zoom in"),
        key(Go, All, "O", Zoom(0.8), "Zoom out"),
        key(Go, Fractals, "Left", Pan(1.0, 0.0), "Pan left"),
        key(Go, Fractals, "Right", Pan(-1.0, 0.0), "Pan right"),
        key(Go, Fractals, "Up", Pan(0.0, 1.0), "Pan up"),
        key(Go, Fractals, "Down", Pan(0.0, -1.0), "Pan down"),
        key(Go, Julia, "F", FlyToMinibrot(1.0), "Fly to the minibrot under the pointer"),
        key(Go, Julia, "G", FlyToMinibrot(0.5), "Fly half way, where the shapes double"),
        key(Go, Volumes, "Left", Step(-1), "Turn left, or previous slice"),
        key(Go, Volumes, "Right", Step(1), "Turn right, or next slice"),
        key(Go, Volumes, "Up", Tilt(5.0), "Tilt up"),
        key(Go, Volumes, "Down", Tilt(-5.0), "Tilt down"),
        key(Fractal, Fractals, "E", Iterations(1), "More iterations"),
        key(Fractal, Fractals, "Q", Iterations(-1), "Fewer iterations"),
        key(Fractal, Fractals, "R", RandomColours, "Random colours"),
        key(Fractal, Fractals, "1", TurnChannel(0), "Shift the reds"),
        key(Fractal, Fractals, "2", TurnChannel(1), "Shift the greens"),
        key(Fractal, Fractals, "3", TurnChannel(2), "Shift the blues"),
        key(Fractal, Julia, "U", Unskew, "Give shapes their true proportions"),
        key(Fractal, Julia, "J", SwitchJulia, "To the pointer's Julia set, and back"),
        key(Fractal, Julia, "M", FollowMouse, "Julia set follows the pointer"),
        key(Fractal, Julia, "A", MoveConstant(-1.0, 0.0), "Julia constant left"),
        key(Fractal, Julia, "D", MoveConstant(1.0, 0.0), "Julia constant right"),
        key(Fractal, Julia, "W", MoveConstant(0.0, 1.0), "Julia constant up"),
        key(Fractal, Julia, "S", MoveConstant(0.0, -1.0), "Julia constant down"),
        key(Volume, Volumes, "V", ToggleSlices, "One slice, and back"),
        key(Volume, Volumes, "T", TogglePlanes, "Three planes, and back"),
        key(Volume, Volumes, "X", SliceAxis(Axis::X), "Slice across x"),
        key(Volume, Volumes, "Y", SliceAxis(Axis::Y), "Slice across y"),
        key(Volume, Volumes, "Z", SliceAxis(Axis::Z), "Slice across z"),
        key(Volume, Volumes, ",", StepFrame(-1), "Earlier time point"),
        key(Volume, Volumes, ".", StepFrame(1), "Later time point"),
        key(Volume, Volumes, "B", Guides, "Box, orientation marks and crosshair"),
        key(Menu::Help, All, "H", Help, "Mouse and keys"),
    ]
};

/// What the pointer does, and what that is for.
pub const GESTURES: &[(Scope, &str, &str)] = &[
    (Scope::All, "Wheel or pinch", "Zoom at the pointer"),
    (Scope::Fractals, "Hold the left button still", "Zoom in smoothly, and steer with the pointer"),
    (Scope::Fractals, "Hold the right button still", "Zoom out smoothly"),
    (Scope::Fractals, "Drag", "Pan"),
    (Scope::Fractals, "Shift+drag", "Zoom into a box"),
    (Scope::Fractals, "Right-drag", "Rotate"),
    (Scope::Julia, "Hold J", "Preview the pointer's Julia set"),
    (Scope::Volumes, "Wheel on a slice", "Step through the slices. With Ctrl, zoom"),
    (Scope::Volumes, "Drag", "Orbit; pan a slice; or move the crosshair of three planes"),
    (Scope::Volumes, "Shift+drag", "Measure in a slice. Shift+click removes the ruler"),
    (Scope::Volumes, "Middle-drag", "Pan"),
    (Scope::Volumes, "Right-drag", "The window's width (sideways) and middle (up and down)"),
];

impl Scope {
    pub fn covers(self, scene: &Scene) -> bool {
        match (self, &scene.subject) {
            (Self::All, _) | (Self::Fractals, Subject::Fractal(_)) | (Self::Volumes, Subject::Volume(_)) => true,
            (Self::Julia, Subject::Fractal(fractal)) => !fractal.formula.is_geometric(),
            _ => false,
        }
    }
}

impl Action {
    /// Whether holding its key does it again and again.
    pub fn repeats(self) -> bool {
        use Action::*;
        matches!(
            self,
            Undo | Redo
                | Zoom(_)
                | Pan(..)
                | Iterations(_)
                | TurnChannel(_)
                | MoveConstant(..)
                | Step(_)
                | StepFrame(_)
                | Tilt(_)
        )
    }
}

/// A key's name as the table writes it. On a Mac, Command counts as Ctrl.
pub fn key_name(key: &keyboard::Key, modifiers: ModifiersState) -> String {
    let name = match key {
        keyboard::Key::Character(text) => text.to_uppercase(),
        keyboard::Key::Named(NamedKey::Escape) => "Esc".into(),
        keyboard::Key::Named(named) => format!("{named:?}").replace("Arrow", ""),
        _ => String::new(),
    };
    match (modifiers.control_key() || modifiers.super_key(), modifiers.shift_key()) {
        (true, true) if name == "Z" => "Ctrl+Y".into(),
        (true, true) => format!("Ctrl+Shift+{name}"),
        (true, false) => format!("Ctrl+{name}"),
        (false, _) => name,
    }
}

pub fn keys_for(scene: &Scene) -> impl Iterator<Item = &'static Key> {
    KEYS.iter().filter(|key| key.scope.covers(scene))
}

pub fn action_for(key_name: &str, scene: &Scene) -> Option<Action> {
    let named = |name: &str| keys_for(scene).find(|key| key.name == name).map(|key| key.action);
    named(key_name).or_else(|| named(&key_name.replace("Shift+", "")))
}
