//! Opening, exporting, and what is kept from one run to the next.

use super::dropping::drop_file;
use super::*;

#[test]
fn files_open_by_a_drop_by_our_browser_and_by_the_systems_dialog() {
    let screen = Screen::new();
    screen.desk.run(
        "for name in koch julia tricorn; do deepglass render $name -o $name.toml; done; echo 'zoom = [' > bad.toml",
    );
    let viewer = screen.open("--samples 1");
    drop_file(&screen, &screen.desk.path("koch.toml"));
    screen.comes_to_have("--formula=koch ");

    screen.input("key ctrl+o");
    screen.enter("bad.toml");
    screen.wait_for("line 1");
    screen.input("key ctrl+o");
    screen.enter("julia.toml");
    screen.comes_to_have("--julia=");

    screen.desk.run("seq 9999 | head -c 4096 > a.raw");
    screen.input("key ctrl+r");
    screen.wait_for("Up");
    screen.input("type a.raw");
    screen.input("key Return");
    screen.click("Open");
    screen.comes_to_have("--raw-size=16x16x16 ");

    screen.desk.run("printf '#!/bin/sh\\necho \"%s/tricorn.toml\"\\n' \"$PWD\" > bin/zenity; chmod +x bin/zenity");
    ["File menu", "Open a file…"].into_iter().for_each(|name| screen.click(name));
    screen.comes_to_have("--formula=tricorn ");
    screen.quit(viewer);
}

#[test]
fn a_poster_is_exported_while_the_user_goes_on_and_another_is_cancelled() {
    let screen = Screen::new();
    let viewer = screen.open("deep-spiral --samples 1 --density 0.2");
    screen.input("key ctrl+e");
    ["Window", "Format", "JPEG", "Export"].into_iter().for_each(|name| screen.click(name));
    screen.wait_to_hear("picture-001.jpg");
    screen.desk.run(&screen.command());
    assert!(mean_difference(&screen.desk.picture("picture-001.jpg"), &screen.desk.picture("deepglass.png")) < 8.0);

    screen.input("key ctrl+e");
    screen.fill_in("Size", "130000");
    screen.click("Export");
    screen.wait_for("Cancel export");
    screen.input("key o");
    screen.comes_to_have("--zoom=8e12 ");
    screen.input("key Escape");
    screen.wait_to_hear("still running");
    screen.click("Cancel export");
    screen.wait_to_hear("Cancelled");
    assert_eq!(screen.desk.names_in(".").iter().filter(|name| name.contains("picture")).count(), 1);
    screen.quit(viewer);
}

#[test]
fn bookmarks_make_a_film_and_the_next_run_remembers_everything() {
    let screen = Screen::new();
    screen
        .desk
        .run("deepglass render --center=-0.75,0.1 --zoom 3 --samples 1 --density 0.2 --size 500x500 -o start.toml");
    let viewer = screen.open_with("", "start.toml");
    screen.input("key ctrl+d i i i ctrl+d");
    screen.click("bookmark 0");
    screen.comes_to_have("--zoom=3 ");
    screen.click("Film…");
    screen.fill_in("Length", "0.2");
    ["Window", "Format", "Folder of frames", "Export"].into_iter().for_each(|name| screen.click(name));
    screen.wait_to_hear("Exported");
    let zooms: Vec<f64> = (0..6)
        .map(|frame| screen.desk.run(&format!("deepglass info film-001/frame-00000{frame}.png --json")))
        .map(|facts| {
            serde_json::from_str::<serde_json::Value>(&facts).unwrap()["zoom"].as_str().unwrap().parse().unwrap()
        })
        .collect();
    assert!(zooms[0] == 3.0 && zooms.is_sorted_by(|a, b| a < b) && (zooms[5] - 5.859375).abs() < 1e-9, "{zooms:?}");
    screen.point([200, 100]);
    screen.input("key o Tab search --name Deepglass windowsize %1 640 452");
    screen.comes_to_have("--size=640x400 ");
    screen.quit(viewer);

    let viewer = screen.open_with("", "--samples 1");
    assert!(screen.command().contains("--size=640x400 "));
    screen.input("key ctrl+l");
    screen.comes_to_have("--zoom=2.4");
    ["File menu", "Recent files", "start.toml"].into_iter().for_each(|name| screen.click(name));
    screen.comes_to_have("--zoom=3 ");
    screen.input("key F3");
    screen.wait_for("bookmark 1");
    screen.quit(viewer);

    screen.desk.run("echo 'window = ' > state/deepglass/viewer.toml");
    let viewer = screen.open_with("", "--samples 1");
    screen.wait_for("viewer-damaged-001.toml");
    assert_eq!(screen.wait_for("picture"), [0, 28, 920, 696]);
    screen.quit(viewer);
}
