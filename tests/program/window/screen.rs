//! A display of its own for each test. It waits for what the viewer says of itself, and never for a fixed time.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};

use super::*;

pub struct Stopped(Child);

impl Drop for Stopped {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

pub struct Screen {
    pub desk: Desk,
    pub display: String,
    _server: Stopped,
}

impl Drop for Screen {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("The viewer said: {}\nIt showed: {:?}", self.text("said"), self.marks());
        }
    }
}

impl Screen {
    pub fn new() -> Self {
        let options = ["-displayfd", "1", "-screen", "0", "1600x1200x24", "-noreset"];
        let mut server =
            Command::new("Xvfb").args(options).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let number = BufReader::new(server.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        let desk = Desk::new();
        // The viewer finds only these programs, and so no dialog of the machine's.
        desk.run("mkdir bin && ln -s \"$(command -v ffmpeg)\" bin");
        Self { desk, display: format!(":{number}"), _server: Stopped(server) }
    }

    /// A command for the shell. `variables` are assignments.
    pub fn viewer(&self, variables: &str, options: &str) -> String {
        format!(
            "DISPLAY={} PATH=$PWD/bin DBUS_SESSION_BUS_ADDRESS=disabled: DEEPGLASS_LAYOUT=layout.json \
             XDG_STATE_HOME=$PWD/state XDG_DATA_HOME=$PWD/data {variables} exec '{PROGRAM}' {options}",
            self.display
        )
    }

    /// With a picture of 400 x 500 pixels.
    pub fn open(&self, options: &str) -> Stopped {
        self.open_with("", &format!("--size 400x500 {options}"))
    }

    pub fn open_with(&self, variables: &str, options: &str) -> Stopped {
        let _ = std::fs::remove_file(self.desk.path("layout.json"));
        let viewer = self.desk.shell(&format!("{} >printed 2>said", self.viewer(variables, options))).spawn().unwrap();
        let viewer = Stopped(viewer);
        self.wait_for("finished");
        self.input("search --sync --onlyvisible --name ' - Deepglass' windowfocus --sync");
        self.point([200, 100]);
        viewer
    }

    pub fn text(&self, file: &str) -> String {
        std::fs::read_to_string(self.desk.path(file)).unwrap_or_default()
    }

    pub fn input(&self, commands: &str) {
        self.desk.run(&format!("DISPLAY={} timeout 100 xdotool {commands}", self.display));
    }

    /// The corners of each control, by its name.
    pub fn marks(&self) -> BTreeMap<String, [i32; 4]> {
        serde_json::from_str(&self.text("layout.json")).unwrap_or_default()
    }

    /// For a mark whose name holds this text, or better, is it.
    #[track_caller]
    pub fn wait_for(&self, name: &str) -> [i32; 4] {
        let mut found = None;
        wait_until(name, || {
            let marks = self.marks();
            let warning = marks.iter().find(|(own, _)| own.starts_with("warning") && own.contains(name));
            found = marks.get(name).or(warning.map(|(_, corners)| corners)).copied();
            found.is_some()
        });
        found.unwrap()
    }

    #[track_caller]
    pub fn wait_to_hear(&self, words: &str) {
        wait_until(words, || self.text("said").contains(words));
    }

    #[track_caller]
    fn wait_for_input(&self, holds: impl Fn([i32; 4]) -> bool) {
        wait_until("the viewer's answer to input", || self.marks().get("input").is_some_and(|&own| holds(own)));
    }

    /// It returns once a frame has been drawn after all earlier input.
    pub fn point(&self, [x, y]: [i32; 2]) {
        for x in [x + 1, x] {
            self.input(&format!("mousemove {x} {y}"));
            self.wait_for_input(|input| input[..2] == [x, y]);
        }
    }

    /// At so many pixels from a control's left edge, or else at its middle, once that has stopped moving.
    #[track_caller]
    pub fn point_at(&self, name: &str, from_left: Option<i32>) -> [i32; 2] {
        loop {
            let corners @ [left, top, right, bottom] = self.wait_for(name);
            let place = [from_left.map_or((left + right) / 2, |from_left| left + from_left), (top + bottom) / 2];
            self.point(place);
            if self.wait_for(name) == corners {
                return place;
            }
        }
    }

    /// A slow frame between press and release would make a long press of it, so the picture is finished first.
    #[track_caller]
    pub fn click(&self, name: &str) {
        self.wait_for("finished");
        let place = self.point_at(name, Some(9));
        self.input("click 1");
        self.point(place);
    }

    pub fn drag(&self, from: [i32; 2], by: [i32; 2]) {
        self.point(from);
        self.input("mousedown 1");
        self.wait_for_input(|input| input[2] == 1);
        self.point([from[0] + by[0], from[1] + by[1]]);
        self.input("mouseup 1");
        self.wait_for_input(|input| input[2] == 0);
    }

    /// Over all that the field with the keyboard holds.
    pub fn enter(&self, text: &str) {
        self.wait_for_input(|input| input[3] == 1);
        self.input(&format!("key ctrl+a type -- '{text}'"));
        self.input("key Return");
        self.wait_for_input(|input| input[3] == 0);
    }

    pub fn fill_in(&self, name: &str, text: &str) {
        self.click(name);
        self.enter(text);
    }

    /// Presses P, and returns the command.
    pub fn command(&self) -> String {
        self.wait_for_input(|input| input[3] == 0);
        let before = self.text("printed").lines().count();
        self.input("key p");
        wait_until("a command", || {
            self.text("printed").lines().count() > before && self.text("printed").ends_with('\n')
        });
        self.text("printed").lines().last().unwrap().into()
    }

    #[track_caller]
    pub fn comes_to_have(&self, option: &str) {
        wait_until(option, || self.command().contains(option));
    }

    /// Waits until the picture, below the messages, shows what its own command draws.
    pub fn shows_its_scene(&self) {
        self.point([200, 100]);
        self.wait_for("finished");
        self.desk.run(&self.command());
        let [left, top, right, bottom] = self.wait_for("picture").map(|place| place as u32);
        let part = |name, left_edge, top_edge: u32| {
            image::imageops::crop_imm(
                &self.desk.picture(name),
                left_edge,
                top_edge + 100,
                right - left,
                bottom - top - 100,
            )
            .to_image()
        };
        wait_until("the finished picture on screen", || {
            let grab = "-f x11grab -draw_mouse 0 -i";
            self.desk.run(&format!("ffmpeg -v error -y {grab} {} -frames:v 1 -pix_fmt rgb24 screen.png", self.display));
            mean_difference(&part("screen.png", left, top), &part("deepglass.png", 0, 0)) < 0.5
        });
    }

    /// Returns its exit status.
    pub fn close(&self, mut viewer: Stopped) -> Option<i32> {
        self.wait_for_input(|input| input[3] == 0);
        self.input("key Escape");
        wait_until("the viewer's exit", || viewer.0.try_wait().unwrap().is_some());
        viewer.0.wait().unwrap().code()
    }

    #[track_caller]
    pub fn quit(&self, viewer: Stopped) {
        assert_eq!(self.close(viewer), Some(0));
    }
}
