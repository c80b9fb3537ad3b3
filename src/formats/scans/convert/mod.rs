//! Writes any scan as an OME-Zarr 0.5 pyramid in shards. The finest level is made a slab at a time while the scan is
//! read, and each other level from the one before. A shard that is there is whole, so a rerun makes only the rest.

mod finest;
mod halve;
mod metadata;
mod run;
mod shards;
mod slab;
mod workshop;

pub use run::convert;
