//! For each map that was finished: what it was made from, the file that came of it, and a small copy.
//! They let a later run use the file again, even if this one is killed.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use half::f16;

use super::manifest::Print;
use super::{Map, Product};
use crate::error::{Error, Result};

const FOLDER: &str = ".ovimap/receipts";

pub struct Receipt(PathBuf);

impl Receipt {
    pub fn new(root: &Path, map: Map, recipe: &str) -> Self {
        Self(
            root.join(FOLDER)
                .join(format!("{}.{recipe}", map.stem().replace('/', "+"))),
        )
    }

    pub fn write(&self, print: Option<Print>, copy: &[f16]) -> Result<()> {
        let head = format!(
            "{}\n",
            serde_json::json!([print, crc32fast::hash(bytemuck::cast_slice(copy))])
        );
        let written = fs::create_dir_all(self.0.with_file_name("")).and_then(|()| {
            fs::write(
                &self.0,
                [head.as_bytes(), bytemuck::cast_slice(copy)].concat(),
            )
        });
        written.map_err(|cause| Error::write(&self.0, cause))
    }

    /// `None` if it is absent, or not whole.
    pub fn read(&self) -> Option<(Print, Vec<f16>)> {
        let bytes = fs::read(&self.0).ok()?;
        let (head, copy) = bytes.split_at(bytes.iter().position(|&byte| byte == b'\n')? + 1);
        let (print, check): (Print, u32) = serde_json::from_slice(head).ok()?;
        let value = |bytes: &[u8; 2]| f16::from_ne_bytes(*bytes);
        (crc32fast::hash(copy) == check)
            .then(|| (print, copy.as_chunks().0.iter().map(value).collect()))
    }
}

/// Removes those of maps that have been replaced or removed.
pub fn prune(root: &Path, current: &BTreeMap<Map, Receipt>) {
    let replaced: BTreeMap<String, &Path> = current
        .iter()
        .map(|(&map, receipt)| (Product::Raster(map).name(), &*receipt.0))
        .collect();
    for entry in fs::read_dir(root.join(FOLDER))
        .into_iter()
        .flatten()
        .flatten()
    {
        let path = entry.path();
        let name = format!(
            "{}.tif",
            path.file_stem()
                .unwrap_or_default()
                .to_string_lossy()
                .replace('+', "/")
        );
        if replaced
            .get(&name)
            .map_or_else(|| !root.join(&name).exists(), |own| *own != path)
        {
            // One that stays only takes room.
            let _ = fs::remove_file(path);
        }
    }
}
