//! What readers and writers both need of GDAL: coordinate systems, code pages, and its errors.

mod area;
mod code_page;
mod crs;
pub mod gdal_errors;
mod open;

pub use area::areas_m2;
pub use code_page::CodePage;
pub use crs::{Crs, Projection, SCALE_TOLERANCE, is_in_degrees};
pub use open::{open_in_memory, open_with};
