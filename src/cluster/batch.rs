//! `ovimap batch`: many pipelines, and one table of how they went.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Component, Path, PathBuf};

use chrono::NaiveDate;

use super::process::{Ended, Task, run_here};
use super::slurm::{self, Slurm};
use crate::config::{Settings, Stage};
use crate::domain::RECENT_WEEKS;
use crate::error::{Error, Place, Result, plural};
use crate::indices::Verdict;
use crate::input::Intake;
use crate::output::sheet::{Cell, Table};
use crate::paths;
use crate::progress::Progress;
use crate::store::{LastRun, LatestWeek, RunSummary, Scrutiny};

const HEADERS: [&str; 9] = [
    "pipeline", "status", "traps", "weeks", "latest", "eggs", "trend", "warnings", "result",
];
const SLURM_FOLDER: &str = ".ovimap-batch";

pub struct Batch<'a> {
    pub pipelines: &'a [PathBuf],
    /// The folder that holds each pipeline's own, in place of their `output.dir`.
    pub out: Option<&'a Path>,
    pub overrides: &'a [String],
    pub force: bool,
    /// For each pipeline that runs on this machine.
    pub threads: Option<u16>,
    /// The options for `sbatch`, if the pipelines are to run on Slurm.
    pub slurm: Option<Vec<String>>,
}

enum Status {
    /// This and the next two hold the output folder.
    Waiting(PathBuf),
    Done(PathBuf),
    Unchanged(PathBuf),
    Failed {
        is_bad_input: bool,
        why: String,
    },
}

/// The table of all the pipelines, and an error if any of them failed.
pub fn run(batch: &Batch, progress: &dyn Progress) -> Result<(Table, Result<()>)> {
    let open = |options| Slurm::open(SLURM_FOLDER.as_ref(), options, progress);
    let slurm = batch.slurm.clone().map(open).transpose()?;

    let mut folders = BTreeMap::new();
    let mut states: Vec<Status> = batch
        .pipelines
        .iter()
        .map(|path| state_of(path, batch, &mut folders))
        .collect();
    let task = |(path, state): (&PathBuf, &Status)| match state {
        Status::Waiting(out) => Some(task(path, out, batch)),
        _ => None,
    };
    let tasks: Vec<Task> = batch
        .pipelines
        .iter()
        .zip(&states)
        .filter_map(task)
        .collect();
    if !tasks.is_empty() {
        progress.begin(
            &format!("Running {}", plural(tasks.len(), "pipeline")),
            tasks.len(),
        );
        let ended = match &slurm {
            Some(slurm) => slurm.run(&tasks, progress)?,
            None => run_here(&tasks, progress)?,
        };
        let waiting = states
            .iter_mut()
            .filter(|state| matches!(state, Status::Waiting(_)));
        waiting
            .zip(&ended)
            .for_each(|(state, ended)| state.end(ended));
        if slurm.is_some() {
            slurm::wait_for_disk(|| states.iter().all(Status::has_arrived));
        }
    }

    let runs = Vec::from_iter(states.iter().map(Status::summary));
    let newest = runs
        .iter()
        .flatten()
        .filter_map(|run| Some(run.latest.as_ref()?.start))
        .max();
    let rows = batch.pipelines.iter().zip(&states).zip(&runs);
    let table = Table {
        headers: HEADERS.into(),
        rows: rows
            .map(|((path, state), run)| row(path, state, run.as_ref(), newest))
            .collect(),
    };

    let failures: Vec<bool> = states.iter().filter_map(Status::is_bad_input).collect();
    if failures.is_empty() {
        return Ok((table, Ok(())));
    }
    let problem = format!(
        "{} of {} failed",
        failures.len(),
        plural(states.len(), "pipeline")
    );
    let mend = "Mend them and call again: only what failed or has changed is redone.";
    let error = match failures.iter().all(|&is_bad_input| is_bad_input) {
        true => Place::Argument("batch".into()).error(problem, mend),
        false => Error::System(format!("batch: {problem}\n  {mend}")),
    };
    Ok((table, Err(error)))
}

/// `folders` are the output folders so far, each with its pipeline.
fn state_of<'a>(
    path: &'a Path,
    batch: &Batch,
    folders: &mut BTreeMap<PathBuf, &'a Path>,
) -> Status {
    let out = batch.out.map(|parent| parent.join(own_name(path)));
    let failed = |why: String| Status::Failed {
        is_bad_input: true,
        why,
    };
    let settings = match Settings::load(
        path,
        batch.overrides,
        out.as_deref(),
        &mut Intake::default(),
    ) {
        Ok(settings) => settings,
        Err(error) => return failed(error.on_one_line()),
    };
    let other = *folders.entry(resolved(&settings.out)).or_insert(path);
    if !std::ptr::eq(other, path) {
        return failed(format!(
            "its output folder is also that of {} – Give each its own output.dir, or use --out.",
            other.display()
        ));
    }
    // Checking every map's content would load a cluster's shared login node.
    let scrutiny = if batch.slurm.is_some() {
        Scrutiny::Size
    } else {
        Scrutiny::Content
    };
    match !batch.force && LastRun::repeated_by(&settings, Stage::Publish, scrutiny).is_some() {
        true => Status::Unchanged(settings.out),
        false => Status::Waiting(settings.out),
    }
}

/// Its path without the extension, from the working directory if it is inside: no other pipeline has
/// that, whichever are run with it.
fn own_name(path: &Path) -> PathBuf {
    let path = resolved(path).with_extension("");
    let parts = path
        .strip_prefix(resolved(".".as_ref()))
        .unwrap_or(&path)
        .components();
    parts
        .filter(|part| matches!(part, Component::Normal(_)))
        .collect()
}

/// Absolute and without links, as far as it exists.
fn resolved(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let real = |existing: &Path| {
        Some(
            paths::real(existing)
                .ok()?
                .join(path.strip_prefix(existing).ok()?),
        )
    };
    path.ancestors().find_map(real).unwrap_or(path.clone())
}

fn task(path: &Path, out: &Path, batch: &Batch) -> Task {
    // With `./`, a name that starts with a dash is no option.
    let is_dashed = path.as_os_str().as_encoded_bytes().starts_with(b"-");
    let mut task: Task = vec![
        "run".into(),
        if is_dashed {
            Path::new(".").join(path).into()
        } else {
            path.into()
        },
    ];
    if batch.out.is_some() {
        task.push([OsString::from("--out="), out.into()].into_iter().collect());
    }
    task.extend(
        batch
            .overrides
            .iter()
            .map(|setting| format!("--set={setting}").into()),
    );
    task.extend(batch.force.then(|| "--force".into()));
    let threads = batch.threads.filter(|_| batch.slurm.is_none());
    task.extend(threads.map(|threads| format!("--threads={threads}").into()));
    task
}

impl Status {
    fn end(&mut self, ended: &Ended) {
        if let Self::Waiting(out) = self {
            *self = ended
                .failure()
                .map_or(Self::Done(out.clone()), |why| Self::Failed {
                    is_bad_input: ended.status == Some(2),
                    why,
                });
        }
    }

    fn summary(&self) -> Option<RunSummary> {
        match self {
            Self::Done(out) | Self::Waiting(out) | Self::Unchanged(out) => RunSummary::read(out),
            Self::Failed { .. } => None,
        }
    }

    fn has_arrived(&self) -> bool {
        !matches!(self, Self::Done(out) if !out.join("run.json").exists())
    }

    fn is_bad_input(&self) -> Option<bool> {
        match *self {
            Self::Failed { is_bad_input, .. } => Some(is_bad_input),
            _ => None,
        }
    }
}

/// `newest` is the first day of the latest week of any pipeline.
fn trend(latest: &LatestWeek, newest: Option<NaiveDate>) -> &'static str {
    match (latest.jump, latest.trend) {
        _ if newest
            .is_some_and(|newest| (newest - latest.start).num_weeks() > RECENT_WEEKS as i64) =>
        {
            "silent"
        }
        (Some(Verdict::Above), _) => "sharp rise",
        (Some(_), _) => "sharp fall",
        (_, Some(Verdict::Above)) => "rising",
        (_, Some(Verdict::Below)) => "falling",
        (_, Some(_)) => "no clear change",
        (None, None) => "",
    }
}

fn row(
    path: &Path,
    state: &Status,
    run: Option<&RunSummary>,
    newest: Option<NaiveDate>,
) -> Vec<Cell> {
    let (status, result) = match state {
        Status::Done(out) | Status::Waiting(out) => ("done", out.display().to_string()),
        Status::Unchanged(out) => ("unchanged", out.display().to_string()),
        Status::Failed { why, .. } => ("failed", why.clone()),
    };
    let latest = run.and_then(|run| run.latest.as_ref());
    vec![
        Cell::text(path.display()),
        Cell::text(status),
        Cell::Count(run.map(|run| run.traps)),
        Cell::Count(run.map(|run| run.weeks)),
        Cell::text(latest.map_or("", |latest| &latest.week)),
        Cell::Real(latest.and_then(|latest| Some((10.0 * latest.eggs?).round() / 10.0))),
        Cell::text(latest.map_or("", |latest| trend(latest, newest))),
        Cell::Count(run.map(|run| run.warnings)),
        Cell::Text(result),
    ]
}
