//! The one table of controls. It drives the bindings, the help overlay and `docs/viewer.md`.

use winit::keyboard::{Key, NamedKey};

use crate::scene::{Axis, Scene, Subject};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    NextPreset,
    Print,
    Save,
    Open,
    Undo,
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

pub struct Control {
    pub scope: Scope,
    /// The keys' names, with ` / ` between them, one for each action. With no actions, it describes the mouse.
    pub keys: &'static str,
    actions: &'static [Action],
    pub meaning: &'static str,
}

const fn control(scope: Scope, keys: &'static str, actions: &'static [Action], meaning: &'static str) -> Control {
    Control { scope, keys, actions, meaning }
}

pub const CONTROLS: &[Control] = {
    use Action::*;
    use Scope::*;
    &[
        control(All, "Wheel", &[], "Zoom at the pointer"),
        control(All, "I / O", &[Zoom(1.25), Zoom(0.8)], "Zoom in or out"),
        control(All, "Space", &[Play], "Play or pause: the motion, palette cycling, a time series, or a volume's turn"),
        control(All, "N", &[NextPreset], "Next preset"),
        control(All, "P", &[Print], "Print the scene as a command that redraws it"),
        control(All, "Ctrl+S", &[Save], "Save a picture"),
        control(All, "Ctrl+O", &[Open], "Open a file or folder"),
        control(All, "Ctrl+Z", &[Undo], "Undo"),
        control(All, "Home", &[Reset], "Reset"),
        control(All, "H", &[Help], "Help"),
        control(All, "Tab", &[Panel], "Panel"),
        control(All, "C", &[CostMap], "Each pixel's cost, as a heat map"),
        control(All, "F9", &[Capture], "Capture a frame, under RenderDoc"),
        control(All, "F11", &[FullScreen], "Full screen"),
        control(All, "Esc", &[Quit], "Quit"),
        control(Fractals, "Drag", &[], "Pan"),
        control(Fractals, "Right-drag", &[], "Rotate"),
        control(
            Fractals,
            "Left / Right / Up / Down",
            &[Pan(1.0, 0.0), Pan(-1.0, 0.0), Pan(0.0, 1.0), Pan(0.0, -1.0)],
            "Pan",
        ),
        control(Fractals, "Q / E", &[Iterations(-1), Iterations(1)], "Fewer or more iterations, or levels"),
        control(Fractals, "R", &[RandomColours], "Random colours"),
        control(Fractals, "1 / 2 / 3", &[TurnChannel(0), TurnChannel(1), TurnChannel(2)], "Change red, green or blue"),
        control(
            Julia,
            "F / G",
            &[FlyToMinibrot(1.0), FlyToMinibrot(0.5)],
            "Fly to the minibrot under the pointer; or half way, where the shapes double",
        ),
        control(Julia, "U", &[Unskew], "Stretch the view so that its shapes have their true proportions"),
        control(Julia, "J", &[SwitchJulia], "To the pointer's Julia set and back. Hold it for a live preview"),
        control(Julia, "M", &[FollowMouse], "The constant, or the preview, follows the mouse"),
        control(
            Julia,
            "W / S",
            &[MoveConstant(0.0, 1.0), MoveConstant(0.0, -1.0)],
            "Move the constant's imaginary part",
        ),
        control(Julia, "A / D", &[MoveConstant(-1.0, 0.0), MoveConstant(1.0, 0.0)], "Move the constant's real part"),
        control(Volumes, "Wheel on a slice", &[], "Step through the slices. With Ctrl, zoom"),
        control(Volumes, "Drag", &[], "Orbit; pan a slice; or move the crosshair of three planes"),
        control(Volumes, "Shift+drag", &[], "Measure in a slice. Shift+click removes the ruler"),
        control(Volumes, "Middle-drag", &[], "Pan"),
        control(Volumes, "Right-drag", &[], "Window (sideways) and level (up and down)"),
        control(Volumes, "V", &[ToggleSlices], "Volume or slices"),
        control(Volumes, "T", &[TogglePlanes], "Three planes, and back"),
        control(Volumes, "X / Y / Z", &[SliceAxis(Axis::X), SliceAxis(Axis::Y), SliceAxis(Axis::Z)], "Slice axis"),
        control(Volumes, "Left / Right", &[Step(-1), Step(1)], "Turn by 5 degrees, or step through the slices"),
        control(Volumes, "Up / Down", &[Tilt(5.0), Tilt(-5.0)], "Tilt by 5 degrees"),
        control(Volumes, ", / .", &[StepFrame(-1), StepFrame(1)], "Earlier or later time point"),
        control(Volumes, "B", &[Guides], "Guides: the box, orientation marks and crosshair"),
    ]
};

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
            Undo | Zoom(_)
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

/// A key's name as the table writes it.
pub fn key_name(key: &Key, with_control: bool) -> String {
    let name = match key {
        Key::Character(text) => text.to_uppercase(),
        Key::Named(NamedKey::Escape) => "Esc".into(),
        Key::Named(named) => format!("{named:?}").replace("Arrow", ""),
        _ => String::new(),
    };
    if with_control { format!("Ctrl+{name}") } else { name }
}

pub fn action_for(key_name: &str, scene: &Scene) -> Option<Action> {
    let controls = CONTROLS.iter().filter(|control| control.scope.covers(scene));
    let mut bindings = controls.flat_map(|control| control.keys.split(" / ").zip(control.actions));
    bindings.find(|(name, _)| *name == key_name).map(|(_, action)| *action)
}
