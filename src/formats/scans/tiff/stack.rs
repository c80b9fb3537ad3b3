//! How a TIFF's planes make up slices, channels and frames, in whichever program's words its file says so.

use glam::UVec2;

use super::container::Container;
use super::page::Page;
use crate::formats::scans::description::Description;
use crate::formats::scans::request::Outcome;
use crate::formats::scans::stream::{Axis, require_bytes};
use crate::volume::SeriesInfo;

const MAX_PLANES: u64 = 1 << 24;

pub struct Stack {
    /// With their sizes, the fastest first. [`Axis::Space`] runs through the slices.
    pub axes: Vec<(Axis, u64)>,
    pub planes: Planes,
    pub about: Description,
    pub series: Vec<SeriesInfo>,
    /// Of a plane, where the description gives it too.
    pub stated_size: Option<UVec2>,
}

pub enum Planes {
    /// Each is a page, in order.
    Pages,
    /// Each follows the last from this offset on, and only the first has a directory.
    Run(u64),
    /// For each, a file and a directory's offset in it. `None` was not recorded. The first page is of no account.
    Mapped(Vec<Container>, Vec<Option<(usize, u64)>>),
    /// So many pages are only pieces of one array, and the axes are all of its own.
    Array(u64),
}

impl Stack {
    /// Each page is a slice.
    pub fn plain(container: &Container, about: Description) -> Self {
        let axes = vec![(Axis::Space, container.pages.len() as u64)];
        Self { axes, planes: Planes::Pages, about, series: Vec::new(), stated_size: None }
    }

    /// A stack in the file of its `first` page.
    pub fn within(first: &Page, axes: Vec<(Axis, u64)>, mut about: Description) -> Outcome<Self> {
        let (container, planes) = (first.directory.container, plane_count(&axes)?);
        let pages = container.pages.len() as u64;
        if planes < pages {
            about.notes.push(format!("its description covers {planes} of its {pages} pages. The rest were left out"));
        }
        let planes = match first.run_start()? {
            _ if planes <= pages => Planes::Pages,
            Some(start) if pages == 1 => {
                let promised = planes.saturating_mul(first.shape.bytes() as u64);
                require_bytes(promised, container.length.saturating_sub(start))?;
                Planes::Run(start)
            }
            _ => return Err(format!("it is truncated: it promises {planes} pages, and has {pages}").into()),
        };
        Ok(Self { axes, planes, about, series: Vec::new(), stated_size: None })
    }

    pub fn count(&self, wanted: Axis) -> u64 {
        self.axes.iter().filter(|(axis, _)| *axis == wanted).map(|(_, size)| size).product()
    }
}

pub fn plane_count(axes: &[(Axis, u64)]) -> Outcome<u64> {
    let count = axes.iter().fold(1_u64, |product, (_, size)| product.saturating_mul(*size));
    if (1..=MAX_PLANES).contains(&count) {
        return Ok(count);
    }
    Err(format!("it promises {count} planes of slices, channels and frames, but must have 1 to {MAX_PLANES}").into())
}

/// Axes of one kind share its index, as the digits of a number do.
pub fn plane_index(axes: &[(Axis, u64)], [mut slice, mut channel, mut frame]: [u64; 3]) -> u64 {
    let (mut index, mut stride) = (0, 1);
    for &(axis, size) in axes {
        let rest = match axis {
            Axis::Space => &mut slice,
            Axis::Frames => &mut frame,
            Axis::Channels | Axis::Colours => &mut channel,
        };
        index += *rest % size * stride;
        (*rest, stride) = (*rest / size, stride * size);
    }
    index
}

/// From an order such as `CZT`, the fastest first.
pub fn axes_in_order(order: &str, [slices, channels, frames]: [u64; 3]) -> Outcome<Vec<(Axis, u64)>> {
    let order = order.to_uppercase();
    if !"CZT".chars().all(|axis| order.matches(axis).count() == 1) {
        return Err("its description of its slices, channels and frames is damaged".into());
    }
    let axis = |letter: char| match letter {
        'Z' => Some((Axis::Space, slices)),
        'C' => Some((Axis::Channels, channels)),
        'T' => Some((Axis::Frames, frames)),
        _ => None,
    };
    Ok(order.chars().filter_map(axis).collect())
}

/// Writers that are told nothing of the axes call a plain stack's slices channels.
pub fn mend_unnamed_channels(axes: &mut [(Axis, u64)], notes: &mut Vec<String>) {
    if let [(axis @ Axis::Channels, count @ 5..)] =
        &mut axes.iter_mut().filter(|(_, size)| *size > 1).collect::<Vec<_>>()[..]
    {
        notes.push(format!("its {count} channels have no names and one plane each, so they are taken as slices"));
        *axis = Axis::Space;
    }
}
