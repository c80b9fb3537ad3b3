//! Asks what a poster or a film should be like. It does not hold the viewer up: what is exported is the scene at the
//! moment of the click.

use std::path::PathBuf;

use clap::ValueEnum;
use egui::{Align2, ComboBox, DragValue, Ui};
use glam::{UVec2, uvec2};

use super::request::Request;
use super::widgets::{WARNING, bare, button, choice, numbers, row, samples, text_field};
use crate::output::animation::{Animation, Kind};
use crate::output::{Depth, Format, unused_name};
use crate::scene::Scene;
use crate::viewer::bookmarks::Bookmarks;
use crate::viewer::export::{Film, Order};
use crate::viewer::files::Wanted;

/// Each with how its files' names end.
const PICTURES: [(&str, &str); 8] = [
    ("PNG", "png"),
    (DEEP_PNG, "png"),
    ("JPEG", "jpg"),
    ("OpenEXR", "exr"),
    ("Numbers, for NumPy", "npy"),
    ("Scene file", "toml"),
    ("Kalles Fraktaler location", "kfr"),
    ("Fraktaler 3 location", "f3.toml"),
];
const DEEP_PNG: &str = "PNG, 16 bits";
const FILMS: [(&str, &str); 4] = [("MP4", "mp4"), ("WebM", "webm"), ("GIF", "gif"), ("Folder of frames", "")];
const SIZES: [(&str, UVec2); 4] =
    [("720p", uvec2(1280, 720)), ("1080p", uvec2(1920, 1080)), ("4K", uvec2(3840, 2160)), ("8K", uvec2(7680, 4320))];

#[derive(Default)]
pub struct ExportForm {
    pub is_open: bool,
    /// With none, it is of a picture.
    film: Option<Film>,
    /// The films that the scene can have of itself, each with its usual length in frames.
    kinds: Vec<(Kind, u32)>,
    size: [u32; 2],
    samples: u32,
    format: (&'static str, &'static str),
    path: PathBuf,
}

impl ExportForm {
    /// With enough `bookmarks`, a film starts as a tour of them.
    pub fn open(&mut self, is_film: bool, scene: &Scene, bookmarks: Option<&Bookmarks>) {
        const FPS: f64 = 30.0;
        let animation = |kind| Animation::new(scene.clone(), kind, None, FPS, Vec::new(), false).ok();
        let own = || animation(None).map_or((Kind::Cycle, 120), |own| (own.kind, own.frames));
        let usual = tour_of(&stops_of(bookmarks)).unwrap_or_else(own);
        let kinds = Kind::value_variants().iter().filter_map(|&kind| Some((kind, animation(Some(kind))?.frames)));
        let film =
            Film { kind: usual.0, stops: Vec::new(), seconds: f64::from(usual.1) / FPS, fps: FPS, keyframes: true };
        let (format, size) = if is_film { (FILMS[0], SIZES[0].1) } else { (PICTURES[0], 2 * scene.size) };
        let folder = self.path.parent().map(PathBuf::from).or(std::env::current_dir().ok()).unwrap_or_default();
        *self = Self {
            is_open: true,
            film: is_film.then_some(film),
            kinds: kinds.collect(),
            size: size.into(),
            samples: if is_film { scene.samples.min(4) } else { scene.samples },
            format,
            path: unused_name(&folder.join(if is_film { "film" } else { "picture" }).to_string_lossy(), format.1),
        };
    }

    fn formats(&self) -> &'static [(&'static str, &'static str)] {
        if self.film.is_some() { &FILMS } else { &PICTURES }
    }

    fn is_named_for(&self, ending: &str) -> bool {
        !ending.is_empty() && self.path.to_string_lossy().to_lowercase().ends_with(&format!(".{ending}"))
    }

    /// The format follows the name, and a name with no ending gets the format's.
    pub fn choose(&mut self, path: PathBuf) {
        self.path = path;
        let named = self.formats().iter().filter(|own| self.is_named_for(own.1)).rev().max_by_key(|own| own.1.len());
        match named {
            Some(named) if named.1 != self.format.1 => self.format = *named,
            None if !self.format.1.is_empty() => _ = self.path.add_extension(self.format.1),
            _ => {}
        }
    }

    pub fn show(&mut self, ui: &Ui, scene: &Scene, bookmarks: Option<&Bookmarks>, requests: &mut Vec<Request>) {
        let (mut is_open, title) =
            (self.is_open, if self.film.is_some() { "Export a film" } else { "Export a picture" });
        let window = egui::Window::new(title).open(&mut is_open).collapsible(false).resizable(false);
        window.pivot(Align2::CENTER_CENTER).default_pos(ui.content_rect().center()).show(ui, |ui| {
            ui.set_width(420.0);
            if let Some(film) = &mut self.film {
                film.stops = stops_of(bookmarks);
                film_rows(ui, film, &self.kinds);
            }
            self.picture_rows(ui, scene.size);
            self.file_rows(ui, requests);
            ui.separator();
            ui.horizontal(|ui| {
                if button(ui, "Export") {
                    requests.push(self.request());
                    self.is_open = matches!(requests.last(), Some(Request::Fail(_)));
                }
                self.is_open &= !button(ui, "Cancel");
                self.path.is_file().then(|| ui.colored_label(WARNING, "This replaces a file"));
            });
        });
        self.is_open &= is_open;
    }

    fn picture_rows(&mut self, ui: &mut Ui, window: UVec2) {
        row(ui, "Size", |ui| numbers(ui, &mut self.size, 8.0));
        row(ui, "", |ui| {
            for (name, size) in [("Window", window), ("Twice", 2 * window)].into_iter().chain(SIZES) {
                bare(ui, name, |ui| ui.selectable_value(&mut self.size, size.into(), name));
            }
        });
        row(ui, "Samples", |ui| samples(ui, &mut self.samples));
    }

    fn file_rows(&mut self, ui: &mut Ui, requests: &mut Vec<Request>) {
        let before = self.format;
        row(ui, "Format", |ui| {
            ComboBox::from_id_salt("format").selected_text(self.format.0).width(200.0).show_ui(ui, |ui| {
                self.formats()
                    .iter()
                    .for_each(|own| _ = bare(ui, own.0, |ui| ui.selectable_value(&mut self.format, *own, own.0)))
            })
        });
        if self.format != before {
            for _ in 0..before.1.split('.').count() * usize::from(self.is_named_for(before.1)) {
                self.path.set_extension("");
            }
            self.path.add_extension(self.format.1);
        }
        row(ui, "File", |ui| {
            text_field(ui, &self.path.to_string_lossy(), 220.0).into_iter().for_each(|text| self.choose(text.into()));
            requests.extend(
                button(ui, "Browse…").then(|| Request::Choose(Wanted::Export, std::path::absolute(&self.path).ok())),
            );
        });
    }

    fn request(&self) -> Request {
        let depth = if self.format.0 == DEEP_PNG { Depth::Sixteen } else { Depth::Eight };
        let order = self
            .film
            .clone()
            .map_or_else(|| Format::of(&self.path, depth).map(Order::Picture), |own| Ok(Order::Film(own)));
        let Self { size, samples, .. } = *self;
        order.map_or_else(Request::Fail, |order| Request::Export {
            order,
            size: size.into(),
            samples,
            path: self.path.clone(),
        })
    }
}

fn stops_of(bookmarks: Option<&Bookmarks>) -> Vec<PathBuf> {
    bookmarks.iter().flat_map(|own| &own.all).filter(|own| own.is_stop).map(|own| own.path.clone()).collect()
}

/// With its usual length in frames, if there are enough stops.
fn tour_of(stops: &[PathBuf]) -> Option<(Kind, u32)> {
    (stops.len() > 1).then(|| (Kind::Tour, 150 * (stops.len() as u32 - 1)))
}

fn film_rows(ui: &mut Ui, film: &mut Film, kinds: &[(Kind, u32)]) {
    let kinds: Vec<(Kind, u32)> = kinds.iter().copied().chain(tour_of(&film.stops)).collect();
    row(ui, "What moves", |ui| {
        let chosen = choice(ui, film.kind, &kinds.iter().map(|own| own.0).collect::<Vec<_>>());
        if let Some(&(kind, frames)) = kinds.iter().find(|own| Some(own.0) == chosen) {
            (film.kind, film.seconds) = (kind, f64::from(frames) / film.fps);
        }
        match film.kind {
            Kind::Tour => ui.weak(format!("through {} bookmarks", film.stops.len())),
            Kind::Zoom => ui
                .checkbox(&mut film.keyframes, "Fast")
                .on_hover_text("Cuts frames from keyframes, which is a little softer"),
            _ => ui.label(""),
        }
    });
    row(ui, "Length", |ui| {
        ui.add(DragValue::new(&mut film.seconds).range(0.1..=30_000.0).speed(0.1).max_decimals(1).suffix(" s"));
        ui.add(DragValue::new(&mut film.fps).range(1.0..=240.0).speed(0.2).max_decimals(2).suffix(" frames a second"));
    });
}
