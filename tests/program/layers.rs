//! Channels, labels, overlays and time series, from files to pictures and films.

use super::*;

/// Text NRRDs of 8 x 8 x 8 voxels, which `awk` fills from `x`, `y`, `z` and `t`.
const WRITE: &str = r#"write() {
    printf 'NRRD0004\ntype: float\nsizes: 8 8 8 %s\nkinds: domain domain domain %s\nspace: %s\n' "$2" "$3" "$4"
    printf 'space directions: (2,0,0) (0,2,0) (0,0,2) none\nspace origin: (-7,-7,-7)\nencoding: ascii\n\n'
    awk "BEGIN { for (i = 0; i < 512 * $2; i++) { x = i % 8; y = int(i / 8) % 8; z = int(i / 64) % 8; t = int(i / 512); print $1 } }"
}"#;

#[test]
fn version_2_volumes_open_whole() {
    let desk = Desk::new();
    desk.run("cp \"$ROOT\"/tests/fixtures/v2/volume-* . && deepglass render volume-layers.png -o new.png");
    assert!(mean_difference(&desk.picture("volume-layers.png"), &desk.picture("new.png")) < 2.0);
    for input in ["volume-layers.toml", "volume-layers.png"] {
        let again = desk.run(&format!("deepglass render {input} -o again.toml && cat again.toml"));
        let saved = desk.run("cat volume-layers.toml");
        assert!(saved.lines().filter(|line| !line.starts_with("version")).all(|line| again.contains(line)), "{input}");
    }
}

#[test]
fn a_film_shows_each_time_point_with_its_layers() {
    let desk = Desk::new();
    // The labels' x runs the other way, so their first column lies on the scan's last.
    desk.run(&format!("{WRITE}; write '100 * (x == t)' 3 time LPS >scan.nrrd; write 'x == 0' 1 list RAS >labels.nrrd"));
    let options = "--labels labels.nrrd --label-colours 1:#ff0000 --label-opacity 1 --mode slice --nearest --size 8x8";
    desk.run(&format!("deepglass animate scan.nrrd {options} --animation time -o frames/"));
    assert_eq!(desk.names_in("frames").len(), 3);
    for frame in 0..3 {
        let picture = desk.picture(&format!("frames/frame-00000{frame}.png"));
        let right = |x: u32| if x == 7 { [255, 0, 0] } else { [255 * u8::from(x == frame); 3] };
        assert!((0..8).all(|x| picture.get_pixel(x, 4).0 == right(x)), "frame {frame}");
    }
    desk.run("deepglass render frames/frame-000002.png -o again.png");
    assert!(desk.picture("again.png") == desk.picture("frames/frame-000002.png"));
    desk.fails("deepglass animate phantom --animation time -o more/", 2, "no time animation");
}

#[test]
fn numbers_and_facts_are_those_of_the_first_channel() {
    let desk = Desk::new();
    desk.run(&format!("{WRITE}; write '(t + 1) * (x == 3 * t + 1)' 2 vector LPS >scan.nrrd"));
    let render = "deepglass render scan.nrrd --mode slice --nearest --size 8x8";
    desk.run(&format!(
        "{render} -o all.png; {render} --channel 1 -o one.png; {render} -o a.npy; {render} --channel 0 -o b.npy"
    ));
    let row = |name: &str| [1, 4].map(|x| desk.picture(name).get_pixel(x, 4).0);
    assert_eq!((row("all.png"), row("one.png")), ([[0, 255, 0], [255, 0, 255]], [[0; 3], [255; 3]]));
    desk.run("cmp a.npy b.npy");
    assert!(desk.run("deepglass info scan.nrrd --json").contains("\"max\": 1.0"));
    desk.fails(&format!("{render} --overlay a.npy -o a.npy"), 1, "one of its layers");
}
