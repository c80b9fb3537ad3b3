//! Its numbered formulas, as far as our operations can express them.

use std::ops::RangeInclusive;

use crate::formats::locations::imported::operations;
use crate::fractal::Line;

/// Each type's number, the powers that it takes, and its line. One with a single power takes no notice of `Power`.
const TYPES: &[(u32, RangeInclusive<u32>, &str)] = &[
    (0, 2..=10, "pow"),
    (1, 2..=5, "absx absy pow"),
    (2, 2..=5, "pow absx absy"),
    (3, 2..=5, "pow absx"),
    (4, 3..=3, "negx pow"),
    (4, 2..=5, "negy pow"),
    (5, 2..=2, "negy pow absx"),
    (6, 2..=2, "absx negy pow"),
    (7, 2..=2, "absy negy pow"),
    (8, 2..=2, "absx negy pow absx"),
    (9, 2..=2, "absy negy pow absx"),
    (10, 3..=3, "absx pow absy negy"),
    (11, 3..=3, "absx pow"),
    (12, 3..=3, "absy pow"),
    (13, 3..=3, "pow absy"),
    (15, 4..=4, "absy pow"),
    (16, 4..=4, "absx pow"),
    (17, 4..=4, "absx negy pow"),
    (18, 4..=4, "absy pow absx"),
    (19, 4..=4, "absx pow absx"),
    (20, 4..=4, "absx negy pow absx"),
    (21, 4..=4, "pow absy"),
    (22, 4..=4, "negy pow absx"),
    (27, 5..=5, "absx pow"),
    (28, 5..=5, "absx negy pow"),
    (29, 5..=5, "negy pow absx"),
    (30, 5..=5, "absx pow absy negy"),
    (33, 4..=4, "absx absy mul sqr"),
    (40, 6..=6, "absx absy mul store sqr mul"),
    (51, 4..=4, "sqr store absx absy mul"),
    (54, 2..=2, "absx absy mul"),
    (55, 3..=3, "absx absy sqr mul"),
    (56, 3..=3, "absx absy mul mul"),
    (58, 4..=4, "absx absy mul sqr"),
    (59, 4..=4, "absx absy mul mul mul"),
    (60, 5..=5, "absx absy sqr sqr mul"),
    (62, 5..=5, "absx absy sqr mul mul mul"),
    (63, 5..=5, "absx absy mul mul mul mul"),
    (65, 6..=6, "absx absy sqr sqr mul mul"),
    (66, 6..=6, "absx absy mul store sqr mul"),
    (67, 6..=6, "absx absy mul mul sqr"),
    (68, 6..=6, "absx absy mul mul mul mul mul"),
];

pub fn line_of(kind: u32, power: u32) -> Option<Line> {
    let own = || TYPES.iter().filter(|(number, ..)| *number == kind);
    let only = own().next().filter(|(_, powers, _)| own().count() == 1 && powers.start() == powers.end());
    let (_, powers, text) = own().find(|(_, powers, _)| powers.contains(&power)).or(only)?;
    operations(text, power.clamp(*powers.start(), *powers.end())).ok()
}

/// Every type with every power that it takes.
pub fn all() -> impl Iterator<Item = (u32, u32)> {
    TYPES.iter().flat_map(|(kind, powers, _)| powers.clone().map(|power| (*kind, power)))
}
