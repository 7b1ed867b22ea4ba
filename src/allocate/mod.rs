//! From a zone's modelled eggs per trap to its cells.

mod allocator;
mod sweep;

pub use allocator::{AllocationMethod, Allocator, SpatialScale};
