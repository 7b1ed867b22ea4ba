//! The output folder. Files are made in a hidden folder inside it and take their final names
//! only when all are done, so a run that fails leaves the earlier results as they were.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File, TryLockError};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::manifest::{self, Manifest, Record};
use super::{Map, Product};
use crate::domain::Week;
use crate::error::{Error, Place, Result, plural, some_of};
use crate::input::Intake;

const OWN: &str = ".ovimap";

pub struct Folder {
    root: PathBuf,
    staging: PathBuf,
    staged: Mutex<BTreeSet<Product>>,
    earlier: Manifest,
    /// Those that no run may do without, which `open` found free to write.
    results: Vec<Product>,
    /// The system releases it however the process ends.
    _lock: File,
}

/// What committing will do to the folder.
#[derive(Default)]
pub struct Plan {
    pub written: Vec<Product>,
    /// Not written, because a file of the user's has that name.
    spared: Vec<String>,
    /// From an earlier result that the user has changed to the name that it keeps.
    set_aside: BTreeMap<String, String>,
    stale: Vec<String>,
    kept: Vec<String>,
}

impl Folder {
    /// Claims `root` for a run that will write `results`, unless that would destroy a file that
    /// is not an earlier result.
    pub fn open(root: &Path, results: Vec<Product>, inputs: &[&Path]) -> Result<Self> {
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
        for name in names(&results).chain([manifest::NAME.into()]) {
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
            staged: Mutex::default(),
            earlier: Manifest::read(root).unwrap_or_default(),
            results,
            _lock: lock,
        })
    }

    /// Has `write` make `product` at a temporary path.
    pub fn stage(
        &self,
        product: Product,
        write: impl FnOnce(&Path) -> Result<(), String>,
    ) -> Result<()> {
        self.stage_as(&product.name(), write)?;
        self.staged().insert(product);
        Ok(())
    }

    pub fn stage_bytes(&self, product: Product, bytes: impl AsRef<[u8]>) -> Result<()> {
        self.stage(product, |path| {
            fs::write(path, bytes).map_err(|e| e.to_string())
        })
    }

    fn stage_as(&self, name: &str, write: impl FnOnce(&Path) -> Result<(), String>) -> Result<()> {
        let path = self.staging.join(name);
        create_parent(&path)
            .map_err(|cause| cause.to_string())
            .and_then(|()| write(&path))
            .map_err(|cause| Error::write(&self.root.join(name), cause))
    }

    fn staged(&self) -> MutexGuard<'_, BTreeSet<Product>> {
        self.staged.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn has_staged(&self, product: Product) -> bool {
        self.staged().contains(&product)
    }

    /// Where an earlier run left `product`, and what `run.json` says of that run.
    pub fn earlier(&self, product: Product) -> Option<(PathBuf, &serde_json::Value)> {
        let path = self.root.join(product.name());
        let run = self.earlier.run_of(&product.name())?;
        path.exists().then_some((path, run))
    }

    /// `weeks` are those of the period and its forecast.
    pub fn plan(&self, weeks: &[Week]) -> Plan {
        let mut plan = Plan::default();
        for &product in self.staged().iter() {
            let name = product.name();
            let is_ours = self.results.contains(&product) || self.earlier.files.contains_key(&name);
            if !is_ours && self.root.join(&name).exists() {
                plan.spared.push(name);
                continue;
            }
            if self.is_edited(&name) {
                plan.set_aside.insert(name.clone(), self.free_name(&name));
            }
            plan.written.push(product);
        }

        let written: BTreeSet<String> = names(&plan.written).collect();
        // An observed map is not among them: one that was not redone has lost its readings.
        let of_week = |&week: &Week| {
            let map = Map::Eggs(week);
            [
                Product::Raster(map),
                Product::Style(map),
                Product::Frame(week),
            ]
            .map(Product::name)
        };
        let current: BTreeSet<String> = weeks.iter().flat_map(of_week).collect();
        for name in self
            .earlier
            .files
            .keys()
            .filter(|&name| !written.contains(name))
        {
            if Product::names_a_weekly_file(name) && !current.contains(name) {
                plan.stale
                    .extend((!self.is_edited(name)).then(|| name.clone()));
            } else if self.root.join(name).exists() {
                plan.kept.push(name.clone());
            }
        }
        plan
    }

    fn is_edited(&self, name: &str) -> bool {
        let as_written = self.earlier.sha256.get(name);
        as_written
            .is_some_and(|hash| hash_of(&self.root.join(name)).is_some_and(|now| now != *hash))
    }

    fn free_name(&self, name: &str) -> String {
        let (stem, extension) = name.rsplit_once('.').unwrap_or((name, ""));
        let mut copies = (1..).map(|copy: u64| format!("{stem}.edited-{copy}.{extension}"));
        copies
            .find(|name| !self.root.join(name).exists())
            .unwrap_or_default()
    }

    pub fn commit(&self, plan: &Plan, record: Record) -> Result<()> {
        let hash = |product: &Product| {
            let path = self.staging.join(product.name());
            (
                product.name(),
                product.is_editable().then(|| hash_of(&path)).flatten(),
            )
        };
        let written: Vec<_> = plan.written.iter().map(hash).collect();
        let json = format!("{:#}\n", self.earlier.updated(record, &written, &plan.kept));
        self.stage_as(manifest::NAME, |path| {
            fs::write(path, json).map_err(|e| e.to_string())
        })?;
        for (name, copy) in &plan.set_aside {
            let copy = self.root.join(copy);
            fs::rename(self.root.join(name), &copy).map_err(|cause| Error::write(&copy, cause))?;
        }
        for name in &plan.stale {
            let path = self.root.join(name);
            absent_is_fine(fs::remove_file(&path)).map_err(|cause| Error::write(&path, cause))?;
        }
        for name in names(&plan.written).chain([manifest::NAME.into()]) {
            let path = self.root.join(&name);
            create_parent(&path)
                .and_then(|()| fs::rename(self.staging.join(name), &path))
                .map_err(|cause| Error::write(&path, cause))?;
        }
        Ok(())
    }
}

impl Plan {
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let kept = (!self.kept.is_empty()).then(|| {
            let files = plural(self.kept.len(), "file");
            format!("the folder keeps {files} from an earlier run that this one did not redo; run.json says which.")
        });
        let spared = (!self.spared.is_empty()).then(|| {
            let names = some_of(&self.spared, 3);
            format!("ovimap did not write the folder's {names}, and leaves what is yours. Rename it to get ovimap's own.")
        });
        let set_aside = (!self.set_aside.is_empty()).then(|| {
            let copies = some_of(self.set_aside.values(), 3);
            format!("what you changed since the last run is kept as {copies}.")
        });
        [kept, spared, set_aside].into_iter().flatten()
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        // Whatever stays is removed by the next run.
        let _ = fs::remove_dir_all(&self.staging);
    }
}

fn names(products: &[Product]) -> impl Iterator<Item = String> {
    products.iter().map(|product| product.name())
}

fn hash_of(path: &Path) -> Option<String> {
    Some(Intake::hash(&fs::read(path).ok()?))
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
