//! The output folder. Files are made in a hidden folder inside it and take their final names
//! only when all are done, so a run that fails leaves the earlier results as they were.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::journal::{self, absent_is_fine};
use super::manifest::{self, Manifest, Print, Record};
use super::{Map, Product};
use crate::domain::Week;
use crate::error::{Error, Place, Result, plural, some_of};

const ELSEWHERE: &str = "Move it away, or choose another folder with --out or output.dir.";
const OWN: &str = ".ovimap";
const STAGING: &str = ".ovimap/unfinished";
/// Earlier results, from when they are replaced until all the new ones are in place.
const PREVIOUS: &str = ".ovimap/previous";

pub struct Folder {
    root: PathBuf,
    staging: PathBuf,
    staged: Mutex<BTreeSet<Product>>,
    earlier: Manifest,
    /// Those that no run may do without, which `open` found free to write.
    results: Vec<Product>,
    inputs: Vec<PathBuf>,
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
        let inputs: Vec<PathBuf> = inputs
            .iter()
            .filter_map(|path| path.canonicalize().ok())
            .collect();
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
        clear_leftovers(root).map_err(failed)?;
        let earlier = Manifest::read(root)?;
        refuse_overwriting(root, &results, &inputs, true)?;
        Ok(Self {
            root: root.to_owned(),
            staging: root.join(STAGING),
            staged: Mutex::default(),
            earlier: earlier.unwrap_or_default(),
            results,
            inputs,
            _lock: lock,
        })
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

    pub fn staged_bytes(&self, product: Product) -> u64 {
        self.staging
            .join(product.name())
            .metadata()
            .map_or(0, |about| about.len())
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
            let path = self.root.join(&name);
            if (!is_ours && path.symlink_metadata().is_ok()) || self.is_untouchable(&name) {
                plan.spared.push(name);
                continue;
            }
            let is_unlisted = !self.earlier.files.contains_key(&name) && path.exists();
            if is_unlisted || self.is_edited(&name) {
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
                let is_as_written = !self.is_edited(name) && !self.is_untouchable(name);
                plan.stale.extend(is_as_written.then(|| name.clone()));
            } else if self.root.join(name).exists() {
                plan.kept.push(name.clone());
            }
        }
        plan
    }

    fn is_edited(&self, name: &str) -> bool {
        self.earlier.is_edited(&self.root, name)
    }

    fn is_untouchable(&self, name: &str) -> bool {
        let real = self.root.join(name).canonicalize();
        real.is_ok_and(|real| real.is_dir() || self.inputs.contains(&real))
    }

    fn free_name(&self, name: &str) -> String {
        let (stem, extension) = name.rsplit_once('.').unwrap_or((name, ""));
        let mut copies = (1..).map(|copy: u64| format!("{stem}.edited-{copy}.{extension}"));
        copies
            .find(|name| !self.root.join(name).exists())
            .unwrap_or_default()
    }

    pub fn commit(&self, plan: &Plan, record: Record) -> Result<()> {
        let print = |name: String| (name.clone(), Print::of(&self.staging.join(name)));
        let written = names(&plan.written).map(print).collect();
        let json = format!("{:#}\n", self.earlier.updated(record, written, &plan.kept));
        for name in [manifest::NAME, manifest::COPY] {
            self.stage_as(name, |path| {
                fs::write(path, &json).map_err(|e| e.to_string())
            })?;
        }

        let retire = |name: &str| {
            let to = plan
                .set_aside
                .get(name)
                .cloned()
                .unwrap_or_else(|| format!("{PREVIOUS}/{name}"));
            self.root
                .join(name)
                .symlink_metadata()
                .is_ok()
                .then(|| (name.to_owned(), to))
        };
        let install = |name: &str| Some((format!("{STAGING}/{name}"), name.to_owned()));
        // run.json goes first and comes last, so that it never vouches for a mix of two runs.
        let mut moves = vec![retire(manifest::NAME)];
        moves.extend(plan.stale.iter().map(|name| retire(name)));
        moves.extend(names(&plan.written).flat_map(|name| [retire(&name), install(&name)]));
        moves.extend([
            retire(manifest::COPY),
            install(manifest::COPY),
            install(manifest::NAME),
        ]);
        journal::apply(&self.root, &moves.into_iter().flatten().collect::<Vec<_>>())
    }
}

fn refuse_overwriting(
    root: &Path,
    results: &[Product],
    inputs: &[PathBuf],
    is_ours: bool,
) -> Result<()> {
    for name in names(results).chain([manifest::NAME.into()]) {
        let path = root.join(&name);
        let problem = match path.canonicalize() {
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

fn clear_leftovers(root: &Path) -> std::io::Result<()> {
    [STAGING, PREVIOUS]
        .iter()
        .try_for_each(|name| absent_is_fine(fs::remove_dir_all(root.join(name))))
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
            format!("what you changed or added since the last run is kept as {copies}.")
        });
        [kept, spared, set_aside].into_iter().flatten()
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        // An open journal still needs them. Whatever stays is removed by the next run.
        if !journal::is_open(&self.root) {
            let _ = clear_leftovers(&self.root);
        }
    }
}

fn names(products: &[Product]) -> impl Iterator<Item = String> {
    products.iter().map(|product| product.name())
}

fn create_parent(path: &Path) -> std::io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_larger_than_the_disk_are_refused() {
        let root = tempfile::tempdir().unwrap();
        let folder = Folder::open(root.path(), Vec::new(), &[]).unwrap();
        assert!(folder.needs_room(1).is_ok());
        assert!(matches!(
            folder.needs_room(u64::MAX / 2),
            Err(Error::NoRoom { .. })
        ));
    }
}
