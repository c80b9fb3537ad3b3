//! An entry's 256 colours, and how counts pick them.

use std::path::Path;

use glam::Vec3;

use super::entries::Entry;
use crate::formats::locations::imported::Notes;
use crate::formats::palettes;
use crate::scene::{Blend, Colouring, ColouringMethod, Palette, Spread, parse_colour};
use crate::text::excerpt;

const COLOURS: usize = 256;
const LEVELS: &str = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ_`abcdefghijklmnopqrstuvwxyz";
/// Keys that pick colours in other ways, each with the values that mean it is off.
const OTHER_WAYS: [(&str, &[&str]); 7] = [
    ("logmap", &["0", "n", "no"]),
    ("outside", &["iter", "-1"]),
    ("decomp", &["0"]),
    ("potential", &["0"]),
    ("distest", &["0"]),
    ("biomorph", &["-1"]),
    ("ranges", &[]),
];

fn decode(mut text: &str) -> Option<Vec<[u8; 3]>> {
    let (mut colours, mut blended) = (Vec::<Vec3>::new(), 0_u8);
    while !text.is_empty() && colours.len() < COLOURS {
        if let Some(rest) = text.strip_prefix('<') {
            let (count, rest) = rest.split_once('>')?;
            (blended, text) = (count.parse().ok()?, rest);
            continue;
        }
        let (own, rest) = text.split_at_checked(if text.starts_with('#') { 7 } else { 3 })?;
        let levels: Option<Vec<f32>> =
            own.chars().map(|letter| Some(LEVELS.find(letter)? as f32 * 255.0 / 63.0)).collect();
        let colour = match levels {
            Some(levels) => Vec3::from_slice(&levels),
            None => parse_colour(own).ok()?.map(f32::from).into(),
        };
        if blended > 0 {
            let before = *colours.last()?;
            colours.extend((1..=blended).map(|step| before.lerp(colour, f32::from(step) / (f32::from(blended) + 1.0))));
        }
        colours.push(colour);
        (blended, text) = (0, rest);
    }
    (blended == 0).then(|| colours.iter().map(|colour| colour.round().as_u8vec3().into()).collect())
}

/// Its colours, unless it has none that we can find.
fn colours(entry: &Entry, folder: &Path, notes: &mut Notes) -> Result<Option<Vec<[u8; 3]>>, String> {
    let Some(text) = entry.get("colors").map(str::to_owned).or(entry.get("map").map(|file| format!("@{file}"))) else {
        return Ok(None);
    };
    let Some(file) = text.strip_prefix('@') else {
        return decode(&text).map(Some).ok_or_else(|| format!("its colors, {}, are malformed", excerpt(&text)));
    };
    // Fractint looks in its own folder of maps, so only the name counts.
    let name = file.rsplit(['/', '\\']).next().unwrap_or_default();
    let names = [name.to_owned(), name.to_lowercase(), name.to_uppercase()];
    let found =
        names.iter().flat_map(|name| [name.clone(), format!("{name}.map")]).find(|name| folder.join(name).is_file());
    if found.is_none() {
        notes.add(format!("its palette {} is not beside it, so the colours are our own", excerpt(name)));
    }
    found
        .map(|name| palettes::find(&format!("./{name}"), folder).map(|palette| palette.colours().to_vec()))
        .transpose()
        .map_err(|error| error.to_string())
}

pub fn colouring(entry: &Entry, limit: u32, folder: &Path, notes: &mut Notes) -> Result<(Palette, Colouring), String> {
    let is_on = |(key, off): &&(&str, &[&str])| {
        entry.get(key).is_some_and(|value| !off.contains(&value.to_lowercase().as_str()))
    };
    let other_ways: Vec<&str> = OTHER_WAYS.iter().filter(is_on).map(|(key, _)| *key).collect();
    let inside = entry.get("inside").unwrap_or("1").to_lowercase();
    let index = if matches!(inside.as_str(), "maxiter" | "-1") { Some(limit as usize) } else { inside.parse().ok() };
    notes.not_followed(
        other_ways.iter().map(|key| (*key).to_owned()).chain(index.is_none().then(|| format!("inside={inside}"))),
    );
    let Some(mut colours) = colours(entry, folder, notes)? else { return Ok(Default::default()) };
    colours.resize(COLOURS, [0; 3]);
    let cycle = (COLOURS - 1) as f64;
    let interior = index.map_or([0; 3], |index| colours[if index == 0 { 0 } else { (index - 1) % (COLOURS - 1) + 1 }]);
    let palette = Palette::new(colours[1..].to_vec())?;
    let fitted = Colouring { interior, relief: Some(0.0), ..Colouring::default() };
    if !other_ways.is_empty() {
        return Ok((palette, fitted));
    }
    // It counts from z = c, so our count of 2 picks its colour 1. Half an entry more reads that in its middle.
    let (density, offset) = (Some(1.0 / cycle), -1.5 / cycle);
    Ok((
        palette.blended(Blend::Stepped),
        Colouring { method: ColouringMethod::Count, spread: Spread::Linear, density, offset, ..fitted },
    ))
}
