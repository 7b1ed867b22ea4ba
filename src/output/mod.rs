//! From results to files.

pub mod agents;
mod bundle;
mod encoding;
mod findings;
mod folder;
pub mod frames;
mod gallery;
mod geotiff;
mod manifest;
pub mod page;
mod picture;
mod product;
pub mod qgis;
pub mod receipts;
pub mod report;
mod scale;
pub mod sheet;
pub mod tables;
mod templates;
pub mod treehole;
pub mod vector;
mod words;
pub mod workbook;

pub use bundle::Bundle;
pub use findings::{Findings, Look, TableLook};
pub use folder::{Folder, Scrutiny};
pub use gallery::{Gallery, Thumbnail};
pub use geotiff::{Caption, Rasters, Storage, is_forecast};
pub use manifest::{Print, Record};
pub use product::{Map, Product, WeekLabel};
pub use receipts::Receipt;
pub use scale::{Palette, Scale};
pub use words::{Language, Words};
