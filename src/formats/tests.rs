//! Scene files, other programs' files, palettes and transfer functions.

use std::path::Path;

use super::*;
use crate::error::Result;
use crate::mutation::mutants;
use crate::progress::Progress;
use crate::scene::{PRESETS, Palette, Scene};

const PALETTES: [&str; 4] = [
    "255 256 0 red\n0 0 255\nA remark\n",
    "GIMP Palette\nName: two\n#\n255   0   0\tRed\n  0   0 255\tBlue\n",
    "Colors: 0,0,255,255,0,0,\n",
    "two {\ngradient:\n title=\"two\" index=0 color=255\n index=200\n color=16711680\nopacity:\n index=0 opacity=255\n}\n",
];
const SLICER: &str = "1\n1\n0.9\n0.1\n0.2\n10\n4 0 0 100 0.5\n4 0 1 255 1\n8 0 1 0 0 100 0 0 1\n";

pub fn open_bytes(bytes: impl AsRef<[u8]>) -> Result<Opened> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    open(file.path(), &Settings::default(), &Progress::default())
}

#[test]
fn every_preset_survives_its_file() {
    for preset in PRESETS {
        let scene = Scene { palette: Palette::random(1), ..(preset.build)() };
        let reopened = open_bytes(scene.to_toml(Path::new("a.toml")).unwrap()).unwrap().scene;
        assert_eq!(Settings::of(&reopened), Settings::of(&scene), "{}", preset.name);
    }
}

#[test]
fn a_scene_is_of_version_2_only_if_it_needs_to_be() {
    let rewritten = |text: &str| open_bytes(text).unwrap().scene.to_toml(Path::new("a.toml")).unwrap();
    let old = rewritten("version = 1\n[fractal]\ncolouring = \"distance\"\n");
    assert!(old.contains("version = 1") && old.contains("density = 0.2"), "{old}");
    assert!(rewritten("version = 2\n[fractal]\nzoom = 2\n").contains("density = \"auto\""));
    for key in [
        "formula = 'celtic'",
        "power = 9",
        "stretch = 2",
        "map = 'exponential'",
        "escape-norm = 'max'",
        "baseline = 1",
        "spread = 'atan'",
    ] {
        let text = rewritten(&format!("version = 2\n[fractal]\ndensity = 0.2\n{key}\n"));
        assert!(text.contains("version = 2") && rewritten(&text) == text, "{text}");
    }
}

#[test]
fn mistakes_in_a_scene_are_named() {
    for (text, causes) in [
        ("version = 1\n[fractal]\n\nzom = \"2\"\n", ["line 4", "zom"]),
        ("version = 3\nnovelty = 1\n", ["version 3", "newer"]),
        ("version = 1\n[fractal]\ncenter = \"0,5,1,5\"\n", ["line 3", "decimal commas"]),
        ("version = 2\n[fractal]\nformula = \"sqr cube\"\n", ["line 3", "no operation \"cube\""]),
    ] {
        let message = open_bytes(text).err().unwrap().to_string();
        assert!(causes.iter().all(|cause| message.contains(cause)), "{message}");
    }
}

#[test]
fn palettes_and_transfer_functions_read_as_their_programs_do() {
    let folder = tempfile::tempdir().unwrap();
    for text in PALETTES {
        std::fs::write(folder.path().join("p"), text).unwrap();
        let palette = palettes::find("p", folder.path()).unwrap();
        assert_eq!([0.0, 0.5].map(|position| palette.cycle(position)), [glam::Vec3::X, glam::Vec3::Z], "{text}");
    }
    let (transfer, _) = slicer::parse(SLICER).unwrap();
    assert_eq!(
        (transfer.opacity(50.0), transfer.colour(50.0).to_array(), transfer.lighting),
        (0.25, [0.5, 0.0, 0.5], [0.1, 0.9, 0.2, 10.0])
    );
}

#[test]
fn damaged_text_gives_an_error_or_a_valid_value() {
    let saved = (PRESETS[2].build)().to_toml(Path::new("a.toml")).unwrap();
    let opened = [&saved, include_str!("../../tests/fixtures/v2/fractal.toml")]
        .into_iter()
        .flat_map(|text| mutants(text.as_bytes(), 1500))
        .flat_map(open_bytes);
    assert!(opened.inspect(|opened| opened.scene.validate().unwrap()).count() > 100);

    let folder = tempfile::tempdir().unwrap();
    for bytes in PALETTES.into_iter().chain([SLICER]).flat_map(|text| mutants(text.as_bytes(), 1500)) {
        std::fs::write(folder.path().join("p"), &bytes).unwrap();
        assert!(palettes::find("p", folder.path()).ok().is_none_or(|palette| palette.cycle(0.3).is_finite()));
        assert!(
            slicer::parse(&crate::text::decode(&bytes))
                .ok()
                .is_none_or(|(transfer, _)| transfer.colour(7.0).is_finite())
        );
    }
}
