//! Checking and tuning a device, and a second driver: SwiftShader, which has no f64 and an unrelated compiler.

use serde_json::Value;

use super::*;

/// `scripts/test` unpacks it there. Its compiler can take memory without end, which must fail a test and no more.
const SWIFTSHADER: &str = "ulimit -d 6000000; VK_ICD_FILENAMES=\"$ROOT/.tools/swiftshader/vk_swiftshader_icd.json\"";

fn json(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

fn failed_checks(report: &Value) -> Vec<&Value> {
    report["checks"].as_array().unwrap().iter().filter(|check| check["passed"] != true).collect()
}

#[track_caller]
fn passes_its_check(variables: &str) -> Value {
    let report = json(&Desk::new().run(&format!("{variables} deepglass devices --check --json; test $? -le 1")));
    assert!(report["passed"] == true, "{:#?}", failed_checks(&report));
    assert_eq!(report["kernels_not_run"], json("[]"));
    report
}

#[test]
fn the_usual_driver_passes_its_check() {
    passes_its_check("");
}

#[test]
fn swiftshader_passes_its_check_with_the_kernels_for_hardware() {
    let report = passes_its_check(&format!("{SWIFTSHADER} DEEPGLASS_SIMULATE=discrete,minimum-limits"));
    assert!(report["device"]["name"].as_str().unwrap().contains("SwiftShader") && report["abilities"]["f64"] == false);
}

#[test]
fn swiftshader_draws_the_same_pictures() {
    let desk = Desk::new();
    for scene in ["julia", "deep-dendrite", "phantom --mode planes --shadows"] {
        desk.run(&format!("deepglass render {scene} --size 64x48 --samples 4 -o a.png"));
        desk.run(&format!("{SWIFTSHADER} deepglass render a.png -o b.png"));
        let difference = mean_difference(&desk.picture("a.png"), &desk.picture("b.png"));
        assert!(difference < 1.0, "{scene}: {difference}");
    }
}

#[test]
fn the_check_catches_a_kernel_that_is_wrong() {
    let desk = Desk::new();
    desk.fails("DEEPGLASS_SIMULATE=wrong-kernel@fractal_perturb deepglass devices --check --json >out", 1, "wrong");
    let report = json(&desk.run("cat out"));
    let ran_it = |check: &&Value| check["kernels"].as_array().unwrap().contains(&"fractal_perturb".into());
    assert!(failed_checks(&report).len() >= 3 && failed_checks(&report).iter().all(ran_it), "{report}");
}

#[test]
fn tuning_is_kept_used_and_shown() {
    let desk = Desk::new();
    let deepglass =
        |words: &str| json(&desk.run(&format!("DEEPGLASS_VALIDATE= DEEPGLASS_CACHE=cache deepglass {words}")));
    assert!(deepglass("devices --json")[0]["tuned"].is_null());
    let tuned = deepglass("bench --tune --json");
    let trials = tuned["trials"].as_array().unwrap();
    assert!(trials.iter().all(|trial| trial["agrees"] == true) && trials.len() >= 10, "{tuned}");
    assert_eq!(deepglass("devices --json")[0]["tuned"], tuned["choices"]);

    let method = || deepglass("bench mandelbrot --zoom 1e6 --size 8x8 --samples 1 --json")["method"].clone();
    desk.run(r#"sed -i 's/"prefers_f64": true/"prefers_f64": false/' cache/tuning-*"#);
    assert_eq!(method(), "f32 perturbation");
    desk.run("truncate -s 200 cache/tuning-*");
    assert!(deepglass("devices --json")[0]["tuned"].is_null());
}

#[test]
fn stamps_that_fall_together_give_no_rate_that_is_too_high() {
    let report =
        json(&Desk::new().run("DEEPGLASS_SIMULATE=coarse-timestamps deepglass bench phantom --size 64x48 --json"));
    let [rate, samples, gpu_ms] =
        ["samples_per_s", "executed_samples", "gpu_ms"].map(|key| report[key].as_f64().unwrap());
    assert!(report["gpu_timer"] == "wall" && rate <= 1.001 * samples / (gpu_ms / 1e3), "{report}");
}
