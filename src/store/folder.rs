//! The output folder. Files are made in a hidden folder inside it and take their final names
//! only when all are done, so a run that fails leaves the earlier results as they were.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

use serde::Deserialize;

use super::Product;
use super::fingerprint::Fingerprint;
use super::in_use;
use super::journal::{self, absent_is_fine};
use super::manifest::{self, Manifest};
use super::summary::EarlierRun;
use crate::error::{Error, Place, Result, some_of};
use crate::paths;

const ELSEWHERE: &str = "Move it away, or choose another folder with --out or output.dir.";
const OWN: &str = ".ovimap";
pub(super) const STAGING: &str = ".ovimap/unfinished";
/// Earlier results, from when they are replaced until all the new ones are in place.
pub(super) const PREVIOUS: &str = ".ovimap/previous";

pub struct Folder {
    pub(super) root: PathBuf,
    staging: PathBuf,
    staged: Mutex<BTreeMap<Product, Ready>>,
    pub(super) earlier: Manifest,
    /// The files that the run cannot do without, which `open` found free to write.
    pub(super) results: Vec<Product>,
    pub(super) inputs: Vec<PathBuf>,
    /// Set when finished work could not take its place, so that the next run can use it.
    keeps_unfinished: AtomicBool,
    /// Keeps a second run out. The system releases it however the process ends.
    _lock: File,
}

/// How a file is compared with what `run.json` says of it.
#[derive(Clone, Copy, PartialEq)]
pub enum Scrutiny {
    Content,
    Size,
}

/// A file that is ready, at its temporary path or already under its final name.
pub(super) struct Ready {
    pub(super) fingerprint: Option<Fingerprint>,
    pub(super) is_in_place: bool,
}

impl Folder {
    /// Claims `root` for a run that will write `results`, unless that would destroy a file that
    /// is not an earlier result. `command` is `None` for the maps'.
    pub fn open(
        root: &Path,
        command: Option<&str>,
        results: Vec<Product>,
        inputs: &[&Path],
    ) -> Result<Self> {
        let inputs = Vec::from_iter(inputs.iter().filter_map(|path| paths::real(path).ok()));
        if root.exists() && !root.is_dir() {
            return Err(Place::file(root).error("the output folder is a file", ELSEWHERE));
        }
        let own = root.join(OWN);
        // Before the lock too, so that a refusal leaves no trace in a stranger's folder.
        if !own.is_dir() {
            refuse_overwriting(root, &results, &inputs, Manifest::read(root)?.is_some())?;
        }

        let failed = |cause| Error::write(root, cause);
        fs::create_dir_all(&own).map_err(failed)?;
        let lock = File::create(own.join("lock")).map_err(failed)?;
        // Some network drives cannot lock at all, which is no reason to refuse them.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            return Err(Error::Busy(root.to_owned()));
        }
        journal::recover(root)?;
        // What a killed run left unfinished stays for now: its maps may be of use.
        absent_is_fine(fs::remove_dir_all(root.join(PREVIOUS))).map_err(failed)?;
        let earlier = Manifest::read(root)?;
        if let Some(other) = earlier
            .as_ref()
            .filter(|earlier| earlier.command.as_deref() != command)
            .filter(|earlier| {
                !(is_part_of_a_run(command) && is_part_of_a_run(earlier.command.as_deref()))
            })
        {
            let other = other.command.as_deref().unwrap_or("run");
            let problem = format!("the folder holds the results of `ovimap {other}`");
            return Err(Place::file(root).error(problem, "Choose another folder with --out."));
        }
        refuse_overwriting(root, &results, &inputs, true)?;
        Ok(Self {
            root: root.to_owned(),
            staging: root.join(STAGING),
            staged: Mutex::default(),
            earlier: earlier.unwrap_or_default(),
            results,
            inputs,
            keeps_unfinished: AtomicBool::default(),
            _lock: lock,
        })
    }

    /// Fails if another program holds an earlier result open, other than those that the run `leaves`.
    pub fn needs_closed(&self, leaves: &[Product]) -> Result<()> {
        let mut at_risk: BTreeSet<String> = self.earlier.files.keys().cloned().collect();
        names(leaves).for_each(|name| _ = at_risk.remove(&name));
        at_risk.extend(names(&self.results).chain([manifest::NAME.into()]));
        self.refuse_in_use(Vec::from_iter(at_risk), false)
    }

    pub(super) fn refuse_in_use(&self, names: Vec<String>, is_finished: bool) -> Result<()> {
        let open = in_use::among(&self.root, names);
        if open.is_empty() {
            return Ok(());
        }
        self.keep_unfinished();
        let paths = open.iter().map(|name| paths::tidied(&self.root.join(name)));
        Err(Error::InUse {
            files: some_of(paths.map(|path| path.display().to_string()), 3),
            is_finished,
        })
    }

    pub(super) fn keep_unfinished(&self) {
        self.keeps_unfinished.store(true, Ordering::Relaxed);
    }

    /// Fails if the disk is known to have less room than `bytes`.
    pub fn needs_room(&self, bytes: u64) -> Result<()> {
        // Some network drives report no size at all.
        match fs4::statvfs(&self.root).map(|disk| (disk.total_space(), disk.available_space())) {
            Ok((1.., free)) if free < bytes => Err(Error::NoRoom {
                path: self.root.clone(),
                free_mb: free / 1_000_000,
                needed_mb: bytes.div_ceil(1_000_000),
            }),
            _ => Ok(()),
        }
    }

    /// Whether the folder is at rest, and has every file as `run.json` says it was written.
    pub fn is_intact(root: &Path, scrutiny: Scrutiny) -> bool {
        let is_free = File::open(root.join(OWN).join("lock"))
            .is_ok_and(|lock| !matches!(lock.try_lock(), Err(TryLockError::WouldBlock)));
        let is_as_written = |(name, fingerprint): (&String, &Fingerprint)| match scrutiny {
            Scrutiny::Content => Fingerprint::of(&root.join(name)).as_ref() == Some(fingerprint),
            Scrutiny::Size => {
                fs::metadata(root.join(name)).is_ok_and(|m| m.len() == fingerprint.bytes())
            }
        };
        let Ok(Some(manifest)) = Manifest::read(root) else {
            return false;
        };
        is_free && !root.join(STAGING).exists() && manifest.as_written.par_iter().all(is_as_written)
    }

    pub fn has_earlier_maps(&self) -> bool {
        !self.earlier.files.is_empty() || self.staging.exists()
    }

    /// Whether an earlier run's `product` is under its final name, and has this `fingerprint`.
    pub fn has_in_place(&self, product: Product, fingerprint: &Fingerprint) -> bool {
        let name = product.name();
        self.earlier.files.contains_key(&name)
            && Fingerprint::of(&self.root.join(name)).as_ref() == Some(fingerprint)
    }

    /// Takes for `product` a file with this `fingerprint`, if an earlier run has left one.
    pub fn adopt(&self, product: Product, fingerprint: &Fingerprint) -> bool {
        let is_in_place = self.has_in_place(product, fingerprint);
        let staged = || Fingerprint::of(&self.staging.join(product.name()));
        let is_found = is_in_place || staged().as_ref() == Some(fingerprint);
        if is_found {
            self.mark_ready(product, Some(fingerprint.clone()), is_in_place);
        }
        is_found
    }

    /// Has `write` make `product` at a temporary path.
    pub fn stage<T, E: Display>(
        &self,
        product: Product,
        write: impl FnOnce(&Path) -> Result<T, E>,
    ) -> Result<T> {
        let written = self.stage_as(&product.name(), write)?;
        let fingerprint = Fingerprint::of(&self.staging.join(product.name()));
        self.mark_ready(product, fingerprint, false);
        Ok(written)
    }

    fn mark_ready(&self, product: Product, fingerprint: Option<Fingerprint>, is_in_place: bool) {
        let ready = Ready {
            fingerprint,
            is_in_place,
        };
        self.staged().insert(product, ready);
    }

    pub fn fingerprint_of(&self, product: Product) -> Option<Fingerprint> {
        self.staged().get(&product)?.fingerprint.clone()
    }

    pub fn stage_bytes(&self, product: Product, bytes: impl AsRef<[u8]>) -> Result<()> {
        self.stage(product, |path| fs::write(path, bytes))
    }

    pub(super) fn stage_as<T, E: Display>(
        &self,
        name: &str,
        write: impl FnOnce(&Path) -> Result<T, E>,
    ) -> Result<T> {
        let (path, shown) = (self.staging.join(name), self.root.join(name));
        let cleared = fs::create_dir_all(path.with_file_name(""))
            .and_then(|()| absent_is_fine(fs::remove_file(&path)));
        cleared.map_err(|cause| Error::write(&shown, cause))?;
        write(&path).map_err(|cause| Error::write(&shown, cause))
    }

    pub(super) fn staged(&self) -> MutexGuard<'_, BTreeMap<Product, Ready>> {
        self.staged.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn has_staged(&self, product: Product) -> bool {
        self.staged().contains_key(&product)
    }

    /// Whether this run or an earlier one has made `product`.
    pub fn will_have(&self, product: Product) -> bool {
        self.has_staged(product) || self.earlier(product).is_some()
    }

    /// Where an earlier run left `product`, and what `run.json` says of that run.
    pub fn earlier(&self, product: Product) -> Option<(PathBuf, EarlierRun)> {
        let path = self.root.join(product.name());
        let run = self.earlier.run_of(&product.name())?;
        path.exists()
            .then(|| (path, EarlierRun::deserialize(run).unwrap_or_default()))
    }

    /// As [`Self::earlier`], unless this run has made it again.
    pub fn kept(&self, product: Product) -> Option<(PathBuf, EarlierRun)> {
        self.earlier(product).filter(|_| !self.has_staged(product))
    }
}

/// Whether `command` is `ovimap run`, or writes some of the same files, so that they can share a folder.
pub(super) fn is_part_of_a_run(command: Option<&str>) -> bool {
    matches!(command, None | Some("bulletin" | "risk"))
}

fn refuse_overwriting(
    root: &Path,
    results: &[Product],
    inputs: &[PathBuf],
    is_ours: bool,
) -> Result<()> {
    for name in names(results).chain([manifest::NAME.into()]) {
        let path = root.join(&name);
        let problem = match paths::real(&path) {
            Ok(real) if inputs.contains(&real) => "the run would overwrite this input",
            Ok(real) if !is_ours || real.is_dir() => {
                "the run would overwrite this file, which ovimap did not write"
            }
            _ => continue,
        };
        return Err(Place::file(&path).error(problem, ELSEWHERE));
    }
    Ok(())
}

impl Drop for Folder {
    fn drop(&mut self) {
        // An open journal still needs them. Whatever stays is removed by the next run.
        if !journal::is_open(&self.root) {
            let _ = fs::remove_dir_all(self.root.join(PREVIOUS));
            if !*self.keeps_unfinished.get_mut() {
                let _ = fs::remove_dir_all(self.root.join(STAGING));
            }
        }
    }
}

pub(super) fn names(products: &[Product]) -> impl Iterator<Item = String> {
    products.iter().map(|product| product.name())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_larger_than_the_disk_are_refused() {
        let root = tempfile::tempdir().unwrap();
        let folder = Folder::open(root.path(), None, Vec::new(), &[]).unwrap();
        assert!(folder.needs_room(1).is_ok());
        assert!(matches!(
            folder.needs_room(u64::MAX / 2),
            Err(Error::NoRoom { .. })
        ));
    }
}
