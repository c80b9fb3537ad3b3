//! The panel with no window.

use std::collections::BTreeSet;
use std::path::Path;

use clap::Args;

use super::{Interface, Shown, Tab, context, marks, presets};
use crate::formats::{self, Settings};
use crate::gpu::{Format, Gpu};
use crate::scene::{PRESETS, Scene, Subject};
use crate::viewer::layout::Layout;
use crate::viewer::session::Session;
use crate::viewer::stage::Stage;

/// Of all tabs, with every section open. Showing them must change nothing.
fn controls_of(scene: Scene, stage: &Stage) -> BTreeSet<String> {
    let (context, mut interface, mut session) = (context(), Interface::default(), Session::new(scene.clone()));
    let layout = Layout::new(glam::uvec2(1280, 4000), true, 1.0);
    let shown = Shown { layout, has_scene: true, stage, loading: None, exports: &[], recent: &[], trail: &[] };
    let screen_rect = Some(egui::Rect::from_min_size(egui::Pos2::ZERO, [1280.0, 4000.0].into()));
    context.memory_mut(|memory| memory.set_everything_is_visible(true));
    marks::collect(&context);
    for tab in [Tab::View, Tab::Colour, Tab::Data, Tab::Places, Tab::Profile] {
        interface.tab = tab;
        let input = egui::RawInput { screen_rect, ..Default::default() };
        let mut output = context.run_ui(input, |ui| assert!(interface.show(ui, &mut session, None, &shown).is_empty()));
        output.textures_delta.clear();
        assert!(session.scene == scene, "{tab:?} made {}", session.scene.command());
    }
    marks::collect(&context).into_keys().collect()
}

/// Between them they have every kind of layer and of file.
fn volumes(folder: &Path) -> Vec<Scene> {
    let file = |name: &str, sizes: &str, kinds: &str| {
        let header = format!("NRRD0004\ntype: uchar\nsizes: {sizes}\nkinds: {kinds}\nencoding: ascii\n\n");
        std::fs::write(folder.join(name), header + &"0 1 2 3 ".repeat(4)).unwrap();
        folder.join(name)
    };
    let (series, channels) = (
        file("t.nrrd", "2 2 2 2", "domain domain domain time"),
        file("c.nrrd", "2 2 2 2", "vector domain domain domain"),
    );
    let open = |path: &Path, keys: &str| {
        let settings: Settings = toml::from_str(&format!("[volume]\n{keys}")).unwrap();
        formats::open(path, &settings, &Default::default()).unwrap().scene
    };
    let layers = format!("labels = {series:?}\noverlay = [{series:?}]\ninvert = true\nas-labels = false");
    std::fs::write(folder.join("a.raw"), [0, 1, 2, 3, 4, 5, 6, 7]).unwrap();
    let mut raw = open(&folder.join("a.raw"), "raw-size = '2x2x2'\nraw-type = 'u8'");
    if let Subject::Volume(volume) = &mut raw.subject {
        let mut scan = crate::volume::Generated::Phantom.scan();
        let one = |chosen| crate::volume::SeriesInfo { key: "1".into(), modality: "CT".into(), dims: [2; 3], chosen };
        (scan.source, scan.info.series) = (volume.scan.source.clone(), vec![one(true), one(false)]);
        *volume = crate::scene::VolumeScene::new(scan.into());
    }
    let modes = ["mip", "iso", "slice", "planes", "path"];
    let in_modes = modes.map(|mode| open(&series, &format!("{layers}\nmode = '{mode}'")));
    in_modes.into_iter().chain([open(&channels, ""), raw]).collect()
}

#[test]
fn every_setting_has_a_control() {
    let (folder, gpu) = (tempfile::tempdir().unwrap(), Gpu::for_test(""));
    let stage = Stage::new(&gpu, Format::Rgba8Unorm, false).unwrap();
    let scenes = PRESETS.iter().map(|preset| (preset.build)()).chain(volumes(folder.path()));
    let controls: BTreeSet<String> = scenes.flat_map(|scene| controls_of(scene, &stage)).collect();
    let options = Settings::augment_args(clap::Command::new(""));
    let missing: Vec<&str> =
        options.get_arguments().filter_map(|own| own.get_long()).filter(|key| !controls.contains(*key)).collect();
    assert!(options.get_arguments().count() > 80 && missing.is_empty(), "no control for {missing:?}");
}

#[test]
fn the_picker_shows_each_preset() {
    let sheet = image::load_from_memory(presets::SHEET).unwrap().into_rgb8();
    let (columns, mut renderer) = (presets::COLUMNS as u32, crate::render::Renderer::new(&Gpu::for_test("")).unwrap());
    let cell = glam::uvec2(sheet.width() / columns, sheet.height() / (PRESETS.len() as u32).div_ceil(columns));
    let small = |picture: &image::RgbImage| image::imageops::thumbnail(picture, 16, 9);
    for (index, preset) in (0..).zip(PRESETS) {
        let pixels =
            crate::output::draw_rgb8(&mut renderer, &Scene { size: cell, samples: 4, ..(preset.build)() }).unwrap();
        let right = small(&image::RgbImage::from_raw(cell.x, cell.y, pixels.concat()).unwrap());
        let shown =
            image::imageops::crop_imm(&sheet, index % columns * cell.x, index / columns * cell.y, cell.x, cell.y);
        let error: u32 =
            small(&shown.to_image()).iter().zip(right.iter()).map(|(a, b)| u32::from(a.abs_diff(*b))).sum();
        assert!(error < 5 * 16 * 9 * 3, "{}: run scripts/gallery", preset.name);
    }
}
