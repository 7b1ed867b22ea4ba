//! From results to files.

mod findings;
mod folder;
pub mod frames;
mod gallery;
mod geotiff;
mod journal;
mod manifest;
mod picture;
mod product;
pub mod qgis;
pub mod report;
mod scale;
pub mod sheet;
pub mod tables;
mod templates;
pub mod vector;
mod words;
pub mod workbook;

pub use findings::{Findings, Look, TableLook};
pub use folder::Folder;
pub use gallery::{Collector, Gallery};
pub use geotiff::{Rasters, is_forecast};
pub use manifest::Record;
pub use product::{Map, Product, WeekLabel};
pub use scale::{Palette, Scale};
pub use words::{Language, Words};
