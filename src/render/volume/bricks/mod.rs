//! Volumes that are not on the device as wholes. Each has an atlas of bricks there, and one page table says where they
//! lie. Rays report the bricks that they lack, and workers read those.

mod atlas;
mod brick;
mod budget;
mod cache;
mod layer;
mod loader;
mod page_table;
mod round;
mod schedule;
mod store;

pub use cache::{Cache, Contents};
pub use layer::Holder;
pub use round::{Report, Round, most_needed};
pub use schedule::Schedule;
pub use store::Terms;
