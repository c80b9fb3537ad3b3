//! What every importer yields.

use std::collections::HashSet;
use std::ops::RangeInclusive;
use std::path::Path;

use glam::UVec2;

use crate::error::Error;
use crate::fractal::{Formula, Line, Program, parse_line};
use crate::scene::{FractalScene, Scene, Subject};

/// In one warning.
const MOST_NAMES: usize = 24;

/// What an importer is told beside the text.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    /// Which scene of a file that holds several.
    pub entry: Option<&'a str>,
    /// Where the files that it names are.
    pub folder: &'a Path,
    /// Of the picture, if the user has chosen one.
    pub size: Option<UVec2>,
}

pub struct Location {
    pub scene: Scene,
    /// Warnings of what could not be followed.
    pub notes: Vec<String>,
    /// The names of all the file's scenes, if it holds several.
    pub entries: Vec<String>,
}

impl Location {
    pub fn new(scene: Scene, notes: Notes) -> Self {
        Self { scene, notes: notes.0, entries: Vec::new() }
    }
}

/// Warnings, as an importer gathers them.
#[derive(Default)]
pub struct Notes(Vec<String>);

impl Notes {
    pub fn add(&mut self, note: String) {
        self.0.push(note);
    }

    /// Names these, if there are any, as making the picture differ.
    pub fn not_followed(&mut self, names: impl IntoIterator<Item = impl AsRef<str>>) {
        self.list(names, "is not followed", "are not followed");
    }

    pub fn unknown(&mut self, names: impl IntoIterator<Item = impl AsRef<str>>) {
        self.list(names, "is unknown, and is ignored", "are unknown, and are ignored");
    }

    fn list(&mut self, names: impl IntoIterator<Item = impl AsRef<str>>, of_one: &str, of_several: &str) {
        let mut seen = HashSet::new();
        let names = names.into_iter().map(|name| name.as_ref().chars().take(60).collect::<String>());
        match &names.filter(|name| seen.insert(name.clone())).take(MOST_NAMES).collect::<Vec<_>>()[..] {
            [] => {}
            [name] => self.add(format!("its {name} {of_one}")),
            [first @ .., last] => self.add(format!("its {} and {last} {of_several}", first.join(", "))),
        }
    }

    /// The nearest value that can be drawn.
    pub fn within(&mut self, name: &str, value: f64, range: RangeInclusive<f64>) -> f64 {
        let kept = value.clamp(*range.start(), *range.end());
        if kept != value {
            self.add(format!("its {name} of {value} is out of range, so {kept} is taken"));
        }
        kept
    }

    /// Sets a fractal's iteration limit and escape radius, once its formula is known.
    pub fn bound(&mut self, fractal: &mut FractalScene, limit: Option<f64>, radius: f64) {
        let most = f64::from(FractalScene::MAX_ITERATIONS);
        fractal.iterations = limit.map(|limit| self.within("iteration limit", limit, 1.0..=most) as u32);
        let radii = FractalScene::MIN_ESCAPE_RADIUS..=fractal.max_escape_radius();
        fractal.bailout.radius = self.within("escape radius", radius, radii);
    }
}

pub fn cannot_draw(formula: &str) -> String {
    format!("its formula, {formula}, is not one that Deepglass draws")
}

/// `name` is the other program's for it.
pub fn formula_of(name: &str, lines: Vec<Line>, first_repeated: usize) -> Result<Formula, String> {
    let program = Program::new(lines, first_repeated).map_err(|cause| format!("{}: {cause}", cannot_draw(name)))?;
    Ok(Formula::of(&program))
}

/// The operations of a line in our own text form.
pub fn operations(text: &str, power: u32) -> Result<Line, String> {
    Ok(parse_line(text)?.into_iter().flat_map(|word| word.operations(power)).collect())
}

/// The fractal of a scene that is to be written as `format`, which has no Julia sets and no geometric figures.
pub fn exportable<'a>(scene: &'a Scene, format: &str) -> Result<&'a FractalScene, Error> {
    match &scene.subject {
        Subject::Fractal(fractal) if fractal.julia.is_none() && !fractal.formula.is_geometric() => Ok(fractal),
        _ => Err(cannot_write(format, "Julia set, geometric figure or volume")),
    }
}

pub fn cannot_write(format: &str, what: &str) -> Error {
    Error::Usage(format!("a {format} file can hold no {what}. Write a .toml"))
}
