//! XaoS's `.xpf`: commands in brackets, which are run in order.

use super::imported::{Location, Notes, Request, cannot_draw};
use crate::fractal::{Decimal, Formula, Point, Smoothing, View, Zoom};
use crate::scene::{FractalScene, Scene};
use crate::text::excerpt;

/// Commands that only guide its work.
const HARMLESS: [&str; 8] =
    ["periodicity", "range", "fastjulia", "fastmode", "fastrotate", "cyclingspeed", "letterspersec", "usleep"];
/// Commands that change only colours, and do nothing if they are given 0 or #f.
const COLOURS: [&str; 8] = [
    "incoloring",
    "outcoloring",
    "intcoloring",
    "outtcoloring",
    "shiftpalette",
    "cycling",
    "palette",
    "defaultpalette",
];

/// What the commands so far have set.
#[derive(Default)]
struct State<'a> {
    formula: Option<&'a str>,
    /// The centre, and the width and height that must fit.
    view: Option<(Point, [Decimal; 2])>,
    angle: f64,
    is_julia: bool,
    seed: Point,
    limit: Option<f64>,
    bailout: Option<f64>,
    /// The commands that make another fractal of it.
    plane: Option<String>,
    perturbation: Option<String>,
    colours: Vec<String>,
    unknown: Vec<String>,
}

fn without_remarks(text: &str) -> impl Iterator<Item = &str> {
    text.lines().map(|line| line.split(';').next().unwrap_or_default().trim()).filter(|line| !line.is_empty())
}

pub fn is_position_file(text: &str) -> bool {
    without_remarks(text).next().is_some_and(|line| line.starts_with('('))
}

impl<'a> State<'a> {
    fn run(&mut self, name: &'a str, arguments: &[&'a str]) -> Result<(), String> {
        let whole = || format!("({name} {})", arguments.join(" "));
        let numbers = || arguments.iter().map(|word| word.parse()).collect::<Result<Vec<Decimal>, String>>();
        let is_off = |word: &&str| *word == "#f" || word.parse::<Decimal>() == Ok(Decimal::default());
        let malformed = || format!("{} is malformed", excerpt(&whole()));
        let number = || {
            numbers().ok().filter(|numbers| numbers.len() == 1).map(|numbers| numbers[0].to_f64()).ok_or_else(malformed)
        };
        match (name, arguments) {
            ("initstate", []) => *self = Self::default(),
            ("formula", [formula]) => {
                (self.view, self.angle, self.is_julia, self.seed) = Default::default();
                self.formula = Some(formula.trim_start_matches('\''));
            }
            ("view", _) => {
                let [re, im, wide, high] = numbers()?.try_into().map_err(|_| malformed())?;
                self.view = Some((Point { re, im }, [wide, high]));
            }
            ("juliaseed", _) => {
                let [re, im] = numbers()?.try_into().map_err(|_| malformed())?;
                self.seed = Point { re, im };
            }
            ("angle", _) => self.angle = number()?,
            ("maxiter", _) => self.limit = Some(number()?),
            ("bailout", _) => self.bailout = Some(number()?),
            ("julia", [flag @ ("#t" | "#f")]) => self.is_julia = *flag == "#t",
            ("plane", _) => self.plane = (!arguments.iter().all(is_off)).then(whole),
            ("perturbation", _) => self.perturbation = (!arguments.iter().all(is_off)).then(whole),
            // We antialias anyway.
            ("filter", [filter, flag]) => {
                self.colours.extend((*flag != "#f" && *filter != "'anti").then(|| format!("filter {filter}")))
            }
            ("initstate" | "formula" | "julia" | "filter", _) => return Err(malformed()),
            _ if COLOURS.contains(&name) => self.colours.extend((!arguments.iter().all(is_off)).then(|| name.into())),
            _ => self.unknown.extend((!HARMLESS.contains(&name)).then(|| format!("command {name}"))),
        }
        Ok(())
    }
}

pub fn parse(text: &str, request: Request) -> Result<Location, String> {
    let (text, mut state) = (without_remarks(text).collect::<Vec<_>>().join(" "), State::default());
    let mut rest = text.as_str();
    while !rest.is_empty() {
        let (command, after) = rest
            .strip_prefix('(')
            .and_then(|inside| split_command(inside))
            .ok_or_else(|| format!("{} is no command in brackets", excerpt(rest)))?;
        let words: Vec<&str> = command.split_whitespace().collect();
        state.run(words.first().unwrap_or(&""), words.get(1..).unwrap_or_default())?;
        rest = after.trim_start();
    }

    let name = state.formula.unwrap_or("mandel");
    let formula = match (name, name.strip_prefix("mandel").map(str::parse)) {
        ("mandel", _) => Formula::mandelbrot(),
        ("mbar", _) => Formula::parse("tricorn")?,
        (_, Some(Ok(power @ (3..=6 | 9)))) => Formula { power, ..Formula::mandelbrot() },
        _ => return Err(cannot_draw(&excerpt(name))),
    };
    if let Some(command) = state.plane.or(state.perturbation.filter(|_| !state.is_julia)) {
        return Err(cannot_draw(&format!("{name} with {}", excerpt(&command))));
    }
    let usual_centre = if name == "mandel" && !state.is_julia { "-0.75,0" } else { "0,0" };
    let (centre, [wide, high]) = state.view.unwrap_or((usual_centre.parse()?, [2.5.into(), 2.5.into()]));
    let size = request.size.unwrap_or(Scene::DEFAULT_SIZE).as_dvec2().max(glam::DVec2::ONE);
    let zoom = match (Zoom::of_height(&high)?, Zoom::of_height(&wide)?.times(size.x / size.y)) {
        (by_height, by_width) if by_height < by_width => by_height,
        (_, by_width) => by_width,
    };
    let view = View { rotation: 0.0 - state.angle, mirrored: true, ..View::new(centre, zoom) };
    let mut fractal = FractalScene { julia: state.is_julia.then_some(state.seed), ..FractalScene::new(formula, view) };
    let mut notes = Notes::default();
    notes.bound(&mut fractal, state.limit.or(Some(170.0)), state.bailout.unwrap_or(4.0).max(0.0).sqrt());
    // Its radius is too small for logarithms to hide the bands.
    fractal.bailout.smoothing = Smoothing::Linear;
    notes.not_followed(state.colours);
    notes.unknown(state.unknown);
    Ok(Location::new(fractal.into(), notes))
}

/// At the bracket that closes it. Brackets within quotes do not count.
fn split_command(text: &str) -> Option<(&str, &str)> {
    let mut is_quoted = false;
    text.split_once(|letter| {
        is_quoted ^= letter == '"';
        letter == ')' && !is_quoted
    })
}
