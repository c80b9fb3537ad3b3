//! Each kind of control, clicked.

use super::*;

#[test]
fn a_fractals_controls_change_its_scene() {
    let screen = Screen::new();
    let viewer = screen.open("--samples 1 --iterations 60");
    screen.fill_in("zoom", "2.5");
    screen.comes_to_have("--zoom=2.5 ");
    screen.fill_in("iterations", "77");
    screen.comes_to_have("--iterations=77 ");
    screen.fill_in("center", "here");
    screen.wait_for("here");
    screen.click("Dismiss");

    screen.drag(screen.point_at("rotate", Some(47)), [200, 0]);
    screen.comes_to_have("--rotate=360 ");
    ["formula", "=tricorn"].into_iter().for_each(|name| screen.click(name));
    screen.comes_to_have("--formula=tricorn ");
    ["Add an operation", "absx", "Add a line"].into_iter().for_each(|name| screen.click(name));
    screen.comes_to_have("'--formula=negy pow absx add; absx absy sqr add'");
    ["Formula", "Projection", "mirror"].into_iter().for_each(|name| screen.click(name));
    screen.comes_to_have("--mirror=true ");
    ["Edit menu", "Undo"].into_iter().for_each(|name| screen.click(name));
    screen.comes_to_have("--mirror=false ");
    ["Edit menu", "Redo"].into_iter().for_each(|name| screen.click(name));
    screen.comes_to_have("--mirror=true ");
    screen.fill_in("size", "300");
    screen.comes_to_have("--size=300x500 ");

    screen.click("Colour tab");
    screen.drag(screen.point_at("stop 1", None), [15, 0]);
    screen.comes_to_have("'--palette=#040a30,");
    let moved = screen.command();
    screen.click("Chosen stop");
    let [left, _, _, bottom] = screen.wait_for("Chosen stop");
    // The colour picker opens under its button, and a click outside closes it.
    screen.drag([left + 10, bottom + 150], [10, 10]);
    screen.click("Colour tab");
    assert_ne!(screen.command(), moved);
    screen.shows_its_scene();

    screen.input("key F4 c");
    screen.wait_for("graph");
    screen.input("key c F2");
    screen.click("koch");
    screen.comes_to_have("--formula=koch ");
    screen.quit(viewer);
}

#[test]
fn a_volumes_controls_change_its_scene() {
    let screen = Screen::new();
    screen.desk.run(
        r"{ printf 'NRRD0004\ntype: uchar\nsizes: 2 8 8 8\nkinds: vector domain domain domain\nencoding: ascii\n\n'
            seq 1024 | awk '{ print $1 % 2 ? $1 % 100 : 100 + $1 % 50 }'; } > two.nrrd",
    );
    let viewer = screen.open("two.nrrd --samples 1");
    ["mode", "=slice", "Data tab", "channel", "1 alone"].into_iter().for_each(|name| screen.click(name));
    screen.comes_to_have("--channel=1 ");
    assert!(screen.command().contains("--mode=slice "));
    screen.fill_in("spacing", "1, 2, 3");
    screen.comes_to_have("--spacing=1,2,3 ");
    screen.click("Colour tab");
    screen.drag(screen.point_at("low end", None), [160, 0]);
    screen.comes_to_have("--window=12");
    screen.shows_its_scene();
    screen.quit(viewer);
}
