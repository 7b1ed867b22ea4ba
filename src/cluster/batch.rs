//! Many pipelines, of which those that have changed are run, and one table of how they went.

use std::ffi::OsString;
use std::fmt::Debug;
use std::path::{Path, PathBuf};

use super::process::{Ended, Task, run_here};
use super::slurm::{self, Slurm};
use crate::config::Settings;
use crate::error::{Error, Place, Result, plural};
use crate::indices::{Digest, Trend};
use crate::output::sheet::{Cell, Table};
use crate::progress::Progress;
use crate::store::{LastRun, RunSummary, Scrutiny};

const HEADERS: [&str; 9] = [
    "pipeline", "status", "traps", "weeks", "latest", "eggs", "trend", "warnings", "result",
];
const SLURM_FOLDER: &str = ".ovimap-batch";

pub struct Batch {
    force: bool,
    /// For this machine, in all.
    threads: usize,
    slurm: Option<Slurm>,
}

pub enum Status {
    /// With its output folder, as the next two.
    Waiting(PathBuf, Task),
    Done(PathBuf),
    Unchanged(PathBuf),
    Failed {
        is_bad_input: bool,
        why: String,
    },
}

pub struct Entry {
    pub name: String,
    pub status: Status,
    pub summary: Option<RunSummary>,
}

impl Batch {
    /// `sbatch` has the options for Slurm, if the pipelines are to run there.
    pub fn open(
        force: bool,
        threads: Option<u16>,
        sbatch: Option<Vec<String>>,
        progress: &dyn Progress,
    ) -> Result<Self> {
        Ok(Self {
            force,
            threads: threads.map_or_else(rayon::current_num_threads, usize::from),
            slurm: sbatch
                .map(|options| Slurm::open(SLURM_FOLDER.as_ref(), options, progress))
                .transpose()?,
        })
    }

    /// Waiting for `command` with these `flags`, unless it would repeat the last run of this `kind`.
    pub fn status(
        &self,
        settings: Settings,
        kind: impl Debug,
        command: &str,
        flags: Vec<OsString>,
    ) -> Status {
        // Checking every map's content would load a cluster's shared login node.
        let scrutiny = if self.slurm.is_some() {
            Scrutiny::Size
        } else {
            Scrutiny::Content
        };
        if !self.force && LastRun::repeated_by(&settings, kind, scrutiny).is_some() {
            return Status::Unchanged(settings.out);
        }
        // With `./`, a name that starts with a dash is no option.
        let path = settings.study.path;
        let is_dashed = path.as_os_str().as_encoded_bytes().starts_with(b"-");
        let task = [
            command.into(),
            if is_dashed {
                Path::new(".").join(path).into()
            } else {
                path.into()
            },
        ];
        Status::Waiting(
            settings.out,
            task.into_iter()
                .chain(flags)
                .chain(self.force.then(|| "--force".into()))
                .collect(),
        )
    }

    /// Runs those that wait. Small ones keep few threads busy, so they go `side_by_side`; otherwise each has all
    /// the threads and all the memory.
    pub fn run(
        &self,
        mut all: Vec<(String, Status)>,
        (noun, side_by_side): (&str, bool),
        progress: &dyn Progress,
    ) -> Result<Vec<Entry>> {
        let task = |(_, status): &(String, Status)| match status {
            Status::Waiting(_, task) => Some(task.clone()),
            _ => None,
        };
        let mut tasks = Vec::from_iter(all.iter().filter_map(task));
        if !tasks.is_empty() {
            progress.begin(&format!("Running the {noun}s"), tasks.len());
            let ended = match &self.slurm {
                Some(slurm) => slurm.run(&tasks, progress)?,
                None => {
                    let abreast = if side_by_side {
                        self.threads.min(tasks.len())
                    } else {
                        1
                    };
                    tasks.iter_mut().for_each(|task| {
                        task.push(format!("--threads={}", self.threads / abreast).into())
                    });
                    run_here(&tasks, abreast, progress)?
                }
            };
            let waiting = all
                .iter_mut()
                .filter(|own| matches!(own.1, Status::Waiting(..)));
            waiting
                .zip(&ended)
                .for_each(|(own, ended)| own.1.end(ended));
            if self.slurm.is_some() {
                slurm::wait_for_disk(|| all.iter().all(|own| own.1.has_arrived()));
            }
        }
        let entry = |(name, status): (String, Status)| Entry {
            summary: status.folder().and_then(RunSummary::read),
            name,
            status,
        };
        Ok(all.into_iter().map(entry).collect())
    }
}

impl Status {
    pub fn refused(why: String) -> Self {
        Self::Failed {
            is_bad_input: true,
            why,
        }
    }

    pub fn folder(&self) -> Option<&Path> {
        match self {
            Self::Done(out) | Self::Waiting(out, _) | Self::Unchanged(out) => Some(out),
            Self::Failed { .. } => None,
        }
    }

    fn end(&mut self, ended: &Ended) {
        if let Self::Waiting(out, _) = self {
            *self = ended
                .failure()
                .map_or(Self::Done(out.clone()), |why| Self::Failed {
                    is_bad_input: ended.status == Some(2),
                    why,
                });
        }
    }

    fn has_arrived(&self) -> bool {
        !matches!(self, Self::Done(out) if !out.join("run.json").exists())
    }
}

/// An error if any of the `entries` failed.
pub fn outcome(entries: &[Entry], noun: &str) -> Result<()> {
    let failure = |own: &Entry| match own.status {
        Status::Failed { is_bad_input, .. } => Some(is_bad_input),
        _ => None,
    };
    let failures = Vec::from_iter(entries.iter().filter_map(failure));
    let problem = format!(
        "{} of {} failed",
        failures.len(),
        plural(entries.len(), noun)
    );
    let mend = "Mend them and call again: only what failed or has changed is redone.";
    match failures.iter().all(|&is_bad_input| is_bad_input) {
        _ if failures.is_empty() => Ok(()),
        true => Err(Place::Argument("batch".into()).error(problem, mend)),
        false => Err(Error::System(format!("batch: {problem}\n  {mend}"))),
    }
}

pub fn table(entries: &[Entry]) -> Table {
    let newest = Digest::newest(
        entries
            .iter()
            .filter_map(|own| own.summary.as_ref()?.counts.as_ref()),
    );
    let row = |Entry {
                   name,
                   status,
                   summary,
               }: &Entry| {
        let (status, result) = match status {
            Status::Done(out) | Status::Waiting(out, _) => ("done", out.display().to_string()),
            Status::Unchanged(out) => ("unchanged", out.display().to_string()),
            Status::Failed { why, .. } => ("failed", why.clone()),
        };
        let run = summary.as_ref();
        let latest = run.and_then(|run| run.latest.as_ref());
        vec![
            Cell::text(name),
            Cell::text(status),
            Cell::Count(run.map(|run| run.traps)),
            Cell::Count(run.map(|run| run.weeks)),
            Cell::text(latest.map_or("", |latest| &latest.0)),
            Cell::Real(latest.and_then(|latest| Some((10.0 * latest.1?).round() / 10.0))),
            Cell::text(
                run.and_then(|run| run.counts.as_ref()?.trend_by(newest?))
                    .map_or("", Trend::name),
            ),
            Cell::Count(run.map(|run| run.warnings)),
            Cell::Text(result),
        ]
    };
    Table {
        headers: HEADERS.into(),
        rows: entries.iter().map(row).collect(),
    }
}
