//! What a finished run does to the files that the folder already has.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use rayon::prelude::*;

use super::fingerprint::Fingerprint;
use super::folder::{PREVIOUS, STAGING, names};
use super::manifest::{self, Record};
use super::{Folder, Product, geopackage, journal, sidecars};
use crate::error::{Result, plural, some_of};
use crate::output::{Map, MapKind};
use crate::paths;

#[derive(Default)]
pub struct CommitPlan {
    pub written: Vec<Product>,
    /// Of those, the ones that are there already, with the same content.
    unchanged: BTreeSet<String>,
    /// Not written, because a file of the user's has that name.
    spared: Vec<String>,
    /// Earlier results that the user has changed, each with the new name that it is kept under.
    set_aside: BTreeMap<String, String>,
    /// The sidecars of those, likewise.
    following: BTreeMap<String, String>,
    /// Earlier results of weeks that have left the period, or of a model no longer in use, which are removed.
    stale: Vec<String>,
    /// Earlier results that this run did not make again.
    kept: Vec<String>,
    /// How many of those it did not check either.
    unchecked: usize,
}

impl Folder {
    /// `current` are all the maps that the period and its forecast have, made this time or not.
    /// The `checked` ones are known to agree with this run. Without `current`, all earlier maps stay.
    pub fn plan(&self, current: Option<&[Map]>, checked: &[Map]) -> CommitPlan {
        let staged = self.staged();
        let written: BTreeSet<String> = staged.keys().map(|product| product.name()).collect();
        let files_of = |maps: &[Map]| {
            let files = |&map: &Map| {
                let frame = map.week.map(Product::Frame);
                [Product::Raster(map), Product::Style(map)]
                    .into_iter()
                    .chain(frame)
            };
            BTreeSet::from_iter(maps.iter().flat_map(files).map(Product::name))
        };
        let (in_period, checked) = (current.map(files_of), files_of(checked));
        // A picture that is not drawn again would go on showing the map that is replaced.
        let mut outdated = BTreeSet::new();
        for (product, _) in staged.iter().filter(|(_, ready)| !ready.is_in_place) {
            if let Product::Raster(Map {
                kind: MapKind::Eggs | MapKind::Observed,
                week: Some(week),
            }) = *product
            {
                outdated.extend([Product::Frame(week), Product::Animation].map(Product::name));
            }
        }
        // The space-time model's table would contradict those of a run with a fixed pattern.
        if current.is_some_and(|maps| maps.iter().all(|map| map.kind != MapKind::LastingLow)) {
            outdated.insert(Product::TrapWeeks.name());
        }
        let superseded = Product::OPTIONAL
            .iter()
            .filter(|(main, _)| staged.contains_key(main));
        outdated.extend(superseded.map(|(_, optional)| optional.name()));
        outdated.extend(
            Product::RISK_FILES
                .map(str::to_owned)
                .into_iter()
                .filter(|_| {
                    [Product::Report, Product::Named(Product::INDEX)]
                        .iter()
                        .any(|page| staged.contains_key(page))
                }),
        );
        let is_stale = |name: &String| {
            outdated.contains(name)
                || (Product::belongs_to_a_map(name)
                    && in_period
                        .as_ref()
                        .is_some_and(|names| !names.contains(name)))
        };
        let earlier = self.earlier.files.keys().cloned();
        let (mut stale, mut kept): (Vec<String>, Vec<String>) = earlier
            .filter(|name| !written.contains(name))
            .partition(is_stale);

        // Only files that are to be replaced or removed need to be read.
        let replacing = staged.iter().filter(|(_, ready)| !ready.is_in_place);
        let mut at_risk = stale.clone();
        at_risk.extend(replacing.map(|(product, _)| product.name()));
        let found = |name: String| Fingerprint::of(&self.root.join(&name)).map(|now| (name, now));
        let now: BTreeMap<_, _> = at_risk.into_par_iter().filter_map(found).collect();
        let is_edited = |name: &str| {
            let both = self.earlier.as_written.get(name).zip(now.get(name));
            both.is_some_and(|(then, now)| match then.is_of_content() {
                true => then != now,
                false => {
                    then.bytes() != now.bytes()
                        || geopackage::was_written_again(
                            &self.root.join(name),
                            &self.root.join(STAGING).join(name),
                        )
                }
            })
        };
        stale.retain(|name| !is_edited(name) && !self.is_untouchable(name));
        kept.retain(|name| self.root.join(name).exists());

        let mut plan = CommitPlan {
            unchecked: kept.iter().filter(|&name| !checked.contains(name)).count(),
            stale,
            kept,
            ..CommitPlan::default()
        };
        for name in plan.stale.clone() {
            self.plan_sidecars(&name, &mut plan);
        }
        for (&product, ready) in staged.iter() {
            let name = product.name();
            let is_unlisted = !self.earlier.files.contains_key(&name) && self.has_entry(&name);
            let new = ready.fingerprint.as_ref();
            let is_optional = !self.results.contains(&product);
            if ready.is_in_place || (new.is_some() && new == now.get(&name)) {
                plan.unchanged.insert(name);
            } else if (is_unlisted && is_optional) || self.is_untouchable(&name) {
                plan.spared.push(name);
                continue;
            } else {
                if is_unlisted || is_edited(&name) {
                    plan.set_aside.insert(name.clone(), self.free_name(&name));
                }
                self.plan_sidecars(&name, &mut plan);
            }
            plan.written.push(product);
        }
        plan.spared.sort();
        plan
    }

    /// The files that other programs left beside `name`, which is about to be replaced or removed. They would
    /// be taken for the new file's, so they follow the old one, unless they hold work of the user's.
    fn plan_sidecars(&self, name: &str, plan: &mut CommitPlan) {
        for suffix in sidecars::suffixes(name) {
            let sidecar = format!("{name}{suffix}");
            let path = self.root.join(&sidecar);
            if !path.is_file() || self.is_untouchable(&sidecar) {
                continue;
            }
            match plan.set_aside.get(name) {
                Some(copy) => {
                    _ = plan
                        .following
                        .insert(sidecar.clone(), format!("{copy}{suffix}"))
                }
                None if sidecars::is_users_work(&path) => {
                    plan.set_aside
                        .insert(sidecar.clone(), self.free_name(&sidecar));
                }
                None => {}
            }
            plan.stale.push(sidecar);
        }
    }

    /// Also true of a link to nothing.
    fn has_entry(&self, name: &str) -> bool {
        self.root.join(name).symlink_metadata().is_ok()
    }

    /// A folder, or one of the run's inputs.
    fn is_untouchable(&self, name: &str) -> bool {
        let real = paths::real(&self.root.join(name));
        real.is_ok_and(|real| real.is_dir() || self.inputs.contains(&real))
    }

    fn free_name(&self, name: &str) -> String {
        let (stem, extension) = name.rsplit_once('.').unwrap_or((name, ""));
        let mut copies = (1..).map(|copy: u64| format!("{stem}.edited-{copy}.{extension}"));
        let is_free = |name: &String| {
            let mut suffixes = sidecars::suffixes(name).iter().chain(&[""]);
            suffixes.all(|suffix| !self.has_entry(&format!("{name}{suffix}")))
        };
        copies.find(is_free).unwrap_or_default()
    }

    pub fn commit(&self, plan: &CommitPlan, record: Record) -> Result<()> {
        let listed = |&product: &Product| (product.name(), self.fingerprint_of(product));
        let written = plan.written.iter().map(listed).collect();
        let json = format!("{:#}\n", self.earlier.updated(record, written, &plan.kept));
        for name in [manifest::NAME, manifest::COPY] {
            self.stage_as(name, |path| fs::write(path, &json))?;
        }

        let retire = |name: &str| {
            let aside = plan
                .set_aside
                .get(name)
                .or(plan.following.get(name))
                .cloned();
            let to = aside.unwrap_or_else(|| format!("{PREVIOUS}/{name}"));
            self.has_entry(name).then(|| (name.to_owned(), to))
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
        let moves: Vec<_> = moves.into_iter().flatten().collect();
        let leaving = moves.iter().map(|(from, _)| from.clone());
        let leaving = leaving.filter(|name| !name.starts_with(STAGING));
        self.refuse_in_use(leaving.collect(), true)?;
        journal::apply(&self.root, &moves).inspect_err(|_| self.keep_unfinished())
    }
}

impl CommitPlan {
    /// Whether the same run again would find the folder as this one leaves it, and say the same.
    pub fn is_repeatable(&self) -> bool {
        self.spared.is_empty() && self.set_aside.is_empty()
    }

    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let kept = (self.unchecked > 0).then(|| {
            let files = plural(self.unchecked, "file");
            format!("the folder keeps {files} from an earlier run that this one did not redo; run.json says which.")
        });
        kept.into_iter().chain(self.warnings_of_own_files())
    }

    /// Only those about files that the user has added or changed.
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
