//! Frames, shards and videos.

use super::*;

const ZOOM: &str = "deepglass animate --center 0,1 --zoom 1e30 --size 48x32 --samples 4 --frames 12";

#[test]
fn the_parallel_recipe_gives_the_frames_of_a_single_run() {
    let desk = Desk::new();
    desk.run(&format!(
        "{ZOOM} -o single/ && parallel --will-cite {ZOOM} --shard {{}}/3 -o shared/ ::: 1 2 3 && diff -r single shared"
    ));
    assert_eq!(desk.names_in("shared").len(), 12);
    desk.fails(&format!("{ZOOM} --palette ice -o shared/"), 1, "another animation");
}

#[test]
fn a_fitted_palette_does_not_flicker_and_ends_on_the_still_picture() {
    let (desk, scene) = (Desk::new(), "--center -0.745,0.186 --zoom 300 --size 65x49 --samples 1 --palette grey");
    desk.run(&format!("deepglass animate {scene} --frames 90 -o frames/ && deepglass render {scene} -o still.png"));
    let frames: Vec<_> = desk.names_in("frames").iter().map(|name| desk.picture(&format!("frames/{name}"))).collect();
    assert!(frames[89] == desk.picture("still.png"));
    let means: Vec<f64> = frames.iter().map(|frame| mean_difference(frame, &image::RgbImage::new(65, 49))).collect();
    assert!(means.windows(3).all(|three| (three[0] + three[2] - 2.0 * three[1]).abs() < 8.0), "{means:?}");
    // Each frame carries the fit that it was drawn with.
    desk.run("deepglass render frames/frame-000040.png -o again.png");
    assert!(mean_difference(&frames[40], &desk.picture("again.png")) < 0.01);
}

#[test]
fn a_killed_run_is_resumed() {
    let (desk, long) = (Desk::new(), format!("{ZOOM} --frames 150"));
    let mut run = desk.shell(&format!("exec {long} -o frames/")).spawn().unwrap();
    wait_until("a few frames", || desk.path("frames/frame-000003.png").exists());
    run.kill().and_then(|()| run.wait()).unwrap();
    let first_written = || desk.path("frames/frame-000000.png").metadata().unwrap().modified().unwrap();
    let before = first_written();
    desk.run(&format!(
        "touch frames/.frame-000149.png.abcdef.part; {long} -o frames/ && {long} -o whole/ && diff -r frames whole"
    ));
    assert_eq!(first_written(), before);
}

#[test]
fn keyframes_look_like_the_frames_that_they_stand_for() {
    // Between keyframes a fitted palette fades, where in drawn frames it slides. So those are left out.
    for (options, step) in [("--zoom 9 --frames 12 --density 0.2", 1), ("--zoom 8 --frames 7", 2)] {
        let (desk, zoom) = (Desk::new(), format!("deepglass animate --center -0.745,0.186 --size 192x128 {options}"));
        desk.run(&format!("{zoom} -o drawn/ && {zoom} --keyframes -o assembled/"));
        for name in desk.names_in("drawn").into_iter().step_by(step) {
            let difference =
                mean_difference(&desk.picture(&format!("drawn/{name}")), &desk.picture(&format!("assembled/{name}")));
            assert!(difference < 3.0, "{options} {name}: {difference}");
        }
    }
}

#[test]
fn ffprobe_accepts_each_kind_of_video() {
    let desk = Desk::new();
    for (scene, name) in
        [("seahorse", "a: b.mp4"), ("phantom", "a.webm"), ("julia --julia-path -0.8,0.1:0.3,0", "a.gif")]
    {
        desk.run(&format!("deepglass animate {scene} --size 49x33 --samples 1 --frames 5 --fps 10 -o './{name}'"));
        let frames = desk
            .run(&format!("ffprobe -v error -count_frames -show_entries stream=nb_read_frames -of csv=p=0 './{name}'"));
        assert_eq!(frames.trim(), "5", "{name}");
    }
    desk.fails(&format!("PATH= '{PROGRAM}' animate -o b.mp4"), 1, "needs ffmpeg");
}

#[test]
fn a_film_hardly_lets_the_queue_run_dry() {
    for (simulate, scene) in [("", "phantom"), ("discrete", "phantom"), ("", "seahorse")] {
        let said = Desk::new().run(&format!(
            "DEEPGLASS_SIMULATE={simulate} deepglass animate {scene} --size 160x120 --frames 24 --timings -o frames/ 2>&1"
        ));
        let (_, figures) = said.split_once("The queue was empty before ").unwrap();
        assert!(figures.split(' ').next().unwrap().parse::<u32>().unwrap() <= 30, "{said}");
    }
}

#[test]
fn a_tour_starts_and_ends_on_its_places() {
    let desk = Desk::new();
    for (first, last) in
        [("mandelbrot --density 0.2", "deep-spiral --density 0.2"), ("phantom", "phantom --azimuth 80 --magnify 2")]
    {
        let small = "--size 48x32 --samples 1 -o";
        desk.run(&format!("deepglass render {first} {small} a.png && deepglass render {last} {small} b.png"));
        desk.run("rm -rf out; deepglass animate a.png --through b.png --frames 5 -o out/");
        let frames = [0, 2, 4].map(|frame| desk.picture(&format!("out/frame-00000{frame}.png")));
        for (frame, place) in [(0, desk.picture("a.png")), (2, desk.picture("b.png"))] {
            assert!(
                mean_difference(&frames[frame], &place) < 0.5 && mean_difference(&frames[1], &place) > 1.0,
                "{last}"
            );
        }
    }
    desk.fails("deepglass animate julia --through phantom -o out.gif", 2, "all of fractals");
    desk.fails("deepglass animate --animation tour -o out.gif", 2, "--through");
}
