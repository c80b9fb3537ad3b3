//! What ImageJ and OME write in a TIFF's description: how its planes are arranged, and how far apart they are.

use std::str::FromStr;

use glam::{DVec3, dvec3};

use super::pages::Page;
use crate::formats::scans::header::millimetres_in;
use crate::formats::scans::request::Outcome;

pub struct Stack {
    pub slices: usize,
    pub channels: usize,
    pub frames: usize,
    /// `Z`, `C` and `T`, fastest first.
    order: String,
}

fn imagej<T: FromStr>(page: &Page, key: &str) -> Option<T> {
    let lines = page.description.strip_prefix("ImageJ")?.lines();
    lines.filter_map(|line| line.split_once('=')).find(|(name, _)| *name == key)?.1.trim().parse().ok()
}

fn ome<T: FromStr>(page: &Page, attribute: &str) -> Option<T> {
    let pixels = page.description.split_once("<Pixels")?.1.split('>').next()?;
    pixels.split_once(&format!("{attribute}=\""))?.1.split('"').next()?.parse().ok()
}

impl Stack {
    pub fn of(first: &Page, pages: usize) -> Outcome<Self> {
        let count =
            |key, attribute| imagej::<u32>(first, key).or(ome(first, attribute)).map(|count| count.max(1) as usize);
        let images = imagej::<u32>(first, "images").map_or(pages, |images| images as usize);
        let mut channels = count("channels", "SizeC").unwrap_or(1);
        if ome::<u32>(first, "SizeC").is_some() {
            channels = channels.div_ceil(first.samples as usize);
        }
        let frames = count("frames", "SizeT").unwrap_or(1);
        let slices = count("slices", " SizeZ").unwrap_or((images / channels / frames).max(1));
        let order: String = ome(first, "DimensionOrder").unwrap_or_else(|| "CZT".into());
        if slices.saturating_mul(channels).saturating_mul(frames) > u32::MAX as usize
            || !"CZT".chars().all(|axis| order.matches(axis).count() == 1)
        {
            return Err("its description of its slices, channels and frames is damaged".into());
        }
        // Writers that are told nothing of the axes call a plain stack's slices channels.
        if slices == 1 && frames == 1 && channels > 4 {
            return Ok(Self { slices: channels, channels: 1, frames, order });
        }
        Ok(Self { slices, channels, frames, order })
    }

    pub fn planes(&self) -> usize {
        self.slices * self.channels * self.frames
    }

    pub fn plane(&self, slice: usize, channel: usize, frame: usize) -> usize {
        self.order.chars().rev().fold(0, |index, axis| match axis {
            'Z' => index * self.slices + slice,
            'C' => index * self.channels + channel,
            'T' => index * self.frames + frame,
            _ => index,
        })
    }

    /// Millimetres. A resolution alone is no spacing: most programs write 72 an inch.
    pub fn spacing(first: &Page) -> Option<DVec3> {
        let from_imagej = || {
            let unit = |key: &str| millimetres_in(&imagej::<String>(first, key)?);
            let (x_unit, pixel) = (unit("unit")?, first.resolution.unwrap_or(glam::DVec2::ONE).recip());
            let units = dvec3(x_unit, unit("yunit").unwrap_or(x_unit), unit("zunit").unwrap_or(x_unit));
            Some(pixel.extend(imagej(first, "spacing").unwrap_or(1.0)) * units)
        };
        let from_ome = |axis: char| {
            let unit = ome::<String>(first, &format!("PhysicalSize{axis}Unit")).and_then(|unit| millimetres_in(&unit));
            Some(ome::<f64>(first, &format!("PhysicalSize{axis}"))? * unit.unwrap_or(1e-3))
        };
        from_imagej()
            .or_else(|| Some(dvec3(from_ome('X')?, from_ome('Y')?, from_ome('Z').or(from_ome('X'))?)))
            .map(DVec3::abs)
            .filter(|spacing| spacing.is_finite() && spacing.min_element() > 0.0)
    }
}
