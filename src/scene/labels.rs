//! A label map over the scan, and how its labels look.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;

use clap::ValueEnum;
use glam::{DVec3, Vec3};
use serde::{Deserialize, Serialize};

use super::limits::require_within;
use crate::error::Result;
use crate::volume::{Label, LabelMap, Placement};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum LabelStyle {
    Fill,
    Outline,
    Both,
}

/// Names and colours from a file of their own.
#[derive(Debug, PartialEq, Eq)]
pub struct LabelTable {
    /// Absolute.
    pub path: PathBuf,
    pub labels: BTreeMap<i64, Label>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Labels {
    pub map: Arc<LabelMap>,
    pub placement: Placement,
    pub table: Option<Arc<LabelTable>>,
    /// By number. They count before the table's, and those before the map's own.
    pub colours: BTreeMap<i64, [u8; 3]>,
    pub hidden: BTreeSet<i64>,
    /// If there is such a list, a label that the map does not list is hidden unless it is in this.
    pub only: Option<BTreeSet<i64>>,
    /// In slices.
    pub style: LabelStyle,
    pub fill_opacity: f32,
    pub surface_opacity: f32,
}

impl Labels {
    pub fn new(map: Arc<LabelMap>, placement: Placement) -> Self {
        let (table, colours, hidden) = Default::default();
        Self {
            map,
            placement,
            table,
            colours,
            hidden,
            only: None,
            style: LabelStyle::Fill,
            fill_opacity: 0.6,
            surface_opacity: 1.0,
        }
    }

    fn listed(&self, label: &Label) -> Option<&Label> {
        self.table.as_ref()?.labels.get(&label.number)
    }

    pub fn colour_of(&self, label: &Label) -> [u8; 3] {
        let given = self.colours.get(&label.number).copied().or_else(|| self.listed(label)?.colour).or(label.colour);
        given.unwrap_or_else(|| distinct_colour(label.number))
    }

    pub fn is_hidden(&self, number: i64) -> bool {
        let is_left_out = |only: &BTreeSet<i64>| !only.contains(&number) && self.map.index_of(number).is_none();
        self.hidden.contains(&number) || self.only.as_ref().is_some_and(is_left_out)
    }

    /// Its number, and its name if it has one.
    pub fn title_of(&self, label: &Label) -> String {
        let name = self.listed(label).and_then(|listed| listed.name.as_ref()).or(label.name.as_ref());
        name.map_or(format!("label {}", label.number), |name| format!("{} {name}", label.number))
    }

    /// The label that is shown at a point of the camera's space.
    pub fn at(&self, point: DVec3) -> Option<&Label> {
        let index = self.map.index_at(self.placement.voxel_at(point, self.map.entries.dims)?)?;
        self.map.labels.get(index).filter(|label| !self.hidden.contains(&label.number))
    }

    pub(super) fn validate(&self) -> Result<()> {
        require_within("the labels' opacity", self.fill_opacity, 0.0..=1.0)?;
        require_within("the opacity of the labels' surfaces", self.surface_opacity, 0.0..=1.0)
    }
}

/// Hues go round by the golden angle, so near numbers are far apart. Saturation and brightness step by other
/// irrational amounts, which parts the numbers whose hues come close. Saved scenes rely on these colours.
fn distinct_colour(number: i64) -> [u8; 3] {
    let turn = |step: f64| ((number - 1) as f64 * step).rem_euclid(1.0) as f32;
    let (hue, saturation, brightness) =
        (turn(0.618_033_989), 0.9 - 0.45 * turn(0.414_214), 1.0 - 0.3 * turn(0.302_776));
    let pure = (((hue + Vec3::new(0.0, 2.0, 1.0) / 3.0).fract() * 6.0 - 3.0).abs() - 1.0).clamp(Vec3::ZERO, Vec3::ONE);
    (Vec3::ONE.lerp(pure, saturation) * brightness * 255.0).round().as_u8vec3().into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_labels_have_colours_that_differ() {
        let colours: Vec<Vec3> = (1..=1000).map(|number| distinct_colour(number).map(f32::from).into()).collect();
        let nearest = |count: usize| {
            let pairs = (0..count).flat_map(|a| (0..a).map(move |b| (a, b)));
            pairs.map(|(a, b)| colours[a].distance(colours[b])).fold(f32::MAX, f32::min)
        };
        assert!(nearest(8) > 50.0 && nearest(24) > 25.0 && nearest(1000) > 0.0, "{:?}", [8, 24, 1000].map(nearest));
    }
}
