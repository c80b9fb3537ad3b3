//! Names and colours of labels, told by content: the colour tables of 3D Slicer, FreeSurfer and ITK-SNAP, NiiVue's
//! JSON, and tables with a header such as those of BIDS.

use std::collections::BTreeMap;
use std::path::Path;

use serde_json::Value;

use crate::error::{InFile, Result};
use crate::scene::{LabelTable, parse_colour};
use crate::text::{self, excerpt};
use crate::volume::Label;

const SEPARATORS: [char; 4] = ['\t', ';', ',', '|'];
/// What headers call each column, in lower case and with only their letters.
const NUMBER: &[&str] = &["index", "labelvalue", "labelid", "id", "number", "no", "value", "label"];
const NAME: &[&str] = &["name", "labelname", "structure", "region", "label"];
const COLOUR: &[&str] = &["color", "colour", "hex"];
const PARTS: [&[&str]; 3] = [&["r", "red", "colorr"], &["g", "green", "colorg"], &["b", "blue", "colorb"]];

/// A line's number, and its text.
type Line<'a> = (usize, &'a str);

pub fn read(path: &Path) -> Result<LabelTable> {
    let labels = parse(&text::read(path)?).in_file(path)?;
    Ok(LabelTable { path: std::path::absolute(path).in_file(path)?, labels })
}

pub fn parse(text: &str) -> Result<BTreeMap<i64, Label>, String> {
    let is_blank = |line: &str| line.chars().all(|letter| letter.is_whitespace() || SEPARATORS.contains(&letter));
    let mut lines: Vec<Line> = (1..).zip(text.lines()).filter(|(_, line)| !is_blank(line)).collect();
    let is_comment = |line: &str, mark: &str| line.trim_start().starts_with(mark);
    let uncommented = lines.iter().filter(|(_, line)| !is_comment(line, "#"));
    let header = uncommented.take(10).find_map(|(number, line)| Some((*number, Columns::of(line)?)));
    // Under a header, a line may start with a colour.
    lines.retain(|(number, line)| match &header {
        Some((own, _)) => number > own && !is_comment(line, "# "),
        None => !is_comment(line, "#"),
    });
    let labels = match header {
        _ if text.trim_start().starts_with('{') => from_json(text)?,
        Some((_, columns)) => each_line(&lines, |line| columns.label(line))?,
        None => from_rows(&lines)?,
    };
    let mut table = BTreeMap::new();
    for label in labels {
        let number = label.number;
        if table.insert(number, label.clone()).is_some_and(|earlier| earlier != label) {
            return Err(format!("it lists label {number} twice"));
        }
    }
    if table.is_empty() { Err("it lists no labels".into()) } else { Ok(table) }
}

fn each_line(lines: &[Line], label: impl Fn(&str) -> Result<Label, String>) -> Result<Vec<Label>, String> {
    lines.iter().map(|(number, line)| label(line).map_err(|fault| format!("line {number}: {fault}"))).collect()
}

/// Parts a line wherever `separates` holds outside double quotes.
fn cells(line: &str, separates: impl Fn(char) -> bool) -> Vec<&str> {
    let mut is_quoted = false;
    let ends_cell = |letter: char| {
        is_quoted ^= letter == '"';
        !is_quoted && separates(letter)
    };
    line.split(ends_cell).map(str::trim).collect()
}

fn unquoted(cell: &str) -> String {
    let inner = cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    inner.map_or(cell.into(), |inner| inner.replace("\"\"", "\"").trim().into())
}

fn label(number: &str, name: String, colour: Option<[u8; 3]>) -> Result<Label, String> {
    let whole = number.parse::<f64>().ok().filter(|number| number.fract() == 0.0 && !number.is_infinite());
    let number = whole.ok_or_else(|| format!("{} is not a label's number", excerpt(number)))? as i64;
    Ok(Label { number, name: Some(name).filter(|name| !name.is_empty()), colour })
}

fn colour_of(parts: [&str; 3]) -> Result<[u8; 3], String> {
    let level = |word: &str| {
        let level = word.parse::<f64>().ok().filter(|level| level.fract() == 0.0 && (0.0..=255.0).contains(level));
        level.map(|level| level as u8).ok_or_else(|| format!("{} is not a whole number from 0 to 255", excerpt(word)))
    };
    Ok([level(parts[0])?, level(parts[1])?, level(parts[2])?])
}

/// Where a header puts things.
struct Columns {
    separator: char,
    number: usize,
    name: Option<usize>,
    colour: Option<usize>,
    parts: Option<[usize; 3]>,
}

impl Columns {
    fn of(line: &str) -> Option<Self> {
        let separator = SEPARATORS.into_iter().find(|&separator| line.contains(separator)).unwrap_or(' ');
        let letters = |cell: &str| cell.to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), "");
        let titles: Vec<String> = cells(line, |letter| letter == separator).into_iter().map(letters).collect();
        let find = |names: &[&str], but: Option<usize>| {
            names.iter().find_map(|name| titles.iter().position(|title| title == name).filter(|&at| Some(at) != but))
        };
        let (number, [red, green, blue]) = (find(NUMBER, None)?, PARTS.map(|names| find(names, None)));
        let (name, colour) = (find(NAME, Some(number)), find(COLOUR, None));
        let parts = red.zip(green).zip(blue).map(|((red, green), blue)| [red, green, blue]);
        (name.or(colour).is_some() || parts.is_some()).then_some(Self { separator, number, name, colour, parts })
    }

    fn label(&self, line: &str) -> Result<Label, String> {
        let cells: Vec<String> = cells(line, |letter| letter == self.separator).into_iter().map(unquoted).collect();
        let cell = |column: usize| cells.get(column).map(String::as_str).filter(|cell| *cell != "n/a").unwrap_or("");
        let colour = match (self.colour.map(cell), self.parts.map(|columns| columns.map(cell))) {
            (Some(text), _) if !text.is_empty() => Some(parse_colour(text)?),
            (_, Some(parts)) if parts != [""; 3] => Some(colour_of(parts)?),
            _ => None,
        };
        label(cell(self.number), self.name.map_or("", cell).into(), colour)
    }
}

/// With no header, a line has a number and then a name and a colour, in either order.
fn from_rows(lines: &[Line]) -> Result<Vec<Label>, String> {
    fn words(line: &str) -> Vec<&str> {
        // A name may hold a comma, so the separator is the one that follows the number.
        let separator =
            line.trim_start().chars().find(|&letter| letter.is_whitespace() || SEPARATORS.contains(&letter));
        let words = cells(line, |letter| letter.is_whitespace() || Some(letter) == separator);
        words.into_iter().filter(|word| !word.is_empty()).collect()
    }
    let is_number = |word: &&&str| unquoted(word).replace(',', ".").parse::<f64>().is_ok_and(f64::is_finite);
    // A name may end in a number too, so only those that all lines have are columns.
    let fewest = |count: &dyn Fn(&[&str]) -> usize| {
        lines.iter().map(|(_, line)| count(words(line).get(1..).unwrap_or_default())).min().unwrap_or(0)
    };
    let leading = fewest(&|rest| rest.iter().take_while(is_number).count());
    let trailing = fewest(&|rest| rest.iter().rev().take_while(is_number).count()).min(4);
    each_line(lines, |line| {
        let words: Vec<String> = words(line).into_iter().map(unquoted).collect();
        let (number, rest) = words.split_first().ok_or("it is empty")?;
        let (name, levels) = match rest.last() {
            Some(last) if last.starts_with('#') => {
                return label(number, rest[..rest.len() - 1].join(" "), Some(parse_colour(last)?));
            }
            _ if leading >= 3 => (&rest[leading..], rest),
            _ if trailing >= 3 => rest.split_at(rest.len() - trailing),
            _ if rest.iter().rev().take(3).filter(|word| word.parse::<f64>().is_ok()).count() == 3 => {
                return Err("it has a colour, and other lines have none".into());
            }
            _ => (rest, &rest[..0]),
        };
        let colour = levels.first_chunk().map(|levels| colour_of(levels.each_ref().map(String::as_str))).transpose();
        label(number, name.join(" "), colour.clone().unwrap_or_default()).and_then(|label| colour.map(|_| label))
    })
}

/// NiiVue's lists `R`, `G`, `B`, `labels` and perhaps `I` for the numbers; or else names by number.
fn from_json(text: &str) -> Result<Vec<Label>, String> {
    let root: serde_json::Map<String, Value> =
        serde_json::from_str(text).map_err(|fault| format!("its JSON is damaged: {fault}"))?;
    let words = |value: &Value| value.as_str().map_or(value.to_string(), String::from);
    let list = |key: &str| Some(root.get(key)?.as_array()?.iter().map(words).collect::<Vec<_>>());
    let lists = ["labels", "I", "R", "G", "B"].map(list);
    let Some(count) = lists.iter().flatten().map(Vec::len).max() else {
        return root.iter().map(|(number, name)| label(number, words(name), None)).collect();
    };
    if lists.iter().flatten().any(|list| list.len() != count) {
        return Err("its lists are not of one length".into());
    }
    let entry = |index: usize| {
        let [name, number, red, green, blue] =
            lists.each_ref().map(|list| list.as_ref().map(|list| list[index].as_str()));
        let colour = red.zip(green).zip(blue).map(|((red, green), blue)| colour_of([red, green, blue])).transpose()?;
        label(number.unwrap_or(&index.to_string()), name.unwrap_or_default().into(), colour)
    };
    (0..count).map(entry).collect()
}
