//! The files that GDAL, QGIS and SQLite leave beside an output.

use std::path::Path;

/// What they add to `name`.
pub fn suffixes(name: &str) -> &'static [&'static str] {
    match name.rsplit_once('.') {
        Some((_, "tif" | "png")) => &[".aux.xml", ".ovr"],
        Some((_, "gpkg")) => &["-wal", "-shm", "-journal", ".aux.xml"],
        _ => &[],
    }
}

/// Overviews are built on request. An `.aux.xml` mostly holds statistics and a histogram, which QGIS
/// writes unasked, but may hold settings.
pub fn is_users_work(path: &Path) -> bool {
    const SETTINGS: &str = "<SRS <GeoTransform <GCPList <NoDataValue <ColorTable <CategoryNames <GDALRasterAttributeTable";
    let has_settings = |text: String| SETTINGS.split(' ').any(|tag| text.contains(tag));
    match path.extension().and_then(|kind| kind.to_str()) {
        Some("ovr") => true,
        Some("xml") => std::fs::read_to_string(path).is_ok_and(has_settings),
        _ => false,
    }
}
