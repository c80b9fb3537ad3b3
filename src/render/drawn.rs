//! A finished frame on its way to the host. The renderer may start the next one meanwhile, and any thread may read it.

use glam::{UVec2, UVec4, Vec2, Vec4};

use super::frame::{Measure, Numbers, Region};
use crate::error::{Error, Result};
use crate::gpu::Download;

pub struct Drawn {
    pub region: Region,
    pub(super) canvas: Option<Download<Vec4>>,
    pub(super) source: Source,
}

/// Where its numbers come from.
pub(super) enum Source {
    None,
    /// A fractal's records, as in `grid.glsl`, in rows of `width`. The region starts at cell `first`.
    Records {
        records: Download<UVec4>,
        width: u32,
        first: UVec2,
    },
    /// A volume's canvas holds texels, which this turns into values.
    Texels(Box<dyn Fn(f32) -> f32 + Send>),
}

fn not_drawn(what: &str) -> Error {
    Error::Usage(format!("this frame was not drawn for its {what}"))
}

impl Drawn {
    /// In linear light, top row first. Alpha is the pipeline's own.
    pub fn colours(&self) -> Result<&[Vec4]> {
        self.canvas.as_ref().ok_or_else(|| not_drawn("colours"))?.wait()
    }

    pub fn numbers(&self) -> Result<Numbers> {
        match &self.source {
            Source::Texels(value) => Ok(Numbers::Values(self.colours()?.iter().map(|texel| value(texel.x)).collect())),
            _ => self.read_records(|record| record.x)?.map(Numbers::Counts).ok_or_else(|| not_drawn("numbers")),
        }
    }

    /// Volumes have none.
    pub fn measures(&self) -> Result<Option<Vec<Measure>>> {
        self.read_records(|record| {
            let [_, below, x, y] = record.to_array().map(f32::from_bits);
            match record.x {
                0 => Measure::default(),
                count => Measure { smooth_count: count as f32 - below, distance: Vec2::new(x, y).length() },
            }
        })
    }

    fn read_records<T>(&self, read: impl Fn(&UVec4) -> T) -> Result<Option<Vec<T>>> {
        let Source::Records { records, width, first } = &self.source else { return Ok(None) };
        let (first, size) = (first.as_usizevec2(), self.region.size.as_usizevec2());
        let rows = records.wait()?.chunks(*width as usize).skip(first.y).take(size.y);
        Ok(Some(rows.flat_map(|row| &row[first.x..][..size.x]).map(read).collect()))
    }
}
