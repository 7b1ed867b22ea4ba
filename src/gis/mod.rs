//! What readers and writers both need of GDAL: coordinate systems, and its errors.

mod area;
mod crs;
pub mod gdal_errors;
mod open;

pub use area::areas_m2;
pub use crs::{Crs, Projection, SCALE_TOLERANCE, is_in_degrees};
pub use open::open_with;
