//! Replications as the tasks of a Slurm job. Each task leaves its sums in a file.

use std::ffi::OsString;
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::process::Task;
use super::slurm::{self, Slurm};
use crate::agents::{Scenario, Summary};
use crate::error::{Error, Place, Result, plural};
use crate::input::Intake;
use crate::progress::Progress;
use crate::stats;
use crate::store::build_id;

const FOLDER: &str = ".ovimap-agents";

/// One task: some `replications` of the scenario at `path`, summed in the file `to`.
pub fn run_part(
    path: &Path,
    overrides: &[String],
    fingerprint: &str,
    replications: Range<usize>,
    to: &Path,
) -> Result<()> {
    let scenario = Scenario::load(path, overrides, &mut Intake::default())?;
    if scenario.fingerprint != fingerprint {
        return Err(Place::file(path).error(
            "the scenario or its inputs changed after the job was submitted",
            "Call again.",
        ));
    }
    let summary = scenario
        .experiment
        .run(replications, &|| ())
        .map_err(scenario.explosion())?;
    // A file that is cut short will not parse, so its task is run again.
    let written = serde_json::to_vec(&summary)
        .map_err(std::io::Error::other)
        .and_then(|bytes| fs::write(to, bytes));
    written.map_err(|cause| Error::write(to, cause))
}

fn read(path: &Path) -> Option<Summary> {
    serde_json::from_slice(&fs::read(path).ok()?).ok()
}

pub fn on_slurm(
    scenario: &Scenario,
    overrides: &[String],
    tasks: usize,
    sbatch_options: Vec<String>,
    progress: &dyn Progress,
) -> Result<Summary> {
    let identity = format!("{} {}", scenario.fingerprint, build_id());
    let folder = Path::new(FOLDER).join(&Intake::hash(identity.as_bytes())[..16]);
    let slurm = Slurm::open(&folder, sbatch_options, progress)?;
    let file = |part: &Range<usize>| folder.join(format!("{}-{}.json", part.start, part.end));
    let task = |part: &Range<usize>| -> Task {
        let with_path =
            |flag: &str, path: PathBuf| [OsString::from(flag), path.into()].into_iter().collect();
        let words = [
            "agents".to_owned(),
            "part".to_owned(),
            format!("--fingerprint={}", scenario.fingerprint),
            format!("--first={}", part.start),
            format!("--end={}", part.end),
        ];
        let words = words
            .into_iter()
            .chain(overrides.iter().map(|setting| format!("--set={setting}")));
        words
            .map(Into::into)
            .chain([
                with_path("--scenario=", scenario.path.clone()),
                with_path("--to=", file(part)),
            ])
            .collect()
    };

    let mut summary = Summary::default();
    let mut gather = |parts: &mut Vec<Range<usize>>| {
        parts.retain(|part| read(&file(part)).map(|found| summary.add(found)).is_none())
    };
    let mut missing = stats::blocks(scenario.experiment.replications, tasks);
    gather(&mut missing);
    let mut ended = Vec::new();
    if !missing.is_empty() {
        progress.begin(
            &format!("Running {}", plural(missing.len(), "task")),
            missing.len(),
        );
        ended = slurm.run(&missing.iter().map(task).collect::<Vec<_>>(), progress)?;
        let failed = ended.iter().filter(|task| task.status != Some(0)).count();
        slurm::wait_for_disk(|| {
            gather(&mut missing);
            missing.len() <= failed
        });
    }
    if !missing.is_empty() {
        let failure = ended
            .iter()
            .find_map(|ended| Some((ended.status, ended.failure()?)));
        let (status, why) =
            failure.unwrap_or((None, "its results did not reach this machine".into()));
        let (problem, mend) = (
            format!("{} failed: {why}", plural(missing.len(), "task")),
            "Call again: only what failed is redone.",
        );
        return Err(match status {
            Some(2) => Place::Argument("slurm".into()).error(problem, "Mend that, and call again."),
            _ => Error::System(format!("slurm: {problem}\n  {mend}")),
        });
    }
    drop(slurm);
    // A failure to tidy up costs only disk space, so it is not reported.
    let _ = fs::remove_dir_all(&folder).and_then(|()| fs::remove_dir(FOLDER));
    Ok(summary)
}
