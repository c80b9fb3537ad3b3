//! The description that Python's tifffile writes: an array's `shape`, and perhaps its `axes`, as JSON.

use serde::Deserialize;

use super::page::Page;
use super::stack::{Planes, Stack};
use crate::formats::scans::description::Description;
use crate::formats::scans::request::Outcome;
use crate::formats::scans::stream::Axis;

#[derive(Deserialize)]
pub struct Shaped {
    shape: Vec<u64>,
    #[serde(default)]
    axes: String,
    /// Whether only the first plane has a directory.
    #[serde(default)]
    truncated: bool,
}

impl Shaped {
    pub fn of(description: &str) -> Option<Self> {
        // Early versions wrote `shape=(4, 5, 6)`.
        let Some(tuple) = description.strip_prefix("shape=") else { return serde_json::from_str(description).ok() };
        let sizes = tuple.trim().trim_matches(['(', ')']).split_terminator(',').map(|size| size.trim().parse().ok());
        Some(Self { shape: sizes.collect::<Option<_>>()?, axes: String::new(), truncated: false })
    }

    /// Letters and sizes, the fastest first, without the axes of size 1. `Q` has no known meaning.
    fn lettered(&self) -> Vec<(char, u64)> {
        let letters = if self.axes.len() == self.shape.len() { self.axes.to_uppercase() } else { String::new() };
        let letters = letters.chars().rev().chain(std::iter::repeat('Q'));
        letters.zip(self.shape.iter().rev().copied()).filter(|&(_, size)| size != 1).collect()
    }

    pub fn stack(&self, first: &Page) -> Outcome<Stack> {
        let (container, mut about) = (first.directory.container, Description::bare("TIFF"));
        let ([width, height], samples) = (first.shape.size.to_array().map(u64::from), first.shape.samples as u64);
        let mut page = vec![("XQ", width), ("YQ", height)];
        page.insert(if first.planar { 2 } else { 0 }, ("SCQ", samples));
        page.retain(|&(_, size)| size != 1);

        let lettered = self.lettered();
        let values = lettered.iter().fold(1_u64, |product, (_, size)| product.saturating_mul(*size));
        let (planes, pages) = (values / first.shape.values() as u64, container.pages.len() as u64);
        // A program that crops a stack, or takes pages out of it, may leave the description as it was.
        let fits = page.iter().map(|(_, size)| size).eq(lettered.iter().map(|(_, size)| size).take(page.len()));
        if !fits || (planes > pages && !self.truncated) {
            about.notes.push("the shape in its description does not fit its pages, which are taken as slices".into());
            return Ok(Stack::plain(container, about));
        }
        // A stack that was written slice by slice describes one slice.
        if planes == 1 && pages > 1 {
            return Ok(Stack::plain(container, about));
        }
        let is_page_a_plane = page.iter().zip(&lettered).all(|((letters, _), (letter, _))| letters.contains(*letter));
        if is_page_a_plane {
            let axes = roles(&lettered[page.len()..], 1, &mut about.notes);
            return Stack::within(first, axes, about);
        }
        if planes > pages {
            return Err("an array whose last axes are not Y and X needs a directory for each page".into());
        }
        let axes = roles(&lettered, 3, &mut about.notes);
        Ok(Stack { axes, planes: Planes::Array(planes), about, series: Vec::new(), stated_size: None })
    }
}

/// There is room for `in_space` axes in space. Unnamed axes take what the named ones leave, and then are frames.
fn roles(lettered: &[(char, u64)], in_space: usize, notes: &mut Vec<String>) -> Vec<(Axis, u64)> {
    let mut spare = in_space.saturating_sub(lettered.iter().filter(|(letter, _)| "XYZ".contains(*letter)).count());
    let mut role = |letter: char, size: u64| match letter {
        'X' | 'Y' | 'Z' => Axis::Space,
        'C' | 'S' | 'E' => Axis::Channels,
        'T' => Axis::Frames,
        'Q' | 'I' if spare > 0 => {
            spare -= 1;
            Axis::Space
        }
        _ => {
            let name = if letter == 'Q' { "with no name".into() } else { letter.escape_debug().to_string() };
            notes.push(format!("its axis {name}, of size {size}, is taken as frames"));
            Axis::Frames
        }
    };
    lettered.iter().map(|&(letter, size)| (role(letter, size), size)).collect()
}
