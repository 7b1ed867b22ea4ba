//! One reader for each format, all giving a [`Layer`].

mod archive;
mod choice;
mod contents;
mod dbf;
mod delimited;
mod extract;
mod features;
mod file;
mod formats;
mod gpx;
mod header;
mod headings;
mod json;
mod json_columns;
mod kml;
mod ogr;
mod parts;
mod shape;
mod shapefile;
mod spreadsheet;
mod totals;
mod xml;

pub use choice::{Files, Kind, Wanted};
pub use contents::Layer;
pub use extract::Extract;
pub use formats::read;
pub use parts::read_in_parts;
pub use shape::Shape;
