//! Pictures, and the scenes in and beside them.

use super::*;

#[test]
fn version_1_files_open_whole() {
    let desk = Desk::new();
    for (input, saved) in [
        ("fractal.toml", "fractal.toml"),
        ("fractal.png", "fractal.toml"),
        ("fractal.exr", "fractal.toml"),
        ("volume.toml", "volume.toml"),
    ] {
        desk.run(&format!("deepglass render \"$ROOT/tests/fixtures/v1/{input}\" --size 48x32 -o again.toml"));
        let (again, saved) =
            (desk.run("cat again.toml"), desk.run(&format!("cat \"$ROOT/tests/fixtures/v1/{saved}\"")));
        assert!(saved.lines().filter(|line| !line.starts_with("version")).all(|line| again.contains(line)), "{input}");
    }
    desk.run("cp \"$ROOT/tests/fixtures/v1/fractal.png\" old.png; deepglass render old.png -o new.png");
    assert!(mean_difference(&desk.picture("old.png"), &desk.picture("new.png")) < 2.0);
}

#[test]
fn version_2_fractals_open_whole() {
    let desk = Desk::new();
    desk.run("cp \"$ROOT\"/tests/fixtures/v2/fractal.* . && deepglass render fractal.png -o new.png");
    assert!(mean_difference(&desk.picture("fractal.png"), &desk.picture("new.png")) < 2.0);
    // This one has no fit of its own, so the way of fitting is part of its picture.
    desk.run("cp \"$ROOT/tests/fixtures/v2/fractal-fitted.png\" old.png && deepglass render old.png -o new.png");
    assert!(mean_difference(&desk.picture("old.png"), &desk.picture("new.png")) < 2.0);
    for input in ["fractal.toml", "fractal.png"] {
        let again = desk.run(&format!("deepglass render {input} -o again.toml && cat again.toml"));
        assert!(
            desk.run("cat fractal.toml")
                .lines()
                .filter(|line| !line.starts_with("version"))
                .all(|line| again.contains(line)),
            "{input}"
        );
    }
}

#[test]
fn a_minibrot_is_found_and_framed() {
    let desk = Desk::new();
    let found = desk.run("deepglass find --center -1.74,0.01 --zoom 50 --size 64x48 --json -o a.png");
    let found: serde_json::Value = serde_json::from_str(&found).unwrap();
    assert!(found["period"] == 3 && found["size"].as_str().unwrap().starts_with("1.9035"), "{found}");
    assert!(found["center"][0].as_str().unwrap().starts_with("-1.754877666") && found["center"][1] == "0", "{found}");
    assert_eq!(desk.picture("a.png").get_pixel(32, 24).0, [0; 3]);
    desk.fails("deepglass find --center 1,1 --zoom 100 -o b.png", 1, "no minibrot");
    desk.fails("deepglass find julia", 2, "no minibrots");
    // The interrupt comes twice, as it does from `timeout`, and once the temporary file shows that it is heeded.
    desk.fails(
        "deepglass find --center 0.25,0 --zoom 1e50000 -o b.png & \
         until ls .b.png.* >/dev/null 2>&1 || ! kill -0 $!; do sleep 0.02; done; kill -INT $!; kill -INT $!; wait $!",
        1,
        "cancelled",
    );
    assert_eq!(desk.names_in("."), ["a.png"]);
}

#[test]
fn a_picture_finds_its_volume_and_names_no_other_folder() {
    let desk = Desk::new();
    desk.run("mkdir -p work/scans work/out; seq 9999 | head -c 4096 > work/scans/a.raw");
    desk.run("deepglass render \"$PWD/work/scans/a.raw\" --raw-size 16x16x16 --raw-type u8 --size 40x30 --azimuth -20 -o work/out/a.png");
    desk.run("mv work moved; deepglass render moved/out/a.png -o b.png");
    assert!(
        desk.picture("moved/out/a.png") == desk.picture("b.png")
            && desk.picture("b.png").iter().any(|&level| level > 50)
    );
    let carried = desk.run("cat moved/out/a.png");
    assert!(carried.contains("file = \"../scans/a.raw\"") && !carried.contains("private"));
}

#[test]
fn every_format_shows_the_same_picture() {
    let desk = Desk::new();
    desk.run("deepglass render --size 96x64 --samples 1 --iterations 99 --density 0.2 -o a.png");
    desk.run("set -e; for out in a.jpg a.exr a.npy a.kfr; do deepglass render a.png -o $out; done");
    desk.run("deepglass render a.exr --depth 16 -o b.png && deepglass render a.kfr --size 96x64 --samples 1 -o c.png");
    let picture = desk.picture("a.png");
    for (name, tolerance) in [("a.jpg", 4.0), ("b.png", 0.05), ("c.png", 0.3)] {
        assert!(mean_difference(&picture, &desk.picture(name)) < tolerance, "{name}");
    }
    let counts: Vec<u32> = bytemuck::pod_collect_to_vec(&std::fs::read(desk.path("a.npy")).unwrap()[128..]);
    let exr = exr::prelude::read_first_flat_layer_from_file(desk.path("a.exr")).unwrap();
    let smooth = exr.layer_data.channel_data.list.iter().find(|channel| channel.name == *"smooth_count").unwrap();
    assert!(
        counts
            .iter()
            .zip(smooth.sample_data.values_as_f32())
            .all(|(&count, smooth)| (-0.01..1.01).contains(&(count as f32 - smooth)))
    );
}

#[test]
fn a_poster_has_no_seams_and_the_framing_of_a_small_picture() {
    let desk = Desk::new();
    // Its tiles meet at x = 4000 and y = 512. The narrow one is a single tile, round that same column.
    desk.run("deepglass render julia --zoom 60 --iterations 60 --density 0.2 --samples 4 --size 8000x560 -o wide.png");
    desk.run("deepglass render wide.png --size 200x560 -o narrow.png");
    assert!(
        image::imageops::crop_imm(&desk.picture("wide.png"), 3900, 0, 200, 560).to_image()
            == desk.picture("narrow.png")
    );
    // Every tile gets the whole picture's fit, and this one is symmetric.
    desk.run("deepglass render julia --zoom 60 --iterations 60 --samples 1 --size 4400x40 -o fitted.png");
    assert!(
        mean_difference(&desk.picture("fitted.png"), &image::imageops::rotate180(&desk.picture("fitted.png"))) < 0.01
    );
}
