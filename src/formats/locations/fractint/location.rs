//! One entry as a scene.

use super::entries::{Entry, entries};
use super::{colours, frame};
use crate::formats::locations::imported::{Location, Notes, Request, cannot_draw};
use crate::fractal::{Decimal, Formula, Point, Smoothing};
use crate::scene::{FractalScene, Scene};
use crate::text::excerpt;

/// Those that are followed or warned of elsewhere.
const FOLLOWED: &str = "type params corners center-mag maxiter bailout bailoutest invert colors map inside logmap outside \
    decomp potential distest biomorph ranges";
/// Those that guide its work, its window and its sound, or that matter only along with a type or a key that we lack.
const HARMLESS: &str = "reset float passes periodicity symmetry video viewwindows cyclerange cyclelimit savename askvideo \
    mathtolerance rseed sound hertz volume attenuate polyphony wavetype attack decay sustain srelease scalemap \
    orbitdelay showorbit showdot orbitinterval orbitcorners orbitdrawmode screencoords logmode function ismand \
    formulafile formulaname proximity truecolor recordcolors comment bfdigits";

pub fn parse(text: &str, request: Request) -> Result<Location, String> {
    let entries = entries(text);
    let names: Vec<String> = entries.iter().map(|entry| entry.name.clone()).collect();
    let listed = || names.join(", ");
    let open =
        |entry: &Entry| location(entry, request).map_err(|cause| format!("in {}, {cause}", excerpt(&entry.name)));
    let location = match request.entry {
        Some(wanted) => {
            let alike = || entries.iter().find(|entry| entry.name.to_lowercase() == wanted.to_lowercase());
            let entry = entries.iter().find(|entry| entry.name == wanted).or_else(alike);
            open(entry.ok_or_else(|| format!("it has no entry {}. Its entries are {}", excerpt(wanted), listed()))?)?
        }
        None if entries.len() == 1 => open(&entries[0])?,
        None => {
            let first = entries.iter().find_map(|entry| Some((entry, open(entry).ok()?)));
            let refusal = || {
                let cause = entries.first().and_then(|entry| open(entry).err()).unwrap_or_default();
                format!("none of its entries can be drawn: {cause}. They are {}", listed())
            };
            let (entry, mut location) = first.ok_or_else(refusal)?;
            let note = format!(
                "it has {} entries, of which this is {}. Name another as FILE.par#NAME",
                names.len(),
                entry.name
            );
            location.notes.insert(0, note);
            location
        }
    };
    Ok(Location { entries: if request.entry.is_none() { names } else { Vec::new() }, ..location })
}

fn location(entry: &Entry, request: Request) -> Result<Location, String> {
    if !entry.is_closed {
        return Err("the closing brace is missing".into());
    }
    let kind = entry.get("type").unwrap_or("mandel").to_lowercase();
    let (power, usual_constant, usual_left) = match kind.as_str() {
        "mandel" | "mandelfp" => (2, None, -2.5),
        "julia" | "juliafp" => (2, Some([0.3, 0.6]), -2.0),
        "mandel4" => (4, None, -2.0),
        "julia4" => (4, Some([0.6, 0.55]), -2.0),
        _ => {
            let name = entry.get("formulaname").filter(|_| kind == "formula").map(|name| format!(" {}", excerpt(name)));
            return Err(cannot_draw(&format!("type={}{}", excerpt(&kind).trim_matches('"'), name.unwrap_or_default())));
        }
    };
    let params =
        entry.numbers("params")?.or(usual_constant.map(|parts| parts.map(Decimal::from).into())).unwrap_or_default();
    let params =
        Point { re: params.first().cloned().unwrap_or_default(), im: params.get(1).cloned().unwrap_or_default() };
    if usual_constant.is_none() && params != Point::default() {
        return Err(cannot_draw(&format!("type={kind} with params that are not 0/0")));
    }
    if entry
        .get("invert")
        .is_some_and(|radius| radius.split('/').next().and_then(|radius| radius.parse::<f64>().ok()) != Some(0.0))
    {
        return Err(cannot_draw(&format!("type={kind} with invert")));
    }

    let view = frame::view(entry, [usual_left, usual_left + 4.0, -1.5, 1.5])?;
    let formula = Formula { power, ..Formula::mandelbrot() };
    let mut fractal = FractalScene { julia: usual_constant.map(|_| params), ..FractalScene::new(formula, view) };
    let mut notes = Notes::default();
    let radius = entry.number("bailout")?.filter(|&square| square > 0.0).map_or(2.0, f64::sqrt);
    notes.bound(&mut fractal, entry.number("maxiter")?.or(Some(150.0)), radius);
    match entry.get("bailoutest").map(str::to_lowercase).as_deref() {
        None | Some("mod") => {}
        Some("or") => fractal.bailout.norm = f64::INFINITY,
        Some("manh") => fractal.bailout.norm = 1.0,
        Some(other) => notes.not_followed([format!("bailoutest={other}")]),
    }
    // Its radius is too small for logarithms to hide the bands.
    fractal.bailout.smoothing = Smoothing::Linear;
    let palette;
    (palette, fractal.colouring) =
        colours::colouring(entry, fractal.iterations.unwrap_or_default(), request.folder, &mut notes)?;
    let is_known =
        |key: &&String| FOLLOWED.split_whitespace().chain(HARMLESS.split_whitespace()).any(|known| known == *key);
    notes.not_followed(entry.settings.iter().map(|(key, _)| key).filter(|key| !is_known(key)));
    fractal.validate().map_err(|error| error.to_string())?;
    Ok(Location::new(Scene { palette, ..fractal.into() }, notes))
}
