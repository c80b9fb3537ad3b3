//! OME-TIFF: XML that gives each image's sizes, and says which page of which file holds each of its planes.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use glam::{UVec2, dvec3};

use super::container::{Container, is_tiff};
use super::display;
use super::stack::{Planes, Stack, axes_in_order, mend_unnamed_channels, plane_count, plane_index};
use crate::formats::scans::description::Description;
use crate::formats::scans::files::{first_bytes, in_part, name_of, require_inside, sibling};
use crate::formats::scans::header::{millimetres_in, missing, unknown_unit};
use crate::formats::scans::request::{Outcome, Request};
use crate::formats::scans::stream::Axis;
use crate::formats::scans::xml::{self, Element};
use crate::text::{self, excerpt};

const MAX_XML_BYTES: u64 = 128 << 20;
/// The root's tag is within these. Each file of a set may repeat the whole XML, which is read only once.
const ROOT_BYTES: u64 = 8 << 10;
/// An acquisition that was stopped early lacks planes, but a header that promises this many times more lies.
const MAX_PLANES_PER_RECORDED: u64 = 16;

pub struct Ome<'a> {
    /// The file that was opened.
    path: &'a Path,
    /// Its identity in the data set.
    uuid: Option<String>,
    known_by: Identity,
    root: Element,
}

/// How the XML refers to the file that was opened.
#[derive(Clone, Copy)]
enum Identity {
    Name,
    Uuid,
    /// It speaks of one file only, under a name that is gone.
    OnlyFile,
}

pub fn is_ome(description: &str) -> bool {
    xml::root_of(description).is_some_and(|root| root.name == "OME")
}

/// The XML of a TIFF, or of a companion file that holds nothing else.
fn xml_in(path: &Path) -> Outcome<Element> {
    let text = if is_tiff(&first_bytes(path, 4)?) {
        let container = Container::open(path)?;
        container.directory(container.directories[0])?.description(MAX_XML_BYTES)?
    } else {
        text::decode(&first_bytes(path, MAX_XML_BYTES)?)
    };
    if is_ome(&text) { xml::parse(text.as_bytes(), None) } else { Err("it holds no OME-XML".into()) }
}

impl<'a> Ome<'a> {
    pub fn open(path: &'a Path) -> Outcome<Self> {
        let mut root = xml_in(path)?;
        let uuid = root.get("UUID").map(String::from);
        if let Some(name) = root.child("BinaryOnly").and_then(|pointer| pointer.get("MetadataFile")) {
            let metadata = owned_file(path, name)?;
            root = xml_in(&metadata).map_err(in_part(&metadata))?;
        }
        let ome = Self { path, uuid, known_by: Identity::Name, root };
        let ome = Self { known_by: ome.identity(is_tiff(&first_bytes(path, 4)?)), ..ome };
        if ome.images().is_empty() { Err("its OME-XML describes no image".into()) } else { Ok(ome) }
    }

    /// Their `Pixels`. Never empty.
    fn images(&self) -> Vec<&Element> {
        self.root.all("Image").filter_map(|image| image.child("Pixels")).collect()
    }

    /// What the XML says of the file of each run of planes.
    fn files(&self) -> impl Iterator<Item = &Element> {
        self.images().into_iter().flat_map(|pixels| pixels.all("TiffData")).filter_map(|data| data.child("UUID"))
    }

    fn is_named(&self, file: &Element) -> bool {
        file.get("FileName").is_some_and(|name| name.trim_start_matches("./") == name_of(self.path))
    }

    fn is_here(&self, data: &Element) -> bool {
        data.child("UUID").is_none_or(|file| match self.known_by {
            Identity::Name => self.is_named(file),
            Identity::Uuid => self.uuid.as_ref() == Some(&file.text),
            Identity::OnlyFile => true,
        })
    }

    /// Some writers give all files the same XML, root and all, so a name counts first. But files get renamed.
    fn identity(&self, holds_pixels: bool) -> Identity {
        let first_name = self.files().next().and_then(|file| file.get("FileName"));
        let is_only_file = || {
            let is_gone = first_name.is_none_or(|name| owned_file(self.path, name).is_err());
            holds_pixels && is_gone && self.files().all(|file| file.get("FileName") == first_name)
        };
        match self.uuid {
            _ if self.files().any(|file| self.is_named(file)) => Identity::Name,
            None if is_only_file() => Identity::OnlyFile,
            _ => Identity::Uuid,
        }
    }

    pub fn is_spread_over_files(&self) -> bool {
        self.images().iter().any(|pixels| pixels.all("TiffData").any(|data| !self.is_here(data)))
    }

    /// Of the first image.
    pub fn first_description(&self) -> Outcome<Description> {
        description(self.images()[0])
    }

    /// `samples` are those of this file's first page, for XML that leaves them out.
    pub fn stack(&self, samples: u64, request: &Request) -> Outcome<Stack> {
        let images = self.images();
        let size = |pixels: &Element, name: &str| pixels.number::<u32>(name).map(|size| size.unwrap_or(1).max(1));
        let dims = |pixels: &&Element| Ok([size(pixels, "SizeX")?, size(pixels, "SizeY")?, size(pixels, "SizeZ")?]);
        let dims = images.iter().map(dims).collect::<Outcome<Vec<_>>>()?;
        let own = images.iter().position(|pixels| pixels.all("TiffData").any(|data| self.is_here(data)));
        let mut notes = Vec::new();
        let (chosen, series) = request.choose_image(&dims, own.unwrap_or(0), &mut notes)?;
        let (pixels, mut about) = (images[chosen], description(images[chosen])?);
        about.notes.append(&mut notes);
        if let Some(name) = ["ModuloAlongZ", "ModuloAlongC", "ModuloAlongT"].iter().find(|name| self.root.holds(name)) {
            about.notes.push(format!("its {name} folds another axis into that one, and is not followed"));
        }

        let stated_samples = pixels.child("Channel").map(|channel| channel.number("SamplesPerPixel")).transpose()?;
        let channels = u64::from(size(pixels, "SizeC")?).div_ceil(stated_samples.flatten().unwrap_or(1).max(samples));
        let sizes = [dims[chosen][2].into(), channels, size(pixels, "SizeT")?.into()];
        let mut axes = axes_in_order(pixels.get("DimensionOrder").unwrap_or("XYCZT"), sizes)?;
        let planes = self.map_planes(pixels, &axes, sizes, &mut about.notes, request)?;
        let is_named = |channel: &Element| {
            ["Name", "Fluor", "EmissionWavelength", "Color"]
                .iter()
                .any(|key| channel.get(key).is_some_and(|value| !value.is_empty()))
        };
        if !pixels.all("Channel").any(is_named) {
            mend_unnamed_channels(&mut axes, &mut about.notes);
        }
        Ok(Stack { axes, planes, about, series, stated_size: Some(UVec2::from_slice(&dims[chosen])) })
    }

    fn map_planes(
        &self,
        pixels: &Element,
        axes: &[(Axis, u64)],
        sizes: [u64; 3],
        notes: &mut Vec<String>,
        request: &Request,
    ) -> Outcome<Planes> {
        let (total, in_order) = (plane_count(axes)?, Element::default());
        let mut entries: Vec<&Element> = pixels.all("TiffData").collect();
        if entries.is_empty() {
            entries.push(&in_order);
        }
        let (mut files, mut places, mut placings) = (Files::default(), HashMap::new(), 0);
        request.progress.begin(entries.len() as u64);
        for &data in &entries {
            request.progress.add(1)?;
            let file = files.find(self, data)?;
            let Container { directories, path, .. } = &files.containers[file];
            let number = |name: &str| data.number::<u32>(name).map(|number| number.map(u64::from));
            let first = [number("FirstZ")?, number("FirstC")?, number("FirstT")?].map(Option::unwrap_or_default);
            if first.iter().zip(sizes).any(|(&index, size)| index >= size) {
                return Err("its TiffData places a plane outside its SizeZ, SizeC or SizeT".into());
            }
            let (start, page, held) = (plane_index(axes, first), number("IFD")?, directories.len() as u64);
            let count = match number("PlaneCount")?.or(number("NumPlanes")?) {
                Some(count @ 1..) => count,
                _ if page.is_some() => 1,
                _ if entries.len() == 1 => total,
                _ => held,
            };
            let (page, count) = (page.unwrap_or(0), count.min(total - start));
            if page + count > held {
                let fault = format!("it is truncated: it promises {} pages, and has {held}", page + count).into();
                return Err(if path == self.path { fault } else { in_part(path)(fault) });
            }
            placings += count;
            if placings > 2 * total {
                return Err("its TiffData place its planes over and over".into());
            }
            places.extend((0..count).map(|step| (start + step, (file, directories[(page + step) as usize]))));
        }
        let recorded = places.len() as u64;
        if recorded * MAX_PLANES_PER_RECORDED < total {
            return Err(format!("it promises {total} planes, but its TiffData place only {recorded}").into());
        }
        if recorded < total {
            notes.push(format!("its TiffData place {recorded} of its {total} planes. The others are shown as zeros"));
        }
        Ok(Planes::Mapped(files.containers, (0..total).map(|plane| places.get(&plane).copied()).collect()))
    }
}

/// The files of a data set, each opened once.
#[derive(Default)]
struct Files {
    containers: Vec<Container>,
    /// By the name that the XML gives. `None` is the file that was opened.
    indices: HashMap<Option<String>, usize>,
}

impl Files {
    fn find(&mut self, ome: &Ome, data: &Element) -> Outcome<usize> {
        let other = data.child("UUID").filter(|_| !ome.is_here(data));
        let name = other.map(|file| file.get("FileName").map(String::from).ok_or(missing("FileName"))).transpose()?;
        if let Some(&index) = self.indices.get(&name) {
            return Ok(index);
        }
        self.containers.push(match other.zip(name.as_deref()) {
            Some((file, name)) => {
                let path = owned_file(ome.path, name)?;
                member(&path, &file.text, ome).map_err(in_part(&path))?
            }
            None => Container::open(ome.path)?,
        });
        self.indices.insert(name, self.containers.len() - 1);
        Ok(self.containers.len() - 1)
    }
}

fn owned_file(header: &Path, name: &str) -> Outcome<PathBuf> {
    require_inside(name)?;
    let path = sibling(header, name);
    if path.exists() { Ok(path) } else { Err(format!("its file {} is missing", excerpt(name)).into()) }
}

/// A TIFF that does not say that it is another than `uuid`.
fn member(path: &Path, uuid: &str, ome: &Ome) -> Outcome<Container> {
    let container = Container::open(path)?;
    let root = xml::root_of(&container.directory(container.directories[0])?.description(ROOT_BYTES)?);
    match root.as_ref().and_then(|root| root.get("UUID")) {
        Some(own) if !uuid.is_empty() && own != uuid && Some(own) != ome.uuid.as_deref() => {
            Err("its UUID says that it belongs to another data set".into())
        }
        _ => Ok(container),
    }
}

fn description(pixels: &Element) -> Outcome<Description> {
    let mut about = Description::bare("TIFF");
    about.hints.channels = display::of_ome(pixels);
    let (mut steps, mut are_lengths) = ([None; 3], true);
    for (step, axis) in steps.iter_mut().zip(["X", "Y", "Z"]) {
        let unit = pixels.get(&format!("PhysicalSize{axis}Unit")).unwrap_or("µm");
        let size = pixels.number::<f64>(&format!("PhysicalSize{axis}"))?.filter(|size| size.is_normal());
        *step = size.map(|size| size.abs() * millimetres_in(unit).unwrap_or(1.0));
        are_lengths &= size.is_none() || millimetres_in(unit).is_some();
        about.notes.extend(unknown_unit(unit).filter(|note| !about.notes.contains(note)));
    }
    let Some(x) = steps[0].or(steps[1]) else { return Ok(about) };
    if steps[2].is_none() && pixels.number::<u32>("SizeZ")?.is_some_and(|slices| slices > 1) {
        about.notes.push("it gives no PhysicalSizeZ, so its slices are taken to be a pixel apart".into());
    }
    let spacing = dvec3(x, steps[1].unwrap_or(x), steps[2].unwrap_or(x));
    Ok(if are_lengths { about.with_spacing(Some(spacing)) } else { about.with_proportions(spacing) })
}
