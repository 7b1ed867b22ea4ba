//! From results to files.

mod folder;
mod geotiff;
mod manifest;
mod product;
pub mod sheet;
pub mod tables;
pub mod vector;

pub use folder::Folder;
pub use geotiff::Rasters;
pub use manifest::Record;
pub use product::{Product, WeekLabel};
