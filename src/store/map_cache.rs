//! An entry for each finished map: its cache key, its file's fingerprint, and a small copy. A later run
//! with the same key uses the file again, even if this run is killed. The copy also tells it how far an
//! older map has moved.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use half::f16;

use super::Product;
use super::fingerprint::Fingerprint;
use crate::error::{Error, Result};
use crate::output::Map;

/// Version 1 of the output folder has this name.
const FOLDER: &str = ".ovimap/receipts";

#[derive(Clone)]
pub struct CacheEntry(PathBuf);

pub struct CachedMap {
    /// The cache key of its values.
    pub key: String,
    pub fingerprint: Fingerprint,
    pub copy: Vec<f16>,
}

impl CacheEntry {
    /// An entry with another `identity` is of no use, however close its values.
    pub fn new(root: &Path, map: Map, identity: &str) -> Self {
        let name = format!("{}.{identity}", map.stem().replace('/', "+"));
        Self(root.join(FOLDER).join(name))
    }

    pub fn write(&self, key: &str, fingerprint: Option<Fingerprint>, copy: &[f16]) -> Result<()> {
        let copy = bytemuck::cast_slice(copy);
        let head = serde_json::json!([key, fingerprint, crc32fast::hash(copy)]).to_string();
        fs::create_dir_all(self.0.with_file_name(""))
            .and_then(|()| fs::write(&self.0, [head.as_bytes(), b"\n", copy].concat()))
            .map_err(|cause| Error::write(&self.0, cause))
    }

    /// `None` if it is absent, or not whole.
    pub fn read(&self) -> Option<CachedMap> {
        let bytes = fs::read(&self.0).ok()?;
        let (head, copy) = bytes.split_at(bytes.iter().position(|&byte| byte == b'\n')? + 1);
        let (key, fingerprint, check): (_, _, u32) = serde_json::from_slice(head).ok()?;
        let value = |bytes: &[u8; 2]| f16::from_ne_bytes(*bytes);
        (crc32fast::hash(copy) == check).then(|| CachedMap {
            key,
            fingerprint,
            copy: copy.as_chunks().0.iter().map(value).collect(),
        })
    }
}

/// Removes the entries of maps that have been replaced or removed.
pub fn prune(root: &Path, current: &BTreeMap<Map, CacheEntry>) {
    let replaced: BTreeMap<String, &Path> = current
        .iter()
        .map(|(&map, entry)| (Product::Raster(map).name(), &*entry.0))
        .collect();
    let entries = fs::read_dir(root.join(FOLDER)).into_iter().flatten();
    for path in entries.flatten().map(|entry| entry.path()) {
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let name = format!("{}.tif", stem.replace('+', "/"));
        let is_current = replaced.get(&name).map(|own| *own == path);
        if !is_current.unwrap_or_else(|| root.join(&name).exists()) {
            // A failure costs only disk space, so it is not reported.
            let _ = fs::remove_file(path);
        }
    }
}
