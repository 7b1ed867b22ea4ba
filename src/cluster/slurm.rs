//! Tasks as Slurm job arrays. Slurm schedules; this only submits, waits and reads what they left.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::thread::sleep;
use std::time::{Duration, Instant};

use super::process::{Ended, Task, program};
use super::scheduler::{self, Job, Queue, State};
use crate::error::{Error, Result};
use crate::progress::Progress;

/// Between two questions to `squeue`. Pauses grow to this, to spare the controller.
const LONGEST_PAUSE: Duration = Duration::from_secs(30);
/// How long `squeue` may keep failing before we give up. A busy controller may not answer for a while.
const PATIENCE: Duration = Duration::from_secs(600);
/// NFS may hide a file that another machine has written for a minute, by default.
const DISK_DELAY: Duration = Duration::from_secs(120);

/// An array's task runs the script with its own number. No path stands in it, so none needs quoting
/// for `sbatch`.
const ARRAY_SCRIPT: &str = "#!/bin/sh\nexec sh \"./$(($1 + SLURM_ARRAY_TASK_ID)).sh\"\n";

pub struct Slurm {
    /// For scripts and logs, on a disk that the nodes share.
    folder: PathBuf,
    /// Passed on to `sbatch`.
    options: Vec<String>,
    _lock: File,
}

impl Slurm {
    /// Waits for any jobs that an interrupted call left in `folder`, which would clash with new ones.
    pub fn open(folder: &Path, options: Vec<String>, progress: &dyn Progress) -> Result<Self> {
        let failed = |cause| Error::write(folder, cause);
        let folder = std::path::absolute(folder).map_err(failed)?;
        fs::create_dir_all(&folder).map_err(failed)?;
        let lock = File::create(folder.join("lock")).map_err(failed)?;
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            return Err(Error::Busy(folder));
        }
        let slurm = Self {
            folder,
            options,
            _lock: lock,
        };
        let earlier = fs::read_to_string(slurm.folder.join("jobs")).unwrap_or_default();
        let jobs = Vec::from_iter(earlier.lines().filter_map(Job::parse));
        if !jobs.is_empty() {
            progress.message(
                "slurm",
                &format!("waiting for job {} of an earlier call", listed(&jobs, ", ")),
            );
            slurm.wait(&jobs, &mut || ())?;
        }
        Ok(slurm)
    }

    /// Each task starts in the present working directory, with as many threads as Slurm gives it.
    pub fn run(&self, tasks: &[Task], progress: &dyn Progress) -> Result<Vec<Ended>> {
        let logs = self.folder.join("tasks");
        self.write_scripts(&logs, tasks)
            .map_err(|cause| Error::write(&logs, cause))?;
        let (size, mut jobs) = (scheduler::array_size(&self.options), Vec::new());
        for first in (0..tasks.len()).step_by(size) {
            jobs.push(self.submit(&logs, first, size.min(tasks.len() - first))?);
            let list = self.folder.join("jobs");
            fs::write(&list, listed(&jobs, "\n")).map_err(|cause| Error::write(&list, cause))?;
        }
        progress.message(
            "slurm",
            &format!(
                "submitted job {}; `{}` stops it. Logs are in {}",
                listed(&jobs, " "),
                Vec::from_iter(jobs.iter().map(Job::cancel_command)).join("; "),
                logs.display()
            ),
        );

        let read = |task: usize, kind: &str| {
            String::from_utf8_lossy(
                &fs::read(logs.join(format!("{task}.{kind}"))).unwrap_or_default(),
            )
            .into_owned()
        };
        let status = |task: usize| read(task, "status").trim().parse::<i32>().ok();
        let mut running: Vec<usize> = (0..tasks.len()).collect();
        let mut count = || {
            running.retain(|&task| status(task).inspect(|_| progress.step()).is_none());
        };
        self.wait(&jobs, &mut count)?;
        count();

        // A task without a status was stopped, or has ended with its files still hidden. Slurm knows which.
        let mut states: BTreeMap<usize, State> = BTreeMap::new();
        for (array, job) in jobs.iter().enumerate() {
            if (array * size..tasks.len())
                .take(size)
                .any(|task| status(task).is_none_or(is_signal))
            {
                let found = job.states().into_iter();
                states.extend(found.map(|(index, state)| (array * size + index, state)));
            }
        }
        let has_arrived = |task: usize| match status(task) {
            Some(0) => true,
            Some(code) => is_signal(code) || logs.join(format!("{task}.err")).exists(),
            None => states.get(&task).is_some_and(State::is_stopped),
        };
        let mut hidden = Vec::from_iter(0..tasks.len());
        wait_for_disk(|| {
            hidden.retain(|&task| !has_arrived(task));
            hidden.is_empty()
        });
        let ended = |task: usize| {
            let state = states.get(&task);
            let by_slurm = state.filter(|state| state.is_success()).map(|_| 0);
            Ended {
                status: status(task).filter(|&code| !is_signal(code)).or(by_slurm),
                stderr: read(task, "err"),
                stopped_as: state
                    .filter(|state| state.is_stopped())
                    .map(|state| state.0.clone()),
            }
        };
        Ok((0..tasks.len()).map(ended).collect())
    }

    fn write_scripts(&self, logs: &Path, tasks: &[Task]) -> std::io::Result<()> {
        if logs.exists() {
            fs::remove_dir_all(logs)?;
        }
        fs::create_dir(logs)?;
        fs::write(logs.join("array.sh"), ARRAY_SCRIPT)?;
        let (here, program) = (
            std::env::current_dir()?,
            program().map_err(std::io::Error::other)?,
        );
        for (number, task) in tasks.iter().enumerate() {
            let mut script = b"(cd ".to_vec();
            script.extend(quoted(here.as_os_str()));
            script.extend(b" && exec");
            for word in std::iter::once(program.as_os_str()).chain(task.iter().map(AsRef::as_ref)) {
                script.push(b' ');
                script.extend(quoted(word));
            }
            let end = format!(
                " --threads \"${{SLURM_CPUS_PER_TASK:-1}}\") >{number}.out 2>{number}.err\nstatus=$?\necho $status >{number}.status\nexit $status\n"
            );
            script.extend(end.bytes());
            fs::write(logs.join(format!("{number}.sh")), script)?;
        }
        Ok(())
    }

    fn submit(&self, logs: &Path, first: usize, count: usize) -> Result<Job> {
        // Slurm expands `%` and drops `\` anywhere in a log's path.
        let is_plain = !logs.to_string_lossy().contains(['%', '\\']);
        let mut sbatch = Command::new("sbatch");
        sbatch
            .current_dir(logs)
            .args(["--parsable", "--job-name=ovimap"]);
        sbatch.arg(if is_plain {
            "--output=slurm-%A_%a.log"
        } else {
            "--output=/dev/null"
        });
        // With these, sbatch would not tell the job's id. Nothing else that it says is shown anyway.
        let is_quiet = |option: &&String| {
            *option == "-Q" || (option.len() > "--q".len() && "--quiet".starts_with(*option))
        };
        sbatch
            .args(self.options.iter().filter(|own| !is_quiet(own)))
            .arg("--chdir")
            .arg(logs);
        sbatch.arg(format!("--array=0-{}", count - 1));
        Job::submitted_by(sbatch.arg("array.sh").arg(first.to_string()))
    }

    fn wait(&self, jobs: &[Job], meanwhile: &mut dyn FnMut()) -> Result<()> {
        let (mut pause, mut answered) = (Duration::from_millis(500), Instant::now());
        for job in jobs {
            loop {
                match job.in_queue()? {
                    Queue::Lacks => break,
                    Queue::Holds => answered = Instant::now(),
                    Queue::Unknown(complaint) if answered.elapsed() > PATIENCE => {
                        return Err(Error::System(format!(
                            "squeue does not answer: {complaint}\n  The jobs go on. Call again to gather them."
                        )));
                    }
                    Queue::Unknown(_) => {}
                }
                meanwhile();
                sleep(pause);
                pause = pause.mul_f64(1.15).min(LONGEST_PAUSE);
            }
        }
        // If the list of jobs cannot be removed, the next call only asks `squeue` about them again.
        let _ = fs::remove_file(self.folder.join("jobs"));
        Ok(())
    }
}

/// Waits until `has_arrived`, or until a shared disk has had time to show what the nodes wrote.
pub fn wait_for_disk(mut has_arrived: impl FnMut() -> bool) {
    let deadline = Instant::now() + DISK_DELAY;
    while !has_arrived() && Instant::now() < deadline {
        sleep(Duration::from_millis(500));
    }
}

/// A shell reports a signal as 128 and its number.
fn is_signal(status: i32) -> bool {
    status >= 128
}

fn listed(jobs: &[Job], separator: &str) -> String {
    Vec::from_iter(jobs.iter().map(Job::to_string)).join(separator)
}

/// As one word of a shell script, whatever its bytes.
fn quoted(word: &OsStr) -> Vec<u8> {
    let parts: Vec<&[u8]> = word
        .as_encoded_bytes()
        .split(|&byte| byte == b'\'')
        .collect();
    [&b"'"[..], &parts.join(&br"'\''"[..]), b"'"].concat()
}
