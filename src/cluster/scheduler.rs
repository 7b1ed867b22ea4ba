//! Slurm's own commands, and what their answers mean.

use std::collections::BTreeMap;
use std::fmt;
use std::io::ErrorKind;
use std::process::{Command, Output, Stdio};

use crate::error::{Error, Result};

/// Slurm's own default, for when `scontrol` does not tell.
const USUAL_ARRAY_SIZE: usize = 1001;
/// The states of a task that Slurm ended, and that so may never write its status.
const STOPPED: [&str; 7] = [
    "CANCELLED",
    "TIMEOUT",
    "OUT_OF_MEMORY",
    "NODE_FAIL",
    "PREEMPTED",
    "BOOT_FAIL",
    "DEADLINE",
];

/// A job array. An id means nothing without its cluster, since each counts by itself.
pub struct Job {
    id: u64,
    /// `None` for the local one.
    cluster: Option<String>,
}

pub enum Queue {
    Holds,
    Lacks,
    /// With what `squeue` said instead.
    Unknown(String),
}

/// As Slurm names it, such as `COMPLETED`.
pub struct State(pub String);

impl State {
    pub fn is_stopped(&self) -> bool {
        STOPPED.contains(&&*self.0)
    }

    pub fn is_success(&self) -> bool {
        self.0 == "COMPLETED"
    }
}

impl Job {
    /// From `id` or `id;cluster`, as `sbatch --parsable` prints it.
    pub fn parse(line: &str) -> Option<Self> {
        let (id, cluster) = line.split_once(';').unwrap_or((line, ""));
        Some(Self {
            id: id.trim().parse().ok()?,
            cluster: Some(cluster.trim().to_owned()).filter(|name| !name.is_empty()),
        })
    }

    pub fn submitted_by(sbatch: &mut Command) -> Result<Self> {
        let output = output_of(sbatch)?;
        let said = String::from_utf8_lossy(&output.stdout);
        said.lines().rev().find_map(Self::parse).ok_or_else(|| {
            let complaint = String::from_utf8_lossy(&output.stderr);
            Error::System(format!("sbatch refused the job: {}", complaint.trim()))
        })
    }

    pub fn cancel_command(&self) -> String {
        match &self.cluster {
            Some(cluster) => format!("scancel --clusters={cluster} {}", self.id),
            None => format!("scancel {}", self.id),
        }
    }

    fn ask(&self, program: &str, options: &[&str]) -> Result<Output> {
        let mut command = on_cluster(program, self.cluster.as_deref());
        command.arg("--noheader").args(options);
        output_of(command.arg("--jobs").arg(self.id.to_string()))
    }

    pub fn in_queue(&self) -> Result<Queue> {
        let output = self.ask("squeue", &["--all", "--format=%i"])?;
        let (said, complaint) = (
            String::from_utf8_lossy(&output.stdout),
            String::from_utf8_lossy(&output.stderr),
        );
        // With `--clusters`, a heading may come even when no job does.
        let is_job = |line: &str| !line.trim().is_empty() && !line.starts_with("CLUSTER:");
        Ok(match output.status.success() {
            true if said.lines().any(is_job) => Queue::Holds,
            true => Queue::Lacks,
            // Slurm forgets a job soon after it ends.
            false if complaint.contains("Invalid job id") => Queue::Lacks,
            false => Queue::Unknown(complaint.trim().to_owned()),
        })
    }

    /// By each task's index in the array, for those that Slurm remembers. `squeue` does for some
    /// minutes, and `sacct` for longer where the cluster keeps accounts.
    pub fn states(&self) -> BTreeMap<usize, State> {
        let accounted = ["--parsable2", "--allocations", "--format=JobID,State"];
        let queued = ["--all", "--states=all", "--array", "--format=%i|%T"];
        let answers = [self.ask("sacct", &accounted), self.ask("squeue", &queued)];
        let said = answers
            .into_iter()
            .flatten()
            .flat_map(|answer| answer.stdout);
        let state = |line: &str| {
            let (task, state) = line.trim().split_once('|')?;
            let index = task.split_once('_')?.1.parse().ok()?;
            // As in `CANCELLED by 1000`.
            Some((index, State(state.split([' ', '|']).next()?.to_owned())))
        };
        let said = Vec::from_iter(said);
        String::from_utf8_lossy(&said)
            .lines()
            .filter_map(state)
            .collect()
    }
}

impl fmt::Display for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.id)?;
        self.cluster
            .iter()
            .try_for_each(|name| write!(f, ";{name}"))
    }
}

/// The most tasks in one array, on whichever cluster these options of `sbatch` send it to.
pub fn array_size(options: &[String]) -> usize {
    let size_on = |cluster: Option<&str>| {
        let output = output_of(on_cluster("scontrol", cluster).args(["show", "config"]));
        stated_size(&String::from_utf8_lossy(&output.ok()?.stdout))
    };
    let named = named_clusters(options).or_else(|| std::env::var("SBATCH_CLUSTERS").ok());
    let names = named.iter().flat_map(|names| names.split(','));
    let least = names.filter_map(|name| size_on(Some(name))).min();
    let size = least.or_else(|| size_on(None));
    size.unwrap_or(USUAL_ARRAY_SIZE).max(1)
}

fn named_clusters(options: &[String]) -> Option<String> {
    let value = |(index, option): (usize, &String)| match option.as_str() {
        "-M" | "--cluster" | "--clusters" => options.get(index + 1).cloned(),
        _ => ["--clusters=", "--cluster=", "-M"]
            .iter()
            .find_map(|flag| Some(option.strip_prefix(flag)?.to_owned())),
    };
    options.iter().enumerate().rev().find_map(value)
}

/// `max_array_tasks`, among the scheduler's parameters, may be below `MaxArraySize`.
fn stated_size(config: &str) -> Option<usize> {
    let limit = |setting: &str| {
        let (key, value) = setting.rsplit_once('=')?;
        let key = key.rsplit('=').next()?.trim().to_lowercase();
        let is_limit = ["maxarraysize", "max_array_tasks"].contains(&&*key);
        is_limit.then(|| value.trim().parse().ok())?
    };
    config.split(['\n', ',']).filter_map(limit).min()
}

fn on_cluster(program: &str, cluster: Option<&str>) -> Command {
    let mut command = Command::new(program);
    command.args(cluster.map(|name| format!("--clusters={name}")));
    command
}

fn output_of(command: &mut Command) -> Result<Output> {
    // The user's SQUEUE_ variables filter its output, and could hide a job that is still running.
    for (name, _) in
        std::env::vars_os().filter(|(name, _)| name.as_encoded_bytes().starts_with(b"SQUEUE_"))
    {
        command.env_remove(name);
    }
    command.stdin(Stdio::null()).output().map_err(|cause| {
        let name = command.get_program().display();
        Error::System(match cause.kind() {
            ErrorKind::NotFound => format!("Slurm's {name} is not on the PATH\n  Run this on the cluster's login node, or without --slurm."),
            _ => format!("cannot run {name}: {cause}"),
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lower_of_the_two_limits_on_an_array_counts() {
        let config =
            |parameters| format!("MaxArraySize = 100001\nSchedulerParameters = {parameters}\n");
        for (parameters, size) in [
            ("(null)", 100_001),
            ("max_array_tasks=50", 50),
            (
                "defer,bf_window=7,max_array_tasks=1000,bf_max_job_test=9",
                1000,
            ),
        ] {
            assert_eq!(stated_size(&config(parameters)), Some(size));
        }
        assert_eq!(stated_size("scontrol: error"), None);
    }

    #[test]
    fn clusters_are_found_in_each_spelling() {
        for options in [
            "--clusters=a,b",
            "-Ma,b",
            "-M a,b",
            "-Mc --clusters a,b --time=1",
        ] {
            let options = Vec::from_iter(options.split(' ').map(str::to_owned));
            assert_eq!(named_clusters(&options).as_deref(), Some("a,b"));
        }
        assert_eq!(named_clusters(&["--mem=1G".into()]), None);
    }
}
