//! Fractal mathematics on the host: formulas, the view in arbitrary precision, reference orbits and skip tables.

mod decimal;
mod formula;
mod view;
mod wide;

pub use decimal::{Decimal, Point};
pub use formula::{Family, Formula};
pub use view::{View, Zoom};
pub use wide::{Wide, WideComplex};
