//! Tells a file from one that the user has changed or put in its place.

use std::fs::{File, Metadata};
use std::io::{BufRead, BufReader};
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::geopackage;

#[derive(Clone, Deserialize, Serialize)]
pub struct Fingerprint {
    bytes: u64,
    /// Of the bytes.
    #[serde(skip_serializing_if = "Option::is_none")]
    crc32: Option<u32>,
    /// Instead, of the tables of a GeoPackage, whose bytes QGIS alters merely by opening it.
    #[serde(skip_serializing_if = "Option::is_none")]
    tables_crc32: Option<u32>,
}

impl PartialEq for Fingerprint {
    fn eq(&self, other: &Self) -> bool {
        (self.crc32, self.tables_crc32) == (other.crc32, other.tables_crc32)
            && (self.tables_crc32.is_some() || self.bytes == other.bytes)
    }
}

impl Fingerprint {
    pub fn of(path: &Path) -> Option<Self> {
        let bytes = path.metadata().ok().filter(Metadata::is_file)?.len();
        let is_geopackage = path.extension().is_some_and(|kind| kind == "gpkg");
        let tables_crc32 = is_geopackage.then(|| geopackage::checksum(path)).flatten();
        let crc32 = match tables_crc32 {
            None => Some(checksum(path)?),
            Some(_) => None,
        };
        Some(Self {
            bytes,
            crc32,
            tables_crc32,
        })
    }

    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    /// Early folders record only the size of a GeoPackage.
    pub fn is_of_content(&self) -> bool {
        self.crc32.or(self.tables_crc32).is_some()
    }
}

fn checksum(path: &Path) -> Option<u32> {
    let mut file = BufReader::with_capacity(1 << 16, File::open(path).ok()?);
    let mut check = crc32fast::Hasher::new();
    while let part @ [_, ..] = file.fill_buf().ok()? {
        check.update(part);
        let read = part.len();
        file.consume(read);
    }
    Some(check.finalize())
}
