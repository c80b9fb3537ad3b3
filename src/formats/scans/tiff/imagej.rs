//! ImageJ's description: lines of `key=value`.

use std::str::FromStr;

use glam::dvec3;

use super::container::tag;
use super::display;
use super::page::Page;
use super::stack::{Stack, axes_in_order, mend_unnamed_channels};
use crate::formats::scans::description::Description;
use crate::formats::scans::header::{millimetres_in, unknown_unit};
use crate::formats::scans::request::Outcome;
use crate::volume::{SampleType, window_between};

const STRAIGHT_LINE: u32 = 0;
const NO_FUNCTION: u32 = 20;

pub struct ImageJ<'a>(&'a str);

impl<'a> ImageJ<'a> {
    pub fn of(description: &'a str) -> Option<Self> {
        ["ImageJ", "SCIFIO"].iter().any(|name| description.starts_with(name)).then_some(Self(description))
    }

    fn get<T: FromStr>(&self, key: &str) -> Option<T> {
        self.0
            .lines()
            .filter_map(|line| line.split_once('='))
            .find(|(name, _)| name.trim() == key)?
            .1
            .trim()
            .parse()
            .ok()
    }

    pub fn stack(&self, first: &Page) -> Outcome<Stack> {
        let count = |key: &str| self.get::<u32>(key).map(|count| u64::from(count.max(1)));
        let images = count("images").unwrap_or(first.directory.container.pages.len() as u64);
        let (mut channels, frames) = (count("channels").unwrap_or(1), count("frames").unwrap_or(1));
        // ImageJ splits deep colour into channels as it opens it, and then describes what it made.
        let are_pages_too_few = images / channels / frames < count("slices").unwrap_or(1);
        if channels == first.shape.samples as u64 && (are_pages_too_few || first.shape.sample != SampleType::U8) {
            channels = 1;
        }
        let slices = count("slices").unwrap_or((images / channels / frames).max(1));
        let order = self.get::<String>("order").unwrap_or_else(|| "CZT".into());
        let (mut axes, mut about) = (axes_in_order(&order, [slices, channels, frames])?, self.description(first));
        if !matches!(self.get::<String>("mode").as_deref(), Some("composite" | "color")) {
            mend_unnamed_channels(&mut axes, &mut about.notes);
        }
        Stack::within(first, axes, about)
    }

    pub fn description(&self, page: &Page) -> Description {
        let x = page.directory.ratio(tag::X_RESOLUTION).map_or(1.0, f64::recip);
        let y = page.directory.ratio(tag::Y_RESOLUTION).map_or(x, f64::recip);
        let gap = self.get::<f64>("spacing").map(f64::abs).filter(|gap| gap.is_normal());
        let unit = self.get::<String>("unit").unwrap_or_default();
        let mut about = match millimetres_in(&unit) {
            Some(across) => {
                let own = |key: &str| self.get::<String>(key).and_then(|unit| millimetres_in(&unit)).unwrap_or(across);
                let spacing = dvec3(x * across, y * own("yunit"), gap.unwrap_or(1.0) * own("zunit"));
                Description::bare("TIFF").with_spacing(Some(spacing))
            }
            // A resolution that is far from 1 is for printing, and says nothing of the gap.
            None if unit.is_empty() && x < 0.1 => {
                Description::bare("TIFF").with_proportions(dvec3(1.0, y / x, gap.unwrap_or(1.0)))
            }
            None => Description::bare("TIFF").with_proportions(dvec3(x, y, gap.unwrap_or(x))),
        };
        about.notes.extend(unknown_unit(&unit));
        self.calibrate(page, &mut about);
        self.add_hints(page, &mut about);
        about
    }

    fn add_hints(&self, page: &Page, about: &mut Description) {
        // Its windows are of the values as it holds them, before any calibration.
        let shift = if page.shape.sample == SampleType::I16 { 32768.0 } else { 0.0 };
        let calibrated = |window: [f32; 2]| {
            let [low, high] = window.map(|end| about.slope * (f64::from(end) - shift) + about.intercept);
            window_between(low, high)
        };
        let mut channels = display::of_imagej(&page.directory).unwrap_or_default();
        let active = self.get::<String>("active").unwrap_or_default();
        for (index, channel) in channels.iter_mut().enumerate() {
            channel.window = channel.window.and_then(calibrated);
            channel.is_hidden = active.as_bytes().get(index) == Some(&b'0');
        }
        let window = self.get("min").zip(self.get("max")).and_then(|(low, high)| calibrated([low, high]));
        (about.hints.window, about.hints.channels) = (window, channels);
    }

    fn calibrate(&self, page: &Page, about: &mut Description) {
        // ImageJ calibrates only grey integers, and shifts signed ones up first.
        let shift = match page.shape.sample {
            _ if page.is_colour() => return,
            SampleType::U8 | SampleType::U16 => 0.0,
            SampleType::I16 => 32768.0,
            _ => return,
        };
        let term = |key: &str| self.get::<f64>(key).filter(|term| term.is_finite());
        match (self.get::<u32>("cf"), term("c0"), term("c1")) {
            (None | Some(NO_FUNCTION), ..) => {}
            (Some(STRAIGHT_LINE), Some(intercept), Some(slope)) if slope != 0.0 => {
                (about.slope, about.intercept) = (slope, intercept + slope * shift);
            }
            (Some(function), ..) => about.notes.push(format!(
                "its calibration cf={function} is no straight line and is not applied: values are as stored"
            )),
        }
    }
}
