//! OME-Zarr's attributes: where a hierarchy's images are, what their axes mean, and how each level is placed.

use glam::{DAffine3, DMat3, DVec3};
use serde_json::Value;

use super::array::Array;
use super::display;
use super::extras::Extras;
use super::level::Level;
use super::store::{Store, joined};
use crate::formats::scans::description::Description;
use crate::formats::scans::header::{millimetres_in, unknown_unit};
use crate::formats::scans::request::Outcome;
use crate::formats::scans::stream::Axis;
use crate::text::excerpt;
use crate::volume::Modality;

const MAX_IMAGES: usize = 1 << 16;
const MAX_LEVELS: usize = 64;

/// A group's attributes. Version 0.5 keeps OME's under a key of their own.
fn attributes(store: &Store, key: &str) -> Outcome<Value> {
    let all = match store.json(&joined(key, "zarr.json"))? {
        Some(group) => group["attributes"].clone(),
        None => store.json(&joined(key, ".zattrs"))?.unwrap_or_default(),
    };
    Ok(all.get("ome").cloned().unwrap_or(all))
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

/// The keys that a list names, bare or as `path`.
fn paths<'a>(parent: &'a str, list: &'a Value) -> impl Iterator<Item = String> {
    items(list).filter_map(move |item| Some(joined(parent, item.as_str().or(item["path"].as_str())?)))
}

/// The keys of the store's images: its root, the fields of a plate or a well, or bioformats2raw's series.
pub fn image_keys(store: &Store) -> Outcome<Vec<String>> {
    let (root, mut keys) = (attributes(store, "")?, Vec::new());
    for well in paths("", &root["plate"]["wells"]).take(MAX_IMAGES) {
        keys.extend(paths(&well, &attributes(store, &well)?["well"]["images"]));
        if keys.len() > MAX_IMAGES {
            return Err(format!("it has more than {MAX_IMAGES} images. Open one well").into());
        }
    }
    keys.extend(paths("", &root["well"]["images"]).chain(paths("", &root["labels"])).take(MAX_IMAGES));
    if keys.is_empty() && root.get("bioformats2raw.layout").is_some() {
        keys.extend(paths("", &attributes(store, "OME")?["series"]).take(MAX_IMAGES));
        if keys.is_empty() {
            keys.extend((0..MAX_IMAGES).map(|index| index.to_string()).take_while(|key| store.has_folder(key)));
        }
    }
    Ok(if keys.is_empty() || root.get("multiscales").is_some() { vec![String::new()] } else { keys })
}

/// The levels of the image at `key`, the finest first. Never empty.
pub fn levels(store: &Store, key: &str) -> Outcome<Vec<Level>> {
    let attributes = attributes(store, key)?;
    let multiscale = &attributes["multiscales"][0];
    if multiscale.is_null() {
        let array = Array::open(store, key)?.ok_or("this Zarr group is no OME-Zarr image. Open one of its arrays")?;
        let axes = Axes::of(&array.axis_names, array.shape.len());
        return Ok(vec![axes.level(array, &[])?]);
    }
    if multiscale.get("coordinateSystems").is_some() {
        return Err("its coordinateSystems are of a later OME-Zarr than 0.5, which is not supported".into());
    }
    let level = |dataset: &Value| {
        let path = joined(key, dataset["path"].as_str().ok_or("one of its datasets has no path")?);
        let array = Array::open(store, &path)?.ok_or_else(|| format!("its array {} is missing", excerpt(&path)))?;
        let transforms = [dataset, multiscale].map(|owner| items(&owner["coordinateTransformations"]));
        let axes = Axes::of(&multiscale["axes"], array.shape.len());
        let mut level = axes.level(array, &transforms.into_iter().flatten().collect::<Vec<_>>())?;
        level.about.hints = display::hints(&attributes);
        Outcome::Ok(level)
    };
    let mut datasets = items(&multiscale["datasets"]).take(MAX_LEVELS);
    let finest = level(datasets.next().ok_or("it lists no datasets")?)?;
    // A copy may have been made without its coarser levels.
    let mut levels: Vec<Level> = std::iter::once(finest).chain(datasets.map(level).map_while(Result::ok)).collect();
    if let Some(extras) = Extras::read(store, key)? {
        let origin = levels[0].about.to_patient.translation;
        levels.iter_mut().for_each(|level| extras.describe(&mut level.about, origin));
    }
    Ok(levels)
}

struct Axes {
    roles: Vec<Axis>,
    names: Vec<String>,
    units: Vec<String>,
    notes: Vec<String>,
}

impl Axes {
    /// Axes are objects, or in version 0.3 names. Before that they are the last of t, c, z, y and x.
    fn of(list: &Value, rank: usize) -> Self {
        let mut axes = Self { roles: Vec::new(), names: Vec::new(), units: Vec::new(), notes: Vec::new() };
        for (axis, usual) in ["t", "c", "z", "y", "x"][5 - rank..].iter().enumerate() {
            let name = list[axis].as_str().or(list[axis]["name"].as_str()).unwrap_or(usual).to_lowercase();
            let kind = list[axis]["type"].as_str().map(str::to_lowercase);
            let role_of = |word: &str| match word.trim() {
                "space" | "x" | "y" | "z" => Some(Axis::Space),
                "time" | "t" => Some(Axis::Frames),
                "channel" | "c" => Some(Axis::Channels),
                _ => None,
            };
            let role = kind.as_deref().and_then(role_of).or(role_of(&name)).unwrap_or_else(|| {
                axes.notes.push(format!("its axis {} is of no known type, and is taken by its place", excerpt(&name)));
                role_of(usual).filter(|_| kind.is_none()).unwrap_or(Axis::Channels)
            });
            axes.roles.push(role);
            axes.names.push(name);
            axes.units.push(list[axis]["unit"].as_str().unwrap_or_default().into());
        }
        if list.as_array().is_some_and(|list| list.len() != rank) {
            axes.roles.clear();
        }
        axes
    }

    fn level(mut self, array: Array, transforms: &[&Value]) -> Outcome<Level> {
        let rank = array.shape.len();
        let (mut scale, mut shift) = (vec![1.0; rank], vec![0.0; rank]);
        for transform in transforms {
            let kind = transform["type"].as_str().unwrap_or_default();
            let terms: Vec<f64> = items(&transform[kind]).filter_map(Value::as_f64).collect();
            match kind {
                "identity" => {}
                "scale" if terms.len() == rank => {
                    (0..rank).for_each(|axis| {
                        (scale[axis], shift[axis]) = (scale[axis] * terms[axis], shift[axis] * terms[axis])
                    });
                }
                "translation" if terms.len() == rank => (0..rank).for_each(|axis| shift[axis] += terms[axis]),
                _ => self.notes.push(format!(
                    "its transformation {} is no list of {rank} numbers, and is not followed",
                    excerpt(kind)
                )),
            }
        }
        let about = self.description(&scale, &shift);
        Level::new(array, &self.roles, about)
    }

    fn description(&self, scale: &[f64], shift: &[f64]) -> Description {
        let space: Vec<usize> =
            (0..self.roles.len()).rev().filter(|&axis| self.roles[axis] == Axis::Space).take(3).collect();
        let mut about =
            Description { modality: Modality::Microscopy, notes: self.notes.clone(), ..Description::bare("OME-Zarr") };
        about.notes.extend(space.iter().find_map(|&axis| unknown_unit(&self.units[axis])));
        // An axis with no unit, as a flat image's depth often is, has that of the others.
        let usual_unit = space.iter().find_map(|&axis| millimetres_in(&self.units[axis]));
        let unit = |axis: usize| millimetres_in(&self.units[axis]).or(usual_unit).unwrap_or(1.0);

        let named = |name: &str| space.iter().position(|&axis| self.names[axis] == name);
        let mut directions = DVec3::AXES;
        if let [Some(x), Some(y), Some(z)] = ["x", "y", "z"].map(named) {
            [directions[x], directions[y], directions[z]] = DVec3::AXES;
        }
        let (mut steps, mut origin) =
            (DVec3::splat(space.first().map_or(1.0, |&x| (scale[x] * unit(x)).abs())), DVec3::ZERO);
        for (index, &axis) in space.iter().enumerate() {
            (steps[index], origin[index]) = (scale[axis] * unit(axis), shift[axis] * unit(axis));
        }
        let turn = DMat3::from_cols(directions[0], directions[1], directions[2]);
        let to_patient = DAffine3::from_mat3_translation(turn * DMat3::from_diagonal(steps), turn * origin);
        Description { has_spacing: usual_unit.is_some(), ..about.placed(to_patient, false) }
    }
}
