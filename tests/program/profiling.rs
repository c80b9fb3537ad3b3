//! RenderDoc captures, traces and cost maps.

use serde_json::Value;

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

#[test]
fn a_trace_has_host_threads_and_device_passes_on_one_time_line() {
    let desk = Desk::new();
    let text = desk.run("deepglass render deep-spiral --size 64x48 --trace t.json -o a.png && cat t.json");
    let trace: Value = serde_json::from_str(&text).unwrap();
    let spans = |name: &str| -> Vec<[f64; 2]> {
        let named = trace["traceEvents"].as_array().unwrap().iter().filter(|event| event["name"] == name);
        named
            .map(|event| ["ts", "dur"].map(|key| event[key].as_f64().unwrap()))
            .map(|[at, long]| [at, at + long])
            .collect()
    };
    let (submissions, iterating) = (spans("submission"), spans("fractal iterate"));
    assert!(submissions.is_sorted_by(|earlier, later| earlier[1] <= later[0]));
    assert!(iterating.iter().all(|pass| submissions.iter().any(|all| all[0] <= pass[0] && pass[1] <= all[1] + 0.01)));
    assert!(spans("open device")[0][1] < iterating[0][0] && iterating[0][1] < spans("write to disk")[0][0]);
    desk.fails("deepglass render --trace missing/t.json -o b.png", 1, "cannot be written");
}

#[test]
fn a_cost_map_takes_the_pictures_place() {
    let desk = Desk::new();
    for scene in ["deep-spiral", "phantom"] {
        let render = format!("deepglass render {scene} --size 320x200 --samples 1");
        desk.run(&format!("{render} -o a.png && {render} --show-cost -o b.png"));
        assert!(mean_difference(&desk.picture("a.png"), &desk.picture("b.png")) > 10.0, "{scene}");
    }
}
