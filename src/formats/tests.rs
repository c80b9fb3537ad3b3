//! Scene files, other programs' files, palettes and transfer functions.

use std::path::Path;

use super::*;
use crate::error::Result;
use crate::fractal::Family;
use crate::mutation::mutants;
use crate::progress::Progress;
use crate::scene::{FractalScene, PRESETS, Palette, Scene, Subject};

const KFR: &str = "Re: -1.25\r\n000001\r\nIm: 0.5\r\nZoom: 1.00e050\r\nIterations: 900\r\nRotateAngle: 30\r\nColors: 0,0,255,255,0,0,\r\nFractalType: 1\r\n";
const FRAKTALER: &str = "location.real = \"0.25\"\nlocation.zoom = \"2e9\"\ntransform.reflect = true\n[[formula]]\nopcodes = \"store sqr mul add\"\n";
const RUST_FRACTAL: &str = "real = \"-1\"\nimag = \"0.25\"\nzoom = \"4E318\"\niterations = 77\n";
const PALETTES: [&str; 4] = [
    "255 0 0 red\n0 0 255\n",
    "GIMP Palette\nName: two\n#\n255   0   0\tRed\n  0   0 255\tBlue\n",
    "Colors: 0,0,255,255,0,0,\n",
    "two {\ngradient:\n title=\"two\" index=0 color=255\n index=200\n color=16711680\nopacity:\n index=0 opacity=255\n}\n",
];
const SLICER: &str = "1\n1\n0.9\n0.1\n0.2\n10\n4 0 0 100 0.5\n4 0 1 255 1\n8 0 1 0 0 100 0 0 1\n";

fn open_bytes(bytes: impl AsRef<[u8]>) -> Result<Opened> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    open(file.path(), &Settings::default(), &Progress::default())
}

fn fractal_in(text: &str) -> FractalScene {
    let Subject::Fractal(fractal) = open_bytes(text).unwrap().scene.subject else { panic!("not a fractal") };
    fractal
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
fn mistakes_in_a_scene_are_named() {
    for (text, causes) in [
        ("version = 1\n[fractal]\n\nzom = \"2\"\n", ["line 4", "zom"]),
        ("version = 3\nnovelty = 1\n", ["version 3", "newer"]),
        ("version = 1\n[fractal]\ncenter = \"0,5,1,5\"\n", ["line 3", "decimal commas"]),
        ("[[formula]]\nopcodes = \"sqr rot{1} add\"\n", ["formula", "rot{1}"]),
        ("Re: 0\nFractalType: 7\n", ["formula", "FractalType 7"]),
    ] {
        let message = open_bytes(text).err().unwrap().to_string();
        assert!(causes.iter().all(|cause| message.contains(cause)), "{message}");
    }
}

#[test]
fn other_programs_locations_keep_their_conventions() {
    let FractalScene { view, formula, iterations, .. } = fractal_in(KFR);
    assert_eq!(
        format!("{} {} {} {}", view.centre, view.zoom, view.rotation, view.mirrored),
        "-1.25000001,0.5 1e50 30 true"
    );
    assert_eq!((formula.family, iterations), (Family::BurningShip, Some(900)));
    assert_eq!(open_bytes(KFR).unwrap().scene.palette.to_string(), "#ff0000,#0000ff");
    assert!(fractal_in(FRAKTALER).view.mirrored && fractal_in(FRAKTALER).formula.power == 3);
    assert!(fractal_in(RUST_FRACTAL).view.mirrored && fractal_in(RUST_FRACTAL).iterations == Some(77));
    assert!(open_bytes(format!("{KFR}ColorMethod: 9\n")).unwrap().notes[0].contains("ColorMethod 9"));
}

#[test]
fn a_written_kfr_shows_the_same_view() {
    for mirrored in [false, true] {
        let mut fractal = fractal_in(KFR);
        fractal.view.mirrored = mirrored;
        assert_eq!(fractal_in(&locations::to_kfr(&fractal.clone().into(), || unreachable!()).unwrap()), fractal);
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
    let opened = [&saved, KFR, FRAKTALER, RUST_FRACTAL]
        .into_iter()
        .flat_map(|text| mutants(text.as_bytes(), 1500))
        .flat_map(open_bytes);
    assert!(opened.inspect(|opened| opened.scene.validate().unwrap()).count() > 300);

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
