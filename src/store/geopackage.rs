//! What a GeoPackage holds, whatever its bytes are.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use gdal::Dataset;
use gdal::vector::LayerAccess;
use gdal::vector::sql::Dialect;

use crate::gis::{self, gdal_errors};

/// Indexes, extents, counts and times follow from the other tables, and GDAL may refresh them unasked.
const TABLES: &str = "SELECT name, sql FROM sqlite_master WHERE type IN ('table', 'view') \
    AND name NOT GLOB 'rtree_*' AND name NOT GLOB 'sqlite_*' \
    AND name NOT IN ('gpkg_contents', 'gpkg_ogr_contents', 'gpkg_extensions') ORDER BY name";

/// SQLite's write-ahead log, where edits that QGIS has saved wait until it closes the file.
fn log_of(path: &Path) -> PathBuf {
    path.with_extension("gpkg-wal")
}

/// Of every table's definition and rows. `None` if GDAL cannot read them.
pub fn checksum(path: &Path) -> Option<u32> {
    // Even to read a file that is in use, SQLite writes beside it.
    let folder = tempfile::tempdir().ok()?;
    let copy = folder.path().join("copy.gpkg");
    fs::copy(path, &copy).ok()?;
    if log_of(path).is_file() {
        fs::copy(log_of(path), log_of(&copy)).ok()?;
    }
    let dataset = gis::open_with("GPKG", &copy)?;
    let checked = gdal_errors::checked(|| {
        let mut check = crc32fast::Hasher::new();
        let mut tables = Vec::new();
        each_row(&dataset, TABLES, |row| tables.push(row))?;
        for table in tables {
            check.update(table.concat().as_bytes());
            let [name, definition] = &table[..] else {
                continue;
            };
            if !definition.starts_with("CREATE TABLE") {
                continue;
            }
            let mut columns = Vec::new();
            let query = format!(
                "SELECT name FROM pragma_table_info('{}')",
                name.replace('\'', "''")
            );
            each_row(&dataset, &query, |row| {
                columns.push(format!("quote({})", quoted(&row.concat())))
            })?;
            let query = format!("SELECT {} FROM {}", columns.join(", "), quoted(name));
            each_row(&dataset, &query, |row| {
                check.update(row.join(",").as_bytes())
            })?;
        }
        Ok(check.finalize())
    });
    checked.ok()
}

fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

fn each_row(
    dataset: &Dataset,
    query: &str,
    mut take: impl FnMut(Vec<String>),
) -> gdal::errors::Result<()> {
    let Some(mut rows) = dataset.execute_sql(query, None, Dialect::DEFAULT)? else {
        return Ok(());
    };
    let columns = rows.defn().fields().count();
    for row in rows.features() {
        let text = |column| row.field_as_string(column).map(Option::unwrap_or_default);
        take((0..columns).map(text).collect::<Result<_, _>>()?);
    }
    Ok(())
}

/// For a file whose content was not recorded: whether it may have been edited. SQLite counts a file's
/// transactions, and one that was never touched has no more than a `fresh` one.
pub fn was_written_again(path: &Path, fresh: &Path) -> bool {
    let transactions = |path: &Path| {
        let mut header = [0; 28];
        File::open(path).ok()?.read_exact(&mut header).ok()?;
        header.last_chunk().copied().map(u32::from_be_bytes)
    };
    log_of(path).metadata().is_ok_and(|log| log.len() > 0)
        || transactions(path) > transactions(fresh)
}
