//! Opens files with GDAL, which would otherwise take some names and contents for network addresses.

use std::path::Path;

use gdal::{Dataset, DatasetOptions, GdalOpenFlags};

use crate::paths;

/// Reads `path` with `driver` and no other. `None` if it is no file of that format.
pub fn open_with(driver: &str, path: &Path) -> Option<Dataset> {
    let options = DatasetOptions {
        open_flags: match driver {
            "GTiff" => GdalOpenFlags::GDAL_OF_RASTER,
            _ => GdalOpenFlags::GDAL_OF_VECTOR,
        },
        allowed_drivers: Some(&[driver]),
        ..DatasetOptions::default()
    };
    Dataset::open_ex(paths::real(path).ok()?, options).ok()
}
