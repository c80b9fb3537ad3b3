//! Timing: one scene or a fixed suite, beside the plain kernel and the device's own limit.

mod compare;
mod measure;
mod report;
mod statistics;
mod suite;
mod table;
mod tune;

pub use compare::{compare, read_cases};
pub use measure::Bench;
pub use report::Latency;
pub use suite::suite;
pub use tune::tune;
