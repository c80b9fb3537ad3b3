//! Exit statuses, messages and JSON.

use serde_json::Value;

use super::*;

#[test]
fn mistakes_and_limits_are_refused_and_harm_no_file() {
    let desk = Desk::new();
    desk.run(r"echo earlier > a.png; printf 'Re: \033[2J\n' > bad.kfr");
    for (options, status, cause) in [
        ("nothing", 1, "The presets are"),
        ("bad.kfr", 1, r"\u{1b}"),
        ("--center -0,7,0,1", 2, "decimal commas"),
        ("--zoom 1e100001", 2, "out of range"),
        ("--size 200000x10", 2, "131072"),
        ("--samples 3", 2, "1, 4, 16"),
        ("--iterations 2000000000", 2, "iteration limit"),
        ("--mode mip", 2, "does not apply to a fractal"),
        ("phantom --window 5,1", 2, "window"),
        ("--device 77", 1, "no device"),
        ("--capture f.rdc", 1, "renderdoccmd capture -w"),
    ] {
        desk.fails(&format!("deepglass render {options} -o a.png"), status, cause);
    }
    desk.fails("deepglass render -o missing/a.png", 1, "cannot be written");
    desk.fails("deepglass", 1, "no display");
    desk.fails("VK_ICD_FILENAMES=none.json deepglass render -o a.png", 1, "Vulkan driver");
    desk.fails("DEEPGLASS_SIMULATE=device-lost@1 deepglass render -o a.png", 1, "device was lost");
    desk.fails("DEEPGLASS_SIMULATE=out-of-memory@9 deepglass render -o a.png", 1, "out of memory");
    desk.fails(
        "trap '' XFSZ; ulimit -f 8; MESA_SHADER_CACHE_DISABLE=true deepglass render --samples 1 -o a.png",
        1,
        "a.png",
    );
    assert_eq!((desk.run("cat a.png").as_str(), desk.names_in(".").len()), ("earlier\n", 2));
}

#[test]
fn the_weakest_device_draws_the_same_pictures() {
    let desk = Desk::new();
    for scene in ["deep-dendrite", "phantom --shadows"] {
        desk.run(&format!("deepglass render {scene} --size 64x48 -o a.png"));
        desk.run("DEEPGLASS_SIMULATE=no-f64,no-timestamps,no-float-filter,minimum-limits,discrete deepglass render a.png --timings -o b.png");
        assert!(mean_difference(&desk.picture("a.png"), &desk.picture("b.png")) < 1.0, "{scene}");
    }
}

#[test]
fn reports_have_their_keys_and_old_ones_compare() {
    let desk = Desk::new();
    let json = |line: &str| serde_json::from_str::<Value>(&desk.run(line)).unwrap();
    assert_eq!(json("VK_ICD_FILENAMES=none.json deepglass info phantom --json")["orientation"], "LPS");
    assert!(json("deepglass devices --json")[0]["name"].is_string());
    assert!(desk.run("deepglass completions bash").contains("--escape-radius"));

    let report =
        json("deepglass bench mandelbrot --size 16x16 --json --compare \"$ROOT/tests/fixtures/v1/bench.json\"");
    let saved: Value = serde_json::from_str(include_str!("../fixtures/v1/bench.json")).unwrap();
    assert!(saved.as_object().unwrap().keys().all(|key| report.get(key).is_some()));
    assert_eq!(report["changes"][0]["old_frame_ms"], saved["frame_ms"]);
    assert!(report["device_busy"].as_f64().is_some_and(|share| share > 0.0 && share <= 1.0));
    assert!(report["executed_iterations"].as_u64() < report["full_iterations"].as_u64());
}

#[test]
fn a_damaged_or_unwritable_pipeline_cache_is_ignored() {
    let (desk, render) = (Desk::new(), "deepglass render --size 32x24 -o");
    desk.run(&format!("DEEPGLASS_CACHE=cache {render} a.png && cp -r cache whole"));
    assert_eq!(desk.names_in("cache").len(), 1);
    desk.run(&format!("truncate -s 20 cache/* && DEEPGLASS_CACHE=cache {render} b.png && diff -r cache whole"));
    desk.run(&format!("DEEPGLASS_CACHE=a.png/cache {render} c.png && cmp a.png b.png && cmp a.png c.png"));
}
