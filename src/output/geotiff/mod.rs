//! Maps as GeoTIFFs. They are encoded here, since GDAL would take longer than computing them does.

mod caption;
mod cells;
mod deflate;
mod georeference;
mod image;
#[cfg(test)]
mod tests;
mod writer;

pub use caption::{Caption, is_forecast};
pub use cells::NODATA;
pub use writer::GeoTiffEncoder;
