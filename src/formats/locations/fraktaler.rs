//! Fraktaler 3's `.f3.toml`, in and out.

use toml::{Table, Value};

use super::imported::{Location, Notes, cannot_draw, cannot_write, exportable, formula_of, operations};
use super::tables::{find, is_on, number, other_keys, parsed, view};
use crate::error::{Error, Result};
use crate::fractal::{Line, MAX_DEGREE, Map, Operation, View, line_text};
use crate::scene::{FractalScene, Scene};
use crate::text::excerpt;

const FORMAT: &str = ".f3.toml";
/// Any of these marks a file as Fraktaler's.
pub const SECTIONS: [&str; 6] = ["location", "bailout", "program", "formula", "transform", "image"];
/// The sections that define the picture, each with its keys.
const KEYS: [(&str, &str); 4] = [
    ("location", "real imag zoom"),
    (
        "bailout",
        "iterations escape_radius inscape_radius maximum_reference_iterations maximum_perturb_iterations maximum_bla_steps",
    ),
    ("image", "width height subsampling supersampling subframes dpi"),
    ("transform", "reflect rotate stretch_angle stretch_amount exponential_map vertical_flip"),
];
const TOP_KEYS: &str = "program version location bailout image transform formula reference algorithm render newton opencl colour postprocessing";
const LINE_KEYS: &str = "opcodes abs_x abs_y neg_x neg_y power";

pub fn parse(table: &Table) -> Result<Location, String> {
    let lines = match table.get("formula") {
        Some(Value::Array(lines)) => lines.iter().map(Value::as_table).collect::<Option<Vec<&Table>>>(),
        Some(Value::Table(line)) => Some(vec![line]),
        other => other.is_none().then(Vec::new),
    };
    let lines = lines.ok_or("its formula is no list of tables")?;
    let mut steps = lines.iter().map(|table| line(table)).collect::<Result<Vec<Line>, String>>()?;
    steps.extend(steps.is_empty().then(|| vec![Operation::Square]));
    let name = excerpt(&steps.iter().take(8).map(|line| line_text(line)).collect::<Vec<_>>().join("; "));
    let (mut fractal, mut notes) =
        (FractalScene::new(formula_of(&name, steps, 0)?, transformed(table)?), Notes::default());
    let limit = number(table, "bailout.iterations")?.unwrap_or(1024.0);
    notes.bound(&mut fractal, Some(limit), number(table, "bailout.escape_radius")?.unwrap_or(625.0));
    let size =
        glam::uvec2(parsed(table, "image.width")?.unwrap_or(1024), parsed(table, "image.height")?.unwrap_or(576));

    let colours = [("colour.shader", "colouring shader"), ("postprocessing", "postprocessing")];
    notes.not_followed(colours.iter().filter(|(path, _)| find(table, path).is_some()).map(|(_, name)| name));
    let sections = KEYS.iter().filter_map(|(name, keys)| Some((*name, table.get(*name)?.as_table()?, *keys)));
    let sections = sections.chain(lines.iter().map(|line| ("formula", *line, LINE_KEYS)));
    let within = sections
        .flat_map(|(name, section, keys)| other_keys(section, keys).map(move |key| format!("key {name}.{key}")));
    notes.unknown(other_keys(table, TOP_KEYS).map(|key| format!("key {key}")).chain(within));
    Ok(Location::new(Scene { size, ..fractal.into() }, notes))
}

fn transformed(table: &Table) -> Result<View, String> {
    let value = |key: &str| number(table, &format!("transform.{key}")).map(Option::unwrap_or_default);
    let (reflects, flips) = (is_on(table, "transform.reflect")?, is_on(table, "transform.vertical_flip")?);
    let map = match (is_on(table, "transform.exponential_map")?, flips) {
        (false, _) => Map::Flat,
        (true, false) => Map::Exponential,
        (true, true) => Map::ExponentialFlipped,
    };
    Ok(View {
        rotation: if reflects { 0.0 - value("rotate")? } else { value("rotate")? },
        mirrored: reflects != (flips && map == Map::Flat),
        stretch: (value("stretch_amount")? / 100.0).exp2(),
        stretch_angle: value("stretch_angle")?,
        map,
        ..view(table, "location.")?
    })
}

/// It is written either as opcodes, or as flags and a power.
fn line(table: &Table) -> Result<Line, String> {
    if let Some(opcodes) = parsed::<String>(table, "opcodes")? {
        let refusal = |cause: String| format!("{}: {cause}", cannot_draw(&excerpt(&opcodes)));
        return match opcodes.split_whitespace().last() {
            Some("add") => operations(&opcodes, 2).map_err(refusal),
            _ => Err(refusal("a line must end in add".into())),
        };
    }
    let power = parsed(table, "power")?.unwrap_or(2);
    if !(1..=MAX_DEGREE).contains(&power) {
        return Err(cannot_draw(&format!("of power {power}")));
    }
    let mut words = String::new();
    for flag in ["abs_x", "abs_y", "neg_x", "neg_y"] {
        if is_on(table, flag)? {
            words += &format!("{} ", flag.replace('_', ""));
        }
    }
    operations(&(words + "pow"), power)
}

/// The scene must have its limit.
pub fn to_f3(scene: &Scene) -> Result<String> {
    let FractalScene { formula, view, iterations, bailout, .. } = exportable(scene, FORMAT)?;
    let program = formula.program();
    let lacks = [
        (program.first_repeated > 0, "formula whose first lines are not repeated"),
        (program.slots.iter().any(|slot| matches!(slot.operation, Operation::Scale(_))), "factor but a rotation"),
        (!bailout.is_round(), "bailout but a circle"),
    ];
    if let Some((_, what)) = lacks.iter().find(|(is_needed, _)| *is_needed) {
        return Err(cannot_write(FORMAT, what));
    }
    let section = |entries: &[(&str, Value)]| {
        Value::Table(entries.iter().map(|(key, value)| ((*key).into(), value.clone())).collect())
    };
    let text = |value: &dyn ToString| Value::from(value.to_string());
    let limit = Value::from(iterations.unwrap_or(1024));
    // Older versions store nothing unless they are told to.
    let opcodes =
        |line: &Line| format!("{}{}", if line.contains(&Operation::Multiply) { "store " } else { "" }, line_text(line));
    let file = section(&[
        ("program", "fraktaler-3".into()),
        ("version", "3.1".into()),
        (
            "location",
            section(&[("real", text(&view.centre.re)), ("imag", text(&view.centre.im)), ("zoom", text(&view.zoom))]),
        ),
        (
            "bailout",
            section(&[
                ("iterations", limit.clone()),
                ("maximum_reference_iterations", limit.clone()),
                ("maximum_perturb_iterations", limit.clone()),
                ("maximum_bla_steps", limit),
                ("escape_radius", bailout.radius.into()),
            ]),
        ),
        (
            "image",
            section(&[
                ("width", scene.size.x.into()),
                ("height", scene.size.y.into()),
                ("subframes", scene.samples.into()),
            ]),
        ),
        (
            "transform",
            section(&[
                ("reflect", view.mirrored.into()),
                ("rotate", (if view.mirrored { 0.0 - view.rotation } else { view.rotation }).into()),
                ("stretch_angle", view.stretch_angle.into()),
                ("stretch_amount", (100.0 * view.stretch.log2()).into()),
                ("exponential_map", (view.map != Map::Flat).into()),
                ("vertical_flip", (view.map == Map::ExponentialFlipped).into()),
            ]),
        ),
        (
            "formula",
            Value::Array(program.lines.iter().map(|line| section(&[("opcodes", opcodes(line).into())])).collect()),
        ),
    ]);
    toml::to_string(&file).map_err(|error| Error::Usage(error.to_string()))
}
