//! Other programs' palettes, told by content: Fractint `.map`, Ultra Fractal `.ugr`, Kalles Fraktaler `.kfp`, GIMP `.gpl`.

use std::path::Path;

use glam::Vec3;

use super::keys::Keys;
use crate::error::{Error, InFile, Result};
use crate::scene::{Blend, Palette, parse_colour, unpack_colour};
use crate::text::{self, excerpt};

const ULTRA_FRACTAL_POSITIONS: i32 = 400;

/// From a name, a list of colours, or a file in `folder`. `FILE.ugr#NAME` picks one gradient of several.
pub fn find(wanted: &str, folder: &Path) -> Result<Palette> {
    if let Some(palette) = Palette::named(wanted) {
        return Ok(palette);
    }
    for blend in [Blend::Even, Blend::Eased, Blend::Stepped] {
        if let Some(list) = wanted.strip_prefix(blend.prefix()).filter(|list| list.starts_with('#')) {
            let colours = list.split(',').map(parse_colour).collect::<Result<_, _>>();
            return colours.and_then(Palette::new).map(|palette| palette.blended(blend)).map_err(Error::Usage);
        }
    }
    let (file, entry) = wanted.rsplit_once('#').filter(|_| !folder.join(wanted).exists()).unwrap_or((wanted, ""));
    let path = folder.join(file);
    if !path.exists() && !file.contains(['.', '/', '\\']) {
        let names: Vec<&str> = Palette::built_in().map(|(name, _)| name).collect();
        return Err(Error::Usage(format!(
            "there is no palette {}. Name a file, or one of {}",
            excerpt(wanted),
            names.join(", ")
        )));
    }
    parse(&text::read(&path)?, entry).in_file(&path)
}

/// `entry` names one gradient of a `.ugr`; empty takes the first.
fn parse(text: &str, entry: &str) -> Result<Palette, String> {
    let lower = text.to_lowercase();
    if lower.contains("gradient:") {
        ultra_fractal(&lower, &entry.to_lowercase())
    } else if let Some(colours) = Keys::of(text).get("Colors") {
        from_kalles(colours)
    } else {
        rows(&lower)
    }
}

/// Blue, green and red, with commas.
pub fn from_kalles(list: &str) -> Result<Palette, String> {
    let level = |word: &str| {
        word.trim().parse::<u8>().map_err(|_| format!("{} in \"Colors\" is not from 0 to 255", excerpt(word)))
    };
    let levels: Vec<u8> =
        list.split(',').filter(|word| !word.trim().is_empty()).map(level).collect::<Result<_, _>>()?;
    match levels.as_chunks() {
        (colours, []) => Palette::new(colours.iter().map(|&[blue, green, red]| [red, green, blue]).collect())
            .map(|palette| palette.blended(Blend::Eased)),
        _ => Err("\"Colors\" does not hold whole colours of three numbers".into()),
    }
}

/// Red, green, blue and a comment on each line.
fn rows(text: &str) -> Result<Palette, String> {
    let is_colour = |line: &str| {
        !line.is_empty()
            && !["#", ";", "gimp palette", "name:", "columns:", "\u{1a}"].iter().any(|start| line.starts_with(start))
    };
    // Fractint keeps only a level's low eight bits.
    let level = |word: &str| {
        word.parse::<u16>().ok().filter(|&level| level < 256 || !text.starts_with("gimp")).map(|level| level as u8)
    };
    let colour = |(line, number): (&str, usize)| {
        let words = line.split(|letter: char| letter.is_whitespace() || letter == ';').filter(|word| !word.is_empty());
        <[u8; 3]>::try_from(words.take(3).map_while(level).collect::<Vec<_>>())
            .map_err(|_| format!("line {number}, {}, is not three numbers from 0 to 255", excerpt(line)))
    };
    let lines: Vec<(&str, usize)> = text.lines().map(str::trim).zip(1..).filter(|(line, _)| is_colour(line)).collect();
    // Remarks may follow the last colour, but a line that starts like one more colour is a mistake.
    let last = lines.iter().rposition(|(line, _)| line.starts_with(|letter: char| letter.is_ascii_digit()));
    Palette::new(
        lines[..last.map_or(lines.len(), |last| last + 1)].iter().copied().map(colour).collect::<Result<_, _>>()?,
    )
}

fn ultra_fractal(text: &str, wanted: &str) -> Result<Palette, String> {
    let mut entries = text.split('}').filter_map(|entry| entry.split_once('{'));
    let (_, body) = entries
        .find(|(name, body)| {
            body.contains("gradient:")
                && (wanted.is_empty() || name.trim().lines().last().map(str::trim) == Some(wanted))
        })
        .ok_or_else(|| format!("it has no gradient {}", excerpt(wanted)))?;
    let (mut stops, mut position, mut rotation) = (Vec::new(), 0, 0);
    for (key, value) in
        body.split("opacity:").next().unwrap_or(body).split_whitespace().filter_map(|word| word.split_once('='))
    {
        let number = || value.parse::<i32>().map_err(|_| format!("its {key} {} is not a number", excerpt(value)));
        match key {
            "rotation" => rotation = number()? % ULTRA_FRACTAL_POSITIONS,
            "index" => position = number()?.rem_euclid(ULTRA_FRACTAL_POSITIONS),
            "color" => {
                let [blue, green, red] = unpack_colour(number()? as u32).map(f32::from);
                stops.push((
                    (position + rotation).rem_euclid(ULTRA_FRACTAL_POSITIONS) as f32,
                    Vec3::new(red, green, blue) / 255.0,
                ));
            }
            _ => {}
        }
    }
    stops.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (Some(&first), Some(&last)) = (stops.first(), stops.last()) else {
        return Err("its gradient has no colours".into());
    };
    let period = ULTRA_FRACTAL_POSITIONS as f32;
    Ok(Palette::sampled(ULTRA_FRACTAL_POSITIONS as usize, |share| {
        let next = stops.partition_point(|stop| stop.0 <= share * period);
        let before = next.checked_sub(1).map_or((last.0 - period, last.1), |index| stops[index]);
        let after = stops.get(next).copied().unwrap_or((first.0 + period, first.1));
        before.1.lerp(after.1, (share * period - before.0) / (after.0 - before.0))
    }))
}
