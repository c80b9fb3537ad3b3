//! Images that are larger than any memory, and `convert`.

use super::*;

/// Of 8 TiB. Nearly all its chunks are absent, and each level has a fill value of its own.
fn write_huge_image(desk: &Desk) {
    let put = |name: &str, bytes: &[u8]| {
        std::fs::create_dir_all(desk.path(name).parent().unwrap()).unwrap();
        std::fs::write(desk.path(name), bytes).unwrap();
    };
    let dataset = |level: u32| {
        let (side, scale) = (16_384 >> level, 1 << level);
        let array = format!(
            r#"{{"shape": [{side}, {side}, {side}], "chunks": [64, 64, 64], "dtype": "<u2", "fill_value": {}}}"#,
            100 + level
        );
        put(&format!("huge/{level}/.zarray"), array.as_bytes());
        format!(
            r#"{{"path": "{level}", "coordinateTransformations": [{{"type": "scale", "scale": [{scale}, {scale}, {scale}]}}]}}"#
        )
    };
    let datasets: Vec<String> = (0..9).map(dataset).collect();
    put("huge/.zattrs", format!(r#"{{"multiscales": [{{"datasets": [{}]}}]}}"#, datasets.join(",")).as_bytes());
    put("huge/0/128.128.128", &[0x60, 0xea].repeat(1 << 18));
    put("huge/0/10.128.128", b"cut short");
}

fn numbers(desk: &Desk, line: &str) -> Vec<f32> {
    desk.run(&format!("deepglass render {line} --size 64x64 --memory 32 -o numbers.npy"));
    let bytes = std::fs::read(desk.path("numbers.npy")).unwrap();
    bytes[bytes.len() - 4 * 64 * 64..].as_chunks().0.iter().map(|word| f32::from_le_bytes(*word)).collect()
}

#[test]
fn a_huge_image_opens_at_once_and_shows_the_level_that_is_needed() {
    let desk = Desk::new();
    write_huge_image(&desk);
    let facts: serde_json::Value = serde_json::from_str(&desk.run("deepglass info huge --json")).unwrap();
    assert!(
        facts["dims"] == serde_json::json!([16_384, 16_384, 16_384])
            && facts["statistics_level"] == 6
            && facts["max"] == 106.0
    );
    assert_eq!(numbers(&desk, "huge --mode mip")[32 * 64 + 32], 108.0);
    let slice = numbers(&desk, "huge --mode slice --slice 8200 --magnify 256");
    assert_eq!([100.0, 60_000.0].map(|value| slice.iter().filter(|&&own| own == value).count()), [3072, 1024]);
    desk.fails(
        "deepglass render huge --mode slice --slice 650 --magnify 256 --size 64x64 -o a.png",
        1,
        "chunk 0/10.128.128",
    );
    assert!(!desk.run("deepglass render huge --memory 32 -o a.toml && cat a.toml").contains("memory"));
    desk.fails("deepglass render huge --memory 0 -o a.png", 2, "--memory");
}

#[test]
fn a_converted_scan_gives_the_picture_of_the_scan_even_after_a_kill() {
    let desk = Desk::new();
    let mut first = desk.shell("exec deepglass convert phantom -o head.ome.zarr").spawn().unwrap();
    wait_until("a shard", || {
        desk.path(".head.ome.zarr.part/image/0/c").exists() || first.try_wait().unwrap().is_some()
    });
    first.kill().and_then(|()| first.wait()).unwrap();
    desk.run("deepglass convert phantom -o head.ome.zarr");
    let options = "--mode dvr --size 96x96 --samples 1";
    desk.run(&format!("deepglass render phantom {options} -o a.png"));
    desk.run(&format!("deepglass render head.ome.zarr {options} --memory 2 --view anterior -o b.png"));
    assert!(mean_difference(&desk.picture("a.png"), &desk.picture("b.png")) < 0.05);
    desk.fails("deepglass convert phantom -o head.nii", 2, ".ome.zarr");
    desk.fails("mkdir taken.zarr && deepglass convert phantom -o taken.zarr", 1, "it exists");
    desk.fails("deepglass convert a.png -o none.ome.zarr", 1, "a.png");
    assert!(desk.names_in(".").iter().all(|name| !name.contains("none")));
}
