//! Opens files with GDAL, which would otherwise take some names and contents for network addresses.

use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

use gdal::{Dataset, DatasetOptions, GdalOpenFlags, vsi};

use super::gdal_errors;
use crate::paths;

/// Reads `path` with `driver` and no other. `None` if it is no file of that format.
pub fn open_with(driver: &str, path: &Path) -> Option<Dataset> {
    open(driver, &paths::real(path).ok()?)
}

/// Lets `read` have the first of `files`, which stand side by side in memory under their extensions.
pub fn open_in_memory<T>(
    driver: &str,
    files: &mut [(&str, Vec<u8>)],
    read: impl FnOnce(&Dataset) -> T,
) -> Option<T> {
    static OPENED: AtomicUsize = AtomicUsize::new(0);
    let number = OPENED.fetch_add(1, Ordering::Relaxed);
    let path = |extension: &str| format!("/vsimem/input{number}/layer.{extension}");
    let (first, mut lent) = (path(files.first()?.0), Vec::new());
    for (extension, bytes) in files {
        lent.push(vsi::create_mem_file_from_ref(path(extension), bytes).ok()?);
    }
    let dataset = open(driver, first.as_ref())?;
    Some(read(&dataset))
}

fn open(driver: &str, path: &Path) -> Option<Dataset> {
    gdal_errors::capture();
    let options = DatasetOptions {
        open_flags: match driver {
            "GTiff" => GdalOpenFlags::GDAL_OF_RASTER,
            _ => GdalOpenFlags::GDAL_OF_VECTOR,
        },
        allowed_drivers: Some(&[driver]),
        ..DatasetOptions::default()
    };
    Dataset::open_ex(path, options).ok()
}
