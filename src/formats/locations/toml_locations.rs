//! Fraktaler 3's `.f3.toml`, and rust-fractal's `.toml`.

use std::fmt::Display;
use std::str::FromStr;

use toml::{Table, Value};

use super::imported::{Imported, cannot_draw};
use crate::fractal::{Decimal, Family, Formula, Point, View};
use crate::scene::{FractalScene, Scene};
use crate::text::excerpt;

/// `None` if the text is neither program's.
pub fn parse(text: &str) -> Option<Imported> {
    let table: Table = toml::from_str(text).ok()?;
    if table.get("version").is_some_and(Value::is_integer) {
        return None;
    }
    if ["location", "bailout", "program", "formula"].iter().any(|key| table.contains_key(*key)) {
        Some(fraktaler(&table))
    } else {
        ["real", "imag"].iter().any(|key| table.contains_key(*key)).then(|| rust_fractal(&table))
    }
}

fn find<'a>(table: &'a Table, path: &str) -> Option<&'a Value> {
    match path.split_once('.') {
        Some((section, key)) => table.get(section)?.get(key),
        None => table.get(path),
    }
}

fn parsed<T: FromStr<Err: Display>>(table: &Table, path: &str) -> Result<Option<T>, String> {
    let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    find(table, path).map(|value| text(value).parse().map_err(|error| format!("{path}: {error}"))).transpose()
}

fn number(table: &Table, path: &str) -> Result<Option<f64>, String> {
    Ok(parsed::<Decimal>(table, path)?.map(|number| number.to_f64()))
}

fn is_set(table: &Table, path: &str) -> bool {
    find(table, path).and_then(Value::as_bool) == Some(true)
}

fn view(table: &Table, section: &str) -> Result<View, String> {
    let part = |key: &str| parsed(table, &format!("{section}{key}")).map(Option::unwrap_or_default);
    let zoom = parsed(table, &format!("{section}zoom"))?.unwrap_or(1.0.into());
    Ok(View::new(Point { re: part("real")?, im: part("imag")? }, zoom))
}

fn rust_fractal(table: &Table) -> Imported {
    let view = View { mirrored: true, rotation: number(table, "rotate")?.unwrap_or(0.0), ..view(table, "")? };
    let power = parsed(table, "fractal_power")?.unwrap_or(2);
    if let Some(kind) = parsed::<String>(table, "fractal_type")?.filter(|kind| !kind.eq_ignore_ascii_case("mandelbrot"))
    {
        return Err(cannot_draw(&excerpt(&kind)));
    }
    let iterations = number(table, "iterations")?.map(|limit| limit as u32);
    Ok((
        FractalScene { iterations, ..FractalScene::new(Formula { power, ..Formula::MANDELBROT }, view) }.into(),
        Vec::new(),
    ))
}

fn fraktaler(table: &Table) -> Imported {
    let rotation = number(table, "transform.rotate")?.unwrap_or(0.0);
    let view = View { rotation, mirrored: is_set(table, "transform.reflect"), ..view(table, "location.")? };
    let lines = table.get("formula").and_then(Value::as_array).map_or(&[][..], Vec::as_slice);
    let formulas: Vec<Option<Formula>> = lines.iter().map(formula).collect();
    let formula = match formulas[..] {
        [] => Formula::MANDELBROT,
        [Some(first), ..] if formulas.iter().all(|other| *other == Some(first)) => first,
        _ => {
            let names: Vec<String> = lines.iter().take(8).map(|line| excerpt(&opcodes(line))).collect();
            return Err(cannot_draw(&format!("the hybrid {}", names.join(", "))));
        }
    };
    let mut fractal = FractalScene::new(formula, view);
    fractal.iterations = number(table, "bailout.iterations")?.map(|limit| limit as u32);
    fractal.escape_radius =
        number(table, "bailout.escape_radius")?.map_or(256.0, |radius| radius.min(fractal.max_escape_radius()));
    let mut scene = Scene::from(fractal);
    if let (Some(width), Some(height)) = (parsed(table, "image.width")?, parsed(table, "image.height")?) {
        scene.size = glam::uvec2(width, height);
    }
    let is_warped = is_set(table, "transform.exponential_map")
        || number(table, "transform.stretch_amount")?.is_some_and(|amount| amount != 0.0);
    let notes = [
        (is_warped, "its stretched or exponential view"),
        (find(table, "colour.shader").is_some(), "its colouring shader"),
    ];
    Ok((scene, notes.iter().filter(|(has, _)| *has).map(|(_, what)| format!("{what} is not followed")).collect()))
}

/// One line of a formula, which is written either as opcodes or as flags and a power.
fn opcodes(line: &Value) -> String {
    if let Some(opcodes) = line.get("opcodes").and_then(Value::as_str) {
        return opcodes.into();
    }
    let flags = ["abs_x", "abs_y", "neg_x", "neg_y"]
        .into_iter()
        .filter(|flag| line.get(flag).and_then(Value::as_bool) == Some(true));
    let power = line.get("power").and_then(Value::as_integer).unwrap_or(2).clamp(1, 99) as usize;
    format!(
        "{}store {}add",
        flags.map(|flag| flag.replace('_', "") + " ").collect::<String>(),
        "mul ".repeat(power - 1)
    )
}

fn formula(line: &Value) -> Option<Formula> {
    let opcodes = opcodes(line);
    let words: Vec<&str> = opcodes.split_whitespace().collect();
    let (family, steps) = match &words[..] {
        ["absx", "absy", steps @ .., "add"] | ["absy", "absx", steps @ .., "add"] => (Family::BurningShip, steps),
        ["negy", steps @ .., "add"] => (Family::Tricorn, steps),
        [steps @ .., "add"] => (Family::Mandelbrot, steps),
        _ => return None,
    };
    let (power, _) = steps.iter().try_fold((1_u32, None), |(power, stored), step| match *step {
        "store" => Some((power, Some(power))),
        "sqr" => Some((power.checked_mul(2)?, stored)),
        "mul" => Some((power.checked_add(stored?)?, stored)),
        _ => None,
    })?;
    Formula::POWERS.contains(&power).then_some(Formula { family, power })
}
