//! Real RenderDoc captures.

use super::*;

#[test]
fn a_capture_holds_each_pipelines_labelled_dispatches() {
    let desk = Desk::new();
    for (scene, labels) in
        [("mandelbrot", ["fractal iterate", "fractal colour"]), ("phantom --guides", ["volume march", "volume guides"])]
    {
        desk.run(&format!("DEEPGLASS_VALIDATE=0 renderdoccmd capture -w deepglass render {scene} --size 64x48 --capture f.rdc -o f.png"));
        let times = desk.run("/usr/bin/python3 \"$ROOT/scripts/dispatch_times.py\" f.rdc && rm f.rdc f.png");
        assert!(labels.iter().all(|label| times.contains(label)), "{times}");
    }
}
