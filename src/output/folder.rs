//! The output folder. Files are made in a hidden folder inside it and take their final names
//! only when all are done, so a run that fails leaves the earlier results as they were.

use std::fs::{self, File, TryLockError};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::Product;
use super::manifest::{self, Manifest, Record};
use crate::domain::Week;
use crate::error::{Error, Place, Result};

const OWN: &str = ".ovimap";

pub struct Folder {
    root: PathBuf,
    staging: PathBuf,
    earlier: Manifest,
    /// The system releases it however the process ends.
    _lock: File,
}

impl Folder {
    /// Claims `root` for a run that will write `products`, unless that would destroy a file that
    /// is not an earlier result.
    pub fn open(root: &Path, products: &[Product], inputs: &[&Path]) -> Result<Self> {
        let own = root.join(OWN);
        let is_ours = own.is_dir() || Manifest::read(root).is_some();
        let inputs: Vec<PathBuf> = inputs
            .iter()
            .filter_map(|path| path.canonicalize().ok())
            .collect();
        let mend = "Choose another folder with --out or output.dir.";
        if root.exists() && !root.is_dir() {
            return Err(Place::file(root).error("the output folder is a file", mend));
        }
        for name in products
            .iter()
            .map(|product| product.name())
            .chain([manifest::NAME.into()])
        {
            let path = root.join(name);
            let problem = match path.canonicalize() {
                Ok(real) if inputs.contains(&real) => "the run would overwrite this input",
                Ok(_) if !is_ours => {
                    "the run would overwrite this file, which ovimap did not write"
                }
                _ => continue,
            };
            return Err(Place::file(&path).error(problem, mend));
        }

        let failed = |cause| Error::write(root, cause);
        fs::create_dir_all(&own).map_err(failed)?;
        let lock = File::create(own.join("lock")).map_err(failed)?;
        // Some network drives cannot lock at all, which is no reason to refuse them.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            return Err(Error::Busy(root.to_owned()));
        }
        let staging = own.join("unfinished");
        absent_is_fine(fs::remove_dir_all(&staging)).map_err(failed)?;
        Ok(Self {
            root: root.to_owned(),
            staging,
            earlier: Manifest::read(root).unwrap_or_default(),
            _lock: lock,
        })
    }

    /// Has `write` make `product` at a temporary path.
    pub fn stage(
        &self,
        product: Product,
        write: impl FnOnce(&Path) -> Result<(), String>,
    ) -> Result<()> {
        self.stage_as(&product.name(), write)
    }

    fn stage_as(&self, name: &str, write: impl FnOnce(&Path) -> Result<(), String>) -> Result<()> {
        let path = self.staging.join(name);
        create_parent(&path)
            .map_err(|cause| cause.to_string())
            .and_then(|()| write(&path))
            .map_err(|cause| Error::write(&self.root.join(name), cause))
    }

    /// Earlier files that this run neither replaces nor outdates.
    pub fn kept(&self, products: &[Product], weeks: &[Week]) -> impl Iterator<Item = &String> {
        let written = names(products);
        let stale = self.stale(products, weeks);
        self.earlier.files.keys().filter(move |name| {
            !written.contains(name) && !stale.contains(name) && self.root.join(name).exists()
        })
    }

    /// Earlier weekly maps whose week has left the period and its forecast, or has lost its readings.
    fn stale(&self, products: &[Product], weeks: &[Week]) -> Vec<&String> {
        let mut current = names(products);
        current.extend(weeks.iter().map(|&week| Product::Eggs(week).name()));
        let is_stale =
            |name: &&String| Product::names_a_weekly_map(name) && !current.contains(name);
        self.earlier.files.keys().filter(is_stale).collect()
    }

    pub fn commit(&self, products: &[Product], weeks: &[Week], record: Record) -> Result<()> {
        let mut written = names(products);
        let kept: Vec<&String> = self.kept(products, weeks).collect();
        let json = format!("{:#}\n", self.earlier.updated(record, &written, &kept));
        self.stage_as(manifest::NAME, |path| {
            fs::write(path, json).map_err(|e| e.to_string())
        })?;
        for name in self.stale(products, weeks) {
            let path = self.root.join(name);
            absent_is_fine(fs::remove_file(&path)).map_err(|cause| Error::write(&path, cause))?;
        }
        written.push(manifest::NAME.into());
        for name in written {
            let path = self.root.join(&name);
            create_parent(&path)
                .and_then(|()| fs::rename(self.staging.join(name), &path))
                .map_err(|cause| Error::write(&path, cause))?;
        }
        Ok(())
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        // Whatever stays is removed by the next run.
        let _ = fs::remove_dir_all(&self.staging);
    }
}

fn names(products: &[Product]) -> Vec<String> {
    products.iter().map(|product| product.name()).collect()
}

fn create_parent(path: &Path) -> std::io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)
}

fn absent_is_fine(removal: std::io::Result<()>) -> std::io::Result<()> {
    removal.or_else(|cause| {
        if cause.kind() == ErrorKind::NotFound {
            Ok(())
        } else {
            Err(cause)
        }
    })
}
