//! The synthetic sample. `ovimap sample . --force` in a checkout remakes `sample_gis/`.

mod actions;
mod cases;
mod gis_files;
mod neighbourhood;
pub mod savannah;
mod streets;

use std::fs;
use std::path::Path;

use crate::error::{Error, Place, Result};

macro_rules! texts {
    ($($name:literal,)*) => { &[$(($name, include_str!(concat!("../../", $name)))),*] };
}

const TEXTS: &[(&str, &str)] = texts![
    "pipelines/sample.toml",
    "pipelines/lana2011.toml",
    "pipelines/treehole.toml",
    "pipelines/treehole/README.md",
    "pipelines/treehole/bamboo.toml",
    "pipelines/pupal_productivity.toml",
    "pipelines/pupal_uniform.toml",
    "pipelines/pupal_full.toml",
    "pipelines/pupal_fixed_only.toml",
    "pipelines/visits_random.toml",
    "pipelines/visits_productivity.toml",
    "pipelines/visits_hotspot.toml",
    "pipelines/sample_agents.toml",
    "pipelines/sample_control.toml",
    "sample_gis/README.md",
];
/// A folder comes after its parent, so that they can be made in order.
const FOLDERS: [&str; 3] = ["pipelines", "pipelines/treehole", "sample_gis"];

/// Writes `sample_gis/` and `pipelines/` under `dir`. A file that is there and differs may hold
/// the user's edits, so only `force` replaces it.
pub fn write(dir: &Path, force: bool) -> Result<()> {
    let failed = |cause: std::io::Error| Error::write(dir, cause);
    let scratch = tempfile::tempdir().map_err(failed)?;
    generate(scratch.path()).map_err(|cause| Error::write(scratch.path(), cause))?;

    let mut files = Vec::new();
    for folder in FOLDERS {
        for entry in fs::read_dir(scratch.path().join(folder)).map_err(failed)? {
            let entry = entry.map_err(failed)?;
            if !entry.path().is_dir() {
                let bytes = fs::read(entry.path()).map_err(failed)?;
                files.push((dir.join(folder).join(entry.file_name()), bytes));
            }
        }
    }
    let differs = |(path, bytes): &&(_, Vec<u8>)| fs::read(path).is_ok_and(|there| there != *bytes);
    if let Some((path, _)) = files.iter().find(differs).filter(|_| !force) {
        return Err(Place::file(path).error(
            "this file is already there, and differs from the sample's",
            "Choose another folder, or add --force to replace it.",
        ));
    }
    for folder in FOLDERS {
        fs::create_dir_all(dir.join(folder)).map_err(failed)?;
    }
    for (path, bytes) in &files {
        fs::write(path, bytes).map_err(|cause| Error::write(path, cause))?;
    }
    Ok(())
}

fn generate(dir: &Path) -> Result<(), Box<dyn std::error::Error>> {
    for folder in FOLDERS {
        fs::create_dir(dir.join(folder))?;
    }
    for (name, text) in TEXTS {
        fs::write(dir.join(name), text)?;
    }
    savannah::write(&dir.join("pipelines/treehole"))?;
    gis_files::write(&dir.join("sample_gis"))
}
