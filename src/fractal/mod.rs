//! Fractal mathematics on the host: formulas, the view in arbitrary precision, reference orbits and skip tables.

mod decimal;
mod formula;
mod lattice;
mod orbit;
mod skip;
mod table;
mod view;
mod wide;

pub use decimal::{Decimal, Point};
pub use formula::{Family, Formula};
pub use lattice::{Cell, Lattice};
pub use orbit::{Demand, Ending, GUARD_BITS, Orbit, Start};
pub use table::{Real, SKIP_TOLERANCE_EXPONENT, Table};
pub use view::{View, Zoom};
pub use wide::{Wide, power_of_two};
