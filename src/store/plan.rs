//! What a finished run does to the files that the folder already has.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use rayon::prelude::*;

use super::folder::{PREVIOUS, STAGING, names};
use super::manifest::{self, Fingerprint, Record};
use super::{Folder, Product, journal};
use crate::error::{Result, plural, some_of};
use crate::output::Map;

#[derive(Default)]
pub struct CommitPlan {
    pub written: Vec<Product>,
    /// Of those, the ones that are there already, byte for byte.
    unchanged: BTreeSet<String>,
    /// Not written, because a file of the user's has that name.
    spared: Vec<String>,
    /// From an earlier result that the user has changed to the name that it keeps.
    set_aside: BTreeMap<String, String>,
    stale: Vec<String>,
    kept: Vec<String>,
}

impl Folder {
    /// `current` are all the maps that the period and its forecast have, made this time or not.
    pub fn plan(&self, current: &[Map]) -> CommitPlan {
        let staged = self.staged();
        let written: BTreeSet<String> = staged.keys().map(|product| product.name()).collect();
        let of_map = |&map: &Map| {
            [Product::Raster(map), Product::Style(map)]
                .into_iter()
                .chain(map.week.map(Product::Frame))
        };
        let current: BTreeSet<String> =
            current.iter().flat_map(of_map).map(Product::name).collect();
        let (stale, kept): (Vec<&String>, Vec<&String>) = (self.earlier.files.keys())
            .filter(|&name| !written.contains(name))
            .partition(|name| Product::names_a_weekly_file(name) && !current.contains(*name));

        let in_question = staged
            .iter()
            .filter(|(_, ready)| !ready.is_in_place)
            .map(|(product, _)| product.name());
        let in_question: Vec<String> = in_question.chain(stale.iter().copied().cloned()).collect();
        let found = |name: String| {
            Fingerprint::of(&self.root.join(&name)).map(|fingerprint| (name, fingerprint))
        };
        let now: BTreeMap<String, Fingerprint> =
            in_question.into_par_iter().filter_map(found).collect();
        let is_edited = |name: &str| {
            self.earlier
                .as_written
                .get(name)
                .zip(now.get(name))
                .is_some_and(|(then, now)| then != now)
        };

        let mut plan = CommitPlan {
            stale: stale
                .into_iter()
                .filter(|name| !is_edited(name) && !self.is_untouchable(name))
                .cloned()
                .collect(),
            kept: kept
                .into_iter()
                .filter(|name| self.root.join(name).exists())
                .cloned()
                .collect(),
            ..CommitPlan::default()
        };
        for (&product, ready) in staged.iter() {
            let name = product.name();
            let is_unlisted = !self.earlier.files.contains_key(&name)
                && self.root.join(&name).symlink_metadata().is_ok();
            if ready.is_in_place
                || ready
                    .fingerprint
                    .as_ref()
                    .is_some_and(|new| new.is_of_content() && now.get(&name) == Some(new))
            {
                plan.unchanged.insert(name);
            } else if (is_unlisted && !self.results.contains(&product))
                || self.is_untouchable(&name)
            {
                plan.spared.push(name);
                continue;
            } else if is_unlisted || is_edited(&name) {
                plan.set_aside.insert(name.clone(), self.free_name(&name));
            }
            // GDAL would show the old map's overviews as the new one's.
            let overviews = format!("{}.ovr", product.name());
            if !plan.unchanged.contains(&product.name())
                && self.root.join(&overviews).is_file()
                && !self.is_untouchable(&overviews)
            {
                plan.set_aside
                    .insert(overviews.clone(), self.free_name(&overviews));
                plan.stale.push(overviews);
            }
            plan.written.push(product);
        }
        plan.spared.sort();
        plan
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

    pub fn commit(&self, plan: &CommitPlan, record: Record) -> Result<()> {
        let written = plan
            .written
            .iter()
            .map(|&product| (product.name(), self.fingerprint_of(product)))
            .collect();
        let json = format!("{:#}\n", self.earlier.updated(record, written, &plan.kept));
        for name in [manifest::NAME, manifest::COPY] {
            self.stage_as(name, |path| fs::write(path, &json))?;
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
        // The old run.json is removed first and the new one installed last, so that neither ever
        // describes a folder that holds files of two runs.
        let mut moves = vec![retire(manifest::NAME)];
        moves.extend(plan.stale.iter().map(|name| retire(name)));
        let changed = names(&plan.written).filter(|name| !plan.unchanged.contains(name));
        moves.extend(changed.flat_map(|name| [retire(&name), install(&name)]));
        moves.extend([
            retire(manifest::COPY),
            install(manifest::COPY),
            install(manifest::NAME),
        ]);
        journal::apply(&self.root, &moves.into_iter().flatten().collect::<Vec<_>>())
    }
}

impl CommitPlan {
    /// Whether the same run again would find the folder as this one leaves it, and say the same.
    pub fn is_repeatable(&self) -> bool {
        self.spared.is_empty() && self.set_aside.is_empty()
    }

    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let kept = (!self.kept.is_empty()).then(|| {
            let files = plural(self.kept.len(), "file");
            format!("the folder keeps {files} from an earlier run that this one did not redo; run.json says which.")
        });
        kept.into_iter().chain(self.warnings_of_own_files())
    }

    /// Of the user's files.
    pub fn warnings_of_own_files(&self) -> impl Iterator<Item = String> {
        let spared = (!self.spared.is_empty()).then(|| {
            let names = some_of(&self.spared, 3);
            format!("ovimap did not write the folder's {names}, and leaves what is yours. Rename it to get ovimap's own.")
        });
        let set_aside = (!self.set_aside.is_empty()).then(|| {
            let copies = some_of(self.set_aside.values(), 3);
            format!("what you changed or added since the last run is kept as {copies}.")
        });
        [spared, set_aside].into_iter().flatten()
    }
}
