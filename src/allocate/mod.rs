//! From a zone's modelled eggs per trap to its cells.

mod allocator;
mod sweep;
mod weekly_maps;

pub use allocator::{AllocationMethod, SpatialScale};
pub use weekly_maps::WeeklyMaps;
