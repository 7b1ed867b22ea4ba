//! From a zone's modelled eggs per trap to its cells.

mod allocator;
mod sweep;

pub use allocator::{Allocator, Method, SpatialScale};
