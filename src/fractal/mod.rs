//! Fractal mathematics on the host: formulas, the view in arbitrary precision, reference orbits and their jumps.

mod creep;
mod decimal;
mod fixed;
mod formula;
mod jump;
mod lattice;
mod orbit;
mod table;
mod view;
mod wide;

pub use decimal::{Decimal, Point};
pub use formula::{Family, Formula};
pub use jump::{BEND_EXPONENT, Jump};
pub use lattice::{Cell, Lattice};
pub use orbit::{Demand, Ending, GUARD_BITS, Orbit, Start};
pub use table::{BYTES_PER_STEP, Real, Table};
pub use view::{View, Zoom};
pub use wide::{Wide, WideComplex, power_of_two};
