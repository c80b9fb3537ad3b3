//! How the values of one picture are spread, which a palette is fitted to.

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fit {
    /// From the least value to the greatest, with equal shares of the picture between them.
    pub levels: [f64; 17],
    /// Palette cycles that are added, so that colours hold still while a zoom moves the levels.
    pub turn: f64,
}
