//! Which values of a volume in bricks can be seen. A ray holds the range of each brick and block against this.

use glam::{Vec2, Vec4};

use super::encoding::EMPTY;
use super::field::{Field, Units};
use super::lookup::Lookup;
use crate::scene::{Mode, VolumeScene};

/// Only a range with no values at all lies within this.
const NO_RANGE: Vec2 = Vec2::new(-EMPTY, EMPTY);

#[derive(Clone, Copy)]
pub struct Sight {
    /// Two ranges of texels, within either of which nothing can be seen.
    pub hidden: [Vec2; 2],
    /// In path tracing, the greatest extinction per radius. Else it is 1.
    pub bound: f32,
}

impl Sight {
    pub const EVERYTHING: Self = Self { hidden: [NO_RANGE; 2], bound: 1.0 };

    fn hiding(ranges: &[[f64; 2]], units: Units) -> Self {
        let range = |index: usize| ranges.get(index).map_or(NO_RANGE, |ends| ends.map(|end| units.texel(end)).into());
        Self { hidden: [range(0), range(1)], bound: 1.0 }
    }

    /// `density` is what the table's extinctions are multiplied by.
    pub fn of_lookup(lookup: &Lookup, mode: Mode, units: Units, density: f64) -> Self {
        match mode {
            Mode::Slice => Self::EVERYTHING,
            Mode::Path => Self {
                bound: (lookup.greatest_of_all() * density) as f32,
                ..Self::hiding(&lookup.hidden_ranges(), units)
            },
            _ => Self::hiding(&lookup.hidden_ranges(), units),
        }
    }

    /// In a projection that only says which bricks need no room at first. Its rays skip by what they have found.
    pub fn of_scan(scene: &VolumeScene, lookup: &Lookup, field: &Field) -> Self {
        let (units, [black, white]) = (field.units, scene.window.map(f64::from));
        let (below, above) = (Self::hiding(&[[f64::MIN, black]], units), Self::hiding(&[[white, f64::MAX]], units));
        match scene.mode {
            Mode::Dvr | Mode::Path => {
                Self::of_lookup(lookup, scene.mode, units, scene.scan.volume.radius() / scene.transfer.unit)
            }
            Mode::Iso => {
                Self { hidden: [Vec2::new(EMPTY, units.texel(scene.level).next_down()), NO_RANGE], bound: 1.0 }
            }
            Mode::Xray if scene.invert && scene.channels.is_empty() => above,
            Mode::Xray | Mode::Mip => below,
            Mode::Minip => above,
            Mode::Average | Mode::Slice | Mode::Planes => Self::EVERYTHING,
        }
    }

    /// Of one channel, given that of the strongest. `window` is as `Units::window` gives it.
    pub fn through(self, window: Vec2) -> Self {
        let dark = self.hidden.into_iter().find(|range| range.x <= 0.0 && (0.0..1.0).contains(&range.y));
        let range = dark.map(|range| window.x + range.y / window.y).map_or(NO_RANGE, |edge| match window.y > 0.0 {
            true => Vec2::new(EMPTY, edge),
            false => Vec2::new(edge, -EMPTY),
        });
        Self { hidden: [range, NO_RANGE], ..self }
    }

    pub fn hides(self, [low, high]: [f32; 2]) -> bool {
        self.hidden.iter().any(|range| low >= range.x && high <= range.y)
    }

    pub fn ranges(self) -> Vec4 {
        (self.hidden[0], self.hidden[1]).into()
    }
}
