//! Encoders: from results to the bytes of GeoTIFFs, tables, the QGIS project and the report.

mod findings;
pub mod frames;
mod gallery;
mod geotiff;
mod insets;
mod maps;
pub mod page;
mod picture;
mod priorities;
pub mod qgis;
pub mod report;
pub mod routes;
mod scale;
pub mod sheet;
pub mod styled_layers;
mod survey_parts;
pub mod tables;
mod templates;
pub mod vector;
pub mod weekly_tables;
mod words;
pub mod workbook;

pub use findings::{Estimates, Findings, Style};
pub use gallery::{Gallery, LoadCopy, Thumbnail};
pub use geotiff::{Caption, GeoTiffEncoder, is_forecast};
pub use maps::{Map, MapKind, MapSink, NoMaps, Timing};
pub use priorities::{Priorities, Reason};
pub use scale::{ColourScale, Palette};
pub use templates::Templates;
pub use words::{Words, short_number};
