//! Keys and the pointer on the picture, and what happens to the window itself.

use super::*;

fn number_in(command: &str, option: &str) -> f64 {
    command.split(' ').find_map(|word| word.strip_prefix(option)).unwrap().parse().unwrap()
}

#[test]
fn keys_mouse_and_a_storm_of_resizes() {
    let screen = Screen::new();
    let viewer = screen.open("--center 0,0 --zoom 1 --iterations 50");
    screen.input("mousedown 1 mousemove 325 100 mouseup 1 mousemove 200 278 click 4 key e");
    let command = screen.command();
    let options = ["--size=400x500 ", "--center=-1,0 ", "--zoom=1.", "--iterations=100 "];
    assert!(options.iter().all(|option| command.contains(option)), "{command}");
    screen.shows_its_scene();

    screen.input("key h j ctrl+z j");
    let sizes = (0..40).map(|step| format!("windowsize %1 {} {} sleep 0.02", 1 + step * 97 % 700, 1 + step * 61 % 500));
    screen.input(&format!("search --name Deepglass {} windowsize %1 400 352", sizes.collect::<Vec<_>>().join(" ")));
    screen.input("key Tab h r");
    screen.comes_to_have("--size=400x300 ");
    assert!(screen.command().contains("--julia="));
    screen.shows_its_scene();
    screen.quit(viewer);
}

#[test]
fn a_held_button_and_a_box_zoom_in_and_a_pan_leaves_no_seam() {
    let screen = Screen::new();
    let viewer = screen.open("deep-dendrite --zoom 1e100 --samples 4");
    screen.point([200, 278]);
    screen.input("mousedown 1");
    wait_until("a zoom", || number_in(&screen.command(), "--zoom=") > 3e100);
    screen.input("mouseup 1 keydown shift");
    let held = number_in(&screen.command(), "--zoom=");
    screen.drag([180, 253], [40, 50]);
    screen.input("keyup shift");
    assert!((number_in(&screen.command(), "--zoom=") / held - 10.0).abs() < 1e-6);
    screen.shows_its_scene();
    screen.input("key Left Up");
    screen.shows_its_scene();
    screen.quit(viewer);
}

#[test]
fn a_volume_has_the_same_colours_in_an_srgb_window_at_double_scale() {
    let screen = Screen::new();
    let viewer = screen.open_with("DEEPGLASS_SIMULATE=srgb-window WINIT_X11_SCALE_FACTOR=2", "phantom --size 400x300");
    assert_eq!(screen.wait_for("picture"), [0, 56, 400, 356]);
    screen.input("key Right Right i");
    assert!(screen.command().contains("--azimuth=10 "));
    screen.shows_its_scene();
    screen.click("Colour tab");
    screen.wait_for("Window");
    screen.quit(viewer);
}

#[test]
fn a_click_in_three_planes_moves_the_crosshair() {
    let screen = Screen::new();
    let viewer = screen.open_with("", "phantom --mode planes --samples 1 --size 400x300");
    // In the axial pane, toward the patient's right and front. Then up from the middle slice.
    screen.input("mousemove 80 78 click 1 click 4 click 4");
    let command = screen.command();
    let point = command.split(' ').find_map(|word| word.strip_prefix("--point=")).unwrap();
    let point: Vec<f64> = point.split(',').map(|part| part.parse().unwrap()).collect();
    assert!(point[0] < 70.0 && point[1] < 90.0 && point[2] > 105.0, "{command}");
    screen.quit(viewer);
}

#[test]
fn a_picture_is_saved_whole_though_its_window_is_minimised() {
    let screen = Screen::new();
    let viewer = screen.open("deep-spiral --samples 4");
    // Windows gives a minimised window no size, and X11 unmaps it.
    screen.input("key i ctrl+s search --name Deepglass windowsize %1 1 1 windowunmap --sync %1");
    screen.wait_to_hear("Saved");
    screen.desk.run("deepglass render deepglass-001.png -o whole.png");
    let saved = screen.desk.picture("deepglass-001.png");
    assert!(saved.width() == 400 && mean_difference(&saved, &screen.desk.picture("whole.png")) < 0.5);
    screen.input("search --name Deepglass windowsize %1 760 552 windowmap --sync %1 windowfocus --sync %1");
    screen.shows_its_scene();
    screen.quit(viewer);
}

#[test]
fn the_scene_is_rescued_when_the_device_fails() {
    let screen = Screen::new();
    for (fault, cause, number) in [("device-lost@12", "device was lost", 1), ("out-of-memory@16", "out of memory", 2)] {
        let viewer = screen.viewer(&format!("DEEPGLASS_SIMULATE={fault}"), "--zoom 77");
        screen.desk.fails(&viewer.replace("exec ", "exec /usr/bin/timeout 100 "), 1, cause);
        assert!(screen.desk.run(&format!("deepglass info deepglass-rescued-00{number}.toml")).contains("77"));
    }
}

#[test]
fn a_device_that_cannot_present_is_not_taken() {
    let screen = Screen::new();
    screen.desk.fails(&screen.viewer("DEEPGLASS_SIMULATE=no-window", ""), 1, "cannot draw in a window");
}
