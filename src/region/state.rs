//! A batch of the towns of one pipeline.

use std::collections::HashSet;
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use super::{folders, result, town};
use crate::cluster::batch::{Batch, Entry, Status};
use crate::config::{Settings, TownFile};
use crate::error::{Error, Result};
use crate::input::Intake;
use crate::input::towns::Split;
use crate::output::{Region, RiskResults};
use crate::progress::Progress;
use crate::store::Overview;

/// In the output folder: each town's pipeline file and its parts of the inputs, and each town's results.
const INPUTS: &str = ".ovimap-towns";
const RESULTS: &str = "towns";

/// `by` is the column that tells the towns apart. Returns those that have counts, and all of them.
pub fn run_state(
    batch: &Batch,
    settings: &Settings,
    overrides: &[String],
    by: &str,
    intake: &mut Intake,
    progress: &dyn Progress,
) -> Result<(Vec<Entry>, Region)> {
    progress.begin("Reading the inputs", 1);
    let split = Split::read(&settings.study, by, intake)?;
    let (root, overview) = (&settings.out, Overview::open(&settings.out, intake)?);
    let counted = Vec::from_iter((0..split.towns.len()).filter(|&town| split.has_counts(town)));
    let statuses = Inputs::new(root, &split, TownFile::of_state(settings, overrides)?)?
        .write(&counted, batch, progress)?;
    let (towns, crs, cases) = split.into_overview();
    let entries = batch.run(statuses, ("town", true), progress)?;

    progress.begin("Writing the overview", 1);
    let risk = cases.as_ref().map(RiskResults::new);
    let result = |(index, town)| {
        let mut own = result::of(
            town,
            counted.binary_search(&index).ok().map(|at| &entries[at]),
            root,
        );
        own.cases = risk.as_ref().map(|risk| risk.digest_of(index));
        own
    };
    let region = Region::new(towns.into_iter().enumerate().map(result).collect(), crs);
    overview.write(&region, risk.as_ref(), settings, intake)?;
    Ok((entries, region))
}

struct Inputs<'a> {
    root: &'a Path,
    split: &'a Split,
    state: TownFile,
    /// The files of [`INPUTS`] that some town reads.
    in_use: HashSet<OsString>,
}

impl<'a> Inputs<'a> {
    fn new(root: &'a Path, split: &'a Split, mut state: TownFile) -> Result<Self> {
        fs::create_dir_all(root.join(INPUTS)).map_err(|cause| Error::write(root, cause))?;
        if let Some(cases) = &split.cases {
            state.set("cases.until", cases.until.to_string());
            state.set(
                "cases.incomplete_weeks",
                cases.whole.counts.incomplete_weeks as i64,
            );
        }
        Ok(Self {
            root,
            split,
            state,
            in_use: HashSet::new(),
        })
    }

    fn path(&self, name: &str) -> PathBuf {
        self.root.join(INPUTS).join(name)
    }

    /// A file that would not change is left alone, since a town of an interrupted call may still be reading it.
    fn put(&self, name: &str, bytes: &[u8]) -> Result<()> {
        match self.path(name) {
            path if fs::read(&path).is_ok_and(|own| own == bytes) => Ok(()),
            path => fs::write(&path, bytes).map_err(|cause| Error::write(&path, cause)),
        }
    }

    fn status(&mut self, town: usize, folder: &str, batch: &Batch) -> Result<Status> {
        let (mut file, extracts, name) = (
            self.state.clone(),
            self.split.extracts(town)?,
            format!("{folder}.toml"),
        );
        for (key, extract) in &extracts {
            file.set_path(key, extract.as_ref().map(|own| own.name.as_ref()));
            self.in_use
                .extend(extract.as_ref().map(|own| own.name.clone().into()));
        }
        file.set("report.title", self.split.towns[town].label());
        file.set("output.dir", format!("../{RESULTS}/{folder}"));
        self.put(&name, file.text().as_bytes())?;
        let mut status = match Settings::load(&self.path(&name), &[], None, &mut Intake::default())
        {
            Ok(settings) => batch.status(settings, town::COMMAND, town::COMMAND, Vec::new()),
            Err(error) => Status::refused(error.on_one_line()),
        };
        self.in_use.insert(name.into());
        if let Status::Waiting(..) = status {
            extracts
                .iter()
                .flat_map(|own| &own.1)
                .try_for_each(|own| self.put(&own.name, &own.bytes))?;
        }
        if let Status::Waiting(out, _) | Status::Unchanged(out) = &mut status {
            *out = self.root.join(RESULTS).join(folder);
        }
        Ok(status)
    }

    /// Of each of the `towns`, with its name.
    fn write(
        mut self,
        towns: &[usize],
        batch: &Batch,
        progress: &dyn Progress,
    ) -> Result<Vec<(String, Status)>> {
        let (folders, mut all) = (folders::of(&self.split.towns), Vec::new());
        progress.begin("Splitting the inputs", towns.len());
        for &town in towns {
            all.push((
                self.split.towns[town].label().to_owned(),
                self.status(town, &folders[town], batch)?,
            ));
            progress.step();
        }
        let failed = |cause| Error::write(&self.path(""), cause);
        for entry in fs::read_dir(self.path("")).map_err(failed)?.flatten() {
            if !self.in_use.contains(&entry.file_name()) {
                fs::remove_file(entry.path()).map_err(failed)?;
            }
        }
        Ok(all)
    }
}
