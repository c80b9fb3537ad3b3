//! The viewer in a real window under Xvfb, driven by real input events.

use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};

use super::*;

struct Stopped(Child);

impl Drop for Stopped {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

struct Screen {
    desk: Desk,
    display: String,
    _server: Stopped,
}

impl Screen {
    fn new() -> Self {
        let mut server = Command::new("Xvfb")
            .args(["-displayfd", "1", "-screen", "0", "800x600x24", "-noreset"])
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let number = BufReader::new(server.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        Self { desk: Desk::new(), display: format!("export DISPLAY=:{number};"), _server: Stopped(server) }
    }

    fn open(&self, simulate: &str, options: &str) -> Stopped {
        let line = format!(
            "{} DEEPGLASS_SIMULATE={simulate} exec deepglass --size 400x300 {options} >printed 2>said",
            self.display
        );
        let viewer = Stopped(self.desk.shell(&line).spawn().unwrap());
        self.input("search --sync --onlyvisible --name ' - Deepglass' windowfocus --sync mousemove 200 100");
        // It takes input once its scene has loaded, which P shows.
        wait_until("a loaded scene", || {
            self.input("key p sleep 0.5");
            !self.desk.run("cat printed").is_empty()
        });
        viewer
    }

    fn input(&self, commands: &str) {
        self.desk.run(&format!("{} timeout 100 xdotool {commands} || {{ cat said >&2; false; }}", self.display));
    }

    /// Presses P and Ctrl+S, and returns the command.
    fn command(&self) -> String {
        let printed = || std::fs::read_to_string(self.desk.path("printed")).unwrap();
        // A save answers after every earlier key, so no older command can be taken for this one.
        let saves = || self.desk.run("cat said").matches("Saved").count();
        let before = saves();
        self.input("key p ctrl+s");
        wait_until("a saved picture", || saves() > before);
        printed().lines().last().unwrap().into()
    }

    /// Waits until the window, between the notices and the status line, shows what its own command draws.
    fn shows_its_scene(&self) {
        self.desk.run(&self.command());
        let middle = |name| image::imageops::crop_imm(&self.desk.picture(name), 0, 70, 400, 190).to_image();
        wait_until("the finished picture on screen", || {
            self.desk.run(&format!(
                "{} ffmpeg -v error -y -f x11grab -draw_mouse 0 -i $DISPLAY -frames:v 1 -pix_fmt rgb24 screen.png",
                self.display
            ));
            mean_difference(&middle("screen.png"), &middle("deepglass.png")) < 0.5
        });
    }

    fn quit(&self, mut viewer: Stopped) {
        self.input("key Escape");
        wait_until("the viewer's exit", || viewer.0.try_wait().unwrap().is_some());
        assert!(viewer.0.wait().unwrap().success(), "{}", self.desk.run("cat said"));
    }
}

#[test]
fn keys_mouse_and_a_storm_of_resizes() {
    let screen = Screen::new();
    let viewer = screen.open("", "--center 0,0 --zoom 1 --iterations 50");
    screen.input("mousedown 1 mousemove 275 100 mouseup 1 mousemove 200 150 click 4 key e");
    let command = screen.command();
    assert!(
        ["--center=-1,0 ", "--zoom=1.", "--iterations=100 "].iter().all(|option| command.contains(option)),
        "{command}"
    );
    screen.shows_its_scene();

    screen.input("key Tab h j ctrl+z j");
    let sizes = (0..40).map(|step| format!("windowsize %1 {} {} sleep 0.02", 1 + step * 97 % 700, 1 + step * 61 % 500));
    screen.input(&format!("search --name Deepglass {} windowsize %1 400 300", sizes.collect::<Vec<_>>().join(" ")));
    screen.input("key Tab h r");
    assert!(screen.command().contains("--julia="));
    assert_ne!(screen.desk.picture("deepglass-001.png"), screen.desk.picture("deepglass-003.png"));
    screen.quit(viewer);
}

#[test]
fn a_volume_has_the_same_colours_in_an_srgb_window() {
    let screen = Screen::new();
    let viewer = screen.open("srgb-window", "phantom");
    screen.input("key Right Right i");
    assert!(screen.command().contains("--azimuth=10 "));
    screen.shows_its_scene();
    screen.quit(viewer);
}

#[test]
fn a_click_in_three_planes_moves_the_crosshair() {
    let screen = Screen::new();
    let viewer = screen.open("", "phantom --mode planes --samples 1");
    // In the axial pane, toward the patient's right and front. Then up from the middle slice.
    screen.input("mousemove 80 50 click 1 click 4 click 4");
    let command = screen.command();
    let point = command.split(' ').find_map(|word| word.strip_prefix("--point=")).unwrap();
    let point: Vec<f64> = point.split(',').map(|part| part.parse().unwrap()).collect();
    assert!(point[0] < 70.0 && point[1] < 90.0 && point[2] > 105.0, "{command}");
    screen.quit(viewer);
}

#[test]
fn the_scene_is_rescued_when_the_device_fails() {
    let screen = Screen::new();
    for (fault, cause, number) in [("device-lost@12", "device was lost", 1), ("out-of-memory@12", "out of memory", 2)] {
        screen.desk.fails(
            &format!("{} DEEPGLASS_SIMULATE={fault} timeout 100 deepglass --zoom 77", screen.display),
            1,
            cause,
        );
        assert!(screen.desk.run(&format!("deepglass info deepglass-rescued-00{number}.toml")).contains("77"));
    }
}

#[test]
fn a_picture_is_saved_whole_though_its_window_is_minimised() {
    let screen = Screen::new();
    let viewer = screen.open("", "deep-spiral --samples 4");
    screen.input("key i ctrl+s search --name Deepglass windowsize %1 1 1");
    wait_until("a saved picture", || screen.desk.path("deepglass-001.png").exists());
    screen.desk.run("deepglass render deepglass-001.png -o whole.png");
    let saved = screen.desk.picture("deepglass-001.png");
    assert!(saved.width() > 1 && mean_difference(&saved, &screen.desk.picture("whole.png")) < 0.5);
    screen.quit(viewer);
}

#[test]
fn a_device_that_cannot_present_is_not_taken() {
    let screen = Screen::new();
    screen.desk.fails(
        &format!("{} DEEPGLASS_SIMULATE=no-window deepglass", screen.display),
        1,
        "cannot draw in a window",
    );
}
